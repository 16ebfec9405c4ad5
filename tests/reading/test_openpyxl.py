"""The private names of openpyxl that files/xlsx.py relies on. A failure here says which moved."""

import inspect

import openpyxl
import pytest
from openpyxl.worksheet import _reader


@pytest.fixture
def book(tmp_path):
    made = openpyxl.Workbook()
    made.active["B3"] = 7
    made.save(tmp_path / "in.xlsx")
    opened = openpyxl.load_workbook(tmp_path / "in.xlsx", read_only=True)
    yield opened
    opened.close()


@pytest.mark.parametrize("name", ["_worksheet_path", "_get_source", "_shared_strings"])
def test_a_sheet_has(book, name):
    assert hasattr(book.active, name)


def test_a_workbook_has_its_date_formats(book):
    assert isinstance(book._date_formats, set)


def test_the_parser_gives_cells_with_their_places(book):
    assert {"data_only", "epoch", "date_formats"} <= set(
        inspect.signature(_reader.WorkSheetParser).parameters
    )
    with book.active._get_source() as source:
        [(_, [cell])] = _reader.WorkSheetParser(source, []).parse()
    assert (cell["row"], cell["column"], cell["value"], cell["data_type"]) == (3, 2, 7, "n")
