"""What the last release offered still works.

formats/1/examples holds its worked examples, the result workbooks that it wrote from them, and
the fields of its JSON. They are never rebuilt.
"""

import inspect
import json
import pickle
import subprocess
import sys

import openpyxl
import pytest

import reporter
from tests.support import DISTRICT, ROOT, assert_same_tables, command, frame

RELEASED = ROOT / "tests" / "formats" / "1" / "examples"
FIELDS = json.loads((RELEASED / "fields.json").read_text(encoding="utf-8"))
READING = ["--output", "-o", "--set", "--sheet", "--column"]
FLAGS = {
    "run": [*READING, "--format", "--analysis", "--split-by"],
    "watch": [*READING, "--format", "--analysis", "--split-by"],
    "check": [*READING, "--analysis"],
    "tabulate": [*READING, "--to"],
    "new": ["--example"],
    "demo": [],
    "list": [],
}


@pytest.mark.parametrize("name", FIELDS)
def test_its_examples_give_every_field_that_they_gave(name, tmp_path):
    done = command("run", RELEASED / f"{name}.xlsx", "--format", "json", "-o", tmp_path)
    assert done.exit_code == 0, done.output
    found = json.loads((tmp_path / f"{name}-results.json").read_text(encoding="utf-8"))
    assert found["analysis"] == name.partition("-")[0]
    assert all(isinstance(warning, str) for warning in found["warnings"])
    assert set(FIELDS[name]["settings"]) <= set(found["settings"])
    for table, columns in FIELDS[name]["tables"].items():
        assert set(columns) <= set(found["tables"][table][0]), table


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*-results.xlsx")), ids=lambda p: p.stem)
def test_its_result_workbooks_run_again_whole(path):
    example = path.with_name(path.name.replace("-results", ""))
    assert_same_tables(reporter.run(path), reporter.run(example))


@pytest.mark.parametrize(
    ("name", "sheet"),
    [
        ("period-1-districts", "Causes"),
        ("period-1-districts", "Exposure"),
        ("period-1-districts", "Deaths"),
        ("period-1-districts", "Report"),
        ("register-2-net-survival", "Standard"),
    ],
)
def test_a_sheet_of_ones_own_is_passed_over_though_its_name_is_now_ours(name, sheet, tmp_path):
    book = openpyxl.load_workbook(RELEASED / f"{name}.xlsx")
    page = book.create_sheet(sheet)
    for row in (["Age", "Mine"], [0, 5], [1, 7]):
        page.append(row)
    book.save(tmp_path / "own.xlsx")
    assert_same_tables(reporter.run(tmp_path / "own.xlsx"), reporter.run(RELEASED / f"{name}.xlsx"))


@pytest.mark.parametrize("name", FLAGS)
def test_its_commands_keep_their_flags(name):
    assert set(FLAGS[name]) <= set(command(name, "--help").output.replace(",", " ").split())


def test_its_flags_work_together(tmp_path):
    areas = [frame(DISTRICT).assign(Area=name) for name in "AB"]
    lines = areas[0].to_csv(index=False) + areas[1].to_csv(index=False, header=False)
    source = tmp_path / "areas.csv"
    source.write_text(lines.replace("Population", "Folk"), encoding="utf-8")
    done = command(
        *("run", source, "--analysis", "period", "--column", "Population=Folk"),
        *("--set", "Radix=1000", "--split-by", "Area", "--format", "json,csv,html"),
        *("--output", tmp_path / "out"),
    )
    assert done.exit_code == 0, done.output
    endings = ("-results.json", "-tables/life_table.csv", "-tables/warnings.csv", "-report.html")
    assert all((tmp_path / "out" / f"areas-B{ending}").exists() for ending in endings)
    assert command("--version").exit_code == 0


def test_its_api(tmp_path):
    assert {"run", "Result", "InputError", "Problem"} <= set(reporter.__all__)
    arguments = list(inspect.signature(reporter.run).parameters)
    assert arguments[:5] == ["source", "analysis", "settings", "sheet", "columns"]
    given = {"Mine": frame(DISTRICT).rename(columns={"Deaths": "Gone"})}
    result = reporter.run(
        given, "period", settings={"Radix": 1000}, sheet="Mine", columns={"Deaths": "Gone"}
    )
    assert isinstance(result, reporter.Result)
    assert (result.analysis, result.settings["Radix"]) == ("period", 1000)
    assert result.tables["life_table"]["l"][0] == 1000
    assert isinstance(result.warnings, list)
    for name in ("a.json", "a.html", "a.xlsx", "tables"):
        assert result.save(tmp_path / name).exists()


def test_its_errors():
    with pytest.raises(reporter.InputError) as caught:
        reporter.run({"Population": frame(DISTRICT.replace("1372", "-1"))}, "period")
    (problem,) = pickle.loads(pickle.dumps(caught.value)).problems
    assert (problem.sheet, problem.cell, problem.value) == ("Population", "C8", -1)
    assert problem.message in str(caught.value)
    made = reporter.Problem("Sheet", "A1", 3, "Mend it.")
    assert str(reporter.InputError([made])) == "Sheet!A1: Mend it."


def test_run_is_the_function_whatever_was_imported_first():
    script = (
        "import reporter.run.outputs, reporter; from reporter import run; "
        "assert callable(run) and reporter.run is run"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
