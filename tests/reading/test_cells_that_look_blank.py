"""Errors, uncalculated formulas and merged cells, in small sheets and in those large enough for
the fast reader, to which all three look blank."""

import zipfile

import openpyxl
import pytest
import python_calamine

import reporter
from tests.support import cells, workbook

LINES = [
    ["Group", "From", "To", "Entering", "Deaths", "Withdrawn"],
    ["Women", 0, 1, 100, 10, 4],
    ["Women", 1, 2, None, 8, None],
    ["Men", 0, 1, 90, 12, 2],
    ["Men", 1, 2, None, 9, 1],
]


@pytest.fixture(params=["small", "large"])
def size(request):
    return request.param


@pytest.fixture
def fast_reads(monkeypatch):
    """The workbooks that calamine has opened."""
    opened, real = [], python_calamine.CalamineWorkbook

    class Watched:
        @staticmethod
        def from_filelike(file):
            opened.append(file)
            return real.from_filelike(file)

    monkeypatch.setattr(python_calamine, "CalamineWorkbook", Watched)
    return opened


def sheet_with(folder, size, merged=None, **changed):
    """A large sheet has the same cells, and 3 MB of white space between its tags."""
    path = workbook(folder / "small.xlsx", Intervals=LINES)
    book = openpyxl.load_workbook(path)
    for cell, content in changed.items():
        book.active[cell] = content
    if merged:
        book.active.merge_cells(merged)
    book.save(path)
    if size == "small":
        return path
    with zipfile.ZipFile(path) as small, zipfile.ZipFile(folder / "large.xlsx", "w") as large:
        for name in small.namelist():
            padded = b"<sheetData>" + b" " * 3_000_000
            large.writestr(name, small.read(name).replace(b"<sheetData>", padded))
    return folder / "large.xlsx"


def life_table(path):
    return reporter.run(path, "survival").tables["life_table"]


def test_a_plain_sheet_is_read_alike_by_either_reader(tmp_path, size, fast_reads):
    assert list(life_table(sheet_with(tmp_path, size))["withdrawn"]) == [4, 0, 2, 1]
    assert bool(fast_reads) == (size == "large")


@pytest.mark.parametrize("content", ["#DIV/0!", "#REF!", "=F2+1"])
def test_an_error_or_an_uncalculated_formula_is_refused_where_a_blank_would_pass(
    tmp_path, size, content
):
    with pytest.raises(reporter.InputError) as caught:
        life_table(sheet_with(tmp_path, size, F3=content))
    assert cells(caught.value) == {"Intervals!F3"}


def test_a_far_off_cell_keeps_a_large_sheet_from_the_reader_that_fills_the_rectangle(
    tmp_path, fast_reads
):
    assert list(life_table(sheet_with(tmp_path, "large", ZZ1="Checked"))["deaths"]) == [
        10,
        8,
        12,
        9,
    ]
    assert not fast_reads


@pytest.mark.parametrize("count", [4, "4"])
def test_a_number_merged_over_two_rows_counts_once(tmp_path, size, count):
    table = life_table(sheet_with(tmp_path, size, merged="F2:F3", F2=count))
    assert list(table["withdrawn"]) == [4, 0, 2, 1]


def test_a_number_merged_over_two_columns_counts_once(tmp_path, size):
    table = life_table(sheet_with(tmp_path, size, merged="E3:F3"))
    assert (list(table["deaths"]), list(table["withdrawn"])) == ([10, 8, 12, 9], [4, 0, 2, 1])


def test_a_label_merged_over_two_rows_names_both_and_needs_no_warning(tmp_path, size):
    result = reporter.run(sheet_with(tmp_path, size, merged="A2:A3"), "survival")
    assert list(result.tables["life_table"]["group"]) == ["Women", "Women", "Men", "Men"]
    assert result.warnings == reporter.run(sheet_with(tmp_path, size), "survival").warnings
