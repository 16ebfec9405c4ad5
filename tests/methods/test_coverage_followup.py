"""By seeded simulation, the limits of `followup` hold the truth. Each sample is a group."""

import numpy as np
import pandas as pd
import pytest

from tests.claims import assert_about_one_in_twenty
from tests.coverage import SAMPLES, assert_covers, long
from tests.support import rows, run, value

pytestmark = pytest.mark.slow
EDGES = np.array([50, 55, 60, 65, 70, 75, 80, 85, 200])
AGES = [*(f"{age}-{age + 4}" for age in EDGES[:-2]), "85+"]
RATES = 0.008 * 1.5 ** np.arange(len(AGES))
REFERENCE = pd.DataFrame({"Age": AGES, "Rate": RATES})


def followed_up(size, seed, level=1.0, timed=True):
    """People join between 50 and 85, and stay for up to 30 years. A cause takes three deaths in
    ten. Unless they are `timed`, only the open band's person-years are given."""
    random, shape = np.random.default_rng(seed), (SAMPLES, size)
    force = np.append(0, np.cumsum(level * RATES * np.diff(EDGES)))
    joined = random.uniform(50, 85, shape)
    death = np.interp(np.interp(joined, EDGES, force) + random.exponential(1, shape), force, EDGES)
    left = np.minimum(death, joined + random.uniform(0, 30, shape))
    first, last = (np.searchsorted(EDGES, ages, "right") - 1 for ages in (joined, left))

    def counted(band, who=True):
        return np.stack([((band == at) & who).sum(axis=1) for at in range(len(AGES))], axis=1)

    died, years = left == death, np.full((SAMPLES, len(AGES)), np.nan)
    for at in range(len(AGES)) if timed else [len(AGES) - 1]:
        ends = EDGES[at : at + 2]
        years[:, at] = (left.clip(*ends) - joined.clip(*ends)).sum(axis=1)
    columns = {
        "Entrants": counted(first),
        "Withdrawals": counted(last, ~died),
        "Deaths": counted(last, died),
        "Entered and died": counted(last, died & (first == last)),
        "Deaths: x": counted(last, died & (random.random(shape) < 0.3)),
        "Person-years": years,
    }
    return long(len(AGES), Age=AGES, **columns)


@pytest.mark.parametrize("size", [5000, 150])
def test_life_expectancy_and_its_kin(size):
    result = run("followup", Follow_up=followed_up(size, 1, 1.2), Reference=REFERENCE)
    deaths = 1.2e6 * RATES
    exact = pd.DataFrame({"Age": AGES, "Population": 1e6, "Deaths": deaths})
    true = run(
        "period", Population=exact.assign(**{"Deaths: x": 0.3 * deaths}), Reference=REFERENCE
    )
    for table, column, where in (
        ("summary", "e", {}),
        ("summary", "standardized_rate", {}),
        ("summary", "smr", {}),
        ("comparison", "difference", {"age": 50}),
        ("comparison", "rate_ratio", {"age": 70}),
        ("eliminated", "gain", {"age": 50}),
        ("by_cause", "lifetime_risk", {"age": 50}),
    ):
        truth = value(true, table, column, **where)
        # Chiang's variance misses the deaths that thin young bands happen to lack.
        least = 0.87 if column == "e" else 0.92
        assert_covers(rows(result, table, **where), column, truth, size < 1000, least)


def test_person_years_that_are_not_given_cost_a_little_coverage():
    """Hu's formula puts each entry and exit in the middle of its band."""
    summary = run("followup", Follow_up=followed_up(2000, 1, timed=False)).tables["summary"]
    truth = value(run("period", Population=REFERENCE), "summary", "e")
    assert_covers(summary, "e", truth, small=True, least=0.9)


@pytest.mark.parametrize("size", [2000, 150, 30])
def test_a_difference_that_is_not_there_is_claimed_one_time_in_twenty(size):
    result = run("followup", Follow_up=followed_up(size, 2), Reference=REFERENCE)
    gaps, summary = rows(result, "comparison", age=50), result.tables["summary"]
    least = 0.02 if size > 100 else 0
    assert_about_one_in_twenty((summary["smr_lower"] > 1) | (summary["smr_upper"] < 1), least)
    assert_about_one_in_twenty(gaps["difference_lower"] * gaps["difference_upper"] > 0, least)
