"""The edges of what a data file may hold."""

import csv

import pytest

from tests.support import run


def test_a_count_at_the_threshold_and_zero_are_shown_and_one_below_is_hidden():
    counts = "From,To,Entering,Deaths\n0,1,200,5\n1,2,,4\n2,3,,0\n3,4,,60"
    table = run("survival", {"Hide counts below": 5}, Intervals=counts).tables["life_table"]
    assert list(table["deaths"])[1:3] == ["[c]", 0]
    whole = run("survival", {"Hide counts below": 4}, Intervals=counts).tables["life_table"]
    assert list(whole["deaths"]) == [5, 4, 0, 60]


@pytest.mark.parametrize("label", ["=A1&B1", "+ve", "-ve", "@home"])
def test_a_label_like_a_formula_stays_text_in_csv(tmp_path, label):
    counts = f"Group,From,To,Entering,Deaths\n{label},0,1,50,10\nOther,0,1,50,20"
    folder = run("survival", Intervals=counts).save(tmp_path / "tables")
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["group"] for row in csv.DictReader(file)} == {f"'{label}", "Other"}
