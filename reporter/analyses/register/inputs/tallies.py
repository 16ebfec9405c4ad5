"""Everything that is kept of the patients: counts and sums that add up, batch by batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from reporter.analyses.common.population_rates import PopulationRates
from reporter.analyses.register.declaration import HORIZON, INTERVAL, STUDY_START
from reporter.analyses.register.inputs.age_standard import read_age_standard
from reporter.analyses.register.inputs.ages import AgeTallies
from reporter.analyses.register.inputs.outcomes import DIED
from reporter.analyses.register.inputs.records import Stays, adjusted_for
from reporter.analyses.register.inputs.traits import KeptRows, TraitTallies
from reporter.methods import net_survival
from reporter.methods.arrays import Floats, Indices, Mask
from reporter.methods.event_times import EventTimes, RiskSets, first_and_last
from reporter.methods.sums import Dense, Sparse, TimeInBands, packed
from reporter.reading.study import Study

Members = Sequence[Sequence[int]]
Matched = tuple[Indices, Stays]  # with the general population: the strata, and the stays
_ANY_YEAR = 2000.0  # for rates that are the same in every year


@dataclass
class Range:
    low: float = np.inf
    high: float = -np.inf

    def widen(self, low: Floats, high: Floats) -> None:
        self.low, self.high = min(self.low, float(low.min())), max(self.high, float(high.max()))


def rows_of(stays: Stays, rows: Indices | Mask) -> Stays:
    if rows.dtype == bool and rows.all():
        return stays
    arrays = {part.name: getattr(stays, part.name) for part in fields(stays)}
    taken: dict[str, Any] = {n: v[rows] for n, v in arrays.items() if isinstance(v, np.ndarray)}
    return Stays(**taken, traits={name: values[rows] for name, values in stays.traits.items()})


def _cut(stays: Stays, months: float) -> Stays:
    beyond = stays.exit > months
    cut = replace(
        stays,
        exit=np.minimum(stays.exit, months),
        outcome=np.where(beyond, 0, stays.outcome),
        traits={},
    )
    if stays.year is not None and stays.exit_year is not None and stays.stays_on is not None:
        cut.exit_year = np.where(beyond, np.floor(stays.year + months / 12), stays.exit_year)
        cut.stays_on = stays.stays_on & ~beyond
    return cut


def life_table_months(study: Study) -> int:
    return math.ceil(study.settings[HORIZON] * 12 - 1e-6)


class Tallies:
    """The exact times are kept for the whole follow-up, and all else for the life table's.

    `edges` are its intervals' ends in months. The band after the last holds those who reach it.
    """

    def __init__(
        self, study: Study, outcomes: int, rates: PopulationRates | None, by_period: bool
    ) -> None:
        settings = study.settings
        months, step = life_table_months(study), round(settings[INTERVAL] * 12)
        self.edges = edges = np.append(np.arange(0, months, step, dtype=float), months)
        self.outcomes, self._rates = outcomes, rates
        self._first_year = opens.year if (opens := settings[STUDY_START]) else 0
        self.time = TimeInBands(edges)
        self.from_start, self.late = Dense(1), Dense(len(edges))
        self.exits = Dense(len(edges) * outcomes)
        self.on_anniversaries, self.without_age = Dense(1), Dense(1)
        self.lexis = Sparse()
        self.by_age = AgeTallies(by_period)
        self.traits, self.kept = TraitTallies(), KeptRows(adjusted_for(study))
        self.standard = read_age_standard(study, rates is not None)
        # Within a group, patients are told apart by their band of the age standard, and last come
        # those who cannot be matched with the general population.
        self.bands = len(self.standard.ages) if self.standard else 1
        self.events = EventTimes(outcomes)
        self.net = net_survival.NetSums(rates.grid, edges) if rates else None
        self.ages, self.years = Range(), Range()

    def strata(self, members: Members, bands: Sequence[int]) -> Members:
        """The codes under which `net` holds those bands of each list of groups."""
        return [
            [code * (self.bands + 1) + band for code in own for band in bands] for own in members
        ]

    def risk_sets(self, members: Members, until: float | None = None) -> RiskSets:
        return self.events.of(self.strata(members, range(self.bands + 1)), until)

    def add(self, group: Indices, stays: Stays, cause: Indices | None) -> Matched | None:
        """Returns what is still to be given to `add_expected`, which takes as long as the rest."""
        band = self._band(stays)
        stratum = group * (self.bands + 1) + band
        entry, exit = stays.entry, stays.exit
        if stays.entry_by_days is not None and stays.exit_by_days is not None:
            entry, exit = stays.entry_by_days, stays.exit_by_days
        first, last = first_and_last(entry / 12, exit / 12)
        self.events.add(stratum, first, last, stays.outcome)
        self.traits.add(group, stays.traits)
        self.kept.add(group, first, last, stays)
        begun = stays.entry < self.edges[-1]
        if not begun.any():
            return None
        stays = rows_of(_cut(stays, self.edges[-1]), begun)
        group, stratum, matched = group[begun], stratum[begun], (band < self.bands)[begun]
        self._add_intervals(group, stays)
        # As in the life table, an exit at the very end belongs to the time after it.
        within = replace(stays, outcome=np.where(stays.exit < self.edges[-1], stays.outcome, 0))
        if stays.exit_year is not None:
            dated = ~np.isnan(stays.exit_year)
            self._add_calendar(group[dated], rows_of(within, dated))
        if stays.age is not None:
            aged = ~np.isnan(stays.age)
            self.without_age.add(group[~aged], np.zeros_like(group[~aged]))
            causes = None if cause is None else cause[begun][aged]
            self.by_age.add(group[aged], rows_of(within, aged), causes)
        return (stratum[matched], rows_of(stays, matched)) if matched.any() else None

    def _band(self, stays: Stays) -> Indices:
        if self._rates is None or stays.age is None or stays.sex is None:
            return np.full(len(stays.exit), self.bands)
        matched = ~np.isnan(stays.age) & (stays.sex >= 0)
        if self._rates.varies_by_year and stays.year is not None:
            matched &= ~np.isnan(stays.year)
        return np.where(matched, self.standard.band(stays.age) if self.standard else 0, self.bands)

    def _add_intervals(self, group: Indices, stays: Stays) -> None:
        late = stays.entry > 0
        self.from_start.add(group, np.zeros_like(group), (~late).astype(float))
        self.late.add(group[late], self.time.add(group[late], stays.entry[late], -1))
        band = self.time.add(group, stays.exit, 1)
        self.exits.add(group, band * self.outcomes + stays.outcome)
        exact = (stays.outcome > 0) & (band > 0) & (stays.exit == self.edges[band])
        self.on_anniversaries.add(group, np.zeros_like(group), exact.astype(float))

    def _add_calendar(self, group: Indices, stays: Stays) -> None:
        """For the Lexis diagram: the year of start, and the first and last years seen since."""
        if stays.exit_year is None or stays.year is None or stays.stays_on is None:
            return
        cohort = stays.year.astype(np.int64)
        entered = np.floor(stays.year + stays.entry / 12 + 1e-3)
        first = (np.maximum(self._first_year, entered * (stays.entry > 0)) - cohort).clip(0)
        last = np.maximum(stays.exit_year - cohort, 0)
        first = np.minimum(first, last)
        ending = np.where(stays.stays_on, self.outcomes, stays.outcome)
        self.lexis.add(group, packed(cohort, first.astype(int), last.astype(int), ending))

    def add_expected(self, stratum: Indices, stays: Stays) -> None:
        assert self.net and stays.age is not None and stays.sex is not None
        year = np.full(len(stratum), _ANY_YEAR)
        if stays.year is not None:
            year = np.nan_to_num(stays.year, nan=_ANY_YEAR)
        died = stays.outcome == DIED
        self.net.add(
            net_survival.Stays(stratum, stays.entry, stays.exit, died, stays.sex, stays.age, year)
        )
        self.ages.widen(stays.age + stays.entry / 12, stays.age + stays.exit / 12)
        self.years.widen(year + stays.entry / 12, year + stays.exit / 12)
