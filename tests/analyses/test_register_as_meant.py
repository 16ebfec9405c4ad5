"""Lists whose columns or codes invite a wrong reading get the right one, or a warning."""

import numpy as np
import pandas as pd
import pytest

import reporter
from tests.analyses.test_register_exact import DAYS, listed, simulated
from tests.claims import said
from tests.reading.lists import PEOPLE, WORDS, answered, assert_right, questions, read, refused
from tests.support import command, report_of, rows, run, value, warned

TIMED = {"Time (days)": PEOPLE.days, "Outcome": WORDS}


def test_a_named_exit_is_the_event_when_no_code_means_death():
    given = TIMED | {"Outcome": PEOPLE.died.astype(int)}
    result = read(given, {"Outcome codes": "0 = censored; 1 = relapse"})
    assert_right(result)
    assert f"{PEOPLE.died.sum()} had the event, relapse" in said(result)
    assert "died" not in said(result)


def test_death_stays_the_event_where_a_code_means_it_and_nobody_died():
    given = TIMED | {"Outcome": PEOPLE.died.astype(int)}
    result = read(given, {"Outcome codes": "0 = censored; 1 = transplant; 2 = death"})
    assert "none died" in said(result)


@pytest.mark.parametrize("first", ["cancer death", "death"])
def test_deaths_that_are_divided_by_cause_are_not_given_as_all_who_died(first):
    given = {"Time": [1, 2, 3, 4, 5, 6], "Outcome": [1, 1, 1, 2, 0, 0]}
    result = read(given, {"Outcome codes": f"0 = censored; 1 = {first}; 2 = other death"})
    assert set(result.tables["outlook"]["cause"]) == {first, "other death"}
    assert f"Of 6 patients, 3 reached the outcome “{first}”." in said(result)
    assert "died" not in said(result)


def test_the_column_of_deaths_is_not_taken_for_another_event():
    given = {"Time (days)": PEOPLE.days, "death": 1 - PEOPLE.died, "recur": PEOPLE.died * 1}
    asked = questions(refused(given, {"Event": "recurrence"}))
    assert asked["Outcome"].suggestion == "recur"


def test_all_other_codes_can_be_given_one_meaning():
    given = TIMED | {"Outcome": np.where(PEOPLE.died, 140 + PEOPLE.index, 0)}
    assert_right(read(given, {"Outcome codes": "0 = censored; others = death"}))


def test_day_numbers_are_suggested_as_dates_and_doubted_as_times():
    given = {"diag": 9000 + 20 * PEOPLE.index, "Outcome": WORDS}
    given["death"] = given["diag"] + PEOPLE.days
    assert_right(answered(given))
    assert warned(read(given, DAYS, {"Time": "death"}), "an age or a date")
    assert not warned(read(TIMED), "an age or a date")


def test_an_unused_column_of_late_entries_is_doubted_until_it_is_settled():
    given = TIMED | {"entry": PEOPLE.days // 3}
    assert warned(read(given), '"entry" was not used', "too high")
    for answer in ("entry", ""):
        assert not warned(read(given, mapped={"Entry time": answer}), "too high")
    assert not warned(read(TIMED | {"entry": PEOPLE.days + 1}), "too high")


@pytest.mark.parametrize(("unit", "per_year"), [("days", 365.25), ("months", 12)])
def test_ages_in_another_unit_are_one_question(unit, per_year):
    given = TIMED | {"Age": PEOPLE.age * per_year}
    assert questions(refused(given))["Age unit"].suggestion == unit
    median = value(answered(given), "baseline", "median", variable="Age")
    assert median == pytest.approx(PEOPLE.age.median())


def test_years_of_two_digits_stop_only_what_needs_them():
    given = TIMED | {"Age": PEOPLE.age, "Year": 60 + PEOPLE.index % 30}
    assert_right(read(given))
    rates = pd.DataFrame({"Year": [1960, 1961], "Age": "0+", "Rate": [0.02, 0.03]})
    (problem,) = refused(given, Reference=rates).problems
    assert "four digits" in problem.message


def test_999_months_is_real_among_its_like():
    ages = {"Time (months)": [950, 980, 999, 1020], "Entry time": 800, "Outcome": "death"}
    assert value(read(ages), "summary", "patients") == 4
    assert "not known" in str(refused({"Time (months)": [9, 80, 999, 20], "Outcome": "death"}))


def test_a_study_in_weeks_is_told_in_weeks():
    result = run("register", {"Time unit": "weeks"}, Patients=listed(A=range(1, 21)))
    text = said(result)
    assert "40 are alive after 12 weeks" in text
    assert "median survival is 10.5 weeks" in text


def test_a_horizon_that_nobody_reached_gives_way_to_the_nearest_round_time():
    result = run("register", {"Horizon": "50 years"}, Patients=listed(A=[*range(1, 41), -41.0]))
    assert value(result, "summary", "horizon") == 30


def test_a_curve_that_is_emptied_before_most_have_entered_makes_no_claim():
    given = listed(A=[61, *range(72, 92)], B=range(71, 92))
    given["Entry time"] = np.where(given["Time"] == 61, 60, 70)
    text = said(run("register", Patients=given))
    assert "In group A the few who had entered first all left" in text
    assert not [word for word in ("none are", "points", "more of life") if word in text]
    assert "follow-up was" not in text
    later = run("register", {"Keep rows": "Time > 70"}, Patients=given)
    assert value(later, "summary", "median", group="A") == 81.5


def test_a_number_that_is_0_or_1_is_worded_as_two_levels():
    given = simulated(1).assign(smoker=lambda rows: (rows.pop("Group") == "B") * 1)
    text = said(run("register", {"Adjust for": "smoker, Age"}, Patients=given))
    assert "where smoker is 1 as where it is 0" in text
    assert "for each year more of Age" in text


def test_one_crossing_does_not_hide_the_other_groups():
    steady = np.linspace(0.02, 6, 300)
    given = listed(A=steady, B=[*steady[:120] / 8, *[-6] * 180], C=steady / 3)
    text = said(run("register", Patients=given))
    assert "The curve of group B crosses" in text
    assert "The death rate in group C is" in text
    assert "The death rate in group B is" not in text


def test_years_of_diagnosis_become_the_periods_of_a_trend(tmp_path):
    given = simulated(2).drop(columns="Group").assign(Year=lambda rows: 2000 + rows.index % 10)
    given.to_csv(source := tmp_path / "list.csv", index=False)
    sets = ("--set", "Group by=Year, Sex", "--set", "Bands=Year: 2005", "--set", "Horizon=3 years")
    assert command("tabulate", source, "--to", "trend", *sets).exit_code == 0
    result = reporter.run(tmp_path / "list-trend.xlsx")
    assert len(rows(result, "tests", test="interaction: Period by Sex")) == 1


def test_keeping_the_later_exits_moves_the_entries_too():
    given = listed(A=[61, *range(72, 92)]).assign(**{"Entry time": 60})
    assert "the first to enter, at 70.0 years" in said(
        run("register", {"Keep rows": "Time > 70"}, Patients=given)
    )
    from_the_start = given.drop(columns="Entry time")
    assert warned(run("register", {"Keep rows": "Time > 70"}, Patients=from_the_start), "that far")
    assert not warned(run("register", {"Keep rows": "Time > 0"}, Patients=given), "that far")


def test_a_test_that_stops_at_the_horizon_says_so():
    text = said(run("register", {"Horizon": "1 year"}, Patients=simulated(1)))
    assert "Over the first year, the death rate" in text
    assert "whole follow-up" not in text


def test_a_handful_beside_a_large_group_does_not_set_the_time():
    given = listed(A=np.linspace(0.1, 12, 200), B=np.linspace(0.01, 0.2, 10))
    assert value(run("register", Patients=given), "summary", "horizon", group="A") == 10


def test_hidden_counts_give_no_quartiles_of_one_patient():
    given = simulated(1).assign(Score=lambda rows: rows.index * 1.0)
    given.loc[given.index[given["Group"] == "B"][1:], "Score"] = np.nan
    result = run("register", {"Describe": "Score", "Hide counts below": 5}, Patients=given)
    medians = rows(result, "baseline", variable="Score").groupby("group")["median"].count()
    assert medians.to_dict() == {"A": 1, "B": 0}


RATES = "Age,Rate\n0-69,0.01\n70+,0.05"


def test_groups_of_different_ages_are_not_standardized_to_look_alike():
    settings = {"Group by": "Age", "Bands": "Age: 60", "Age standard": "ICSS 1"}
    result = run("register", settings, Patients=simulated(1), Reference=RATES)
    known = result.tables["net_survival"].groupby("group")["standardized"].count()
    assert (known > 0).to_dict() == {"under 60": False, "60+": True}
    assert warned(result, "under 60", "over a third of the standard")


@pytest.mark.parametrize("setting", ["Interval", "Horizon"])
def test_the_printed_table_has_the_time_at_which_net_survival_is_stated(setting):
    result = run("register", {setting: "2 years"}, Patients=simulated(1), Reference=RATES)
    assert "anyway. After 2 years" in said(result)
    assert 2 in set(report_of(result).exhibits["net_survival"].frame["time"])
