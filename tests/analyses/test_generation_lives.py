"""Life tables by year of birth."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tests.analyses.slow_generation import expectation, yearly_change_by_likelihood
from tests.claims import assert_numbers_in_tables, assert_same_claims, said
from tests.support import refusal, report_of, rows, run, through_libreoffice, value, warned

AGES, YEARS = np.arange(60, 101), np.arange(2000, 2020)
PACE = np.linspace(0.025, 0.005, len(AGES))


def true_rate(age, year):
    return 0.01 * np.exp(0.095 * (age - 60) - PACE[age - 60] * (year - 2000))


def table(rate=true_rate, people=1e5, seed=None, years=YEARS, ages=AGES, **labels):
    year, age = (grid.ravel() for grid in np.meshgrid(years, ages, indexing="ij"))
    exposure = people * np.exp(-(((age - 60) / 25) ** 3))
    deaths = exposure * rate(age, year)
    return pd.DataFrame(
        {
            **labels,
            "Period": year,
            "Age": [f"{one}+" if one == 100 else str(one) for one in age],
            "Deaths": deaths if seed is None else np.random.default_rng(seed).poisson(deaths),
            "Population": exposure,
        }
    )


def wide(frame, per=1):
    rates = frame.assign(Rate=per * frame["Deaths"] / frame["Population"])
    return rates.pivot(index="Period", columns="Age", values="Rate").reset_index()


def lives(projection="none", settings=None, **sheets):
    given = {"Deaths from": "all causes", "Projection": projection, **(settings or {})}
    return run("generation", given, **sheets)


def test_a_generation_seen_to_its_end_has_the_table_of_its_diagonal():
    result = lives(Counts=table())
    ages = np.arange(85, 101)
    own = rows(result, "cohort_table", birth=1915)
    assert list(own["age"]) == list(ages)
    assert list(own["m"]) == approx(list(true_rate(ages, 1915 + ages)))
    assert own["l"].iloc[0] == 100_000 == approx(own["d"].sum())
    assert not own["projected"].any()
    summary = rows(result, "cohort_summary", birth=1915).iloc[0]
    assert summary["e"] == own["e"].iloc[0] == approx(expectation(true_rate(ages, 1915 + ages)))
    assert summary["period_e"] == approx(expectation(true_rate(ages, 2000)))
    assert summary["projected_share"] == 0


def test_without_a_projection_the_living_have_only_their_years_so_far():
    result = lives(Counts=table())
    summary, ages = rows(result, "cohort_summary", birth=1940).iloc[0], np.arange(60, 80)
    assert np.isnan(summary["e"])
    assert summary["last_age"] == 80
    for prefix, m in (("", true_rate(ages, 1940 + ages)), ("period_", true_rate(ages, 2000))):
        alive = np.cumprod([1, *((2 - m) / (2 + m))])
        assert summary[f"{prefix}alive"] == approx(alive[-1])
        assert summary[f"{prefix}years_lived"] == approx((alive[1:] + alive[:-1]).sum() / 2)
    assert "Nothing is projected" in said(result)
    assert_numbers_in_tables(result)


@pytest.mark.parametrize("projection", ["last period", "Lee-Carter"])
@pytest.mark.parametrize("sheet", ["Counts", "Rates"])
def test_under_unchanging_rates_cohort_and_period_tables_are_equal(projection, sheet):
    frame = table(lambda age, _: true_rate(age, 2000))
    result = lives(projection, **{sheet: frame if sheet == "Counts" else wide(frame)})
    period = run("period", Population=frame[frame["Period"] == 2000].drop(columns="Period"))
    columns = ["age", "m", "q", "l", "d", "L", "T", "e"]
    for birth in (1940, 1959):
        own = rows(result, "cohort_table", birth=birth)[columns]
        assert own.to_numpy() == approx(period.tables["life_table"][columns].to_numpy())
    summary = result.tables["cohort_summary"]
    assert list(summary["e"]) == approx(list(summary["period_e"]))
    assert "give much the same life expectancy" in said(result)


def test_an_abridged_table_starts_at_birth():
    labels = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 95, 5)), "95+"]
    rates = np.array([0.03, 0.002, *(4e-4 * np.exp(0.37 * np.arange(19)))])
    periods = [f"{year}-{year + 4}" for year in range(1950, 1980, 5)]
    frame = pd.DataFrame(np.outer(0.9 ** np.arange(6), rates), columns=labels).assign(
        Period=periods
    )
    result = lives("last period", Rates=frame)
    met = rates * 0.9 ** np.clip(np.arange(21), 1, 5)
    assert list(rows(result, "cohort_table", birth=1955)["m"]) == approx(list(met))
    same = run("period", Population=pd.DataFrame({"Age": labels, "Rate": met}))
    assert value(result, "cohort_summary", "e", birth=1955) == approx(value(same, "summary", "e"))


@pytest.mark.parametrize("sheet", ["Counts", "Rates"])
def test_lee_carter_recovers_a_steady_fall(sheet):
    result = lives("Lee-Carter", **{sheet: table() if sheet == "Counts" else wide(table())})
    own = rows(result, "cohort_table", birth=1950)
    assert own["e"].iloc[0] == approx(expectation(true_rate(AGES, 1950 + AGES)), abs=1e-3)
    assert list(own["projected"]) == list(1950 + AGES > 2019)
    share = own["L"][own["projected"]].sum() / own["L"].sum()
    assert value(result, "cohort_summary", "projected_share", birth=1950) == approx(share)
    assert result.tables["projection_test"]["error"].abs().max() < 1e-3


def test_the_last_period_is_held_and_has_no_limits():
    result = lives("last period", Counts=table())
    summary = rows(result, "cohort_summary", birth=1950).iloc[0]
    assert summary["e"] == approx(expectation(true_rate(AGES, np.minimum(1950 + AGES, 2019))))
    assert np.isnan(summary["e_lower"])
    off = expectation(true_rate(AGES, 2013)) - expectation(true_rate(AGES, 2019))
    assert value(result, "projection_test", "error", period="2019") == approx(off)
    assert f"which was {-off:.1f} too low" in said(result)


def test_counts_are_fitted_by_likelihood_and_projected_from_the_last_rates_seen():
    frame = table(people=2e4, seed=1, years=YEARS[:12], ages=AGES[25:])
    result = lives("Lee-Carter", Counts=frame)
    deaths, years = (
        frame[name].to_numpy(float).reshape(12, -1) for name in ("Deaths", "Population")
    )
    change = yearly_change_by_likelihood(deaths, years)
    assert list(result.tables["lee_carter"]["change"]) == approx(
        list(100 * np.expm1(change)), abs=0.02
    )
    expected = deaths[-1, 5] / years[-1, 5] * np.exp(5 * change[5])
    assert value(result, "cohort_table", "m", birth=1926, age=90) == approx(expected, rel=1e-3)


def test_rates_are_fitted_by_the_singular_value_decomposition():
    frame = table(seed=2)
    logs = np.log(frame["Deaths"] / frame["Population"]).to_numpy().reshape(len(YEARS), -1)
    b = np.linalg.svd(logs - logs.mean(axis=0))[2][0]
    fitted = lives("Lee-Carter", Rates=wide(frame)).tables["lee_carter"]
    assert list(fitted["b"]) == approx(list(b / b.sum()), abs=1e-6)
    assert list(fitted["a"]) == approx(list(logs.mean(axis=0)))


@pytest.mark.slow
def test_a_break_with_the_past_fails_the_test_aloud():
    frame = table(lambda age, year: true_rate(age, year) * np.where(year > 2015, 1.3, 1), seed=1)
    result = lives("Lee-Carter", Counts=frame)
    assert warned(result, "outside its prediction limits")
    assert "probably too narrow" in said(result, ["findings"])
    assert "too narrow" not in said(lives("Lee-Carter", Counts=table()))


def test_what_is_projected_is_marked_everywhere():
    result = lives("Lee-Carter", Counts=table(seed=1))
    exhibits = report_of(result, "html").exhibits
    assert "are projected to live a further" in said(result)
    assert "95% prediction limits" in said(result)
    curves = {one.label: one.projected_from for one in exhibits["survivors"].panels[0].series}
    assert curves["1950"] == 70
    assert exhibits["expectancy"].panels[0].series[0].projected_from == 1940
    for name in ("cohort_expectancy", "cohort_table"):
        e = exhibits[name].column("e")
        assert "rojected" in e.note
        assert exhibits[name].frame[e.noted_rows].any()
    assert len(exhibits["cohort_table"].frame) <= 12
    assert_numbers_in_tables(result)


def test_neither_the_names_nor_the_order_of_groups_move_a_limit():
    parts = [table(seed=1, Group="A"), table(people=3000, seed=2, Group="B")]
    result = lives("Lee-Carter", Counts=pd.concat(parts))
    names = {"A": "Z", "B": "Y"}
    other = lives("Lee-Carter", Counts=pd.concat(parts[::-1]).replace({"Group": names}))
    assert_same_claims(result, other, names)


@pytest.mark.parametrize(
    ("settings", "years", "words"),
    [
        ({"Deaths from": "all causes", "Projection": "Lee-Carter"}, 9, "at least 10 periods"),
        ({"Projection": "last period"}, 20, "Set Deaths from to all causes"),
        ({"Deaths from": "all causes", "Open band from": 85.5}, 20, "not the start of a band"),
        ({"Last band": "closed"}, 20, "Clear the setting"),
    ],
)
def test_refusals(settings, years, words):
    assert words in str(refusal("generation", settings, Counts=table(years=YEARS[:years])))


def test_rates_per_thousand_raise_a_question():
    error = refusal("generation", {"Deaths from": "all causes"}, Rates=wide(table(), 1000))
    assert error.problems[0].question.name == "Rate per"
    result = lives("last period", {"Rate per": 1000}, Rates=wide(table(), 1000))
    assert value(result, "cohort_summary", "period_e", birth=1940) == approx(
        expectation(true_rate(AGES, 2000))
    )


def test_ages_that_stop_short_give_no_life_expectancy_until_they_are_carried_on():
    def logistic(age, _):
        return 1 / (1 + np.exp(4.5 - 0.1 * (age + 0.5 - 60)))

    frame = table(logistic, ages=AGES[:25])
    result = lives("last period", Counts=frame)
    assert result.tables["cohort_table"]["e"].isna().all()
    assert warned(result, "stop at 85", "Old ages")
    result = lives("last period", {"Old ages": "Kannisto"}, Counts=frame)
    summary = rows(result, "cohort_summary", birth=1940).iloc[0]
    assert summary["e"] == approx(expectation(logistic(np.arange(60, 111), 0)))
    assert summary["period_e_lower"] < summary["period_e"] < summary["period_e_upper"]
    own = rows(result, "cohort_table", birth=1940)
    assert list(own["fitted"]) == list(own["age"] >= 85)
    assert f"{100 * summary['fitted_share']:.1f}% rest on Kannisto" in said(result)


@pytest.mark.parametrize("sheet", ["Counts", "Rates"])
def test_nobody_at_the_top_leaves_every_generation_its_table(sheet):
    frame = table(lambda age, year: 2 * true_rate(age, year), people=1e5)
    frame[["Deaths", "Population"]] *= np.where(frame["Age"].isin(["99", "100+"]), 0.01, 1)[:, None]
    frame.loc[(frame["Age"] == "100+") & (frame["Period"] % 2 == 0), ["Deaths", "Population"]] = 0
    result = lives("Lee-Carter", **{sheet: frame if sheet == "Counts" else wide(frame)})
    assert result.tables["cohort_summary"]["e"].notna().all()
    truth = expectation(2 * true_rate(AGES, 1940 + AGES))
    assert value(result, "cohort_summary", "e", birth=1940) == approx(truth, abs=0.01)


def test_open_band_from_pools_the_counts():
    frame = table()
    result = lives("none", {"Open band from": 90}, Counts=frame)
    old = frame[frame["Period"] == 2010].tail(11)
    assert value(result, "cohort_table", "e", birth=1920, age=90) == approx(
        old["Population"].sum() / old["Deaths"].sum()
    )


def test_a_missing_year_stops_the_tables_that_cross_it():
    result = lives("last period", Counts=table(years=np.delete(YEARS, 5)))
    assert rows(result, "cohort_table", birth=1940)["age"].max() == 64
    assert np.isnan(value(result, "cohort_summary", "e", birth=1940))
    assert value(result, "cohort_summary", "e", birth=1950) > 20
    assert warned(result, "no death rate at age 60 in 2005")


@pytest.mark.slow
def test_the_workbook_follows_a_changed_count_along_its_diagonal(tmp_path):
    frame = table(seed=1, years=YEARS[:10], ages=AGES[30:])
    lives("last period", Counts=frame).save(tmp_path / "before.xlsx")
    book = openpyxl.load_workbook(tmp_path / "before.xlsx")
    for row in book["Counts"].iter_rows():
        if (str(row[0].value), str(row[1].value)) == ("2009", "95"):
            row[2].value = 900
    book.save(tmp_path / "edited.xlsx")
    frame.loc[(frame["Period"] == 2009) & (frame["Age"] == "95"), "Deaths"] = 900
    (recalculated,) = through_libreoffice([tmp_path / "edited.xlsx"], tmp_path / "again")
    sheet = openpyxl.load_workbook(recalculated, data_only=True)["Life tables"]
    lines = list(sheet.iter_rows(values_only=True))
    header = next(line for line in lines if "Mean year of birth" in line)
    at = next(at for at, text in enumerate(header) if str(text).startswith("Life expectancy"))
    shown = [line[at] for line in lines if isinstance(line[at], float | int)]
    assert shown == approx(list(lives("last period", Counts=frame).tables["cohort_table"]["e"]))


@pytest.mark.parametrize("projection", ["none", "Lee-Carter"])
def test_hidden_counts_take_the_rates_and_the_oldest_generations_with_them(projection, tmp_path):
    result = lives(projection, {"Hide counts below": 10}, Counts=table(people=2000, seed=1))
    assert not {"cohort_table", "lee_carter", "local_drift", "cohort_ratios"} & set(result.tables)
    summary = result.tables["cohort_summary"]
    assert summary["age"].max() == 96
    assert not {"alive", "years_lived"} & set(summary)
    assert "Summary" in openpyxl.load_workbook(result.save(tmp_path / "hidden.xlsx"))
