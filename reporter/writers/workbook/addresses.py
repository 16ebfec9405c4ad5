"""Where each table's cells are, which is what turns a column's formula into a spreadsheet's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_range_abs

from reporter.document.formulas import Cells, Formulas
from reporter.document.table import Column, Table
from reporter.document.wide import WideColumn, spread, stub_keys
from reporter.domain.addresses import address
from reporter.domain.estimate import has_limits
from reporter.writers.workbook.pages import sheet_reference

MOST_ROWS = 1_000_000
_LONGEST_FORMULA = 8000


@dataclass(frozen=True)
class Placed:
    """A table on its sheet; `header` is the header's row."""

    table: Table
    columns: list[WideColumn]
    sheet: str
    header: int

    @classmethod
    def of(cls, table: Table, sheet: str = "", header: int = 0) -> "Placed":
        columns = (
            c.but(limits=c.limits and has_limits(table.frame, c.name)) for c in table.columns
        )
        rows, wide = spread(table, table.but(columns=tuple(columns)).all_columns)
        keys = [WideColumn(key, (), rows) for key in stub_keys(table)]
        return cls(table, [*keys, *wide], sheet, header)

    @cached_property
    def rows(self) -> int:
        return min(len(self.columns[0].positions), MOST_ROWS)

    @cached_property
    def _wide_row(self) -> list[int]:
        rows = np.zeros(len(self.table.frame), int)
        for wide in self.columns:
            rows[wide.positions[wide.positions >= 0]] = np.flatnonzero(wide.positions >= 0)
        return list(rows.tolist())

    @cached_property
    def _places(self) -> dict[tuple[str, tuple[object, ...]], int]:
        return {(wide.column.name, wide.under): at for at, wide in enumerate(self.columns)}

    @cached_property
    def _names(self) -> set[str]:
        return {wide.column.name for wide in self.columns}

    def holds(self, name: str) -> bool:
        return name in self._names

    def cell(self, position: int, name: str) -> tuple[int, int]:
        under = tuple(self.values(key)[position] for key in self.table.across)
        column = self._places[name, under if (name, under) in self._places else ()]
        return self.header + 1 + self._wide_row[position], column

    def reference(self, position: int, name: str) -> str:
        return f"{sheet_reference(self.sheet)}!{address(*self.cell(position, name))}"

    def range_of(self, name: str) -> str:
        """A whole column of a table that has no keys across."""
        column = self._places[name, ()]
        cells = xl_range_abs(self.header + 1, column, self.header + self.rows, column)
        return f"{sheet_reference(self.sheet)}!{cells}"

    @cached_property
    def _values(self) -> dict[str, list[Any]]:
        return {}

    def values(self, name: str) -> list[Any]:
        if name not in self._values:
            self._values[name] = self.table.frame[name].tolist()
        return self._values[name]


class Sheets:
    """All the placed tables. It notes which columns have formulas, and which they read."""

    def __init__(self, placed: list[Placed], formulas: Formulas, looked_up: str) -> None:
        self.placed = {found.table.id: found for found in placed}
        self.live = bool(formulas.columns)
        self.calculated: set[tuple[str, int]] = set()
        self.read: set[tuple[str, int]] = set()
        self._formulas = formulas.columns
        self._looked_up = looked_up

    def may_be_sorted(self, table: Table) -> bool:
        """Sorting would cut formulas, and the Look-up, from the rows that they mean."""
        return not self.live and table.id != self._looked_up

    def has_formulas(self, table: Table, column: Column) -> bool:
        return (table.id, column.name) in self._formulas

    def formula(self, table: Table, position: int, column: Column) -> str | None:
        """None if the cell has none, or if it names a column that has no place here."""
        rows = self._formulas.get((table.id, column.name))
        if rows is None or (formula := rows[position]) is None:
            return None
        if not all(self.placed[named.table].holds(named.column) for named in formula.cells):
            return None
        text = formula.text.format(*(self._address(named, table) for named in formula.cells))
        if len(text) >= _LONGEST_FORMULA:
            return None
        self.calculated.add((table.id, self.placed[table.id].cell(position, column.name)[1]))
        return f'=IFERROR({text},"")'

    def _address(self, named: Cells, home: Table) -> str:
        placed = self.placed[named.table]
        start, end = placed.cell(named.first, named.column), placed.cell(named.last, named.column)
        self.read.add((named.table, start[1]))
        cells = address(*start) if start == end else f"{address(*start)}:{address(*end)}"
        return cells if named.table == home.id else f"{sheet_reference(placed.sheet)}!{cells}"
