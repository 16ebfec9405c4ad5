"""How long do patients live after treatment? (Hill)"""

from functools import partial

from reporter.analyses.common.results import Results
from reporter.analyses.survival.declaration import DECLARATION, REPORT_AT
from reporter.analyses.survival.estimate import estimate
from reporter.analyses.survival.exhibits import EXHIBIT_IDS, exhibits
from reporter.analyses.survival.findings import SurvivalFindings, findings
from reporter.analyses.survival.inputs import Intervals, read_intervals
from reporter.analyses.survival.spreadsheet import spreadsheet
from reporter.analyses.survival.tables import tables
from reporter.reading.study import Study

__all__ = ["DECLARATION", "REPORT_AT", "Intervals", "SurvivalFindings", "analyse", "build"]


def analyse(study: Study) -> Results[SurvivalFindings]:
    return build(study, read_intervals(study))


def build(study: Study, counts: Intervals) -> Results[SurvivalFindings]:
    model = estimate(study, counts)
    made = {table.id: table for table in tables(study, model)}
    return Results(
        "Survival after treatment",
        list(made.values()),
        headline="summary",
        headline_columns=("patients", "horizon", "survival", "restricted_mean"),
        sizes=dict(zip(model.shape.names, model.patients)),
        exhibit_ids=EXHIBIT_IDS,
        exhibits=partial(exhibits, model, made, bool(study.settings[REPORT_AT])),
        findings=partial(findings, model),
        spreadsheet=partial(spreadsheet, study.settings, model, made["life_table"]),
    )
