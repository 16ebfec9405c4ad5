"""The force of mortality as a group's level K times a common shape g (Buhl and Nyboe).

Arrays are groups × intervals, with 0 at risk where a group was not observed. Forces are per year.
"""

from dataclasses import dataclass

import numpy as np

from reporter.methods import glm
from reporter.methods.arrays import Floats, Indices, Mask, divide, finite, force_of
from reporter.methods.limits import Limits, log_limits

_GROUPS, _INTERVALS = -2, -1  # axes
_SEED = 1967
_CELLS_SIMULATED = 1_500_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 99, 999
_MOST_CLASSES = 600
MOST_CELLS_TESTED = 60_000


@dataclass(frozen=True)
class LevelAndShape:
    level: Floats
    shape: Floats  # its mean over time is 1
    width: Floats
    own_variance: Floats  # of ln K, if the shape were known
    leverage: Floats  # how ln K moves with each ln g
    shape_covariance: Floats  # of ln g
    exposure: Floats  # expected deaths for a level of 1, while they are few
    converged: bool = True

    def _from_shape(self, leverage: Floats) -> Floats:
        shared: Floats = np.einsum("vt,ts,vs->v", leverage, self.shape_covariance, leverage)
        return shared

    def level_limits(self, level: float) -> Limits:
        """On the log scale; with no deaths, from 0 to the exact Poisson bound."""
        variance = self.own_variance + self._from_shape(self.leverage)
        lower, upper = log_limits(self.level, variance, level)
        none = self.level == 0
        bound = divide(-np.log((1 - level) / 2), self.exposure)
        return np.where(none, 0, lower), np.where(none, bound, upper)

    def ratios(self, reference: int, level: float) -> tuple[Floats, Limits]:
        ratio = divide(self.level, self.level[reference])
        own = self.own_variance + self.own_variance[reference]
        variance = own + self._from_shape(self.leverage - self.leverage[reference])
        variance[reference] = np.nan
        return ratio, log_limits(ratio, variance, level)

    def shape_limits(self, level: float) -> Limits:
        variance = np.diag(self.shape_covariance)
        return log_limits(self.shape, np.where(variance > 1e-14, variance, np.nan), level)

    @property
    def forces(self) -> Floats:
        """Integrated over each interval."""
        return self.level[:, None] * np.nan_to_num(self.shape * self.width)


def paper_estimate(at_risk: Floats, deaths: Floats, width: Floats) -> LevelAndShape:
    """K = −ln(share alive at H)/H; g is the sum over groups of each interval's force, rescaled.
    Every group must be followed to H with someone left."""
    forces, variances = force_of(deaths / at_risk), deaths / (at_risk * (at_risk - deaths))
    total, by_interval, spread = forces.sum(), forces.sum(axis=0), variances.sum(axis=0)
    of_log_shape = (
        divide(spread, by_interval**2, 0)
        - 2 * divide(spread, by_interval * total, 0)
        + divide(spread.sum(), total**2, 0)
    )
    own = divide(variances.sum(axis=1), forces.sum(axis=1) ** 2)
    shape = divide(by_interval * width.sum(), total * width)
    return LevelAndShape(
        forces.sum(axis=1) / width.sum(),
        shape,
        width,
        own,
        np.zeros_like(forces),
        np.diag(of_log_shape),
        at_risk[:, 0] * width.sum(),
    )


def _score_and_information(force: Floats, at_risk: Floats, deaths: Floats) -> tuple[Floats, Floats]:
    force = np.minimum(force, 40)
    damping = divide(force, np.expm1(force), 1)
    return deaths * damping - (at_risk - deaths) * force, at_risk * force * damping


def _quotient_of_sums(top: Floats, bottom: Floats, axis: int) -> Floats:
    return divide(top.sum(axis, keepdims=True), bottom.sum(axis, keepdims=True), 0)


def _alternate(
    at_risk: Floats, deaths: Floats, tolerance: float, rounds: int
) -> tuple[Floats, Floats, bool]:
    """Fisher scoring on the levels and the intervals in turn. Leading axes are separate samples."""
    by_interval = _quotient_of_sums(deaths, at_risk, _GROUPS)
    by_group = _quotient_of_sums(deaths, at_risk * by_interval, _INTERVALS)
    for _ in range(rounds):
        largest = 0.0
        for factor, axis in ((by_interval, _GROUPS), (by_group, _INTERVALS)):
            score, information = _score_and_information(by_group * by_interval, at_risk, deaths)
            step = np.clip(_quotient_of_sums(score, information, axis), -1, 1)
            factor *= np.exp(step)
            largest = max(largest, float(np.abs(step).max()))
        if largest < tolerance:
            return by_group, by_interval, True
    return by_group, by_interval, False


def estimable_intervals(at_risk: Floats, deaths: Floats) -> int:
    """How many intervals come before one in which everyone at risk dies, whose force is
    infinite."""
    informative = (deaths.sum(axis=1) > 0)[:, None] | (deaths.sum() == 0)
    survivors = np.where(informative, at_risk - deaths, 0).sum(axis=0)
    stops = np.flatnonzero(survivors <= 1e-9)
    return int(stops[0]) if len(stops) else at_risk.shape[1]


def likelihood_estimate(at_risk: Floats, deaths: Floats, width: Floats) -> LevelAndShape:
    """Binomial deaths with q = 1 − exp(−K·g·width): a complementary log-log model.
    A group in which everyone dies at once has no finite level."""
    lethal = deaths.sum(axis=0) > 0
    unbounded = ((at_risk - deaths)[:, lethal].sum(axis=1) <= 1e-9) & (deaths.sum(axis=1) > 0)
    usable = ~unbounded & (at_risk[:, lethal | ~lethal.any()].sum(axis=1) > 0)
    at_risk, deaths = at_risk * usable[:, None], deaths * usable[:, None]
    by_group, by_interval, converged = _alternate(at_risk, deaths, 1e-10, 3000)
    _, weights = _score_and_information(by_group * by_interval, at_risk, deaths)
    leverage = divide(weights, weights.sum(axis=1, keepdims=True), 0)
    share = divide(by_interval[0], by_interval.sum(), 0)
    centring = np.eye(len(width)) - share
    # The information on ln g with the levels profiled out; the last term fixes the mean of g.
    information = np.diag(weights.sum(axis=0)) - weights.T @ leverage + np.outer(share, share)
    covariance = centring @ np.linalg.pinv(information, 1e-12, hermitian=True) @ centring.T
    level = np.where(usable, by_group[:, 0] * by_interval.sum() / width.sum(), np.nan)
    shape = share * width.sum() / width if lethal.any() else np.full_like(width, np.nan)
    exposure = at_risk @ (np.nan_to_num(shape, nan=1) * width)
    own = divide(1, weights.sum(axis=1))
    return LevelAndShape(level, shape, width, own, leverage, covariance, exposure, converged)


def _deviance(
    at_risk: Floats, deaths: Floats, tolerance: float, rounds: int
) -> tuple[Floats, Floats]:
    by_group, by_interval, _ = _alternate(at_risk, deaths, tolerance, rounds)
    q = -np.expm1(-by_group * by_interval)
    return glm.binomial_deviance(deaths, at_risk, q).sum(axis=(_GROUPS, _INTERVALS)), q


def fit_test(at_risk: Floats, deaths: Floats, observed: Mask) -> tuple[float, int, float]:
    """The deviance of level times shape, and its P by a parametric bootstrap: many cells have no
    deaths, so the deviance is not chi-squared."""
    deviance, q = _deviance(at_risk, deaths, 1e-8, 500)
    cells = (at_risk > 0) & (q > 0)
    df = int(cells.sum() - cells.any(axis=1).sum() - cells.any(axis=0).sum() + 1)
    if df < 1 or not cells.any() or at_risk.size > MOST_CELLS_TESTED:
        return float(deviance), max(df, 0), np.nan
    samples = int(np.clip(_CELLS_SIMULATED // at_risk.size // 5, _FEWEST_SAMPLES, _MOST_SAMPLES))
    simulated, _ = _deviance(*_simulated(at_risk, deaths, observed, q, samples), 1e-3, 12)
    return float(deviance), df, float((1 + (simulated >= deviance - 1e-9).sum()) / (samples + 1))


def _simulated(
    at_risk: Floats, deaths: Floats, observed: Mask, q: Floats, samples: int
) -> tuple[Floats, Floats]:
    """Those at risk and the deaths in samples that die by q, and withdraw as the data did."""
    random, left = np.random.default_rng(_SEED), (at_risk - deaths)[:, :-1]
    staying = divide(at_risk[:, 1:], left, 1) * observed[:, 1:]
    joining = np.where(left <= 0, at_risk[:, 1:], 0)
    trials, died = np.zeros((2, samples, *at_risk.shape))
    trials[:, :, 0] = np.round(at_risk[:, 0])
    for step in range(at_risk.shape[1]):
        died[:, :, step] = random.binomial(trials[:, :, step].astype(np.int64), q[:, step])
        if step + 1 < at_risk.shape[1]:
            alive = trials[:, :, step] - died[:, :, step]
            trials[:, :, step + 1] = np.round(alive * staying[:, step] + joining[:, step])
    return trials, died


def equal_levels_test(at_risk: Floats, deaths: Floats) -> tuple[float, int]:
    """The likelihood-ratio statistic for one level in all groups, and its degrees of freedom."""
    pooled = glm.binomial_deviance(deaths, at_risk, _quotient_of_sums(deaths, at_risk, _GROUPS))
    apart, _ = _deviance(at_risk, deaths, 1e-8, 500)
    return max(float(pooled.sum() - apart), 0), int(at_risk.any(axis=1).sum()) - 1


def adjusted_ratios(
    at_risk: Floats, deaths: Floats, factors: list[Indices], reference: int, level: float
) -> tuple[Floats, Limits | None]:
    """For each class of each factor, its force over that of the reference group's class, with the
    other factors held fixed. `factors` numbers each group's class. NaN where it cannot be told."""
    sizes = [codes.max() + 1 for codes in factors]
    columns = np.column_stack(factors) + np.cumsum([0, *sizes[:-1]])  # each group's classes
    against, classes = np.repeat(columns[reference], sizes), sum(sizes)
    has_deaths = np.isin(np.arange(classes), columns[deaths.any(axis=1)])
    used = (at_risk > 0) & has_deaths[columns].all(axis=1, keepdims=True) & deaths.any(axis=0)
    group, step = np.nonzero(used)
    cells = len(group) * (classes + at_risk.shape[1])
    if not 0 < cells <= glm.MOST_DESIGN_CELLS or classes > _MOST_CLASSES:
        return np.full(classes, np.nan), None
    design = np.column_stack([np.zeros((len(group), classes)), glm.indicators(step)])
    np.put_along_axis(design, columns[group], 1, axis=1)
    fitted = glm.fit(design, deaths[used], at_risk[used], "cloglog")
    unit = np.eye(classes, design.shape[1])
    estimate, variance = np.array([fitted.contrast(row) for row in unit - unit[against]]).T
    ratio = finite(np.exp(np.where(variance < 1e4, estimate, np.nan)))
    ratio[~has_deaths & has_deaths[against] & fitted.converged] = 0
    return ratio, log_limits(ratio, np.where(variance > 0, variance, np.nan), level)
