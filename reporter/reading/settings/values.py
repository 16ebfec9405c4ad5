"""Parsers for the values of settings. Each raises ValueError with the remedy."""

import datetime
import itertools
import re
from collections.abc import Callable
from typing import Any

from reporter.domain.schema import Setting
from reporter.reading.cells.bands import parse_age
from reporter.reading.cells.dates import pairs_behind, parse_date
from reporter.reading.cells.labels import parse_label
from reporter.reading.cells.names import normal
from reporter.reading.cells.numbers import parse_number
from reporter.reading.cells.raw import AmbiguousError, UnreadableError, as_text, plain

text = parse_label


def names(cell: object) -> tuple[str, ...]:
    parts = re.split(r"[,;，、]", text(cell))
    return tuple(dict.fromkeys(part.strip() for part in parts if part.strip()))


def number(cell: object) -> float:
    try:
        return parse_number(cell)
    except AmbiguousError:
        if plain(str(cell)).endswith("000"):
            return float(re.sub(r"\D", "", plain(str(cell))))
        raise UnreadableError(
            "could have a decimal mark or a thousands separator. Write it with no separator, "
            "or with a fourth decimal."
        ) from None


def between(low: float, high: float) -> Callable[[object], float]:
    def parse(cell: object) -> float:
        if not low <= (value := number(cell)) <= high:
            raise UnreadableError(
                "is out of range. Give a number from {low:g} to {high:,.0f}.", low=low, high=high
            )
        return value

    return parse


def whole(low: int, high: int) -> Callable[[object], int]:
    def parse(cell: object) -> int:
        if not (value := between(low, high)(cell)).is_integer():
            raise UnreadableError("is not a whole number. Give one.")
        return int(value)

    return parse


def numbers(cell: object) -> tuple[float, ...]:
    """5, 9 or, with decimal commas, 0,5; 1."""
    if not isinstance(cell, str):
        return (number(cell),)
    line = plain(cell)
    parts = re.split(";" if ";" in line else ", " if ", " in line else "[, ]", line)
    return tuple(
        parse_number(part.strip().replace(",", "."), "point") for part in parts if part.strip()
    )


def confidence(cell: object) -> float:
    level = number(cell)
    level = level / 100 if level > 1 else level
    if not 0.5 <= level <= 0.9999:
        raise UnreadableError("is not a confidence level. Give one from 50% to 99.99%.")
    return level


def years(cell: object) -> float:
    """A length of time: 10, 10 years, 6 months, 90 days, monthly."""
    line = plain(as_text(cell)).lower()
    line = {"yearly": "year", "monthly": "month", "quarterly": "3 months"}.get(line, line)
    match = re.fullmatch(
        r"(?:an? |one )?([\d.,]*) ?(years?|yrs?|y|months?|mo|m|weeks?|days?)?", line
    )
    if not match:
        raise UnreadableError("is not a length of time. Write it as 10 years or 6 months.")
    length = parse_number(match[1].replace(",", ".") or "1", "point")
    length /= {"y": 1, "m": 12, "w": 365.25 / 7, "d": 365.25}[(match[2] or "y")[0]]
    if not 0 < length <= 120:
        raise UnreadableError("is out of range. Give a time above 0 and up to 120 years.")
    return length


def age(cell: object) -> float:
    return parse_age(cell).low


def date(cell: object) -> datetime.date:
    try:
        return parse_date(cell)
    except AmbiguousError:
        raise UnreadableError(
            "could have the day or the month first. Write it as year-month-day."
        ) from None


def year_ranges(cell: object) -> tuple[tuple[int, int], ...]:
    """3-4, 5-6: first and last years, counted from 1."""
    if isinstance(cell, datetime.date) or (isinstance(cell, str) and pairs_behind(cell)):
        raise UnreadableError(
            "is a date, which Excel may have made from a range such as 3-4. Format the cell as "
            "Text and type the range again."
        )
    ranges = []
    for part in names(cell):
        match = re.fullmatch(r"(\d{1,4})(?: ?(?:-|to) ?(\d{1,4}))?", plain(part), re.A)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise UnreadableError("is not a list of years. Write it as 3-4, 5-6; the first is 1.")
        ranges.append((int(match[1]), int(match[2] or match[1])))
    ranges.sort()
    if any(after[0] <= before[1] for before, after in itertools.pairwise(ranges)):
        raise UnreadableError("puts a year in two pools. Give each year to one pool only.")
    return tuple(ranges)


def local_path(cell: object) -> str:
    path = text(cell)
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+:", path):
        raise UnreadableError(
            "is a web address, and nothing is ever fetched. Save the file on this computer and "
            "give its path."
        )
    return path


def choice(
    name: str, help: str, *choices: str, default: Any = ..., default_text: str = "", **aliases: str
) -> Setting[Any]:
    """A setting with a drop-down. The first choice is the default unless another is given."""
    known = {normal(word): word for word in choices} | {normal(a): to for a, to in aliases.items()}

    def parse(cell: object) -> str:
        if (found := known.get(normal(text(cell)))) is None:
            raise UnreadableError(
                "is not a choice for {name}. Choose from: {choices}.",
                name=name,
                choices=", ".join(choices),
            )
        return found

    return Setting(
        name, help, parse, choices[0] if default is ... else default, choices, default_text
    )


def file(name: str, help: str) -> Setting[str]:
    """`Settings.path` finds the file or the folder."""
    return Setting(name, help, local_path, "", names_a_file=True)


def yes_or_no(name: str, help: str) -> Setting[Any]:
    return choice(name, help, "no", "yes", y="yes", true="yes", n="no", false="no")
