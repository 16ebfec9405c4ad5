"""What a register's report says does not depend on names or order, and stays within the data."""

import pytest

from tests import claims
from tests.analyses.test_register_exact import listed, simulated
from tests.support import run

ADJUSTED = {"Adjust for": "Age, Sex"}


def competing(seed):
    given = simulated(seed)
    return given.assign(Outcome=given["Outcome"].mask(given.index % 4 == 0, "cure"))


@pytest.mark.parametrize("make", [simulated, competing])
@pytest.mark.parametrize("seed", range(2))
def test_swapping_renaming_and_reordering(make, seed):
    given = make(seed)
    result = run("register", Patients=given)
    claims.assert_reversed(result, run("register", {"Reference group": "B"}, Patients=given))
    renamed = given.assign(Group=given["Group"].replace({"A": "Z"}))[::-1]
    other = run("register", {"Reference group": "Z"}, Patients=renamed)
    claims.assert_same_claims(result, other, {"A": "Z"}, ignore=("decrement", "trend", "period"))


@pytest.mark.parametrize("make", [simulated, competing])
@pytest.mark.parametrize("shorter", [1, 4, 40])
def test_every_number_is_in_a_table_and_within_the_follow_up(make, shorter):
    given = make(shorter)
    given["Time"] /= shorter
    result = run("register", ADJUSTED, Patients=given, Reference="Age,Rate\n0-69,0.01\n70+,0.05")
    claims.assert_numbers_in_tables(result, scales=(1, 12, 100, 365.25))
    claims.assert_nothing_past(result, given["Time"].max())


def test_three_of_three_alive_is_no_certainty():
    result = run("register", Patients=listed(A=[*[1] * 120, *[-3] * 180], B=[-3] * 3))
    assert result.tables["comparison"]["difference_lower"].item() < 0
    assert "may be chance" in claims.said(result)
