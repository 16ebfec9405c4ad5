"""Is it age, the calendar, or the year of birth? (Daw)"""

from functools import partial

from reporter.analyses.common.results import Results
from reporter.analyses.generation.declaration import DECLARATION
from reporter.analyses.generation.estimate import estimate
from reporter.analyses.generation.exhibits import EXHIBIT_IDS, exhibits
from reporter.analyses.generation.findings import GenerationFindings, findings
from reporter.analyses.generation.inputs import read_rates
from reporter.analyses.generation.spreadsheet import spreadsheet
from reporter.analyses.generation.tables import tables
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results[GenerationFindings]:
    grid = read_rates(study)
    model = estimate(study, grid)
    made = {table.id: table for table in tables(model)}
    return Results(
        "Mortality by age, period and generation",
        list(made.values()),
        headline="drift",
        headline_columns=("net_drift",),
        sizes=grid.cells.groupby("group")["population"].sum().to_dict() if grid.counted else {},
        exhibit_ids=EXHIBIT_IDS,
        exhibits=partial(exhibits, model, made),
        findings=partial(findings, model),
        spreadsheet=partial(spreadsheet, model, made["generations"]),
    )
