"""Counts by group and interval → levels and a shape, by the estimator that suits them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.common.comparisons import Comparisons, comparisons
from reporter.analyses.trend.declaration import ESTIMATOR, LIKELIHOOD, PAPER
from reporter.analyses.trend.estimate.model import Model
from reporter.analyses.trend.inputs import Groups
from reporter.domain.notices import Log
from reporter.domain.words import duration
from reporter.methods.actuarial import exposed_to_risk
from reporter.methods.arrays import Ragged, divide, run_down
from reporter.methods.level_shape import estimable_intervals
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study

_LEVELS = ("levels", "margins", "forces_0", "by_main", "within_0")


@dataclass(frozen=True)
class Estimates:
    groups: Groups
    compared: Comparisons
    reference: int  # among the model's groups
    model: Model
    everyone: Model | None  # all the parts of a split together, fitted by themselves

    @property
    def models(self) -> list[Model]:
        return [self.model, self.everyone] if self.everyone else [self.model]

    @property
    def base(self) -> str:
        """The class of the main factor that the others are compared with."""
        model = self.model
        if model.period:
            return model.labels(model.period)[0]
        if not model.factors:
            return ""
        labels = model.classes[model.factors[0]]
        with_deaths = list(labels[model.deaths.any(axis=1)])  # no ratio can be formed to the rest
        chosen = str(labels.iloc[self.reference])
        return with_deaths[0] if with_deaths and chosen not in with_deaths else chosen


def estimate(study: Study, groups: Groups) -> Estimates:
    shape = Ragged.of(groups.intervals["group"])
    compared = comparisons(study, shape.names)
    reference = study.reference_group(shape.names) if compared.paired else compared.reference
    study.log.stop_if_problems()
    every = _model(study, groups, shape)
    sets = [compared.own, ~compared.own] if compared.paired else [compared.own]
    steps = min(estimable_intervals(every.at_risk[one], every.deaths[one]) for one in sets)
    if 0 < steps < len(every.end):
        study.log.warn(
            "The levels are those of the first {time}. After that, nobody is at risk or "
            "nobody survives.",
            time=duration(every.end[steps - 1]),
        )
    model, *everyone = (every.of(one).up_to(every.end[max(steps, 1) - 1]) for one in sets)
    _warn(study.log, model)
    named = [compared.against.get(name) if compared.paired else name for name in model.names]
    at = named.index(reference) if reference in named else 0
    return Estimates(groups, compared, at, model, everyone[0] if everyone else None)


def _model(study: Study, groups: Groups, shape: Ragged) -> Model:
    counts = groups.intervals
    start, end, entering, withdrawn, deaths = (
        shape.spread(counts[name]) for name in ("start", "end", "entering", "withdrawn", "deaths")
    )
    time, patients = None, entering[:, 0]
    if "person_time" in counts:
        time = shape.spread(counts["person_time"])
        patients = patients + np.nansum(shape.spread(counts["entered"]), axis=1)
    at_risk = exposed_to_risk(entering, withdrawn, deaths, end - start, time)
    if "exposed" in counts:
        at_risk = shape.spread(counts["exposed"])
    survivors = run_down(np.minimum(divide(deaths, at_risk), 1), 1)[0][:, 1:] * patients[:, None]
    whole = np.allclose(entering[:, 1:], (entering - deaths)[:, :-1]) and (survivors > 0).all()
    return Model(
        groups.classes.reindex(shape.names),
        patients,
        np.nan_to_num(at_risk),
        np.nan_to_num(deaths),
        survivors.round(9),
        np.nanmax(end, axis=0),
        _estimator(study, bool(whole and time is None and not np.nansum(withdrawn))),
        study.settings[CONFIDENCE],
    )


def _estimator(study: Study, followed_to_the_end: bool) -> str:
    if followed_to_the_end:
        return str(study.settings[ESTIMATOR])
    if study.settings[ESTIMATOR] == PAPER and not study.patients:
        study.log.remark(
            "The likelihood estimator was used: the paper's needs every group followed to the "
            "end, with someone left and nobody withdrawn."
        )
    return LIKELIHOOD


def _warn(log: Log, model: Model) -> None:
    names, level = pd.Index(model.names), model.fitted.level
    if not model.fitted.converged:
        log.doubt(
            "The likelihood fit has no best answer, since some groups' deaths all come before, or "
            "all after, those of the rest. The levels and the shape are doubtful."
        )
    if lost := list(names[np.isnan(level)]):
        log.warn(
            "There is no level for {groups}: nobody was at risk, or all died in the first "
            "interval that has deaths.",
            groups=lost,
        )
    if model.deaths.any() and (spared := list(names[level == 0])):
        log.warn(
            "Nobody died in {groups}, so the level there is 0 and only its upper limit informs.",
            groups=spared,
            bears_on=_LEVELS,
        )
    if short := list(names[(model.followed < model.horizon) & ~np.isnan(level)]):
        log.warn(
            "Follow-up is shorter than {time} in {groups}. The level there assumes that the later "
            "years will take the shape seen in the other groups.",
            time=duration(model.horizon),
            groups=short,
            bears_on=(*_LEVELS, "excess", "population"),
        )
