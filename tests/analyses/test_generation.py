import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.analyses.slow_generation import effects
from tests.claims import assert_numbers_in_tables, assert_same_claims, findings_of, said
from tests.support import (
    example,
    from_r,
    refusal,
    report_of,
    rows,
    run,
    summary_text,
    value,
    warned,
)


def counts(rate, ages=range(30, 70, 5), years=range(1970, 2010, 5), width=5):
    cells = pd.MultiIndex.from_product([years, ages], names=["year", "age"]).to_frame(index=False)
    return pd.DataFrame(
        {
            "Period": [f"{year}-{year + years.step - 1}" for year in cells["year"]],
            "Age": [f"{age}-{age + width - 1}" for age in cells["age"]],
            "Deaths": 1e6 * rate(cells["age"], cells["year"]),
            "Population": 1e6,
        }
    )


def test_daw_table_2():
    result = example("generation-1-daw")
    printed = [
        2.612,
        1.855,
        1.598,
        1.524,
        1.394,
        1.260,
        1.165,
        1,
        0.803,
        0.620,
        0.510,
        0.425,
        0.385,
        0.355,
        0.281,
        0.156,
    ]
    assert list(result.tables["generation_factor"]["g"]) == approx(printed, abs=0.001)
    assert list(rows(result, "generations", group="Males", birth=1866)["ratio"]) == approx(
        [0.710, 0.626, 0.671, 0.712, 0.708, 0.558, 0.581], abs=0.00051
    )


def test_daw_table_3_and_peaks():
    result = example("generation-1-daw")
    assert list(result.tables["infection"]["given"][:-1]) == approx(
        [0.665, 0.580, 0.540, 0.459, 0.413, 0.340, 0.260, 0.180], abs=0.00051
    )
    assert list(rows(result, "period_peaks", group="Females")["central_age"][-4:]) == [
        40,
        30,
        20,
        20,
    ]
    assert np.isnan(value(result, "generation_peaks", "central_age", group="Males", birth=1806))
    assert not value(result, "logistic", "suits")


def test_the_fitted_curve_is_the_least_squares_one():
    from scipy.optimize import curve_fit

    result = example("generation-1-daw")
    known = result.tables["infection"].dropna(subset="g")
    best, _ = curve_fit(
        lambda x, a, b, top: a + b * np.log10(x / (top - x)),
        known["infection"],
        known["g"],
        (0.35, 0.24, 6050),
        bounds=((0, 0, 5781), (1, 1, 9000)),
    )
    assert rows(result, "curve", source="fitted")[["intercept", "slope", "ceiling"]].to_numpy()[
        0
    ] == approx(best, rel=1e-4)


def test_the_models_and_net_drift_agree_with_glm_in_r():
    result = run("generation", Counts=from_r("counts"))
    assert result.tables["models"][["deviance", "df"]].to_numpy() == approx(
        from_r("models")[["deviance", "df"]].to_numpy()
    )
    assert result.tables["drift"][["net_drift", "net_drift_lower"]].to_numpy() == approx(
        from_r("drift").to_numpy(), rel=1e-5
    )


def test_known_generation_effects_come_back():
    def effect(birth):
        return 0.4 + 1 / (1 + np.exp(0.15 * (birth - 1940)))

    result = run("generation", Counts=counts(lambda age, year: 1e-6 * age**2 * effect(year - age)))
    factor = result.tables["generation_factor"]
    assert list(factor["g"]) == approx(list(effect(factor["birth"]) / effect(1940)))
    assert value(result, "models", "deviance", model="age-cohort") == approx(0, abs=1e-6)
    assert value(result, "logistic", "suits")
    assert value(result, "logistic", "midpoint") == approx(1940, abs=0.01)


@pytest.mark.parametrize(
    ("effect", "words"),
    [
        (
            lambda age, year: 1.5 + np.sin((year - age) / 9),
            "The year of birth clearly matters",
        ),
        (lambda age, year: 1.5 + np.sin(year / 9), "The calendar year clearly matters"),
        (
            lambda age, year: (1.5 + np.sin((year - age) / 9)) * (9 + np.sin(year / 9)),
            "The year of birth describes the rates better than the calendar year does, though both",
        ),
        (lambda age, year: 0.98 ** (year - 1970), "cannot choose"),
    ],
)
def test_the_answer_in_plain_words(effect, words):
    result = run("generation", Counts=counts(lambda age, year: 1e-6 * age**2 * effect(age, year)))
    assert words in summary_text(result)


def test_single_years_are_merged_to_the_bands_and_drift_is_per_year():
    result = run(
        "generation",
        Counts=counts(
            lambda age, year: 1e-6 * age**2 * 0.98 ** (year - 1970), years=range(1970, 1992)
        ),
    )
    assert list(result.tables["period_peaks"]["period"]) == [
        "1970-1974",
        "1975-1979",
        "1980-1984",
        "1985-1989",
    ]
    assert value(result, "drift", "net_drift") == approx(-2)
    assert warned(result, "left out", "1990")


def test_single_ages_are_merged_to_the_periods():
    result = run(
        "generation", Counts=counts(lambda age, year: 1e-4 * age, ages=range(30, 40), width=1)
    )
    assert list(rows(result, "generations", period="1970-1974")["rate"]) == approx([37e-4, 32e-4])


def test_rates_alone_cannot_be_merged():
    error = refusal("generation", Rates="Period,20-29,30-39\n2000-04,1,2\n2005-09,1,2")
    assert "diagonal" in str(error)


def test_a_fit_that_fails_leaves_the_rest_standing():
    result = run("generation", Rates="Period,20-24\n2000-04,4\n2005-09,3")
    assert warned(result, "could not all be fitted")
    assert list(result.tables["generation_factor"]["g"]) == [1, 0.75]


def bent(age, year):
    return 1e-6 * age**2 * (1.5 + np.sin((year - age) / 9)) * (1.3 + np.cos(year / 7) / 4)


def noisy(seed, people=1e5, rate=bent, **labels):
    frame = counts(rate)
    deaths = np.random.default_rng(seed).poisson(frame["Deaths"] * people / 1e6)
    return frame.assign(Deaths=deaths, Population=people, **labels)


def as_rates(frame):
    rates = frame.assign(Rate=frame["Deaths"] / frame["Population"])
    return rates.pivot(index="Period", columns="Age", values="Rate").reset_index()


def test_drifts_and_ratios_follow_from_any_solution_of_the_full_model():
    frame = noisy(1).query("Age < '60'")
    result = run("generation", {"Base generation": 1940}, Rates=as_rates(frame))
    age, year = (frame[name].str.partition("-")[0].to_numpy(float) for name in ("Age", "Period"))
    logs = np.log(frame["Deaths"].to_numpy() / 1e5)
    by_period, by_birth = effects(age, year, year - age, logs)
    slopes = np.polyfit(year, by_period, 1)[0], np.polyfit(year - age, by_birth, 1)[0]
    assert value(result, "drift", "nci_drift") == approx(100 * np.expm1(sum(slopes)))
    assert value(result, "drift", "nci_drift") != approx(value(result, "drift", "net_drift"))
    at_45 = np.polyfit(year[age == 45], (by_period + by_birth)[age == 45], 1)[0]
    assert value(result, "local_drift", "drift", age=45) == approx(100 * np.expm1(at_45))
    born = by_birth[year - age == 1915][0] - by_birth[year - age == 1940][0] - 25 * slopes[0]
    assert value(result, "cohort_ratios", "ratio", birth=1915) == approx(np.exp(born))
    later = by_period[year == 2005][0] - by_period[year == 1985][0] + 20 * slopes[1]
    assert value(result, "period_ratios", "ratio", period="2005-2009") == approx(np.exp(later))
    assert value(result, "period_ratios", "ratio", period="1985-1989") == 1


def test_each_set_of_ratios_carries_the_whole_of_a_steady_fall():
    result = run(
        "generation", Counts=counts(lambda age, year: 1e-6 * age**2 * 0.98 ** (year - 1970))
    )
    assert list(result.tables["local_drift"]["drift"]) == approx([-2] * 8)
    assert value(result, "cohort_ratios", "ratio", birth=1950) == approx(0.98**10)
    assert value(result, "period_ratios", "ratio", period="1995-1999") == approx(0.98**10)
    assert "does not clearly differ between ages" in said(result)


def test_a_fall_that_differs_by_age_is_tested_and_placed():
    frame = counts(lambda age, year: 1e-6 * age**2 * np.exp(-((year - age - 1900) ** 2) / 4000))
    text = said(run("generation", Counts=frame))
    assert "differs between ages (P\xa0<\xa00.001, by Wald’s test" in text
    assert text.index("at age 30–34") < text.index("at age 65–69")


@pytest.mark.parametrize("people", [1e6, 1e8, 1e10])
def test_counts_without_noise_are_fitted(people):
    frame = counts(lambda age, year: 1e-7 * age**3 * 0.98 ** (year - 1970))
    frame = frame.assign(Deaths=(frame["Deaths"] * people / 1e6).round(), Population=people)
    assert value(run("generation", Counts=frame), "drift", "net_drift") == approx(-2, abs=0.01)


RATES = "Period,0-9,10-19,20+\n1970-79,100,200,900\n1980-89,80,150,800\n1990-99,60,120,700"


def test_cumulative_risk_by_hand():
    result = run("generation", {"Rate per": 1e5}, Rates=RATES)
    risk = result.tables["cumulative_risk"]
    assert list(zip(risk["birth"], risk["age"])) == [
        (1970, 0),
        (1970, 10),
        (1980, 0),
        (1980, 10),
        (1990, 0),
    ]
    assert list(risk["risk"]) == approx(list(1 - np.exp([-0.01, -0.025, -0.008, -0.02, -0.006])))
    assert "between birth and age 20 was 2.5% for those born about 1970, and 2.0%" in said(result)
    assert "ignores other deaths" in said(result)


def test_rates_in_unstated_units_give_no_risk():
    result = run("generation", Rates=RATES)
    assert "cumulative_risk" not in result.tables
    assert warned(result, "no cumulative risk", "Rate per")


def test_a_risk_stops_at_a_missing_rate():
    result = run("generation", {"Rate per": 1e5}, Rates=RATES.replace("80,150", ",150"))
    assert set(result.tables["cumulative_risk"]["birth"]) == {1970, 1990}


def test_generations_without_a_factor_are_named():
    result = run("generation", {"Base generation": 1950, "Rate per": 1e5}, Rates=RATES)
    assert warned(result, "1980 and 1990 have no generation factor")
    (caution,) = (one for one in report_of(result, "html").warnings if "1990" in str(one))
    assert "factor" in caution.bears_on


def test_a_cell_without_deaths_has_an_upper_limit_and_no_sentence():
    frame = noisy(2)
    frame.loc[(frame["Period"] == "2005-2009") & (frame["Age"] == "30-34"), "Deaths"] = 0
    result = run("generation", Counts=frame)
    corner = rows(result, "generations", birth=1975).iloc[0]
    assert corner["ratio"] == corner["ratio_lower"] == 0 < corner["ratio_upper"] < 0.1
    assert "1975" not in said(result)


def test_no_deaths_at_all_give_no_claim():
    result = run("generation", Counts=noisy(1).assign(Deaths=0))
    assert said(result, ["findings"]).startswith("There are no deaths")


def test_a_drift_without_limits_is_not_certain():
    result = run(
        "generation", {"Rate per": 1e5}, Rates="Period,20-24,25-29\n2000-04,4,5\n2005-09,3,4"
    )
    assert "without limits chance cannot be ruled out" in summary_text(result)


def test_a_drift_within_chance_is_not_called_a_rise_or_a_fall():
    text = summary_text(run("generation", Counts=noisy(3, rate=lambda age, _: 1e-7 * age**2)))
    assert "no clear trend" in text
    assert "rose" not in text
    assert "fell" not in text


def test_periods_stand_in_the_order_of_their_years_whatever_the_groups():
    late = noisy(1, Group="Late").query("Period >= '1990'")
    result = run("generation", Counts=pd.concat([late, noisy(2, Group="Whole")[::-1]]))
    printed = report_of(result, "html").exhibits["rates"]
    assert printed.keys[1].name == "period_start"
    assert (findings_of(result).first_period, findings_of(result).last_period) == (
        "1970-1974",
        "2005-2009",
    )
    assert warned(result, "same ages and periods")


@pytest.mark.parametrize("groups", [2, pytest.param(6, marks=pytest.mark.slow)])
def test_claims_hold_whatever_the_groups_are_called_and_however_they_are_ordered(groups):
    names = dict(zip("ABCDEF"[:groups], "ZYXWVU"))
    parts = [noisy(seed, 10.0 ** (3 + seed % 3), Group=name) for seed, name in enumerate(names)]
    result = run("generation", Counts=pd.concat(parts))
    other = run("generation", Counts=pd.concat(parts[::-1]).replace({"Group": names}))
    assert_same_claims(result, other, names)
    assert_numbers_in_tables(result)


def test_running_time_backwards_turns_the_drift():
    frame = noisy(4, rate=lambda age, year: 1e-6 * age**2 * 0.99 ** (year - 1970))
    periods = frame["Period"].unique()
    turned = frame.replace({"Period": dict(zip(periods, periods[::-1]))})
    assert "rates fell by" in summary_text(run("generation", Counts=frame))
    assert "rates rose by" in summary_text(run("generation", Counts=turned))


def test_every_number_said_of_daws_data_is_in_a_table():
    assert_numbers_in_tables(example("generation-1-daw"))


def test_factors_from_a_handful_of_deaths_are_not_quoted():
    result = run("generation", Counts=noisy(1, people=200))
    assert warned(result, "erratic")
    assert "times the mortality of the base" not in said(result)
    assert "times the mortality of the base" in said(run("generation", Counts=noisy(1)))
