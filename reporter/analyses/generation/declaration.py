from dataclasses import replace

from reporter.analyses.common.mortality import (
    AGE,
    DEATHS,
    FIRST_AGE,
    LAST_BAND,
    OLD_AGES,
    OPEN_BAND_FROM,
    POPULATION,
    PROBABILITY,
    RATE,
    RATE_PER,
    SHAPE_SETTINGS,
)
from reporter.domain.schema import (
    Blank,
    Declaration,
    Field,
    Heading,
    Holds,
    Many,
    Pooling,
    Setting,
    Sheet,
)
from reporter.reading.cells.raw import UnreadableError
from reporter.reading.settings import values
from reporter.reading.settings.common import REFERENCE_GROUP, under, with_common


def _constants(cell: object) -> tuple[float, ...]:
    constants = values.numbers(cell)
    if len(constants) != 3:
        raise UnreadableError("is not three numbers. Give a, b and B, as 0.35, 0.2366, 6050.")
    return constants


ONE_CAUSE, ALL_CAUSES = "one cause", "all causes"
NO_PROJECTION, LAST_PERIOD, LEE_CARTER = "none", "last period", "Lee-Carter"
DEATHS_FROM = values.choice(
    "Deaths from",
    "Deaths from all causes give a life table for each generation. Those from one cause give each "
    "generation's risk of dying of it.",
    ONE_CAUSE,
    ALL_CAUSES,
    one=ONE_CAUSE,
    all=ALL_CAUSES,
)
PROJECTION = values.choice(
    "Projection",
    "With all causes, the rates that generations still alive will meet: not guessed at (none), "
    "those of the last period, or those that the past trend leads to (Lee-Carter).",
    NO_PROJECTION,
    LAST_PERIOD,
    LEE_CARTER,
)
YEARS_OF_DEATHS = Setting(
    "Years of deaths",
    "The number of years over which a period's deaths were counted, if Population is one year's. "
    "Leave it at 1 if Population is person-years.",
    values.between(0.01, 200),
    1.0,
)
BASE_GENERATION: Setting[int | None] = Setting(
    "Base generation",
    "The mean year of birth of the generation that the others are compared with.",
    values.whole(1300, 2500),
    None,
    default_text="the earliest seen at most ages",
)
CURVE_CONSTANTS: Setting[tuple[float, ...]] = Setting(
    "Curve constants",
    "a, b and B of a given curve g = a + b log(I/(B − I)), to show beside the fitted one.",
    _constants,
    (),
    default_text="none",
)
_PERIOD = Field(
    "Period",
    Holds.PERIOD,
    "The calendar years, as 1931 or 1851-60.",
    key=True,
    pooling=Pooling.MATCHED,
)

DECLARATION = Declaration(
    "generation",
    "Is it age, the calendar, or the year of birth?",
    (
        Sheet(
            "Rates",
            "One row for each period and one column for each age band. The bands must be as wide "
            "as the periods are apart.",
            (
                _PERIOD,
                Field(
                    "0-4, 5-14, …",
                    Holds.NUMBER,
                    "The death rate at these ages; see Rate per. Change the headers to your own "
                    "bands.",
                    blank=Blank.UNKNOWN,
                    many=Many.AGES,
                    headers=("0-4", *(f"{age}-{age + 9}" for age in range(5, 75, 10)), "75+"),
                ),
            ),
            (
                ("Period", "25-34", "35-44", "45-54"),
                ("1991-2000", 41, 88, 240),
                ("2001-10", 33, 70, 198),
                ("2011-20", 29, 57, 160),
            ),
        ),
        Sheet(
            "Counts",
            "One row for each period and age band. Single years are merged to the width of the "
            "bands. Rate or Probability may take the place of the counts.",
            (
                _PERIOD,
                AGE,
                replace(DEATHS, help="In the whole period."),
                replace(
                    POPULATION,
                    help="The person-years of the whole period: for five years, five times the "
                    "mean population.",
                ),
                replace(RATE, blank=Blank.UNKNOWN, in_template=False),
                replace(PROBABILITY, blank=Blank.UNKNOWN, in_template=False),
            ),
            (
                ("Period", "Age", "Deaths", "Population"),
                ("2010-14", "50-54", 177, 301000),
                ("2010-14", "55-59", 262, 212000),
                ("2015-19", "50-54", 171, 317000),
            ),
            one_of=(("Population", "Deaths"), ("Rate",), ("Probability",)),
        ),
        Sheet(
            "Infection",
            "A measure of infection in childhood for each period. Without it, the youngest band's "
            "death rate is used.",
            (_PERIOD, Field("Rate", Holds.NUMBER, "The measure, in any unit.")),
            (("Period", "Rate"), ("1991-2000", 52), ("2001-10", 37)),
            main=False,
            grouped=False,
        ),
    ),
    with_common(
        replace(REFERENCE_GROUP, in_template=False),
        *under(Heading.FIRST, DEATHS_FROM, PROJECTION, RATE_PER),
        *under(Heading.DATA, YEARS_OF_DEATHS, LAST_BAND, *SHAPE_SETTINGS),
        replace(
            FIRST_AGE,
            help="The age from which generations are compared.",
            default_text="the first band as wide as the periods",
        ),
        OPEN_BAND_FROM,
        OLD_AGES,
        BASE_GENERATION,
        CURVE_CONSTANTS,
        radix=None,
        layout="actuarial",
    ),
)
