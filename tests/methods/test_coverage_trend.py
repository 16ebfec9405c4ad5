"""By seeded simulation, 95% limits hold the truth. Each sample is a group."""

import numpy as np
import pandas as pd
import pytest

from reporter.methods import level_shape
from tests.coverage import assert_covers, followed, yearly
from tests.support import run

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("estimator", ["paper", "likelihood"])
def test_the_level_of_mortality(estimator):
    present, (deaths,) = followed(
        np.random.default_rng(5), 250, [yearly(0.1 * g) for g in (2, 1, 0.6, 0.4)]
    )
    alive = pd.DataFrame(present - deaths, columns=[1, 2, 3, 4]).assign(
        Patients=250, Group=lambda t: "s" + t.index.astype(str)
    )
    assert_covers(
        run("trend", {"Estimator": estimator}, Survivors=alive).tables["levels"], "force", 0.1
    )


def test_the_test_of_fit_rejects_a_true_model_about_one_time_in_twenty(monkeypatch):
    monkeypatch.setattr(level_shape, "_MOST_SAMPLES", 99)
    random = np.random.default_rng(6)
    groups = [
        followed(random, 40, [yearly(level * g) for g in (2, 1, 0.6, 0.4)])
        for level in (0.03, 0.08, 0.15, 0.3)
    ]
    at_risk, deaths = (
        np.array([present for present, _ in groups], float),
        np.array([died[0] for _, died in groups], float),
    )
    p_values = [
        level_shape.fit_test(at_risk[:, n], deaths[:, n], np.ones((4, 4), bool))[2]
        for n in range(400)
    ]
    assert 0.02 <= np.mean(np.array(p_values) <= 0.05) <= 0.08
