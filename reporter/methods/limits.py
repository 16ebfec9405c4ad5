"""Confidence limits and tail probabilities."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reporter.methods.arrays import Floats, Indices, divide, finite, log

Limits = tuple[Floats, Floats]


def z_score(level: float) -> float:
    return float(special.ndtri(0.5 + level / 2))


def normal_limits(value: Floats, variance: ArrayLike, level: float) -> Limits:
    half = z_score(level) * np.sqrt(np.maximum(variance, 0))
    return value - half, value + half


def log_limits(value: Floats, variance_of_log: ArrayLike, level: float) -> Limits:
    lower, upper = normal_limits(finite(log(value)), finite(variance_of_log), level)
    return np.exp(lower), finite(np.exp(np.where(upper < 700, upper, np.nan)))


def log_log_limits(share: Floats, variance: Floats, level: float) -> Limits:
    """Limits on the log(−log) scale, which stay within 0 and 1; NaN at 0 and at 1."""
    inside = np.where((share > 1e-12) & (share < 1 - 1e-12), share, np.nan)
    low, high = log_limits(-log(inside), variance / (inside * log(inside)) ** 2, level)
    return np.exp(-high), np.exp(-low)


def logit_limits(share: Floats, variance: Floats, level: float) -> Limits:
    """Limits on the log-odds scale; NaN at 0 and at 1."""
    inside = np.where((share > 1e-12) & (share < 1 - 1e-12), share, np.nan)
    lower, upper = normal_limits(
        special.logit(inside), variance / (inside * (1 - inside)) ** 2, level
    )
    return special.expit(lower), special.expit(upper)


def score_limits(share: Floats, size: Floats, level: float) -> Limits:
    """Wilson's limits for a share of `size` people; they hold at 0 and at 1 too.

    Within a few people of either end they are too narrow, so they are widened to the exact
    one-sided limits (after Brown, Cai and DasGupta, 2001). The size need not be whole.
    """
    share, size = np.clip(share, 0, 1), np.where(size > 0, size, np.nan)
    spread = z_score(level) ** 2 / size

    def lower(part: Floats) -> Floats:
        wilson = part + spread / 2 - np.sqrt(spread * part * (1 - part) + spread**2 / 4)
        events = np.where(part > 1e-12, part * size, np.nan)
        exact = special.betaincinv(events, size - events + 1, 1 - level)
        return np.minimum(wilson / (1 + spread), np.where(part > 1e-12, exact, 0)).clip(0)

    return lower(share), 1 - lower(1 - share)


def effective_size(share: Floats, variance: Floats, at_an_end: ArrayLike) -> Floats:
    """The number of people, all followed to the end, who would give a share this variance.

    A share of 0 or 1 has no variance, and takes `at_an_end`: for survival, Peto's number at
    risk over the survival just before.
    """
    inside = (share > 1e-12) & (share < 1 - 1e-12) & (variance > 0)
    return np.where(inside, divide(share * (1 - share), variance), at_an_end)


def difference_limits(value: Floats, limits: Limits, other: Floats, others: Limits) -> Limits:
    """Limits for value − other, from those of each (Newcombe, 1998; Zou and Donner, 2008).

    The two must be independent. If either lacks limits, so does the difference.
    """
    down = np.hypot(value - limits[0], others[1] - other)
    up = np.hypot(limits[1] - value, other - others[0])
    return value - other - down, value - other + up


def count_ratio_limits(events: Floats, other: Floats, level: float) -> Limits:
    """Limits for the ratio of two Poisson counts' means, given their sum. With no `other`, the
    upper is infinite. For a ratio of rates, divide by the ratio of the times at risk."""
    lower, upper = score_limits(divide(events, events + other), events + other, level)
    return divide(lower, 1 - lower), divide(upper, 1 - upper, np.inf)


def poisson_limits(events: Floats, exposure: Floats, level: float) -> Limits:
    """Garwood's exact limits for events over exposure."""
    tail = (1 - level) / 2
    lower = np.where(
        events == 0, 0, special.gammaincinv(np.where(events > 0, events, np.nan), tail)
    )
    return divide(lower, exposure), divide(special.gammaincinv(events + 1, 1 - tail), exposure)


def chi_square_p(statistic: ArrayLike, df: ArrayLike) -> Floats:
    return np.where(
        np.greater(df, 0), special.chdtrc(np.maximum(df, 1), np.maximum(statistic, 0)), np.nan
    )


def multinomial_variance(
    estimate: Callable[[Floats], Floats], shares: Floats, trials: Floats
) -> Floats:
    """The delta-method variance of `estimate`, whose first axis is the group.

    `shares` is groups × steps × causes: of `trials` people, the share who leave by each cause.
    Steps are independent. Derivatives are numerical, so the variance is that of the very
    function that makes the estimate.
    """
    base = estimate(shares)
    variance = np.zeros_like(base)
    shape = (-1,) + (1,) * (base.ndim - 1)
    for step in range(shares.shape[1]):
        mean, square = np.zeros_like(base), np.zeros_like(base)
        for cause in range(shares.shape[2]):
            share = np.nan_to_num(shares[:, step, cause]).reshape(shape)
            nudged = shares.copy()
            nudged[:, step, cause] *= 1 - 1e-6
            slope = np.nan_to_num(divide(base - estimate(nudged), share * 1e-6, 0))
            mean += share * slope
            square += share * slope**2
        variance += divide(square - mean**2, np.nan_to_num(trials[:, step]).reshape(shape), 0)
    return variance


def poisson_variance(estimate: Callable[[Floats, Indices], Floats], events: Floats) -> Floats:
    """The delta-method variance of `estimate` when `events` (groups × steps × kinds) are
    independent Poisson counts. `estimate` takes such an array, and the group that each row is."""
    groups, cells = len(events), events[0].size
    base = estimate(events, np.arange(groups))
    variance = np.zeros_like(base)
    at_once = max(200_000 // events.size, 1)
    for first in range(0, cells, at_once):
        moved = np.arange(first, min(first + at_once, cells))
        nudged = np.repeat(events.reshape(1, groups, cells), len(moved), axis=0)
        nudged[np.arange(len(moved)), :, moved] *= 1 - 1e-6
        result = estimate(
            nudged.reshape(-1, *events.shape[1:]), np.tile(np.arange(groups), len(moved))
        )
        change = (result.reshape(len(moved), *base.shape) - base) / 1e-6
        counts = events.reshape(groups, cells)[:, moved].T.reshape(
            len(moved), groups, *[1] * (base.ndim - 1)
        )
        variance += np.nan_to_num(divide(change**2, counts, 0)).sum(axis=0)
    return variance
