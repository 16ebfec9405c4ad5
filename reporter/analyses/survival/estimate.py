"""Counts by group and interval → survival, and the comparison of the groups."""

from dataclasses import dataclass

import numpy as np

from reporter.analyses.survival.inputs import Intervals
from reporter.domain.notices import Log
from reporter.domain.words import duration
from reporter.methods import actuarial
from reporter.methods.arrays import Floats, Ragged
from reporter.methods.limits import Limits, log_log_limits, normal_limits
from reporter.reading.settings.common import CONFIDENCE, RADIX, RATE_DECIMALS
from reporter.reading.study import Study

FEW_AT_RISK = 10
MOST_GROUPS_TESTED = 1000


@dataclass(frozen=True)
class Model:
    counts: Intervals
    shape: Ragged
    table: actuarial.Survival
    deaths: Floats  # groups × intervals
    patients: Floats
    horizon: float
    reference: str
    level: float

    def survival_at(self, time: float) -> tuple[Floats, Limits]:
        share = self.table.survival_at(time)
        variance = self.table.value_at(self.table.variance, time)
        return share, log_log_limits(share, variance, self.level)

    def median(self) -> tuple[Floats, Limits]:
        median, earliest, latest = (
            actuarial.time_to_half(self.table.times, curve)
            for curve in (self.table.curve, *self.table.limits(self.level))
        )
        return median, (np.where(np.isnan(median), np.nan, np.fmin(earliest, median)), latest)

    def difference(self) -> tuple[Floats, Limits]:
        """From the reference group's survival, at the horizon."""
        at = self.shape.names.index(self.reference)
        share = self.table.survival_at(self.horizon)
        variance = np.nan_to_num(self.table.value_at(self.table.variance, self.horizon))
        difference, spread = share - share[at], variance + variance[at]
        lower, upper = normal_limits(difference, np.where(spread > 0, spread, np.nan), self.level)
        return difference, (np.maximum(lower, -1), np.minimum(upper, 1))

    def log_rank(self) -> tuple[float, float, float]:
        if len(self.shape.names) > MOST_GROUPS_TESTED:
            return np.nan, 0, np.nan
        return actuarial.log_rank(*actuarial.on_shared_intervals(self.table, self.deaths))


def estimate(study: Study, counts: Intervals) -> Model:
    settings, frame = study.settings, counts.frame
    shape = Ragged.of(frame["group"])
    reference = study.reference_group(shape.names)
    study.log.stop_if_problems()
    start, end, entering, withdrawn, deaths = (
        shape.spread(frame[name]) for name in ("start", "end", "entering", "withdrawn", "deaths")
    )
    person_time, patients = None, entering[:, 0]
    if counts.late_entry:
        person_time = shape.spread(frame["person_time"])
        patients = patients + np.nansum(shape.spread(frame["entered"]), axis=1)
    table = actuarial.survival(
        np.column_stack([start[:, 0], end]),
        actuarial.exposed_to_risk(entering, withdrawn, deaths, end - start, person_time),
        deaths,
        settings[RADIX],
        settings[RATE_DECIMALS],
    )
    horizon = table.shared_horizon()
    model = Model(counts, shape, table, deaths, patients, horizon, reference, settings[CONFIDENCE])
    _warn(study.log, model)
    return model


def _warn(log: Log, model: Model) -> None:
    table, several = model.table, len(model.shape.names) > 1
    if empty := model.shape.where(table.at_risk <= 0):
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
    if (table.reach > model.horizon + 1e-9).any():
        log.warn(
            "The groups are compared at {time}, the longest time for which all were followed.",
            time=duration(model.horizon, model.counts.unit),
        )
