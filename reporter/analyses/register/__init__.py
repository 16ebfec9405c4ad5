"""All of the analyses, from a list of patients."""

from functools import partial

from reporter.analyses.common.results import Results
from reporter.analyses.register.declaration import DECLARATION
from reporter.analyses.register.estimate import estimate
from reporter.analyses.register.exhibits import EXHIBIT_IDS, exhibits
from reporter.analyses.register.findings import RegisterFindings, findings
from reporter.analyses.register.inputs.counting import counted
from reporter.analyses.register.spreadsheet import spreadsheet
from reporter.analyses.register.tables import tables
from reporter.analyses.register.tabulate import TARGETS, tabulate
from reporter.reading.study import Study

__all__ = ["DECLARATION", "TARGETS", "analyse", "tabulate"]


def analyse(study: Study) -> Results[RegisterFindings]:
    model = estimate(study, counted(study))
    made = {table.id: table for table in tables(model)}
    within = (model.survival, *model.parts.values())
    return Results(
        "The prognosis of the patients in a register",
        list(made.values()),
        headline="outlook" if model.competing else "summary",
        headline_columns=("time", "incidence", *model.survival.headline_columns),
        sizes=model.survival.sizes,
        exhibit_ids=(*EXHIBIT_IDS, *(name for one in within for name in one.exhibit_ids)),
        exhibits=partial(exhibits, model, made),
        findings=partial(findings, study.settings, model),
        spreadsheet=partial(spreadsheet, model),
    )
