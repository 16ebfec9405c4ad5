"""Putting the life tables, their causes and their comparison together."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from reporter.analyses.common.results import Results
from reporter.analyses.period import comparing, tables
from reporter.analyses.period.declaration import ELIMINATION, INFANT_RULE, OPEN_INTERVAL
from reporter.analyses.period.exhibits import exhibits, lookup
from reporter.analyses.period.inputs import COUNTS, Mortality
from reporter.analyses.period.model import Model
from reporter.document.table import Table
from reporter.domain.words import listed
from reporter.methods.life_table import is_high
from reporter.reading.study import Study

_OLDEST_MEAN_AGE_AT_DEATH = 100


def build(
    study: Study,
    mortality: Mortality,
    title: str = "Life expectancy",
    more_tables: Callable[[Model], Sequence[Table]] = lambda _: (),
) -> Results[Any]:
    model = Model(mortality, study.settings)
    standard, *weights = comparing.standard_of(study)
    reference = comparing.find_reference(study, model) if len(mortality.frame) else None
    study.log.stop_if_problems()
    aligned = reference.aligned_to(model) if reference else None
    summary = comparing.summary_table(study, model, aligned, (weights[0], weights[1]))
    made = [summary, tables.life_table(model), *tables.cause_tables(model)]
    model.warn(study.log)
    if reference and aligned:
        if reference.group is None:
            made.append(tables.life_table(reference.model, "reference", "Reference life table"))
            reference.model.warn(study.log, "the reference")
            _warn_if_inhuman(study, reference.model, "the reference")
        made += comparing.comparison_tables(study, model, reference, aligned)
    made += more_tables(model)
    if mortality.sheet == "Population":
        _warn_if_inhuman(study, model)
    if "unreliable" in summary.frame and (
        doubtful := list(summary.frame["group"][summary.frame["unreliable"]])
    ):
        where = f" of {listed(doubtful)}" if len(model.shape.names) > 1 else ""
        study.log.warn(
            f"The life expectancy{where} is unreliable: it rests on {comparing.SMALL_POPULATION:,} "
            "people or person-years "
            f"or fewer, or its limits are over {comparing.WIDE_LIMITS} years apart."
        )
    closed = model.bands.inside & ~model.bands.open
    facts = {
        "groups": model.shape.names,
        "labels_are_names": mortality.sheet == "Population",
        "causes": sorted(
            model.shares,
            key=lambda cause: (
                -np.nansum(model.eliminated[cause].chosen.e[:, 0] - model.table.e[:, 0])
            ),
        ),
        "source": mortality.source,
        "has_deaths": mortality.has_deaths,
        "first_age": float(model.bands.age[:, 0].min()),
        "same_first_age": len(set(model.bands.age[:, 0])) == 1,
        "compared": reference is not None,
        "reference": reference.group if reference else None,
        "standard": standard,
        "elimination": study.settings[ELIMINATION],
        "treatment": study.settings[OPEN_INTERVAL],
        "infant_rule": study.settings[INFANT_RULE] if "male_share" in mortality.frame else None,
        "given_years": bool((~np.isnan(model.given("given_a"))).any()),
        "high_rates": model.has_rates
        and bool((closed & is_high(model.table.m, model.assumed_a)).any()),
        "has_open_band": bool(model.bands.open.any()),
    }
    by_id = {table.id: table for table in made}
    return Results(
        title,
        made,
        headline="summary",
        headline_columns=("age", "e" if model.table.is_complete.any() else "years_lived", "smr"),
        sizes=dict(zip(model.shape.names, comparing.sizes(model)))
        if mortality.source == COUNTS
        else {},
        facts=facts,
        exhibits=lambda: exhibits(by_id, facts),
        lookup=lambda: lookup(by_id["life_table"]),
    )


def _warn_if_inhuman(study: Study, model: Model, whose: str = "") -> None:
    age, e = model.bands.age[:, 0], model.table.e[:, 0]
    odd = (e > np.maximum(_OLDEST_MEAN_AGE_AT_DEATH - age, 25)) | (e < (85 - age) / 5)
    if groups := model.shape.where(odd):
        where = f" in {whose or listed(groups)}" if whose or len(model.shape.names) > 1 else ""
        study.log.warn(
            f"A life expectancy of {e[odd][0]:,.1f} years{where} is far outside human experience. "
            "The likely cause is the setting Rate per, or Years of deaths."
        )
