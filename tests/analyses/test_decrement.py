import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support import cells, example, example_sheet, refusal, rows, run, value, warned

IVERSEN = {
    ("First-time", "cure"): (
        [0.2, 0.9, 2.4, 43.7, 39.1, 39.9, 35.3, 30.1, 27.5, 25.3],
        [9980, 9890, 9653, 5435, 3310, 1989, 1287, 900, 652, 487],
        305,
        8307,
    ),
    ("First-time", "death"): (
        [6.4, 2.6, 2.4, 2.4, 2.7, 2.7, 3.7, 3.7, 3.7, 3.7],
        [9360, 9117, 8898, 8684, 8450, 8222, 7918, 7625, 7343, 7071],
        41,
        1693,
    ),
    ("Relapse", "cure"): (
        [0.1, 0.8, 1.3, 40.9, 38.8, 41.1, 33.7, 29.9, 28.2, 20.8],
        [9990, 9910, 9781, 5781, 3538, 2084, 1382, 969, 696, 551],
        287,
        8023,
    ),
    ("Relapse", "death"): (
        [5.9, 3.4, 3.2, 3.2, 2.8, 2.8, 5.6, 5.6, 5.6, 5.6],
        [9410, 9090, 8799, 8517, 8279, 8047, 7596, 7171, 6769, 6390],
        63,
        1977,
    ),
}


@pytest.mark.parametrize(("group", "cause"), IVERSEN)
def test_iversen_tables_1_to_3(group, cause):
    result, (rates, partial, tail, total) = example("decrement-1-iversen"), IVERSEN[group, cause]
    table = rows(result, "decrements", group=group, cause=cause)
    assert list(table["rate"] * 100) == approx(rates)
    assert list(table["partial"]) == partial
    assert value(result, "outcomes", "tail", group=group, cause=cause) == approx(tail, abs=0.5)
    assert value(result, "outcomes", "total", group=group, cause=cause) == approx(total, abs=0.5)


def test_iversen_k_and_no_limits_from_standardized_counts():
    result = example("decrement-1-iversen")
    assert list(result.tables["comparison"]["k"]) == approx([0.96, 1.29], abs=0.005)
    assert result.tables["outcomes"]["share_lower"].isna().all()


def test_iversen_first_year():
    result = run(
        "decrement",
        {"Rates": "year-end"},
        Bands="Band,Active,Cures,Deaths\n0,3165,0,120\n1,3263,15,132",
        Splits="Band,Cause,Before\n1,cure,5\n1,Deaths,90",
    )
    assert value(result, "elementary_groups", "standardized", band=0, cause="death") == approx(
        379, abs=0.5
    )
    assert value(result, "gross", "active", start=1) == approx(9341, abs=0.5)


@pytest.mark.parametrize(
    ("kind", "cure", "death"),
    [
        ("constant force", 1 - 0.5**0.8, 1 - 0.5**0.2),
        ("half-year", 40 / 95, 10 / 80),
        ("year-end", 40 / 90, 10 / 100),
    ],
)
def test_each_kind_of_rate_by_hand(kind, cure, death):
    result = run("decrement", {"Rates": kind}, Durations="From,Active,Cures,Deaths\n0,100,40,10")
    assert list(result.tables["decrements"]["rate"]) == approx([cure, death])


def test_constant_forces_come_back_from_calendar_year_bands():
    forces = {"Cures": 0.35, "Deaths": 0.06, "Exits: moved": 0.02}
    total = sum(forces.values())
    q = [1 - (1 - math.exp(-total)) / total, *[1 - math.exp(-total)] * 4]
    bands = pd.DataFrame(
        {
            "Band": range(5),
            "Active": 1e4,
            **{name: np.array(q) * 1e4 * force / total for name, force in forces.items()},
        }
    )
    table = run("decrement", Bands=bands).tables["decrements"]
    assert list(table["force"]) == approx(np.repeat(list(forces.values()), 4))


def test_the_tail_needs_a_tenth_or_fewer_active():
    result = run(
        "decrement", Durations="Group,From,Active,Cures,Deaths\nA,0,100,72,18\nB,0,100,71,18"
    )
    assert value(result, "outcomes", "share", group="A", cause="death") == approx(0.2)
    assert np.isnan(value(result, "outcomes", "tail", group="B", cause="death"))
    assert value(result, "outcomes", "share", group="B", cause="death") == approx(0.18)


def test_horizon_and_withdrawals():
    result = run(
        "decrement", {"Horizon": 1}, Durations="From,Active,Deaths,Withdrawn\n0,110,10,20\n1,80,8,0"
    )
    assert list(result.tables["gross"]["active"]) == approx([10000, 9000])


def test_mantel_haenszel_by_hand():
    result = run(
        "decrement",
        Durations="Group,From,Active,Deaths\nA,0,100,20\nA,1,80,10\nB,0,50,20\nB,1,30,6",
    )
    a, b = (
        [(d, d / -math.log(1 - d / n)) for n, d in years]
        for years in ([(100, 20), (80, 10)], [(50, 20), (30, 6)])
    )
    top = sum(db * ta / (ta + tb) for (_, ta), (db, tb) in zip(a, b))
    bottom = sum(da * tb / (ta + tb) for (da, ta), (_, tb) in zip(a, b))
    assert value(result, "comparison", "rate_ratio") == approx(top / bottom)
    assert value(result, "comparison", "k") == approx(math.log(24 / 50) / math.log(0.7))


def test_relapses_by_hand():
    """5,000 are cured at ½ year and 2,500 at 1½. Of the first, 500 relapse at 1 year, and half of
    their second year's 900 by the horizon; of the others, half of 250."""
    result = run(
        "decrement",
        Durations="From,Active,Cures\n0,100,50\n1,50,25",
        Relapses="Year since cure,Rate\n1,0.1\n2,0.2",
    )
    row = result.tables["relapses"].iloc[0]
    assert row["relapsed"] == approx(500 + 450 + 125)
    assert row["still_active"] == approx(500 * 0.5 + 575 * 0.875)
    assert row["total_active"] == approx(row["still_active"] + 2500)


COHORTS = """
    Cohort,Year,Active,Cures,Deaths
    2020,2021,200,100,10
    2021,2021,300,80,8
    2021,2022,212,{},11
    2022,2022,280,70,9
"""


def test_flow_and_the_check_on_pooling():
    result = run("decrement", Cohorts=COHORTS.format(104))
    assert rows(result, "flow", year=2021).iloc[0, 2:].tolist() == [200, 300, 180, 18, 0, 302]
    assert not warned(result, "do not decline alike")
    assert warned(run("decrement", Cohorts=COHORTS.format(50)), "do not decline alike")


def test_a_jump_in_the_force_is_warned_of_unless_the_band_is_split():
    bands = "Band,Active,Cures\n0,1000,10\n1,990,20\n2,970,400"
    assert warned(run("decrement", Bands=bands), "twofold", "1 to 2")
    assert not warned(
        run("decrement", Bands=bands, Splits="Band,Cause,Before\n2,cure,30"), "twofold"
    )


@pytest.mark.parametrize(
    ("sheets", "cell"),
    [
        ({"Durations": "From,Active,Cures,Deaths\n0,10,8,3"}, "Durations!B2"),
        ({"Bands": "Band,Active,Cures\n0,10,1\n2,9,1"}, "Bands!A3"),
        (
            {"Bands": "Band,Active,Cures\n0,10,1\n1,9,2", "Splits": "Band,Cause,Before\n1,cure,3"},
            "Splits!C2",
        ),
        ({"Cohorts": "Cohort,Year,Active,Cures\n2020,2020,10,1\n2020,2021,12,1"}, "Cohorts!C3"),
        ({"Durations": "From,Active,Exits: year\n0,10,1"}, "Durations!C1"),
    ],
)
def test_impossible_counts_are_refused_with_their_cell(sheets, cell):
    assert cells(refusal("decrement", **sheets)) == {cell}


@settings(max_examples=15)
@given(
    st.lists(st.tuples(*[st.integers(0, 30)] * 3), min_size=2, max_size=7),
    st.sampled_from(["Band", "From"]),
)
def test_exits_sum_to_the_radix_and_partial_tables_multiply_to_the_gross(exits, key):
    table = pd.DataFrame(exits, columns=["Cures", "Deaths", "Exits: moved"]).assign(
        **{key: range(len(exits))}, Active=100
    )
    result = run("decrement", Data=table)
    active = result.tables["gross"]["active"].to_numpy()
    by_year = (
        result.tables["decrements"].assign(share=lambda t: t["partial"] / 1e4).groupby("start")
    )
    assert by_year["cumulative"].sum().to_numpy() + active[1:] == approx(1e4)
    assert by_year["share"].prod().to_numpy() == approx(active[1:] / 1e4)


def test_the_radix_and_the_order_of_rows_change_nothing():
    cohorts, settings = (
        example_sheet("decrement-2-cohorts", "Cohorts"),
        {"Reference group": "First-time"},
    )
    first = run("decrement", settings, Cohorts=cohorts)
    second = run(
        "decrement", settings | {"Radix": 7}, Cohorts=cohorts.sample(frac=1, random_state=1)
    )
    for table, columns in (
        ("outcomes", ["share", "share_lower"]),
        ("decrements", ["rate"]),
        ("comparison", ["k", "rate_ratio"]),
    ):
        one, other = (
            result.tables[table].sort_values("group", kind="stable")[columns].to_numpy()
            for result in (first, second)
        )
        assert one == approx(other, rel=1e-5)
