"""One patient list, exported in many ways, gives one answer, or a note, or a refusal."""

import csv
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reporter
from reporter.reading.cells.units import unit_in
from reporter.reading.files.quotes import mended
from reporter.reading.patients import lists
from tests.reading.lists import (
    PEOPLE,
    SEXES,
    WORDS,
    YEARS,
    answered,
    assert_right,
    product_limit,
    questions,
    read,
    refused,
)
from tests.support import DISTRICT, assert_same_tables, frame, run, slow_but, value, warned

DATED = {"Start date": PEOPLE.start, "End date": PEOPLE.end, "Outcome": WORDS}
TIMED = {"Time": YEARS, "Outcome": WORDS}
DEATHS = PEOPLE.end.where(PEOPLE.died)
SEEN = PEOPLE.end.mask(PEOPLE.died)


def said(dead, alive):
    return np.where(PEOPLE.died, dead, alive)


def dated(write):
    return DATED | {name: DATED[name].map(write) for name in ("Start date", "End date")}


EXPORTS = {
    "plain words": TIMED | {"Outcome": said("Deceased", "Lost to follow-up")},
    "Chinese": {"生存时间(月)": YEARS * 12, "生存状态": said("死亡", "存活")},
    "cBioPortal": {
        "DFS_MONTHS": YEARS * 3,
        "OS_MONTHS": YEARS * 12,
        "DFS_STATUS": "1:Recurred",
        "OS_STATUS": said("1:DECEASED", "0:LIVING"),
    },
    "died": {"Time (days)": PEOPLE.days, "Died": said("1.0", "0.0")},
    "alive": {"Follow-up, weeks": PEOPLE.days / 7, "Alive": said("No", "Yes")},
    "two dates": {"Start date": PEOPLE.start, "Date of death": DEATHS, "Last seen": SEEN},
    "two dates and an outcome": DATED | {"End date": None, "Death date": DEATHS, "Last seen": SEEN},
    "last seen for the living": DATED | {"End date": DEATHS, "Last seen": SEEN},
    "a time beside the date of death": {
        "Start date": PEOPLE.start,
        "Death date": DEATHS,
        "Follow-up (days)": PEOPLE.days,
    },
    "never dying": {
        "Start date": PEOPLE.start,
        "Death date": DEATHS.fillna("9999-12-31"),
        "Last seen": PEOPLE.end,
    },
    "unread dates of no use": DATED | {"Death date": "see notes", "Last seen": "1900-01-01"},
    "decimal years": dated(lambda day: 1970 + (day.toordinal() - 719163) / 365.25),
    "missing ages": TIMED | {"Age": PEOPLE.age.astype(object).mask(PEOPLE.age > 80, "Unknown")},
    "banded ages": TIMED | {"Age": np.where(PEOPLE.age > 60, ">60", "35-60"), "Sex": SEXES},
    "missing births": DATED | {"Birth date": np.where(PEOPLE.male, "1950-02-03", None)},
    "missing starts": TIMED | {"Start date": PEOPLE.start.where(PEOPLE.male)},
}


@pytest.mark.parametrize("name", slow_but(list(EXPORTS)[::4], EXPORTS))
def test_an_export_gives_the_answer_by_hand_whole_or_streamed(name, tmp_path, monkeypatch):
    assert_right(whole := read(EXPORTS[name]))
    monkeypatch.setattr(lists, "BATCH_ROWS", 7)
    pd.DataFrame(EXPORTS[name]).to_csv(tmp_path / "Patients.csv", index=False)
    streamed = reporter.run(tmp_path / "Patients.csv", "register")
    assert_same_tables(streamed, whole, tolerance=1e-6)
    assert sorted(streamed.warnings) == sorted(whole.warnings)


def test_the_unit_is_noted_when_nothing_gives_it_and_refused_when_two_things_differ():
    assert warned(read(TIMED), "read as years")
    assert not warned(read({"Time (years)": YEARS, "Outcome": WORDS}), "read as years")
    error = refused({"OS_MONTHS": YEARS, "Outcome": WORDS}, {"Time unit": "days"})
    assert "contradicts" in str(error)


@pytest.mark.parametrize("form", ["%Y-%m", "%m/%Y", "%b %Y", "%Y%m", "%Y.%m"])
def test_a_month_alone_is_its_fifteenth(form):
    result = read(dated(lambda day: day.strftime(form)))
    assert_same_tables(result, read(dated(lambda day: day.replace(day=15))))
    assert warned(result, "15th")


def test_day_numbers_that_could_count_from_1960_are_doubted_until_a_setting_says():
    columns = dated(lambda day: day.toordinal() - 715510)
    assert warned(read(columns), "1953", "2013")
    assert_same_tables(read(columns, {"Day numbers from": 1960}), read(DATED))


@pytest.mark.parametrize(
    ("columns", "word"),
    [
        (DATED | {"End date": DEATHS.fillna("2099-12-31")}, "2099"),
        (DATED | {"Start date": PEOPLE.start.mask(PEOPLE.male, "1900-01-01")}, "1900"),
        ({"OS_MONTHS": (YEARS * 12).mask(PEOPLE.male, 999), "Outcome": WORDS}, "999"),
    ],
)
def test_a_placeholder_is_one_problem(columns, word):
    (problem,) = refused(columns).problems
    assert word in problem.message


def test_a_whole_column_of_bad_dates_is_one_problem():
    assert len(refused(dated(lambda day: day.strftime("%d-%b-%y"))).problems) == 2
    assert len(refused(DATED | {"Start date": PEOPLE.end, "End date": PEOPLE.start}).problems) == 1


def test_lost_is_censored_as_a_code_and_competes_as_a_meaning():
    result = read(TIMED | {"Outcome": said("death", "L")}, {"Outcome codes": "L = lost"})
    assert "lost" in set(result.tables["incidence"]["cause"])


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("survDays", "days"),
        ("fu_yrs", "years"),
        ("time_d", "days"),
        ("d_time", None),
        ("Age last birthday", None),
        ("Time from day of surgery", None),
        ("5-year survival (months)", "months"),
    ],
)
def test_the_unit_in_a_header(header, unit):
    assert unit_in(header) == unit


def test_a_day_that_never_comes_is_blank_under_study_end():
    closed = {"Study end": "2024-12-31"}
    never = read(DATED | {"End date": DEATHS.fillna("2099-12-31")}, closed)
    assert_same_tables(never, read(DATED | {"End date": DEATHS}, closed))


def test_doubtful_ends_are_noted():
    assert warned(read(DATED | {"End date": DEATHS.fillna("2080-01-01")}), "future")
    times = {"OS_DAYS": PEOPLE.days.mask(PEOPLE.index < 2, 9999), "Outcome": WORDS}
    assert warned(read(times), "9999", "far above")


@pytest.mark.parametrize("error", ["#NV", "#WERT!", "#¡VALOR!", "#N/D", "#Н/Д", "#NOM?"])
def test_an_error_value_in_any_language_is_no_group(error):
    assert error in str(refused(TIMED | {"Group": np.where(PEOPLE.male, error, "#1")}))


def test_bands_and_labels_make_groups_in_their_own_order():
    born = PEOPLE.start.map(lambda day: day.replace(year=1900, day=1))
    born = [day.replace(year=s.year - a) for day, s, a in zip(born, PEOPLE.start, PEOPLE.age)]
    wanted = {
        "under 50": (PEOPLE.age < 50).sum(),
        "50-69": PEOPLE.age.between(50, 69).sum(),
        "70+": (PEOPLE.age >= 70).sum(),
    }
    topped = PEOPLE.age.astype(object).mask(PEOPLE.age > 80, ">80")
    for ages in ({"Age": PEOPLE.age}, {"Birth date": born}, {"Age": topped}):
        summary = read(DATED | ages, {"Group by": "Age", "Bands": "Age: 50, 70"}).tables["summary"]
        assert list(zip(summary["group"], summary["patients"])) == list(wanted.items())
    by_year = read(DATED, {"Group by": "Start date", "Bands": "Start date: 2015"})
    early = sum(day.year < 2015 for day in PEOPLE.start)
    assert value(by_year, "summary", "patients", group="before 2015") == early
    coded, labels = TIMED | {"sex": 2 - PEOPLE.male}, {"Labels": "Sex: 1 = Male, 2 = Female"}
    assert list(read(coded, labels | {"Group by": "Sex"}).tables["summary"]["group"]) == [
        "Male",
        "Female",
    ]
    men = read(coded, labels | {"Keep rows": "Sex = Male"})
    assert value(men, "kaplan_meier", "survival", time=3) == pytest.approx(
        product_limit(PEOPLE[PEOPLE.male])
    )


@pytest.mark.parametrize("column", ["ID", "Start date", "Name"])
def test_no_table_describes_what_singles_patients_out(column):
    columns = DATED | {"ID": PEOPLE.id, "Name": "N" + PEOPLE.id}
    assert "single patients" in str(refused(columns, {"Describe": column}))


def test_an_entry_after_the_exit_is_refused_with_its_cell():
    (problem,) = refused(TIMED | {"Entry time": np.where(PEOPLE.index == 2, 9, None)}).problems
    assert problem.cell == "C4"


# Reference rates

MATCHED = DATED | {"Age": PEOPLE.age, "Sex": SEXES}
AGES, MEN = ["0-59", "60-79", "80-109", "110+"], np.array([0.004, 0.03, 0.15, 0.15])
RATES = pd.DataFrame(
    {"Sex": np.repeat(["Male", "Female"], 4), "Age": AGES * 2, "Rate": [*MEN, *MEN / 2]}
)


def expected(columns=MATCHED, reference=RATES, settings=None):
    return value(read(columns, settings, Reference=reference), "smr", "expected")


@pytest.mark.parametrize(
    "reference",
    [
        pd.DataFrame({"Age": AGES, "Female": MEN / 2, "Male": MEN, "Total": MEN * 0.75}),
        RATES.assign(Rate=RATES.Rate.astype(object).mask(RATES.Age == "110+", ".")),
        RATES.assign(Sex=np.repeat([1, 2], 4)),
        RATES.assign(Sex=np.repeat([1, 0], 4)),
    ],
    ids=["side by side", "dots", "1 and 2", "1 and 0"],
)
@pytest.mark.slow
def test_rates_as_they_are_published(reference, tmp_path):
    reference.to_csv(tmp_path / "rates.csv", index=False)
    result = read(MATCHED, {"Reference file": tmp_path / "rates.csv"})
    assert value(result, "smr", "expected") == pytest.approx(expected())


def test_patients_sex_codes_are_matched_only_when_they_are_the_usual_two():
    assert expected(MATCHED | {"Sex": 2 - PEOPLE.male}) == pytest.approx(expected())
    assert warned(read(MATCHED | {"Sex": 2 - PEOPLE.male}, Reference=RATES), "1 was taken for male")
    for codes in (1, PEOPLE.male.astype(int)):
        assert "Labels" in questions(refused(MATCHED | {"Sex": codes}, Reference=RATES))


def test_a_chance_of_surviving_does_not_pass_as_that_of_dying():
    rates = pd.DataFrame({"Age": range(30, 100), "Rate": 0.02})
    chances = pd.DataFrame({"Age": range(30, 100), "Probability": np.exp(-0.02)})
    result = answered(MATCHED, Reference=chances)
    assert value(result, "smr", "expected") == pytest.approx(expected(reference=rates))


def test_every_death_counts_against_rates_of_all_causes():
    columns = MATCHED | {"Outcome": np.where(PEOPLE.died & PEOPLE.male, "Dead: other", WORDS)}
    result = read(columns, {"Outcome codes": "Dead: other = other death"}, Reference=RATES)
    assert value(result, "smr", "observed") == PEOPLE.died.sum()
    result = read(columns, {"Outcome codes": "Dead: other = censored"}, Reference=RATES)
    assert warned(result, "net survival is too high")


# Files

LINES = ["ID,Time,Outcome,Note", *(f"{i},{t},{o},ok" for i, t, o in zip(PEOPLE.id, YEARS, WORDS))]


def changed(**notes):
    return [
        line.replace(",ok", f",{notes[f'at{at}']}") if f"at{at}" in notes else line
        for at, line in enumerate(LINES)
    ]


@pytest.mark.parametrize(
    "lines",
    [
        changed(at5='"moved'),
        changed(at5='"moved', at20='5 foot 3"'),
        changed(at5='"moved', at6='"gone', at40='"last'),
        changed(at5='"pale,\ntired, thin, old, weak"'),
        [line.replace(",ok", ",high; grade 3") for line in LINES],
        [line.replace(",death", ', "death"') for line in LINES],
        [LINES[0], ",(years),(word),", *LINES[1:], "Total,140.5,,"],
        [line.replace(",death", ",death_x000D_") for line in LINES],
        ["Name,Time,Outcome,Note", "----,----,----,----", *LINES[1:], "Total,140.5,22,"],
        ["#Patient,Survival,Vital status,Remark", "#1,1,1,1", "ID,OS,OS_STATUS,Note", *LINES[1:]],
    ],
    ids=[
        "open",
        "closed later",
        "three",
        "two lines",
        "semicolons",
        "space",
        "units",
        "return",
        "sums",
        "comments",
    ],
)
@pytest.mark.parametrize("ending", ["csv", "csv.gz"])
def test_every_line_of_a_text_file_is_accounted_for(lines, ending, tmp_path):
    text = "\r\n".join(lines).encode()
    (path := tmp_path / f"list.{ending}").write_bytes(
        gzip.compress(text) if "gz" in ending else text
    )
    assert_right(reporter.run(path, "register"))


def test_a_file_in_two_encodings_is_doubted(tmp_path):
    text = "\n".join(LINES).replace(",ok", ",Zürich")
    (path := tmp_path / "list.csv").write_bytes(text.encode() + b"\xe9")
    assert warned(reporter.run(path, "register"), "UTF-8 but for")
    path.write_bytes(text.encode("cp1252"))
    assert not warned(reporter.run(path, "register"), "UTF-8 but for")


def test_a_mark_that_swallows_rows_unseen_is_refused(tmp_path):
    lines = changed(at5='a"b,"c', at9='d"e"f')
    (path := tmp_path / "list.csv").write_text(
        "\n".join(
            [f"{lines[0]},More", *(line if '"' in line else f"{line}," for line in lines[1:])]
        )
    )
    with pytest.raises(reporter.InputError, match="swallows"):
        reporter.run(path, "register")


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.lists(st.text('ab ,;"\n', max_size=6), min_size=2, max_size=4), max_size=5))
def test_sound_quoting_is_never_mended(rows):
    csv.writer(written := io.StringIO(newline="")).writerows(rows)
    strays = []
    lines = mended(io.StringIO(written.getvalue(), newline=""), ",", strays.append)
    assert list(csv.reader(lines)) == rows
    assert not strays


def test_a_row_of_units_gives_the_unit_and_a_total_gastrectomy_is_no_total():
    months = pd.DataFrame({"Surgery": "Total", "Time": YEARS * 12, "Outcome": WORDS})
    assert_right(read(pd.concat([pd.DataFrame({"Time": ["months"]}), months])[months.columns]))


@pytest.mark.parametrize("write", ["dta", "sav", "xpt"])
def test_statistical_files_bring_their_labels_and_dates(write, tmp_path, monkeypatch):
    monkeypatch.setattr(lists, "BATCH_ROWS", 20)
    table = pd.DataFrame({"dx": PEOPLE.start, "dx2": PEOPLE.end, "status": PEOPLE.died + 1})
    path, labels = tmp_path / f"list.{write}", {"status": {1: "Alive", 2: "Dead"}}
    if write == "xpt":
        pyreadstat.write_xport(table.assign(status=WORDS), path)
    else:
        getattr(pyreadstat, f"write_{write}")(table, path, variable_value_labels=labels)
    assert_right(reporter.run(path, "register", columns={"Start date": "dx", "End date": "dx2"}))


def test_a_stata_file_serves_a_table_too(tmp_path):
    frame(DISTRICT).astype({"Age": object}).to_stata(tmp_path / "in.dta", write_index=False)
    assert_same_tables(
        reporter.run(tmp_path / "in.dta", "period"), run("period", Population=DISTRICT)
    )


def test_rows_hidden_by_a_filter_are_used_and_noted(tmp_path):
    pd.DataFrame(TIMED).to_excel(path := tmp_path / "list.xlsx", index=False, engine="openpyxl")
    assert not warned(reporter.run(path, "register"), "hidden")
    book = openpyxl.load_workbook(path)
    book.active.row_dimensions[5].hidden = True
    book.save(path)
    assert_right(result := reporter.run(path, "register"))
    assert warned(result, "hidden", "Keep rows")


@pytest.mark.parametrize("cell", ["2015-02-30", "1015-02-03", "0015-02-03", "2515-02-03"])
def test_a_streamed_date_that_only_looks_plain_is_refused_at_its_cell(cell, tmp_path):
    table = pd.DataFrame(DATED).astype(str)
    table.loc[20, "End date"] = cell
    table.to_csv(tmp_path / "Patients.csv", index=False)
    with pytest.raises(reporter.InputError) as caught:
        reporter.run(tmp_path / "Patients.csv", "register")
    assert [(p.cell[1:], p.value) for p in caught.value.problems] == [("22", cell)]
