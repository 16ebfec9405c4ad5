"""By seeded simulation, 95% limits hold the truth. Each sample is a group."""

import numpy as np
import pytest

from tests.coverage import SAMPLES, assert_covers, long
from tests.support import DISTRICT, frame, rows, run, value

pytestmark = pytest.mark.slow


def test_life_expectancy_and_its_kin_in_populations_of_50000():
    district = frame(DISTRICT)
    people = (district["Population"] * 50_000 / district["Population"].sum()).to_numpy()
    mean = people * (district["Deaths"] / district["Population"]).to_numpy()
    random = np.random.default_rng(4)
    own, other = (random.poisson(mean * share, (SAMPLES, len(mean))) for share in (0.3, 0.7))
    truth = run("period", Population=district.assign(**{"Deaths: x": district["Deaths"] * 0.3}))
    result = run(
        "period",
        Population=long(
            len(mean),
            Age=district["Age"].to_numpy(),
            Population=people,
            Deaths=own + other,
            **{"Deaths: x": own},
        ),
    )
    for column in ("e", "standardized_rate"):
        assert_covers(result.tables["summary"], column, value(truth, "summary", column))
    assert_covers(
        rows(result, "eliminated", age=0), "gain", value(truth, "eliminated", "gain", age=0)
    )
    assert_covers(rows(result, "by_cause", age=0), "lifetime_risk", 0.3)
