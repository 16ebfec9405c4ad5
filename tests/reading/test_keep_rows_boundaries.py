"""Every test of Keep rows, on a value below, at and above its own."""

import pandas as pd
import pytest

from tests.support import run

KEPT = {
    "<": "A", "<=": "AB", "≤": "AB", ">": "C", ">=": "BC", "≥": "BC",
    "=": "B", "==": "B", "!=": "AC", "<>": "AC", "≠": "AC",
}  # fmt: skip
VALUES = {
    "numbers": ([9, 10, 11], "10"),
    "dates": (["2015-02-28", "2015-03-01", "2015-03-02"], "2015-03-01"),
}


def kept_counts(marks, condition):
    given = pd.DataFrame(
        {"Group": list("ABC"), "Mark": marks, "From": 0, "To": 1, "Entering": 50, "Deaths": 10}
    )
    summary = run("survival", {"Keep rows": condition}, Intervals=given).tables["summary"]
    return "".join(summary["group"])


def kept_patients(marks, condition):
    """There is one patient of the first kind, and two and four of the others."""
    given = pd.DataFrame(
        {
            "Mark": [mark for mark, count in zip(marks, (1, 2, 4)) for _ in range(count)],
            "Start date": [f"2015-01-0{day}" for day in range(1, 8)],
            "End date": "2016-06-01",
            "Outcome": "death",
        }
    )
    summary = run("register", {"Keep rows": condition}, Patients=given).tables["summary"]
    count = int(summary["patients"].item())
    return "".join(kind for kind, size in zip("ABC", (1, 2, 4)) if count & size)


@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.parametrize("test", KEPT)
def test_each_test_at_its_boundary_in_a_table(test, kind):
    marks, boundary = VALUES[kind]
    assert kept_counts(marks, f"Mark {test} {boundary}") == KEPT[test]


@pytest.mark.parametrize("test", ["<", "<=", ">", ">=", "=", "!="])
def test_each_test_at_its_boundary_in_a_list_of_patients(test):
    assert kept_patients([9, 10, 11], f"Mark {test} 10") == KEPT[test]


@pytest.mark.parametrize("kept", [kept_counts, kept_patients])
@pytest.mark.parametrize(
    ("condition", "wanted"),
    [("Mark > 9; Mark < 11", "B"), ("Mark = 9, 11", "AC"), ("Mark != 9, 11", "B")],
)
def test_every_condition_must_hold_and_any_listed_value_will_do(kept, condition, wanted):
    assert kept([9, 10, 11], condition) == wanted


def test_a_band_is_compared_by_where_it_begins():
    assert kept_counts(["35-44", "45-54", "55+"], "Mark <= 45") == "AB"
    assert kept_counts(["35-44", "45-54", "55+"], "Mark > 45") == "C"
