import itertools
import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.claims import (
    assert_nothing_past,
    assert_numbers_in_tables,
    assert_reversed,
    assert_same_claims,
    findings_of,
    said,
    seeds,
)
from tests.support import example, from_r, refusal, report_of, rows, run, value, warned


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
@settings(max_examples=10)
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
    assert "For C it cannot be estimated, since all died" in said(result)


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


def test_the_fall_differs_by_age_as_glm_in_r_finds():
    """anova and drop1 of glm(cbind(deaths, alive) ~ year + Period + Age, binomial("cloglog"))."""
    result = example("trend-1-buhl-nyboe")
    tests = result.tables["tests"].set_index("test")
    names = ["interaction: Period by Age", "effect: Period", "effect: Age"]
    assert list(tests.loc[names, "statistic"]) == approx([51.306, 239.53, 134.82], abs=0.006)
    assert list(tests.loc[names, "df"]) == [20, 5, 4]
    assert tests.loc[names[0], "p_value"] < 0.001
    young = math.log(51 / 52) / math.log(50 / 157)
    assert value(result, "changes", "ratio", level="16-25", compared="1950-54") == approx(young)
    assert "0.02 for age 16-25" in said(result)
    assert "0.56 for 56+" in said(result)
    assert findings_of(result).compared.whole is None


@pytest.mark.parametrize(
    "periods",
    [
        ["Before 2010", "2010-14", "2015-19"],
        ["<2010", "2010+"],
        ["Pre-2010", "Post-2010"],
        ["Vor 2010", "2010-14", "Nach 2014"],
        ["1990s", "2000s", "since 2010"],
        ["up to 2009", "FY2010", "After 2010"],
    ],
)
def test_periods_go_by_their_years_in_whatever_order_they_are_typed(periods):
    table = pd.DataFrame({"Period": periods, "Patients": 500, 3: [250, 350, 450][: len(periods)]})
    result = run("trend", Survivors=table[::-1])
    assert list(result.tables["margins"]["level"]) == periods
    assert "fell from 23.1%" in said(result)


def test_periods_without_years_go_as_they_are_typed():
    assert " rose from" in said(
        run("trend", Survivors="Period,Patients,3\nOld drug,500,400\nNew drug,500,300")
    )


def test_a_change_within_chance_or_due_to_age_is_neither_a_fall_nor_a_rise():
    slight = "Period,Patients,3\n2000,100,70\n2005,100,74"
    older = """
        Period,Age,Patients,3
        2000,Young,900,720
        2000,Old,100,20
        2005,Young,100,86
        2005,Old,900,300
    """
    for survivors in (slight, older):
        assert not re.search("fell|rose", said(run("trend", Survivors=survivors)))
    assert "lower than in 2000" in said(run("trend", Survivors=older))


def test_the_p_for_age_does_not_stand_beside_the_periods():
    survivors = (
        "Period,Age,Patients,3\n2000,Y,300,255\n2000,O,300,150\n2005,Y,300,257\n2005,O,300,152"
    )
    result = run("trend", Survivors=survivors)
    assert "P" not in said(result, ["findings"])
    assert "mortality differs by age" in said(result, ["results"])


def test_periods_are_compared_over_the_years_that_all_were_followed():
    result = run("trend", Survivors="Period,Patients,1,2,3\n2015,300,240,220,210\n2020,200,180,,")
    assert list(result.tables["shared_years"]["force"]) == approx([-math.log(0.8), -math.log(0.9)])
    assert "over 1 year fell from 22.3% a year in 2015 to 10.5%" in said(result)
    assert_nothing_past(result, 1)
    assert list(result.tables["levels"]["followed"]) == [3, 1]
    assert rows(result, "fit", group="2020")["expected"].notna().tolist() == [True, False, False]
    assert warned(result, "shorter than 3 years", "2020")


@pytest.mark.parametrize("reference", "AB")
def test_no_deaths_among_eight_prove_nothing(reference):
    survivors = "Group,Patients,1,2\nA,300,285,270\nB,8,8,8"
    result = run("trend", {"Reference group": reference}, Survivors=survivors)
    assert value(result, "levels", "force_upper", group="B") == approx(-math.log(0.025) / 16)
    assert value(result, "changes", "ratio_upper") > 1
    assert not findings_of(result).compared.whole.clear
    assert not re.search("100% lower|differs by", said(result))


def test_a_group_that_has_died_out_has_no_survivors_from_then_on():
    result = run("trend", Survivors="Group,Patients,1,2,3\nA,100,80,70,65\nB,10,4,0,")
    assert list(rows(result, "fit", group="B")["observed"]) == [4, 0, 0]
    assert value(result, "levels", "survivors", group="B") == 0


def test_counts_without_noise_fit_exactly():
    cells = itertools.product((("2000", 1), ("2010", 0.5)), (("Y", 0.05), ("O", 0.2)))
    table = pd.DataFrame(
        (period, age, 1e7, *1e7 * np.exp(-ratio * level * np.array([1.5, 2])))
        for (period, ratio), (age, level) in cells
    ).set_axis(["Period", "Age", "Patients", 1, 2], axis=1)
    result = run("trend", {"Estimator": "likelihood", "Group by": "Period, Age"}, Survivors=table)
    assert list(result.tables["margins"]["adjusted_ratio"]) == approx([1, 0.5, 1, 4])
    assert value(result, "tests", "p_value", test="interaction: Period by Age") > 0.99
    assert not result.warnings


def sample(seed, **factors):
    """Groups of any size from 3 to 300, with any level, over three years."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame(itertools.product(*factors.values()), columns=list(factors))
    alive = table["Patients"] = random.choice([3, 12, 60, 300], len(table))
    surviving = random.uniform(0.7, 0.97, len(table))
    for year in (1, 2, 3):
        alive = table[year] = random.binomial(alive, surviving)
    return table


@pytest.mark.parametrize("seed", seeds(4))
def test_swapping_two_groups_reverses_each_direction(seed):
    table = sample(seed, Group="AB", Sex="MF")
    by = {"Group by": "Group, Sex"}
    first, second = (
        run("trend", by | {"Reference group": f"{one} / M"}, Survivors=table) for one in "AB"
    )
    assert_reversed(first, second)
    table = sample(seed + 10, Period=["2000", "2005"]).assign(Patients=lambda t: t["Patients"] + 2)
    swapped = table.assign(Period=["2005", "2000"])
    assert_reversed(run("trend", Survivors=table), run("trend", Survivors=swapped))


@pytest.mark.parametrize("seed", seeds(3))
def test_renaming_or_reordering_groups_changes_no_claim(seed):
    table, names = sample(seed, Group="ABCD"), dict(zip("ABCD", "ZYXW"))
    other = table.assign(Group=table["Group"].map(names))[::-1]
    assert_same_claims(
        run("trend", {"Reference group": "A"}, Survivors=table),
        run("trend", {"Reference group": "Z"}, Survivors=other),
        names,
    )
    table = sample(seed, Period=["2000", "2005", "2010"], Sex="MF")
    same = {"Reference group": "2000 / M"}
    assert_same_claims(
        run("trend", same, Survivors=table), run("trend", same, Survivors=table[::-1])
    )


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize(
    "factors", [{"Group": "A"}, {"Group": "AB"}, {"Period": ["2000", "2005", "2010"], "Sex": "MF"}]
)
def test_every_number_said_is_in_a_table_and_none_is_past_the_follow_up(seed, factors):
    table = sample(seed, **factors).assign(**{"Mean age": 60})
    result = run("trend", Survivors=table, Reference="Age,Rate\n0+,0.02")
    assert_numbers_in_tables(result)
    assert_nothing_past(result, 3)


def test_a_last_interval_without_deaths_is_no_force_of_nil_and_makes_no_peak():
    text = said(run("trend", Survivors="Patients,1,2,3\n12,11,7,7"))
    assert "nobody died in the last" in text
    assert "0.00 times" not in text and "higher between" not in text
    assert "higher between" in said(run("trend", Survivors="Patients,1,2,3\n1200,1100,700,690"))


def test_forces_that_point_against_the_adjusted_ratio_are_explained():
    lines = "Period,Age,Patients,1\n2000,20-49,900,810\n2000,50-79,100,50\n"
    older = run("trend", Survivors=lines + "2010,20-49,100,93\n2010,50-79,900,520")
    assert "point the other way because the two periods’ patients differ in age" in said(older)
    alike = run("trend", Survivors=lines + "2010,20-49,900,837\n2010,50-79,100,58")
    assert "other way" not in said(alike)


def test_the_summary_gives_no_single_ratio_where_none_describes_the_change():
    assert "adjusted_ratio" not in report_of(example("trend-1-buhl-nyboe")).headline_columns
    alike = "Period,Sex,Patients,1\n2000,F,900,810\n2000,M,900,810\n2010,F,900,850\n2010,M,900,850"
    assert "adjusted_ratio" in report_of(run("trend", Survivors=alike)).headline_columns
