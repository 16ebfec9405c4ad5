"""OpenDocument spreadsheets (.ods).

Read here because calamine blanks error cells and allocates the whole rectangle out to the
farthest cell, and the format repeats an empty cell a billion times as a matter of course.
"""

import datetime
import zipfile
from pathlib import Path
from typing import Any

from defusedxml.ElementTree import iterparse

from reporter.reading.cells.raw import MOST_CELLS, Broken, Grid, Merged, tidy_cell, too_many_cells

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class OdsFile:
    def __init__(self, path: Path) -> None:
        self._grids: dict[str, Grid] = {}
        cells: list[tuple[int, int, object]] = []
        merged: list[Merged] = []
        hidden: list[int] = []
        row = count = 0
        with zipfile.ZipFile(path) as archive, archive.open("content.xml") as xml:
            for _, element in iterparse(xml):
                if element.tag == f"{_TABLE}table-row":
                    height = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                    runs = _runs(element, row, merged)
                    count += height * sum(len(columns) for columns, _ in runs)
                    if count > MOST_CELLS:
                        raise too_many_cells()
                    for columns, value in runs:
                        cells += [(row + r, c, value) for r in range(height) for c in columns]
                    if runs and element.get(f"{_TABLE}visibility", "visible") != "visible":
                        hidden += range(row, row + height)
                    row += height
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    name = element.get(f"{_TABLE}name", "")
                    self._grids[name] = Grid.of_cells(
                        name, cells, merged=merged, hidden_rows=hidden
                    )
                    cells, merged, hidden, row = [], [], [], 0
        self.names = list(self._grids)

    def close(self) -> None:
        self._grids.clear()

    def grid(self, name: str) -> Grid:
        return self._grids[name]


def _runs(row_element: Any, row: int, merged: list[Merged]) -> list[tuple[range, object]]:
    runs = []
    column = 0
    for cell in row_element:
        width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) not in (None, ""):
            runs.append((range(column, column + width), value))
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merged.append((row, column, row + height - 1, column))
        column += width
    return runs


def _value(cell: Any) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = cell.findall(f"{_TEXT}p")
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    text = " ".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    if cell.get(_CALC_TYPE) == "error" or isinstance(tidy_cell(text), Broken):  # Excel stores 0
        return Broken(text)
    if kind in ("float", "percentage", "currency"):
        return float(cell.get(f"{_OFFICE}value"))
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
    if kind is None and not paragraphs and (formula := cell.get(f"{_TABLE}formula")):
        return Broken(formula.removeprefix("of:"), uncalculated=True)
    return text
