"""The formulas for joined, fitted, published and gathered rows, as LibreOffice works them out."""

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import reporter
from tests.analyses.test_period_old_ages import (
    CODED,
    KANNISTO,
    pooled,
    published,
    single_years,
    with_top,
)
from tests.support import assert_same_tables, run, through_libreoffice

pytestmark = pytest.mark.slow

CAUSE = {"Deaths: x": lambda table: table["Deaths"] / 4}
ABRIDGED = pooled(single_years(), [0, 1, *range(5, 100, 5)], "95+")
PUBLISHED = published().assign(lx=lambda t: t["lx"] / 10, Lx=lambda t: t["Lx"] / 10)[60:]
FOLLOWED = """
    Age,Entrants,Withdrawals,Deaths,Person-years
    60-69,400,100,40,
    70-79,0,60,70,1900
    80+,0,100,30,900
"""
CASES = {
    "joined": ({"First age": 90}, with_top((0.3, 0.1), (0, 0), (0.1, 0)).assign(**CAUSE)),
    "fitted": (KANNISTO | {"Open band from": 85}, ABRIDGED.assign(**CAUSE)),
    "published": ({}, PUBLISHED),
    "published-without-l": ({}, published()[["Age", "qx", "Lx"]]),
    "published-and-fitted": (KANNISTO, PUBLISHED[:25].drop(columns="ex")),
    "published-and-pooled": ({"Open band from": 85}, PUBLISHED),
    "rates-pooled": ({"Open band from": 85}, PUBLISHED[["Age", "mx"]]),
    "gathered": ({"Cause groups": "ICD-10 chapters"}, CODED.assign(**{"Deaths: C50": 0})),
    "followed": ({"Open band from": 70}, FOLLOWED),
}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    folder = tmp_path_factory.mktemp("period")
    results = {
        name: run("period" if isinstance(table, pd.DataFrame) else "followup", settings, Data=table)
        for name, (settings, table) in CASES.items()
    }
    saved = [result.save(folder / f"{name}.xlsx") for name, result in results.items()]
    again = through_libreoffice(saved, folder / "again")
    return dict(zip(results, zip(results.values(), saved, again)))


@pytest.mark.parametrize("name", CASES)
def test_the_formulas_give_the_stored_values_and_the_result_runs_again(books, name):
    result, saved, again = books[name]
    stored, worked = (openpyxl.load_workbook(path, data_only=True) for path in (saved, again))
    live = [
        (page.title, cell.coordinate)
        for page in openpyxl.load_workbook(saved)
        for row in page.iter_rows()
        for cell in row
        if cell.data_type == "f"
    ]
    assert len(live) > 7 * len(result.tables["life_table"])
    for sheet, cell in live:
        was, now = stored[sheet][cell].value, worked[sheet][cell].value
        wanted = approx(was, rel=1e-9, abs=1e-9) if isinstance(was, int | float) else was or None
        assert (None if now == "" else now) == wanted, f"{sheet}!{cell}"
    assert_same_tables(result, reporter.run(saved), tolerance=1e-7)
