"""Person-time, deaths and causes by the age reached, and by calendar period too."""

import numpy as np

from reporter.analyses.register.inputs.outcomes import DIED
from reporter.analyses.register.inputs.records import Stays
from reporter.methods.arrays import Floats, Indices
from reporter.methods.sums import Dense, Keys, Sparse, TimeInBands, packed

AGE_EDGES = np.array([0, 1, *range(5, 101, 5)], float)
CELL_YEARS = 5  # of the table by period and age


class AgeTallies:
    def __init__(self, by_period: bool) -> None:
        self.time = TimeInBands(AGE_EDGES)
        self.entries, self.exits, self.deaths, self.entered_and_died = (
            Dense(len(AGE_EDGES)) for _ in range(4)
        )
        self.by_cause = Sparse()  # by cause and band
        self._by_period = by_period
        self.cell_time, self.cell_deaths = Sparse(), Sparse()  # by period and age

    def add(self, group: Indices, stays: Stays, cause: Indices | None) -> None:
        assert stays.age is not None
        died = stays.outcome == DIED
        young, old = (np.round(stays.age + time / 12, 9) for time in (stays.entry, stays.exit))
        first, last = self.time.add(group, young, -1), self.time.add(group, old, 1)
        self.entries.add(group, first)
        self.exits.add(group, last)
        self.deaths.add(group[died], last[died])
        self.entered_and_died.add(group[died], last[died], (first == last)[died].astype(float))
        if cause is not None:
            self.by_cause.add(group[died], packed(cause[died], last[died]))
        if self._by_period and stays.year is not None:
            born = stays.year - stays.age
            dated = ~np.isnan(born)
            self.cell_deaths.add(group[died & dated], _cell(born[died & dated], old[died & dated]))
            self._add_cell_time(group[dated], born[dated], young[dated], old[dated])

    def _add_cell_time(self, group: Indices, born: Floats, young: Floats, old: Floats) -> None:
        """Each life line, one stretch at a time: up to its next edge in age or in period."""
        while len(group):
            next_age = (young // CELL_YEARS + 1) * CELL_YEARS
            next_period = (np.round(born + young, 9) // CELL_YEARS + 1) * CELL_YEARS - born
            edge = np.round(np.minimum(next_age, next_period), 9)
            until = np.minimum(np.maximum(edge, young + 1e-9), old)
            self.cell_time.add(group, _cell(born, (young + until) / 2), until - young)
            going = until < old
            group, born, young, old = group[going], born[going], until[going], old[going]


def _cell(born: Floats, age: Floats) -> Keys:
    period = np.round(born + age, 9) // CELL_YEARS
    return packed(period.astype(int), (age // CELL_YEARS).astype(int))
