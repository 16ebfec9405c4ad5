"""By seeded simulation, the limits of `survival` and `decrement` hold the truth."""

import math

import numpy as np
import pandas as pd
import pytest

from reporter.analyses import decrement, survival
from reporter.analyses.common.comparisons import Comparisons
from tests.claims import assert_about_one_in_twenty
from tests.coverage import assert_covers, followed, long, yearly
from tests.support import rows, run

pytestmark = pytest.mark.slow


@pytest.fixture
def in_pairs(monkeypatch):
    """Each sample needs a reference of its own: the first half are those of the second."""

    def paired(study, groups):
        half = len(groups) // 2
        return Comparisons(groups, dict(zip(groups[half:], groups[:half])), "")

    for analysis in (survival, decrement):
        monkeypatch.setitem(analysis.estimate.__globals__, "comparisons", paired)


def two_sets(first, second):
    return pd.concat([first, second.assign(Group="t" + second["Group"])])


def survival_samples(random, size, force, loss=0.05):
    present, (deaths, lost) = followed(random, size, [yearly(force, loss)] * 5)
    ends = {"From": np.arange(5), "To": np.arange(1, 6)}
    return long(5, **ends, Entering=present, Deaths=deaths, Withdrawn=lost)


@pytest.mark.parametrize("size", [200, 15])
def test_survival_its_restricted_mean_and_its_median(size):
    samples = survival_samples(np.random.default_rng(1), size, 0.2)
    # One sample that ends early would set the horizon for all.
    samples = samples[samples.groupby("Group")["Entering"].transform("last") > 0]
    summary, small = run("survival", Intervals=samples).tables["summary"], size < 50
    assert_covers(summary, "survival", math.exp(-1), small)
    assert_covers(summary, "restricted_mean", (1 - math.exp(-1)) / 0.2, small)
    assert_covers(summary, "median", math.log(2) / 0.2, small)


@pytest.mark.parametrize("sizes", [(200, 200), (15, 15), (300, 5)])
@pytest.mark.parametrize("force", [0.1, 0.03])
def test_the_difference_in_survival(sizes, force, in_pairs):
    random = np.random.default_rng(2)
    first = survival_samples(random, sizes[0], 0.1, 0.05 if sizes[0] > 50 else 0)
    second = survival_samples(random, sizes[1], force, 0.05 if sizes[1] > 50 else 0)
    table = run("survival", Intervals=two_sets(first, second)).tables["comparison"]
    truth = math.exp(-5 * force) - math.exp(-0.5)
    assert_covers(table, "difference", truth, min(sizes) < 50)
    if not truth:
        assert_about_one_in_twenty(table["difference_lower"] * table["difference_upper"] > 0, 0.01)


def decrement_samples(random, key, size, cure, death, years=7):
    shares = [yearly(cure, death)] * years
    if key == "Band":
        first = 1 + math.expm1(-cure - death) / (cure + death)
        shares[0] = [first * cure / (cure + death), first * death / (cure + death)]
    active, (cures, deaths) = followed(random, size, shares)
    return long(years, **{key: np.arange(years)}, Active=active, Cures=cures, Deaths=deaths)


@pytest.mark.parametrize("key", ["From", "Band"])
@pytest.mark.parametrize("size", [400, 20])
def test_the_share_who_die_and_the_rates(key, size):
    samples = decrement_samples(np.random.default_rng(3), key, size, 0.4, 0.1)
    result, small = run("decrement", Data=samples), size < 50
    deaths = rows(result, "outcomes", cause="death")
    assert_covers(deaths[deaths["final"]], "share", 0.2, small)
    if "by_then" in deaths:
        by_then = 0.2 * -math.expm1(-0.5 * deaths["horizon"].max())
        assert_covers(deaths, "by_then", by_then, small)
    for cause, force in (("death", 0.1), ("cure", 0.4)):
        rates = rows(result, "decrements", cause=cause, start=1)
        assert_covers(rates, "rate", -math.expm1(-force), small=True)


@pytest.mark.parametrize("key", ["From", "Band"])
@pytest.mark.parametrize("sizes", [(400, 400), (20, 20), (400, 8)])
@pytest.mark.parametrize("ratio", [1, 1.5])
def test_the_ratios_of_forces(key, sizes, ratio, in_pairs):
    random, small = np.random.default_rng(4), min(sizes) < 50
    first = decrement_samples(random, key, sizes[0], 0.35, 0.08, 4)
    second = decrement_samples(random, key, sizes[1], 0.35, 0.08 * ratio, 4)
    table = rows(run("decrement", Data=two_sets(first, second)), "comparison", cause="death")
    assert_covers(table, "rate_ratio", ratio, small)
    # A band's exits are shared between two years, which makes k's limits a little wide.
    assert_covers(table, "k", ratio, small or key == "Band")
    if ratio == 1:
        claimed = (table["rate_ratio_lower"] > 1) | (table["rate_ratio_upper"] < 1)
        assert_about_one_in_twenty(claimed, 0.01)
