import datetime
from decimal import Decimal, getcontext

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from reporter.methods.arrays import round_half_up
from reporter.methods.decrement import homogeneity, ratio_before
from reporter.methods.durations import years_between
from tests.analyses import slow_register


def test_iversen_appendix_table():
    q = np.array([0, 0.10, 0.25, 0.50, 0.70, 0.75, 0.90, 0.99, 1])
    assert list(ratio_before(q)) == approx(
        [0.5, 0.518, 0.548, 0.614, 0.691, 0.717, 0.827, 0.963, 1], abs=0.00051
    )


@given(st.floats(1e-14, 0.01))
def test_the_ratio_does_not_cancel_near_zero(q):
    getcontext().prec = 60
    exact = Decimal(q)
    assert ratio_before(np.array(q)) == approx(
        float((exact + (1 - exact).ln() * (1 - exact)) / exact**2), rel=1e-11
    )


def test_halves_round_up_even_when_binary_fractions_hold_them_short():
    assert list(round_half_up(np.array([0.125, 0.285, 1.005, 0.2849]), 2)) == [
        0.13,
        0.29,
        1.01,
        0.28,
    ]


def test_homogeneity_is_pearsons_test():
    statistic, df, p_value = homogeneity(
        np.array([100.0, 80, 120]),
        np.array([[30.0], [35], [28]]),
        np.zeros(3, int),
        np.zeros(3, int),
    )
    expected = stats.chi2_contingency([[30, 70], [35, 45], [28, 92]])
    assert (statistic[0], df[0], p_value[0]) == approx(
        (expected.statistic, expected.dof, expected.pvalue)
    )


@settings(max_examples=300)
@given(
    st.dates(datetime.date(1890, 1, 1), datetime.date(2110, 1, 1))
    | st.just(datetime.date(2020, 2, 29)),
    st.integers(0, 3000),
)
def test_durations_count_calendar_anniversaries(start, days):
    first = float((start - datetime.date(1970, 1, 1)).days)
    expected = slow_register.years_between(start, start + datetime.timedelta(days))
    assert years_between(np.array([first]), np.array([first + days]))[0] == approx(
        expected, abs=1e-12
    )
