import datetime
from dataclasses import replace

from reporter.analyses.common.exits import CURE, DEATH
from reporter.analyses.common.mortality import (
    AGE,
    FIRST_AGE,
    RATE_PER,
    REFERENCE_OLD_AGES,
    REFERENCE_SHAPE_SETTINGS,
)
from reporter.analyses.common.population_rates import REFERENCE, REFERENCE_FILE
from reporter.analyses.decrement import TAIL_YEARS
from reporter.analyses.period import ELIMINATION, OPEN_INTERVAL
from reporter.analyses.register.inputs.recognition import recognise
from reporter.analyses.survival import REPORT_AT
from reporter.domain.schema import Blank, Declaration, Field, Heading, Holds, Setting, Sheet
from reporter.reading.cells.raw import UnreadableError, as_text
from reporter.reading.settings import values
from reporter.reading.settings.common import (
    DATE_ORDER,
    DAY_NUMBERS,
    REFERENCE_GROUP,
    under,
    with_common,
)
from reporter.reading.settings.recoding import BANDS, LABELS, meanings

ID, CENSORED = "ID", "censored"


def _whole_months(cell: object) -> float:
    years = values.years(cell)
    if abs(years * 12 - round(years * 12)) > 0.02 or years * 12 < 0.5:
        raise UnreadableError("is not a whole number of months. Write it as 5 years or 18 months.")
    return round(years * 12) / 12


def _horizon(cell: object) -> float:
    in_days = as_text(cell).lower().rstrip("s").endswith(("day", "week"))
    return values.years(cell) if in_days else _whole_months(cell)


def _event(cell: object) -> str | None:
    name = values.text(cell)
    return None if name.casefold() in (DEATH, "deaths", "died", "dead") else name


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
    "The time at which survival is stated, as 5 years or 30 days. Follow-up after it is not "
    "analysed.",
    _horizon,
    10.0,
    default_text="a round time that suits the data; life tables stop at 10 years",
)
INTERVAL = Setting(
    "Interval",
    "The length of the life table's intervals: 1 year, 6 months, 1 month.",
    _interval,
    1.0,
    default_text="1 year",
)
TIME_UNIT = values.choice(
    "Time unit",
    "The unit of the Time column.",
    "years",
    "months",
    "weeks",
    "days",
    default_text="as its header says, or years",
)
OUTCOME_CODES: Setting[dict[str, str] | None] = Setting(
    "Outcome codes",
    "What your own codes mean: 1 = censored; 2 = death. A meaning is death, cure, censored, or "
    "the name of another exit, such as relapse. The code others stands for all that are not named.",
    meanings,
    None,
    default_text="plain words, and the Outcomes sheet",
)
AGE_UNIT = values.choice(
    "Age unit",
    "The unit of the Age column.",
    "years",
    "months",
    "weeks",
    "days",
    default_text="as its header says, or years",
)
EVENT: Setting[str | None] = Setting(
    "Event",
    "What the event is called, when it is not death: relapse.",
    _event,
    None,
    default_text=DEATH,
)
DESCRIBE: Setting[tuple[str, ...]] = Setting(
    "Describe",
    "The columns for the table of patients, with commas between.",
    values.names,
    (),
    default_text="Age, Sex and those adjusted for",
)
ADJUST_FOR: Setting[tuple[str, ...]] = Setting(
    "Adjust for",
    "The columns that the hazard ratios are adjusted for, with commas between. A number enters "
    "for each unit, and a label against its first level.",
    values.names,
    (),
    default_text="nothing",
)
AGE_STANDARD = values.choice(
    "Age standard",
    "The weights by age for standardized net survival. Own takes them from the Standard sheet.",
    "ICSS 1",
    "ICSS 2",
    "ICSS 3",
    "own",
    default=None,
    default_text="none",
)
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

_LAST_SEEN = (
    "Date last seen",
    "Last seen date",
    "Last contact",
    "Last contact date",
    "Date of last contact",
    "Last follow-up date",
    "Date of last follow-up",
    "末次随访日期",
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
                    blank=Blank.UNKNOWN,
                    also_alone=True,
                ),
                Field(
                    "End date",
                    Holds.DATE,
                    "The day of the outcome, or on which a censored patient was last seen.",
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
                    "How the follow-up ended: death, cure, censored, or a code of your own.",
                    aliases=("Status", "结局"),
                    choices=(DEATH, CURE, CENSORED),
                    stand_in="Death date",
                ),
                Field(
                    "Death date",
                    Holds.DATE,
                    "With Last seen, in place of End date and Outcome. Blank for the living.",
                    False,
                    Blank.UNKNOWN,
                    aliases=("Date of death", "Date died", "死亡日期"),
                    also_alone=True,
                ),
                Field(
                    "Last seen",
                    Holds.DATE,
                    "The last day on which the patient was known to be alive.",
                    False,
                    Blank.UNKNOWN,
                    aliases=_LAST_SEEN,
                    also_alone=True,
                ),
                Field(
                    "Time last seen",
                    Holds.NUMBER,
                    "For the living, where Time is given only for the dead.",
                    False,
                    Blank.UNKNOWN,
                    in_template=False,
                ),
                Field(
                    "Entry time",
                    Holds.NUMBER,
                    "For a patient who came under observation late: when, counted as Time is.",
                    False,
                    Blank.UNKNOWN,
                ),
                Field(
                    "Entry date",
                    Holds.DATE,
                    "In place of Entry time: the day on which observation began.",
                    False,
                    Blank.UNKNOWN,
                ),
                Field(
                    "Birth date",
                    Holds.DATE,
                    "For the life table by age, and for net survival.",
                    required=False,
                    aliases=("Date of birth", "DOB", "出生日期"),
                    blank=Blank.UNKNOWN,
                ),
                Field(
                    "Age",
                    Holds.NUMBER,
                    "In place of Birth date: the age in years at the start.",
                    required=False,
                    aliases=("Age at diagnosis", "Diagnosis age"),
                    blank=Blank.UNKNOWN,
                    made_from=("Birth date", "Start date"),
                ),
                Field(
                    "Year",
                    Holds.NUMBER,
                    "In place of Start date: the calendar year at the start.",
                    required=False,
                    aliases=("Year of diagnosis",),
                    blank=Blank.UNKNOWN,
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
            one_of=(
                ("Start date", "End date"),
                ("Time",),
                ("Start date", "Last seen"),
                ("Start date", "Death date"),
            ),
            recognise=recognise,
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
                    choices=(DEATH, CURE, CENSORED),
                ),
            ),
            (("Code", "Meaning"), ("D", "death"), ("Moved away", CENSORED)),
            main=False,
            grouped=False,
        ),
        REFERENCE,
        Sheet(
            "Standard",
            "Your own weights by age at the start, for standardized net survival.",
            (
                replace(AGE, help="The band: 15-44, 45-54 and so on, up to an open one."),
                Field("Weight", Holds.NUMBER, "Its share, or its number of patients."),
            ),
            (("Age", "Weight"), ("15-54", 0.2), ("55-74", 0.5), ("75+", 0.3)),
            known_by_headers=True,
            main=False,
            grouped=False,
        ),
    ),
    with_common(
        replace(REFERENCE_GROUP, default_text="the first in alphabetical order"),
        *under(Heading.FIRST, TIME_UNIT, OUTCOME_CODES, HORIZON, DESCRIBE, ADJUST_FOR),
        *under(Heading.DATA, REFERENCE_FILE, *REFERENCE_SHAPE_SETTINGS, LABELS, BANDS),
        *under(Heading.DATA, DATE_ORDER, DAY_NUMBERS, AGE_UNIT, WHOLE_YEARS, BAD_ROWS),
        EVENT,
        STUDY_START,
        STUDY_END,
        INTERVAL,
        AGE_STANDARD,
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
        REFERENCE_OLD_AGES,
        radix=1000,
        layout="bulletin",
    ),
)
