"""Is it age, the calendar, or the year of birth? (Daw) And how long does each generation live?"""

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

# The first of these tables that there is, and its columns.
_HEADLINES = {
    "lived_so_far": ("last_age", "alive", "period_alive", "years_lived", "period_years_lived"),
    "cohort_expectancy": ("e", "period_e", "projected_share"),
    "drift": ("net_drift",),
}


def analyse(study: Study) -> Results[GenerationFindings]:
    grid = read_rates(study)
    model = estimate(study, grid)
    made = {table.id: table for table in tables(model)}
    headline = next(name for name in _HEADLINES if name in made)
    return Results(
        "Life tables by year of birth"
        if model.lives
        else "Mortality by age, period and generation",
        list(made.values()),
        headline=headline,
        headline_columns=_HEADLINES[headline],
        sizes=grid.cells.groupby("group")["population"].sum().to_dict() if grid.counted else {},
        exhibit_ids=EXHIBIT_IDS,
        exhibits=partial(exhibits, model, made),
        findings=partial(findings, model),
        spreadsheet=partial(spreadsheet, model, made),
        question="What does the year of birth mean for the length of life?" if model.lives else "",
    )
