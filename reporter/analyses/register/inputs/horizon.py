"""The tallies of stays that are cut at the horizon."""

from dataclasses import replace

import numpy as np

from reporter.analyses.common.population_rates import PopulationRates
from reporter.analyses.register.declaration import HORIZON, INTERVAL, STUDY_START
from reporter.analyses.register.inputs import tallies
from reporter.analyses.register.inputs.records import Stays
from reporter.methods.arrays import Indices, Mask
from reporter.reading.study import Study


def rows_of(stays: Stays, rows: Mask) -> Stays:
    return tallies.rows_of(stays, np.flatnonzero(rows))


class Tallies(tallies.Tallies):
    def __init__(
        self, study: Study, outcomes: int, rates: PopulationRates | None, by_period: bool
    ) -> None:
        horizon, step = (round(study.settings[setting] * 12) for setting in (HORIZON, INTERVAL))
        edges = np.append(np.arange(0, horizon, step, dtype=float), horizon)
        super().__init__(edges, outcomes, rates, by_period)
        self._first_year = opens.year if (opens := study.settings[STUDY_START]) else 0

    def add(self, group: Indices, stays: Stays, cause: Indices | None, _: float = 0) -> None:
        horizon = self.edges[-1]
        beyond, begun = stays.exit > horizon, stays.entry < horizon
        stays = replace(
            stays, exit=np.minimum(stays.exit, horizon), outcome=np.where(beyond, 0, stays.outcome)
        )
        if stays.year is not None and stays.exit_year is not None and stays.stays_on is not None:
            stays.exit_year = np.where(beyond, np.floor(stays.year + horizon / 12), stays.exit_year)
            stays.stays_on = stays.stays_on & ~beyond
        whole = np.ones(len(group), bool)
        for values in (stays.age, stays.year):
            whole &= True if values is None else ~np.isnan(values)
        whole &= True if stays.sex is None else stays.sex >= 0
        bare = replace(stays, age=None, exit_year=None)
        for part, rows in ((stays, begun & whole), (bare, begun & ~whole)):
            if rows.any():
                causes = None if cause is None else cause[rows]
                super().add(group[rows], rows_of(part, rows), causes, self._first_year)
