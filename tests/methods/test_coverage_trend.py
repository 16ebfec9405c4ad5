"""By seeded simulation, trend's 95% limits hold the truth, and its tests keep their size."""

import numpy as np
import pandas as pd
import pytest

from reporter.domain.estimate import limited
from reporter.methods import level_shape, level_tests
from reporter.methods.level_ratios import adjusted_ratios, level_ratios
from tests.claims import assert_about_one_in_twenty
from tests.coverage import SAMPLES, assert_covers, followed, yearly
from tests.support import rows, run

pytestmark = pytest.mark.slow
SHAPE, YEARS = (2, 1, 0.6, 0.4), np.ones(4)
PERIOD, AGE = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])


def samples(seed, sizes, levels):
    """Those at risk and the deaths, as samples × groups × years."""
    random = np.random.default_rng(seed)
    groups = [
        followed(random, size, [yearly(level * g) for g in SHAPE])
        for size, level in zip(sizes, levels)
    ]
    at_risk = np.stack([present for present, _ in groups], axis=1)
    return at_risk.astype(float), np.stack([died[0] for _, died in groups], axis=1).astype(float)


def estimates(found):
    """A table from each sample's (value, limits), of which the last element is wanted."""
    return pd.DataFrame({k: v[-1] for k, v in limited("x", *one).items()} for one in found)


def check(label, found, truth, small):
    print(label, "small" if small else "large", end=" ")
    assert_covers(estimates(found), "x", truth, small)


@pytest.mark.parametrize("estimator", ["paper", "likelihood"])
@pytest.mark.parametrize("patients", [250, 8])
def test_the_level_and_its_excess(estimator, patients):
    at_risk, deaths = samples(5, [patients], [0.1 if patients > 8 else 0.03])
    alive = pd.DataFrame((at_risk - deaths)[:, 0], columns=[1, 2, 3, 4])
    alive = alive.assign(Patients=patients, Group=[f"s{n}" for n in range(SAMPLES)])
    settings, truth = {"Estimator": estimator}, 0.1 if patients > 8 else 0.03
    tables = run(
        "trend", settings, Survivors=alive.assign(**{"Mean age": 50}), Reference="Age,Rate\n0+,0.01"
    ).tables
    print(estimator, patients)
    assert_covers(tables["levels"], "force", truth, patients == 8)
    assert_covers(tables["levels"], "annual_rate", -np.expm1(-truth), patients == 8)
    assert_covers(tables["excess"], "excess", truth - 0.01, patients == 8)
    assert_covers(tables["excess"], "ratio", truth / 0.01, patients == 8)


@pytest.mark.parametrize("fit", [level_shape.paper_estimate, level_shape.likelihood_estimate])
@pytest.mark.parametrize("sizes", [(300, 200), (30, 10), (300, 4)])
def test_the_ratio_of_two_levels_and_the_shape(fit, sizes):
    counts = zip(*samples(7, sizes, [0.1, 0.05]))
    fits = [fit(n, d, YEARS) for n, d in counts if (n > d).all() and d.any()]
    small, first = min(sizes) < 100, np.zeros(2, np.intp)
    name = f"{fit.__name__} {sizes}"
    check(f"{name}: ratio", [level_ratios(one, one, first, 0.95) for one in fits], 0.5, small)
    check(f"{name}: shape", [(one.shape, one.shape_limits(0.95)) for one in fits], SHAPE[-1], small)


@pytest.mark.parametrize("sizes", [(300, 200), (300, 6), (10, 10)])
def test_a_ratio_of_one_is_claimed_to_differ_one_time_in_twenty(sizes):
    counts = zip(*samples(11, sizes, [0.1, 0.1]))
    fits = [level_shape.likelihood_estimate(n, d, YEARS) for n, d in counts if d.any()]
    found = estimates(level_ratios(one, one, np.zeros(2, np.intp), 0.95) for one in fits)
    claimed = (found["x_lower"] > 1) | (found["x_upper"] < 1)
    assert_about_one_in_twenty(claimed, least=0.02 if min(sizes) > 100 else 0)


@pytest.mark.parametrize("sizes", [(150, 100), (6, 4)])
def test_the_level_of_two_unlike_groups_pooled(sizes):
    at_risk, deaths = samples(12, sizes, [0.05, 0.15])
    alive = pd.DataFrame((at_risk - deaths).reshape(-1, 4), columns=[1, 2, 3, 4])
    clinics = np.repeat([f"s{n}" for n in range(SAMPLES)], 2)
    alive = alive.assign(Patients=np.tile(sizes, SAMPLES), Clinic=clinics, Sex=["F", "M"] * SAMPLES)
    margins = rows(run("trend", Survivors=alive), "margins", factor="Clinic")
    truth = -np.log(0.6 * np.exp(-0.2) + 0.4 * np.exp(-0.6)) / 4
    # The limits let the groups' sizes vary too, which here they do not: so they may be wide.
    assert_covers(margins, "force", truth, small=True)


@pytest.mark.parametrize("sizes", [(150, 300, 300, 150), (8, 20, 15, 6)])
def test_an_adjusted_ratio(sizes):
    counts = zip(*samples(8, sizes, 0.05 * 3.0**AGE * 0.6**PERIOD))
    found = [adjusted_ratios(n, d, [AGE, PERIOD], 0, 0.95) for n, d in counts]
    check("adjusted ratio", found, 0.6, min(sizes) < 100)


def p_values(monkeypatch, test, at_risk, deaths):
    monkeypatch.setattr(level_tests, "_MOST_SAMPLES", 99)
    counts = zip(at_risk[:500], deaths[:500])
    return np.array([test(level_tests.Counts(n, d, n > -1))[2] for n, d in counts])


def test_the_test_of_fit(monkeypatch):
    counts = samples(6, [40] * 4, [0.03, 0.08, 0.15, 0.3])
    assert_about_one_in_twenty(p_values(monkeypatch, level_tests.fit_test, *counts) < 0.05)


@pytest.mark.parametrize("sizes", [(200, 200, 200), (300, 6), (4,) * 20])
def test_the_test_of_equal_levels(monkeypatch, sizes):
    def test(counts):
        return level_tests.term_test(counts, [], np.arange(len(sizes)))

    found = p_values(monkeypatch, test, *samples(9, sizes, [0.1] * len(sizes)))
    print(sizes, end=" ")
    assert_about_one_in_twenty(found < 0.05, least=0.01)


@pytest.mark.parametrize("sizes", [(150, 300, 300, 150), (8, 200, 15, 6)])
def test_the_tests_of_a_factor_and_of_an_interaction(monkeypatch, sizes):
    def effect(counts):
        return level_tests.term_test(counts, [AGE], PERIOD)

    def interaction(counts):
        return level_tests.term_test(counts, [AGE, PERIOD], np.arange(4))

    for test, ratio in ((effect, 1), (interaction, 0.6)):
        found = p_values(monkeypatch, test, *samples(10, sizes, 0.08 * 2.0**AGE * ratio**PERIOD))
        print(test.__name__, sizes, end=" ")
        assert_about_one_in_twenty(found < 0.05, least=0.01)
