"""Lee and Carter's ln m = a(age) + b(age)·k(period), where k walks at random with a drift.

Arrays are periods × ages, and the periods are evenly spaced.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reporter.methods.arrays import Floats, Mask, divide, log

DRAWS, SEED = 2000, 1992
_MOST_ROUNDS = 500


@dataclass(frozen=True)
class Futures:
    """Draws of what the fit leaves uncertain."""

    b: Floats  # draws × ages
    moves: Floats  # draws × steps ahead, from 0: how far k has moved since the last period
    noise: Floats  # draws × ages: standard normal, for the chance in a single rate


@dataclass(frozen=True)
class LeeCarter:
    """b adds to 1 and k to 0. k is NaN for a period with no deaths or no rates."""

    a: Floats
    b: Floats
    k: Floats
    b_variance: Floats
    k_variance: Floats
    dispersion: Floats  # by age: of counts, never below 1; of rates, the variance of their logs

    @property
    def drift(self) -> float:
        """Of k, in a step from one period to the next."""
        first, last = np.flatnonzero(~np.isnan(self.k))[[0, -1]]
        return float((self.k[last] - self.k[first]) / (last - first))

    @property
    def last_rates(self) -> Floats:
        """As fitted in the last period."""
        return np.asarray(np.exp(self.a + self.b * self.k[-1]))

    def futures(self, steps: int) -> Futures:
        """They allow for the steps to come, and for error in the drift, in the size of a step
        and in b. The seed is fixed, and each quantity's draws are evenly spread."""
        random, evenly = np.random.default_rng(SEED), (np.arange(DRAWS) + 0.5) / DRAWS

        def normal(size: int) -> Floats:
            return random.permuted(np.tile(special.ndtri(evenly), (size, 1)), axis=1).T

        seen = np.flatnonzero(~np.isnan(self.k))
        span = seen[-1] - seen[0]
        sizes, chances = _step_sizes(self.k[seen], self.k_variance[seen], np.diff(seen) + 0.0)
        size = sizes[np.searchsorted(np.cumsum(chances), evenly)][:, None]
        drift_variance = size**2 / span + self.k_variance[seen[[0, -1]]].sum() / span**2
        drift = self.drift + np.sqrt(drift_variance) * normal(1)
        b, noise = self.b + np.sqrt(self.b_variance) * normal(len(self.b)), normal(len(self.b))
        moves = np.cumsum(drift + size * normal(steps), axis=1)
        return Futures(b, np.column_stack([np.zeros(DRAWS), moves]), noise)


def _step_sizes(k: Floats, variance: Floats, gaps: Floats) -> tuple[Floats, Floats]:
    """Standard deviations that the walk's steps might have, and the chance of each.

    Error in the fitted k makes the steps look larger than they are, so it is allowed for.
    Without such error, this gives Student's t.
    """
    differences = np.diff(np.eye(len(k)), axis=0) / np.sqrt(gaps)[:, None]
    errors, axes = np.linalg.eigh((differences * variance) @ differences.T)
    steps, per_drift = axes.T @ differences @ k, axes.T @ np.sqrt(gaps)
    scatter = np.std(differences @ k - np.sqrt(gaps) * (k[-1] - k[0]) / gaps.sum())
    sizes = np.linspace(0.01, 12, 600) * max(scatter, np.sqrt(abs(errors.mean())), 1e-12)
    weights = 1 / (sizes[:, None] ** 2 + np.maximum(errors, 0))
    information = weights @ per_drift**2
    residuals = steps - np.outer(weights @ (per_drift * steps) / information, per_drift)
    twice_log = (np.log(weights) - weights * residuals**2).sum(axis=1) - np.log(information)
    chances = np.exp((twice_log - twice_log.max()) / 2) / np.sqrt(sizes**2 + abs(errors.mean()))
    return sizes, chances / chances.sum()


def usable(events: Floats, size: Floats, counted: bool) -> Mask:
    """The cells that a fit can use."""
    known = (size > 0) & (events >= 0 if counted else events > 0)
    died = known & (events > 0)
    cells: Mask = known & died.any(axis=0) & died.any(axis=1, keepdims=True)
    return cells


def fit(events: Floats, size: Floats, counted: bool) -> LeeCarter:
    """By Poisson likelihood (Brouhns, Denuit and Vermunt, 2002). With rates alone, `events` are
    the rates and `size` is 1, and the fit is by least squares on their logarithms.

    With counts, each age's b is drawn towards the others' with the weight of one death, which
    keeps it finite at an age where hardly anybody died.
    """
    used = usable(events, size, counted)
    events, size = np.where(used, events, 0), np.where(used, size, 0)
    seen, pull = np.asarray(used.any(axis=1)), 1.0 if counted else 1e-12
    logs = np.where(used & (events > 0), log(divide(events, size, 1)), 0)

    def working(a: Floats, b: Floats, k: Floats) -> tuple[Floats, Floats]:
        """Each cell's weight, and its weighted residual."""
        fitted = a + np.outer(k, b)
        if not counted:
            return used.astype(float), np.where(used, logs - fitted, 0)
        expected = size * np.exp(np.minimum(fitted, 20))
        return expected, events - expected

    a = log(divide(events.sum(axis=0), size.sum(axis=0), 1))
    b, k = np.zeros_like(a), _standard(-np.arange(len(events), dtype=float), seen)
    for _ in range(_MOST_ROUNDS):
        before = a + np.outer(k, b)
        weights, residuals = working(a, b, k)
        total = weights.sum(axis=0)
        centre = divide(k @ weights, total, 0)
        score = (
            k @ residuals - centre * residuals.sum(axis=0) + pull * (total @ b / total.sum() - b)
        )
        step = np.clip(score / (k**2 @ weights - centre**2 * total + pull), -1, 1)
        a, b = a + np.clip(divide(residuals.sum(axis=0), total, 0) - centre * step, -2, 2), b + step
        weights, residuals = working(a, b, k)
        k = k + np.clip(divide(residuals @ b, weights @ b**2, 0), -1, 1)
        a, b, k = a + b * k[seen].mean(), b * k[seen].std(), _standard(k, seen)
        if np.abs(a + np.outer(k, b) - before)[used].max() < 1e-9:
            break
    return _with_errors(a, b, np.where(seen, k, np.nan), *working(a, b, k), counted)


def _standard(k: Floats, seen: Mask) -> Floats:
    return divide(k - k[seen].mean(), k[seen].std(), 0)


def _with_errors(
    a: Floats, b: Floats, k: Floats, weights: Floats, residuals: Floats, counted: bool
) -> LeeCarter:
    cells, total = (weights > 0).sum(axis=0), weights.sum(axis=0)
    df = np.maximum(cells - 2, 1) * max(1 - 1 / len(a), 0.5)
    scatter = divide(residuals**2, weights, 0).sum(axis=0) / df
    dispersion = np.maximum(scatter, 1) if counted else scatter
    b, index = np.where(cells > 0, b, 0), np.nan_to_num(k)
    spread = index**2 @ weights - divide((index @ weights) ** 2, total, 0)
    b_variance = divide(dispersion, spread + counted, 0)
    k_variance = divide(weights @ (b**2 * dispersion), (weights @ b**2) ** 2, 0)
    scale = b.sum() if abs(b.sum()) > 1e-12 else 1.0
    a = np.where(cells > 0, a, np.nan)
    return LeeCarter(
        a, b / scale, k * scale, b_variance / scale**2, k_variance * scale**2, dispersion
    )
