"""Cox's proportional hazards model, with Efron's ties and late entry, and the test of its
assumption (Grambsch and Therneau)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reporter.methods.arrays import Floats, Indices, Mask
from reporter.methods.limits import chi_square_p

_ROWS_AT_ONCE = 1 << 17
_MOST_STEPS = 40
_SETTLED = 1e-10  # twice the gain in log-likelihood that the next step promises
_STILL_MOVING = 0.01  # of a settled fit's next step, in the term's own spread
_LARGEST = 12  # log ratio that data can show, for a level or one standard deviation
_WIDEST_LOG_RATIO = 300  # between two patients; beyond it their weights cannot be added


@dataclass(frozen=True)
class Term:
    """A number for each row, or with `levels` a code, of which 0 is the reference."""

    values: NDArray[np.integer] | NDArray[np.floating]
    levels: int = 0

    @property
    def width(self) -> int:
        return self.levels - 1 if self.levels else 1


@dataclass(frozen=True)
class Rows:
    """Each row stands for `count` patients, at risk from time 0 through `until`.

    Late entry is a second row with the same terms and a negative count, which takes the patients
    out again through their time of entry.
    """

    until: NDArray[np.integer] | NDArray[np.floating]
    event: Mask
    count: NDArray[np.integer] | NDArray[np.floating]
    terms: Sequence[Term]


@dataclass(frozen=True)
class Fit:
    """One figure for each number, and for each level but the first. Without one, it is NaN."""

    log_ratio: Floats
    variance: Floats
    # For each term, the score test that its ratio does not change with time: statistic, df and P.
    proportional: list[tuple[float, int, float]]


def fit(rows: Rows) -> Fit:
    """Maximizes the partial likelihood by Newton's method, halving a step that overshoots."""
    design = _Design(rows)
    beta = np.zeros(design.width)
    sums = _RiskSums(design, beta)
    score, information = sums.derivatives()
    used = _independent(information, scale=design.died.sum())
    for _ in range(_MOST_STEPS):
        step = _solved(information, score, used)
        if score @ step < _SETTLED or not (better := _improved(sums, beta, step)):
            break
        beta, sums = better
        score, information = sums.derivatives()
    variance = np.diag(_solved(information, np.eye(design.width), used))
    bounded = (np.abs(beta) < _LARGEST) & (variance > 0) & (variance < _LARGEST**4)
    known = bounded & (np.abs(step) < _STILL_MOVING)
    return Fit(
        np.where(known, beta / design.spread, np.nan),
        np.where(known, variance / design.spread**2, np.nan),
        proportional=_proportional(sums, information, known),
    )


class _Design:
    """The rows by event time, with numbers centred and scaled so that the sums stay accurate."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        times = np.unique(rows.until[rows.event])
        self.reach: Indices = np.searchsorted(times, rows.until, "right")  # event times lived to
        self.events = np.flatnonzero(rows.event)
        self.when = self.reach[self.events] - 1
        self.died = np.bincount(self.when, rows.count[self.events], len(times))
        self.starts = np.cumsum([0, *(term.width for term in rows.terms)])
        self.width = int(self.starts[-1])
        self.centre, self.spread = np.zeros(self.width), np.ones(self.width)
        for start, term in zip(self.starts, rows.terms):
            if not term.levels and len(term.values):
                self.centre[start] = term.values.mean(dtype=float)
                self.spread[start] = term.values.std(dtype=float) or 1
        # Efron: of d tied events, the r-th sees r/d of the tied as gone.
        ties = np.rint(self.died).astype(np.intp)
        self.tie_time = np.repeat(np.arange(len(times)), ties)
        rank = np.arange(ties.sum()) - np.repeat(np.cumsum(ties) - ties, ties)
        self.gone = rank / ties[self.tie_time]

    def column(self, at: int, rows: slice | Indices = slice(None)) -> Floats:
        index = int(np.searchsorted(self.starts, at, "right")) - 1
        term = self.rows.terms[index]
        if term.levels:
            return np.array(term.values[rows] == at - self.starts[index] + 1, float)
        scaled: Floats = (term.values[rows] - self.centre[at]) / self.spread[at]
        return scaled

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        """The design matrix, as columns × rows, a part at a time."""
        for first in range(0, len(self.reach), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            yield part, np.array([self.column(at, part) for at in range(self.width)])

    def at_risk(self, weights: Floats) -> Floats:
        """At each event time, the sum over those at risk."""
        leaving = np.bincount(self.reach, weights, len(self.died) + 1)
        return np.cumsum(leaving[:0:-1], dtype=float)[::-1]

    def dying(self, weights: Floats) -> Floats:
        return np.bincount(self.when, weights[self.events], len(self.died)).astype(float)


class _RiskSums:
    """The partial likelihood at one value of the coefficients."""

    def __init__(self, design: _Design, beta: Floats) -> None:
        self.design, count = design, design.rows.count
        score = np.zeros(len(count))
        for part, block in design.blocks() if beta.any() else ():
            score[part] = beta @ block
        score -= score.max(initial=0)
        self.weight = count * np.exp(score)
        at_risk, dying = design.at_risk(self.weight), design.dying(self.weight)
        self.total = at_risk[design.tie_time] - design.gone * dying[design.tie_time]
        self.log_likelihood = -np.inf
        if score.min(initial=0) > -_WIDEST_LOG_RATIO and (self.total > 0).all():
            own = count[design.events] @ score[design.events]
            self.log_likelihood = float(own - np.log(self.total).sum())

    def derivatives(self, factor: Floats | None = None) -> tuple[Floats, Floats]:
        """The score and the information, with each event time's part multiplied by `factor`."""
        design, gone, inverse = self.design, self.design.gone, 1 / self.total
        g = np.ones(len(design.died)) if factor is None else factor

        def by_time(values: Floats) -> Floats:
            return g * np.bincount(design.tie_time, values, len(g))

        expected = self.weight * np.cumsum(np.append(0, by_time(inverse)))[design.reach]
        expected[design.events] -= self.weight[design.events] * by_time(gone * inverse)[design.when]
        residual = -expected
        residual[design.events] += design.rows.count[design.events] * g[design.when]
        score, information = np.zeros(design.width), np.zeros((design.width, design.width))
        for part, block in design.blocks():
            score += block @ residual[part]
            information += (block * expected[part]) @ block.T
        at_risk, dying = np.empty((2, design.width, len(g)))
        for at in range(design.width):
            weighted = self.weight * design.column(at)
            at_risk[at], dying[at] = design.at_risk(weighted), design.dying(weighted)
        cross = (at_risk * by_time(gone * inverse**2)) @ dying.T
        information += cross + cross.T - (at_risk * by_time(inverse**2)) @ at_risk.T
        return score, information - (dying * by_time((gone * inverse) ** 2)) @ dying.T


def _improved(sums: _RiskSums, beta: Floats, step: Floats) -> tuple[Floats, _RiskSums] | None:
    rounding = 1e-13 * abs(sums.log_likelihood)
    for halvings in range(12):
        tried = beta + step / 2**halvings
        if (
            found := _RiskSums(sums.design, tried)
        ).log_likelihood >= sums.log_likelihood - rounding:
            return tried, found
    return None


def _independent(information: Floats, scale: float) -> Mask:
    """The columns that add something to those before them."""
    left, kept = information.copy(), np.zeros(len(information), bool)
    for at in range(len(left)):
        if left[at, at] > max(1e-9 * information[at, at], 1e-13 * scale):
            kept[at] = True
            left -= np.outer(left[at], left[at]) / left[at, at]
    return kept


def _solved(information: Floats, right: Floats, used: Mask) -> Floats:
    found = np.zeros_like(right)
    if used.any():
        found[used] = np.linalg.pinv(information[np.ix_(used, used)], 1e-15, True) @ right[used]
    return found


def _proportional(
    sums: _RiskSums, information: Floats, known: Mask
) -> list[tuple[float, int, float]]:
    """Time is taken as 1 − Kaplan-Meier just before each event, as in R's cox.zph."""
    design = sums.design
    if not known.any():
        return [(np.nan, 0, np.nan)] * len(design.rows.terms)
    alive = np.cumprod(1 - design.died / design.at_risk(design.rows.count.astype(float)))
    time = 1 - np.append(1, alive[:-1])
    time -= np.average(time, weights=design.died)
    (score, mixed), (_, squared) = sums.derivatives(time), sums.derivatives(time**2)
    variance = squared - mixed @ _solved(information, mixed, known)
    tests = []
    for start, stop in zip(design.starts, design.starts[1:]):
        own = np.zeros(design.width, bool)
        own[start:stop] = known[start:stop]
        own[own] = _independent(variance[np.ix_(own, own)], scale=1e4 * design.died.sum())
        statistic = float(score @ _solved(variance, score, own)) if own.any() else np.nan
        tests.append((statistic, int(own.sum()), float(chi_square_p(statistic, own.sum()))))
    return tests
