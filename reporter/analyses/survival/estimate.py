"""Counts by group and interval → survival, and the comparison of the groups."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reporter.analyses.common.comparisons import Comparisons, comparisons
from reporter.analyses.survival.declaration import IN_A_YEAR
from reporter.analyses.survival.inputs import Intervals
from reporter.domain.notices import Log
from reporter.domain.words import duration
from reporter.methods import actuarial
from reporter.methods.arrays import Floats, Ragged
from reporter.methods.limits import Limits, difference_limits
from reporter.methods.log_rank import MOST_GROUPS, LogRank, log_rank
from reporter.reading.settings.common import CONFIDENCE, RADIX, RATE_DECIMALS
from reporter.reading.study import Study

FEW_AT_RISK = 10
LOG_RANK = "log-rank"


@dataclass(frozen=True)
class Model:
    counts: Intervals
    shape: Ragged
    table: actuarial.Survival
    deaths: Floats  # groups × intervals
    patients: Floats
    horizon: float
    comparisons: Comparisons
    level: float

    def survival_at(self, time: float) -> tuple[Floats, Limits]:
        limits = self.table.limits_at(time, self.table.limits(self.level))
        return self.table.survival_at(time), limits

    @cached_property
    def _score_limits(self) -> Limits:
        return self.table.score_limits(self.level)

    def scored_at(self, time: float) -> tuple[Floats, Limits]:
        """Survival with the limits that hold at none and at all too."""
        return self.table.survival_at(time), self.table.limits_at(time, self._score_limits)

    def bound(self) -> Floats:
        """At the horizon, how far from all or from none the survivors could be."""
        share, (lower, upper) = self.scored_at(self.horizon)
        return np.select([share == 1, share == 0], [lower, upper], np.nan)

    def difference(self) -> tuple[Floats, Limits]:
        """At the horizon, between groups that are followed from the same time."""
        at, start = self.comparisons.positions, self.table.times[:, 0]
        share, (lower, upper) = self.scored_at(self.horizon)
        other = np.where(start == start[at], share[at], np.nan)
        return share - other, difference_limits(
            share, (lower, upper), other, (lower[at], upper[at])
        )

    @cached_property
    def tests(self) -> dict[str, LogRank]:
        """One of all groups. Where some contain others, one of each pair that is compared."""
        names, pairs = self.shape.names, self.comparisons
        tested = {LOG_RANK: list(range(len(names)))}
        if pairs.paired and len(names) > 2:
            tested = {
                f"{LOG_RANK}: {group} against {other}": [names.index(group), names.index(other)]
                for group, other in pairs.against.items()
            }
        return {
            name: log_rank(self.table.times[rows], self.table.at_risk[rows], self.deaths[rows])
            for name, rows in tested.items()
        }


def estimate(study: Study, counts: Intervals) -> Model:
    settings, frame = study.settings, counts.frame
    shape = Ragged.of(frame["group"])
    compared = comparisons(study, shape.names)
    study.log.stop_if_problems()
    start, end, entering, withdrawn, deaths = (
        shape.spread(frame[name]) for name in ("start", "end", "entering", "withdrawn", "deaths")
    )
    time, exposed, entered = (
        shape.spread(frame[name]) if name in frame else None
        for name in ("person_time", "exposed", "entered")
    )
    patients = entering[:, 0] + (0 if entered is None else np.nansum(entered, axis=1))
    table = actuarial.survival(
        np.column_stack([start[:, 0], end]),
        actuarial.exposed_to_risk(entering, withdrawn, deaths, end - start, time, exposed),
        deaths,
        settings[RADIX],
        settings[RATE_DECIMALS],
        IN_A_YEAR[counts.unit],
    )
    horizon = table.shared_horizon()
    model = Model(counts, shape, table, deaths, patients, horizon, compared, settings[CONFIDENCE])
    _warn(study.log, model)
    if len(shape.names) > 1:
        _warn_of_comparison(study.log, model)
    return model


def _warn(log: Log, model: Model) -> None:
    table, several = model.table, len(model.shape.names) > 1
    if empty := model.shape.where((table.at_risk <= 0) & (table.l[:, :-1] > 0)):
        log.warn(
            "Nobody is at risk in an interval of {groups}, so there is no estimate from there on."
            if several
            else "Nobody is at risk in an interval, so there is no estimate from there on.",
            groups=empty,
        )
    compared = table.times[:, 1:] <= model.horizon + 1e-9
    if thin := model.shape.where((table.at_risk > 0) & (table.at_risk < FEW_AT_RISK) & compared):
        log.warn(
            "Fewer than {few} patients are at risk in {groups} in some intervals, so the later "
            "figures are uncertain."
            if several
            else "Fewer than {few} patients are at risk in some intervals, so the later figures "
            "are uncertain.",
            few=FEW_AT_RISK,
            groups=thin,
        )


def _warn_of_comparison(log: Log, model: Model) -> None:
    table, time = model.table, duration(model.horizon, model.counts.unit)
    followed = table.reach > table.times[:, 0]
    if unseen := model.shape.where(followed & np.isnan(table.survival_at(model.horizon))):
        log.doubt(
            "The groups have no end of an interval in common. Survival is given at {time}, when "
            "it is not known for {groups}. Give all groups the same intervals if you can.",
            time=time,
            groups=unseen,
        )
    elif (np.minimum(table.reach, table.died_out) > model.horizon + 1e-9).any():
        wording = "The groups are compared at {time}, the last time for which all have a figure."
        log.warn(wording, bears_on=("summary", "comparison"), time=time)
    if (test := model.tests.get(LOG_RANK)) is None:
        return
    if not test.df:
        log.warn(
            "There is no log-rank test: it needs deaths in intervals that can be compared, and "
            "at most {most:,} groups.",
            most=MOST_GROUPS,
        )
    elif left_out := model.shape.where(~test.compared):
        log.warn(
            "The log-rank test leaves out {groups}, whose intervals cannot be compared with the "
            "others' or have nobody at risk when deaths occur.",
            groups=left_out,
        )
