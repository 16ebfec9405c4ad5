"""Dates as people type them."""

import datetime
import re
from collections.abc import Iterable
from typing import Literal

from reporter.reading.cells.raw import AmbiguousError, Broken, UnreadableError, as_text, plain

Order = Literal["day first", "month first"]

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_TIME = r"(?:[ t:]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?:z|[-+]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)日?{_TIME}", re.A)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.A)
_COMPACT = re.compile(r"(1[89]\d\d|2[01]\d\d)(\d\d)(\d\d)", re.A)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{{4}}|\d\d){_TIME}", re.A)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = rf"(?P<year>\d{{4}}|\d\d){_TIME}"
_NAMED = (
    re.compile(rf"{_DAY}[-/ ]?{_MONTH},?[-/ ]?{_YEAR}", re.A),
    re.compile(rf"{_MONTH}[-/ ]{_DAY},?[-/ ]{_YEAR}", re.A),
)
_MONTH_ONLY = (
    re.compile(r"(?P<year>\d{4}) ?[-/m年] ?(?P<month>\d\d?)月?", re.A),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)", re.A),
    re.compile(r"(?P<month>\d\d?|[a-z]{3,9})[-/. ]+(?P<year>\d{4})", re.A),
)
_FIRST_YEAR, _LAST_YEAR = 1700, 2200
_NOT_A_DATE = "is not a date. Write it as year-month-day, such as 2020-03-25."


def month_number(word: str) -> int | None:
    names = _MONTH_NAMES.split()
    found = [n for n, name in enumerate(names, 1) if len(word) >= 3 and name.startswith(word)]
    return found[0] if found else None


def orders_shown(cells: Iterable[object]) -> set[Order]:
    """The orders of those dates that can be read in one way only."""
    shown: set[Order] = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _YEAR_LAST.fullmatch(plain(cell).lower())):
            first, second = int(match[1]), int(match[2])
            if first > 12 >= second:
                shown.add("day first")
            elif second > 12 >= first:
                shown.add("month first")
    return shown


def from_serial(serial: float, system_1904: bool = False) -> datetime.date:
    if is_year(serial):
        raise UnreadableError("looks like a year alone. Write the whole date, such as 2020-03-25.")
    if not 61 <= serial <= 100_000:
        raise UnreadableError(_NOT_A_DATE)
    epoch = datetime.date(1904, 1, 1) if system_1904 else datetime.date(1899, 12, 30)
    return epoch + datetime.timedelta(days=int(serial))


def _checked(year: int, month: int | None, day: int) -> datetime.date:
    if year < 100:
        raise UnreadableError("has a two-digit year, so its century is a guess. Write all four.")
    if month is None or not _FIRST_YEAR <= year <= _LAST_YEAR:
        raise UnreadableError(_NOT_A_DATE)
    try:
        return datetime.date(year, month, day)
    except ValueError:
        raise UnreadableError(
            "is not a day in the calendar. Correct it, or check Date order."
        ) from None


def parse_date(
    cell: object, order: Order | None = None, system_1904: bool = False
) -> datetime.date:
    if isinstance(cell, Broken):
        raise cell.complaint()
    if isinstance(cell, str) and (iso := _ISO.fullmatch(cell)):  # by far the commonest, so first
        return _checked(int(iso[1]), int(iso[2]), int(iso[3]))
    if isinstance(cell, datetime.date):
        return _checked(cell.year, cell.month, cell.day)
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        raise UnreadableError(_NOT_A_DATE)
    text = plain(cell).lower() if isinstance(cell, str) else f"{cell:.15g}"
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _checked(int(match[1]), int(match[2]), int(match[3]))
    if re.fullmatch(r"\d{1,6}([.,]\d+)?", text, re.A):
        return from_serial(float(text.replace(",", ".")), system_1904)
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups())
        if order is None and first != second and max(first, second) <= 12:
            raise AmbiguousError(
                "could have the day or the month first. Set Date order to day first or month first."
            )
        day_first = order == "day first" if order else second <= 12
        return _checked(year, second, first) if day_first else _checked(year, first, second)
    for pattern in _NAMED:
        if match := pattern.fullmatch(text):
            return _checked(int(match["year"]), month_number(match["month"]), int(match["day"]))
    raise UnreadableError(_NOT_A_DATE)


def parse_month(cell: object) -> datetime.date | None:
    """The 15th, for a month and year alone; None for anything else."""
    text = plain(as_text(cell)).lower()
    for pattern in _MONTH_ONLY:
        if match := pattern.fullmatch(text):
            month = (
                int(match["month"]) if match["month"].isdigit() else month_number(match["month"])
            )
            return _checked(int(match["year"]), month, 15)
    return None


def day_number(cell: object) -> float | None:
    """The number that a cell of a date column holds, if it holds one: a year or a count of days."""
    text = as_text(cell)
    found = re.fullmatch(r"-?\d{1,5}([.,]\d+)?", text, re.A)
    return float(text.replace(",", ".")) if found else None


def is_year(number: float) -> bool:
    return _FIRST_YEAR <= number <= _LAST_YEAR


def pairs_behind(cell: object) -> list[tuple[int, int]]:
    """The ranges, such as 1-4, that Excel may have turned into this date; none if it is no date."""
    day: int | None = None
    month: int | None = None
    year: int | None = None
    if isinstance(cell, str):
        text = plain(cell).lower()
        if match := re.fullmatch(r"(\d\d?)[-. ]+([a-z]{3,9})", text, re.A):
            day, month = int(match[1]), month_number(match[2])
        elif match := re.fullmatch(r"([a-z]{3,9})[-. ]+(\d\d?|\d{4})", text, re.A):
            month, year = month_number(match[1]), int(match[2])
        elif match := re.fullmatch(r"(\d\d?)月(\d\d?)日", text, re.A):
            month, day = int(match[1]), int(match[2])
    if month is None:
        try:
            date = parse_date(cell, "day first" if not orders_shown([cell]) else None)
        except UnreadableError:
            return []
        if date.year < 1930:
            return []
        day, month, year = date.day, date.month, date.year if date.day == 1 else None
    pairs = [(min(month, day), max(month, day))] if day else []
    pairs += [(month, year % 100)] if year else []
    return [(low, high) for low, high in dict.fromkeys(pairs) if low < high]
