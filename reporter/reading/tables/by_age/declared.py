"""The settings and the sheet by which a table in another shape is read."""

from dataclasses import replace

from reporter.domain.schema import Field, Heading, Holds, Sheet
from reporter.domain.synonyms import AGE
from reporter.reading.settings import values

DEATHS, POPULATION, RATE, PROBABILITY = "Deaths", "Population", "Rate", "Probability"
SURVIVORS = "Survivors"
SEX, YEAR, VALUE, EXPOSURE = "Sex", "Year", "Value", "Exposure"
TABLE_OF = replace(
    values.choice(
        "Table of",
        "What the numbers are, if their columns are headed by sexes, years, ages or areas.",
        DEATHS,
        POPULATION,
        RATE,
        PROBABILITY,
        default=None,
        default_text="as the headers or the title say",
        exposure=POPULATION,
        deathrate=RATE,
        mx=RATE,
        qx=PROBABILITY,
    ),
    heading=Heading.DATA,
)
POPULATION_FILE = replace(
    values.file(
        "Population file",
        "A file of the population, if it is apart from the deaths, relative to this one. The two "
        "are joined on the columns that they share.",
    ),
    heading=Heading.DATA,
)


def exposure_sheet(sheet: Sheet) -> Sheet:
    """The population of a sheet's deaths, where it is apart from them."""
    keys = tuple(field for field in sheet.fields if field not in quantities(sheet) and field.key)
    fields = (*keys, replace(sheet.field(POPULATION), required=True))
    optional = tuple(replace(f, required=f.name in (AGE, POPULATION)) for f in fields)
    return Sheet(EXPOSURE, POPULATION_FILE.help, optional, (), main=False, file=POPULATION_FILE)


def deaths_sheet(sheet: Sheet) -> Sheet:
    """What is left of it then."""
    fields = tuple(
        replace(field, required=True) if field.name == DEATHS else field
        for field in sheet.fields
        if field not in quantities(sheet) or field.name == DEATHS
    )
    return replace(sheet, fields=fields, one_of=())


def is_by_age(sheet: Sheet) -> bool:
    """Whether it is a table of mortality, with a row for each age."""
    names = {field.name for field in sheet.fields}
    return {AGE, DEATHS, POPULATION} <= names and not sheet.patient_rows


def quantities(sheet: Sheet) -> tuple[Field, ...]:
    naming = (Holds.LABEL, Holds.AGE, Holds.PERIOD)
    return tuple(field for field in sheet.fields if field.holds not in naming and not field.many)
