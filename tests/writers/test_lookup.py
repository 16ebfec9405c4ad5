"""The Look-up, recalculated by LibreOffice after its drop-downs are changed."""

import math
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Column, Kind, Table
from tests.support import through_libreoffice
from tests.writers.workbooks import assert_same_values, edited, formulas_and_values, table, written

# Of 300 patients, 100 die in the first year, 100 in the second and 1 in the third.
ALIVE = np.array([300, 200, 100, 99]) / 300
GREENWOOD = np.cumsum([0, 100 / (300 * 200), 100 / (200 * 100), 1 / (100 * 99)])
WARD = pd.DataFrame(
    {
        "group": "Ward *",
        "time": [0.0, 1, 2, 3],
        "alive": ALIVE,
        "alive_lower": [1, 0.61, 0.28, 0.27],
        "alive_upper": [1, 0.72, 0.39, 0.38],
        "disease": np.array([0, 70, 100, 101]) / 300,
        "other": np.array([0, 30, 100, 100]) / 300,
        "greenwood": GREENWOOD,
        "projected": [False, False, False, True],
    }
)
SHORT = WARD[:3].assign(
    group="Ward 2", alive=[1, 0.5, np.nan], disease=[0, 0.4, np.nan], other=[0, 0, np.nan]
)
# First seen at 1. Its estimated deaths from the disease fall, as they can.
LATE = WARD[1:].assign(
    group="Ward 3",
    alive=[0.5, 0.4985, 0.4],
    disease=[0.3, 0.3, 0.29],
    other=[0.2, 0.2015, 0.31],
    alive_lower=[0.5, 0.4976, 0.39],
    alive_upper=[0.5, 0.499, 0.41],
)
BEHIND = Table(
    "lookup",
    "Behind",
    pd.concat([WARD, SHORT, LATE], ignore_index=True),
    (Column("group", "Group", Kind.TEXT), Column("time", "Time", Kind.PLAIN)),
    (
        Column("alive", "Alive", Kind.PERCENT, 1, limits=True),
        *(Column(name, name, decimals=3) for name in ("disease", "other", "greenwood")),
        Column("projected", "Projected", Kind.TEXT),
    ),
    sheet="Behind",
)
SHARES = (
    Answer("Alive", "alive", "remaining", "live", "greenwood"),
    Answer("Disease", "disease", "gained", 'die "of it"'),
    Answer("Other", "other", "gained", "leave"),
)
LOOKUP = Lookup(BEHIND, "Outlook?", "Years lived", "alive", (), SHARES, "years", marked="projected")
# The group, the time reached and the time pictured.
CHOICES = {
    "thirds": ("Ward *", 0, 2),
    "later": ("Ward *", 1, 2),
    "behind": ("Ward *", 2, 1),
    "short": ("Ward 2", 0, 3),
    "last": ("Ward 2", 2, 3),
    "early": ("Ward 3", 0, 3),
    "nearly all": ("Ward 3", 1, 2),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Each workbook as it was written, and as it is when recalculated."""
    folder = tmp_path_factory.mktemp("lookups")
    lost = (Answer("Alive", "alive"), Answer("Dead", "alive", "lost"))
    lookups = {
        "plain": LOOKUP,
        "opened": replace(LOOKUP, opens_at=("Ward *", 1.0), ahead=2.0),
        "estimated": replace(LOOKUP, opens_at=("Ward 3", 1.0), estimated=True),
        "line": replace(LOOKUP, answers=(Answer("Alive", "alive", "value"),)),
        "shared": replace(LOOKUP, table=BEHIND.but(id="result"), answers=lost),
    }
    paths = {name: folder / f"{name}.xlsx" for name in lookups}
    for name, lookup in lookups.items():
        tables = [table("first"), *([lookup.table] if name == "shared" else [])]
        paths[name].write_bytes(written(tables, lookup=lookup).getvalue())
    for name, choices in CHOICES.items():
        edits = [("Look-up", f"B{row}", choice) for row, choice in enumerate(choices, 5)]
        paths[name] = edited(paths["plain"], folder / f"{name}.xlsx", edits)
    again = through_libreoffice(list(paths.values()), folder / "again")
    return dict(zip(paths, zip(paths.values(), again)))


def shown(files, name):
    """The sentence, the rows of the table by time, and how many people each outcome has drawn."""
    book = openpyxl.load_workbook(files[name][1], data_only=True)
    rows = list(book["Look-up"].values)
    sentence = next((row[0] for row in rows if str(row[0]).startswith("Of 100")), None)
    drawn = {
        column[0].removesuffix(": y"): sum(isinstance(y, int | float) for y in column[1:])
        for column in book["Chart data"].iter_cols(values_only=True)
        if column[0].endswith(": y")
    }
    return sentence, {row[0]: row[1:] for row in rows if isinstance(row[0], int | float)}, drawn


@pytest.mark.parametrize("name", ["plain", "opened", "estimated", "line", "shared"])
@pytest.mark.slow
def test_the_stored_values_are_those_of_the_formulas(files, name):
    assert_same_values(formulas_and_values(files[name][0]), files[name][1])


def test_three_thirds_are_drawn_as_a_hundred_people_and_said_as_in_the_table(files):
    sentence, _, drawn = shown(files, "thirds")
    assert sorted(drawn.values()) == [0, 33, 33, 34]
    assert sentence.endswith("and 33 will leave. Rounded, these do not add to 100.")


def test_from_the_start_the_limits_are_the_tables_own(files):
    assert shown(files, "thirds")[1][2][:2] == (approx(100 / 3), "28 to 39 in 100")


def test_from_a_later_time_the_picture_and_the_limits_rest_on_the_later_deaths(files):
    sentence, rows, drawn = shown(files, "later")
    assert sentence == (
        "Of 100 such patients, 2 years after the start: "
        '50 will live, 15 will die "of it" and 35 will leave.'
    )
    assert drawn == {"Alive": 50, "Disease": 15, "Other": 35, "Not known": 0}
    spread = 1.96 * math.sqrt(100 / (200 * 100)) / math.log(2)
    lower, upper = (round(100 * 0.5 ** math.exp(sign * spread)) for sign in (1, -1))
    assert rows[2][1] == f"{lower} to {upper} in 100" == "43 to 57 in 100"
    assert shown(files, "opened") == (sentence, rows, drawn)


def test_a_time_already_passed_gives_the_next_one_and_says_that_it_is_projected(files):
    sentence, rows, _ = shown(files, "behind")
    assert sentence.startswith("Of 100 such patients, 3 years after the start (projected): 99 ")
    assert rows[3][-1] == "Projected"


def test_an_empty_cell_is_not_known_and_the_picture_stops_before_it(files):
    sentence, rows, drawn = shown(files, "short")
    assert rows[2][0] == "not known"
    assert "1 year after the start: 50 will live" in sentence
    assert "none will leave" in sentence
    assert drawn == {"Alive": 50, "Disease": 40, "Other": 0, "Not known": 10}


def test_with_nothing_later_there_is_no_sentence(files):
    assert shown(files, "last")[:2] == (None, {})


@pytest.mark.parametrize(("name", "advice"), [("last", "an earlier"), ("early", "a later")])
def test_a_choice_with_no_figures_is_told_which_way_to_go(files, name, advice):
    page = openpyxl.load_workbook(files[name][1], data_only=True)["Look-up"]
    assert page["A8"].value.endswith(f"Try {advice} one.")


def test_rounding_makes_no_share_all_or_none_and_no_limits_equal(files):
    sentence, rows, _ = shown(files, "nearly all")
    assert sentence.endswith('over 99 will live, none will die "of it" and under 1 will leave.')
    assert rows[2][1] == "99 to 100 in 100"


def test_estimated_deaths_are_never_negative_nor_more_than_all_who_died(files):
    _, rows, drawn = shown(files, "estimated")
    assert [cell for cell in rows[3] if isinstance(cell, int | float)] == approx([80, 0, 20])
    assert drawn == {"Alive": 80, "Disease": 0, "Other": 20, "Not known": 0}


def test_a_result_table_is_looked_up_where_it_is_and_cannot_be_sorted(files):
    book = openpyxl.load_workbook(files["shared"][0])
    assert "Look-up data" not in book.sheetnames
    assert [found.autoFilter for found in book["Behind"].tables.values()] == [None]
    assert shown(files, "shared")[1][1][2] == approx(100 / 3)
