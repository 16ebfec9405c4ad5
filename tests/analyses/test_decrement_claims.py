"""What the report says of the exits, and what it must not."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests import claims
from tests.claims import findings_of, said
from tests.support import all_text, command, report_of, rows, run, value, warned

HEAD = "Group,From,To,Active,Cures,Deaths\n"
LARGE = "A,0,1,300,85,15 A,1,2,200,70,10 A,2,3,120,50,5 "


def decrement(lines, settings=None):
    return run("decrement", settings, Durations=HEAD + lines.replace(" ", "\n"))


def sample(seed, groups):
    random, lines = np.random.default_rng(seed), []
    for group in groups:
        active, cure = int(random.choice([8, 40, 900])), random.choice([0.2, 0.55])
        for year in range(random.integers(3, 6)):
            cures, deaths, left = random.multinomial(active, [cure, 0.1, 0.9 - cure])
            lines.append((group, year, active, cures, deaths))
            active = left
    return pd.DataFrame(lines, columns=["Group", "From", "Active", "Cures", "Deaths"])


@pytest.mark.parametrize("seed", claims.seeds(10))
def test_swapping_two_groups_reverses_each_ratio(seed):
    first, second = (
        run("decrement", {"Reference group": name}, Durations=sample(seed, "AB")) for name in "AB"
    )
    claims.assert_reversed(first, second)
    for one, other in zip(findings_of(first).no_exits, findings_of(second).no_exits, strict=True):
        assert (one.in_reference, one.clear) == (not other.in_reference, other.clear)
        assert one.limit == approx(1 / other.limit)


@pytest.mark.parametrize("seed", claims.seeds(12, (1, 4)))
def test_claims_rest_on_the_tables_and_not_on_names_or_order(seed):
    counts = sample(seed, "ABCDEF"[: 1 + seed % 6])
    result = run("decrement", {"Reference group": "A"}, Durations=counts)
    names = dict(zip("ABCDEF", ["Zeta", "St. Mary", "Upper", "Alpha", "Lower", "Mid"]))
    other = counts.iloc[::-1].assign(Group=lambda table: table["Group"].map(names))
    renamed = run("decrement", {"Reference group": "Zeta"}, Durations=other)
    claims.assert_same_claims(result, renamed, names)
    claims.assert_numbers_in_tables(result, scales=(1, 100, 0.01))
    claims.assert_nothing_past(result, counts.loc[counts["Active"] > 0, "From"].max() + 1)


def test_no_deaths_among_eight_is_no_certainty():
    result = decrement(LARGE + "B,0,1,8,3,0 B,1,2,5,2,0 B,2,3,3,1,0")
    row = rows(result, "comparison", cause="death").iloc[0]
    assert row["rate_ratio"] == row["rate_ratio_lower"] == 0 and row["rate_ratio_upper"] > 3
    assert re.search("No deaths were seen in [^,]*B[^,]*, but that may be chance", said(result))
    assert value(result, "outcomes", "share_upper", group="B", cause="death") == approx(
        1.959964**2 / (8 + 1.959964**2)
    )


def test_no_deaths_among_many_is_a_finding():
    result = decrement(LARGE + "B,0,1,800,300,0 B,1,2,500,200,0 B,2,3,300,100,0")
    assert re.search("No deaths were seen in [^,]*B[^,]*, whose rate is at most", said(result))


@pytest.mark.parametrize("kind", ["constant force", "half-year", "year-end"])
def test_where_all_leave_there_is_no_force(kind):
    result = decrement("A,0,1,37,11,3 A,1,2,23,13,3 A,2,3,7,7,0 A,3,4,0,0,0", {"Rates": kind})
    row = rows(result, "decrements", cause="cure", start=2).iloc[0]
    assert row["rate"] == 1 and np.isnan(row["force"])


def test_a_group_that_has_emptied_stays_at_none_and_is_compared_for_its_own_time():
    result = decrement(LARGE + "B,0,1,20,10,2 B,1,2,8,0,8")
    assert list(rows(result, "gross", group="B")["active"]) == approx([10000, 4000, 0, 0])
    own, reference = 0.4 ** (10 / 12), (2 / 3) ** 0.85 * 0.6 ** (7 / 8)
    assert value(result, "comparison", "k", cause="cure") == approx(
        math.log(own) / math.log(reference)
    )
    behind = report_of(result, "xlsx").lookup.table.frame
    assert (behind[["active", "cumulative0", "cumulative1"]].sum(axis=1) - 1e4).abs().max() < 1e-6


def test_final_shares_never_stand_beside_interim_ones():
    result = decrement("A,0,1,100,72,18 B,0,1,100,71,18")
    assert list(result.tables["outcomes"]["by_then"]) == approx([0.72, 0.18, 0.71, 0.18])
    assert "72 are cured, 18 die first and 10 are still ill" in said(result)
    report = report_of(result)
    assert "share" not in report.headline_columns
    assert [column.name for column in report.exhibits["outcomes"].columns] == ["by_then"]


def test_unequal_intervals_are_ranked_and_drawn_by_their_force():
    result = decrement("A,0,0.25,1000,20,100 A,0.25,1,880,140,100 A,1,5,640,420,120")
    assert "death is highest, for the time at risk, between 0 and 0.25 years" in said(result)
    deaths = report_of(result).exhibits["rate_curves"].panels[1].series[0].y
    assert deaths[0] == approx(100 * -math.log(0.88) / 0.25 * 100 / 120)


def test_a_ratio_over_curves_that_cross_is_qualified():
    result = decrement("A,0,1,400,40,10 A,1,2,350,35,150 B,0,1,400,40,90 B,1,2,270,27,5")
    assert [bool(one.crossing) for one in findings_of(result).ratios] == [False, True]
    assert re.search("1 year the rate has been higher in [^,]*B[^,]*, but by 2 years", said(result))


@pytest.mark.parametrize(
    ("exits", "forbidden"),
    [
        ("Deaths,Exits: transplant", r"\bcure|\bill\b"),
        ("Exits: relapse,Exits: moved", r"\bcure|\bill\b|\bdie|\bdeath|\bdead|\balive"),
    ],
)
@pytest.mark.parametrize("kind", ["constant force", "year-end"])
def test_exits_are_called_only_what_they_are(exits, forbidden, kind, tmp_path):
    cohorts = f"""
        Cohort,Year,Active,{exits}
        2020,2020,300,30,20
        2020,2021,250,60,20
        2021,2021,280,25,22
        2020,2022,170,40,10
    """
    result = run("decrement", {"Rates": kind}, Cohorts=cohorts)
    result.save(tmp_path / "report.html")
    text = re.sub(r"<style.*?</style>|<[^>]+>", " ", all_text(tmp_path), flags=re.S)
    lookup = report_of(result).lookup
    asked = [lookup.question, lookup.reached, *(answer.label for answer in lookup.answers)]
    columns = [one for table in report_of(result).tables.values() for one in table.columns]
    text += " ".join([*asked, *(f"{one.label} {one.meaning}" for one in columns)])
    assert not re.findall(rf".{{0,40}}(?:{forbidden}).{{0,40}}", text, re.I)


def test_a_given_number_exposed_is_used():
    given = "From,Active,Exits: relapse,Late entrants,Exposed to risk\n0,10,4,20,16"
    assert value(run("decrement", Durations=given), "outcomes", "share") == approx(0.25)


def test_one_small_p_among_many_groups_is_no_finding():
    """Pearson's statistic for 50 and 32 of 200 is 4.97, so P = 0.026."""
    cohorts = "{0},2020,2020,200,50\n{0},2021,2021,200,{1}\n{0},2020,2021,150,40\n"
    head, odd = "Group,Cohort,Year,Active,Cures\n", cohorts.format("A", 32)
    alike = "".join(cohorts.format(name, 50) for name in "BCD")
    assert findings_of(run("decrement", Cohorts=head + odd)).pooling.unlike
    assert not findings_of(run("decrement", Cohorts=head + odd + alike)).pooling.unlike


@pytest.mark.parametrize("analysis", ["decrement", "survival"])
def test_a_clinics_group_is_compared_with_the_same_group_among_all(analysis, tmp_path):
    """Men fare worse than women, and every clinic is like the others."""
    present = "Active" if analysis == "decrement" else "Entering"
    lines = [
        f"{clinic},{sex},0,1,200,{deaths}\n"
        for clinic in ("North", "South", "West")
        for sex, deaths in (("F", 20), ("M", 60))
    ]
    source = tmp_path / "counts.csv"
    source.write_text(f"Clinic,Sex,From,To,{present},Deaths\n" + "".join(lines))
    options = ["--analysis", analysis, "--set", "Group by=Sex", "--split-by", "Clinic"]
    command("run", source, *options, "--format", "json", "-o", tmp_path / "out")
    (north,) = (tmp_path / "out").rglob("*North*.json")
    compared = pd.DataFrame(json.loads(north.read_text(encoding="utf-8"))["tables"]["comparison"])
    assert list(compared["against"]) == ["All / F", "All / M"]
    column, alike = ("rate_ratio", 1) if analysis == "decrement" else ("difference", 0)
    assert list(compared[column]) == approx([alike, alike])


def test_shares_that_rest_on_the_last_few_patients_come_with_limits_and_a_caution():
    counts = """
        Group,From,Active,Cures,Deaths,Withdrawn
        A,0,900,200,90,0
        A,1,610,150,50,0
        B,0,900,200,90,607
        B,1,3,0,2,0
    """
    result = run("decrement", Durations=counts)
    first, second = said(result, ["findings"]).split(". ")[:2]
    assert "limits" not in first and "limits" in second
    assert warned(result, "Fewer than 10 patients are at risk", "in B")
    assert not warned(decrement(LARGE + "A,3,4,65,58,3 A,4,5,4,3,0"), "at risk")


def test_a_cohort_followed_long_after_recruitment_ended_is_drawn_in_its_first_years():
    years = np.arange(25)
    cohort = {"Cohort": 1990, "Year": 1990 + years, "Active": 900 - 30 * years, "Deaths": 30}
    result = run("decrement", {"Length": "full"}, Cohorts=pd.DataFrame(cohort))
    (diagram,) = report_of(result).exhibits["lexis"].panels
    assert "2000" in [label.text for label in diagram.labels]
