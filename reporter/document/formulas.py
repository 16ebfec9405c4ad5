"""Spreadsheet formulas as data: they name cells of tables, and the workbook gives the addresses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

INPUT = "input:"  # before a sheet's name, the id of the table that holds it as it was read
MOST_LIVE_ROWS = 5000


class Cells(NamedTuple):
    """A column of a tidy table, from one row's position through another's."""

    table: str
    column: str
    first: int
    last: int


class Formula(NamedTuple):
    text: str  # without its "="; {0}, {1} and so on stand for the cells
    cells: tuple[Cells, ...]


@dataclass(frozen=True)
class Formulas:
    """By table id and column, a formula or None for each row. Empty when there are too many."""

    columns: Mapping[tuple[str, str], Sequence[Formula | None]]
    too_many: bool = False

    def columns_read(self) -> set[tuple[str, str]]:
        every = (formula for rows in self.columns.values() for formula in rows if formula)
        return {(cells.table, cells.column) for formula in every for cells in formula.cells}


NO_FORMULAS = Formulas({})
