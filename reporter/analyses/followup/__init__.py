"""Life tables for people who join and leave a study at different ages (Hu)."""

from dataclasses import replace
from typing import Any

from reporter.analyses.common.results import Results
from reporter.analyses.followup.declaration import DECLARATION
from reporter.analyses.followup.tables import cause_deaths, exposure, printed, read_follow_up
from reporter.analyses.period.results import build
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results[Any]:
    every_age, mortality = read_follow_up(study)
    results = build(
        study,
        mortality,
        "Life table of a follow-up study",
        lambda model: [exposure(every_age), *cause_deaths(model)],
    )
    tables = {table.id: table for table in results.tables}
    causes = {cause: mortality.causes[cause] for cause in results.facts["causes"]}
    return replace(
        results,
        sizes=every_age.groupby("group")["Entrants"].sum().to_dict(),
        exhibits=lambda: [*results.exhibits(), *printed(tables, causes)],
    )
