"""What the report says of survival, and what it must not."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize

from reporter.methods.courses import crossing
from reporter.methods.limits import score_limits
from reporter.methods.log_rank import log_rank
from tests import claims
from tests.claims import findings_of, said
from tests.support import rows, run, value, warned

HEAD = "Group,From,To,Entering,Deaths\n"


def survival(lines, settings=None):
    return run("survival", settings, Intervals=HEAD + lines.replace(" ", "\n"))


def sample(seed, groups="ABC"):
    """Groups of any size, followed for different times, some with two years joined."""
    random, lines = np.random.default_rng(seed), []
    for group in groups:
        alive, q = int(random.choice([3, 12, 400])), random.choice([0, 0.05, 0.3, 0.7])
        ends = [0, 1, 2, 3, 4, 5] if random.random() < 0.7 else [0, 2, 3, 4]
        for start, end in list(pairwise(ends))[: random.integers(2, 6)]:
            deaths = random.binomial(alive, q)
            lost = random.binomial(alive - deaths, 0.1)
            lines.append((group, start, end, alive, deaths, lost))
            alive -= deaths + lost
    return pd.DataFrame(lines, columns=["Group", "From", "To", "Entering", "Deaths", "Withdrawn"])


@pytest.mark.parametrize("seed", claims.seeds(12))
def test_swapping_two_groups_reverses_the_difference(seed):
    counts = sample(seed, "AB")
    claims.assert_reversed(
        *(run("survival", {"Reference group": name}, Intervals=counts) for name in "AB")
    )


@pytest.mark.parametrize("seed", claims.seeds(12, (1, 4)))
def test_claims_rest_on_the_tables_and_not_on_names_or_order(seed):
    counts = sample(seed, "ABCDEF"[: 1 + seed % 6])
    result = run("survival", {"Reference group": "A"}, Intervals=counts)
    names = dict(zip("ABCDEF", ["Zeta", "St. Mary", "Upper", "Alpha", "Lower", "Mid"]))
    other = counts.iloc[::-1].assign(Group=lambda table: table["Group"].map(names))
    renamed = run("survival", {"Reference group": "Zeta"}, Intervals=other)
    claims.assert_same_claims(result, renamed, names)
    claims.assert_numbers_in_tables(result)
    claims.assert_nothing_past(result, counts.loc[counts["Entering"] > 0, "To"].max())


def test_three_of_three_alive_is_no_certainty():
    result = survival("Old,0,1,300,120 New,0,1,3,0")
    lowest = 0.05 ** (1 / 3)
    assert value(result, "summary", "bound", group="New") == approx(lowest)
    wilson_upper = 0.65385
    assert value(result, "comparison", "difference_lower") == approx(
        0.4 - np.hypot(1 - lowest, wilson_upper - 0.6), abs=1e-4
    )
    assert "could be as low as 37" in said(result)
    assert "which may be chance" in said(result)


def test_one_death_in_a_tiny_group_is_judged_by_simulation():
    """One of 5 against 10 of 500: a death among the five has a chance of about 1 − 0.978⁵."""
    result = survival("A,0,1,500,10 B,0,1,5,1")
    assert value(result, "tests", "p_value") < 0.01
    assert 0.04 < value(result, "tests", "simulated_p_value") < 0.11
    assert "by simulation" in said(result)


def test_curves_that_cross_are_said_to():
    crossed = survival(
        "A,0,1,200,10 A,1,2,190,40 A,2,3,150,55 B,0,1,200,70 B,1,2,130,5 B,2,3,125,3"
    )
    found = findings_of(crossed).crossing
    assert (found.above_first, found.above_later, found.early, found.late) == ("A", "B", 1, 3)
    assert "curves cross" in said(crossed, ["findings"])
    touching = survival("A,0,1,200,10 A,1,2,190,90 B,0,1,200,11 B,1,2,189,5")
    assert findings_of(touching).crossing is None


def test_log_rank_with_unlike_intervals_is_the_score_test():
    """Against the likelihood, maximized and differentiated numerically."""
    result = survival("A,0,5,100,40 A,5,10,60,20 B,0,2,100,20 B,2,10,80,40 C,0,2,100,35")
    n, d = np.array([100, 60, 100, 80, 100]), np.array([40, 20, 20, 40, 35])
    pieces = np.array([[1, 1, 0], [0, 0, 1], [1, 0, 0], [0, 1, 1], [1, 0, 0]])

    def q(forces, b=0, c=0):
        return -np.expm1(-pieces @ forces * np.exp([0, 0, b, b, c]))

    def deviance(logs):
        return -(d * np.log(q(np.exp(logs))) + (n - d) * np.log(1 - q(np.exp(logs)))).sum()

    fitted = np.array([*np.exp(optimize.minimize(deviance, -np.ones(3)).x), 0, 0])
    slopes = optimize.approx_fprime(fitted, lambda x: q(x[:3], *x[3:]), 1e-7)
    null = q(fitted[:3])
    score = slopes.T @ ((d - n * null) / (null * (1 - null)))
    information = slopes.T @ (slopes * (n / (null * (1 - null)))[:, None])
    expected = score @ np.linalg.solve(information, score)
    assert value(result, "tests", "statistic") == approx(expected, rel=1e-4)
    assert value(result, "tests", "df") == 2


def test_every_cohort_is_tested_though_one_has_a_long_first_interval():
    lines = [
        f"G{group},{year},{year + 1},{100 - 10 * year},10"
        for group in range(32)
        for year in range(1 + group % 6)
    ]
    assert value(survival(" ".join([*lines, "Long,0,5,100,50"])), "tests", "df") == 32


def test_a_group_that_the_test_leaves_out_is_named():
    result = survival("A,0,1,100,20 B,0,1,100,22 C,0,7,100,95")
    assert value(result, "tests", "df") == 1
    assert warned(result, "leaves out C")
    assert "those groups that it can compare" in said(result)


def test_nothing_is_read_off_inside_a_wide_interval():
    result = survival("A,0,5,400,200 B,0,1,400,100")
    assert np.isnan(value(result, "survival_at", "survival", group="A"))
    assert np.isnan(value(result, "comparison", "difference"))
    alone = survival("A,0,5,400,240")
    row = alone.tables["summary"].iloc[0]
    assert (row["median_lower"], row["median_upper"]) == (0, 5)
    assert row["restricted_mean_lower"] < 5 * 0.4 and row["restricted_mean_upper"] == 5
    assert "between 0 and 5 years" in said(alone)


def test_inside_a_year_the_limits_span_it():
    result = survival("A,0,1,100,10 A,1,2,90,20", {"Report at": 1.5})
    table, row = result.tables["life_table"], result.tables["survival_at"].iloc[0]
    assert row["survival"] == approx(0.8)
    assert row["survival_upper"] == table["survival_upper"][0]
    assert row["survival_lower"] == table["survival_lower"][1]


def test_groups_are_compared_where_their_intervals_end_together():
    result = survival("A,0,2,100,10 A,2,6,90,30 B,0,2,100,20 B,2,4,80,10")
    assert list(result.tables["summary"]["horizon"]) == [2, 2]


def test_a_group_that_has_died_out_stays_at_none():
    result = survival("A,0,1,10,4 A,1,2,6,6 A,2,3,0,0")
    assert list(rows(result, "life_table")["survival"]) == approx([0.6, 0, 0])
    assert not warned(result, "no estimate") and not warned(result, "compared")


def test_the_deadliest_interval_is_named_only_if_it_stands_out():
    assert "between 1 and 2 years" in said(survival("A,0,1,300,10 A,1,2,290,60 A,2,3,230,9"))
    assert "fastest" not in said(survival("A,0,1,30,3 A,1,2,27,4 A,2,3,23,2"))


def test_a_tie_has_no_single_highest_group():
    result = survival("A,0,1,50,0 B,0,1,60,0 C,0,1,50,5 D,0,1,50,9 E,0,1,50,20")
    assert "to 100 in 2 groups" in said(result)


def test_a_table_that_starts_late_says_so():
    assert "patients who have lived 2 years" in said(survival("A,2,3,100,10 A,3,4,90,10"))


def test_a_given_number_exposed_is_used():
    given = "From,To,Entering,Deaths,Late entrants,Exposed to risk\n0,1,10,4,20,16"
    result = run("survival", Intervals=given)
    assert value(result, "summary", "survival") == approx(0.75)
    assert value(result, "summary", "patients") == 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "q", "joined"),
    [
        ((100, 100), 0.2, False),
        ((5, 500), 0.01, False),
        ((3, 300), 0.3, False),
        ((6, 6), 0.3, False),
        ((4, 4, 200), 0.05, False),
        ((100, 100, 100), 0.2, True),
        ((5, 5, 300), 0.05, True),
    ],
)
def test_the_log_rank_test_finds_a_false_difference_one_time_in_twenty(
    sizes, q, joined, monkeypatch
):
    monkeypatch.setattr("reporter.methods.log_rank._MOST_SAMPLES", 399)
    random, times = np.random.default_rng(8), np.tile(np.arange(4.0), (len(sizes), 1))
    if joined:
        times[0] = [0, 2, 3, 4]

    def claimed():
        alive = [np.array(sizes)]
        for width in np.diff(times).T:
            alive.append(random.binomial(alive[-1], (1 - q) ** width))
        alive = np.transpose(alive).astype(float)
        test = log_rank(times, alive[:, :-1], -np.diff(alive))
        return (test.p_value if np.isnan(test.simulated_p) else test.simulated_p) < 0.05

    claims.assert_about_one_in_twenty((claimed() for _ in range(600)), 0.01)


@pytest.mark.parametrize(("groups", "times"), [(2, 5), (2, 30), (4, 10), (12, 30)])
def test_curves_that_are_alike_are_seldom_said_to_cross(groups, times):
    random, pairs = np.random.default_rng(0), np.ones((groups, groups), bool)

    def claimed():
        lives = random.exponential(1, (groups, 200, 1))
        alive = (lives > np.linspace(0, 2, times + 1)[1:]).mean(axis=1)
        return crossing(alive, score_limits(alive, np.array(200.0), 0.95), pairs) is not None

    claims.assert_about_one_in_twenty((claimed() for _ in range(200)), least=0)


def test_a_plain_crossing_is_found_among_several_groups():
    middling = " ".join(f"{name},0,1,200,40 {name},1,2,160,50" for name in "CDEF")
    result = survival(f"A,0,1,200,10 A,1,2,190,110 B,0,1,200,70 B,1,2,130,5 {middling}")
    assert "Two of the curves cross: more are alive in group A after 1 year" in said(result)


def test_limits_on_both_sides_of_no_difference_are_put_into_words():
    result = survival("A,0,1,50,10 B,0,1,50,12")
    row = result.tables["comparison"].iloc[0]
    down, up = -100 * row["difference_lower"], 100 * row["difference_upper"]
    assert (
        f"4.0 percentage points lower than in group A (95% limits from {down:.1f} lower "
        in said(result)
    )
    assert f"to {up:.1f} higher)" in said(result)
    assert "could be a little lower" in said(survival("A,0,1,900,0"))
