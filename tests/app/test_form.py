"""What the form shows and takes, by plain requests."""

import json
import re

from tests.app.visitor import ask, patients, post, run_with
from tests.support import DISTRICT, frame, lines_of, workbook

# Status has the usual codes, and Vital has them the other way round.
TWO_OUTCOMES = frame(patients(("0", "1"))).assign(Vital=lambda rows: 1 - rows["Status"])


def upload(server, text):
    return post(server.address, "files", files={"list.csv": text})


def test_a_suggestion_for_one_column_is_not_taken_for_another(server):
    page = upload(server, TWO_OUTCOMES.to_csv(index=False))
    suggested = {"answer:0:0": "censored", "answer:0:1": "death"}
    other_column = {"column:2": "", "column:4": "Outcome"}
    asked_again = run_with(server.address, page, **suggested, **other_column)
    assert "What does each code" in asked_again.text
    report = run_with(server.address, page, **{"answer:0:0": "death", "answer:0:1": "censored"})
    assert f"death {TWO_OUTCOMES['Status'].sum()}," in report.text


def test_a_form_from_before_the_last_answers_changes_nothing(server):
    page = upload(server, patients())
    number = re.search(r'name="form_number" value="(\d+)"', page.html)[1]
    assert run_with(server.address, page, {"Title": "Newer"}, form_number=number).status == 200
    older = run_with(server.address, page, {"Title": "Older"}, form_number=number)
    assert (older.status, "out of date" in older.text) == (409, True)
    assert 'value="Newer"' in ask(server.address, page.beside("report")).html


def test_a_bad_setting_is_marked_in_its_field_and_the_file_is_not_blamed(server):
    page = run_with(server.address, upload(server, patients()), {"Confidence level": "lots"})
    unfolded = page.html.partition("<details data-fold")[0]
    assert re.search(r'name="set:Confidence level"[^>]*aria-invalid', unfolded)
    assert "Mend the file" not in page.text


def test_the_first_rows_show_what_the_codes_and_the_times_were_taken_for(server):
    page = upload(server, "Time,Status\n306,2\n1010,1\n455,2\n")
    run_with(server.address, page, {"Outcome codes": "1=censored; 2=death", "Time unit": "days"})
    shown = ask(server.address, page.beside("check")).text
    assert "Row Time (days) Outcome 2 306 death 3 1010 censored" in shown


def test_a_file_that_fits_no_analysis_still_shows_its_rows(server):
    page = upload(server, "Colour,Weight\nred,12\nblue,14\n")
    assert "Row Colour Weight 2 red 12" in page.text
    assert page.html.count('type="radio"') == 7


def test_a_measure_that_makes_many_groups_is_offered_classes(server):
    rows = frame(patients()).assign(Dose=[number % 30 for number in range(120)])
    page = run_with(server.address, upload(server, rows.to_csv(index=False)), {"Group by": "Dose"})
    assert "Classes of Dose" in page.text
    assert "Classes of Dose" not in run_with(server.address, page, **{"bands:0": "10"}).text
    made = json.loads(ask(server.address, page.beside("download/json")).body)
    sizes = {row["group"]: row["patients"] for row in made["tables"]["summary"]}
    assert sizes == {"under 10": 40, "10+": 80}


def test_a_file_that_the_analysis_has_no_use_for_is_named_and_stops_nothing(server):
    files = {"counts.csv": "From,To,Entering,Deaths\n0,1,200,50\n1,2,,30\n", "notes.csv": "a\nb\n"}
    page = post(server.address, "files", files=files)
    page = post(server.address, page.beside("answers"), {"analysis": "survival"})
    assert "Ready to run" in page.text
    assert "notes.csv is not used" in page.text


def test_one_of_several_sheets_is_chosen_on_the_page(server, tmp_path):
    short = lines_of(DISTRICT.replace("61900,11", "61900,<10"))
    path = workbook(tmp_path / "towns.xlsx", North=short, South=lines_of(DISTRICT))
    page = post(server.address, "files", files={path.name: path.read_bytes()})
    assert '<option value="South">' in page.html
    page = post(server.address, page.beside("answers"), {"sheet": "South", "analysis": "period"})
    assert "Ready to run" in page.text
    assert "C5" in run_with(server.address, page, sheet="North").text


def test_a_table_with_a_column_for_each_sex_offers_sex_as_its_groups(server):
    town = frame(DISTRICT)
    rates = (town["Deaths"] / town["Population"]).round(5)
    wide = town[["Age"]].assign(Female=rates, Male=2 * rates).to_csv(index=False)
    page = upload(server, wide)
    page = run_with(server.address, page, {"Table of": "Rate"}, analysis="period")
    assert re.findall(r'type="checkbox" name="set:Group by" value="(\w+)"', page.html) == ["Sex"]
    assert "With none ticked, the groups are by Sex." in page.text
