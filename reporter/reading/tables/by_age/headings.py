"""What the words above a column, or above a table, say of its numbers."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from reporter.domain.schema import Sheet
from reporter.domain.synonyms import AGE
from reporter.reading.cells.bands import is_period
from reporter.reading.cells.labels import is_total, matching_label
from reporter.reading.cells.names import names_of, normal
from reporter.reading.cells.raw import plain
from reporter.reading.tables.by_age.declared import (
    DEATHS,
    POPULATION,
    PROBABILITY,
    RATE,
    SEX,
    YEAR,
    quantities,
)
from reporter.reading.tables.described import described
from reporter.reading.tables.headers import match_header

_BOTH_SEXES = ("both", "both sexes", "persons", "all persons", "all", "t", "总数", "総数", "男女計")
_WORDS = re.compile(r"\d{4}(?:-\d{2,4})?|both[ ._]sexes|[男女]性?|[^\W\d_男女]+|\d+", re.I)
_CAPITAL_INSIDE = re.compile(r"(?<=[a-z])(?=Male|Female|Total)|(?<=[Mm]ale)(?=[A-Z])")
_CODE = re.compile(r"(?i).*(code|(?<![a-z])(id|index|order)|(?-i:[a-z]ID))")
_VALUE_HEADERS = ("value", "val", "obsvalue", "numeric", "factvaluenumeric", "count", "number")
# Each is looked for in what the ones before it have left.
_TITLES = (
    (PROBABILITY, r"probabilit(y|ies) of (dying|deaths?)|death probabilit(y|ies)|\bqx\b|死亡概率"),
    (RATE, r"(death|mortality) rates?|\bmx\b|死亡率|(deaths )?per [\d, ]+(population|\w+)?"),
    (DEATHS, r"\bdeaths\b|demo_magec|死亡人?[数口]"),
    (POPULATION, r"\bexposures?\b|\bpopulation\b(?! (prospects|division))|person-years|人口"),
)


@dataclass(frozen=True)
class Heading:
    """Any part may be empty."""

    quantity: str = ""  # one of the sheet's fields
    sex: str = ""
    year: str = ""
    other: str = ""

    def under(self, above: "Heading") -> "Heading":
        return Heading(
            self.quantity or above.quantity,
            self.sex or above.sex,
            self.year or above.year,
            " ".join(filter(None, (above.other, self.other))),
        )


def is_one_sex(text: str) -> bool:
    return matching_label(text) in ("male", "female")


def is_both_sexes(text: str) -> bool:
    return is_total(text) or re.sub("[._]", " ", matching_label(text)) in _BOTH_SEXES


def is_code(header: str) -> bool:
    return bool(_CODE.fullmatch(header))


def names_age(header: str) -> bool:
    return normal(header) in names_of(AGE) or described(header) == AGE


def names_sex(header: str) -> bool:
    return normal(header) in names_of(SEX)


def names_year(header: str) -> bool:
    return normal(header) in names_of(YEAR, ("Period",)) or described(header) == YEAR


def names_value(header: str) -> bool:
    return normal(header) in _VALUE_HEADERS


@lru_cache(maxsize=4096)
def quantity_named(text: str, sheet: Sheet) -> str:
    fields = tuple(replace(field, required=False) for field in quantities(sheet))
    return next(iter(match_header([text], replace(sheet, fields=fields), {}).fields), "")


def heading_of(text: str, sheet: Sheet) -> Heading:
    """Of one cell: Deaths, Male, 2019, deaths.male, PopFemale, qx_2019, North, deaths_north."""
    text = plain(text)
    if is_one_sex(text) or is_both_sexes(text):
        return Heading(sex=text)
    if is_period(year := text.removeprefix("X")):  # R puts X before a number
        return Heading(year=year)
    words = _WORDS.findall(_CAPITAL_INSIDE.sub(" ", text))
    sex = next((word for word in words[::-1] if is_one_sex(word) or is_both_sexes(word)), "")
    year = next(filter(is_period, words), "")
    rest = " ".join(word for word in words if word not in (sex, year))
    if (sex or year) and (not rest or names_year(rest) or quantity_named(rest, sheet)):
        return Heading(quantity_named(rest, sheet), sex, year)
    if quantity := quantity_named(text, sheet):
        return Heading(quantity)
    first, _, last = re.sub(r"[._]|: ?", "\n", text, count=1).partition("\n")
    for name, label in ((first, last), (last, first)):
        if label[:2].isalpha() and (quantity := quantity_named(name, sheet)):
            return Heading(quantity, other=label)
    return Heading(other=text)


def quantity_in_title(title: str) -> str:
    """Empty unless it names just one."""
    left, found = plain(title).lower(), []
    if re.search(r"rates? \(qx\)", left):  # as actuaries call it
        return PROBABILITY
    for quantity, pattern in _TITLES:
        left, times = re.subn(pattern, " ", left)
        found += [quantity] if times else []
    return found[0] if len(found) == 1 else ""
