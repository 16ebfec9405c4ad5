"""Where each table's cells are, which is what turns a column's formula into a spreadsheet's."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reporter.document.formulas import AbsentError, Row
from reporter.document.table import Column, Table
from reporter.document.wide import WideColumn, spread, stub_keys
from reporter.problems import address
from reporter.writers.workbook.book import sheet_reference

MOST_ROWS = 1_000_000
_LONGEST_FORMULA = 8000


@dataclass(frozen=True)
class Placed:
    """A table on its sheet; `header` is the header's row."""

    table: Table
    sheet: str
    header: int

    @cached_property
    def columns(self) -> list[WideColumn]:
        frame = self.table.frame
        columns = (
            c.but(limits=c.limits and frame[f"{c.name}_lower"].notna().any())
            for c in self.table.columns
        )
        rows, wide = spread(self.table, self.table.but(columns=tuple(columns)).all_columns)
        return [*(WideColumn(key, (), rows) for key in stub_keys(self.table)), *wide]

    @cached_property
    def rows(self) -> int:
        return min(len(self.columns[0].positions), MOST_ROWS)

    @cached_property
    def _wide_row(self) -> dict[int, int]:
        return {
            int(p): row for wide in self.columns for row, p in enumerate(wide.positions) if p >= 0
        }

    @cached_property
    def _places(self) -> dict[tuple[str, tuple[object, ...]], int]:
        return {(wide.column.name, wide.under): at for at, wide in enumerate(self.columns)}

    def cell(self, position: int, name: str) -> tuple[int, int]:
        under = tuple(self.values(key)[position] for key in self.table.across)
        column = self._places.get((name, under), self._places.get((name, ())))
        if column is None:
            raise AbsentError(name)
        return self.header + 1 + self._wide_row[position], column

    def reference(self, position: int, name: str) -> str:
        return f"{sheet_reference(self.sheet)}!{address(*self.cell(position, name))}"

    @cached_property
    def _values(self) -> dict[str, list[Any]]:
        return {}

    def values(self, name: str) -> list[Any]:
        if name not in self._values:
            if name not in self.table.frame:
                raise AbsentError(name)
            self._values[name] = self.table.frame[name].tolist()
        return self._values[name]

    @cached_property
    def runs(self) -> list[range]:
        """Stretches of rows that differ only in the last key."""
        outer = [key.name for key in self.table.keys[:-1]]
        frame = self.table.frame
        starts = (
            np.flatnonzero(~frame.duplicated(outer)) if outer else np.zeros(min(len(frame), 1), int)
        )
        return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(frame)])]

    @cached_property
    def run_of(self) -> list[range]:
        return [run for run in self.runs for _ in run]


class Sheets:
    """All the placed tables. It notes which columns the formulas read."""

    def __init__(self, placed: list[Placed], live: bool) -> None:
        self.placed = {found.table.id: found for found in placed}
        self.live = live
        self.read: set[tuple[str, int]] = set()
        self._indexes: dict[Any, dict[Any, list[int]]] = {}

    def table(self, table_id: str) -> Table:
        if table_id not in self.placed:
            raise AbsentError(table_id)
        return self.placed[table_id].table

    def value(self, table: Table, position: int, column: str) -> Any:
        return self.placed[table.id].values(column)[position]

    def matching(self, table: Table, keys: dict[str, Any]) -> list[int]:
        index_key = (table.id, *keys)
        if index_key not in self._indexes:
            self._indexes[index_key] = defaultdict(list)
            columns = [self.placed[table.id].values(name) for name in keys]
            for position in range(len(table.frame)):
                self._indexes[index_key][
                    tuple(_key(column[position]) for column in columns)
                ].append(position)
        return self._indexes[index_key].get(tuple(map(_key, keys.values())), [])

    def run_of(self, table: Table, position: int) -> range:
        return self.placed[table.id].run_of[position]

    def cells(self, table: Table, first: int, last: int, column: str, home: Table) -> str:
        placed = self.placed[table.id]
        start, end = placed.cell(first, column), placed.cell(last, column)
        self.read.add((table.id, start[1]))
        cells = address(*start) if start == end else f"{address(*start)}:{address(*end)}"
        return cells if table.id == home.id else f"{sheet_reference(placed.sheet)}!{cells}"

    def formula(self, table: Table, position: int, column: Column) -> str | None:
        if not self.live or column.formula is None:
            return None
        try:
            text = column.formula(Row(table, position, self, table))
        except AbsentError:
            return None
        return f'=IFERROR({text},"")' if text and len(text) < _LONGEST_FORMULA else None


def _key(value: object) -> object:
    return round(value, 9) if isinstance(value, float) else value
