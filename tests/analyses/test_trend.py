import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.support import example, from_r, refusal, rows, run, value, warned


def test_buhl_and_nyboe_table_3():
    result = example("trend-2-by-sex")
    assert list(result.tables["levels"]["force"] * 100) == approx(
        [10.0, 11.0, 8.1, 7.0, 5.6, 4.4, 3.9, 4.2, 1.9, 1.4, 1.2, 0.4], abs=0.05
    )
    assert list(rows(result, "margins", factor="Period")["force"] * 100) == approx(
        [10.5, 7.5, 5.0, 4.1, 1.6, 0.7], abs=0.05
    )


def test_buhl_and_nyboe_annex_and_table_1():
    result = example("trend-1-buhl-nyboe")
    assert value(result, "levels", "force", group="1925-29 / 16-25") == approx(0.114, abs=0.0005)
    assert list(rows(result, "margins", factor="Period")["patients"]) == [
        314,
        237,
        233,
        231,
        286,
        216,
    ]
    assert value(result, "shape", "g", year=1) == approx(3.05, abs=0.03)


def test_buhl_and_nyboe_two_groups():
    result = run(
        "trend",
        {"Reference group": "Second"},
        Survivors="Group,Patients,10\nFirst,100,20\nSecond,100,80",
    )
    first = result.tables["levels"].iloc[0]
    assert (first["force"], first["annual_rate"]) == approx((0.161, 0.149), abs=0.0005)
    assert first["ratio"] == approx(7.2, abs=0.05)


def test_the_likelihood_fit_agrees_with_glm_in_r():
    counts = from_r("survivors")
    alive = counts.assign(alive=counts["n"] - counts["d"]).pivot_table(
        "alive", ["Period", "Age"], "year", sort=False
    )
    result = run("trend", Survivors=alive.reset_index().assign(Patients=150))
    assert warned(result, "likelihood")
    for column in ("force", "ratio", "ratio_lower"):
        assert list(result.tables["levels"][column]) == approx(
            list(from_r("levels")[column]), nan_ok=True
        )
    assert list(result.tables["shape"]["g"]) == approx(list(from_r("shape")["g"]))
    assert value(result, "tests", "statistic", test="fit") == approx(
        from_r("levels")["deviance"][0]
    )
    for row in from_r("adjusted").itertuples():
        assert value(result, "margins", "adjusted_ratio", level=row.level) == approx(
            row.adjusted_ratio, rel=1e-5
        )
        assert value(result, "margins", "adjusted_ratio_upper", level=row.level) == approx(
            row.adjusted_ratio_upper, rel=1e-5
        )


@pytest.mark.parametrize("estimator", ["paper", "likelihood"])
@given(
    st.lists(st.floats(0.01, 0.4), min_size=2, max_size=4),
    st.lists(st.floats(0.2, 3), min_size=2, max_size=5),
)
def test_known_levels_and_a_known_shape_come_back(estimator, levels, weights):
    shape = np.array(weights) / np.mean(weights)
    survivors = pd.DataFrame(
        1000 * np.exp(-np.outer(levels, np.cumsum(shape))), columns=range(1, len(shape) + 1)
    )
    result = run(
        "trend",
        {"Estimator": estimator},
        Survivors=survivors.assign(Patients=1000, Group=list("ABCD")[: len(levels)]),
    )
    assert list(result.tables["levels"]["force"]) == approx(levels)
    assert list(result.tables["shape"]["g"]) == approx(shape)
    assert list(result.tables["fit"]["expected"]) == approx(list(result.tables["fit"]["observed"]))


def test_groups_that_die_out_or_have_no_deaths_do_not_stop_the_rest():
    result = run(
        "trend", Survivors="Group,Patients,1,2\nA,100,80,70\nB,10,4,0\nC,5,0,0\nD,20,20,20"
    )
    force = result.tables["levels"].set_index("group")["force"]
    assert force["B"] > force["A"] > force["D"] == 0
    assert np.isnan(force["C"])
    assert warned(result, "no level for C")


def test_opposite_shapes_fail_the_test_of_fit():
    assert warned(
        run("trend", Survivors="Group,Patients,1,2\nA,300,200,195\nB,300,295,195"),
        "do not share one shape",
    )


def test_excess_ages_the_group_through_years_and_ages():
    """From age 48 in mid-2002: two years at 0.01, half a year at 0.02, then 2½ in the next period
    at 0.04."""
    result = run(
        "trend",
        Survivors="Period,Sex,Mean age,Patients,5\n2000-04,M,48,200,150",
        Reference=(
            "Sex,Year,Age,Rate\nMale,2000-04,0-49,0.01\nMale,2000-04,50+,0.02\nMale,2005-09,0-49,0.03\nMale,2005-09,50+,0.04\nFemale,2000-09,0+,0.5"
        ),
    )
    excess, force = result.tables["excess"].iloc[0], -math.log(0.75) / 5
    assert excess["reference_force"] == approx(0.13 / 5)
    assert (excess["excess"], excess["ratio"]) == approx((force - 0.026, force / 0.026))


def test_a_reference_needs_ages():
    assert "Mean age" in str(
        refusal("trend", Survivors="Group,Patients,5\nA,10,8", Reference="Age,Rate\n0+,0.01")
    )
