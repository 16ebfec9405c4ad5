"""All that `trend` gives: its tables, its cautions and the facts for its prose."""

from typing import Any

import numpy as np

from reporter.analyses.common.results import Results
from reporter.analyses.trend.declaration import PAPER
from reporter.analyses.trend.exhibits import exhibits, lookup
from reporter.analyses.trend.formulas import Formulas
from reporter.analyses.trend.inputs import Groups
from reporter.analyses.trend.model import model_of
from reporter.analyses.trend.tables import (
    excess_table,
    levels_table,
    margin_tables,
    shape_and_fit_tables,
    tests_of_fit_and_levels,
    treated_table,
)
from reporter.domain.words import listed
from reporter.reading.study import Study


def build(study: Study, groups: Groups) -> Results[Any]:
    reference = study.reference_group(list(groups.intervals["group"].unique()))
    study.log.stop_if_problems()
    model = model_of(study, groups.intervals)
    fitted, at = model.estimate(), model.names.index(reference)
    horizon = float(model.end[-1])
    formulas = Formulas(groups.cohorts if model.estimator == PAPER else None, model.end, reference)
    classes = groups.classes.reindex(model.names)
    if not fitted.converged:
        study.log.warn(
            "The likelihood fit did not settle, as happens when the deaths are very few. The "
            "levels and the shape are doubtful."
        )
    if lost := [name for name, level in zip(model.names, fitted.level) if np.isnan(level)]:
        study.log.warn(
            f"There is no level for {listed(lost)}: nobody was at risk, or all died in the first "
            "year."
        )
    if none := [name for name, level in zip(model.names, fitted.level) if level == 0]:
        study.log.warn(
            f"Nobody died in {listed(none)}, so the level there is 0, and no ratio to it can be "
            "formed."
        )
    tables = [
        levels_table(model, fitted, at, formulas),
        *margin_tables(study, model, classes, at),
        *shape_and_fit_tables(model, fitted, formulas),
        tests_of_fit_and_levels(study, model),
    ]
    if groups.reference_force:
        tables.append(
            excess_table(
                model,
                fitted,
                groups.reference_force(horizon).reindex(model.names).to_numpy(float),
                formulas,
            )
        )
    if len(groups.treated.columns):
        tables.append(treated_table(groups.treated))
    factors = [name for name in classes if classes[name].nunique() > 1]
    facts = {
        "groups": model.names,
        "reference": reference,
        "horizon": horizon,
        "estimator": model.estimator,
        "factors": factors,
        "main_factor": "Period" if "Period" in factors else next(iter(factors), None),
        "has_shape": len(model.end) > 1 and bool(model.deaths.any()),
    }
    by_id = {table.id: table for table in tables}
    return Results(
        "The level and trend of patients’ mortality",
        tables,
        headline="margins" if len(factors) > 1 else "levels",
        headline_columns=("patients", "force", "ratio", "adjusted_ratio"),
        sizes=dict(zip(model.names, model.patients)),
        facts=facts,
        exhibits=lambda: exhibits(by_id, classes, facts),
        lookup=lambda: lookup(by_id, formulas),
    )
