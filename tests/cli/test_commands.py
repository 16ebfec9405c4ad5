import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from reporter import analyses
from reporter.cli import watching
from reporter.document.table import Audience
from reporter.domain.notices import Gravity, notice
from reporter.run import jobs
from reporter.writers import data_files
from tests.support import (
    DISTRICT,
    TEMPLATES,
    command,
    example,
    lines_of,
    report_of,
    text,
    unpacked,
    workbook,
)

PERIOD = [["Setting", "Value"], ["Analysis", "period"]]


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files():
    return sorted(path.name for path in Path().iterdir())


def good(name="clinic.xlsx"):
    return Path(shutil.copy(TEMPLATES / "survival-1-hill.xlsx", name))


def bad(name="bad.xlsx"):
    lines = lines_of(DISTRICT.replace("11\n", "<10\n", 1))
    return workbook(Path(name), Settings=PERIOD, Population=lines)


def test_help_imports_no_heavy_library():
    call = [sys.executable, "-X", "importtime", "-m", "reporter", "--help"]
    done = subprocess.run(call, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "numpy", "openpyxl", "weasyprint"}


def test_list_gives_each_analysis_its_question():
    told = command("list").output.splitlines()
    assert [line.split()[0] for line in told] == list(analyses.NAMES)
    assert all(line.endswith("?") for line in told)


@pytest.mark.parametrize("analysis", analyses.NAMES)
def test_a_blank_template_asks_to_be_filled_in(analysis):
    assert command("new", analysis).exit_code == 0
    done = command("run", f"{analysis}.xlsx")
    assert (done.exit_code, "Fill in" in done.output) == (2, True)


def test_what_was_understood_comes_first_and_is_no_note():
    Path("town.csv").write_text(text(DISTRICT))
    told = command("check", "town.csv", "--analysis", "period").output.splitlines()
    assert told[0].startswith("Read 10 rows")


def test_questions_are_counted_apart_and_stand_in_the_problems_workbook():
    Path("list.csv").write_text("Time,Outcome\n1,7\n2,8\n")
    done = command("run", "list.csv", "--analysis", "register")
    assert "list.csv: 1 question, so" in done.output
    assert "Outcome codes" in unpacked("list-problems.xlsx")


def test_cautions_on_working_tables_are_counted_and_the_gravest_notes_come_first():
    report = report_of(example("survival-2-stages"), "json")
    warnings = [
        notice(Gravity.REMARK, "A remark."),
        notice(Gravity.CAUTION, "On the headline.", bears_on=(report.headline, "tests")),
        *(notice(Gravity.CAUTION, wording, bears_on=("working",)) for wording in "AB"),
        notice(Gravity.DOUBT, "A doubt.", bears_on=("working",)),
    ]
    working = report.tables["tests"].but(id="working", audience=Audience.ANALYST)
    report = replace(report, tables={**report.tables, "working": working}, warnings=warnings)
    drafts = [replace(example("survival-2-stages")._draft, report=report)]
    *notes, last = jobs.notes_of(drafts)
    assert (notes, last[:7]) == (["A doubt.", "On the headline.", "A remark."], "2 notes")
    assert len(jobs.notes_of(drafts, every=True)) == 5


def test_new_never_overwrites():
    before = good().read_bytes()
    assert command("new", "period", "clinic.xlsx").exit_code == 2
    assert Path("clinic.xlsx").read_bytes() == before


def test_run_writes_every_format_and_leaves_the_input_alone():
    before = good().read_bytes()
    for _ in ("the first run", "the one that replaces it"):
        assert command("run", "clinic.xlsx", "--format", "xlsx,pdf,html,csv,json").exit_code == 0
    endings = ["-report.html", "-report.pdf", "-results.json", "-results.xlsx", "-tables", ".xlsx"]
    assert files() == [f"clinic{ending}" for ending in endings]
    assert Path("clinic.xlsx").read_bytes() == before
    written = json.loads(Path("clinic-results.json").read_text(encoding="utf-8"))
    assert list(written) == ["analysis", "settings", "warnings", "tables"]
    assert written["tables"]["summary"][0]["survival"] == pytest.approx(0.687)
    assert list(pd.read_csv("clinic-tables/life_table.csv")["l"]) == [1000, 940, 846, 778, 739]


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (["absent.xlsx"], "There is no file"),
        (["clinic.xlsx", "--format", "rtf"], "Choose from"),
        (["clinic.xlsx", "--set", "Radix"], "equals sign"),
        (["clinic.xlsx", "--analysis", "survivor"], 'Did you mean "survival"'),
        (["clinic.xlsx", "--sheet", "Ward"], "has no sheet"),
        (["clinic.xlsx", "--column", "Cases=N"], "not one of our columns"),
        (["clinic.xlsx", "--column", "Cohort=A", "--column", "Cohort=B"], "Keep one of the two"),
        (["clinic.xlsx", "--split-by", "Ward"], "not a column"),
        (["clinic.xlsx", "-o", "clinic.xlsx"], "cannot be written"),
    ],
)
def test_bad_arguments_end_in_status_2(arguments, why):
    good()
    done = command("run", *arguments)
    assert (done.exit_code, why in done.output) == (2, True), done.output
    assert files() == ["clinic.xlsx"]


def test_problems_are_marked_on_a_copy_which_goes_once_they_are_mended():
    done = command("check", bad())
    assert (done.exit_code, "Population!C5" in done.output) == (2, True)
    book = openpyxl.load_workbook("bad-problems.xlsx")
    links = [
        cell.hyperlink.location for row in book.worksheets[0] for cell in row if cell.hyperlink
    ]
    assert [link.replace("'", "") for link in links] == ["Population!C5"]
    copy = book["Population"]
    assert copy["C5"].value == "<10"
    assert copy["C5"].fill.fgColor != copy["C4"].fill.fgColor
    workbook("bad.xlsx", Settings=PERIOD, Population=lines_of(DISTRICT))
    assert command("check", "bad.xlsx").exit_code == 0
    assert files() == ["bad.xlsx"]


@pytest.mark.parametrize("ending", ["xlsx", "csv"])
@pytest.mark.parametrize("settings", [[], ["--set", "Group by=Ward"], ["--set", "Horizon=soon"]])
def test_a_patient_lists_problems_hold_only_the_bad_rows(ending, settings):
    patients = "ID,Time,Outcome\nGOOD1,1,death\nBAD2,-1,death\nGOOD3,2,censored"
    if ending == "csv":
        Path("list.csv").write_text(text(patients))
    else:
        workbook("list.xlsx", Patients=lines_of(patients))
    done = command("run", f"list.{ending}", "--analysis", "register", *settings)
    assert done.exit_code == 2
    held = "".join(map(unpacked, Path().glob("*-problems.xlsx")))
    assert "GOOD" not in held
    if not settings:
        assert "BAD2" in held
        assert "confidential" in held.lower()


def test_a_folder_skips_what_is_no_input_and_one_bad_workbook_stops_nothing():
    good("a.xlsx"), bad("b.xlsx"), good("c.xlsx"), good("old-results.xlsx")
    Path("~$a.xlsx").write_text("a lock")
    Path("notes.txt").write_text("not a table")
    done = command("run", ".", "--format", "json")
    assert done.exit_code == 2
    assert done.stdout.splitlines()[-3:] == [
        "a.xlsx: done, with 1 note",
        "b.xlsx: 1 problem",
        "c.xlsx: done, with 1 note",
    ]
    assert [path.name for path in sorted(Path().glob("*.json"))] == [
        "a-results.json",
        "c-results.json",
    ]


@pytest.mark.slow
def test_inputs_of_one_name_do_not_overwrite_each_others_results():
    Path("in.csv").write_text(text(DISTRICT))
    workbook("in.xlsx", Population=lines_of(DISTRICT))
    assert command("run", ".", "--analysis", "period", "--format", "json").exit_code == 0
    assert len(list(Path().glob("*.json"))) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows itself guards an open file")
def test_an_output_that_is_open_gets_a_plain_message():
    good()
    Path("clinic-results.xlsx").write_text("open")
    Path("~$clinic-results.xlsx").write_text("a lock")
    done = command("run", "clinic.xlsx", "--format", "json,xlsx")
    assert (done.exit_code, "is open in Excel" in done.output) == (2, True)
    assert not Path("clinic-results.json").exists()


def test_when_one_output_cannot_be_replaced_the_others_are_put_back(monkeypatch):
    good()
    old = [Path("clinic-results.json"), Path("clinic-results.xlsx")]
    for path in old:
        path.write_text("old")
    move = Path.replace

    def as_on_windows(origin, place):
        if origin == old[1]:
            raise PermissionError(13, "in use", str(origin))
        return move(origin, place)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    done = command("run", "clinic.xlsx", "--format", "json,xlsx")
    assert (done.exit_code, "clinic-results.xlsx is open" in done.output) == (2, True)
    assert [path.read_text() for path in old] == ["old", "old"]
    assert len(files()) == 3


def test_a_failure_of_ours_writes_nothing_and_shows_no_traceback(monkeypatch):
    good()
    monkeypatch.delenv("REPORTER_DEBUG", raising=False)
    monkeypatch.setattr(data_files, "write_json", lambda *_: 1 / 0)
    done = command("run", "clinic.xlsx", "--format", "xlsx,json")
    assert (done.exit_code, "Traceback" in done.output) == (1, False)
    assert files() == ["clinic.xlsx"]


def test_a_folder_of_the_users_own_is_never_replaced():
    good()
    Path("clinic-tables").mkdir()
    Path("clinic-tables/mine.csv").write_text("mine")
    assert command("run", "clinic.xlsx", "--format", "csv").exit_code == 2
    assert Path("clinic-tables/mine.csv").read_text() == "mine"


def test_watch_runs_once_for_each_save_and_outlives_a_bad_one(monkeypatch):
    good()
    steps = iter([None, None, lambda: bad("clinic.xlsx"), None, None, good, None, None])

    def wait(_):
        step = next(steps, KeyboardInterrupt)
        if step is KeyboardInterrupt:
            raise step
        return step and step()

    monkeypatch.setattr(watching.time, "sleep", wait)
    done = command("watch", ".", "--format", "xlsx")
    assert done.exit_code == 0
    assert (done.output.count("Wrote"), done.output.count("1 problem")) == (2, 1)


def test_a_tabulation_can_be_run_and_holds_no_patient():
    shutil.copy(TEMPLATES / "register-2-net-survival.xlsx", "list.xlsx")
    assert command("tabulate", "list.xlsx", "--to", "survival").exit_code == 0
    assert "SIM0" in unpacked("list.xlsx")
    assert "SIM0" not in unpacked("list-survival.xlsx")
    assert command("check", "list-survival.xlsx").exit_code == 0
    assert command("tabulate", "list.xlsx", "--to", "survival").exit_code == 2
