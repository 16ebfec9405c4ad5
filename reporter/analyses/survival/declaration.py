from dataclasses import replace

from reporter.analyses.common.cohorts import ALIVE, DASHES, PATIENTS, losses_sheet
from reporter.analyses.common.intervals import LATE_ENTRY, WITHDRAWN
from reporter.domain.schema import (
    Blank,
    Declaration,
    Field,
    Heading,
    Holds,
    Pooling,
    Setting,
    Sheet,
)
from reporter.reading.settings import values
from reporter.reading.settings.common import with_common

REPORT_AT: Setting[tuple[float, ...]] = Setting(
    "Report at",
    "The times at which all groups are shown side by side: 5, 9.",
    values.numbers,
    (),
    default_text="1, 5 and the end",
    heading=Heading.FIRST,
)
IN_A_YEAR = {"years": 1, "months": 12, "weeks": 53, "days": 366}  # at most
TIME_UNIT = replace(
    values.choice("Time unit", "The unit of From and To, or of the anniversaries.", *IN_A_YEAR),
    heading=Heading.FIRST,
)
_COHORT = Field(
    "Cohort",
    Holds.LABEL,
    "The year of treatment, or any name for patients who are followed for the same time.",
    key=True,
    aliases=("Year of treatment",),
)

DECLARATION = Declaration(
    "survival",
    "How long do patients live after treatment?",
    (
        Sheet(
            "Cohorts",
            "One row for each year's patients, with the number alive on each anniversary. The "
            "columns may be calendar years instead: 1932, 1933 and so on.",
            (_COHORT, PATIENTS, ALIVE),
            (
                ("Cohort", "Patients", 1, 2, 3),
                (2021, 80, 71, 66, 62),
                (2022, 95, 86, 79),
                (2023, 90, 83),
            ),
        ),
        Sheet(
            "Intervals",
            "One row for each interval since treatment. They need not be equally long.",
            (
                Field(
                    "From",
                    Holds.NUMBER,
                    "When the interval starts; the first starts at 0.",
                    key=True,
                    pooling=Pooling.MATCHED,
                ),
                Field(
                    "To",
                    Holds.NUMBER,
                    "When it ends, which is the next one's From.",
                    pooling=Pooling.MATCHED,
                ),
                Field(
                    "Entering",
                    Holds.PEOPLE,
                    "Under observation at its start. Each group's first row is enough.",
                    blank=Blank.UNKNOWN,
                    carried_over=True,
                ),
                Field("Deaths", Holds.EVENTS, "Died in the interval."),
                WITHDRAWN,
                *LATE_ENTRY,
            ),
            (
                ("From", "To", "Entering", "Deaths", "Withdrawn"),
                (0, 1, 265, 25, 4),
                (1, 2, None, 12, 80),
                (2, 5, None, 9, 60),
            ),
        ),
        losses_sheet(
            replace(_COHORT, help="As on the Cohorts sheet."),
            sample=(("Cohort", "Year", "Lost", "Excluded deaths"), (2021, 2, 1, 1)),
        ),
    ),
    with_common(REPORT_AT, TIME_UNIT, DASHES, radix=1000, layout="lancet"),
)
