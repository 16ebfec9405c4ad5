"""Every worked example, saved untidily or damaged."""

import csv
import datetime
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reporter
from tests.support import EXAMPLES, TEMPLATES, assert_same_tables, slow_but, workbook

MOST_PATIENTS = 150
MOST_ROWS = 154  # seven periods of the longest table of counts
EVERYDAY = ("period-1-districts", "register-3-trial")
MOSTLY_SLOW = slow_but(EVERYDAY, EXAMPLES)


def sheets_of(name):
    """The settings, and each data sheet as rows of text."""
    sheets = {}
    for path in sorted((TEMPLATES / "data" / name).iterdir()):
        with path.open(encoding="utf-8", newline="") as lines:
            header, *rows = csv.reader(lines)
        step = len(rows) // MOST_PATIENTS + 1 if path.stem == "Patients" else 1
        sheets[path.stem] = [header, *rows[::step][:MOST_ROWS]]
    return dict(sheets.pop("Settings")[1:]) | {"Analysis": name.partition("-")[0]}, sheets


def run_rows(chosen, sheets):
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in sheets.items()}
    return reporter.run(frames, settings=chosen)


def respelled(number=str, date="%Y-%m-%d", band=str):
    def respell(cell, header):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
            return datetime.date.fromisoformat(cell).strftime(date)
        if header in ("Age", "Period", "Year", "Cohort"):
            return band(cell) if header == "Age" and not cell.isalpha() else cell
        return number(cell) if re.fullmatch(r"\d*\.?\d+", cell) else cell

    return lambda rows: [rows[0], *([*map(respell, row, rows[0])] for row in rows[1:])]


def grouped(marks):
    def write(cell):
        whole, point, rest = cell.partition(".")
        return f"{int(whole or 0):,}{point}{rest}".translate(str.maketrans(",.", marks))

    return write


UNTIDY = {
    "titles and notes": lambda rows: [["Table 1"], [], *rows, [], ["Source: the register"]],
    "empty rows and columns": lambda rows: [x for r in rows for x in (["", r[0], "", *r[1:]], [])],
    "padded cells": lambda rows: [[f" {cell} " for cell in row] for row in rows],
    "capital headers": lambda rows: [
        [h if h in KEPT_AS_TYPED else re.sub("^[^:]*", lambda m: m[0].upper(), h) for h in rows[0]],
        *rows[1:],
    ],
    "last column first": lambda rows: [[row[-1], *row[:-1]] for row in rows],
    "German": respelled(grouped(".,"), "%d.%m.%Y"),
    "French": respelled(grouped("\u202f,"), "%d/%m/%Y"),
    "American": respelled(grouped(",."), "%m/%d/%Y"),
    "Chinese": respelled(
        lambda cell: cell.translate({n: n + 0xFEE0 for n in range(48, 58)}), "%Y年%m月%d日"
    ),
    "named months": respelled(date="%d %b %Y"),
}
KEPT_AS_TYPED = (
    "Period",
    "Age",
    "Sex",
    "Stage",
    "Category",
    "Treatment",
)  # results name their factors so


def same_or_asked(read, clean, chosen, untidiness):
    try:
        result = read(chosen)
    except reporter.InputError as error:
        assert all("Decimal mark" in problem.message for problem in error.problems)
        result = read(chosen | {"Decimal mark": "comma" if untidiness == "German" else "point"})
    for tables in (result.tables, clean.tables):  # causes come in the order of their columns
        for name, table in tables.items():
            labels = [label for label in ("cause", "treatment") if label in table]
            tables[name] = table.sort_values(labels, kind="stable", ignore_index=True)
    assert_same_tables(result, clean)


@pytest.mark.parametrize("name", MOSTLY_SLOW)
def test_an_untidy_workbook_gives_the_same_tables(tmp_path, name):
    chosen, sheets = sheets_of(name)
    clean = run_rows(chosen, sheets)
    for untidiness, change in UNTIDY.items():
        path = workbook(tmp_path / "in.xlsx", **{n: change(rows) for n, rows in sheets.items()})
        same_or_asked(
            lambda s, path=path: reporter.run(path, settings=s), clean, chosen, untidiness
        )


@pytest.mark.parametrize("name", MOSTLY_SLOW)
def test_an_untidy_csv_gives_the_same_tables(tmp_path, name):
    chosen, sheets = sheets_of(name)
    chosen.pop("Relapse group", None)
    codes = dict(sheets.get("Outcomes", ()))
    main = next(n for n in sheets if n not in ("Reference", "Relapses", "Infection", "Outcomes"))
    rows = [[codes.get(cell, cell) for cell in row] for row in sheets[main]]
    clean = run_rows(chosen, {main: rows})
    forms = [(",", "utf-8-sig"), (";", "utf-16"), ("\t", "utf-8")]
    path = tmp_path / "in.csv"
    for at, (untidiness, change) in enumerate(UNTIDY.items()):
        separator, encoding = forms[at % len(forms)]
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(change(rows))
        same_or_asked(lambda s: reporter.run(path, settings=s), clean, chosen, untidiness)


RETYPED = st.sampled_from(
    [
        "",
        "0",
        "1",
        "0.5",
        "-3",
        "1e14",
        "1e-300",
        "-",
        "..",
        "x",
        "Total",
        "85+",
        "2020-01-04",
        1931,
    ]
)


@pytest.mark.parametrize("name", MOSTLY_SLOW)
@settings(max_examples=25)
@given(data=st.data())
@pytest.mark.slow
def test_damaged_cells_end_in_a_result_or_an_input_error(name, data):
    chosen, sheets = sheets_of(name)
    rows = sheets[data.draw(st.sampled_from(sorted(sheets)))]
    place = st.tuples(st.integers(0, len(rows) - 1), st.integers(0, len(rows[0]) - 1))
    for (r, c), change in data.draw(st.lists(st.tuples(place, RETYPED | place), max_size=3)):
        if isinstance(change, tuple):
            rows[r][c], rows[change[0]][change[1]] = rows[change[0]][change[1]], rows[r][c]
        else:
            rows[r][c] = change
    try:
        assert run_rows(chosen, sheets).tables
    except reporter.InputError as error:
        assert error.problems
