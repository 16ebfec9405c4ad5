"""By seeded simulation, 95% limits hold the truth, and a bend is seldom claimed without one."""

import numpy as np
import pandas as pd
import pytest

from reporter.analyses.generation.declaration import LEE_CARTER
from reporter.analyses.generation.estimate.diagonals import Diagonals
from reporter.analyses.generation.estimate.projection import project
from reporter.analyses.generation.estimate.projection import tested as trial
from reporter.analyses.generation.inputs import Surface
from reporter.methods.life_table import Bands
from tests.analyses.slow_generation import expectation
from tests.claims import assert_about_one_in_twenty, findings_of
from tests.coverage import assert_covers
from tests.support import rows, run

pytestmark = pytest.mark.slow

SAMPLES = 1000
AGES = np.arange(0.0, 100, 10)
START = 4e-4 + 5e-5 * np.exp(0.092 * (AGES + 5))
PACE = np.linspace(0.22, 0.05, len(AGES))


def one_cause(people, drift):
    """The results for the expected deaths, and for samples of them."""
    year, age = (grid.ravel() for grid in np.meshgrid(range(1970, 2020, 10), range(30, 80, 10)))
    mean = people * 8e-4 * np.exp(0.033 * (age - 30) + drift * (year - 1970))
    cells = pd.DataFrame(
        {"Period": [f"{y}-{y + 9}" for y in year], "Age": [f"{a}-{a + 9}" for a in age]}
    ).assign(Population=people)
    truth = run("generation", Counts=cells.assign(Deaths=mean))
    samples = pd.concat([cells] * SAMPLES, ignore_index=True).assign(
        Group=np.repeat([f"s{number}" for number in range(SAMPLES)], len(cells)),
        Deaths=np.random.default_rng(1).poisson(mean, (SAMPLES, len(mean))).ravel(),
    )
    return truth, run("generation", Counts=samples)


@pytest.mark.parametrize("people", [400_000, 4000])
def test_a_trend_that_is_not_there_is_claimed_one_time_in_twenty(people):
    drift = one_cause(people, 0)[1].tables["drift"]
    assert_about_one_in_twenty(drift["net_drift_lower"] * drift["net_drift_upper"] > 0, 0.01)


@pytest.mark.parametrize(("people", "small"), [(400_000, False), (4000, True)])
def test_drifts_ratios_and_risks_of_one_cause(people, small):
    """The small design has 2 to 12 deaths in a cell."""
    truth, result = one_cause(people, -0.01)
    for table, column, where in (
        ("drift", "net_drift", {}),
        ("drift", "nci_drift", {}),
        ("local_drift", "drift", {"age": 40}),
        ("cohort_ratios", "ratio", {"birth": 1960}),
        ("period_ratios", "ratio", {"period": "2010-2019"}),
        ("generations", "ratio", {"birth": 1960, "age": 40}),
        ("cumulative_risk", "risk", {"birth": 1950, "age": 60}),
    ):
        print(table, end=" ")
        true = rows(truth, table, **where)[column].item()
        assert_covers(rows(result, table, **where), column, true, small)
    choices = findings_of(result).trends.choices
    bent = [one.answer not in ("drift", "unknown") for one in choices for _ in one.groups]
    assert_about_one_in_twenty(bent)
    equal = rows(result, "tests", test="drift, between ages")["p_value"]
    assert_about_one_in_twenty(equal < 0.05, least=0 if small else 0.02)


def diagonals(random, rates, people, noise, method=None):
    """From true rates, periods × ages. With no people, the rates are seen with some noise."""
    deaths = years = None
    m = rates * np.exp(random.normal(0, noise, rates.shape))
    if people:
        years = np.ones_like(rates) * people * np.exp(-np.cumsum(START * 10) + START * 5) ** 0.6
        deaths = random.poisson(rates * years).astype(float)
        m = deaths / years
    periods, never = len(rates), np.zeros(rates.shape, bool)
    bands = Bands(AGES[None], np.full((1, len(AGES)), 10.0), (AGES[-1] == AGES)[None])
    lag, births = np.arange(len(AGES)), np.arange(1.0 - len(AGES), periods)
    starts, labels = np.arange(periods), [""] * periods
    surface = Surface("", starts, labels, bands, lag, births, m, deaths, years, never, never)
    return Diagonals(surface, method and project(surface, method), 1, 0.95)


@pytest.mark.parametrize(("people", "small"), [(400_000, False), (2000, True)])
def test_life_tables_of_generations_that_were_seen(people, small):
    random = np.random.default_rng(2)
    rates = START * np.exp(-np.outer(np.arange(10), PACE / 2))
    made = [diagonals(random, rates, people, 0) for _ in range(SAMPLES)]
    ended = pd.concat(one.cells().query("birth == 0 and age == 0") for one in made)
    e, period_e = expectation(np.diag(rates), 10), expectation(rates[0], 10)
    for column, truth in (("e", e), ("period_e", period_e), ("gain", e - period_e)):
        assert_covers(ended, column, truth, small)
    alive = pd.concat(one.so_far().query("last_age == 70") for one in made)
    m = np.diag(rates, -3)
    left = np.cumprod([1, *(1 - 10 * m / (1 + 5 * m))])
    assert_covers(alive, "alive", left[-1], small)
    assert_covers(alive, "years_lived", 5 * (left[1:] + left[:-1]).sum(), small)


@pytest.mark.parametrize(
    ("periods", "people", "noise"),
    [(25, 3e6, 0), (6, 3e6, 0), (25, 5000, 0), (8, 5000, 0), (12, 0, 0.0), (12, 0, 0.04)],
)
def test_prediction_limits_when_lee_and_carter_are_right(periods, people, noise):
    random, held = np.random.default_rng(3), []
    for _ in range(SAMPLES // 2):
        k = np.cumsum(random.normal(-0.5, 0.3, periods + len(AGES)))
        rates = START * np.exp(np.outer(k - k[periods // 2], PACE))
        lower, upper = diagonals(random, rates[:periods], people, noise, LEE_CARTER).e_limits
        # The newest generation at birth, one that is 60 at 60, and one that is 50 at birth.
        cases = ((periods - 1, 0), (periods - 7, 6), (periods - 6, 0))
        ages = np.arange(len(AGES))
        truths = [expectation(rates[born + ages[at:], ages[at:]], 10) for born, at in cases]
        places = [(born + len(AGES) - 1, at) for born, at in cases]
        held.append([lower[at] <= truth <= upper[at] for at, truth in zip(places, truths)])
    shares = np.mean(held, axis=0)
    print(shares)
    few_deaths = 0 < people < 10_000  # from none to five in most cells below age 40
    assert ((shares >= 0.9) & (shares <= (0.99 if few_deaths else 0.98))).all()


@pytest.mark.parametrize(("periods", "people"), [(25, 3e6), (9, 5000)])
def test_the_limits_of_the_projections_own_test(periods, people):
    random, held = np.random.default_rng(4), []
    for _ in range(SAMPLES // 2):
        k = np.cumsum(random.normal(-0.5, 0.3, periods))
        rates = START * np.exp(np.outer(k - k[periods // 2], PACE))
        last = trial(diagonals(random, rates, people, 0).surface, LEE_CARTER, 10, 0.95).iloc[-1]
        held.append(last["projected_e_lower"] <= last["observed_e"] <= last["projected_e_upper"])
    print(f"projected_e: {np.mean(held):.1%}")
    assert 0.9 <= np.mean(held) <= 0.99
