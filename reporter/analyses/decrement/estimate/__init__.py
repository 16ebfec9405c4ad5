"""Counts → the model, the relapses and the test of pooling, with their checks and cautions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.common.comparisons import Comparisons, comparisons
from reporter.analyses.common.exits import CURE
from reporter.analyses.decrement.declaration import HORIZON, POOLS, RELAPSE_GROUP
from reporter.analyses.decrement.estimate.model import Model
from reporter.analyses.decrement.inputs import Counts
from reporter.domain.notices import Log, message
from reporter.domain.words import duration
from reporter.methods import decrement as method
from reporter.methods.arrays import Floats, Mask
from reporter.methods.decrement import FEW_EXITS
from reporter.reading.study import Study

_FEW_AT_RISK = 10
_WEIGHTY = 0.1  # the share of a table that is still active


@dataclass(frozen=True)
class Relapses:
    follows: str  # the group whose course the relapsed take
    relapsed: Floats
    still_active: Floats


@dataclass(frozen=True)
class Estimates:
    model: Model
    comparisons: Comparisons
    relapses: Relapses | None
    homogeneity: tuple[Floats, Floats, Floats] | None  # each group's statistic, df and P


def unlike(p_values: Floats, level: float) -> Mask:
    """The groups whose cohorts differ, allowing for the number of groups tested (Šidák)."""
    tested = max(int((~np.isnan(p_values)).sum()), 1)
    below: Mask = p_values < 1 - level ** (1 / tested)
    return below


def estimate(study: Study, counts: Counts) -> Estimates:
    compared = comparisons(study, list(counts.steps["group"].unique()))
    study.log.stop_if_problems()
    model = Model(counts, study.settings)
    _check_intervals(study, model)
    _check_pools(study, model)
    study.log.stop_if_problems()
    relapses = _relapses(study, model) if "Relapses" in study.sheets else None
    homogeneity = None
    if counts.by_band:
        _warn_of_jumps(study.log, model)
        if counts.cohorts is not None and model.real:
            homogeneity = _homogeneity(study.log, model, counts.cohorts)
    _warn_of_short_tables(study.log, model)
    if model.real:
        _warn_of_few_exits(study.log, model)
        _warn_of_few_at_risk(study.log, model)
    return Estimates(model, compared, relapses, homogeneity)


def _check_intervals(study: Study, model: Model) -> None:
    if data := study.sheets.get("Durations"):
        usual = pd.Series(np.nanmax(model.end, axis=0)[model.steps.step], data.frame.index)
        data.refuse(
            (usual - model.counts.steps["end"].to_numpy()).abs() > 1e-9,
            "From",
            "starts an interval that another group ends at {usual}. Give all groups the same "
            "intervals.",
            usual=usual,
        )
    if model.inside.any():
        return
    if (model.end[:, 0] > (study.settings[HORIZON] or np.inf)).all():
        study.settings.refuse(HORIZON, "ends before the first interval does. Give a longer one.")
    else:
        why = "Nobody is at risk at the start, so there is no table to make. Check the counts."
        study.log.refuse(None, None, why)


def _check_pools(study: Study, model: Model) -> None:
    settings, width, end = study.settings, np.nanmax(model.width, axis=0), model.reach.max()
    for cause, setting in POOLS.items():
        if not settings[setting]:
            continue
        if cause not in model.causes:
            why = "is given, but no column holds the {cause}s. Clear it."
            settings.refuse(setting, why, cause=cause)
            continue
        if np.abs(width - width[model.pools[model.causes.index(cause)]]).max() > 1e-9:
            settings.refuse(
                setting, "pools intervals that are not equally long. Pool only equal ones."
            )
        if settings[setting][-1][1] > end + 1e-9:
            beyond = "{name} names years beyond the table, which ends at {end:.4g}."
            study.log.warn(beyond, settled_by=setting, name=setting.name, end=end)


def _relapses(study: Study, model: Model) -> Relapses:
    data, groups = study.sheets["Relapses"], model.groups
    year = data.frame["Year since cure"]
    data.refuse(
        year != np.arange(1, len(year) + 1),
        "Year since cure",
        "is out of step. List the years 1, 2, 3 and so on, with none missing.",
    )
    if CURE not in model.causes or not model.yearly:
        why = "Relapses need cures, in intervals of one year. Add those, or empty this sheet."
        study.log.refuse(data.name, None, why)
    if model.several and not study.settings[RELAPSE_GROUP]:
        why = "leaves open whose course the relapsed follow. Name one of: {groups}."
        study.settings.refuse(RELAPSE_GROUP, why, groups=groups)
    follows = study.group_named(RELAPSE_GROUP, groups) or groups[0]
    study.log.stop_if_problems()
    years = int(model.shared.sum(axis=1).max())
    if len(year) < years:
        study.log.warn(
            "Relapses gives rates for {time} after cure. None were assumed after that.",
            bears_on=("relapses",),
            time=duration(len(year)),
        )
    cures = np.nan_to_num(model.exits[:, :years, model.causes.index(CURE)])
    course = np.nan_to_num(model.active[groups.index(follows), : years + 1]) / model.radix
    return Relapses(follows, *method.relapses(cures, data.frame["Rate"].to_numpy(float), course))


def _homogeneity(log: Log, model: Model, cohorts: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    group = pd.factorize(cohorts["group"])[0]
    stratum = cohorts.groupby([group, "Band"]).ngroup().to_numpy()
    exposed = (cohorts["Active"] - cohorts["Withdrawn"] / 2).to_numpy(float)
    exits = cohorts[list(model.counts.causes.values())].to_numpy(float)
    statistic, df, p_value = method.homogeneity(exposed, exits, stratum, group)
    if groups := model.steps.where(unlike(p_value, model.level)):
        log.warn(
            "The cohorts of {groups} do not decline alike, so the pooled table is an average of "
            "unlike years."
            if model.several
            else "The cohorts do not decline alike, so the pooled table is an average of unlike "
            "years.",
            groups=groups,
        )
    return statistic, df, p_value


def _warn_of_jumps(log: Log, model: Model) -> None:
    unsplit = np.isnan(model.known_before)
    marked = method.jumps(model.observed, model.exposed) & unsplit[:, :-1] & unsplit[:, 1:]
    for at, cause in enumerate(model.causes):
        if groups := model.steps.where(marked[:, :, at]):
            bands = np.flatnonzero(marked[:, :, at].any(axis=0))
            jump = message(
                "The force of {cause} changes over twofold from band {pairs} in {groups}."
                if model.several
                else "The force of {cause} changes over twofold from band {pairs}.",
                cause=cause,
                pairs=[f"{band} to {band + 1}" for band in bands],
                groups=groups,
            )
            log.warn(
                "{jump} The division at the anniversary assumes a steady force; give the true "
                "counts on the Splits sheet if you have them.",
                jump=jump,
            )


def _warn_of_short_tables(log: Log, model: Model) -> None:
    asked, time, begun = model.settings[HORIZON], duration(model.horizon), model.reach > 0
    if empty := model.steps.where(~begun):
        wording = "Nobody is at risk at the start in {groups}, so there is no estimate."
        log.warn(wording, groups=empty)
    if cut := model.steps.where((model.exposed <= 0).any(axis=1) & begun & ~model.emptied):
        log.warn(
            "The table stops where nobody is under observation any longer in {groups}."
            if model.several
            else "The table stops where nobody is under observation any longer.",
            groups=cut,
        )
    if (model.reach > model.horizon + 1e-9).any():
        wording = "The groups are compared at {time}, the longest time for which all were followed."
        log.warn(wording, time=time)
    elif asked and model.horizon < asked - 1e-9 and (model.left_at_horizon > 0).any():
        wording = "The tables stop at {time}, short of the Horizon of {asked:.4g}."
        log.warn(wording, settled_by=HORIZON, time=time, asked=asked)
    if untold := model.steps.where(~model.final & begun):
        log.warn(
            "Too many are still active after {time} in {groups}, or too few left in the last "
            "years, to estimate what becomes of them. All groups are compared by the shares "
            "reached by then."
            if model.mixed
            else "Too many are still active after {time}, or too few left in the last years, to "
            "estimate what becomes of them. The shares are those reached by then.",
            bears_on=("outcomes",),
            time=time,
            groups=untold,
        )


def _warn_of_few_exits(log: Log, model: Model) -> None:
    for cause, events in zip(model.causes, model.by_horizon(model.events_and_time[0]).T):
        if sparse := model.steps.where(events < FEW_EXITS):
            log.warn(
                "Fewer than {few} exits by {cause} were observed in {groups}, so those rates are "
                "uncertain."
                if model.several
                else "Fewer than {few} exits by {cause} were observed, so those rates are "
                "uncertain.",
                few=FEW_EXITS,
                cause=cause,
                groups=sparse,
            )


def _warn_of_few_at_risk(log: Log, model: Model) -> None:
    """Only where withdrawals have left them: the last few of a table that empties weigh little."""
    few = model.shared & (model.exposed > 0) & (model.exposed < _FEW_AT_RISK)
    few &= model.active[:, :-1] > _WEIGHTY * model.radix
    if thin := model.steps.where(few):
        log.warn(
            "Fewer than {few} patients are at risk in some intervals in {groups}, so one exit "
            "there moves the shares far. A shorter Horizon may give steadier figures."
            if model.several
            else "Fewer than {few} patients are at risk in some intervals, so one exit there moves "
            "the shares far. A shorter Horizon may give steadier figures.",
            settled_by=HORIZON,
            few=_FEW_AT_RISK,
            groups=thin,
        )
