"""By seeded simulation, 95% limits hold the truth. Each sample is a group."""

import math

import numpy as np
import pytest

from tests.coverage import SAMPLES, assert_covers, long
from tests.support import rows, run

pytestmark = pytest.mark.slow


def test_incidence_kaplan_meier_and_net_survival():
    random, size = np.random.default_rng(7), 200
    age = random.uniform(50, 90, (SAMPLES, size))
    waits = np.stack(
        [
            random.exponential(1 / np.where(age < 70, 0.11, 0.18)),
            random.exponential(8, age.shape),
            random.uniform(2, 12, age.shape),
        ]
    )
    patients = long(
        size,
        Age=np.where(age < 70, 50.0, 75.0),
        Time=waits.min(axis=0),
        Outcome=np.array(["death", "cure", "censored"])[waits.argmin(axis=0)],
    )
    settings, reference = {"Horizon": 3}, "Age,Rate\n0-69,0.01\n70+,0.08"
    result = run("register", settings, Patients=patients.drop(columns="Age"))
    cured = np.mean([0.125 / total * -math.expm1(-3 * total) for total in (0.235, 0.305)])
    assert_covers(rows(result, "incidence", cause="cure", time=3), "incidence", cured)
    assert_covers(
        rows(result, "kaplan_meier", time=3), "survival", (math.exp(-0.33) + math.exp(-0.54)) / 2
    )
    result = run(
        "register",
        settings,
        Patients=patients,
        Reference=reference,
        Outcomes="Code,Meaning\ncure,censored",
    )
    assert_covers(rows(result, "net_survival", time=3), "pohar_perme", math.exp(-0.3))
