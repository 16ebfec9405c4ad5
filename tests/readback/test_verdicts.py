"""Which group is named with which figure, and when a difference is called more than chance."""

import re

from tests.support import run, summary_text, value


def test_a_range_of_many_groups_runs_from_the_lowest_to_the_highest():
    deaths = dict(zip("ABCDEFGHIJKLMN", (30, 41, 12, 35, 77, 33, 52, 48, 29, 60, 44, 38, 55, 26)))
    lines = [f"Ward {ward},0,1,100,{count}" for ward, count in deaths.items()]
    text = summary_text(
        run("survival", Intervals="\n".join(["Group,From,To,Entering,Deaths", *lines]))
    )
    assert re.search(r"from 23\D[^.]*?Ward E[^.]*? to 88\D[^.]*?Ward C", text), text


def test_the_verdict_on_a_test_follows_the_confidence_level():
    """P is between 0.01 and 0.05, so the words at 95% are those at 90% and not those at 99%."""
    counts = "Group,From,To,Entering,Deaths\nA,0,1,100,40\nB,0,1,100,25"

    def verdict(level):
        result = run("survival", {"Confidence level": level}, Intervals=counts)
        assert 0.01 < value(result, "tests", "p_value") < 0.05
        sentences = re.split(r"(?<=\.)\s+", summary_text(result))
        return [re.sub(r"\d+", "", one) for one in sentences if re.search(r"\bP\s=", one)]

    assert verdict("90%") == verdict("95%") != verdict("99%")
