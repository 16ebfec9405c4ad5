"""Names and their values, as a sheet of two columns or the command gives them."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from reporter.domain.addresses import address
from reporter.domain.notices import Log
from reporter.reading.cells.names import normal
from reporter.reading.cells.raw import Grid, about, as_text


@dataclass(frozen=True)
class Entry:
    """A name and its value as the user gave them; `sheet` is None for an argument."""

    name: str
    value: object
    sheet: str | None = None
    name_cell: str | None = None
    value_cell: str | None = None

    def refuse_name(self, log: Log, why: str, **blanks: object) -> None:
        log.refuse(self.sheet, self.name_cell, about(self.name, why, **blanks), self.name)


def read_pairs(grid: Grid, headers: Iterable[tuple[str, str]]) -> list[Entry]:
    """The names and values in two neighbouring columns, below their header if they have one."""
    wanted = {(normal(left), normal(right)) for left, right in headers}
    top = left = 0
    for row, cells in enumerate(grid.cells[:50]):
        texts = [normal(as_text(cell)) for cell in cells]
        if found := [at for at, pair in enumerate(itertools.pairwise(texts)) if pair in wanted]:
            top, left = row + 1, found[0]
            break
    entries = []
    for row, cells in zip(grid.rows[top:], grid.cells[top:]):
        if cells[left] is not None:
            column, last = int(grid.columns[left]), left + 1 == len(cells)
            beside = column + 1 if last else int(grid.columns[left + 1])
            places = address(row, column), address(row, beside)
            value = None if last else cells[left + 1]
            entries.append(Entry(as_text(cells[left]), value, grid.name, *places))
    return entries
