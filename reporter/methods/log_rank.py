"""The log-rank test on counts by interval, whether or not the groups' intervals are the same."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reporter.methods.arrays import Floats, Mask, divide, force_of
from reporter.methods.limits import chi_square_p

MOST_GROUPS = _MOST_INTERVALS = 1000
_LEAST_VARIANCE = 5  # of a group's deaths; below it, chi-square claims too many differences
_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_DRAWS = 199, 9999, 2_000_000

# From those at risk and the deaths (… × groups × intervals) to each group's excess of deaths.
Excess = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class LogRank:
    compared: Mask  # the groups that the test says something about
    same_intervals: bool = True
    statistic: float = np.nan
    df: int = 0
    p_value: float = np.nan
    simulated_p: float = np.nan  # only where the deaths are too few for chi-square


def log_rank(times: Floats, at_risk: Floats, deaths: Floats) -> LogRank:
    """The arrays are groups × intervals, and `times` has one more step."""
    none = LogRank(np.zeros(len(times), bool))
    group, step = np.nonzero(at_risk > 0)
    ends = np.column_stack([times[group, step], times[group, step + 1]]).round(9)
    spans, span = np.unique(ends, axis=0, return_inverse=True)
    same = bool((spans[1:, 0] >= spans[:-1, 1]).all())
    if len(times) > MOST_GROUPS or not len(spans) or (not same and len(spans) > _MOST_INTERVALS):
        return none
    n, d = np.zeros((2, len(times), len(spans)))
    n[group, span.ravel()], d[group, span.ravel()] = at_risk[group, step], deaths[group, step]
    # An order of the counts' own, so that the simulation does not depend on the groups' order.
    order = np.lexsort(np.hstack([n, d]).T)
    n, d = n[order], np.minimum(d, n)[order]
    q, excess, covariance = _mantel(n, d) if same else _overlapping(n, d, spans)
    statistic, df, p_value = chi_square(excess(n, d), covariance)
    if not df:
        return none
    variance = np.diag(covariance)
    compared = variance > 1e-9 * max(variance.max(), 1)
    sparse = variance[compared].min(initial=np.inf) < _LEAST_VARIANCE
    simulated = _simulated_p(excess, n, d, q, compared, same) if sparse else np.nan
    return LogRank(compared[np.argsort(order)], same, statistic, df, p_value, simulated)


def mantel(at_risk: Floats, deaths: Floats) -> tuple[float, int, float]:
    """The test on groups × times that all groups share: statistic, df and P."""
    _, excess, covariance = _mantel(at_risk, deaths)
    return chi_square(excess(at_risk, deaths), covariance)


def chi_square(excess: Floats, covariance: Floats) -> tuple[float, int, float]:
    """excess′ covariance⁻¹ excess, in the directions that have variance: statistic, df and P."""
    sizes, directions = np.linalg.eigh(covariance)
    if not (kept := sizes > 1e-9 * max(sizes.max(), 1)).any():
        return np.nan, 0, np.nan
    statistic = float(((excess @ directions[:, kept]) ** 2 / sizes[kept]).sum())
    return statistic, int(kept.sum()), float(chi_square_p(statistic, kept.sum()))


def _mantel(n: Floats, d: Floats) -> tuple[Floats, Excess, Floats]:
    """Each interval's pooled q; observed less expected; and its hypergeometric covariance."""
    everyone, died = n.sum(axis=0), d.sum(axis=0)
    share = divide(n, everyone, 0)
    weighted = share * np.where(everyone > 1, divide(died * (everyone - died), everyone - 1, 0), 0)

    def excess(at_risk: Floats, deaths: Floats) -> Floats:
        pooled = divide(deaths.sum(axis=-2), at_risk.sum(axis=-2), 0)
        found: Floats = (deaths - at_risk * pooled[..., None, :]).sum(axis=-1)
        return found

    return divide(died, everyone, 0), excess, np.diag(weighted.sum(axis=1)) - weighted @ share.T


def _overlapping(n: Floats, d: Floats, spans: Floats) -> tuple[Floats, Excess, Floats]:
    """The score test of proportional hazards for grouped times (as in Finkelstein, 1986).

    All groups share a force in each piece between neighbouring ends of intervals, and an
    interval's is the sum of its pieces'. The pieces are fitted by the EM algorithm.
    """
    breaks = np.unique(spans)
    covers = ((spans[:, :1] <= breaks[:-1]) & (breaks[1:] <= spans[:, 1:])).astype(float)
    everyone, died = n.sum(axis=0), d.sum(axis=0)
    pieces = np.full(len(breaks) - 1, 1 / len(breaks))
    for _ in range(2000):
        latent = divide(died, -np.expm1(-covers @ pieces), 0)
        before, pieces = pieces, pieces * divide(latent @ covers, everyone @ covers, 0)
        if np.abs(pieces - before).max() < 1e-8:
            break
    q = -np.expm1(-covers @ pieces)
    per_death = np.where(q > 1e-9, divide(1, q), 0)  # the score for the interval's force
    force, weight = force_of(np.minimum(q, 1 - 1e-12)), n * (1 - q) * per_death
    with_pieces = (weight * force) @ covers
    among_pieces = covers.T @ (covers * weight.sum(axis=0)[:, None])
    explained = with_pieces @ np.linalg.pinv(among_pieces, 1e-12, hermitian=True)

    def excess(at_risk: Floats, deaths: Floats) -> Floats:
        score = (deaths - at_risk * q) * per_death
        found: Floats = score @ force - score.sum(axis=-2) @ covers @ explained.T
        return found

    return q, excess, np.diag(weight @ force**2) - explained @ with_pieces.T


def _simulated_p(
    excess: Excess, n: Floats, d: Floats, q: Floats, compared: Mask, same: bool
) -> float:
    """How often the groups' excesses are as large, each for its spread, when all share one q.

    Patients enter and are withdrawn as they were. With the `same` intervals for all, a group
    that died out would otherwise have been followed to the end.
    """
    samples = min(_MOST_DRAWS // n.size, _MOST_SAMPLES)
    if samples < _FEWEST_SAMPLES:
        return np.nan
    random = np.random.default_rng(0)
    at_risk, deaths = np.zeros((2, samples, *n.shape))
    left, spared = np.full(len(n), np.nan), np.zeros((samples, len(n)))
    for step, observed in enumerate(n.T):
        on = (observed > 0) | (same & (left == 0))
        staying = np.nan_to_num(divide(observed, left, 1)).clip(max=1)
        present = np.where(on, (observed + spared * staying).clip(0), 0)
        trials = np.ceil(present - 1e-9)
        died = random.binomial(trials.astype(int), divide(present * q[step], trials, 0).clip(0, 1))
        at_risk[..., step], deaths[..., step] = present, died
        left = np.where(on, observed - d[:, step], left)
        spared = np.where(on, present - died - left, spared)
    drawn = excess(at_risk, deaths)[:, compared]
    spread = (drawn**2).mean(axis=0)
    found, simulated = (
        divide(one**2, spread, 0).sum(axis=-1) for one in (excess(n, d)[compared], drawn)
    )
    return float(((simulated >= found - 1e-9).sum() + 1) / (samples + 1))
