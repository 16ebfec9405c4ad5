"""Likelihood-ratio tests on levels of mortality. Arrays are as in level_shape.

Where few deaths are expected a deviance is not chi-squared, so P comes from a seeded simulation.
"""

from dataclasses import dataclass

import numpy as np

from reporter.methods import glm
from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.level_ratios import MOST_CLASSES
from reporter.methods.level_shape import fit_forces
from reporter.methods.limits import chi_square_p

MOST_CELLS_SIMULATED = 60_000
_SEED = 1967
_CELLS_IN_ALL_SAMPLES = 300_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 99, 999
_ENOUGH_EXPECTED = 10


@dataclass(frozen=True)
class Counts:
    at_risk: Floats
    deaths: Floats
    observed: Mask

    def deviance(self, terms: list[Indices]) -> tuple[float, Floats]:
        """Of a model, with its probabilities of dying."""
        q = fit_forces(self.at_risk, self.deaths, terms, 1e-8).q
        return float(glm.binomial_deviance(self.deaths, self.at_risk, q).sum()), q

    def simulated(self, q: Floats, *models: list[Indices]) -> list[Floats]:
        """Each model's deviances in samples that die by q, and withdraw as the data did."""
        # Drawn in the order of the counts, so that the groups' order changes nothing.
        order = np.lexsort(np.column_stack([self.at_risk, self.deaths, q.round(6)]).T)
        at_risk, left = self.at_risk[order], (self.at_risk - self.deaths)[order, :-1]
        staying = divide(at_risk[:, 1:], left, 1) * self.observed[order, 1:]
        joining = np.where(left <= 0, at_risk[:, 1:], 0)
        samples = int(np.clip(_CELLS_IN_ALL_SAMPLES // q.size, _FEWEST_SAMPLES, _MOST_SAMPLES))
        trials, died = np.zeros((2, samples, *q.shape))
        trials[:, :, 0], random = np.round(at_risk[:, 0]), np.random.default_rng(_SEED)
        for step in range(q.shape[1]):
            died[:, :, step] = random.binomial(trials[:, :, step].astype(np.int64), q[order, step])
            if step + 1 < q.shape[1]:
                alive = trials[:, :, step] - died[:, :, step]
                trials[:, :, step + 1] = np.round(alive * staying[:, step] + joining[:, step])
        fits = (fit_forces(trials, died, [t[order] for t in terms], 1e-2, 12) for terms in models)
        return [glm.binomial_deviance(died, trials, fit.q).sum(axis=(1, 2)) for fit in fits]


def _simulated_p(statistic: float, simulated: Floats) -> float:
    """Beyond every sample, the tail of the scaled chi-square with their mean and variance."""
    as_large = int((simulated >= statistic - 0.02).sum())  # the samples' fits are rough
    p_value = (1 + as_large) / (len(simulated) + 1)
    if as_large or simulated.var() <= 0:
        return p_value
    scale = simulated.var() / (2 * simulated.mean())
    return min(p_value, float(chi_square_p(statistic / scale, simulated.mean() / scale)))


def fit_test(counts: Counts) -> tuple[float, int, float]:
    """The deviance of level times shape, its degrees of freedom, and P."""
    each = [np.arange(len(counts.at_risk))]
    deviance, q = counts.deviance(each)
    cells = (counts.at_risk > 0) & (q > 0)
    df = int(cells.sum() - cells.any(axis=1).sum() - cells.any(axis=0).sum() + 1)
    if df < 1 or not cells.any():
        return deviance, 0, np.nan
    if q.size > MOST_CELLS_SIMULATED:
        return deviance, df, np.nan
    return deviance, df, _simulated_p(deviance, counts.simulated(q, each)[0])


def term_test(counts: Counts, held: list[Indices], term: Indices) -> tuple[float, int, float]:
    """Does the level differ between a term's classes, when those of other terms are allowed for?
    A term numbers each group's class. Returns the statistic, its degrees of freedom, and P."""
    seen = counts.at_risk.sum(axis=1) > 0
    df = _rank([*held, term], seen) - _rank(held, seen)
    if df < 1 or not counts.deaths.any():
        return np.nan, max(df, 0), np.nan
    without, q = counts.deviance(held)
    statistic = max(without - counts.deviance([term, *held])[0], 0)
    p_value = float(chi_square_p(statistic, df))
    dying = (counts.at_risk * q).sum(axis=1)
    expected = np.minimum(
        np.bincount(term, dying), np.bincount(term, counts.at_risk.sum(1) - dying)
    )
    # Small counts can inflate a deviance, but not twofold.
    is_plain = p_value > 0.5 or chi_square_p(statistic / 2, df) < 0.001
    if is_plain or expected[np.unique(term[seen])].min() >= _ENOUGH_EXPECTED:
        return statistic, df, p_value
    if q.size > MOST_CELLS_SIMULATED:
        return statistic, df, np.nan
    smaller, larger = counts.simulated(q, held, [term, *held])
    return statistic, df, _simulated_p(statistic, smaller - larger)


def _rank(terms: list[Indices], seen: Mask) -> int:
    """How many levels the terms can set freely. With too many classes to tell, 0."""
    classes = [len(np.unique(term[seen])) for term in terms]
    if len(terms) < 2:
        return max(classes, default=1)
    if sum(classes) > MOST_CLASSES or seen.sum() * sum(classes) > glm.MOST_DESIGN_CELLS:
        return 0
    design = np.column_stack([glm.indicators(term[seen]) for term in terms])
    return int(np.linalg.matrix_rank(design.T @ design, hermitian=True))
