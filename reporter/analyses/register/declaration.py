import datetime
from dataclasses import replace

from reporter.analyses.common.mortality import FIRST_AGE, RATE_PER
from reporter.analyses.common.population_rates import REFERENCE
from reporter.analyses.decrement import TAIL_YEARS
from reporter.analyses.period import ELIMINATION, OPEN_INTERVAL
from reporter.analyses.survival import REPORT_AT
from reporter.domain.schema import Blank, Declaration, Field, Holds, Setting, Sheet
from reporter.reading.cells.raw import UnreadableError, as_text
from reporter.reading.settings import values
from reporter.reading.settings.common import DATA_FILE, DATE_ORDER, REFERENCE_GROUP, with_common

ID, CENSORED = "ID", "censored"


def _whole_months(cell: object) -> float:
    years = values.years(cell)
    if abs(years * 12 - round(years * 12)) > 0.02 or years * 12 < 0.5:
        raise UnreadableError("is not a whole number of months. Write it as 5 years or 18 months.")
    return round(years * 12) / 12


def _interval(cell: object) -> float:
    years = _whole_months(cell)
    if years > 1 and not any(map(str.isalpha, as_text(cell))):
        raise UnreadableError("could be years or months. Add the unit, as 3 months or 2 years.")
    return years


STUDY_START: Setting[datetime.date | None] = Setting(
    "Study start",
    "Observation begins on this day, as 2021-01-01. Patients who began earlier enter late.",
    values.date,
    None,
    default_text="each patient's start",
)
STUDY_END: Setting[datetime.date | None] = Setting(
    "Study end",
    "Observation ends on this day. Later exits, and censored patients with no end date, are "
    "censored then.",
    values.date,
    None,
    default_text="each patient's end",
)
HORIZON = Setting(
    "Horizon",
    "How long after the start patients are followed.",
    _whole_months,
    10.0,
    default_text="10 years",
)
INTERVAL = Setting(
    "Interval",
    "The length of the life table's intervals: 1 year, 6 months, 1 month.",
    _interval,
    1.0,
    default_text="1 year",
)
TIME_UNIT = values.choice("Time unit", "The unit of the Time column.", "years", "months", "days")
WHOLE_YEARS = values.choice(
    "Whole years",
    "Whether an Age of 63, or a Year of 2015, means the middle of that year or its very start.",
    "middle",
    "exact",
)
BAD_ROWS = values.choice(
    "Bad rows",
    "Whether a row that cannot be used stops the run, or is left out and counted.",
    "stop",
    "skip",
)

DECLARATION = Declaration(
    "register",
    "What does a list of patients show about survival, cure and excess mortality?",
    (
        Sheet(
            "Patients",
            "One row for each patient. Give dates, or Time. Add any columns that you want to group "
            "by. No row reaches the results.",
            (
                Field(
                    ID,
                    Holds.LABEL,
                    "Used only to find patients who are listed twice.",
                    required=False,
                    aliases=("Patient ID", "编号"),
                    identifies=True,
                ),
                Field(
                    "Start date",
                    Holds.DATE,
                    "The day of diagnosis, notification or treatment.",
                    required=False,
                    aliases=("Date of diagnosis", "Diagnosis date", "诊断日期"),
                    also_alone=True,
                ),
                Field(
                    "End date",
                    Holds.DATE,
                    "The day of the outcome. For a censored patient, blank means Study end.",
                    False,
                    Blank.UNKNOWN,
                    aliases=("Exit date", "终止日期"),
                ),
                Field(
                    "Time",
                    Holds.NUMBER,
                    "In place of End date: the time from start to outcome. See Time unit.",
                    required=False,
                    aliases=("生存时间",),
                ),
                Field(
                    "Outcome",
                    Holds.LABEL,
                    "death, cure, censored, or one of your own codes from the Outcomes sheet.",
                    aliases=("Status", "结局"),
                    choices=("death", "cure", CENSORED),
                ),
                Field(
                    "Birth date",
                    Holds.DATE,
                    "For the life table by age, and for net survival.",
                    required=False,
                    aliases=("Date of birth", "DOB", "出生日期"),
                ),
                Field(
                    "Age",
                    Holds.NUMBER,
                    "In place of Birth date: the age in years at the start.",
                    required=False,
                    aliases=("Age at diagnosis",),
                ),
                Field(
                    "Year",
                    Holds.NUMBER,
                    "In place of Start date: the calendar year at the start.",
                    required=False,
                    aliases=("Year of diagnosis",),
                ),
                Field(
                    "Sex",
                    Holds.LABEL,
                    "Written as on the Reference sheet.",
                    required=False,
                    choices=("Male", "Female"),
                ),
                Field(
                    "Cause",
                    Holds.LABEL,
                    "The cause of death, for the life table without each of the commonest.",
                    required=False,
                ),
            ),
            (
                ("ID", "Start date", "End date", "Outcome", "Birth date", "Sex"),
                ("A1", "2021-03-15", "2023-01-20", "cure", "1968-07-02", "Female"),
                ("A2", "2022-09-01", "2022-12-11", "death", "1941-11-30", "Male"),
            ),
            one_of=(("Start date", "End date"), ("Time",)),
            patient_rows=True,
        ),
        Sheet(
            "Outcomes",
            "What your own outcome codes mean.",
            (
                Field("Code", Holds.LABEL, "As it is written under Outcome.", key=True),
                Field(
                    "Meaning",
                    Holds.LABEL,
                    "death, cure, censored, or the name of another exit that competes with them.",
                    choices=("death", "cure", CENSORED),
                ),
            ),
            (("Code", "Meaning"), ("D", "death"), ("Moved away", CENSORED)),
            main=False,
            grouped=False,
        ),
        REFERENCE,
    ),
    with_common(
        replace(REFERENCE_GROUP, default_text="the first in alphabetical order"),
        DATA_FILE,
        STUDY_START,
        STUDY_END,
        HORIZON,
        INTERVAL,
        TIME_UNIT,
        WHOLE_YEARS,
        DATE_ORDER,
        BAD_ROWS,
        REPORT_AT,
        TAIL_YEARS,
        replace(
            FIRST_AGE,
            help="The age at which the life table by age starts: 0, or a multiple of 5.",
            default_text="the youngest that the data allow",
        ),
        ELIMINATION,
        OPEN_INTERVAL,
        RATE_PER,
        radix=1000,
        layout="bulletin",
    ),
)
