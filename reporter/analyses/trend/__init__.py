"""Has patients' mortality changed, and how much of it is excess? (Buhl and Nyboe)"""

from functools import partial

from reporter.analyses.common.findings import Shown
from reporter.analyses.common.results import Results
from reporter.analyses.trend.declaration import DECLARATION
from reporter.analyses.trend.estimate import estimate
from reporter.analyses.trend.exhibits import EXHIBIT_IDS, exhibits
from reporter.analyses.trend.findings import TrendFindings, findings, interactions
from reporter.analyses.trend.inputs import Groups, read_groups
from reporter.analyses.trend.spreadsheet import spreadsheet
from reporter.analyses.trend.tables import tables
from reporter.reading.study import Study

__all__ = ["DECLARATION", "Groups", "TrendFindings", "analyse", "build"]


def analyse(study: Study) -> Results[TrendFindings]:
    return build(study, read_groups(study))


def build(study: Study, groups: Groups) -> Results[TrendFindings]:
    estimates = estimate(study, groups)
    made = {table.id: table for table in tables(study.log, estimates)}
    pooled = len(estimates.model.factors) > 1 and not estimates.everyone
    entangled = pooled and interactions(estimates.model, Shown(made, estimates.model.level))
    return Results(
        "The level and trend of patients’ mortality",
        list(made.values()),
        headline="margins" if pooled else "levels",
        headline_columns=("patients", "force", *(() if entangled else ("ratio", "adjusted_ratio"))),
        sizes=dict(zip(made["levels"].frame["group"], made["levels"].frame["patients"])),
        exhibit_ids=EXHIBIT_IDS,
        exhibits=partial(exhibits, estimates, made),
        findings=partial(findings, estimates),
        spreadsheet=partial(spreadsheet, estimates, made),
    )
