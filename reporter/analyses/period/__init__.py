"""Life expectancy, and what a cause of death costs (Hill, Hu)."""

from functools import partial

from reporter.analyses.common.results import Results
from reporter.analyses.period.declaration import (
    CAUSES,
    DECLARATION,
    ELIMINATION,
    EXTRA_SHEETS,
    OPEN_INTERVAL,
    SETTINGS,
    SEX,
    YEARS_OF_DEATHS,
)
from reporter.analyses.period.estimate import Life, Model, closed_off, estimate
from reporter.analyses.period.exhibits import (
    EXHIBIT_IDS,
    MOST_CAUSES_WORKED,
    exhibits,
    marking_fitted,
    totals,
)
from reporter.analyses.period.findings import PeriodFindings, findings
from reporter.analyses.period.inputs import (
    COUNTS,
    Mortality,
    from_first_age,
    mortality_of,
    read_mortality,
)
from reporter.analyses.period.spreadsheet import spreadsheet
from reporter.analyses.period.tables import AGE, CAUSES_TOPIC, LIFE_TOPIC, by_age, tables
from reporter.reading.study import Study

__all__ = [
    "AGE",
    "CAUSES",
    "CAUSES_TOPIC",
    "COUNTS",
    "DECLARATION",
    "ELIMINATION",
    "EXTRA_SHEETS",
    "LIFE_TOPIC",
    "MOST_CAUSES_WORKED",
    "OPEN_INTERVAL",
    "SETTINGS",
    "SEX",
    "YEARS_OF_DEATHS",
    "Life",
    "Mortality",
    "PeriodFindings",
    "analyse",
    "build",
    "by_age",
    "closed_off",
    "estimate",
    "from_first_age",
    "marking_fitted",
    "mortality_of",
    "results",
    "totals",
]


def analyse(study: Study) -> Results[PeriodFindings]:
    return build(study, closed_off(study, study.main, read_mortality(study, study.main)))


def build(study: Study, mortality: Mortality) -> Results[PeriodFindings]:
    return results(estimate(study, mortality))


def results(model: Model) -> Results[PeriodFindings]:
    life, made = model.life, {table.id: table for table in tables(model)}
    headline = ("e",) if life.table.is_complete.any() else ("last_age", "years_lived")
    return Results(
        "Life expectancy",
        list(made.values()),
        headline="summary",
        headline_columns=("age", *headline, "smr"),
        sizes=dict(zip(life.groups, life.sizes)) if life.has_counts else {},
        exhibit_ids=EXHIBIT_IDS,
        exhibits=partial(exhibits, model, made),
        findings=partial(findings, model),
        spreadsheet=partial(spreadsheet, model, made["life_table"]),
    )
