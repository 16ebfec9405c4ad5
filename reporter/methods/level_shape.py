"""The force of mortality as a group's level K times a common shape g (Buhl and Nyboe).

Arrays are groups × intervals, with 0 at risk where a group was not observed. Forces are per year.
"""

from dataclasses import dataclass

import numpy as np

from reporter.methods.arrays import Floats, Indices, divide, force_of
from reporter.methods.limits import Limits, log_limits, poisson_limits

FEW_DEATHS = 10  # below this, limits on the log scale alone are too narrow on one side
_GROUPS, _INTERVALS = -2, -1  # axes


def _limits(
    value: Floats, variance: Floats, events: Floats, exposure: Floats, level: float
) -> Limits:
    """On the log scale. With few events, at least Garwood's, which hold with none too."""
    lower, upper = log_limits(value, variance, level)
    low, high = poisson_limits(events, np.where(events > 0, divide(events, value), exposure), level)
    few = (events < FEW_DEATHS) & ~np.isnan(value)
    return np.where(few, np.fmin(lower, low), lower), np.where(few, np.fmax(upper, high), upper)


@dataclass(frozen=True)
class LevelAndShape:
    level: Floats
    shape: Floats  # its mean over time is 1
    width: Floats
    own_variance: Floats  # of ln K, if the shape were known
    leverage: Floats  # how ln K moves with each ln g
    shape_covariance: Floats  # of ln g
    at_risk: Floats
    deaths: Floats
    converged: bool = True

    @property
    def events(self) -> Floats:
        """Each group's deaths."""
        return np.asarray(self.deaths.sum(axis=1))

    @property
    def exposure(self) -> Floats:
        """Each group's expected deaths for a level of 1, while they are few."""
        return self.at_risk @ (np.nan_to_num(self.shape, nan=1) * self.width)

    def from_shape(self, leverage: Floats) -> Floats:
        """The variance that ln K takes from the shape's."""
        shared: Floats = np.einsum("vt,ts,vs->v", leverage, self.shape_covariance, leverage)
        return shared

    def level_limits(self, level: float) -> Limits:
        variance = self.own_variance + self.from_shape(self.leverage)
        return _limits(self.level, variance, self.events, self.exposure, level)

    def shape_limits(self, level: float) -> Limits:
        if len(self.shape) == 1:
            return np.full(1, np.nan), np.full(1, np.nan)
        variance = np.diag(self.shape_covariance)
        variance = np.where(variance > 1e-14, variance, np.nan)
        exposure = np.nan_to_num(self.level) @ self.at_risk * self.width
        lower, upper = _limits(self.shape, variance, self.deaths.sum(axis=0), exposure, level)
        return lower, np.minimum(upper, self.width.sum() / self.width)

    @property
    def forces(self) -> Floats:
        """Integrated over each interval."""
        return self.level[:, None] * np.nan_to_num(self.shape * self.width)


def paper_estimate(at_risk: Floats, deaths: Floats, width: Floats) -> LevelAndShape:
    """K = −ln(share alive at H)/H; g is the sum over groups of each interval's force, rescaled.
    Every group must be followed to H with someone left."""
    forces, variances = force_of(deaths / at_risk), deaths / (at_risk * (at_risk - deaths))
    # In g a small group weighs as much as a large one, so its cells without deaths must vary too.
    pooled = deaths.sum(axis=0) / at_risk.sum(axis=0)
    relative = (deaths.sum(axis=1) + 0.5) / (at_risk @ pooled + 0.5)
    spread = np.where(deaths > 0, variances, np.outer(relative, pooled) / at_risk).sum(axis=0)
    total, by_interval = forces.sum(), forces.sum(axis=0)
    of_log_shape = (
        divide(spread, by_interval**2, 0)
        - 2 * divide(spread, by_interval * total, 0)
        + divide(spread.sum(), total**2, 0)
    )
    own = divide(variances.sum(axis=1), forces.sum(axis=1) ** 2)
    shape = divide(by_interval * width.sum(), total * width)
    level, leverage = forces.sum(axis=1) / width.sum(), np.zeros_like(forces)
    return LevelAndShape(level, shape, width, own, leverage, np.diag(of_log_shape), at_risk, deaths)


def _score_and_information(force: Floats, at_risk: Floats, deaths: Floats) -> tuple[Floats, Floats]:
    force = np.minimum(force, 40)
    damping = divide(force, np.expm1(force), 1)
    return deaths * damping - (at_risk - deaths) * force, at_risk * force * damping


def _class_sums(values: Floats, term: Indices | None) -> Floats:
    """Summed over each group's class, or with no term over each interval; shaped to broadcast."""
    if term is None:
        return np.asarray(values.sum(_GROUPS, keepdims=True))
    by_group = values.sum(_INTERVALS).reshape(-1, len(term))
    place = term + len(term) * np.arange(len(by_group))[:, None]
    sums = np.bincount(place.ravel(), by_group.ravel())
    return np.asarray(sums[place], float).reshape(*values.shape[:-1], 1)


@dataclass(frozen=True)
class Forces:
    """Integrated over each interval, as a product of the two."""

    by_group: Floats
    by_interval: Floats
    last_step: float  # on the log scale; it stays large where the best fit is infinite

    @property
    def q(self) -> Floats:
        return -np.expm1(-self.by_group * self.by_interval)


def fit_forces(
    at_risk: Floats, deaths: Floats, terms: list[Indices], tolerance: float, rounds: int = 3000
) -> Forces:
    """The most likely forces that are a product of one number for each interval and one for each
    class of each term. A term numbers each group's class, from 0.

    Fisher scoring takes each in turn, until no step promises to change the deviance by
    `tolerance`. Leading axes are separate samples.
    """
    by_interval = divide(_class_sums(deaths, None), _class_sums(at_risk, None), 0)
    by_group = np.ones((*at_risk.shape[:-1], 1))
    for term in terms:
        expected = _class_sums(at_risk * by_group * by_interval, term)
        by_group *= divide(_class_sums(deaths, term), expected, 0)
    for _ in range(rounds):
        largest = gain = 0.0
        for factor, over in ((by_interval, None), *((by_group, term) for term in terms)):
            cells = _score_and_information(by_group * by_interval, at_risk, deaths)
            score, information = (_class_sums(part, over) for part in cells)
            step = np.clip(divide(score, information, 0), -1, 1)
            factor *= np.exp(step)
            largest, gain = max(largest, np.abs(step).max()), max(gain, (step * score).max())
        if gain < tolerance:
            break
    return Forces(by_group, by_interval, largest)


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
    fit = fit_forces(at_risk, deaths, [np.arange(len(at_risk))], 1e-18)
    by_group, by_interval = fit.by_group, fit.by_interval
    _, weights = _score_and_information(by_group * by_interval, at_risk, deaths)
    leverage = divide(weights, weights.sum(axis=1, keepdims=True), 0)
    share = divide(by_interval[0], by_interval.sum(), 0)
    centring = np.eye(len(width)) - share
    # The information on ln g with the levels profiled out; the last term fixes the mean of g.
    information = np.diag(weights.sum(axis=0)) - weights.T @ leverage + np.outer(share, share)
    covariance = centring @ np.linalg.pinv(information, 1e-12, hermitian=True) @ centring.T
    level = np.where(usable, by_group[:, 0] * by_interval.sum() / width.sum(), np.nan)
    shape = share * width.sum() / width if lethal.any() else np.full_like(width, np.nan)
    own, settled = divide(1, weights.sum(axis=1)), fit.last_step < 1e-6
    return LevelAndShape(level, shape, width, own, leverage, covariance, at_risk, deaths, settled)
