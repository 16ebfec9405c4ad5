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
    REFERENCE_FILE,
    SHAPE_SETTINGS,
)
from reporter.domain.schema import Blank, Declaration, Field, Heading, Holds, Many, Setting, Sheet
from reporter.methods import causes
from reporter.methods.comparison import EUROPEAN, WHO
from reporter.methods.life_table import ANDREEV_KINGKADE, COALE_DEMENY
from reporter.reading.settings import values
from reporter.reading.settings.common import REFERENCE_GROUP, with_common

YEARS_OF_DEATHS = Setting(
    "Years of deaths",
    "The number of years over which the deaths were counted, if Population is one year's. Leave it "
    "at 1 if Population is person-years.",
    values.between(0.01, 200),
    1.0,
    heading=Heading.FIRST,
)
OWN, AS_GIVEN, BY_CHAPTER = "own", "as given", "ICD-10 chapters"
STANDARD = values.choice(
    "Standard population",
    "The ages to which rates are standardized. For your own, fill in the sheet Standard.",
    WHO,
    EUROPEAN,
    OWN,
    default=None,
    default_text="the Standard sheet, else WHO",
    european=EUROPEAN,
    esp2013=EUROPEAN,
    esp=EUROPEAN,
    world=WHO,
)
CAUSE_GROUPS = values.choice(
    "Cause groups",
    "Gathers causes that are ICD-10 codes. For groups of your own, fill in the sheet Causes.",
    BY_CHAPTER,
    OWN,
    AS_GIVEN,
    default=None,
    default_text="the Causes sheet, else as given",
    chapters=BY_CHAPTER,
    icd10=BY_CHAPTER,
    causes=OWN,
    none=AS_GIVEN,
)
INFANT_RULE = values.choice(
    "Infant rule",
    "How long infants who die have lived: a tenth of a year, or by a rule that needs the Sex "
    "column.",
    "fixed",
    COALE_DEMENY,
    ANDREEV_KINGKADE,
)
ELIMINATION = values.choice(
    "Elimination",
    "How a cause is taken out of each band. Hu's is actuarial.",
    causes.PROPORTIONAL,
    causes.ACTUARIAL,
)
OPEN_INTERVAL = values.choice(
    "Open interval",
    "How a cause is taken out of the open band. All three are shown; this one gives the headline.",
    *causes.TREATMENTS,
)
SETTINGS = (
    replace(REFERENCE_GROUP, default_text="none", heading=Heading.FIRST),
    RATE_PER,
    YEARS_OF_DEATHS,
    *SHAPE_SETTINGS,
    REFERENCE_FILE,
    FIRST_AGE,
    LAST_BAND,
    OPEN_BAND_FROM,
    OLD_AGES,
    CAUSE_GROUPS,
    STANDARD,
    INFANT_RULE,
    ELIMINATION,
    OPEN_INTERVAL,
)

SEX = Field(
    "Sex",
    Holds.LABEL,
    "Male or female. Needed by an Infant rule; name it in Group by for a table for each.",
    required=False,
    choices=("Male", "Female"),
)
CAUSES = Field(
    "Deaths: <cause>",
    Holds.EVENTS,
    "The deaths from one cause. Put its name in the header, as Deaths: cancer, and add a column "
    "for each.",
    required=False,
    many=Many.NAMED,
    headers=("Deaths: cancer",),
)


def _given(name: str, holds: Holds, help: str, *symbols: str) -> Field:
    return Field(name, holds, help, False, Blank.UNKNOWN, symbols=symbols, in_template=False)


_AX = "Years lived, where its values show that it is not a fraction."
_L = "A published table's L, which is kept where the table also has Probability or Survivors."
_E = "A published table's e. It closes a table of Probability or Survivors, and checks ours."
_MORTALITY = (
    SEX,
    AGE,
    POPULATION,
    replace(DEATHS, also_alone=True),
    CAUSES,
    RATE,
    replace(PROBABILITY, beside=("Rate",)),
    Field(
        "Survivors",
        Holds.NUMBER,
        "A life table's survivors at the band's start, l.",
        required=False,
        symbols=("lx", "l"),
        beside=("Rate", "Probability"),
    ),
    Field(
        "Years lived",
        Holds.NUMBER,
        "The years lived in the band by those who die in it. Blank means half the band.",
        required=False,
        blank=Blank.UNKNOWN,
    ),
    _given("Fraction lived", Holds.PROBABILITY, "The same, as a fraction of the band."),
    _given("ax", Holds.NUMBER, _AX, "ax", "nax", "a"),
    _given("Table person-years", Holds.NUMBER, _L, "Lx", "nLx", "L"),
    _given("Life expectancy", Holds.NUMBER, _E, "ex", "e"),
)
_SOURCES = (("Population", "Deaths"), ("Rate",), ("Probability",), ("Survivors",))
_IN_REFERENCE = ("Age", "Population", "Deaths", "Rate", "Probability")
REFERENCE = Sheet(
    "Reference",
    "A population to compare with, in any of the forms that a life table can be made from. Its "
    "bands may differ from yours.",
    tuple(replace(field, in_template=field.name in _IN_REFERENCE) for field in _MORTALITY),
    (("Age", "Rate"), ("60-69", 0.011), ("70-79", 0.029), ("80+", 0.104)),
    main=False,
    one_of=_SOURCES,
    file=REFERENCE_FILE,
)
STANDARD_SHEET = Sheet(
    "Standard",
    "Your own standard population, for the standardized rate.",
    (
        AGE,
        Field(
            "Population",
            Holds.PEOPLE,
            "The standard's number or share in the band.",
            aliases=("Weight", "Standard population"),
        ),
    ),
    (("Age", "Population"), ("0-39", 52000), ("40-64", 33000), ("65+", 15000)),
    main=False,
    grouped=False,
)

CAUSES_SHEET = Sheet(
    "Causes",
    "Your own groups of causes, if the deaths are by ICD-10 code. A code may be in several.",
    (
        Field("Cause", Holds.LABEL, "The group's name.", key=True, aliases=("Name", "Cause group")),
        Field(
            "Codes",
            Holds.LABEL,
            "Its codes and ranges, such as I60-I69, G45.",
            aliases=("Code", "Range", "Ranges", "ICD-10", "ICD-10 codes"),
        ),
    ),
    (("Cause", "Codes"), ("lung cancer", "C33-C34"), ("stroke", "I60-I69, G45")),
    known_by_headers=True,
    main=False,
    grouped=False,
    keys_unique=False,
)
EXTRA_SHEETS = (REFERENCE, STANDARD_SHEET, CAUSES_SHEET)

DECLARATION = Declaration(
    "period",
    "What is life expectancy, and what does a cause of death cost?",
    (
        Sheet(
            "Population",
            "One row for each age band. Give Population with Deaths, or Rate, or Probability, or "
            "Survivors. Counts come first, and a published table keeps its own q and l.",
            _MORTALITY,
            (
                ("Age", "Population", "Deaths", "Deaths: cancer"),
                ("0", 12100, 61, 0),
                ("1-4", 49800, 14, 2),
                ("5-64", 725500, 1765, 540),
                ("65+", 144000, 6931, 1620),
            ),
            one_of=_SOURCES,
        ),
        *EXTRA_SHEETS,
    ),
    with_common(*SETTINGS, radix=100_000, layout="lancet"),
)
