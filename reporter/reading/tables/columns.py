"""One column of raw cells → typed values. Each distinct cell is parsed once."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reporter.domain.notices import Log
from reporter.domain.schema import Blank, Field, Holds
from reporter.reading.cells.labels import parse_label, same_label, skeleton
from reporter.reading.cells.numbers import (
    Mark,
    is_dash,
    is_no_value,
    marks_shown,
    parse_number,
)
from reporter.reading.cells.raw import (
    AmbiguousError,
    Indices,
    Mask,
    Objects,
    UnreadableError,
    as_text,
)
from reporter.reading.settings.common import DECIMAL_MARK


@dataclass(frozen=True)
class Coded:
    """A column as its distinct cells, and for each row which of them it holds."""

    codes: Indices
    distinct: Sequence[Any]

    @classmethod
    def of(cls, cells: Objects) -> "Coded":
        codes, distinct = pd.factorize(cells)
        if (codes >= 0).all():
            return cls(codes, distinct.tolist())
        return cls(np.where(codes < 0, len(distinct), codes), [*distinct, None])

    def spread(self, values: Sequence[Any], dtype: type = object) -> NDArray[Any]:
        """One value for each distinct cell → one for each row."""
        array: NDArray[Any] = np.empty(len(values), dtype)
        array[:] = values
        return array[self.codes]

    @cached_property
    def labels(self) -> Indices:
        """As `codes`, but the same for cells that are one label."""
        texts = np.array([same_label(as_text(cell)) for cell in self.distinct], object)
        codes: Indices = pd.factorize(texts)[0][self.codes]
        return codes

    def where(self, test: Callable[[Any], bool]) -> Mask:
        return self.spread([test(cell) for cell in self.distinct], bool)


@dataclass
class NumberReader:
    """Reads a sheet's numbers, settling 1.234 and 1,234 by what its other numbers show."""

    sheet: str
    cells_of: Callable[[str | None], Iterable[object]]  # of one column, or of all numeric ones
    mark: Mark | None
    delimiter: str
    log: Log
    _shown: dict[str | None, set[Mark]] = field(default_factory=dict)

    def parser(self, name: str, declared: Field) -> Callable[[object], float]:
        def parse(cell: object) -> float:
            try:
                number = self.number(name, cell, declared.holds)
            except UnreadableError:
                if is_no_value(cell) or is_dash(cell):
                    return _absent(declared, is_dash(cell))
                raise
            return _in_range(number, declared.holds)

        return parse

    def number(self, name: str, cell: object, holds: Holds = Holds.NUMBER) -> float:
        percent = not holds.is_count and holds is not Holds.WHOLE
        try:
            return parse_number(cell, self.mark, percent)
        except AmbiguousError:
            return parse_number(cell, self._settled(name, holds, str(cell)), percent)

    def _settled(self, name: str, holds: Holds, text: str) -> Mark | None:
        for scope in (name, None):
            if scope not in self._shown:
                self._shown[scope] = marks_shown(self.cells_of(scope))
            if shown := self._shown[scope]:
                return next(iter(shown)) if len(shown) == 1 else None
        if holds.is_count and "," in text and self.delimiter != ";":
            self.log.remark(
                "{sheet}: the commas in {name} were read as thousands separators. If "
                "they are decimal commas, set Decimal mark.",
                settled_by=DECIMAL_MARK,
                sheet=self.sheet,
                name=name,
            )
            return "point"
        return "point" if self.delimiter == "," and not holds.is_count else None


def _absent(declared: Field, dash: bool) -> float:
    if declared.blank is Blank.ZERO or (dash and declared.holds is Holds.EVENTS):
        return 0.0
    if declared.blank is Blank.UNKNOWN:
        return math.nan
    found = "a dash" if dash else "blank"
    if declared.holds.is_count:
        raise UnreadableError(
            "is {found}, where a number is needed. Fill it in, with 0 for none.", found=found
        )
    raise UnreadableError("is {found}, where a number is needed. Fill it in.", found=found)


def _in_range(number: float, holds: Holds) -> float:
    if number < 0:
        raise UnreadableError("is negative, which this column cannot be. Correct it.")
    if holds is Holds.PROBABILITY and number > 1:
        raise UnreadableError("is above 1, which no probability is. Give a fraction, or add %.")
    if holds is Holds.WHOLE and not number.is_integer():
        raise UnreadableError("is not a whole number. Correct it.")
    return number + 0.0 if number > 1e-100 else 0.0


@dataclass
class Spellings:
    """Gives labels that differ only in case or spaces the spelling that came first."""

    _first: dict[str, str] = field(default_factory=dict)
    _merged: bool = False

    def __call__(self, cell: object) -> str:
        label = parse_label(cell)
        first = self._first.setdefault(same_label(label), label)
        self._merged |= first != label
        return first

    def tell(self, sheet: str, column: str, log: Log) -> None:
        """No label is quoted, since it may be that of a hidden group or another clinic."""
        if self._merged:
            log.remark(
                "{sheet}: labels in {column} that differ only in case or spaces were read as one.",
                sheet=sheet,
                column=column,
            )
        if len(set(map(skeleton, self._first))) < len(self._first):
            log.warn(
                "{sheet}: some labels in {column} differ only in accents, punctuation or a "
                "missing space, and were kept apart. If they mean the same, spell them alike.",
                sheet=sheet,
                column=column,
            )


class Cells:
    """A column's raw cells, and the sheet column that each came from.

    `rows` and `sheet` are given where they are not those of the other columns."""

    rows: Indices | None = None
    sheet = ""

    def __init__(
        self, values: Objects, places: Indices, rows: Indices | None = None, sheet: str = ""
    ) -> None:
        self.values, self.places, self.rows, self.sheet = values, places, rows, sheet

    def __getitem__(self, row: int) -> object:
        return self.values[row]

    @cached_property
    def coded(self) -> Coded:
        return Coded.of(self.values)

    def among(self, texts: Collection[str]) -> Mask:
        """A quick test for a column of many distinct cells."""
        return np.array([cell in texts for cell in self.values], bool)

    def take(self, rows: Mask | Indices) -> "Cells":
        lines = None if self.rows is None else self.rows[rows]
        return Cells(self.values[rows], self.places[rows], lines, self.sheet)

    def holding(self, values: Objects) -> "Cells":
        return Cells(values, self.places, self.rows, self.sheet)
