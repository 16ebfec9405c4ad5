"""By seeded simulation, 95% limits hold the truth. Each sample is a group."""

import math

import numpy as np
import pytest

from tests.coverage import assert_covers, followed, long, yearly
from tests.support import rows, run

pytestmark = pytest.mark.slow


def test_survival_and_its_restricted_mean():
    present, (deaths, lost) = followed(np.random.default_rng(1), 200, [yearly(0.2, 0.05)] * 5)
    summary = run(
        "survival",
        Intervals=long(
            5,
            From=np.arange(5),
            To=np.arange(1, 6),
            Entering=present,
            Deaths=deaths,
            Withdrawn=lost,
        ),
    ).tables["summary"]
    assert_covers(summary, "survival", math.exp(-1))
    assert_covers(summary, "restricted_mean", (1 - math.exp(-1)) / 0.2)


def decrement_samples(random, key, cure, death):
    if key == "From":
        active, (cures, deaths) = followed(random, 400, [yearly(cure, death)] * 7)
    else:
        first = 1 + math.expm1(-cure - death) / (cure + death)
        active, (cures, deaths) = followed(
            random,
            400,
            [
                [first * cure / (cure + death), first * death / (cure + death)],
                *[yearly(cure, death)] * 6,
            ],
        )
    return long(7, **{key: np.arange(7)}, Active=active, Cures=cures, Deaths=deaths)


@pytest.mark.parametrize("key", ["From", "Band"])
def test_the_share_who_die(key):
    result = run("decrement", Data=decrement_samples(np.random.default_rng(2), key, 0.4, 0.1))
    assert_covers(rows(result, "outcomes", cause="death"), "share", 0.2)


@pytest.mark.parametrize("key", ["From", "Band"])
def test_the_rate_ratio(key):
    """Each sample needs a reference of its own, so the two groups' arrays are paired by hand."""
    from reporter.analyses.decrement import DECLARATION
    from reporter.analyses.decrement.estimate.model import Model
    from reporter.analyses.decrement.inputs import Counts
    from reporter.domain.notices import Log
    from reporter.methods.decrement import mantel_haenszel
    from reporter.reading.settings.common import Settings

    random = np.random.default_rng(3)
    observed = []
    for death in (0.08, 0.12):
        steps = decrement_samples(random, key, 0.35, death).rename(columns={"Group": "group"})
        steps = steps.assign(start=steps[key], end=steps[key] + 1, Withdrawn=0)
        observed.append(
            Model(
                Counts(steps, {"cure": "Cures", "death": "Deaths"}, key == "Band"),
                Settings(DECLARATION.settings, (), Log()),
            ).events_and_time
        )
    events, time = (np.stack([group[part][:, :, 1].T for group in observed]) for part in (0, 1))
    _, (lower, upper) = mantel_haenszel(events, time, 0, 0.95)
    assert_covers({"ratio_lower": lower[1], "ratio_upper": upper[1]}, "ratio", 1.5)
