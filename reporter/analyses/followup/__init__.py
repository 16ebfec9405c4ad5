"""Life tables for people who join and leave a study at different ages (Hu)."""

from dataclasses import replace
from functools import partial

from reporter.analyses import period
from reporter.analyses.common.results import Results
from reporter.analyses.followup.declaration import DECLARATION
from reporter.analyses.followup.exhibits import exhibits
from reporter.analyses.followup.inputs import read_follow_up
from reporter.analyses.followup.spreadsheet import spreadsheet
from reporter.analyses.followup.tables import tables
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results[period.PeriodFindings]:
    every_age = read_follow_up(study)
    model = period.estimate(study, period.mortality_of(study, study.main, every_age, period.COUNTS))
    own = period.results(model)
    made = {table.id: table for table in (*own.tables, *tables(every_age, model.life))}
    return replace(
        own,
        title="Life table of a follow-up study",
        tables=list(made.values()),
        sizes=dict(
            zip(model.life.groups, every_age.groupby("group", sort=False)["Entrants"].sum())
        ),
        exhibit_ids=(*own.exhibit_ids, "cause_deaths"),
        exhibits=partial(exhibits, own, model.life, made),
        spreadsheet=partial(spreadsheet, own),
    )
