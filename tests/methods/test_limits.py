import numpy as np
import pytest
from pytest import approx
from scipy import stats

from reporter.domain.estimate import Estimate, Verdict
from reporter.domain.naming import Naming
from reporter.methods.limits import count_ratio_limits, difference_limits, score_limits


def share_of(events, size):
    share = np.asarray(events / size)
    return share, score_limits(share, np.asarray(size), 0.95)


def test_newcombes_first_example():
    """Statistics in Medicine 1998; 17: 873, Table II, method 10."""
    limits = difference_limits(*share_of(56, 70), *share_of(48, 80))
    assert limits == approx((0.0524, 0.3339), abs=5e-5)


def test_a_share_at_either_end_has_the_exact_limit():
    assert share_of(3, 3)[1] == approx((0.05 ** (1 / 3), 1))
    assert share_of(1, 50)[1][0] == approx(1 - 0.95 ** (1 / 50))
    assert share_of(0, 3)[1] == approx((0, 1 - 0.05 ** (1 / 3)))


@pytest.mark.parametrize("sizes", [(3, 300), (8, 8), (5, 40), (60, 60)])
def test_equal_shares_are_told_apart_in_about_one_sample_in_twenty_at_most(sizes):
    first, second = np.meshgrid(*(np.arange(size + 1.0) for size in sizes))
    lower, upper = difference_limits(*share_of(first, sizes[0]), *share_of(second, sizes[1]))
    truths = np.linspace(0.005, 0.995, 100)[:, None, None]
    chance = stats.binom.pmf(first, sizes[0], truths) * stats.binom.pmf(second, sizes[1], truths)
    claimed = chance[:, (lower > 0) | (upper < 0)].sum(axis=1)
    assert 0.01 < claimed.mean() < 0.055  # a group of three can show little
    assert claimed.max() < 0.08  # whole numbers of people allow no even 5%


def test_a_ratio_of_counts_with_none_on_one_side():
    lower, upper = count_ratio_limits(np.array([0.0, 4]), np.array([4.0, 0]), 0.95)
    odds = 0.05 ** (1 / 4) / (1 - 0.05 ** (1 / 4))
    assert [*lower, *upper] == approx([0, odds, 1 / odds, np.inf])


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ((None, None), Verdict.UNTESTED),
        ((3, 3), Verdict.UNTESTED),
        ((0.5, None), Verdict.CHANCE),
        ((1, 4), Verdict.CHANCE),
        ((1.5, None), Verdict.CLEAR),
    ],
)
def test_missing_limits_are_never_certainty(limits, verdict):
    assert Estimate(3, *limits).verdict(1) is verdict


@pytest.mark.parametrize(
    ("columns", "labels", "phrase"),
    [
        (("Stage",), ("1",), "the Stage 1 group"),
        (("Stage",), ("IIIA",), "the Stage IIIA group"),
        (("Group",), ("B",), "group B"),
        (("Age group",), ("15-24",), "Age group 15-24"),
        (("Smoker",), ("yes",), "the group with Smoker “yes”"),
        (("Sex",), ("Female",), "the Female group"),
        (("Sex", "Arm"), ("Male", "2"), "the Male / Arm 2 group"),
        ((), ("7",), "group 7"),
    ],
)
def test_a_code_is_named_with_its_column(columns, labels, phrase):
    group = " / ".join(labels)
    assert Naming(columns, {group: labels}).phrase(group) == phrase
