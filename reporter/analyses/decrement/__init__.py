"""How many are cured, how many die first, and how soon? (Iversen)"""

from functools import partial

from reporter.analyses.common.exits import CURE, DEATH, state_label
from reporter.analyses.common.results import Results
from reporter.analyses.decrement.declaration import DECLARATION, TAIL_YEARS
from reporter.analyses.decrement.estimate import estimate
from reporter.analyses.decrement.exhibits import EXHIBIT_IDS, exhibits
from reporter.analyses.decrement.findings import DecrementFindings, findings
from reporter.analyses.decrement.inputs import RESERVED_NAMES, Counts, read_counts
from reporter.analyses.decrement.spreadsheet import spreadsheet
from reporter.analyses.decrement.tables import tables
from reporter.reading.study import Study

__all__ = [
    "DECLARATION",
    "RESERVED_NAMES",
    "TAIL_YEARS",
    "Counts",
    "DecrementFindings",
    "analyse",
    "build",
    "state_label",
]
_QUESTION = "What becomes of new patients, and how soon?"


def analyse(study: Study) -> Results[DecrementFindings]:
    return build(study, read_counts(study))


def build(study: Study, counts: Counts) -> Results[DecrementFindings]:
    estimates = estimate(study, counts)
    model, made = estimates.model, {table.id: table for table in tables(estimates)}
    return Results(
        "The prognosis of patients, by decrement tables",
        list(made.values()),
        question="" if {CURE, DEATH} <= set(model.causes) else _QUESTION,
        headline="outcomes",
        headline_columns=("horizon", "by_then") if model.mixed else ("horizon", "share", "final"),
        sizes=dict(zip(model.groups, model.sizes)) if model.real else {},
        exhibit_ids=EXHIBIT_IDS,
        exhibits=partial(exhibits, estimates, made),
        findings=partial(findings, estimates),
        spreadsheet=partial(spreadsheet, model, made),
    )
