"""Ratios between levels of mortality. Arrays are groups × intervals, as in level_shape."""

import numpy as np

from reporter.methods import glm
from reporter.methods.arrays import Floats, Indices, Mask, divide, finite
from reporter.methods.level_shape import FEW_DEATHS, LevelAndShape, fit_forces
from reporter.methods.limits import Limits, count_ratio_limits, log_limits

MOST_CLASSES = 600


def _widened(
    ratio: Floats, variance: Floats, deaths: Floats, other: Floats, exposure: Floats, level: float
) -> Limits:
    """Limits on the log scale. With few deaths on either side, at least those for a ratio of two
    counts, which hold with none too. `exposure` is deaths/other to be expected at a ratio of 1."""
    lower, upper = log_limits(ratio, variance, level)
    exposure = np.where((deaths > 0) & (other > 0), divide(deaths, other * ratio), exposure)
    low, high = (divide(limit, exposure) for limit in count_ratio_limits(deaths, other, level))
    few = (np.minimum(deaths, other) < FEW_DEATHS) & ~np.isnan(ratio)
    return np.where(few, np.fmin(lower, low), lower), np.where(few, np.fmax(upper, high), upper)


def level_ratios(
    fitted: LevelAndShape, other: LevelAndShape, against: Indices, level: float
) -> tuple[Floats, Limits]:
    """Each level over one of `other`'s, which is the same fit or is taken as independent of it."""
    ratio = divide(fitted.level, other.level[against])
    variance = fitted.own_variance + other.own_variance[against]
    itself = (against == np.arange(len(against))) & (other is fitted)
    if other is fitted:
        variance += fitted.from_shape(fitted.leverage - fitted.leverage[against])
    else:
        variance += fitted.from_shape(fitted.leverage) + other.from_shape(other.leverage[against])
    exposure = divide(fitted.exposure, other.exposure[against])
    known = np.where(itself, np.nan, ratio)
    return ratio, _widened(known, variance, fitted.events, other.events[against], exposure, level)


def adjusted_ratios(
    at_risk: Floats, deaths: Floats, factors: list[Indices], reference: int, level: float
) -> tuple[Floats, Limits]:
    """For each class of each factor, its force over that of the reference group's class, with the
    other factors held fixed. `factors` numbers each group's class. NaN where it cannot be told."""
    sizes = [codes.max() + 1 for codes in factors]
    columns = np.column_stack(factors) + np.cumsum([0, *sizes[:-1]])  # each group's classes
    against, classes = np.repeat(columns[reference], sizes), sum(sizes)
    died = np.concatenate(
        [np.bincount(codes, deaths.sum(axis=1)) for codes in factors], dtype=float
    )
    used = (at_risk > 0) & (died[columns] > 0).all(axis=1, keepdims=True) & deaths.any(axis=0)
    ratio, variance, exposure = np.full((3, classes), np.nan)
    if (
        0 < used.sum() * (classes + used.shape[1]) <= glm.MOST_DESIGN_CELLS
        and classes <= MOST_CLASSES
    ):
        ratio, variance = _fitted_ratios(at_risk, deaths, used, columns, against)
        expected = _expected(at_risk, deaths, factors)
        exposure = divide(expected, expected[against])
        ratio[(died == 0) & (exposure > 0)] = 0
        ratio[died[against] == 0] = np.nan
    known = np.where(against == np.arange(classes), np.nan, ratio)
    return ratio, _widened(known, variance, died, died[against], exposure, level)


def _fitted_ratios(
    at_risk: Floats, deaths: Floats, used: Mask, columns: Indices, against: Indices
) -> tuple[Floats, Floats]:
    """With the variances of their logarithms, from a complementary log-log model."""
    group, step = np.nonzero(used)
    design = np.column_stack([np.zeros((len(group), len(against))), glm.indicators(step)])
    np.put_along_axis(design, columns[group], 1, axis=1)
    fitted = glm.fit(design, deaths[used], at_risk[used], "cloglog")
    unit = np.eye(len(against), design.shape[1])
    estimate, variance = np.array([fitted.contrast(row) for row in unit - unit[against]]).T
    return finite(np.exp(np.where(variance < 1e4, estimate, np.nan))), variance


def _expected(at_risk: Floats, deaths: Floats, factors: list[Indices]) -> Floats:
    """Each class's deaths if its own factor made no difference."""
    found = []
    for at, codes in enumerate(factors):
        q = fit_forces(at_risk, deaths, factors[:at] + factors[at + 1 :], 1e-6).q
        found.append(np.bincount(codes, (at_risk * q).sum(axis=1)))
    return np.concatenate(found)
