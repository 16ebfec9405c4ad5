"""What `period` and `followup` say, and what they may not."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests.claims import (
    assert_numbers_in_tables,
    assert_reversed,
    assert_same_claims,
    findings_of,
    said,
)
from tests.support import DISTRICT, command, frame, run, slow_but, value, warned

BASE = frame(DISTRICT)
ANALYSES = ("period", "followup")


def area(name, size=0.1, level=1.0, seed=0):
    random = np.random.default_rng([seed, *name.encode()])
    deaths = random.poisson(BASE["Deaths"] * size * level)
    causes = {f"Deaths: {c}": random.binomial(deaths, p) for c, p in (("x", 0.3), ("y", 0.25))}
    return BASE.assign(Group=name, Population=BASE["Population"] * size, Deaths=deaths, **causes)


def analysed(analysis, areas, reference=None):
    people, settings = pd.concat(areas), {"Reference group": reference}
    if analysis == "period":
        return run("period", settings, Population=people)
    people = people.assign(
        Entrants=people["Population"] + people["Deaths"], Withdrawals=people["Population"]
    )
    return run(
        "followup", settings, Follow_up=people.rename(columns={"Population": "Person-years"})
    )


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(("size", "level"), [(0.1, 1.5), (0.01, 1.0), (0.002, 1.1)])
def test_swapping_two_groups_reverses_each_direction(analysis, size, level):
    both = [area("Ash"), area("Elm", size, level)]
    assert_reversed(analysed(analysis, both, "Ash"), analysed(analysis, both, "Elm"))


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("groups", slow_but([2, 6], [2, 4, 6, 15]))
def test_names_and_order_change_no_claim_and_every_number_is_in_a_table(analysis, groups):
    areas = [area(f"Ash {'x' * at}y", 0.05, 1 + at / 10) for at in range(groups)]
    names = {one["Group"][0]: f"St. Elm / {'z' * (20 - at)}" for at, one in enumerate(areas)}
    result = analysed(analysis, areas, "Ash y")
    others = [one.assign(Group=one["Group"].map(names)) for one in reversed(areas)]
    assert_same_claims(result, analysed(analysis, others, names["Ash y"]), names)
    assert_numbers_in_tables(result, scales=(1, 100, 1000, 0.001), also=(1000, 100_000))


def test_the_smr_allows_for_the_deaths_behind_the_reference():
    ours, theirs = "Age,Population,Deaths\n60+,10000,500", "Age,Population,Deaths\n60+,1000,40"
    summary = run("period", Population=ours, Reference=theirs).tables["summary"].iloc[0]
    share = stats.binomtest(500, 540).proportion_ci(method="wilson")
    assert summary["smr_lower"] == approx(share.low / (1 - share.low) / 10, rel=0.03)
    assert summary["smr_upper"] == approx(share.high / (1 - share.high) / 10, rel=0.03)


def test_a_reference_band_that_serves_two_of_ours_counts_once():
    theirs = "Age,Population,Deaths\n60+,1000,40"
    whole = run("period", Population="Age,Population,Deaths\n60+,10000,500", Reference=theirs)
    split = "Age,Population,Deaths\n60-69,6000,200\n70+,4000,300"
    result = run("period", Population=split, Reference=theirs)
    assert value(result, "summary", "smr_upper") == approx(value(whole, "summary", "smr_upper"))
    assert value(result, "comparison", "rate_ratio_lower", age=70) < 300 / 160 * 0.75


def test_the_reference_group_has_no_limits_against_itself():
    result = analysed("period", [area("Ash"), area("Elm")], "Ash")
    assert list(result.tables["summary"]["smr_lower"].isna()) == [True, False]


def test_no_deaths_are_no_certainty():
    result = run(
        "period",
        Population="Age,Population,Deaths\n20-29,100,0\n30-39,100,0",
        Reference="Age,Rate\n20-29,0.001\n30-39,0.002",
    )
    highest = -np.log(0.025) / 200
    assert value(result, "summary", "years_lived_lower") == approx(
        -np.expm1(-20 * highest) / highest
    )
    assert value(result, "comparison", "rate_ratio_upper", age=20) == approx(-np.log(0.025) / 0.1)
    assert "nobody died, against 0.30 expected" in said(result)
    assert "may be chance" in said(result) and "100%" not in said(result)


def test_a_gap_without_limits_is_not_stated_as_sure():
    rates = pd.concat(
        BASE[["Age"]].assign(Group=g, Rate=k * BASE["Deaths"] / BASE["Population"])
        for g, k in (("Ash", 1), ("Elm", 1.2))
    )
    assert "chance cannot be ruled out" in said(
        run("period", {"Reference group": "Ash"}, Population=rates)
    )


def test_groups_are_standardized_and_ranked_over_the_ages_that_they_share():
    names = ("Ash", "Box", "Elm", "Fir", "Oak")
    areas = [BASE.assign(Group=name) for name in names]
    result = run("period", Population=pd.concat([*areas[:-1], areas[-1][6:]]))
    alone = value(run("period", Population=BASE[6:]), "summary", "standardized_rate")
    assert list(result.tables["summary"]["standardized_rate"]) == approx([alone] * 5)
    assert warned(result, "standardized only from age 45")
    assert "at age 45 is" in said(result) and "ranges" not in said(result)


def test_one_short_area_among_many_changes_no_other_standardized_rate():
    areas = [BASE.assign(Group=f"Area {at}") for at in range(12)]
    result = run("period", Population=pd.concat([*areas[:-1], areas[-1][6:]]))
    alone = value(run("period", Population=BASE), "summary", "standardized_rate")
    assert list(result.tables["summary"]["standardized_rate"]) == approx(
        [alone] * 11 + [np.nan], nan_ok=True
    )
    assert warned(result, "Area 11", "no standardized rate")


def test_a_group_meets_a_reference_that_starts_later_at_the_first_age_of_both():
    result = analysed("period", [area("Ash", level=2), area("Elm")[6:]], "Elm")
    gap = value(result, "comparison", "difference", age=45)
    assert (
        f"At age 45, where both tables have figures, it is in Ash {-gap:.1f} years shorter"
        in said(result)
    )
    assert warned(result, "no SMR")


def test_six_groups_have_no_middle_one_and_one_group_is_not_compared():
    assert "middle" not in said(analysed("period", [area(f"Ash {at}") for at in range(6)]))
    assert "compar" not in said(analysed("period", [area("Ash")], "Ash")).lower()


def test_a_cause_is_called_the_costliest_only_if_chance_would_not_change_that():
    close = BASE.assign(**{"Deaths: x": BASE["Deaths"] * 0.301, "Deaths: y": BASE["Deaths"] * 0.3})
    assert findings_of(run("period", Population=close)).costs[0].rival == "y"
    clear = close.assign(**{"Deaths: y": BASE["Deaths"] * 0.1, "Deaths: Other": BASE["Deaths"] / 2})
    (cost,) = findings_of(run("period", Population=clear)).costs
    assert (cost.cause, cost.rival) == ("x", None)


def test_a_split_compares_each_group_with_the_same_group_among_all(tmp_path):
    people = pd.concat(
        area(town + sex, level=level).assign(Town=town, Sex=sex).drop(columns="Group")
        for town in ("Ash", "Box", "Elm")
        for sex, level in (("Female", 0.7), ("Male", 1.4))
    )
    people.to_csv(tmp_path / "in.csv", index=False)
    flags = ("--analysis", "period", "--set", "Group by=Sex", "--split-by", "Town")
    command("run", tmp_path / "in.csv", *flags, "--format", "json", "-o", tmp_path / "out")
    tables = json.loads(next((tmp_path / "out").rglob("*Ash*.json")).read_text("utf-8"))["tables"]
    for sex in ("Female", "Male"):
        same = people[people["Sex"] == sex]
        everyone, own = (
            same.groupby("Age")[["Deaths", "Population"]].sum(),
            same[same["Town"] == "Ash"],
        )
        rates = own["Age"].map(everyone["Deaths"] / everyone["Population"])
        row = next(row for row in tables["summary"] if row["group"] == f"Ash / {sex}")
        assert row["expected"] == approx((own["Population"] * rates).sum())
    pairs = {(row["group"], row["against"]) for row in tables["comparison"]}
    assert pairs == {("Ash / Female", "All / Female"), ("Ash / Male", "All / Male")}
