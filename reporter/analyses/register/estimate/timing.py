"""The time of the headline, and the unit and the round times in which a report speaks."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from reporter.domain.groups import MOST_GROUPS_SHOWN
from reporter.methods.arrays import Floats, Mask
from reporter.methods.event_times import DAYS_A_YEAR, RiskSets


@dataclass(frozen=True)
class Unit:
    name: str
    per_year: float
    steps: tuple[float, ...]  # that an axis may take


DAYS = Unit("days", DAYS_A_YEAR, (1, 2, 5, 7, 10, 14, 15, 20, 30, 60, 90, 180))
WEEKS = Unit("weeks", DAYS_A_YEAR / 7, (1, 2, 4, 8, 12, 26, 52))
MONTHS = Unit("months", 12, (1, 2, 3, 6, 12, 24, 60, 120, 240, 600))
YEARS = Unit("years", 1, (0.5, 1, 2, 5, 10, 20, 50))

_SHORT_TIMES = {
    DAYS: [1, 1 / 2, 1 / 4, *(days / DAYS.per_year for days in (60, 30, 14, 7, 3, 1))],
    WEEKS: [weeks / WEEKS.per_year for weeks in (52, 26, 12, 8, 4, 2, 1)],
    MONTHS: [1, 1 / 2, 1 / 4, 1 / 6, 1 / 12, *(days / DAYS.per_year for days in (14, 7, 3, 1))],
}
_TEN_YEARS = 10.0  # the life table's usual length
_LONGEST_IN_DAYS, _LONGEST_IN_MONTHS = 100 / DAYS_A_YEAR, 3
USUAL_YEARS = 5.0
_MOST_STEPS, _ALWAYS_DECIDES = 8, 20
_A_MINUTE = 2e-6


class Basis(Enum):
    """Why the headline is at its time."""

    ASKED = "the user's Horizon"
    END = "all were followed to the end"
    ENOUGH = "a round time with enough at risk"
    SHORTEST = "the end of the shortest follow-up"


@dataclass(frozen=True)
class Span:
    """A time as it is said: 30 days, 6 months, 5 years."""

    number: float
    unit: str

    @property
    def single(self) -> str:
        """'year' for 1 year, and else nothing."""
        return self.unit.removesuffix("s") if self.number == 1 else ""


@dataclass(frozen=True)
class Timing:
    """In years."""

    horizon: float
    basis: Basis
    unit: Unit
    ticks: Floats  # a few round times, evenly spaced
    grid: Floats  # more of them, with the horizon

    def spoken(self, years: float) -> Span:
        unit = self.unit if self.unit is WEEKS else _whole_unit(years) or self.unit
        return Span(round(years * unit.per_year, 2), unit.name)

    def measured(self, years: float) -> Span:
        """In the report's unit, unless it is far longer than the times that are analysed."""
        unit = YEARS if years > max(2, 2 * self.grid[-1]) else self.unit
        return Span(years * unit.per_year, unit.name)


def _whole_unit(years: float) -> Unit | None:
    for unit in (YEARS, MONTHS, DAYS) if years < 2 else (YEARS, MONTHS):
        count = round(years * unit.per_year)
        if count and abs(years - count / unit.per_year) < _A_MINUTE:
            return unit
    return None


def timing(
    sets: RiskSets, asked: float | None, competing: bool, net: bool, in_weeks: bool
) -> Timing:
    """With `net` survival the headline is at five years at most, as registers give it."""
    most = _when_most_have_left(sets)
    unit = DAYS if most <= _LONGEST_IN_DAYS else MONTHS if most <= _LONGEST_IN_MONTHS else YEARS
    if in_weeks and most <= 2 and not (asked and _whole_unit(asked) in (YEARS, MONTHS)):
        unit = WEEKS
    horizon, basis = _headline(sets, asked, competing, _round_times(unit, asked))
    if net and basis is Basis.ENOUGH and horizon == _TEN_YEARS:
        horizon = USUAL_YEARS
    if unit is not WEEKS and _whole_unit(horizon) is DAYS and most <= horizon * 1.01:
        unit = DAYS
    first, last = (float(time) * unit.per_year for time in (sets.times.min(), sets.times.max()))
    step = _step(unit, last - first, horizon * unit.per_year)
    finest = 0.25 if unit is YEARS else 1
    parts = next((parts for parts in (6, 5, 4, 7, 3, 2) if step / parts % finest == 0), 1)

    def every(length: float) -> Floats:
        numbers = np.arange(first // step * step / length, math.floor(last / length + 1e-4) + 1)
        return numbers * length / unit.per_year

    return Timing(horizon, basis, unit, every(step), with_times(every(step / parts), [horizon]))


def with_times(times: Floats, more: list[float]) -> Floats:
    """In order, and none twice."""
    kept = [time for time in times if all(abs(time - other) > _A_MINUTE for other in more)]
    return np.array(sorted({*kept, *more}), float)


def _round_times(unit: Unit, asked: float | None) -> Floats:
    """The longest first, up to ten years or the Horizon; then for data that begin later."""
    decades = range(100, 10, -5)
    longer = [years for years in decades if asked and years < asked]
    years = [_TEN_YEARS, 5, 3, 2] if unit is not WEEKS else []
    return np.array([*longer, *years, *_SHORT_TIMES.get(unit, _SHORT_TIMES[MONTHS]), *decades])


def _headline(
    sets: RiskSets, asked: float | None, competing: bool, round_times: Floats
) -> tuple[float, Basis]:
    if asked is not None and _reached(sets, asked):
        return asked, Basis.ASKED
    if (end := _common_end(sets, competing)) is not None:
        return _tidied(end), Basis.END
    patients = sets.patients
    enough = np.select([patients >= 40, patients >= 10], [10, 5], np.ceil(patients / 2))
    # A handful of patients does not set the time for groups that are larger.
    deciding = patients >= np.clip(patients.max() / 5, min(5, patients.max()), _ALWAYS_DECIDES)
    sound = _in_every_group((sets.at_risk_at(round_times) >= enough[:, None])[deciding])
    if sound.any():
        return float(round_times[sound][0]), Basis.ENOUGH
    ends = sets.last_time[deciding]
    return _tidied(float(ends[ends > 0].min(initial=sets.times.max()))), Basis.SHORTEST


def _tidied(years: float) -> float:
    """Without the few seconds by which a counted time may be off."""
    unit = _whole_unit(years)
    return round(years * unit.per_year) / unit.per_year if unit else years


def _in_every_group(holds: Mask) -> Mask:
    """Of very many groups, three quarters will do."""
    enough: Mask = holds.mean(axis=0) >= (1 if len(holds) <= MOST_GROUPS_SHOWN else 0.75)
    return enough


def _reached(sets: RiskSets, time: float) -> bool:
    """By somebody, and in every group that has not run out through exits."""
    reached = sets.last_time >= time - _A_MINUTE / 10
    none_left = sets.exits[sets.bounds[1:] - 1, 0] == 0
    return bool(reached.any() and _in_every_group((reached | none_left)[:, None])[0])


def _common_end(sets: RiskSets, competing: bool) -> float | None:
    """Where nearly all the censored of every group were censored. If nobody was, and exits
    compete, where every patient's outcome is known."""
    censored, last = sets.exits[:, 0], float(sets.times.max())
    if not censored.any():
        return last if competing else None
    at_end = censored * (sets.times >= 0.99 * last)
    alike = (sets.total(at_end) >= 0.8 * sets.total(censored)).all()
    if not alike or at_end.sum() < min(5, sets.patients.sum() / 2):
        return None
    return float(sets.times[at_end > 0].min())


def _when_most_have_left(sets: RiskSets) -> float:
    """The time within which nine in ten leave observation."""
    order = np.argsort(sets.times, kind="stable")
    left = np.cumsum(sets.exits.sum(axis=1)[order])
    return float(sets.times[order][np.searchsorted(left, 0.9 * left[-1])])


def _step(unit: Unit, length: float, horizon: float) -> float:
    """The shortest that is not crowded; or a somewhat longer one that meets the horizon."""
    fitting = [step for step in unit.steps if length / step <= _MOST_STEPS + 0.5]
    meeting = [
        step
        for step in fitting
        if length / step >= 3 and abs(horizon / step - round(horizon / step)) < 1e-4
    ]
    return [*meeting, *fitting, length / _MOST_STEPS][0]
