import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from tests.support import DISTRICT, cells, example, frame, refusal, rows, run, value, warned

AGES = ["0", "1-4", "5-24", "25-49", "50-69", "70-84", "85+"]
deaths = st.lists(st.integers(0, 30), min_size=6, max_size=6).map(lambda counts: [*counts, 200])


def population(counts, **more):
    return pd.DataFrame({"Age": AGES, "Population": 2000, "Deaths": counts, **more})


def slow_expectation(widths, rates):
    alive, years = 1, 0
    for width, m in zip(widths, rates):
        a = 0.1 if width == 1 else width / 2
        dying = alive * width * m / (1 + (width - a) * m)
        alive -= dying
        years += width * alive + a * dying
    return years + alive / rates[-1]


def test_against_a_life_table_made_one_band_at_a_time():
    given = frame(DISTRICT)
    expected = slow_expectation(
        [1, 4, 5, 5, 10, 20, 20, 10, 10], list(given["Deaths"] / given["Population"])
    )
    assert value(run("period", Population=given), "summary", "e") == approx(expected)
    thirds = given.assign(Population=given["Population"] / 3)
    assert value(
        run("period", {"Years of deaths": 3}, Population=thirds), "summary", "e"
    ) == approx(expected)


def test_english_life_table_no_10_stops_short():
    result = example("period-2-english")
    assert list(result.tables["life_table"]["l"]) == approx([100000, 92814, 91394, 90794], abs=1)
    assert result.tables["life_table"]["e"].isna().all()
    assert value(result, "summary", "years_lived") == approx(
        (93533 + 92104 + 91094 + 90594) / 1e5, abs=1e-4
    )


def test_chiang_and_silcocks_limits_by_hand():
    result = run("period", Population="Age,Population,Deaths\n60-79,1000,25\n80+,400,50")
    variance = (10 + 8) ** 2 * 0.4**2 * 0.6 / 25 + 0.6**2 * 8**2 / 50
    assert value(result, "summary", "e_upper") == approx(
        16 + 0.6 * 8 + 1.959964 * math.sqrt(variance)
    )
    assert value(result, "summary", "unreliable")


@pytest.mark.parametrize(
    ("rule", "sex", "m0", "a0", "a1"),
    [
        ("Coale-Demeny", "Male", 0.05, 0.1792, 1.5102),
        ("Coale-Demeny", "F", 0.2, 0.350, 1.361),
        ("Andreev-Kingkade", "males", 0.01, 0.1293355, 2),
        ("Andreev-Kingkade", "Female", 0.05, 0.2407145, 2),
    ],
)
def test_infant_rules(rule, sex, m0, a0, a1):
    result = run(
        "period",
        {"Infant rule": rule},
        Population=f"Sex,Age,Rate\n{sex},0,{m0}\n{sex},1-4,0.002\n{sex},5+,0.02",
    )
    assert list(result.tables["life_table"]["a"][:2]) == approx([a0, a1])


def test_an_open_band_with_no_rate_follows_the_gompertz_line():
    def force(age):
        return 5e-5 * math.exp(0.095 * age)

    given = pd.DataFrame(
        {
            "Age": [*range(70, 90), "90+"],
            "Probability": [*(1 - math.exp(-force(age + 0.5)) for age in range(70, 90)), 1],
        }
    )
    result = run("period", Population=given)
    expected = integrate.quad(
        lambda t: math.exp(-force(90) / 0.095 * math.expm1(0.095 * t)), 0, 60
    )[0]
    assert value(result, "life_table", "e", age=90) == approx(expected)
    assert warned(result, "Gompertz")


def test_one_area_that_cannot_be_estimated_is_named_and_the_rest_go_on():
    areas = pd.concat(
        [
            population([5, 1, 2, 6, 20, 80, last], Group=name)
            for name, last in (("A", 300), ("B", 0), ("C", 300))
        ]
    )
    result = run("period", Population=areas)
    assert list(result.tables["summary"]["e"].isna()) == [False, True, False]
    assert warned(result, "85+", "B: ")


def test_an_impossible_life_expectancy_is_a_question_about_units():
    district = frame(DISTRICT)
    rates = district[["Age"]].assign(Rate=district["Deaths"] / district["Population"] * 1e5)
    (problem,) = refusal("period", Population=rates).problems
    assert (problem.question.name, problem.question.proposed) == ("Rate per", "100000")
    assert value(run("period", {"Rate per": 1e5}, Population=rates), "summary", "e") > 70
    assert warned(run("period", {"Rate per": 1}, Population=rates), "human experience")
    one_cause = district.assign(Deaths=district["Deaths"] / 8)
    (problem,) = refusal("period", Population=one_cause).problems
    assert problem.question.name == "Years of deaths"
    assert warned(run("period", {"Years of deaths": 1}, Population=one_cause), "human experience")


def test_one_odd_area_among_sound_ones_is_named_and_stops_nothing():
    district = frame(DISTRICT)
    areas = [
        district.assign(Group=name, Deaths=district["Deaths"] / k)
        for name, k in zip("ABC", (1, 1, 8))
    ]
    assert warned(run("period", Population=pd.concat(areas)), "C: ", "human experience")


def test_smr_and_standardized_rate_by_hand():
    result = run(
        "period",
        Population="Age,Population,Deaths\n0-49,1000,4\n50+,500,26",
        Reference="Age,Rate\n0-49,0.002\n50+,0.04",
        Standard="Age,Population\n0-24,30\n25-49,30\n50+,40",
    )
    summary = result.tables["summary"].iloc[0]
    assert (summary["expected"], summary["smr"]) == approx((22, 30 / 22))
    assert summary["smr_lower"] == approx(stats.chi2.ppf(0.025, 60) / 44)
    assert summary["standardized_rate"] == approx(0.6 * 0.004 + 0.4 * 0.052)


def test_a_reference_in_finer_bands_is_brought_to_ours():
    reference = pd.DataFrame(
        {"Age": [*range(90), "90+"], "Rate": [0.001 * 1.05**age for age in range(91)]}
    )
    result = run("period", Population=DISTRICT, Reference=reference)
    theirs = result.tables["reference"].set_index("age")
    assert value(result, "comparison", "reference_e", age=45) == approx(theirs.loc[45, "e"])
    rate = theirs.loc[45:64, "d"].sum() / theirs.loc[45:64, "L"].sum()
    assert value(result, "comparison", "rate_ratio", age=45) == approx(1372 / 228700 / rate)


def test_each_sex_meets_its_own_reference():
    result = run(
        "period",
        {"Group by": "Sex"},
        Population="Sex,Age,Population,Deaths\nMales,60+,100,10\nFemales,60+,100,10",
        Reference="Sex,Age,Rate\nF,60+,0.05\nM,60+,0.1",
    )
    assert list(result.tables["summary"]["smr"]) == approx([1, 2])


def test_proportional_elimination_by_hand():
    result = run(
        "period", Population="Age,Population,Deaths,Deaths: x\n60-79,1000,25,10\n80+,400,50,25"
    )
    q = 1 - 0.6**0.6
    lived = 20 * (1 - q) + (20 + 0.6 * 0.4 / q * -10) * q
    assert value(result, "eliminated", "e", age=60) == approx(lived + (1 - q) * 16)
    assert value(result, "eliminated", "e_conservative", age=60) == approx(lived + (1 - q) * 8)
    assert value(result, "by_cause", "lifetime_risk", age=60) == approx(0.4 * 0.4 + 0.6 * 0.5)


def test_a_cause_that_takes_the_whole_open_band_falls_back():
    result = run(
        "period", Population="Age,Population,Deaths,Deaths: x\n60-79,1000,25,10\n80+,400,50,50"
    )
    table = result.tables["eliminated"]
    assert table["e_rate"].isna().all()
    assert list(table["e"]) == approx(list(table["e_conservative"]))
    assert warned(result, "conservative")


@pytest.mark.parametrize(
    ("lines", "cell", "words"),
    [
        ("Age,Population,Deaths,Deaths: x\n0-49,100,1,2\n50+,100,9,1", "D2", "all causes"),
        ("Age,Population,Deaths\n0,100,1\n45,100,3\n65,100,9", "A4", "Last band"),
        ("Age,Survivors\n0,100\n50,101\n85+,20", "B3", "cannot rise"),
        ("Age,Rate,ax\n0-4,0.01,0.3\n5+,0.02,", "C1", "fraction"),
        ("Age,Rate,Years lived\n0-4,0.01,6\n5+,0.02,", "C2", "5 years"),
        ("Age,Population,Deaths\n0-9,10,11\n10-59,100,1\n60+,100,9", "C2", "Years of deaths"),
    ],
)
def test_impossible_input_is_refused_with_its_cell(lines, cell, words):
    error = refusal("period", Population=lines)
    assert cells(error) == {f"Population!{cell}"}
    assert words in str(error)


def test_deaths_above_the_population_of_the_oldest_band_are_only_warned_of():
    assert warned(
        run("period", Population="Age,Population,Deaths\n0-99,1000,10\n100+,4,5"), "Population!C3"
    )


@settings(max_examples=10)
@given(deaths, st.sampled_from([("m", "Rate"), ("q", "Probability"), ("l", "Survivors")]))
@pytest.mark.slow
def test_a_table_rebuilt_from_its_own_columns_is_the_same(counts, source):
    table = run("period", Population=population(counts)).tables["life_table"]
    again = run(
        "period",
        Population=pd.DataFrame(
            {"Age": AGES, source[1]: table[source[0]], "Years lived": table["a"]}
        ),
    )
    columns = ["m", "q", "l", "L", "e"]
    assert again.tables["life_table"][columns].to_numpy() == approx(table[columns].to_numpy())


@settings(max_examples=10)
@given(
    deaths,
    st.lists(st.floats(0, 1), min_size=7, max_size=7),
    st.sampled_from(["proportional", "actuarial"]),
    st.sampled_from(["rate", "scaled", "conservative"]),
)
def test_elimination_never_shortens_life_and_a_cause_with_no_deaths_changes_nothing(
    counts, shares, method, treatment
):
    given = population(
        counts, **{"Deaths: some": np.round(np.multiply(counts, shares)), "Deaths: none": 0}
    )
    result = run("period", {"Elimination": method, "Open interval": treatment}, Population=given)
    assert (rows(result, "eliminated", cause="some")["gain"] > -1e-9).all()
    assert list(rows(result, "eliminated", cause="none")["e"]) == approx(
        list(result.tables["life_table"]["e"])
    )


@settings(max_examples=10)
@given(deaths, deaths)
def test_the_parts_of_a_gap_sum_to_it(first, second):
    both = pd.concat(
        [
            population(counts, Group=name, **{"Deaths: x": np.floor_divide(counts, part)})
            for name, counts, part in (("A", first, 2), ("B", second, 3))
        ]
    )
    result = run("period", {"Reference group": "A"}, Population=both)
    gap = value(result, "summary", "e", group="B") - value(result, "summary", "e", group="A")
    for table in ("decomposition", "decomposition_by_cause"):
        assert result.tables[table]["contribution"].sum() == approx(gap, abs=1e-8)


def test_more_deaths_never_lengthen_life_even_past_the_high_rate_rule():
    areas = pd.concat(
        [
            population([5, 1, 2, 6, 20, count, 900], Group=f"g{count}")
            for count in range(0, 2000, 20)
        ]
    )
    result = run("period", Population=areas)
    assert (np.diff(result.tables["summary"]["e"]) < 0).all()
    assert (rows(result, "life_table", age=70)["q"] < 1).all()
    assert warned(result, "70–84", "too high")


def test_rounding_the_rates_is_said_to_change_the_results():
    assert warned(run("period", {"Rate decimals": 2}, Population=DISTRICT), "changes the results")
    assert not warned(run("period", Population=DISTRICT), "Rate decimals")
