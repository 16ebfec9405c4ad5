"""Excel workbooks (.xlsx, .xlsm)."""

import io
import re
import shutil
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from reporter.reading.cells.raw import MOST_CELLS, Broken, Grid, Merged, too_many_cells

_CHUNK = 1 << 22
_LARGE_SHEET_BYTES = 2_000_000
_SMALLEST_CELL_BYTES = len("<c><v>1</v></c>")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_FORMULA = re.compile(rb"[<:]f[ >/]")
_ERROR = re.compile(rb"""t=["']e["']""")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_HIDDEN_ROW = re.compile(rb"""[<:]row ([^>]*hidden=["'](?:1|true)[^>]*)""")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d+)""")
_FAR_COLUMN = re.compile(rb"""r=["'][A-Z]{2}""")


@dataclass
class _Survey:
    """What a look at a sheet's raw XML shows, without parsing it."""

    formulas: bool = False
    errors: bool = False
    far_columns: bool = False
    merged: set[Merged] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)


def _check_cell_count(archive: zipfile.ZipFile) -> None:
    parts = [part for part in archive.infolist() if "/worksheets/" in part.filename]
    if sum(part.file_size for part in parts) < MOST_CELLS * _SMALLEST_CELL_BYTES:
        return
    cells = 0
    for part in parts:
        with archive.open(part) as xml:
            while chunk := xml.read(_CHUNK):
                cells += chunk.count(b"</v>") + (
                    chunk.count(b"</is>") if b"is>" in chunk[:9999] else 0
                )
                if cells > MOST_CELLS:
                    raise too_many_cells()


def _is_strict(archive: zipfile.ZipFile) -> bool:
    with archive.open("_rels/.rels") as relations:
        return b"purl.oclc.org/ooxml" in relations.read(_CHUNK)


def _from_strict(archive: zipfile.ZipFile) -> IO[bytes]:
    """Strict Open XML differs, for our purposes, only in the names of its namespaces."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as usual:
        for name in archive.namelist():
            with archive.open(name) as part, usual.open(name, "w", force_zip64=True) as written:
                head = part.read(_CHUNK)
                written.write(_STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", head))
                shutil.copyfileobj(part, written)
    return copy


class XlsxFile:
    def __init__(self, path: Path) -> None:
        with zipfile.ZipFile(path) as archive:
            _check_cell_count(archive)
            usual = _from_strict(archive) if _is_strict(archive) else None
        self._file = usual or path.open("rb")  # openpyxl would judge a path by its ending
        self._formula_book: Any = None
        try:
            self._book = self._load(data_only=True)
        except BaseException:
            self._file.close()
            raise
        self.names = [sheet.title for sheet in self._book.worksheets]

    def _load(self, data_only: bool) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that openpyxl would lose on saving
            return openpyxl.load_workbook(
                self._file, read_only=True, data_only=data_only, keep_links=False
            )

    def close(self) -> None:
        self._file.close()

    def grid(self, name: str) -> Grid:
        part = self._book[name]._worksheet_path
        with zipfile.ZipFile(self._file) as archive:
            survey = _survey(archive, part)
            large = archive.getinfo(part).file_size > _LARGE_SHEET_BYTES
        facts = {
            "merged": survey.merged,
            "hidden_rows": survey.hidden_rows,
            "date_system_1904": self._book.epoch == CALENDAR_MAC_1904,
        }
        # calamine is far faster, but blanks errors and uncalculated formulas, and allocates
        # the whole rectangle out to the farthest cell.
        if large and not (survey.formulas or survey.errors or survey.far_columns):
            from python_calamine import CalamineWorkbook

            self._file.seek(0)
            sheet = CalamineWorkbook.from_filelike(self._file).get_sheet_by_name(name)
            return Grid.of_rows(name, sheet.to_python(skip_empty_area=False), **facts)
        return Grid.of_cells(name, self._cells(name, survey.formulas), **facts)

    def _cells(self, name: str, has_formulas: bool) -> Iterator[tuple[int, int, object]]:
        settled = set()
        for row, column, cell in _parse(self._book, name):
            if cell["value"] is not None:
                broken = cell["data_type"] == "e"
                yield row, column, Broken(str(cell["value"])) if broken else cell["value"]
            if has_formulas and (cell["value"] is not None or cell["data_type"] == "str"):
                settled.add((row, column))  # a formula may have given an empty text
        if has_formulas:
            self._formula_book = self._formula_book or self._load(data_only=False)
            for row, column, cell in _parse(self._formula_book, name):
                if cell["data_type"] == "f" and (row, column) not in settled:
                    text = getattr(cell["value"], "text", cell["value"])
                    yield row, column, Broken(str(text), uncalculated=True)


def _parse(book: Any, name: str) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """Only the cells that the file has: `iter_rows` would pad out to a stray far cell, and
    trusts a stored size that may be wrong."""
    from openpyxl.worksheet._reader import WorkSheetParser

    sheet = book[name]
    with sheet._get_source() as source, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parser = WorkSheetParser(
            source,
            sheet._shared_strings,
            data_only=book.data_only,
            epoch=book.epoch,
            date_formats=book._date_formats,
        )
        for _, cells in parser.parse():
            for cell in cells:
                yield cell["row"] - 1, cell["column"] - 1, cell


def _survey(archive: zipfile.ZipFile, part: str) -> _Survey:
    survey = _Survey()
    overlap = b""
    with archive.open(part) as xml:
        while fresh := xml.read(_CHUNK):
            chunk, overlap = overlap + fresh, fresh[-256:]
            survey.formulas |= bool(_FORMULA.search(chunk))
            survey.errors |= bool(_ERROR.search(chunk))
            survey.far_columns |= bool(_FAR_COLUMN.search(chunk))
            for row in _HIDDEN_ROW.findall(chunk) if b"hidden=" in chunk else ():
                survey.hidden_rows.update(int(number) - 1 for number in _ROW_NUMBER.findall(row))
            for reference in _MERGED.findall(chunk):
                left, top, right, bottom = range_boundaries(reference.decode())
                survey.merged.add((top - 1, left - 1, bottom - 1, right - 1))
    return survey
