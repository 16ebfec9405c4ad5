"""The dates of a long list, as days since 1970. A doubtful cell is settled by the whole list."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property

from reporter.domain.notices import Log
from reporter.reading.cells.dates import (
    Order,
    day_number,
    is_year,
    orders_shown,
    parse_date,
    parse_month,
)
from reporter.reading.cells.numbers import is_no_value
from reporter.reading.cells.raw import AmbiguousError, UnreadableError, as_text
from reporter.reading.settings.common import DATE_ORDER, DAY_NUMBERS, Settings

EPOCH = datetime.date(1970, 1, 1)
_USUAL = re.compile(r"[12]\d{3}-\d\d-\d\d", re.A)
_YEAR_9999 = re.compile(r"9999[-/.]?\d\d[-/.]?\d\d|\d\d[-/.]\d\d[-/.]9999|2958465$")
NEVER = float((datetime.date(2199, 12, 31) - EPOCH).days)  # stands for a day in the year 9999
_MOST_REMEMBERED = 500_000  # times of day make every cell distinct


def day_of(date: datetime.date) -> float:
    return float((date - EPOCH).days)


def date_of(day: float) -> datetime.date:
    return EPOCH + datetime.timedelta(days=math.floor(day))


class DateReader:
    def __init__(
        self,
        sheet: str,
        cells: Callable[[], Iterable[object]],
        in_1904: bool,
        settings: Settings,
        log: Log,
    ) -> None:
        """`cells` goes through all the date columns."""
        self._sheet, self._cells, self._in_1904 = sheet, cells, in_1904
        self._settings, self._log = settings, log
        self._days: dict[object, float] = {}
        self.months_only: set[object] = set()  # the cells that give no day
        self._counted: list[float] = []  # the first and last days that were given as numbers

    def day(self, cell: object) -> float:
        """NaN for a blank. A decimal year keeps its fraction of a day."""
        if cell not in self._days:
            if len(self._days) > _MOST_REMEMBERED:
                self._days.clear()
            self._days[cell] = math.nan if is_no_value(cell) else self._read(cell)
        return self._days[cell]

    def _read(self, cell: object) -> float:
        if isinstance(cell, str) and _USUAL.fullmatch(cell):  # by far the commonest, so first
            return day_of(parse_date(cell))
        if _YEAR_9999.match(as_text(cell)):
            return NEVER
        if (number := day_number(cell)) is not None:
            return self._from_number(cell, number)
        try:
            return day_of(parse_date(cell, self._settings[DATE_ORDER]))
        except AmbiguousError:
            return day_of(parse_date(cell, self._order))
        except UnreadableError:
            if (month := parse_month(cell)) is None:
                raise
        self.months_only.add(cell)
        return day_of(month)

    def _from_number(self, cell: object, number: float) -> float:
        origin = int(self._settings[DAY_NUMBERS])
        if origin != 1900:
            return day_of(datetime.date(origin, 1, 1)) + math.floor(number)
        if is_year(number) and self._fractions:
            year, fraction = divmod(number, 1)
            if _are_months(self._fractions) and fraction:
                self.months_only.add(cell)
                return day_of(datetime.date(int(year), round(fraction * 100), 15))
            first, following = (day_of(datetime.date(int(year) + n, 1, 1)) for n in (0, 1))
            return first + fraction * (following - first)
        if number < 0:
            raise UnreadableError(
                "is not a day of Excel's. Set Day numbers from, or write the date."
            )
        day = day_of(parse_date(cell, None, self._in_1904))
        self._counted = [min([day, *self._counted]), max([day, *self._counted])]
        return day

    @cached_property
    def _fractions(self) -> set[float]:
        """Some of those of the decimal years; with none, a year alone is no date."""
        found: set[float] = set()
        for number in map(day_number, self._cells()):
            if number and is_year(number) and number % 1:
                found.add(round(number % 1, 6))
                if not _are_months(found):
                    break
        return found

    @cached_property
    def _order(self) -> Order | None:
        if len(shown := orders_shown(self._cells())) != 1:
            return None
        order = shown.pop()
        wording = "{sheet}: dates were read {order}, as some of them show."
        self._log.remark(wording, settled_by=DATE_ORDER, sheet=self._sheet, order=order)
        return order

    def tell(self) -> None:
        if self.months_only:
            self._log.warn(
                "{sheet}: dates that give only a month and a year were read as the 15th.",
                sheet=self._sheet,
            )
        if not self._counted or self._settings.is_given(DAY_NUMBERS):
            return
        first, last = (date_of(day).year for day in self._counted)
        if last + 60 <= datetime.date.today().year:
            self._log.doubt(
                "{sheet}: dates given as numbers were read as Excel counts days, which makes them "
                "{first} to {last}. Stata and SAS count from 1960, which would make them "
                "{later_first} to {later_last}, and R from 1970. Set Day numbers from.",
                settled_by=DAY_NUMBERS,
                sheet=self._sheet,
                first=first,
                last=last,
                later_first=first + 60,
                later_last=last + 60,
            )


def _are_months(fractions: set[float]) -> bool:
    """2013.04 is April where no fraction passes .12."""
    return fractions <= {month / 100 for month in range(1, 13)}
