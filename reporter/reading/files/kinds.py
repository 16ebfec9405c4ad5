"""What kind of file this is by its content, and what to say when it cannot be read."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path

from reporter.domain.notices import InputError, refusal
from reporter.reading.cells.raw import MOST_UNPACKED_BYTES


class Kind(StrEnum):
    XLSX = "an Excel workbook (.xlsx)"
    XLS = "an Excel 97-2003 workbook (.xls)"
    ODS = "an OpenDocument spreadsheet (.ods)"
    PARQUET = "a Parquet file (.parquet)"
    STATA = "a Stata file (.dta)"
    SPSS = "an SPSS file (.sav)"
    SAS = "a SAS file (.sas7bdat)"
    SAS_TRANSPORT = "a SAS transport file (.xpt)"
    GZIP = "compressed text (.csv.gz)"
    TEXT = "a text file (.csv)"


_BY_ENDING = {
    ".xlsx": Kind.XLSX,
    ".xlsm": Kind.XLSX,
    ".xls": Kind.XLS,
    ".ods": Kind.ODS,
    ".parquet": Kind.PARQUET,
    ".dta": Kind.STATA,
    ".sav": Kind.SPSS,
    ".zsav": Kind.SPSS,
    ".sas7bdat": Kind.SAS,
    ".xpt": Kind.SAS_TRANSPORT,
    ".gz": Kind.GZIP,
}
_SIGNATURES = {
    rb"PAR1": Kind.PARQUET,
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": Kind.STATA,
    rb"\$FL[23]": Kind.SPSS,
    rb"\x00{12}\xc2\xea\x81\x60": Kind.SAS,
    rb"HEADER RECORD\*{7}LIB": Kind.SAS_TRANSPORT,
    rb"\x1f\x8b": Kind.GZIP,
}
_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_MARKUP = (b"<!doctype", b"<html", b"<?xml", b"<table")
_PROTECTED = "{file} is password-protected. Save a copy with no password, and run that."
_NOT_A_TABLE = (
    "{file} is misnamed or not a table: it is really {kind}. Put the table in a workbook and save "
    "it as .xlsx."
)


@contextmanager
def damage_refused(name: str) -> Iterator[None]:
    """The libraries that parse files fail on a damaged one with errors of every type."""
    try:
        yield
    except InputError:
        raise
    except PermissionError:
        raise refusal(
            "{file} may not be read. Close it, or ask for permission.", file=name
        ) from None
    except Exception as error:
        if "encrypted" in str(error).lower():
            raise refusal(_PROTECTED, file=name) from None
        raise refusal(
            "{file} is truncated or damaged, and cannot be read. Copy or download it again, "
            "or open it in Excel and save it under a new name.",
            file=name,
        ) from error


def kind_of(path: Path) -> Kind:
    kind = _by_content(path)
    if kind is Kind.TEXT and _is_from_wonder(path):
        return kind
    if kind != _BY_ENDING.get(path.suffix.lower(), Kind.TEXT):
        raise refusal(
            "{file} is misnamed: it is really {kind}. Give it that ending, or open it in Excel "
            "and save it as .xlsx.",
            file=path.name,
            kind=kind,
        )
    return kind


def _is_from_wonder(path: Path) -> bool:
    """CDC WONDER gives its text files the ending .xls."""
    with path.open("rb") as file:
        return path.suffix.lower() == ".xls" and file.read(8).strip(b'"').startswith(b"Notes")


def _by_content(path: Path) -> Kind:
    with path.open("rb") as file:
        start = file.read(1024)
    if not start.strip():
        raise refusal("{file} is empty. Save it again with the table in it.", file=path.name)
    if start.startswith(b"PK\x03\x04"):
        return _of_archive(path)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in path.read_bytes():
            raise refusal(_PROTECTED, file=path.name)
        return Kind.XLS
    if signed := [kind for mark, kind in _SIGNATURES.items() if re.match(mark, start)]:
        return signed[0]
    foreign = next((kind for mark, kind in _FOREIGN.items() if start.startswith(mark)), None)
    if start.lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(_MARKUP):
        foreign = "a web page or XML"
    if foreign:
        raise refusal(_NOT_A_TABLE, file=path.name, kind=foreign)
    return Kind.TEXT


def _of_archive(path: Path) -> Kind:
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise refusal(
                "{file} unpacks to over 2 GB, which is the limit. Divide it, or keep a "
                "patient list as CSV or Parquet, which have no limit.",
                file=path.name,
            )
        names = set(archive.namelist())
        if "META-INF/manifest.xml" in names:
            with archive.open("META-INF/manifest.xml") as manifest:
                if b"encryption-data" in manifest.read(1 << 20):
                    raise refusal(_PROTECTED, file=path.name)
            return Kind.ODS
    if "xl/workbook.bin" in names:
        raise refusal(_NOT_A_TABLE, file=path.name, kind="a binary workbook (.xlsb)")
    if not any(name.startswith("xl/") for name in names):
        raise refusal(
            _NOT_A_TABLE, file=path.name, kind="a zip archive or another kind of document"
        )
    return Kind.XLSX
