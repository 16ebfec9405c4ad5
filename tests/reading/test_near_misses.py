"""Input that is one step from being sound."""

import pytest

from tests.support import cells, refusal, run, value


def test_a_twelfth_does_not_show_whether_the_day_or_the_month_comes_first():
    listed = "Start date,End date,Outcome\n12/04/2020,05/06/2022,death"
    assert "Date order" in str(refusal("register", Patients=listed))


@pytest.mark.parametrize("total", [29, 31])
def test_a_total_that_is_out_by_one_is_refused(total):
    given = f"Age,Population,Deaths\n0-49,1003,4\n50+,501,26\nTotal,1504,{total}"
    assert cells(refusal("period", Population=given)) == {"Population!C4"}


@pytest.mark.parametrize("again", ["ab1", " AB1 "])
def test_an_id_is_repeated_whatever_its_case_and_spaces(again):
    lines = [f"{name},2020-01-05,2021-03-01,death" for name in ("AB1", "AB2", again)]
    listed = "\n".join(["ID,Start date,End date,Outcome", *lines])
    assert cells(refusal("register", Patients=listed)) == {"Patients!A4"}
    assert value(run("register", {"Bad rows": "skip"}, Patients=listed), "summary", "patients") == 2
