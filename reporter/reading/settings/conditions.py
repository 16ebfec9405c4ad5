"""Keep rows: conditions such as "Sex = Female; Year >= 2015", parsed and never evaluated."""

import contextlib
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass

from reporter.reading.cells.bands import parse_age, parse_period
from reporter.reading.cells.dates import parse_date
from reporter.reading.cells.labels import matching_label, parse_label
from reporter.reading.cells.numbers import parse_number
from reporter.reading.cells.raw import UnreadableError, as_text

_CONDITION = re.compile(r"(.+?)\s*(<=|>=|!=|<>|==|=|<|>|≤|≥|≠)\s*(.+)")
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_ORDERINGS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _position(cell: object, as_date: bool) -> float:
    """Where a number or a date stands, or where a band or a period begins."""
    if as_date:
        return parse_date(cell).toordinal()
    with contextlib.suppress(UnreadableError):
        return parse_number(cell)
    with contextlib.suppress(UnreadableError):
        return parse_age(cell).low
    with contextlib.suppress(UnreadableError):
        return parse_period(cell)[0]
    raise UnreadableError("cannot be compared as Keep rows asks. Correct the cell or the setting.")


@dataclass(frozen=True)
class Condition:
    column: str
    test: str
    value: str

    def __str__(self) -> str:
        return f"{self.column} {self.test} {self.value}"

    @property
    def is_on_dates(self) -> bool:
        return bool(re.fullmatch(r"\d{4}-\d\d-\d\d", self.value))

    def holds(self, cell: object) -> bool:
        if self.test in _ORDERINGS:
            if cell is None:
                raise UnreadableError(
                    "is empty, so Keep rows cannot tell whether to keep the row. Fill it in."
                )
            sides = (_position(side, self.is_on_dates) for side in (cell, self.value))
            return _ORDERINGS[self.test](*sides)
        wanted = {matching_label(value) for value in (self.value, *self.value.split(","))}
        return (matching_label(parse_label(cell)) in wanted) == (self.test == "=")


def parse_conditions(cell: object) -> tuple[Condition, ...]:
    conditions = []
    for part in filter(str.strip, as_text(cell).replace("；", ";").split(";")):
        match = _CONDITION.fullmatch(part.strip())
        if not match:
            raise UnreadableError("is not a condition. Write it as: Sex = Female; Year >= 2015")
        condition = Condition(
            match[1], _SPELLINGS.get(match[2], match[2]), match[3].strip("\"'“” ")
        )
        if condition.test in _ORDERINGS:
            try:
                _position(condition.value, condition.is_on_dates)
            except UnreadableError:
                raise UnreadableError(
                    "uses {test} on what is not a number or a year-month-day date. Use = for text.",
                    test=condition.test,
                ) from None
        conditions.append(condition)
    return tuple(conditions)
