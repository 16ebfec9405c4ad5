import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import (
    example,
    from_r,
    refusal,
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
            "The year of birth describes the rates better",
        ),
        (lambda age, year: 1.5 + np.sin(year / 9), "The calendar year describes the rates better"),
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
