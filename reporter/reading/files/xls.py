"""Excel 97-2003 workbooks (.xls). xlrd tells an error cell from a blank, which calamine does
not."""

import io
from pathlib import Path
from typing import Any

import xlrd

from reporter.reading.cells.raw import Broken, Grid


class XlsFile:
    def __init__(self, path: Path) -> None:
        self._book = xlrd.open_workbook(
            file_contents=path.read_bytes(),
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
        )
        self.names: list[str] = self._book.sheet_names()

    def close(self) -> None:
        self._book.release_resources()

    def grid(self, name: str) -> Grid:
        sheet = self._book.sheet_by_name(name)
        cells = (
            (row, column, self._value(cell))
            for row in range(sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
        )
        merged = [
            (top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells
        ]
        hidden = [row for row, about in sheet.rowinfo_map.items() if about.hidden]
        return Grid.of_cells(
            name,
            cells,
            merged=merged,
            hidden_rows=hidden,
            date_system_1904=bool(self._book.datemode),
        )

    def _value(self, cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Broken(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
