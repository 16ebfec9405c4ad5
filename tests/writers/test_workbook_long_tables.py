"""A long table's rows are added to the XML in blocks, and must be what XlsxWriter would write."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openxml_audit import OpenXmlValidator

import reporter
from reporter.document.chart import Chart
from reporter.document.table import Column, Kind, Table
from reporter.writers.workbook import long_tables, tables
from tests.support import DISTRICT, assert_same_tables, frame, run, unpacked
from tests.writers.workbooks import SHARE, TIME, written

LABELS = ["=1+1", "a < b & c", " spaced ", "北京", "'quoted\"", "</t>", "Leeds"]
ROWS = pd.MultiIndex.from_product([LABELS, np.arange(7.0)], names=["group", "time"]).to_frame(False)
AWKWARD = Table(
    "awkward",
    "Awkward",
    ROWS.assign(
        share=np.resize([np.nan, 0.5, 1e-12, np.inf, -2.5e21], len(ROWS)),
        count=np.resize(np.array(["[c]", 12, None, 0.0], object), len(ROWS)),
        flag=np.resize([True, False], len(ROWS)),
        whole=np.arange(len(ROWS)),
    ).drop(index=[7, 20]),
    (Column("group", "Group", Kind.TEXT), TIME),
    (SHARE, Column("count", "Count", Kind.COUNT), Column("flag", "Flag", Kind.TEXT)),
    sheet="Awkward",
    chart=Chart(("share",), "Chart", "Share"),
)


def in_blocks(patch):
    patch.setattr(tables, "_MOST_ROWS_CELL_BY_CELL", 5)
    patch.setattr(long_tables, "_CELLS_AT_ONCE", 60)


def seen(path):
    page = openpyxl.load_workbook(path)["Awkward"]
    cells = {
        cell.coordinate: (
            cell.value,
            cell.data_type,
            cell.number_format,
            cell.alignment.horizontal,
        )
        for row in page
        for cell in row
        if cell.value is not None
    }
    (found,) = page.tables.values()
    stated = openpyxl.load_workbook(path, read_only=True)["Awkward"].calculate_dimension()
    return cells, found.ref, found.autoFilter.ref, stated, page._charts[0].anchor._from.row


@pytest.mark.parametrize("across", [(), ("group",)])
def test_rows_added_in_blocks_are_those_written_cell_by_cell(tmp_path, monkeypatch, across):
    one = AWKWARD.but(across=across, columns=(*AWKWARD.columns, Column("whole", "Whole")))
    by_cell = written([one], tmp_path / "cells.xlsx", inputs=())
    in_blocks(monkeypatch)
    by_block = written([one], tmp_path / "blocks.xlsx", inputs=())
    assert seen(by_block) == seen(by_cell)
    assert not OpenXmlValidator().validate(by_block).errors


def test_text_that_xml_cannot_hold_is_escaped_as_excel_escapes_it(tmp_path, monkeypatch):
    in_blocks(monkeypatch)
    one = AWKWARD.but(frame=AWKWARD.frame.replace({"Leeds": "bell\x07_x0041_"}), chart=None)
    path = written([one], tmp_path / "out.xlsx", inputs=())
    assert ">bell_x0007__x005F_x0041_</t></is>" in unpacked(path)


def test_a_workbook_of_long_tables_runs_again(tmp_path):
    district = frame(DISTRICT)
    areas = [district.assign(Group=f"A & {n}", Deaths=district["Deaths"] + n) for n in range(510)]
    result = run("period", Population=pd.concat(areas))
    assert_same_tables(reporter.run(result.save(tmp_path / "out.xlsx")), result)
