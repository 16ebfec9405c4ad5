"""Life expectancy, and what a cause of death costs (Hill, Hu)."""

from functools import partial

from reporter.analyses.common.results import Results
from reporter.analyses.period.declaration import (
    CAUSES,
    DECLARATION,
    ELIMINATION,
    OPEN_INTERVAL,
    SETTINGS,
    SEX,
    YEARS_OF_DEATHS,
)
from reporter.analyses.period.estimate import Life, Model, estimate
from reporter.analyses.period.exhibits import EXHIBIT_IDS, MOST_CAUSES_WORKED, exhibits, totals
from reporter.analyses.period.findings import PeriodFindings, findings
from reporter.analyses.period.inputs import COUNTS, Mortality, by_band, mortality_of, read_mortality
from reporter.analyses.period.spreadsheet import spreadsheet
from reporter.analyses.period.tables import AGE, by_age, tables
from reporter.reading.study import Study

__all__ = [
    "AGE",
    "CAUSES",
    "COUNTS",
    "DECLARATION",
    "ELIMINATION",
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
    "by_band",
    "estimate",
    "mortality_of",
    "results",
    "totals",
]


def analyse(study: Study) -> Results[PeriodFindings]:
    return build(study, read_mortality(study, study.main))


def build(study: Study, mortality: Mortality) -> Results[PeriodFindings]:
    return results(estimate(study, mortality))


def results(model: Model) -> Results[PeriodFindings]:
    life, made = model.life, {table.id: table for table in tables(model)}
    return Results(
        "Life expectancy",
        list(made.values()),
        headline="summary",
        headline_columns=("age", "e" if life.table.is_complete.any() else "years_lived", "smr"),
        sizes=dict(zip(life.groups, life.sizes)) if life.has_counts else {},
        exhibit_ids=EXHIBIT_IDS,
        exhibits=partial(exhibits, model, made),
        findings=partial(findings, model),
        spreadsheet=partial(spreadsheet, model, made["life_table"]),
    )
