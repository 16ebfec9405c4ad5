"""Figures that no paper prints, against sums that can be followed on paper."""

import numpy as np
from pytest import approx
from scipy import stats

from tests.support import run, value

Z = 1.959964
INTERVALS = "From,To,Entering,Deaths\n0,1,100,20\n1,3,,40"


def limits(result, table, column, **where):
    return [value(result, table, f"{column}_{side}", **where) for side in ("lower", "upper")]


def test_the_hazard_is_deaths_over_the_time_lived():
    hazard = run("survival", Intervals=INTERVALS).tables["life_table"]["hazard"]
    assert list(hazard) == approx([20 / 90, 40 / 120])


def test_limits_of_the_average_time_lived_by_the_delta_method():
    """The area is (1 + p₁)/2 + p₁(1 + p₂), with the slopes 1.5 + p₂ and p₁. The four in ten
    who die in the two-year interval could each have lived a year more or less."""
    p1, p2 = 0.8, 0.5
    variance = (1.5 + p2) ** 2 * p1 * (1 - p1) / 100 + p1**2 * p2 * (1 - p2) / 80
    found = limits(run("survival", Intervals=INTERVALS), "summary", "restricted_mean")
    assert found == approx([2.1 - 0.4 - Z * variance**0.5, 2.1 + 0.4 + Z * variance**0.5])


def test_limits_of_a_standardized_rate_are_tiwari_clegg_and_zous():
    result = run(
        "period",
        Population="Age,Population,Deaths\n0-49,1000,4\n50+,500,26",
        Standard="Age,Population\n0-49,60\n50+,40",
    )
    weights, deaths = np.array([0.6 / 1000, 0.4 / 500]), np.array([4, 26])

    def gamma(share, mean, variance):
        return variance / (2 * mean) * stats.chi2.ppf(share, 2 * mean**2 / variance)

    rate, variance = weights @ deaths, weights**2 @ deaths
    assert limits(result, "summary", "standardized_rate") == approx(
        [
            gamma(0.025, rate, variance),
            gamma(0.975, rate + weights.mean(), variance + (weights**2).mean()),
        ]
    )


def test_the_parts_of_a_gap_only_change_sign_when_the_groups_change_places():
    rates = """
        Group,Age,Rate
        A,0-39,0.002
        A,40-69,0.01
        A,70+,0.08
        B,0-39,0.006
        B,40-69,0.02
        B,70+,0.1
    """
    there, back = (
        run("period", {"Reference group": group}, Population=rates).tables["decomposition"]
        for group in "AB"
    )
    assert (there["contribution"] < 0).all()
    assert list(there["contribution"]) == approx(list(-back["contribution"]))
