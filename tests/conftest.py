import os

import pytest
from hypothesis import HealthCheck, settings

from reporter.run.cores import collect_garbage_rarely

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests' own workers fill the cores
collect_garbage_rarely()

pytest.register_assert_rewrite("tests.support")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
