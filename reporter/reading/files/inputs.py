"""Any input seen as named sheets: a workbook, a text file, or DataFrames."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

from reporter.domain.notices import Log, refusal
from reporter.reading.cells.names import normal
from reporter.reading.cells.raw import Grid
from reporter.reading.files.frames import Frames, ParquetFile
from reporter.reading.files.kinds import Kind, damage_refused, kind_of
from reporter.reading.files.statistical import StatisticalFile
from reporter.reading.files.text_files import TextFile

HEAD_ROWS = 300
# Files of one table, which may be too long to hold.
LongFile = TextFile | ParquetFile | StatisticalFile


class Sheets(Protocol):
    names: list[str]

    def grid(self, name: str) -> Grid: ...
    def close(self) -> None: ...


class InputFile:
    def __init__(self, name: str, content: Sheets | LongFile, path: Path | None = None) -> None:
        self.name, self.content, self.path = name, content, path
        self.names = (
            [Path(name.removesuffix(".gz")).stem]
            if isinstance(content, LongFile)
            else content.names
        )
        self.grids: dict[str, Grid] = {}
        self.private: set[str] = set()  # sheets of patients' rows, never to be copied whole
        self._head: Grid | None = None

    def find(self, wanted: str) -> str | None:
        close = (name for name in self.names if normal(name) == normal(wanted))
        return wanted if wanted in self.names else next(close, None)

    def head(self, name: str) -> Grid:
        """Enough of a sheet to find its header."""
        if not isinstance(self.content, LongFile):
            return self.grid(name)
        if self._head is None:
            with damage_refused(self.name):
                self._head = self.content.grid(name, HEAD_ROWS)
        return self._head

    def description(self, header: str) -> str:
        """What the file says that a column holds."""
        described = isinstance(self.content, StatisticalFile) and self.content.descriptions
        return described.get(header, "") if described else ""

    def levels(self, header: str) -> list[str]:
        """The labels that the file has for a column's codes, in the order of the codes."""
        if not isinstance(self.content, StatisticalFile):
            return []
        return list(self.content.value_labels.get(header, {}).values())

    def grid(self, name: str) -> Grid:
        if name not in self.grids:
            with damage_refused(self.name):
                self.grids[name] = self.content.grid(name)
        return self.grids[name]

    def checksum(self) -> str:
        if self.path is None:
            return ""
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def close(self) -> None:
        if not isinstance(self.content, LongFile):
            self.content.close()


def open_input(
    source: Path | Mapping[str, object], log: Log, encoding: str | None = None
) -> InputFile:
    if not isinstance(source, Path):
        return InputFile("data frames", Frames(source))
    if not source.is_file():
        raise refusal("There is no file {path}. Check its name and its folder.", path=source)
    with damage_refused(source.name):
        return InputFile(source.name, _content(source, log, encoding), source)


def _content(path: Path, log: Log, encoding: str | None) -> Sheets | LongFile:
    """Each library is imported only for a file that needs it."""
    match kind := kind_of(path):
        case Kind.TEXT | Kind.GZIP:
            return TextFile(path, encoding, log)
        case Kind.PARQUET:
            return ParquetFile(path)
        case Kind.XLS:
            from reporter.reading.files.xls import XlsFile

            return XlsFile(path)
        case Kind.ODS:
            from reporter.reading.files.ods import OdsFile

            return OdsFile(path)
        case Kind.XLSX:
            from reporter.reading.files.xlsx import XlsxFile

            return XlsxFile(path)
        case _:
            return StatisticalFile(path, kind)
