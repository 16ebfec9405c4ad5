"""Mortality by age, period and generation: the five models, net drift, and Daw's and Rhodes's
curves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from reporter.methods import glm
from reporter.methods.arrays import Floats, Mask, divide, finite, log
from reporter.methods.limits import chi_square_p

AGE, DRIFT, PERIOD, COHORT, FULL = MODELS = (
    "age",
    "age-drift",
    "age-period",
    "age-cohort",
    "age-period-cohort",
)


@dataclass(frozen=True)
class Cells:
    """One group's table, cell by cell. With rates alone, `events` are the rates and `size` is 1."""

    age: Floats
    period: Floats
    birth: Floats
    events: Floats
    size: Floats
    counted: bool

    def where(self, kept: Mask) -> "Cells":
        age, period, birth = self.age[kept], self.period[kept], self.birth[kept]
        return Cells(age, period, birth, self.events[kept], self.size[kept], self.counted)

    def design(self, model: str) -> Floats:
        trend = (self.period - self.period.mean())[:, None] / max(np.ptp(self.period), 1)
        period, birth = glm.indicators(self.period), glm.indicators(self.birth)
        parts = {AGE: [], DRIFT: [trend], PERIOD: [period], COHORT: [birth], FULL: [period, birth]}
        return np.column_stack([glm.indicators(self.age), *parts[model]])

    def fit(self, model: str) -> glm.Fit:
        family: glm.Family = "poisson" if self.counted else "log-normal"
        return glm.fit(self.design(model), self.events, self.size, family)

    def dispersion(self, full: glm.Fit) -> float:
        """Pearson's statistic over its degrees of freedom; with counts, never below 1."""
        scatter = full.pearson / full.df if full.df else np.nan
        return float(np.fmax(scatter, 1)) if self.counted else scatter


def model_test(cells: Cells, simpler: glm.Fit, full: glm.Fit) -> tuple[float, int, float]:
    """The fall in deviance over the dispersion, its df, and P: by F where the dispersion is
    estimated."""
    df, dispersion = simpler.df - full.df, cells.dispersion(full)
    fall = max(simpler.deviance - full.deviance, 0)
    if df < 1 or np.isnan(dispersion):
        return np.nan, df, np.nan
    statistic = 0.0 if fall < 1e-16 else fall / max(dispersion, 1e-20)
    if cells.counted and dispersion == 1:
        return statistic, df, float(chi_square_p(statistic, df))
    return statistic, df, float(special.fdtrc(df, full.df, statistic / df))


def has_deaths(cells: Cells) -> Mask:
    """The cells whose age, period and generation each have a death: the others' log rates are
    −∞."""
    kept = np.ones(len(cells.age), bool)
    for levels in (cells.age, cells.period, cells.birth):
        _, codes = np.unique(levels, return_inverse=True)
        kept &= np.bincount(codes, cells.events)[codes] > 0
    return kept


def net_drift(cells: Cells, full: glm.Fit, level: float) -> tuple[float, float, float]:
    """100(eᵇ − 1) with limits, in % a year. b is the slope in period of the full model's log rates,
    with age held fixed and all cells weighing alike."""
    ages = glm.indicators(cells.age)
    within_age = cells.period - ages @ (ages.T @ cells.period / ages.sum(axis=0))
    slope, variance = full.contrast(
        divide(within_age, within_age @ within_age) @ cells.design(FULL)
    )
    if not variance < 1:
        return np.nan, np.nan, np.nan
    df = np.inf if cells.counted else max(full.df, 1)
    half = special.stdtrit(df, 0.5 + level / 2) * np.sqrt(max(variance, 0) * cells.dispersion(full))
    drift, lower, upper = 100 * np.expm1([slope, slope - half, slope + half])
    return drift, lower, upper


def infection_curve(infection: Floats, intercept: float, slope: float, ceiling: float) -> Floats:
    """Daw's g = a + b·log₁₀(I/(B − I))."""
    return finite(intercept + slope * log(divide(infection, ceiling - infection)) / np.log(10))


def _line(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Intercepts, slopes and sums of squares of y on each row of x."""
    centred = x - x.mean(axis=-1, keepdims=True)
    slope = divide(centred @ (y - y.mean()), (centred**2).sum(axis=-1), 0)
    sse: Floats = ((y - y.mean() - slope[..., None] * centred) ** 2).sum(axis=-1)
    return y.mean() - slope * x.mean(axis=-1), slope, sse


def _search(sse: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The point in a box with the least sum of squares, by ever finer grids. With one or two
    unknowns this cannot stall in a flat valley or depend on a starting guess."""
    box_low, box_high = low, high
    for _ in range(24):
        grid = np.stack(np.meshgrid(*np.linspace(low, high, 41).T, indexing="ij"), axis=-1).reshape(
            -1, len(low)
        )
        best: Floats = grid[np.nanargmin(sse(grid))]
        reach = (high - low) / 5
        low, high = np.maximum(best - reach, box_low), np.minimum(best + reach, box_high)
    return best


def fit_infection_curve(infection: Floats, g: Floats) -> tuple[float, float, float, bool]:
    """a, b and B by least squares in g, with B above every I; and whether B is within reach."""

    def line(points: Floats) -> tuple[Floats, Floats, Floats]:
        ceiling = infection.max() * (1 + np.exp(points))
        return _line(np.log10(infection / (ceiling - infection)), g)

    best = _search(lambda points: line(points)[2], np.array([-12.0]), np.array([7.0]))
    intercept, slope, _ = line(best[None])
    ceiling = float(infection.max() * (1 + np.exp(best[0])))
    return float(intercept[0]), float(slope[0]), ceiling, bool(-11.9 < best[0] < 6.9)


@dataclass(frozen=True)
class Logistic:
    """Rhodes's g = (A + B·e^(k(θ − θ₀)))/(1 + e^(k(θ − θ₀)))."""

    early: float
    late: float
    steepness: float
    midpoint: float
    sse: float
    suits: bool  # it turns within the births observed, between levels that are possible, and fits

    def at(self, birth: Floats) -> Floats:
        values: Floats = self.early + (self.late - self.early) * special.expit(
            self.steepness * (birth - self.midpoint)
        )
        return values


def fit_logistic(birth: Floats, g: Floats) -> Logistic:
    span = float(np.ptp(birth))

    def line(points: Floats) -> tuple[Floats, Floats, Floats]:
        return _line(special.expit(np.exp(points[:, :1]) * (birth - points[:, 1:])), g)

    best = _search(
        lambda points: line(points)[2],
        np.array([np.log(0.5 / span), birth.min() - span]),
        np.array([np.log(60 / span), birth.max() + span]),
    )
    early, change, sse = (float(value[0]) for value in line(best[None]))
    late, steepness, midpoint = early + change, float(np.exp(best[0])), float(best[1])
    turns = birth.min() + span / 10 < midpoint < birth.max() - span / 10 and steepness * span > 3
    close = sse < 0.05 * float(((g - g.mean()) ** 2).sum())
    suits = bool(turns and close and min(early, late) > -1e-6)
    return Logistic(early, late, steepness, midpoint, sse, suits)
