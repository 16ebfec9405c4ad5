import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.support import cells, example, from_r, refusal, rows, run, value, warned

HILL_BY_ANNIVERSARY = """
    Cohort,Patients,1,2,3,4,5
    1931,62,58,51,46,45,42
    1932,39,36,33,31,28,
    1933,47,45,41,38,,
    1934,58,53,48,,,
    1935,42,40,,,,
"""


@pytest.mark.parametrize("by_calendar_year", [True, False])
def test_hill_table_xiii(by_calendar_year):
    result = (
        example("survival-1-hill")
        if by_calendar_year
        else run("survival", {"Rate decimals": 2}, Cohorts=HILL_BY_ANNIVERSARY)
    )
    table = result.tables["life_table"]
    assert list(table["at_risk"]) == [248, 192, 125, 77, 45]
    assert list(table["p"]) == approx([0.94, 0.90, 0.92, 0.95, 0.93])
    assert list(table["l"]) == [1000, 940, 846, 778, 739]
    assert list(table["d"]) == [60, 94, 68, 39, 52]
    assert value(result, "summary", "survival") == approx(0.687)
    assert value(result, "summary", "restricted_mean") == approx(4.15, abs=0.005)


def test_unequal_intervals_agree_with_kmsurv():
    expected = from_r("life_table")
    given = expected[["From", "To", "Deaths", "Withdrawn"]].assign(Entering=[300, *[None] * 4])
    table = run("survival", Intervals=given).tables["life_table"]
    for column in ("at_risk", "hazard", "survival", "survival_se"):
        assert list(table[column]) == approx(list(expected[column]))


def test_log_rank_agrees_with_survdiff():
    trial = from_r("trial")
    alive = {
        str(year): (trial["year"] > year).groupby(trial["Group"]).sum() for year in range(1, 6)
    }
    cohorts = pd.DataFrame({"Cohort": 2020, "Patients": trial.groupby("Group").size(), **alive})
    result = run("survival", Cohorts=cohorts)
    assert value(result, "tests", "statistic") == approx(from_r("log_rank")["statistic"].item())
    assert value(result, "tests", "df") == 2


def test_losses_count_as_half_exposed_and_not_as_deaths():
    result = run(
        "survival",
        Cohorts="Cohort,Patients,1,2\n2020,20,16,10",
        Losses="Cohort,Year,Lost,Excluded deaths\n2020,2,3,1",
    )
    assert value(result, "life_table", "deaths", start=1) == 2
    assert value(result, "summary", "survival") == approx(16 / 20 * 12 / 14)


def test_median_mean_and_limits_by_hand():
    result = run("survival", Intervals="From,To,Entering,Deaths\n0,2,10,4\n2,3,,3")
    assert value(result, "summary", "median") == approx(2 + 1 / 3)
    assert value(result, "summary", "restricted_mean") == approx(2 * 0.8 + 0.45)
    spread = 1.959964 * math.sqrt(0.4 / 6) / -math.log(0.6)
    assert value(result, "life_table", "survival_lower", start=0) == approx(0.6 ** math.exp(spread))


def test_groups_are_compared_at_the_horizon_that_they_share():
    result = run(
        "survival",
        Cohorts="Group,Cohort,Patients,1,2,3\nA,1,100,80,60,30\nB,1,50,45,40,\nC,1,5,0,,",
    )
    assert list(result.tables["summary"]["survival"]) == approx([0.6, 0.8, 0])
    assert value(result, "comparison", "difference", group="B") == approx(0.2)
    assert warned(result, "compared at 2 years")


def test_an_interval_with_nobody_at_risk_has_no_estimate():
    result = run("survival", Intervals="From,To,Entering,Deaths,Withdrawn\n0,1,10,2,8\n1,2,,0,0")
    assert np.isnan(value(result, "life_table", "survival", start=1))
    assert value(result, "summary", "horizon") == 1
    assert warned(result, "Nobody is at risk")


@pytest.mark.parametrize(
    ("sheets", "cell", "words"),
    [
        ({"Cohorts": "Cohort,Patients,1,2\n1,10,8,9"}, "Cohorts!D2", "cannot rise"),
        ({"Cohorts": "Cohort,Patients,1,2\n1,10,,7\n2,9,8,7"}, "Cohorts!C2", "later anniversary"),
        ({"Cohorts": "Cohort,Patients,1,2\n1,10,8,-"}, "Cohorts!D2", "Dashes mean"),
        (
            {"Cohorts": "Cohort,Patients,2021,2022\n2020,9,8,7\n2021,10,9,8"},
            "Cohorts!C3",
            "first anniversary",
        ),
        (
            {"Cohorts": "Cohort,Patients,1\n1,10,8", "Losses": "Cohort,Year,Lost\n1,1,3"},
            "Losses!C2",
            "only 2",
        ),
        (
            {"Cohorts": "Cohort,Patients,1\n1,10,8", "Losses": "Cohort,Year,Lost\n7,1,1"},
            "Losses!A2",
            "not a cohort",
        ),
        ({"Intervals": "From,To,Entering,Deaths\n0,1,10,6\n1,2,,5"}, "Intervals!D3", "only 4"),
        ({"Intervals": "From,To,Entering,Deaths\n0,1,10,6\n1,2,5,1"}, "Intervals!C3", "4 left"),
        ({"Intervals": "From,To,Entering,Deaths\n0,1,10,1\n2,3,,1"}, "Intervals!A3", "gap"),
    ],
)
def test_impossible_counts_are_refused_with_their_cell(sheets, cell, words):
    error = refusal("survival", **sheets)
    assert cells(error) == {cell}
    assert words in str(error)


@pytest.mark.parametrize(("meaning", "survival"), [("none left", 0), ("not observed", 0.8)])
def test_a_setting_settles_dashes(meaning, survival):
    result = run("survival", {"Dashes mean": meaning}, Cohorts="Cohort,Patients,1,2\n1,10,8,-")
    assert value(result, "summary", "survival") == approx(survival)


@given(
    st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), min_size=1, max_size=8),
    st.randoms(),
    st.integers(1, 10**6),
)
def test_deaths_and_survivors_sum_to_any_radix_in_any_order_of_rows(exits, random, radix):
    table = pd.DataFrame(exits, columns=["Deaths", "Withdrawn"]).assign(
        From=range(len(exits)), To=range(1, len(exits) + 1)
    )
    table.loc[0, "Entering"] = 400
    naive, entering = 1, 400
    for deaths, withdrawn in exits:
        naive, entering = (
            naive * (1 - deaths / (entering - withdrawn / 2)),
            entering - deaths - withdrawn,
        )
    result = run(
        "survival",
        {"Radix": radix},
        Intervals=table.iloc[random.sample(range(len(exits)), len(exits))],
    )
    assert value(result, "summary", "survival") == approx(naive)
    assert rows(result, "life_table")["d"].sum() + radix * naive == approx(radix)
