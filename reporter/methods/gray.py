"""Gray's test that groups have the same cumulative incidence (Annals of Statistics, 1988)."""

import numpy as np

from reporter.methods.arrays import Floats, divide, preceding
from reporter.methods.log_rank import chi_square


def gray_test(at_risk: Floats, own: Floats, other: Floats) -> tuple[float, int, float]:
    """The statistic, its degrees of freedom and P, from groups × times: those at risk, and the
    exits by this cause and by the others. It assumes that nobody enters late.

    The score sets each group's exits against its share of those who have not left by this cause,
    with the censored filled in from the group's own survival.
    """
    free: Floats = np.cumprod(1 - divide(own + other, at_risk, 0), axis=1, dtype=float)
    free_before = preceding(free, 1)
    uncensored = divide(at_risk, free_before, 0)
    exposed = uncensored * (1 - preceding(np.cumsum(divide(own, uncensored, 0), axis=1)))
    score = (own - own.sum(axis=0) * divide(exposed, exposed.sum(axis=0), 0)).sum(axis=1)[:-1]
    return chi_square(score, _covariance(at_risk, own, other, free, uncensored)[:-1, :-1])


def _covariance(
    at_risk: Floats, own: Floats, other: Floats, free: Floats, uncensored: Floats
) -> Floats:
    """Under the null hypothesis. An exit moves the scores at its own time and at later ones."""
    exits, everyone = own.sum(axis=0), uncensored.sum(axis=0)
    step = divide(exits, everyone, 0)  # of the incidence that the groups would share
    spared = 1 - np.cumsum(step)
    force = divide(step, spared + step, 0)
    share, free_before = divide(uncensored, everyone, 0), preceding(free, 1)
    covariance = np.zeros((len(own), len(own)))
    for k in range(len(own)):
        at_once = -share * uncensored[k]
        at_once[k] += uncensored[k]
        so_far = np.cumsum(at_once * force, axis=1)
        later = so_far[:, -1:] - so_far
        ratio = divide(spared, free[k], 0)
        by_own, by_other = at_once + (1 - ratio) * later, ratio * later
        own_ties = _ties(exits, everyone * free_before[k])
        own_variance = own_ties * divide(step, uncensored[k], 0)
        other_variance = _ties(other[k], at_risk[k]) * divide(other[k], uncensored[k] ** 2, 0)
        covariance += (by_own * own_variance) @ by_own.T + (by_other * other_variance) @ by_other.T
    return covariance


def _ties(exits: Floats, among: Floats) -> Floats:
    return np.where(exits > 1, 1 - divide(exits - 1, among - 1, 0), 1)
