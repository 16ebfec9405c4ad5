"""The numbers and dates of a long list. A doubtful cell is settled by the whole list."""

import datetime
import math
import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from reporter.domain.schema import Blank, Field, Holds
from reporter.reading.cells.bands import is_age
from reporter.reading.cells.numbers import is_dash, is_no_value, parse_number
from reporter.reading.cells.raw import AmbiguousError, Grid, UnreadableError, as_text
from reporter.reading.patients.batches import ArrowCells
from reporter.reading.patients.dates import DateReader, day_of
from reporter.reading.settings.common import DECIMAL_MARK
from reporter.reading.tables.block import Block, Fault
from reporter.reading.tables.columns import Cells, NumberReader
from reporter.reading.tables.reading import Reading

Floats = NDArray[np.float64]
_PLAIN_DAYS = [day_of(datetime.date(year, 1, 1)) for year in (1850, 2100)]  # none is refused
_UNKNOWN = re.compile(
    r"\?+|unk(nown)?|missing|n/?k|none|not (known|available|applicable|reported|recorded|stated)"
    r"|不详|未知|缺失",
    re.I,
)


def is_missing(cell: object) -> bool:
    """Blank, or a word for it."""
    if is_no_value(cell) or is_dash(cell):
        return True
    return isinstance(cell, str) and bool(_UNKNOWN.fullmatch(cell.strip(" []()")))


def is_number(cell: object) -> bool:
    try:
        parse_number(cell)
    except UnreadableError as error:
        return isinstance(error, AmbiguousError)
    return True


class ValueReader:
    def __init__(
        self,
        grid: Grid,
        head: Block,
        blocks: Callable[[list[str]], Iterator[Block]],
        reading: Reading,
    ) -> None:
        self._head, self._blocks, self._log = head, blocks, reading.log
        settings, numbers = reading.settings, partial(self._cells, Holds.NUMBER)
        mark, dates = settings[DECIMAL_MARK], partial(self._cells, Holds.DATE)
        self._numbers = NumberReader(head.sheet, numbers, mark, grid.delimiter, self._log)
        self.dates = DateReader(head.sheet, dates, grid.date_system_1904, settings, self._log)

    def read(self, block: Block, name: str, declared: Field) -> tuple[Floats, list[Fault]]:
        """Numbers, or days since 1970; NaN where a cell is blank or refused."""
        cells = block.columns[name]
        parser: Callable[[object], float]
        if declared.holds is Holds.DATE:
            if (days := _plain_days(cells, declared.blank is Blank.UNKNOWN)) is not None:
                return days, []
            parser = self.dates.day
        elif (plain := self.plain_numbers(cells)) is not None:
            return plain, []
        else:
            parser = self._numbers.parser(name, declared)

        def parse(cell: object) -> float:
            try:
                value = parser(cell)
            except UnreadableError as error:
                if declared.blank is not Blank.UNKNOWN or isinstance(error, AmbiguousError):
                    raise
                if is_missing(cell):
                    return math.nan
                if declared.holds is Holds.NUMBER and _is_band(cell):
                    self._tell_of_words(name)
                    return math.nan
                raise
            if math.isnan(value) and declared.blank is Blank.REFUSED:
                raise UnreadableError("is blank, where a date is needed. Fill it in.")
            return value

        parsed, faults = block.parse(name, parse, math.nan)
        return cells.coded.spread(parsed, float), faults

    def measures(self, block: Block, name: str) -> tuple[Floats, list[Fault]]:
        """A column of the user's own: any number, and NaN for anything else."""
        if (plain := self.plain_numbers(block.columns[name])) is not None:
            return plain, []

        def parse(cell: object) -> float:
            if is_number(cell):
                return self._numbers.number(name, cell)
            if not is_missing(cell):
                self._tell_of_words(name)
            return math.nan

        parsed, faults = block.parse(name, parse, math.nan)
        return block.columns[name].coded.spread(parsed, float), faults

    def _tell_of_words(self, name: str) -> None:
        wording = (
            "{sheet}: some cells of {name} hold a band or a word. Wherever an exact number is "
            "needed, they count as missing."
        )
        self._log.warn(wording, sheet=self._head.sheet, name=name)

    def _cells(self, holds: Holds, name: str | None = None) -> Iterator[object]:
        names = [name] if name else [n for n in self._head.fields if self._head.holds(n) is holds]
        for block in self._blocks(names):
            for cells in block.columns.values():
                yield from cells.coded.distinct

    def plain_numbers(self, cells: Cells) -> Floats | None:
        """A short cut for a column in which every cell is a plain number with only one reading."""
        if not isinstance(cells, ArrowCells) or (column := cells.array).null_count:
            return None
        if pa.types.is_string(column.type):
            mark = self._numbers.mark
            pointed = mark == "point" or (mark is None and self._numbers.delimiter == ",")
            pattern = r"^\d{1,14}(\.\d+)?$" if pointed else r"^\d{1,14}$"
            if not pc.all(pc.match_substring_regex(column, pattern)).as_py():
                return None
        elif not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
            return None
        numbers: Floats = column.cast(pa.float64(), safe=False).to_numpy()
        return numbers if ((numbers >= 0) & (numbers < 1e15)).all() else None


def _plain_days(cells: Cells, may_be_blank: bool) -> Floats | None:
    """A short cut for a column in which every cell is written as 2020-03-25 is."""
    if not isinstance(cells, ArrowCells) or not pa.types.is_string((column := cells.array).type):
        return None
    column = pc.if_else(pc.equal(column, ""), None, column)
    try:
        counted = column.cast(pa.date32()).cast(pa.int32())
    except pa.ArrowException:
        return None
    days: Floats = counted.to_numpy(zero_copy_only=False).astype(float)
    first, last = _PLAIN_DAYS
    odd = (column.null_count and not may_be_blank) or ((days < first) | (days > last)).any()
    return None if odd else days


def _is_band(cell: object) -> bool:
    """60-69, 90+, >89."""
    return isinstance(cell, str) and is_age(re.sub(r"^>(?!=)|^over ", ">=", as_text(cell).lower()))
