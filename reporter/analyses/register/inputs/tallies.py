"""Everything that is kept of the patients: counts and sums that add up."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from reporter.analyses.common.population_rates import PopulationRates
from reporter.analyses.register.inputs.records import DIED, Stays
from reporter.methods import net_survival
from reporter.methods.arrays import Floats, Indices, Mask
from reporter.methods.product_limit import EventTimes
from reporter.methods.sums import Dense, Sparse, TimeInBands

AGE_EDGES = np.array([0, 1, *range(5, 101, 5)], float)
CELL_YEARS = 5  # of the table by period and age
BITS = 8  # for each of the small numbers that share a sparse key


@dataclass
class Range:
    low: float = np.inf
    high: float = -np.inf

    def widen(self, low: Floats, high: Floats) -> None:
        self.low, self.high = min(self.low, float(low.min())), max(self.high, float(high.max()))


def rows_of(stays: Stays, rows: Indices) -> Stays:
    arrays: dict[str, Any] = {part.name: getattr(stays, part.name) for part in fields(stays)}
    taken: dict[str, Any] = {
        name: v[rows] for name, v in arrays.items() if isinstance(v, np.ndarray)
    }
    return Stays(**taken)


class Tallies:
    """`edges` are the intervals' ends in months. The band after the last holds those who reach the
    horizon."""

    def __init__(
        self, edges: Floats, outcomes: int, rates: PopulationRates | None, by_period: bool
    ) -> None:
        self.edges, self.outcomes = edges, outcomes
        self.time = TimeInBands(edges)
        self.from_start, self.late = Dense(1), Dense(len(edges))
        self.exits = Dense(len(edges) * outcomes)
        self.on_anniversaries = Dense(1)
        self.events = EventTimes()
        self.by_age = TimeInBands(AGE_EDGES)
        self.age_entries, self.age_exits, self.age_deaths, self.entered_and_died = (
            Dense(len(AGE_EDGES)) for _ in range(4)
        )
        self.by_cause = Sparse()
        self.lexis = Sparse()
        self._by_period = by_period
        self.cell_time, self.cell_deaths = Sparse(), Sparse()
        self.net = net_survival.NetSums(rates.grid, edges) if rates else None
        self.ages, self.years = Range(), Range()

    def add(self, group: Indices, stays: Stays, cause: Indices | None, first_year: float) -> None:
        late = stays.entry > 0
        self.from_start.add(group, np.zeros_like(group), (~late).astype(float))
        self.late.add(group[late], self.time.add(group[late], stays.entry[late], -1))
        band = self.time.add(group, stays.exit, 1)
        self.exits.add(group, band * self.outcomes + stays.outcome)
        exact = (stays.outcome > 0) & (band > 0) & (stays.exit == self.edges[band])
        self.on_anniversaries.add(group, np.zeros_like(group), exact.astype(float))
        self.events.add(group, stays.entry, stays.exit, stays.outcome)
        # As in the life table, an exit at the very horizon belongs to the time after it.
        outcome = np.where(stays.exit < self.edges[-1], stays.outcome, 0)
        if stays.age is not None:
            self._add_by_age(group, stays, stays.age, outcome == DIED, cause)
        if stays.exit_year is not None and stays.year is not None and stays.stays_on is not None:
            cohort = stays.year.astype(np.int64)
            first = np.maximum(first_year - cohort, 0).astype(np.int64)
            last = np.maximum(stays.exit_year - cohort, first).astype(np.int64)
            self.lexis.add(
                group,
                ((cohort << BITS | first) << BITS | last) << BITS
                | np.where(stays.stays_on, self.outcomes, outcome),
            )
        if self.net and stays.age is not None and stays.sex is not None:
            year = stays.year if stays.year is not None else np.full(len(group), 2000.0)
            self.net.add(
                net_survival.Stays(
                    group,
                    stays.entry,
                    stays.exit,
                    stays.outcome == DIED,
                    stays.sex,
                    stays.age,
                    year,
                )
            )
            self.years.widen(year + stays.entry / 12, year + stays.exit / 12)

    def _add_by_age(
        self, group: Indices, stays: Stays, age: Floats, died: Mask, cause: Indices | None
    ) -> None:
        young, old = np.round(age + stays.entry / 12, 9), np.round(age + stays.exit / 12, 9)
        self.ages.widen(young, old)
        first, last = self.by_age.add(group, young, -1), self.by_age.add(group, old, 1)
        self.age_entries.add(group, first)
        self.age_exits.add(group, last)
        self.age_deaths.add(group[died], last[died])
        self.entered_and_died.add(group[died], last[died], (first == last)[died].astype(float))
        if cause is not None:
            self.by_cause.add(group[died], cause[died] << BITS | last[died])
        if self._by_period and stays.year is not None:
            born = stays.year - age
            self.cell_deaths.add(group[died], _cell(born[died], old[died]))
            while len(group):
                edge = (
                    np.minimum(
                        young // CELL_YEARS + 1,
                        np.round(born + young, 9) // CELL_YEARS + 1 - born / CELL_YEARS,
                    )
                    * CELL_YEARS
                )
                until = np.minimum(np.maximum(np.round(edge, 9), young + 1e-9), old)
                self.cell_time.add(group, _cell(born, (young + until) / 2), until - young)
                going = until < old
                group, born, young, old = group[going], born[going], until[going], old[going]


def _cell(born: Floats, age: Floats) -> Indices:
    cell: Indices = (np.round(born + age, 9) // CELL_YEARS).astype(np.intp) << BITS | (
        age // CELL_YEARS
    ).astype(np.intp)
    return cell
