"""By seeded simulation, a register's 95% limits hold the truth. Each sample is a group."""

import math

import numpy as np
import pandas as pd
import pytest

from reporter.analyses.register.estimate.comparing import Family, group_tests
from reporter.analyses.register.inputs.exits import Exits
from reporter.domain.estimate import limited
from reporter.methods import cox, product_limit
from reporter.methods.event_times import EventTimes, first_and_last
from reporter.methods.limits import difference_limits, log_limits
from tests.claims import assert_about_one_in_twenty
from tests.coverage import SAMPLES, assert_covers, long
from tests.support import rows, run

pytestmark = pytest.mark.slow
DESIGNS = pytest.mark.parametrize("size", [200, 25])


def observed(random, size, rates, **more):
    """Each patient leaves at constant rates, by outcome, or is censored after 2 to 12 years."""
    shape = (SAMPLES, size)
    waits = [random.exponential(1 / np.broadcast_to(rate, shape)) for rate in rates.values()]
    waits = np.stack([*waits, random.uniform(2, 12, shape)])
    outcome = np.array([*rates, "censored"])[waits.argmin(axis=0)]
    return long(size, Time=waits.min(axis=0), Outcome=outcome, **more)


@DESIGNS
def test_survival_and_its_summaries(size):
    given = observed(np.random.default_rng(7), size, {"death": 0.3})
    summary = run("register", {"Horizon": 10}, Patients=given).tables["summary"]
    small = size < 100
    assert_covers(summary, "median", math.log(2) / 0.3, small)
    summary = run("register", {"Horizon": 3}, Patients=given).tables["summary"]
    years = summary["horizon"][0]
    assert_covers(summary, "survival", math.exp(-0.3 * years), small)
    assert_covers(summary, "restricted_mean", -math.expm1(-0.3 * years) / 0.3, small)


@DESIGNS
def test_differences(size):
    """Every sample is set against a reference of its own, as in a split."""
    random, found = np.random.default_rng(8), []
    for rate in (0.3, 0.15):
        curve = product_limit.kaplan_meier(_sets(observed(random, size, {"death": rate})), 1)
        mean = product_limit.restricted_mean(curve, 1, 3)[0]
        found.append(
            {
                "alive": (curve.at([3]), curve.score_limits_at([3], 0.95)),
                "lived": (mean, product_limit.restricted_mean_limits(curve, 1, 3, 0.95)),
            }
        )
    truths = {
        "alive": math.exp(-0.9) - math.exp(-0.45),
        "lived": -math.expm1(-0.9) / 0.3 + math.expm1(-0.45) / 0.15,
    }
    for name, truth in truths.items():
        one, other = (side[name] for side in found)
        table = limited(name, one[0] - other[0], difference_limits(*one, *other))
        assert_covers(table, name, truth, size < 100)


def _sets(given):
    times, (group, names) = EventTimes(3), pd.factorize(given["Group"])
    outcome = given["Outcome"].map({"censored": 0, "death": 1, "cure": 2}).to_numpy(int)
    times.add(group, *first_and_last(np.zeros(len(given)), given["Time"].to_numpy()), outcome)
    return times.of([[at] for at in range(len(names))])


@DESIGNS
def test_incidence(size):
    given = observed(np.random.default_rng(9), size, {"death": 0.15, "cure": 0.125})
    outlook = rows(run("register", {"Horizon": 3}, Patients=given), "outlook", cause="cure")
    assert_covers(outlook, "incidence", 0.125 / 0.275 * -math.expm1(-3 * 0.275), size < 100)


@pytest.mark.parametrize("size", [200, 50])
def test_net_survival_and_crude_probabilities(size):
    random, small = np.random.default_rng(10), size < 100
    old = random.random((SAMPLES, size)) < 0.5
    given = observed(
        random, size, {"death": np.where(old, 0.08 + 0.15, 0.01 + 0.1)}, Age=np.where(old, 75, 50)
    )
    result = run(
        "register",
        {"Horizon": 5, "Age standard": "own"},
        Patients=given,
        Reference="Age,Rate\n0-69,0.01\n70+,0.08",
        Standard="Age,Weight\n0-69,3\n70+,1",
    )
    net = rows(result, "net_survival", time=5)
    natural, excess = np.array([0.01, 0.08]), np.array([0.1, 0.15])
    total = natural + excess
    lived = -np.expm1(-5 * total) / total
    for column, truth in {
        "pohar_perme": np.exp(-5 * excess).mean(),
        "standardized": np.exp(-5 * excess) @ [0.75, 0.25],
        "dead_of_disease": (excess * lived).mean(),
        "dead_of_other": (natural * lived).mean(),
        "years_lost": (excess / total * (5 - lived)).mean(),
    }.items():
        assert_covers(net, column, truth, small)
    assert_covers(result.tables["smr"], "smr", (total @ lived) / (natural @ lived), True)


@DESIGNS
def test_relative_survival_of_patients_who_are_alike(size):
    """With unlike ages, Ederer II does not estimate net survival."""
    given = observed(np.random.default_rng(13), size, {"death": 0.04 + 0.1}, Age=60)
    result = run("register", {"Horizon": 3}, Patients=given, Reference="Age,Rate\n0+,0.04")
    assert_covers(rows(result, "net_survival", time=3), "ederer2", math.exp(-0.3), size < 100)


@pytest.mark.parametrize("size", [400, 60])
def test_survival_under_late_entry(size):
    """Half could enter within two years, and are seen only if they live until then."""
    random = np.random.default_rng(14)
    given = observed(random, size, {"death": 0.3})
    given["Entry time"] = random.uniform(-2, 2, len(given)).clip(0)
    result = run("register", {"Horizon": 3}, Patients=given[given["Time"] > given["Entry time"]])
    for table in (result.tables["summary"], rows(result, "life_table", end=3)):
        assert_covers(table, "survival", math.exp(-0.9), size < 100)


@pytest.mark.parametrize("size", [200, 30])
def test_hazard_ratios(size):
    random, fits = np.random.default_rng(11), []
    arm = np.arange(size) % 2
    for _ in range(SAMPLES):
        score = random.normal(size=size)
        wait = random.exponential(4 / np.exp(0.5 * arm + 0.3 * score))
        end = random.uniform(2, 12, size)
        terms = [cox.Term(arm, 2), cox.Term(score)]
        fit = cox.fit(cox.Rows(np.minimum(wait, end).round(2), wait < end, np.ones(size), terms))
        fits.append((fit.log_ratio, fit.variance))
    log_ratio, variance = np.moveaxis(fits, 1, 0)
    for at, truth in enumerate((0.5, 0.3)):
        ratio = np.exp(log_ratio[:, at])
        table = limited("ratio", ratio, log_limits(ratio, variance[:, at], 0.95))
        assert_covers(table, "ratio", math.exp(truth), size < 100)


@pytest.mark.parametrize("sizes", [(60, 60), (150, 6), (8, 8)])
def test_with_no_true_difference_one_is_claimed_in_about_one_in_twenty(sizes):
    random, rates = np.random.default_rng(12), {"death": 0.2, "cure": 0.1}
    first, second = (observed(random, size, rates) for size in sizes)
    sets = _sets(pd.concat([first, second.assign(Group="other " + second["Group"])]))
    exits, family = Exits("death", {"death": 1, "cure": 2}), [Family(["A", "B"], [0, 1])]
    claimed = [
        [test.rejects(0.95) for test in group_tests(sets.only([at, SAMPLES + at]), exits, family)]
        for at in range(SAMPLES)
    ]
    for of_one_test in np.transpose(claimed):
        assert_about_one_in_twenty(of_one_test, least=0.02 if max(sizes) > 8 else 0.01)
