"""Kaplan-Meier survival and Aalen-Johansen incidence, from counts at each distinct time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.methods.arrays import Floats, Indices, divide
from reporter.methods.sums import Keys, Sparse

TICKS_A_MONTH = 1 << 20  # 2.5 seconds: no two dates' durations share a tick
MOST_TIMES = 2_000_000
_KIND_BITS = 8
_ENTRY = (1 << _KIND_BITS) - 1
MOST_OUTCOMES = _ENTRY - 1


class EventTimes:
    """Counts of entries and of each outcome by time. Outcome 0 is censoring.

    Dates give at most 730 times a year. Past two million distinct times, all are rounded up to a
    coarser grid, the finest that fits, so memory stays bounded whatever the order of the rows.
    """

    def __init__(self) -> None:
        self._counts = Sparse()
        self.grid = 1

    def _keys(self, ticks: Keys, kind: Keys | int) -> Keys:
        return (-(-ticks // self.grid) * self.grid) << _KIND_BITS | kind

    def add(self, group: Indices, entry: Floats, exit: Floats, outcome: Indices) -> None:
        """Times are in months. Someone who enters late is at risk from just after entry."""
        last = np.rint(exit * TICKS_A_MONTH).astype(np.int64)
        first = np.where(
            entry > 0, np.minimum(np.rint(entry * TICKS_A_MONTH).astype(np.int64) + 1, last), 0
        )
        self._counts.add(
            np.tile(group, 2),
            np.concatenate([self._keys(first, _ENTRY), self._keys(last, outcome)]),
        )
        while len(self._counts) > MOST_TIMES and self.grid < TICKS_A_MONTH:
            self.grid *= 2
            groups, keys, counts = self._counts.entries()
            self._counts = Sparse()
            self._counts.add(groups, self._keys(keys >> _KIND_BITS, keys & _ENTRY), counts)

    def of(self, members: Sequence[Sequence[int]], outcomes: int) -> "RiskSets":
        group, keys, counts = self._counts.of(members)
        ticks, kind = keys >> _KIND_BITS, keys & _ENTRY
        fresh = (np.diff(ticks, prepend=-1) != 0) | (np.diff(group, prepend=-1) != 0)
        table = np.zeros((int(fresh.sum()), outcomes + 1))
        table[np.cumsum(fresh) - 1, np.minimum(kind, outcomes)] = counts
        leaving = table[:, :-1].sum(axis=1)
        at_risk = (
            np.cumsum(table[:, -1] - leaving) + leaving
        )  # each group's entries and exits cancel
        return RiskSets(group[fresh], ticks[fresh], at_risk, table[:, :-1])


@dataclass(frozen=True)
class RiskSets:
    """One row for each group and time. At a tie, events come before censoring."""

    group: Indices
    ticks: Keys
    at_risk: Floats
    exits: Floats  # rows × outcomes

    def _so_far(self, values: Floats) -> Floats:
        sums: Floats = pd.Series(values).groupby(self.group).cumsum().to_numpy()
        return sums

    def _surviving(self, events: Floats) -> Floats:
        product: Floats = (
            pd.Series(1 - events / self.at_risk).groupby(self.group).cumprod().to_numpy()
        )
        return product

    def _at(self, months: Floats, values: Floats, before: float, settled: Floats) -> Floats:
        """Groups × times, counting events at exactly the time. NaN beyond a group's last exit,
        unless nobody was left."""
        groups = np.arange(self.group.max() + 1)[:, None]
        ticks = np.rint(months * TICKS_A_MONTH).astype(np.int64)
        row = (
            np.searchsorted(
                self.group.astype(np.int64) << 32 | self.ticks, groups << 32 | ticks, "right"
            )
            - 1
        )
        last = np.searchsorted(self.group, groups, "right") - 1
        begun = (row >= 0) & (self.group[row] == groups)
        known = begun & ((ticks <= self.ticks[last]) | (settled[row] == 0))
        return np.where(known, values[row], np.where(begun, np.nan, before))

    def kaplan_meier(self, outcome: int, months: Floats) -> tuple[Floats, Floats]:
        """Survival with the other exits as withdrawals, and Greenwood's variance."""
        events = self.exits[:, outcome]
        survival = self._surviving(events)
        variance = survival**2 * self._so_far(
            divide(events, self.at_risk * (self.at_risk - events), 0)
        )
        return self._at(months, survival, np.nan, survival), self._at(
            months, variance, np.nan, survival
        )

    def incidence(self, outcome: int, months: Floats) -> tuple[Floats, Floats]:
        """F = Σ S(t−)·dᵢ/n, and its variance by the delta method."""
        n, own, events = self.at_risk, self.exits[:, outcome], self.exits[:, 1:].sum(axis=1)
        free = self._surviving(events)
        before = np.where(np.diff(self.group, prepend=-1) != 0, 1, np.roll(free, 1))
        share = self._so_far(before * own / n)
        greenwood, cross = divide(events, n * (n - events), 0), before * own / n**2
        variance = (
            share**2 * self._so_far(greenwood)
            - 2 * share * self._so_far(share * greenwood + cross)
            + self._so_far(
                share**2 * greenwood + 2 * share * cross + before**2 * own * (n - own) / n**3
            )
        )
        return self._at(months, share, np.nan, free), self._at(
            months, np.maximum(variance, 0), np.nan, free
        )
