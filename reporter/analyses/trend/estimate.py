"""Counts by group and interval → levels and a shape, by the estimator that suits them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reporter.analyses.trend.declaration import ESTIMATOR, LIKELIHOOD, PAPER, PERIOD
from reporter.analyses.trend.inputs import Groups
from reporter.domain.estimate import limited
from reporter.domain.notices import Log
from reporter.domain.words import duration
from reporter.methods import level_shape as method
from reporter.methods.actuarial import exposed_to_risk
from reporter.methods.arrays import Floats, Ragged, divide, run_down
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study


@dataclass(frozen=True)
class Model:
    """Arrays are groups × the intervals that can be estimated."""

    groups: Groups
    classes: pd.DataFrame  # a row for each group, and a column for each factor
    patients: Floats
    at_risk: Floats
    deaths: Floats
    survivors: Floats  # NaN where a group was not observed
    end: Floats
    estimator: str
    reference: str
    level: float

    @cached_property
    def names(self) -> list[str]:
        return list(self.classes.index)

    @cached_property
    def factors(self) -> list[str]:
        """Those that tell some groups apart."""
        return [str(name) for name in self.classes if self.classes[name].nunique() > 1]

    @property
    def main_factor(self) -> str | None:
        return PERIOD if PERIOD in self.factors else next(iter(self.factors), None)

    @property
    def horizon(self) -> float:
        return float(self.end[-1])

    @property
    def has_shape(self) -> bool:
        return len(self.end) > 1 and bool(self.deaths.any())

    @cached_property
    def fitted(self) -> method.LevelAndShape:
        return self._fit(self.at_risk, self.deaths)

    def _fit(self, at_risk: Floats, deaths: Floats) -> method.LevelAndShape:
        fit = method.paper_estimate if self.estimator == PAPER else method.likelihood_estimate
        return fit(at_risk, deaths, np.diff(self.end, prepend=0))

    def pooled(self, **factors: str) -> pd.DataFrame:
        """Patients and force by some factors' classes, which stand in the columns named."""
        labels = self.classes[list(factors.values())].set_axis(list(factors), axis=1)
        pools = labels.groupby(list(factors), sort=False).ngroup().to_numpy()
        at_risk, deaths = (
            pd.DataFrame(counts).groupby(pools).sum().to_numpy()
            for counts in (self.at_risk, self.deaths)
        )
        fitted = self._fit(at_risk, deaths)
        force = limited("force", fitted.level, fitted.level_limits(self.level))
        pooled = labels.drop_duplicates(ignore_index=True)
        return pooled.assign(patients=np.bincount(pools, self.patients), **force)


def estimate(study: Study, groups: Groups) -> Model:
    counts, shape = groups.intervals, Ragged.of(groups.intervals["group"])
    reference = study.reference_group(shape.names)
    study.log.stop_if_problems()
    start, end, entering, withdrawn, deaths = (
        shape.spread(counts[name]) for name in ("start", "end", "entering", "withdrawn", "deaths")
    )
    time, patients = None, entering[:, 0]
    if "person_time" in counts:
        time = shape.spread(counts["person_time"])
        patients = patients + np.nansum(shape.spread(counts["entered"]), axis=1)
    at_risk = exposed_to_risk(entering, withdrawn, deaths, end - start, time)
    survivors = run_down(np.minimum(divide(deaths, at_risk), 1), 1)[0][:, 1:] * patients[:, None]
    survivors = np.where(np.isnan(end), np.nan, survivors.round(9))
    whole = np.allclose(entering[:, 1:], (entering - deaths)[:, :-1]) and (survivors > 0).all()
    estimator = _estimator(study, bool(whole and time is None and not np.nansum(withdrawn)))
    at_risk, deaths, ends = np.nan_to_num(at_risk), np.nan_to_num(deaths), np.nanmax(end, axis=0)
    steps = method.estimable_intervals(at_risk, deaths)
    if 0 < steps < len(ends):
        study.log.warn(
            "The levels are those of the first {time}. After that nobody is at risk, or all who "
            "are die.",
            time=duration(ends[steps - 1]),
        )
    kept = slice(max(steps, 1))
    model = Model(
        groups,
        groups.classes.reindex(shape.names),
        patients,
        at_risk[:, kept],
        deaths[:, kept],
        survivors[:, kept],
        ends[kept],
        estimator,
        reference,
        study.settings[CONFIDENCE],
    )
    _warn(study.log, shape, model.fitted)
    return model


def _estimator(study: Study, followed_to_the_end: bool) -> str:
    if followed_to_the_end:
        return str(study.settings[ESTIMATOR])
    if study.settings[ESTIMATOR] == PAPER and not study.patients:
        study.log.warn(
            "The likelihood estimator was used: the paper's needs every group followed to the "
            "end, with someone left and nobody withdrawn."
        )
    return LIKELIHOOD


def _warn(log: Log, groups: Ragged, fitted: method.LevelAndShape) -> None:
    if not fitted.converged:
        log.warn(
            "The likelihood fit did not settle, as happens when the deaths are very few. The "
            "levels and the shape are doubtful."
        )
    if lost := groups.where(np.isnan(fitted.level)):
        log.warn(
            "There is no level for {groups}: nobody was at risk, or all died in the first year.",
            groups=lost,
        )
    if spared := groups.where(fitted.level == 0):
        log.warn(
            "Nobody died in {groups}, so the level there is 0, and no ratio to it can be formed.",
            groups=spared,
        )
