"""What may be said of a follow-up study."""

from dataclasses import dataclass

import pandas as pd

from reporter.analyses.common.findings import Shown
from reporter.analyses.common.results import Results
from reporter.analyses.followup.inputs import GIVEN
from reporter.analyses.period import PeriodFindings
from reporter.document.report import Findings


@dataclass(frozen=True)
class FollowUpFindings(Findings):
    life: PeriodFindings
    some_time_given: bool
    some_time_worked_out: bool
    guessed_from: float | None  # the age of an open band whose person-years are a guess


def findings(
    own: Results[PeriodFindings], every_age: pd.DataFrame, shown: Shown
) -> FollowUpFindings:
    life, given = own.findings(shown), every_age[GIVEN].notna()
    guessed = every_age["age"][every_age["open"] & ~given]
    return FollowUpFindings(
        life.groups,
        life,
        some_time_given=bool(given.any()),
        some_time_worked_out=not given.all(),
        guessed_from=float(guessed.min()) if len(guessed) and not life.fitted else None,
    )
