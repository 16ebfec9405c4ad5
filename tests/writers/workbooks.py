"""Small workbooks to test, and reading their formulas back."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from reporter.document.formulas import NO_FORMULAS
from reporter.document.table import Column, Kind, Table
from reporter.writers.workbook import notes, results, summary
from tests.support import example, report_of

TIME, SHARE = Column("time", "Time", Kind.PLAIN), Column("share", "Share", Kind.PERCENT, 1)

ONE_OF_EACH = (
    "survival-2-stages",
    "decrement-2-cohorts",
    "period-1-districts",
    "followup-1-hu",
    "trend-2-by-sex",
    "generation-1-daw",
    "register-2-net-survival",
)


def table(name, shares=(0.9, 0.7, 0.4), **more):
    frame = pd.DataFrame(
        {"time": np.arange(1.0, len(shares) + 1), "share": np.array(shares, float)}
    )
    return Table(name, f"Title of {name}", frame, (TIME,), (SHARE,), sheet=name, **more)


def written(tables, file=None, **changes):
    """A workbook of these tables, the first of which is the headline."""
    report = replace(
        report_of(example("survival-1-hill"), "xlsx"),
        tables={one.id: one for one in tables},
        headline=tables[0].id,
        headline_columns=("share",),
        **({"lookup": None, "formulas": NO_FORMULAS} | changes),
    )
    file = file or io.BytesIO()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(summary, "plain_paragraphs", lambda *_: [])
        patch.setattr(notes, "plain_paragraphs", lambda *_: [])
        results.write_workbook(report, file)
    return file


def edited(source, target, edits):
    """A copy with some cells changed, as a user would type them."""
    book = openpyxl.load_workbook(source)
    for sheet, cell, new in edits:
        book[sheet][cell] = new
    book.save(target)
    return target


def formulas_and_values(path):
    written, stored = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)
    return {
        (page.title, cell.coordinate): stored[page.title][cell.coordinate].value
        for page in written
        for row in page.iter_rows()
        for cell in row
        if cell.data_type == "f"
    }


def assert_same_values(expected, path):
    found = openpyxl.load_workbook(path, data_only=True)
    for (sheet, cell), value in expected.items():
        now = found[sheet][cell].value
        wanted = (
            approx(value, rel=1e-9, abs=1e-9) if isinstance(value, int | float) else value or None
        )
        assert (None if now == "" else now) == wanted, f"{path.name}: {sheet}!{cell}"
