"""The numbers and dates of a long list. A doubtful cell is settled by the whole list."""

import datetime
import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from reporter.domain.schema import Blank, Field, Holds
from reporter.reading.cells.dates import Order, orders_shown, parse_date
from reporter.reading.cells.numbers import is_no_value
from reporter.reading.cells.raw import AmbiguousError, Grid, UnreadableError
from reporter.reading.patients.batches import ArrowCells
from reporter.reading.settings.common import DATE_ORDER, DECIMAL_MARK
from reporter.reading.tables.block import Block, Fault
from reporter.reading.tables.columns import Cells, NumberReader
from reporter.reading.tables.reading import Reading

Floats = NDArray[np.float64]
_EPOCH = datetime.date(1970, 1, 1).toordinal()


class ValueReader:
    def __init__(
        self,
        grid: Grid,
        head: Block,
        blocks: Callable[[list[str]], Iterator[Block]],
        reading: Reading,
    ) -> None:
        self._head, self._blocks, self._reading = head, blocks, reading
        self._in_1904 = grid.date_system_1904
        self._dates: dict[object, float] = {}
        mark, cells_of = reading.settings[DECIMAL_MARK], partial(self._cells, Holds.NUMBER)
        self._numbers = NumberReader(head.sheet, cells_of, mark, grid.delimiter, reading.log)

    def read(self, block: Block, name: str, declared: Field) -> tuple[Floats, list[Fault]]:
        """Numbers, or days since 1970; NaN where a cell is blank or refused."""
        cells = block.columns[name]
        if declared.holds is Holds.DATE:
            parsed, faults = block.parse(name, partial(self._day, declared), math.nan)
        elif (plain := self._plain_numbers(cells)) is not None:
            return plain, []
        else:
            parsed, faults = block.parse(name, self._numbers.parser(name, declared), math.nan)
        return cells.coded.spread(parsed, float), faults

    def _cells(self, holds: Holds, name: str | None = None) -> Iterator[object]:
        names = [name] if name else [n for n in self._head.fields if self._head.holds(n) is holds]
        for block in self._blocks(names):
            for cells in block.columns.values():
                yield from cells.coded.distinct

    @cached_property
    def _order(self) -> Order | None:
        if len(shown := orders_shown(self._cells(Holds.DATE))) != 1:
            return None
        order = shown.pop()
        wording = "{sheet}: dates were read {order}, as some of them show."
        self._reading.log.remark(
            wording, settled_by=DATE_ORDER, sheet=self._head.sheet, order=order
        )
        return order

    def _day(self, declared: Field, cell: object) -> float:
        if cell in self._dates:
            return self._dates[cell]
        if is_no_value(cell):
            if declared.blank is Blank.UNKNOWN:
                return math.nan
            raise UnreadableError("is blank, where a date is needed. Fill it in.")
        try:
            date = parse_date(cell, self._reading.settings[DATE_ORDER], self._in_1904)
        except AmbiguousError:
            date = parse_date(cell, self._order, self._in_1904)
        if len(self._dates) > 500_000:  # times of day make every cell distinct
            self._dates.clear()
        self._dates[cell] = float(date.toordinal() - _EPOCH)
        return self._dates[cell]

    def _plain_numbers(self, cells: Cells) -> Floats | None:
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
