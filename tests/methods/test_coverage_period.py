"""By seeded simulation, 95% limits hold the truth. Each sample is a group."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

from tests.claims import assert_about_one_in_twenty
from tests.coverage import SAMPLES, assert_covers, long
from tests.support import DISTRICT, frame, rows, run, value

pytestmark = pytest.mark.slow
BASE = frame(DISTRICT)
SHARES = (BASE["Population"] / BASE["Population"].sum()).to_numpy()
RATES = (BASE["Deaths"] / BASE["Population"]).to_numpy()


def sampled(size, seed, level=1.0, bands=10):
    """Populations of this size, in which a cause takes three deaths in ten."""
    random, people = np.random.default_rng(seed), SHARES[:bands] * size
    mean = people * RATES[:bands] * level
    own, other = (random.poisson(mean * share, (SAMPLES, bands)) for share in (0.3, 0.7))
    ages, cause = BASE["Age"][:bands].to_numpy(), {"Deaths: x": own}
    return long(bands, Age=ages, Population=people, Deaths=own + other, **cause)


def truth(level=1.0, bands=10):
    deaths = BASE["Deaths"] * level
    exact = BASE.assign(Deaths=deaths, **{"Deaths: x": 0.3 * deaths})[:bands]
    return run("period", Population=exact, Reference=BASE)


@pytest.mark.parametrize("size", [50_000, 5000])
def test_life_expectancy_and_its_kin(size):
    result, true, small = run("period", Population=sampled(size, 4)), truth(), size < 10_000
    for column in ("e", "crude_rate", "standardized_rate"):
        assert_covers(result.tables["summary"], column, value(true, "summary", column), small)
    gain = value(true, "eliminated", "gain", age=0)
    assert_covers(rows(result, "eliminated", age=0), "gain", gain, small)
    assert_covers(rows(result, "by_cause", age=0), "lifetime_risk", 0.3, small)


@pytest.mark.parametrize("size", [200_000, 3000])
def test_the_years_lived_in_a_table_that_stops_at_65(size):
    summary = run("period", Population=sampled(size, 5, bands=7)).tables["summary"]
    lived = value(truth(bands=7), "summary", "years_lived")
    assert_covers(summary, "years_lived", lived, size < 10_000)


def compared(size, reference_size, level):
    ours, theirs = sampled(size, 6, level), sampled(reference_size, 7)
    return run(
        "period",
        Population=ours.drop(columns="Deaths: x"),
        Reference=theirs.drop(columns="Deaths: x"),
    )


@pytest.mark.parametrize(
    ("size", "reference_size"), [(200_000, 200_000), (50_000, 5000), (5000, 5000)]
)
def test_comparisons_with_a_reference_that_has_counts(size, reference_size):
    result, small = compared(size, reference_size, 1.2), reference_size < 10_000
    assert_covers(result.tables["summary"], "smr", 1.2, small)
    assert_covers(rows(result, "comparison", age=65), "rate_ratio", 1.2, small)
    gap = value(truth(1.2), "comparison", "difference", age=0)
    assert_covers(rows(result, "comparison", age=0), "difference", gap, small)


@pytest.mark.parametrize(
    ("size", "reference_size"),
    [
        (100_000, 100_000),
        (5000, 500_000),
        (1000, 500_000),
        (500_000, 1000),
        (1000, 1000),
        (300, 100_000),
    ],
)
def test_a_difference_that_is_not_there_is_claimed_one_time_in_twenty(size, reference_size):
    result = compared(size, reference_size, 1)
    gaps, summary = rows(result, "comparison", age=0), result.tables["summary"]
    least = 0.02 if min(size, reference_size) >= 5000 else 0
    assert_about_one_in_twenty((summary["smr_lower"] > 1) | (summary["smr_upper"] < 1), least)
    assert_about_one_in_twenty(
        (gaps["difference_lower"] > 0) | (gaps["difference_upper"] < 0), least
    )


@pytest.mark.parametrize("births", [5000, 100])
def test_life_expectancy_through_kannistos_curve(births):
    rates = special.expit(-10.7 + 0.1 * (np.arange(60, 111) + 0.5))
    exact = run("period", Population=pd.DataFrame({"Age": range(60, 111), "Rate": rates}))
    people = births * np.exp(-np.cumsum(rates[:25]))
    deaths = np.random.default_rng(8).poisson(people * rates[:25], (SAMPLES, 25))
    given = long(25, Age=np.arange(60, 85), Population=people, Deaths=deaths)
    result = run("period", {"Old ages": "Kannisto"}, Population=given)
    assert_covers(result.tables["summary"], "e", value(exact, "summary", "e"), births < 1000)
