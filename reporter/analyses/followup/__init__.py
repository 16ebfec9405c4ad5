"""Life tables for people who join and leave a study at different ages (Hu)."""

from functools import partial

from reporter.analyses import period
from reporter.analyses.common.results import Results
from reporter.analyses.followup.declaration import DECLARATION
from reporter.analyses.followup.exhibits import exhibits
from reporter.analyses.followup.findings import FollowUpFindings, findings
from reporter.analyses.followup.inputs import COUNTED, read_follow_up
from reporter.analyses.followup.spreadsheet import spreadsheet
from reporter.analyses.followup.tables import tables
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results[FollowUpFindings]:
    data, whole = study.main, read_follow_up(study)
    mortality = period.from_first_age(study, data, whole)
    model = period.estimate(study, period.closed_off(study, data, mortality, COUNTED))
    every_age = whole.frame.reset_index(drop=True)
    own = period.results(model)
    made = {table.id: table for table in (*own.tables, *tables(every_age, model.life))}
    entrants = every_age.groupby("group", sort=False)["Entrants"].sum()
    return Results(
        "Life table of a follow-up study",
        list(made.values()),
        own.headline,
        own.headline_columns,
        sizes=dict(zip(entrants.index, entrants)),
        exhibit_ids=(*own.exhibit_ids, "cause_deaths"),
        exhibits=partial(exhibits, own, model.life, made),
        findings=partial(findings, own, every_age),
        spreadsheet=partial(spreadsheet, own),
    )
