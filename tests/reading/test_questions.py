"""What concerns a whole column is asked once, and our suggestions lead to the right answer."""

import shlex

import numpy as np
import pandas as pd
import pytest

import reporter
from reporter.reading.study import Request
from reporter.reading.tables.seen import Seen
from reporter.run import pipeline
from tests.reading.lists import (
    PEOPLE,
    SEXES,
    WORDS,
    YEARS,
    answered,
    assert_right,
    questions,
    read,
    refused,
)
from tests.support import DISTRICT, command, frame, value, warned

CODED = {"time": PEOPLE.days, "status": PEOPLE.died + 1}
DIED = int(PEOPLE.died.sum())
DEATHS = PEOPLE.end.where(PEOPLE.died)


def test_codes_and_a_unit_are_two_questions():
    asked = questions(refused(CODED))
    assert set(asked) == {"Outcome codes", "Time unit"}
    found = [(found.text, found.count) for found in asked["Outcome codes"].found]
    assert found == [("1", len(PEOPLE) - DIED), ("2", DIED)]
    assert "days" in asked["Time unit"].choices


def test_the_lines_that_the_command_prints_can_be_pasted(tmp_path):
    pd.DataFrame(CODED).to_csv(path := tmp_path / "list.csv")
    lines = command("check", path).output.splitlines()
    pasted = [word for line in lines for word in shlex.split(line.partition("the command: ")[2])]
    assert pasted[::2] == ["--set", "--set"]
    assert command("check", path, *pasted).exit_code == 0


@pytest.mark.parametrize(
    "columns",
    [
        CODED,
        {"score": PEOPLE.age, "futime": PEOPLE.days, "event": WORDS},
        {"pid": PEOPLE.index, "rfstime": PEOPLE.days, "cens_status_x": WORDS},
        {"bi_date": "1950-01-01", "dg_date": PEOPLE.start, "ex_date": PEOPLE.end, "Status": WORDS},
        {"v1": PEOPLE.days, "sex": PEOPLE.male + 1, "stat": PEOPLE.index % 2, "z": WORDS},
        {
            "vital_status": WORDS,
            "days_to_death": PEOPLE.days.where(PEOPLE.died),
            "days_to_last_followup": PEOPLE.days.mask(PEOPLE.died),
        },
        {"a": PEOPLE.end, "b": PEOPLE.start, "Outcome": WORDS},
        {"dodm": PEOPLE.start, "dodth": DEATHS, "dox": PEOPLE.end},
        {"dx": PEOPLE.start, "dod": DEATHS, "lastcontact": PEOPLE.end.mask(PEOPLE.died)},
        {"Start date": PEOPLE.start, "End date": DEATHS, "Outcome": WORDS, "lastfu": PEOPLE.end},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_our_suggestions_give_the_right_answer_by_the_second_run(columns):
    assert_right(answered(columns))


@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ({"Time": YEARS, "Status": PEOPLE.index % 3}, "Outcome codes"),
        ({"Time": YEARS, "Died": PEOPLE.index % 3}, "Outcome codes"),
        ({"Time": PEOPLE.days / 10, "Outcome": WORDS}, "Time unit"),
        ({"rtime": YEARS / 2, "dtime": YEARS, "Outcome": WORDS}, "Time"),
        ({"Start date": PEOPLE.start, "End date": DEATHS, "Outcome": WORDS}, "Study end"),
    ],
)
def test_what_the_data_do_not_show_is_left_open_and_cannot_be_pasted(columns, name):
    assert "?" in questions(refused(columns))[name].proposed
    with pytest.raises(reporter.InputError):
        answered(columns)


def test_a_one_under_censored_is_not_suggested_to_be_a_death():
    error = refused({"Time": YEARS, "censored": (~PEOPLE.died).astype(int)})
    assert questions(error)["Outcome codes"].proposed == "0 = ?; 1 = ?"


def test_skipping_bad_rows_skips_a_few_unknown_codes_but_not_most():
    codes = np.where(PEOPLE.index < 3, "moved", WORDS)
    result = read({"Time": YEARS, "Outcome": codes}, {"Bad rows": "skip"})
    assert value(result, "summary", "patients") == len(PEOPLE) - 3
    assert "Outcome codes" in questions(refused(CODED, {"Bad rows": "skip"}))
    coded = {"Time": YEARS, "Died": np.where(PEOPLE.index < 3, 2, 1)}
    assert "Outcome codes" in questions(refused(coded, {"Bad rows": "skip"}))


def test_several_rows_for_each_patient_are_one_question():
    once = pd.DataFrame({"ID": PEOPLE.id, "Time": YEARS, "Outcome": WORDS, "kind": "last"})
    twice = pd.concat([once.assign(Time=YEARS / 2, kind="first"), once]).sort_index()
    error = refused(twice)
    assert "80 rows for 40 patients" in str(error)
    assert questions(error)["Keep rows"].choices == ("kind = first", "kind = last")
    assert_right(read(twice, {"Keep rows": "kind = last"}))
    assert warned(read(twice.rename(columns={"ID": "subject"})), "several rows for each")


def test_a_column_is_set_aside_or_refused_when_mapped_twice():
    columns = {"Time": YEARS, "Outcome": WORDS, "Age": "old", "Sex": SEXES}
    assert refused(columns | {"Age": PEOPLE.age * 10}).problems
    assert_right(read(columns | {"Age": PEOPLE.age * 10}, mapped={"Age": ""}))
    assert "both Age and Year" in str(refused(columns, mapped={"Age": "Sex", "Year": "sex"}))


def test_a_mistyped_mapping_is_not_replaced_by_our_own_guess():
    columns = {"OS_MONTHS": YEARS * 12, "DFS_MONTHS": YEARS * 6, "Outcome": WORDS}
    assert "Time" in questions(refused(columns, mapped={"Time": "DSF_MONTHS"}))
    assert warned(read(columns, mapped={"Entry time": "entyr"}), "No column is headed", "entyr")
    assert not warned(read(columns, mapped={"Time": "DFS_MONTHS"}), "No column is headed")


def test_a_form_sees_the_table_even_when_there_are_questions():
    seen = Seen()
    with pytest.raises(reporter.InputError):
        pipeline.drafts({"Data": pd.DataFrame(CODED)}, Request(seen=seen))
    assert seen.analysis == "register"
    assert [table.names for table in seen.tables] == [{0: "Time", 1: "Outcome"}]


def test_the_analysis_is_taken_from_the_columns_only_where_one_fits():
    result = reporter.run({"Data": frame(DISTRICT)})
    assert result.analysis == "period"
    assert warned(result, "No analysis is named", "period")
    assert (
        reporter.run({"Data": pd.DataFrame({"Time": YEARS, "Status": WORDS})}).analysis
        == "register"
    )
    with pytest.raises(reporter.InputError) as caught:
        reporter.run({"Data": frame(DISTRICT).assign(Year=2020)})
    assert set(questions(caught.value)["Analysis"].choices) == {"period", "generation"}


@pytest.mark.parametrize("name", ["../rates.csv", "C:rates.csv", "a\\rates.csv"])
def test_a_confined_run_opens_only_files_beside_its_input(name, tmp_path):
    (tmp_path / "rates.csv").write_text("Age,Rate\n0+,0.01")
    (tmp_path / "in").mkdir()
    pd.DataFrame({"Time": YEARS, "Status": WORDS, "Age": 50}).to_csv(path := tmp_path / "in/a.csv")
    with pytest.raises(reporter.InputError, match="not one of the files given"):
        pipeline.drafts(path, Request("register", {"Reference file": name}, confined=True))
