"""Constants against their published values, through the results that they decide."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import run, value

# Per cent. Ahmad and others (2001), Age standardization of rates: a new WHO standard, Table 4.
WHO = {
    0: 8.86, 5: 8.69, 10: 8.60, 15: 8.47, 20: 8.22, 25: 7.93, 30: 7.61, 35: 7.15, 40: 6.59,
    45: 6.04, 50: 5.37, 55: 4.55, 60: 3.72, 65: 2.96, 70: 2.21, 75: 1.52, 80: 0.91, 85: 0.44,
    90: 0.15, 95: 0.04, 100: 0.005,
}  # fmt: skip
# Per 100,000. Eurostat (2013), Revision of the European Standard Population.
EUROPEAN = {
    0: 1000, 1: 4000, 5: 5500, 10: 5500, 15: 5500, 20: 6000, 25: 6000, 30: 6500, 35: 7000,
    40: 7000, 45: 7000, 50: 7000, 55: 6500, 60: 6000, 65: 5500, 70: 5000, 75: 4000, 80: 2500,
    85: 1500, 90: 800, 95: 200,
}  # fmt: skip


@pytest.mark.parametrize(
    ("standard", "weights", "total"), [("WHO", WHO, 100.035), ("European 2013", EUROPEAN, 100_000)]
)
def test_each_weight_of_a_standard_population(standard, weights, total):
    """Each group's rate is 0.01 in every band but its own, where it is 0.11."""
    ages = list(weights)
    bands = [*(f"{age}-{end - 1}" for age, end in pairwise(ages)), f"{ages[-1]}+"]
    bands[0] = bands[0].replace("0-0", "0")
    lines = [
        (f"From {raised}", band, 1000, 110 if age == raised else 10)
        for raised in ages
        for age, band in zip(ages, bands)
    ]
    given = pd.DataFrame(lines, columns=["Group", "Age", "Population", "Deaths"])
    summary = run("period", {"Standard population": standard}, Population=given).tables["summary"]
    shares = (summary["standardized_rate"] - 0.01) / 0.1
    assert list(shares * total) == approx(list(weights.values()), rel=1e-9)


def years_lived_by_those_who_die(rule, sex, infant_rate):
    rates = f"Sex,Age,Rate\n{sex},0,{infant_rate}\n{sex},1-4,0.002\n{sex},5+,0.02"
    return list(run("period", {"Infant rule": rule}, Population=rates).tables["life_table"]["a"])


@pytest.mark.parametrize("m0", [0.005, 0.1069, 0.107, 0.2])
@pytest.mark.parametrize("sex", ["male", "female"])
def test_coale_demeny_as_in_preston_heuveline_and_guillot_table_3_3(sex, m0):
    published = {
        ("male", True): (0.330, 1.352),
        ("female", True): (0.350, 1.361),
        ("male", False): (0.045 + 2.684 * m0, 1.651 - 2.816 * m0),
        ("female", False): (0.053 + 2.800 * m0, 1.522 - 1.518 * m0),
    }
    found = years_lived_by_those_who_die("Coale-Demeny", sex, m0)
    assert found[:2] == approx(published[sex, m0 >= 0.107], rel=1e-9)


@pytest.mark.parametrize(
    ("sex", "m0", "a0"),
    [
        ("male", 0.02299, 0.14929 - 1.99545 * 0.02299),
        ("male", 0.02300, 0.02832 + 3.26021 * 0.02300),
        ("male", 0.08306, 0.02832 + 3.26021 * 0.08306),
        ("male", 0.08307, 0.29915),
        ("female", 0.01723, 0.14903 - 2.05527 * 0.01723),
        ("female", 0.01724, 0.04667 + 3.88089 * 0.01724),
        ("female", 0.06890, 0.04667 + 3.88089 * 0.06890),
        ("female", 0.06891, 0.31411),
    ],
)
def test_andreev_and_kingkade_on_both_sides_of_each_join(sex, m0, a0):
    assert years_lived_by_those_who_die("Andreev-Kingkade", sex, m0)[0] == approx(a0, rel=1e-9)


@pytest.mark.parametrize(
    ("level", "deaths", "lower", "upper"),
    [
        ("95%", 1, 0.0253, 5.572),
        ("95%", 5, 1.623, 11.668),
        ("95%", 10, 4.795, 18.390),
        ("95%", 30, 20.241, 42.827),
        ("90%", 10, 5.425, 16.962),
        ("99%", 10, 3.717, 21.398),
    ],
)
def test_garwoods_limits_for_a_poisson_count(level, deaths, lower, upper):
    """Half of the tabled points of χ², on 2d and on 2d + 2 degrees of freedom."""
    result = run(
        "period",
        {"Confidence level": level},
        Population=f"Age,Population,Deaths\n0-49,500,0\n50+,500,{deaths}",
        Reference="Age,Rate\n0-49,0.001\n50+,0.003",
    )
    for column, exposure in (("smr", 2), ("crude_rate", 1000)):
        found = [value(result, "summary", f"{column}_{side}") for side in ("lower", "upper")]
        assert np.multiply(found, exposure) == approx([lower, upper], abs=6e-4)


@pytest.mark.parametrize(
    ("level", "z"), [("80%", 1.281552), ("90%", 1.644854), ("95%", 1.959964), ("99%", 2.575829)]
)
def test_the_normal_deviate_of_each_level(level, z):
    """80 of 100 survive: ln(−ln S) has the variance 0.2/80 over (ln 0.8)²."""
    counts = "From,To,Entering,Deaths\n0,1,100,20"
    result = run("survival", {"Confidence level": level}, Intervals=counts)
    found = [value(result, "summary", f"survival_{side}") for side in ("lower", "upper")]
    factor = np.exp(z * 0.05 / -np.log(0.8))
    assert found == approx([0.8**factor, 0.8 ** (1 / factor)], abs=1e-6)
