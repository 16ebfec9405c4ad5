"""Kinds of file, damaged files, and the limits on size."""

import subprocess
import sys
import zipfile

import openpyxl
import pytest

import reporter
from tests.support import (
    DISTRICT,
    EXAMPLES,
    TEMPLATES,
    assert_same_tables,
    example,
    lines_of,
    run,
    text,
    through_libreoffice,
    workbook,
)

LINES = lines_of(DISTRICT)


@pytest.mark.parametrize("ending", ["ods", "xlsx", "xls"])
@pytest.mark.slow
def test_examples_saved_by_libreoffice(tmp_path, ending):
    saved = through_libreoffice([TEMPLATES / f"{name}.xlsx" for name in EXAMPLES], tmp_path, ending)
    for name, path in zip(EXAMPLES, saved):
        assert_same_tables(reporter.run(path), example(name))


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
@pytest.mark.slow
def test_an_error_value_is_no_blank_in_any_kind_of_workbook(tmp_path, ending):
    lines = [["From", "To", "Entering", "Deaths", "Withdrawn"], [0, 1, 50, 5, "=1/0"]]
    (tmp_path / "saved").mkdir()
    (path,) = through_libreoffice(
        [workbook(tmp_path / "in.xlsx", Intervals=lines)], tmp_path / "saved", ending
    )
    with pytest.raises(reporter.InputError, match=r"Intervals!E2: .* error value"):
        reporter.run(path, "survival")


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Århus", "utf-8"),
        ("Århus", "utf-8-sig"),
        ("Århus", "utf-16"),
        ("Århus", "utf-16-le"),
        ("Århus", "cp1252"),
        ("Besançon", "cp1252"),
        ("北京", "gbk"),
    ],
)
@pytest.mark.parametrize(("separator", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_text_in_any_encoding(tmp_path, label, encoding, separator, end):
    rows = [["Group", *LINES[0]], *([label, *row] for row in LINES[1:])]
    path = tmp_path / "in.csv"
    path.write_bytes(end.join(separator.join(map(str, row)) for row in rows).encode(encoding))
    table = reporter.run(path, "period").tables["life_table"]
    assert set(table["group"]) == {label}
    assert list(table["e"]) == list(run("period", Population=DISTRICT).tables["life_table"]["e"])


def test_aligned_columns(tmp_path):
    path = tmp_path / "in.txt"
    rows = (f"{age:>8}{people:>14}{deaths:>9}" for age, people, deaths in LINES)
    path.write_text("A district, 2019\n\n" + "\n".join(rows))
    assert_same_tables(reporter.run(path, "period"), run("period", Population=DISTRICT))


def test_a_thousands_comma_that_splits_a_cell_is_refused(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text(text(DISTRICT).replace("49800", "49,800"))
    with pytest.raises(reporter.InputError, match="split a number"):
        reporter.run(path, "period")


def test_serial_numbers_follow_the_workbooks_date_system(tmp_path):
    lines = [["Start date", "End date", "Outcome"], [42369, "2021-07-02", "death"]]
    book = openpyxl.load_workbook(workbook(tmp_path / "in.xlsx", Patients=lines))
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.save(tmp_path / "in.xlsx")
    table = reporter.run(tmp_path / "in.xlsx", "register").tables["life_table"]
    assert list(table["deaths"][:2]) == [0, 1]  # it began on 1 January 2020, not in 2015


WORKBOOK = (TEMPLATES / "survival-1-hill.xlsx").read_bytes()
PROTECTED = b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le")


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("cut.xlsx", WORKBOOK[:3000], "truncated"),
        ("cut.xls", b"\xd0\xcf\x11\xe0" + bytes(100), "truncated"),
        ("locked.xlsx", PROTECTED, "password-protected"),
        ("text.xlsx", b"Age,Deaths\n0,1\n", "really a text file"),
        ("book.csv", WORKBOOK, r"really an Excel workbook \(.xlsx"),
        ("page.xls", b"<html><table></table></html>", "really a web page"),
        ("paper.xlsx", b"%PDF-1.7", "really a PDF"),
        ("empty.csv", b"", "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_called_what_it_is(tmp_path, name, content, why):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(reporter.InputError, match=why):
        reporter.run(tmp_path / name, "survival")


def _under_2_gb(path):
    resource = pytest.importorskip("resource", reason="this system cannot cap memory")
    return subprocess.run(
        [sys.executable, "-m", "reporter", "check", path, "--analysis", "period"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 1024**3,) * 2),
        capture_output=True,
        text=True,
    )


def _with_sheet(path, chunks):
    plain = workbook(path.with_name("plain.xlsx"), Population=LINES)
    with (
        zipfile.ZipFile(plain) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w", force_zip64=True) as part:
                content = source.read(name)
                head, end, tail = content.partition(b"</sheetData>")
                part.writelines([head, *chunks, end, tail] if end else [content])
    return path


@pytest.mark.parametrize(
    ("chunks", "why"),
    [
        ([b" " * 2**24] * 129, "over 2 GB"),
        ([b"<row>" + b"<c><v>1</v></c>" * 1000 + b"</row>"] * 20_001, "over 20 million"),
    ],
    ids=["unpacked size", "cells"],
)
@pytest.mark.slow
def test_a_workbook_past_a_limit_is_refused_in_little_memory(tmp_path, chunks, why):
    done = _under_2_gb(_with_sheet(tmp_path / "big.xlsx", chunks))
    assert (done.returncode, why in done.stderr) == (2, True), done.stderr


@pytest.mark.slow
def test_too_many_groups_are_refused_in_little_memory(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("Group,Age,Rate\n" + "".join(f"g{n},0+,0.01\n" for n in range(100_001)))
    done = _under_2_gb(path)
    assert (done.returncode, "100,000" in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize(
    "chunks",
    [
        [b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'],
        [b'<row r="%d"><c r="C%d" s="0"/></row>' % (row, row) for row in range(12, 100_000)],
    ],
    ids=["a stray cell in the far corner", "formatting down a column"],
)
@pytest.mark.slow
def test_a_small_table_in_a_vast_sheet_is_ordinary(tmp_path, chunks):
    path = _with_sheet(tmp_path / "vast.xlsx", chunks)
    assert _under_2_gb(path).returncode == 0
    assert_same_tables(reporter.run(path, "period"), run("period", Population=DISTRICT))
