"""The columns and settings of any sheet of mortality by age."""

from dataclasses import replace

from reporter.domain.schema import Field, Heading, Holds, Pooling, Setting
from reporter.reading.settings import values
from reporter.reading.tables.by_age.declared import POPULATION_FILE, TABLE_OF

AGE = Field(
    "Age",
    Holds.AGE,
    "The age or the band: 0, 1-4, 5-9 and so on, up to an open one such as 85+.",
    key=True,
    pooling=Pooling.MATCHED,
)
DEATHS = Field(
    "Deaths",
    Holds.EVENTS,
    "The deaths from all causes.",
    required=False,
    symbols=("Dx", "nDx"),
)
POPULATION = Field(
    "Population",
    Holds.PEOPLE,
    "The mid-year population, or person-years.",
    required=False,
    symbols=("Px", "nPx", "Nx", "nNx"),
)
RATE = Field(
    "Rate",
    Holds.NUMBER,
    "The death rate, m. See the setting Rate per.",
    required=False,
    symbols=("mx", "nmx", "Mx", "nMx", "m"),
)
PROBABILITY = Field(
    "Probability",
    Holds.PROBABILITY,
    "The chance of dying within the band, q.",
    required=False,
    symbols=("qx", "nqx", "q"),
)
REFERENCE_FILE = replace(
    values.file(
        "Reference file",
        "A file that takes the place of the Reference sheet, relative to this one.",
    ),
    heading=Heading.DATA,
)
SHAPE_SETTINGS = (TABLE_OF, POPULATION_FILE)
REFERENCE_SHAPE_SETTINGS = (
    replace(TABLE_OF, help="What the Reference's numbers are, if its headers do not say."),
    replace(POPULATION_FILE, help="A file of the population, if the Reference has deaths alone."),
)
RATE_PER = Setting(
    "Rate per",
    "What the yearly rates are out of: 1, 1000 or 100000. For daily rates, give 0.002738.",
    values.between(0.001, 1e9),
    1.0,
)
FIRST_AGE: Setting[float | None] = Setting(
    "First age",
    "The age at which the life table starts.",
    values.age,
    None,
    default_text="the youngest",
)
LAST_BAND = values.choice(
    "Last band",
    "Whether the last band holds everyone from that age up (open), or the table stops with it "
    "(closed).",
    "open",
    "closed",
    default=None,
    default_text="as its label says",
)
OPEN_BAND_FROM: Setting[float | None] = Setting(
    "Open band from",
    "Joins all the ages from this one up into one band, such as 85+.",
    values.age,
    None,
    default_text="the last band with people and deaths",
)
KANNISTO = "Kannisto"
OLD_AGES = values.choice(
    "Old ages",
    "Kannisto fits a curve to the oldest closed bands, and carries the table on to 110+. Use it "
    "when the ages stop short, or the open band starts young.",
    "as given",
    KANNISTO,
    none="as given",
)
REFERENCE_OLD_AGES = replace(
    OLD_AGES,
    help="Kannisto fits a curve to the Reference's oldest closed bands, and carries it on to 110+.",
)
