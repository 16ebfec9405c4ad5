"""All that `decrement` gives: its checks, its tables and its cautions."""

from typing import Any

import numpy as np
import pandas as pd

from reporter.analyses.common.results import Results
from reporter.analyses.decrement import lexis
from reporter.analyses.decrement.declaration import (
    HORIZON,
    POOLS,
    RATES,
    STANDARDIZED,
    TAIL_YEARS,
)
from reporter.analyses.decrement.exhibits import exhibits, lookup
from reporter.analyses.decrement.inputs import Counts
from reporter.analyses.decrement.model import Model
from reporter.analyses.decrement.tables import (
    comparison_table,
    decrements_table,
    gross_table,
    outcomes_table,
    relapses_table,
)
from reporter.domain.words import duration, listed
from reporter.reading.study import Study

FEW_EXITS = 10


def build(study: Study, counts: Counts) -> Results[Any]:
    groups = list(counts.steps["group"].unique())
    reference = study.reference_group(groups)
    study.log.stop_if_problems()
    model = Model(counts, study.settings)
    _check(study, model)
    real = study.settings[STANDARDIZED] == "no"
    tables = [
        outcomes_table(model, real),
        gross_table(model),
        decrements_table(model, real),
        *([comparison_table(model, reference, real)] if len(groups) > 1 else []),
        *([relapses_table(study, model)] if "Relapses" in study.sheets else []),
        *lexis.tables(study, model, real),
    ]
    _warn(study, model, real)
    facts = {
        "groups": groups,
        "causes": model.causes,
        "reference": reference,
        "horizon": model.horizon,
        "radix": model.radix,
        "rates": study.settings[RATES],
        "tail_years": min(study.settings[TAIL_YEARS], model.horizon),
        "by_band": counts.by_band,
        "real": real,
        "yearly": bool((model.width[model.inside] == 1).all()),
        "pooled": any(len(set(pool)) < len(pool) for pool in model.pools),
        "late_entry": "Person-time" in counts.steps,
        "withdrawals": bool(counts.steps["Withdrawn"].any()),
    }
    by_id = {table.id: table for table in tables}
    sizes = np.nanmax(model.given("Active"), axis=1)
    return Results(
        "The prognosis of patients, by decrement tables",
        tables,
        headline="outcomes",
        headline_columns=("horizon", "share", "final"),
        sizes=dict(zip(groups, sizes)) if real else {},
        facts=facts,
        exhibits=lambda: exhibits(by_id, counts, facts),
        lookup=lambda: lookup(by_id, facts),
    )


def _check(study: Study, model: Model) -> None:
    settings, data = study.settings, study.sheets.get("Durations")
    if data is not None:
        usual = pd.Series(
            model.steps.gather(
                np.broadcast_to(np.nanmax(model.given("end"), axis=0), model.width.shape)
            ),
            data.frame.index,
        )
        differs = (usual - model.counts.steps["end"].to_numpy()).abs() > 1e-9
        data.refuse(
            differs,
            "From",
            "starts an interval that another group ends at {usual}. Give all groups the same "
            "intervals.",
            usual=usual,
        )
    if not model.inside.any():
        if settings[HORIZON] and (model.given("end")[:, 0] > (settings[HORIZON] or 0)).all():
            settings.refuse(HORIZON, "ends before the first interval does. Give a longer one.")
        else:
            study.log.refuse(
                None,
                None,
                "Nobody is at risk at the start, so there is no table to make. Check the counts.",
            )
    width = np.nanmax(model.width, axis=0)
    for cause, setting in POOLS.items():
        if settings[setting] and cause not in model.causes:
            settings.refuse(setting, f"is given, but no column holds the {cause}s. Clear it.")
        elif settings[setting]:
            if np.abs(width - width[model.pools[model.causes.index(cause)]]).max() > 1e-9:
                settings.refuse(
                    setting, "pools intervals that are not equally long. Pool only equal ones."
                )
            if settings[setting][-1][1] > model.reach.max() + 1e-9:
                study.log.warn(
                    f"{setting.name} names years beyond the table, which ends at "
                    f"{model.reach.max():.4g}."
                )
    study.log.stop_if_problems()


def _warn(study: Study, model: Model, real: bool) -> None:
    log, shape = study.log, model.steps
    asked = study.settings[HORIZON]
    if empty := shape.where(model.reach == 0):
        log.warn(f"Nobody is at risk at the start in {listed(empty)}, so there is no estimate.")
    if cut := shape.where(
        (model.exposed <= 0).any(axis=1) & (model.reach > 0) & ~(model.active == 0).any(axis=1)
    ):
        log.warn(f"The table of {listed(cut)} stops where nobody is under observation.")
    if (model.reach > model.horizon + 1e-9).any():
        log.warn(
            f"The groups are compared at {duration(model.horizon)}, the longest time for which all "
            "were followed."
        )
    elif asked and model.horizon < asked - 1e-9 and (model.left_at_horizon > 0).any():
        log.warn(
            f"The tables stop at {duration(model.horizon)}, short of the Horizon of {asked:.4g}."
        )
    if untold := shape.where(np.isnan(model.tail(model.exits)).any(axis=1) & (model.reach > 0)):
        where = f" in {listed(untold)}" if len(shape.names) > 1 else ""
        log.warn(
            f"Too many are still active after {duration(model.horizon)}{where}, or too few left in "
            "the last years, "
            "to estimate what becomes of them. The shares are those reached by then."
        )
    if real:
        events = model.by_horizon(model.events_and_time[0])
        for at, cause in enumerate(model.causes):
            if sparse := shape.where(events[:, at] < FEW_EXITS):
                where = f" in {listed(sparse)}" if len(shape.names) > 1 else ""
                log.warn(
                    f"Fewer than {FEW_EXITS} exits by {cause} were observed{where}, so those rates "
                    "are uncertain."
                )
