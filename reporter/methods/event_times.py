"""Patients counted at each distinct time: all that the exact methods need of a list."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reporter.methods.arrays import Floats, Indices
from reporter.methods.sums import Keys, Sparse

# An exit has an even tick, 5 seconds from the next, so no two dates' durations share one. A late
# entry has the odd tick after its time: the patient is at risk from just after it.
TICKS_A_YEAR = 12 << 20
DAYS_A_YEAR = 365.25
MOST_TIMES = 2_000_000
_KIND_BITS = 8
_ENTRY = (1 << _KIND_BITS) - 1
MOST_OUTCOMES = _ENTRY - 1
_TICK_BITS = 32


def ticks_of(years: ArrayLike) -> Keys:
    return 2 * np.rint(np.multiply(years, TICKS_A_YEAR / 2)).astype(np.int64)


def first_and_last(entry: Floats, exit: Floats) -> tuple[Keys, Keys]:
    """The ticks from and through which each patient is at risk. Times are in years."""
    last = ticks_of(exit)
    return np.where(entry > 0, np.minimum(ticks_of(entry) + 1, last), 0), last


def cut(ticks: Keys, outcome: Keys, until: float | None) -> tuple[Keys, Keys]:
    """Exits after `until` years become censorings then."""
    if until is None:
        return ticks, outcome
    end = ticks_of(until)
    return np.minimum(ticks, end), np.where((ticks > end) & (outcome != _ENTRY), 0, outcome)


class EventTimes:
    """Counts of entries and of each outcome by time. Outcome 0 is censoring.

    Dates give about 365 times a year. Past two million distinct times, all are rounded up to a
    coarser grid, the finest that fits, so memory stays bounded whatever the order of the rows.
    """

    def __init__(self, outcomes: int) -> None:
        self._counts, self._outcomes = Sparse(), outcomes
        self.grid = 1

    def _keys(self, ticks: Keys, kind: Keys | int) -> Keys:
        return (-(-ticks // self.grid) * self.grid) << _KIND_BITS | kind

    def add(self, group: Indices, first: Keys, last: Keys, outcome: Indices) -> None:
        keys = np.concatenate([self._keys(first, _ENTRY), self._keys(last, outcome)])
        self._counts.add(np.tile(group, 2), keys)
        while len(self._counts) > MOST_TIMES and self.grid < TICKS_A_YEAR // 12:
            self.grid *= 2
            groups, keys, counts = self._counts.entries()
            self._counts = Sparse()
            self._counts.add(groups, self._keys(keys >> _KIND_BITS, keys & _ENTRY), counts)

    def of(self, members: Sequence[Sequence[int]], until: float | None = None) -> "RiskSets":
        """With each list of groups as one, and follow-up ending at `until` years."""
        group, keys, counts = self._counts.of(members)
        ticks, kind = cut(keys >> _KIND_BITS, keys & _ENTRY, until)
        places, row = np.unique(group.astype(np.int64) << _TICK_BITS | ticks, return_inverse=True)
        width = self._outcomes + 1
        cell = row * width + np.minimum(kind, self._outcomes)
        table = np.bincount(cell, counts, len(places) * width).reshape(-1, width).astype(float)
        return RiskSets(len(members), places, table[:, -1], table[:, :-1])


@dataclass(frozen=True)
class RiskSets:
    """One row for each group and time, in that order. At a tie, events come before censoring.

    Times are in years. Where times are asked for, the answer is groups × times.
    """

    groups: int
    places: Keys  # group and tick, in one number
    entries: Floats
    exits: Floats  # rows × outcomes

    @cached_property
    def group(self) -> Indices:
        return (self.places >> _TICK_BITS).astype(np.intp)

    @cached_property
    def ticks(self) -> Keys:
        return self.places & ((1 << _TICK_BITS) - 1)

    @cached_property
    def times(self) -> Floats:
        return (self.ticks & ~1) / TICKS_A_YEAR

    @cached_property
    def staying(self) -> Floats:
        """At risk just after each row. Each group's entries and exits cancel."""
        return np.cumsum(self.entries - self.exits.sum(axis=1), dtype=float)

    @cached_property
    def at_risk(self) -> Floats:
        present: Floats = self.staying + self.exits.sum(axis=1)
        return present

    @cached_property
    def bounds(self) -> Indices:
        """Each group's first row, and one past the last group's."""
        return np.searchsorted(self.group, np.arange(self.groups + 1))

    def rows_of(self, group: int) -> slice:
        return slice(self.bounds[group], self.bounds[group + 1])

    def total(self, values: Floats) -> Floats:
        return np.bincount(self.group, values, self.groups).astype(float)

    def running(self, values: Floats, product: bool = False) -> Floats:
        """Each group's sum, or product, through each row."""
        by_group = pd.Series(values).groupby(self.group)
        found: Floats = (by_group.cumprod() if product else by_group.cumsum()).to_numpy()
        return found

    @property
    def patients(self) -> Floats:
        return self.total(self.entries)

    @property
    def late_entry(self) -> bool:
        return bool(self.entries[self.ticks > 0].any())

    @property
    def first_time(self) -> Floats:
        return np.where(self.patients > 0, np.append(self.times, 0)[self.bounds[:-1]], np.nan)

    @property
    def last_time(self) -> Floats:
        return np.where(self.patients > 0, np.append(self.times, 0)[self.bounds[1:] - 1], np.nan)

    def rows_through(self, times: ArrayLike, before: bool = False) -> Indices:
        """One past each group's last row at or before each time; or strictly `before` it."""
        groups = np.arange(self.groups, dtype=np.int64)[:, None]
        wanted = groups << _TICK_BITS | ticks_of(times)
        return np.searchsorted(self.places, wanted, "left" if before else "right")

    def sum_through(self, values: Floats, times: ArrayLike, before: bool = False) -> Floats:
        sums = np.append(0, np.cumsum(values))
        found: Floats = sums[self.rows_through(times, before)] - sums[self.bounds[:-1, None]]
        return found

    def at_risk_at(self, times: ArrayLike) -> Floats:
        """Those who have entered, and have not left before the time."""
        left = self.sum_through(self.exits.sum(axis=1), times, before=True)
        return self.sum_through(self.entries, times) - left

    def only(self, groups: Sequence[int]) -> "RiskSets":
        """Those groups, numbered anew in that order."""
        rows = [np.arange(self.bounds[group], self.bounds[group + 1]) for group in groups]
        taken = np.concatenate(rows)
        number = np.repeat(np.arange(len(groups), dtype=np.int64), [len(own) for own in rows])
        places = number << _TICK_BITS | self.ticks[taken]
        return RiskSets(len(groups), places, self.entries[taken], self.exits[taken])

    def side_by_side(self, outcomes: Sequence[int], most_cells: int) -> tuple[Floats, Floats]:
        """At the times of those exits in any group: the numbers at risk, and groups × times ×
        outcomes of the exits. Neighbouring times are joined if there would be too many cells."""
        times = np.unique(self.times[self.exits[:, outcomes].any(axis=1)])
        joined = max(-(-len(times) * self.groups // most_cells), 1)
        starts = times[::joined]
        ends = np.append(times[joined - 1 :: joined], times[-1:])[: len(starts)]
        so_far = np.stack([self.sum_through(self.exits[:, at], ends) for at in outcomes], axis=2)
        exits = np.diff(so_far, axis=1, prepend=0)
        return np.maximum(self.at_risk_at(starts), exits.sum(axis=2)), exits
