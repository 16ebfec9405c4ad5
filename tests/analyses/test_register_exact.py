"""A patient list's findings from its exact times: against R, sums by hand, and in its own words."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reporter.analyses.register.inputs import traits
from reporter.methods import quantiles
from reporter.reading.patients import lists as patient_lists
from tests.claims import said
from tests.support import assert_same_tables, from_r, report_of, rows, run, slow_but, value, warned

LISTS, ANSWERS = from_r("lists"), from_r("list_answers")
DAYS = {"Time unit": "days"}
EVERYTHING = ("findings", "material", "results", "annex")


def listed(**groups):
    """Times by group; a negative time is censored."""
    return pd.DataFrame(
        [
            (name, abs(time), "censored" if time < 0 else "death")
            for name, times in groups.items()
            for time in times
        ],
        columns=["Group", "Time", "Outcome"],
    )


def thirty_days():
    return listed(All=[*range(1, 31), *[-30] * 70]).drop(columns="Group")


def simulated(seed, size=300, ratio=2.0):
    random = np.random.default_rng(seed)
    arm, age = random.random(size) < 0.5, random.integers(40, 85, size)
    death = random.exponential(4 / np.where(arm, ratio, 1) / np.exp((age - 60) / 25))
    end = random.uniform(1, 9, size)
    return pd.DataFrame(
        {
            "Group": np.where(arm, "B", "A"),
            "Age": age,
            "Sex": random.choice(["Male", "Female"], size),
            "Time": np.minimum(death, end).round(3),
            "Outcome": np.where(death < end, "death", "censored"),
        }
    )


def picked(result, table, where):
    wanted = dict(part.split("=") for part in where.split(";"))
    return rows(result, table, **{k: float(v) if k == "time" else v for k, v in wanted.items()})


@pytest.mark.parametrize("number", slow_but(range(9), LISTS["list"].unique()))
def test_awkward_lists_get_the_answers_of_survival_and_cmprsk(number):
    given = LISTS[LISTS["list"] == number].drop(columns="list")
    given = given.rename(columns={"Entry": "Entry time"})
    result = run("register", {"Adjust for": "Score, Ward"}, Patients=given)
    answers = ANSWERS[ANSWERS["list"] == number]
    for _, _, table, where, column, expected in answers.itertuples():
        if table != "within 2 years":
            found = picked(result, table, where)[column].item()
            assert found == approx(expected, rel=2e-5, abs=1e-6, nan_ok=True), (where, column)


def test_the_restricted_mean_and_its_limits_are_those_of_r():
    answers = ANSWERS[ANSWERS["table"] == "within 2 years"]
    answers = answers.pivot(index=["list", "where"], columns="column", values="value")
    given = LISTS.assign(Group=LISTS["list"].astype(str) + "group=" + LISTS["Group"])
    names = [f"{number}{where}" for number, where in answers.index]
    given = given.loc[given["Group"].isin(names), ["Group", "Time", "Outcome"]]
    summary = run("register", {"Horizon": 2}, Patients=given).tables["summary"]
    summary = summary.set_index("group").loc[names]
    mean, error = answers["restricted_mean"].to_numpy(), answers["se"].to_numpy()
    assert list(summary["restricted_mean"]) == approx(list(mean))
    assert list(summary["restricted_mean_lower"]) == approx(list((mean - 1.959964 * error).clip(0)))


def test_a_thirty_day_study_speaks_of_thirty_days():
    result = run("register", DAYS, Patients=thirty_days())
    assert value(result, "summary", "horizon") == approx(30 / 365.25)
    assert value(result, "summary", "restricted_mean") == approx((465 + 2100) / 100 / 365.25, 1e-5)
    assert "70 are alive after 30 days" in said(result)
    assert "year" not in said(result, EVERYTHING)
    assert result.tables["kaplan_meier"]["survival"].isna().all()
    assert result.tables["at_risk"].iloc[-1].tolist()[2:] == [70, 30, 0]
    assert warned(result, "life table's last interval")


def test_thirty_days_are_one_time_in_leap_years_too():
    given = thirty_days()
    start = pd.to_datetime(np.where(given["Outcome"] == "death", "2021-06-01", "2020-01-10"))
    end = start + pd.to_timedelta(given.pop("Time").to_numpy(), "D")
    dated = given.assign(**{"Start date": start, "End date": end})
    for settings in ({}, {"Horizon": "30 days"}):
        assert "70 are alive after 30 days" in said(run("register", settings, Patients=dated))


@pytest.mark.parametrize(
    ("settings", "years"), [({}, 3), ({"Horizon": "18 months"}, 1.5), ({"Horizon": 8}, 3)]
)
def test_the_headline_is_at_a_horizon_that_was_reached_or_where_enough_are_at_risk(settings, years):
    steady = [time / 10 * (-1) ** time for time in range(1, 91)]
    result = run("register", settings, Patients=listed(A=steady, B=steady[:55]))
    assert list(result.tables["summary"]["horizon"]) == approx([years, years])
    assert warned(result, "in B was followed to the Horizon") == (settings == {"Horizon": 8})


def test_only_a_horizon_that_is_set_cuts_the_follow_up():
    given = listed(All=range(1, 26))
    assert value(run("register", Patients=given), "summary", "median") == 13
    cut = run("register", {"Horizon": 10}, Patients=given)
    assert math.isnan(value(cut, "summary", "median"))
    assert value(cut, "summary", "deaths") == 10


def test_one_late_entrant_does_not_move_the_life_table_or_ederer():
    given = listed(All=[*[0.02] * 400, *[-2] * 600]).assign(Age=60, **{"Entry time": 0.0})
    given.loc[999, "Entry time"] = 0.001
    result = run("register", Patients=given, Reference="Age,Rate\n0+,0.02")
    assert value(result, "life_table", "survival", start=0) == approx(0.6)
    assert value(result, "net_survival", "ederer2", time=1) == approx(0.6 * math.exp(0.02))


def test_age_as_the_time_scale():
    given = listed(All=range(70, 111))
    result = run("register", Patients=given.assign(**{"Entry time": 65}))
    assert value(result, "summary", "patients") == 41
    assert value(result, "summary", "median") == approx(90)
    assert warned(result, "under observation from the start", "65 years")


def test_an_event_that_is_not_death_is_never_called_dying(tmp_path):
    settings = {"Event": "relapse", "Adjust for": "Age", "Length": "full"}
    result = run("register", settings, Patients=simulated(1))
    page = result.save(tmp_path / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"<style.*?</style>", "", page, flags=re.S) + " ".join(result.warnings)
    for table in report_of(result, "json").tables.values():
        text += " ".join([table.title, *(f"{c.label} {c.meaning}" for c in table.columns)])
    assert "without relapse" in text
    assert (
        re.findall(r"(?i)\b(?:d(?:ie[ds]?|ying|eaths?|ead)|alive|mortality|cured?)\b", text) == []
    )


def test_death_competes_with_an_event_that_is_an_outcome_of_its_own():
    given = "Time,Outcome\n1,relapse\n2,death\n3,relapse\n4,censored"
    result = run("register", {"Event": "relapse"}, Patients=given)
    assert value(result, "summary", "deaths") == 2
    assert value(result, "incidence", "incidence", cause="relapse", time=3) == approx(0.5)
    assert value(result, "incidence", "incidence", cause="death", time=3) == approx(0.25)


def test_the_figure_has_a_step_for_each_death_and_rows_that_add_up():
    result = run("register", Patients=listed(All=[1, -2, 3, 3, -5, 6, -8]))
    (plot,) = report_of(result, "html").exhibits["curves"].panels
    (line,) = plot.series
    assert list(line.x) == approx([0, 1, 3, 6, 8])
    assert list(line.y) == approx([100, 600 / 7, 360 / 7, 180 / 7, 180 / 7])
    assert list(line.marks) == approx([2, 5, 8])
    assert [row.counted for row in plot.at_risk] == ["At risk", "Deaths", "Censored"]
    assert list(plot.at_risk[0].y) == [7, 6, 6, 3, 3, 3, 1, 1, 1]
    assert set(sum(row.y for row in plot.at_risk)) == {7}


@pytest.mark.parametrize("seed", range(3))
def test_with_hidden_counts_no_step_shows_a_few(seed):
    given = simulated(seed, 70)
    result = run("register", {"Hide counts below": 5}, Patients=given)
    (plot,) = report_of(result, "html").exhibits["curves"].panels
    per_year = 12 if "Months" in plot.x.label else 1
    assert not plot.at_risk
    for line in plot.series:
        died = given[(given["Group"] == line.label) & (given["Outcome"] == "death")]["Time"]
        steps = np.diff([0, *((died <= time / per_year).sum() for time in line.x[1:])])
        assert line.marks is None and len(line.x) > 2
        assert all(step == 0 or step >= 5 for step in steps)


def test_the_table_of_patients_is_that_of_pandas_for_any_batch_size(monkeypatch):
    given = simulated(2).assign(Weight=lambda t: (t["Time"] * 7 - 9).where(t.index % 9 > 0))
    settings = {"Describe": "Age, Sex, Weight"}
    result = run("register", settings, Patients=given)
    for group, own in given.groupby("Group"):
        for name in ("Age", "Weight"):
            line = rows(result, "baseline", group=group, variable=name).iloc[0]
            found = list(line[["lower_quartile", "median", "upper_quartile"]])
            assert found == approx(list(own[name].quantile([0.25, 0.5, 0.75])))
        men = rows(result, "baseline", group=group, level="Male")
        assert men["share"].item() == approx((own["Sex"] == "Male").mean())
        missing = value(result, "baseline", "count", group=group, level="(missing)")
        assert missing == own["Weight"].isna().sum()
    monkeypatch.setattr(patient_lists, "BATCH_ROWS", 41)
    assert_same_tables(run("register", settings, Patients=given), result)
    monkeypatch.setattr(quantiles, "MOST_DISTINCT", 200)
    rough = run("register", settings, Patients=given).tables["baseline"]["median"]
    assert list(rough) == approx(list(result.tables["baseline"]["median"]), rel=0.01, nan_ok=True)


@pytest.mark.parametrize(
    "groups",
    [
        {"A": [1, 2, 3, -4], "B": [-2, -5, -6]},
        {"A": [-1, -2, -7], "B": [2, 5, -6]},
        {"A": [1, 2, 3, 4], "B": [9, 10, 11, 12]},
    ],
)
def test_no_events_or_separation_gives_a_note_and_no_number(groups):
    result = run("register", Patients=listed(**groups))
    assert result.tables["hazard_ratios"][["hazard_ratio", "p_value"]].isna().all(axis=None)
    assert warned(result, "No hazard ratio")
    assert "times that" not in said(result)


def test_few_events_for_the_terms_and_too_many_patients_are_noted(monkeypatch):
    settings = {"Adjust for": "Age, Sex"}
    assert warned(run("register", settings, Patients=simulated(3, 25)), "too few events")
    assert not warned(run("register", settings, Patients=simulated(3)), "too few events")
    monkeypatch.setattr(traits, "MOST_KEPT", 299)
    result = run("register", settings, Patients=simulated(3))
    assert warned(result, "Nothing is adjusted")
    assert result.tables["hazard_ratios"]["adjusted"].isna().all()


def test_curves_that_cross_and_a_ratio_that_changes_are_put_in_words():
    early, late = np.linspace(0.1, 1, 40), np.linspace(2, 5, 75)
    given = listed(A=[*early, *[-6] * 60], B=[*late, *[-6] * 25])
    text = said(run("register", Patients=given))
    assert "curves cross" in text and "between the groups changes with time" in text
    steady = said(run("register", Patients=simulated(4)))
    assert "cross" not in steady and "changes with time" not in steady


def aged(**deaths_by_age):
    """Ten patients of each age, of whom so many die in the first days; the rest live two years."""
    parts = [
        listed(All=[*[0.001] * dead, *[-2] * (10 - dead)]).assign(Age=int(name[3:]))
        for name, dead in deaths_by_age.items()
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(
    ("standard", "expected"),
    [
        ("ICSS 1", 0.07 * 0.9 + 0.12 * 0.8 + 0.23 * 0.7 + 0.29 * 0.6 + 0.29 * 0.5),
        ("ICSS 2", 0.28 * 0.9 + 0.17 * 0.8 + 0.21 * 0.7 + 0.20 * 0.6 + 0.14 * 0.5),
        ("ICSS 3", 0.60 * 0.9 + 0.10 * (0.8 + 0.7 + 0.6 + 0.5)),
        ("own", 0.25 * 0.85 + 0.75 * 0.6),
    ],
)
def test_standardized_net_survival_by_hand(standard, expected):
    sheets = {"Reference": "Age,Rate\n0+,0.01"}
    if standard == "own":
        sheets["Standard"] = "Age,Weight\n0-54,1\n55+,3"
    given = aged(age44=1, age45=2, age64=3, age65=4, age75=5)
    result = run("register", {"Age standard": standard}, Patients=given, **sheets)
    found = value(result, "net_survival", "standardized", time=1)
    assert found == approx(expected * math.exp(0.01), rel=1e-4)


def test_an_empty_band_lends_its_weight_and_one_that_runs_out_ends_the_figures():
    given = aged(age50=2, age60=3, age70=4, age80=5)
    given.loc[(given["Age"] == 80) & (given["Time"] == 2), "Time"] = 1.5
    settings = {"Age standard": "ICSS 1"}
    result = run("register", settings, Patients=given, Reference="Age,Rate\n0+,0")
    standardized = result.tables["net_survival"]["standardized"]
    assert standardized[0] == approx(0.19 * 0.8 + 0.23 * 0.7 + 0.29 * 0.6 + 0.29 * 0.5)
    assert math.isnan(standardized[1])
    assert warned(result, "aged under 45") and warned(result, "one age band ends")


def test_crude_probabilities_by_hand_and_in_the_look_up():
    """Of 10, 4 die at once and 6 live on, at an expected rate of 0.05."""
    result = run("register", Patients=aged(age60=4), Reference="Age,Rate\n0+,0.05")
    last = rows(result, "net_survival", time=2).iloc[0]
    assert last["dead_of_other"] == approx(0.6 * 0.05 * 2, abs=1e-4)
    assert last["dead_of_disease"] == approx(0.4 - 0.06, abs=1e-4)
    assert last["years_lost"] == approx(0.4 * 2 - 0.6 * 0.05 * 2, abs=1e-3)
    lookup = report_of(result, "xlsx").lookup
    shares = lookup.table.frame[[answer.column for answer in lookup.answers]]
    assert list(shares.iloc[-1]) == approx([0.34, 0.06, 0.6], abs=1e-4)


def test_a_missing_age_leaves_net_survival_alone():
    given = aged(age60=4, age70=2).astype({"Age": float})
    given.loc[given["Age"] == 70, "Age"] = np.nan
    result = run("register", Patients=given, Reference="Age,Rate\n0+,0")
    assert value(result, "kaplan_meier", "survival", time=1) == approx(0.7)
    assert list(rows(result, "net_survival", time=1).iloc[0][["pohar_perme", "ederer2"]]) == approx(
        [0.6, 0.6]
    )
    assert value(result, "smr", "observed") == 4
    assert value(result, "follow_up", "without_age") == 10
    assert "leaves out 10 patients" in said(result, EVERYTHING)


@pytest.mark.parametrize(("rate", "doubted"), [(0.02, False), (0.4, True)])
def test_net_survival_far_above_one_is_doubted(rate, doubted):
    result = run("register", Patients=aged(age60=0, age70=1), Reference=f"Age,Rate\n0+,{rate}")
    assert warned(result, "far above 100%") == doubted
