"""Where a life table ends, published tables, and groups of causes. The people are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, special

from tests.claims import said
from tests.support import cells, refusal, rows, run, value, warned

KANNISTO = {"Old ages": "Kannisto"}


def true_rate(age):
    return special.expit(-10.7 + 0.1 * (np.asarray(age) + 0.5))


def naive_table(rates):
    """Single years from 0, the last of them open: l and L."""
    alive, lived = [1.0], []
    for age, m in enumerate(rates[:-1]):
        a = 0.5 if age else 0.1
        dying = alive[-1] * m / (1 + (1 - a) * m)
        lived.append(alive[-1] - (1 - a) * dying)
        alive.append(alive[-1] - dying)
    return np.array(alive), np.array([*lived, alive[-1] / rates[-1]])


def naive_e(rates):
    return naive_table(list(rates))[1].sum()


ALIVE, LIVED = naive_table(true_rate(range(111)))
TRUE_E = LIVED.sum()


def single_years(last=110):
    people = pd.DataFrame({"Age": range(111), "Population": 1e5 * LIVED})
    return people.assign(Deaths=people["Population"] * true_rate(range(111)))[: last + 1]


def pooled(people, starts, last_label):
    bands = people.groupby(np.searchsorted(starts, people["Age"], "right")).sum()
    return bands.assign(Age=[*starts[:-1], last_label]).reset_index(drop=True)


def e_of(result, **where):
    return value(result, "summary", "e", **where)


def with_top(*top):
    """To age 104, and then these populations and deaths."""
    more = pd.DataFrame(top, columns=["Population", "Deaths"]).assign(Age=lambda t: 105 + t.index)
    return pd.concat([single_years(104), more], ignore_index=True)


@pytest.mark.parametrize(
    ("top", "opens_at"),
    [
        ([(9, 4), (0, 0), (0, 0)], 105),
        ([(9, 4), (3, 0), (1, 0)], 105),
        ([(9, 4), (0, 1)], 105),
        ([(9, 4), (5, 2), (0, 0), (2, 1)], 106),
        ([(0, 0), (2, 1)], 104),
    ],
)
def test_top_ages_with_nobody_or_no_deaths_are_joined_downward(top, opens_at):
    people = with_top(*top)
    result = run("period", Population=people)
    older = people[opens_at:].sum()
    younger = people[:opens_at]
    rates = [*(younger["Deaths"] / younger["Population"]), older["Deaths"] / older["Population"]]
    assert result.tables["life_table"]["age"].max() == opens_at
    assert e_of(result) == approx(naive_e(rates), abs=1e-9)
    assert value(result, "summary", "observed") == approx(people["Deaths"].sum())
    assert warned(result, "joined downward", str(opens_at))


def test_rates_of_nought_at_the_top_are_joined_too():
    rates = pd.DataFrame({"Age": [*range(110), "110+"], "Rate": [*true_rate(range(109)), 0, 0]})
    assert e_of(run("period", Population=rates)) == approx(naive_e(true_rate(range(109))))


def test_a_reference_is_joined_and_carried_on_as_the_data_are():
    ours = pooled(single_years(), [0, 1, *range(5, 90, 5)], "85+")
    for reference, settings in ((with_top((0, 0)), {}), (single_years(84), KANNISTO)):
        result = run("period", settings, Population=ours, Reference=reference)
        assert value(result, "comparison", "reference_e", age=0) == approx(TRUE_E, abs=0.01)
        assert value(result, "summary", "smr") == approx(1, abs=0.002)


def test_open_band_from_pools_counts_and_keeps_the_expectation_of_rates():
    people, setting = single_years(), {"Open band from": 85}
    older = people[85:].sum()
    expected = naive_e([*true_rate(range(85)), older["Deaths"] / older["Population"]])
    assert e_of(run("period", setting, Population=people)) == approx(expected)
    rates = pd.DataFrame({"Age": range(111), "Rate": true_rate(range(111))})
    result = run("period", setting, Population=rates)
    assert (e_of(result), result.tables["life_table"]["age"].max()) == approx((TRUE_E, 85))
    abridged = pooled(people, [0, 1, *range(5, 95, 5)], "90+")
    assert "not the start" in str(refusal("period", {"Open band from": 82}, Population=abridged))


@pytest.mark.parametrize("last", [64, 84, 89, 99])
def test_a_last_single_year_is_not_everyone_older(last):
    result = run("period", Population=single_years(last))
    assert np.isnan(e_of(result))
    assert value(result, "summary", "last_age") == last + 1
    assert warned(result, "Old ages")


@pytest.mark.parametrize("last", [65, 85, 90, 100])
def test_a_bare_last_age_is_open_if_its_counts_show_it(last):
    result = run("period", Population=pooled(single_years(), list(range(last + 1)), last))
    assert e_of(result) == approx(TRUE_E, abs=0.01)


def test_rates_alone_are_open_at_a_last_year_only_if_they_jump():
    rates = pd.DataFrame({"Age": range(86), "Rate": true_rate(range(86))})
    assert np.isnan(e_of(run("period", Population=rates)))
    rates.loc[85, "Rate"] = ALIVE[85] / LIVED[85:].sum()
    assert e_of(run("period", Population=rates)) == approx(TRUE_E)


def test_probabilities_close_the_table_only_if_they_leave_a_trace():
    q = pd.DataFrame({"Age": range(110), "Probability": 1 - ALIVE[1:] / ALIVE[:-1]})
    assert e_of(run("period", Population=q)) == approx(TRUE_E, abs=0.001)
    assert np.isnan(e_of(run("period", Population=q[:95])))


def test_a_row_missing_just_before_the_open_band_is_noticed():
    whole = pooled(single_years(), [0, 1, *range(5, 90, 5)], "85+")
    assert not warned(run("period", Population=whole), "missing")
    assert warned(run("period", Population=whole[whole["Age"] != 80]), "from age 75", "missing")


def noisy(last, seed=1):
    people = single_years(last).assign(Population=lambda t: t["Population"] / 50)
    mean = people["Population"] * true_rate(people["Age"])
    return people.assign(Deaths=np.random.default_rng(seed).poisson(mean))


def test_kannisto_against_a_general_optimizer():
    people = noisy(84)
    age, time, deaths = people[70:].to_numpy().T

    def curve(line, ages):
        return special.expit(line[0] + line[1] * (ages - 77 + 0.5))

    def badness(line):
        return (time * curve(line, age) - deaths * np.log(curve(line, age))).sum()

    line = optimize.minimize(badness, [-3, 0.1], method="Nelder-Mead", tol=1e-11).x
    rates = [*(people["Deaths"] / people["Population"]), *curve(line, np.arange(85, 111))]
    result = run("period", KANNISTO, Population=people)
    table = result.tables["life_table"]
    assert list(table["m"]) == approx(rates, rel=1e-5)
    assert list(table["age"][table["fitted"]]) == list(range(85, 111))
    at_fitted_ages = naive_table(rates)[1][85:].sum()
    assert value(result, "summary", "fitted_years") == approx(at_fitted_ages, rel=1e-5)
    assert f"account for {at_fitted_ages:.1f} years" in said(result)
    assert value(result, "life_table", "e_lower", age=95) < value(result, "life_table", "e", age=95)


def test_kannisto_replaces_an_open_band_whose_deaths_still_count():
    people = single_years().assign(**{"Deaths: x": lambda t: t["Deaths"] / 4})
    abridged = pooled(people, [0, 1, *range(5, 85, 5)], "80+")
    result = run("period", KANNISTO, Population=abridged)
    assert list(result.tables["life_table"]["age"][-7:]) == list(range(80, 115, 5))
    assert e_of(result) == approx(TRUE_E, abs=0.15)
    assert value(result, "summary", "observed") == approx(1e5)
    assert value(result, "by_cause", "lifetime_risk", age=0) == approx(0.25)


@pytest.mark.parametrize("column", ["Rate", "Probability", "Survivors"])
def test_kannisto_without_counts(column):
    given = {"Rate": true_rate(range(85)), "Probability": 1 - ALIVE[1:86] / ALIVE[:85]}
    table = pd.DataFrame({"Age": range(85), column: given.get(column, ALIVE[:85])})
    assert np.isnan(e_of(run("period", Population=table)))
    assert e_of(run("period", KANNISTO, Population=table)) == approx(TRUE_E, abs=0.02)


def test_a_group_that_the_curve_does_not_fit_is_named_and_left_as_it_is():
    falling = single_years(84).assign(Deaths=lambda t: t["Population"] * (0.02 - t["Age"] / 1e4))
    both = pd.concat([single_years(84).assign(Group="A"), falling.assign(Group="B")])
    result = run("period", KANNISTO, Population=both)
    assert e_of(result, group="A") == approx(TRUE_E)
    assert np.isnan(e_of(result, group="B"))
    assert warned(result, "does not fit B")


@pytest.mark.parametrize(
    ("rates", "settings", "expected"),
    [
        (true_rate(range(85)), {}, true_rate(84)),
        (true_rate(range(85)), KANNISTO, true_rate(108)),
        ([*true_rate(range(108)), 0, 0], {}, true_rate(107)),
    ],
)
def test_the_oldest_ages_of_a_registers_reference(rates, settings, expected):
    patients = "Age,Time,Outcome\n108,0.5,death\n108,0.5,censored"
    reference = pd.DataFrame({"Age": range(len(rates)), "Rate": rates})
    settings = settings | {"Whole years": "exact"}
    result = run("register", settings, Patients=patients, Reference=reference)
    assert value(result, "smr", "expected") == approx(expected)


def published(last=110):
    """Rounded as in print, with infants who live 0.35 of their year."""
    alive, lived = np.round(1e5 * ALIVE), np.round(1e5 * LIVED)
    alive[1:], lived[1:] = np.round(alive[1:] * 0.9), np.round(lived[1:] * 0.9)
    lived[0] = alive[1] + 0.35 * (alive[0] - alive[1])
    table = pd.DataFrame({"Age": [*range(110), "110+"], "lx": alive, "Lx": lived})
    dying = -np.diff(alive, append=0)
    table["qx"], table["mx"] = (dying / alive).round(5), (dying / lived).round(5)
    table["ex"] = (lived[::-1].cumsum()[::-1] / alive).round(2)
    return table[: last + 1]


@pytest.mark.parametrize("columns", ["lx Lx qx mx ex", "lx Lx", "qx Lx", "qx mx", "lx mx"])
def test_a_published_table_keeps_its_own_figures(columns):
    given = published()
    result = run("period", Population=given[["Age", *columns.split()]])
    table = result.tables["life_table"]
    for name in {"lx", "Lx", "qx"} & set(columns.split()):
        assert list(table[name[0]][:-1]) == approx(list(given[name][:-1]))
    assert table["a"][0] == approx(0.35, abs=0.002)
    assert e_of(result) == approx(given["Lx"].sum() / 1e5, abs=0.005)
    assert not warned(result, "differs")


def test_a_published_table_that_stops_at_100_is_closed_by_its_own_e():
    given = published(100)
    assert e_of(run("period", Population=given)) == approx(given["ex"][0], abs=0.006)


def test_a_published_e_that_differs_is_reported_with_the_amount():
    given = published().assign(ex=lambda t: t["ex"] + 0.3 * (t.index == 0))
    assert warned(run("period", Population=given), "by up to 0.30", f"{given['ex'][0]:g}")


def test_probabilities_that_disagree_with_the_survivors_are_doubted():
    given = published().assign(qx=lambda t: t["qx"].mask(t.index == 70, 0.2))
    assert warned(run("period", Population=given), "do not agree", "Population!D72")


CODES = {
    "C18.7": (10, 100),
    "C349": (20, 200),
    "D48": (40, 50),
    "D50": (80, 150),
    "I60-I69": (50, 400),
    "Unknown": (30, 100),
}
CODED = pd.DataFrame({"Age": ["0-64", "65+"], "Population": [90000, 20000], "Deaths": [230, 1000]})
CODED = CODED.assign(**{f"Deaths: {code}": deaths for code, deaths in CODES.items()})


def deaths_by_cause(result):
    return rows(result, "by_cause", age=0).set_index("cause")["deaths"].to_dict()


def test_codes_are_gathered_by_chapter_and_none_is_dropped():
    result = run("period", {"Cause groups": "ICD-10 chapters"}, Population=CODED)
    assert deaths_by_cause(result) == {
        "neoplasms": 70,
        "blood and immune disorders": 80,
        "circulatory diseases": 50,
        "other causes": 30,
    }
    assert warned(result, "fit none", "Unknown")


def test_codes_are_gathered_by_the_ranges_of_the_causes_sheet():
    causes = 'Cause,Codes\ncancer,C00–C97\nlung,"C33, C34"\nbleeding,I60-I62\ncancer,D48'
    result = run("period", Population=CODED, Causes=causes)
    assert deaths_by_cause(result) == {"cancer": 70, "lung": 20, "other causes": 160}
    assert warned(result, "fit none", "D50", "I60-I69")
    assert "die of cancer" in said(result)
    for codes in ("C97-C00", "140-208", "C00-C97 except C34"):
        error = refusal("period", Population=CODED, Causes=f"Cause,Codes\ncancer,{codes}")
        assert cells(error) == {"Causes!B2"}
