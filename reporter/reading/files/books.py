"""A book is any input seen as named sheets: a workbook, a text file, or DataFrames."""

import hashlib
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from reporter.domain.notices import InputError, Log, refusal
from reporter.reading.cells.raw import MOST_UNPACKED_BYTES, Grid
from reporter.reading.files.text_files import TextFile
from reporter.reading.tables.headers import normal

HEAD_ROWS = 300
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_KIND_BY_ENDING = {
    ".xlsx": "an Excel workbook (.xlsx)",
    ".xlsm": "an Excel workbook (.xlsx)",
    ".xls": "an Excel 97-2003 workbook (.xls)",
    ".ods": "an OpenDocument spreadsheet (.ods)",
    ".parquet": "a Parquet file (.parquet)",
}
_TEXT = "a text file (.csv)"
_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed file",
}


class _Sheets(Protocol):
    names: list[str]

    def grid(self, name: str) -> Grid: ...
    def close(self) -> None: ...


class _Frames:
    def __init__(self, frames: Mapping[str, Any]) -> None:
        self._frames = frames
        self.names = list(frames)

    def close(self) -> None:
        self._frames = {}

    def grid(self, name: str) -> Grid:
        frame = self._frames[name]
        if isinstance(frame, Mapping) and normal(name) in ("setting", "column"):
            return Grid.of_rows(name, list(frame.items()))
        if not isinstance(frame, pd.DataFrame):
            raise refusal("This is not a pandas DataFrame. Give each sheet as one.", sheet=name)
        return grid_of_frame(name, frame)


def grid_of_frame(name: str, frame: pd.DataFrame) -> Grid:
    """A DataFrame as a sheet with its header in row 1."""
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Grid.of_rows(name, [list(frame.columns), *cells])


class Book:
    """`text` and `parquet` are set for files whose one sheet may be too large to hold."""

    def __init__(self, name: str, path: Path | None = None) -> None:
        self.name = name
        self.path = path
        self.text: TextFile | None = None
        self.parquet = False
        self.grids: dict[str, Grid] = {}
        self.private: set[str] = set()  # sheets of patients' rows, never to be copied whole
        self._sheets: _Sheets | None = None

    @property
    def names(self) -> list[str]:
        return self._sheets.names if self._sheets else [Path(self.name).stem]

    def find(self, wanted: str) -> str | None:
        close = (name for name in self.names if normal(name) == normal(wanted))
        return wanted if wanted in self.names else next(close, None)

    def head(self, name: str) -> Grid:
        """Enough of a sheet to find its header."""
        if self.text:
            return self.text.grid(HEAD_ROWS)
        return self._parquet_grid(HEAD_ROWS) if self.parquet else self.grid(name)

    def grid(self, name: str) -> Grid:
        if name not in self.grids:
            with _reading(self.name):
                if self._sheets:
                    self.grids[name] = self._sheets.grid(name)
                else:
                    self.grids[name] = self.text.grid() if self.text else self._parquet_grid(None)
        return self.grids[name]

    def _parquet_grid(self, most_rows: int | None) -> Grid:
        import pyarrow.parquet as pq

        with _reading(self.name), pq.ParquetFile(self.path) as file:
            rows = next(file.iter_batches(most_rows), None) if most_rows else file.read()
            table = file.schema_arrow.empty_table() if rows is None else rows
            return grid_of_frame(self.names[0], table.to_pandas(ignore_metadata=True))

    def checksum(self) -> str:
        if self.path is None:
            return ""
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def close(self) -> None:
        if self._sheets:
            self._sheets.close()


def book_of_frames(frames: Mapping[str, Any]) -> Book:
    book = Book("data frames")
    book._sheets = _Frames(frames)
    return book


def open_book(path: Path, log: Log, encoding: str | None = None) -> Book:
    if not path.is_file():
        raise refusal(f"There is no file {path}. Check its name and its folder.")
    book = Book(path.name, path)
    with _reading(path.name):
        kind = _kind_of(path)
        named = _KIND_BY_ENDING.get(path.suffix.lower(), _TEXT)
        if kind != named:
            raise refusal(
                f"{path.name} is misnamed: it is really {kind}. Give it that ending, or open it "
                "in Excel and save it as .xlsx."
            )
        if kind == _TEXT:
            book.text = TextFile(path, encoding, log)
        elif kind == _KIND_BY_ENDING[".parquet"]:
            book.parquet = True
        else:
            book._sheets = _open_workbook(path)
    return book


def _open_workbook(path: Path) -> _Sheets:
    if path.suffix.lower() == ".xls":
        from reporter.reading.files.xls import XlsFile

        return XlsFile(path)
    if path.suffix.lower() == ".ods":
        from reporter.reading.files.ods import OdsFile

        return OdsFile(path)
    from reporter.reading.files.xlsx import XlsxFile, check_cell_count

    with zipfile.ZipFile(path) as archive:
        check_cell_count(archive)
    return XlsxFile(path)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """The libraries that parse files fail on a damaged one with errors of every type."""
    try:
        yield
    except InputError:
        raise
    except PermissionError:
        raise refusal(f"{name} may not be read. Close it, or ask for permission.") from None
    except Exception as error:
        if "encrypted" in str(error).lower():
            raise _protected(name) from None
        raise refusal(
            f"{name} is truncated or damaged, and cannot be read. Copy or download it again, "
            "or open it in Excel and save it under a new name."
        ) from error


def _protected(name: str) -> InputError:
    return refusal(f"{name} is password-protected. Save a copy with no password, and run that.")


def _kind_of(path: Path) -> str:
    """What the file is by its content, whatever its name says."""
    with path.open("rb") as file:
        start = file.read(1024)
    if not start.strip():
        raise refusal(f"{path.name} is empty. Save it again with the table in it.")
    if start.startswith(b"PK\x03\x04"):
        return _kind_of_archive(path)
    if start.startswith(_OLD_OFFICE):
        if "EncryptedPackage".encode("utf-16-le") in path.read_bytes():
            raise _protected(path.name)
        return _KIND_BY_ENDING[".xls"]
    if start.startswith(b"PAR1"):
        return _KIND_BY_ENDING[".parquet"]
    foreign = next((kind for mark, kind in _FOREIGN.items() if start.startswith(mark)), None)
    if (
        start.lstrip(b"\xef\xbb\xbf \r\n")
        .lower()
        .startswith((b"<!doctype", b"<html", b"<?xml", b"<table"))
    ):
        foreign = "a web page or XML"
    if foreign:
        raise _not_a_table(path, foreign)
    return _TEXT


def _not_a_table(path: Path, kind: str) -> InputError:
    return refusal(
        f"{path.name} is misnamed or not a table: it is really {kind}. Put the table in a "
        "workbook and save it as .xlsx."
    )


def _kind_of_archive(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise refusal(
                f"{path.name} unpacks to over 2 GB, which is the limit. Divide it, or keep a "
                "patient list as CSV or Parquet, which have no limit."
            )
        names = set(archive.namelist())
        if "META-INF/manifest.xml" in names:
            with archive.open("META-INF/manifest.xml") as manifest:
                if b"encryption-data" in manifest.read(1 << 20):
                    raise _protected(path.name)
            return _KIND_BY_ENDING[".ods"]
    if "xl/workbook.bin" in names:
        raise _not_a_table(path, "a binary workbook (.xlsb)")
    if not any(name.startswith("xl/") for name in names):
        raise _not_a_table(path, "a zip archive or another kind of document")
    return _KIND_BY_ENDING[".xlsx"]
