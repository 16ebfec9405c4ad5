"""What the tests share: small inputs, LibreOffice, and reading outputs back."""

import io
import os
import re
import shutil
import subprocess
import textwrap
import zipfile
from functools import cache
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import reporter
from reporter.cli.commands import app
from reporter.run.examples import example_names
from reporter.writers.prose import plain_paragraphs

ROOT = Path(__file__).parent.parent
TEMPLATES = ROOT / "input_templates"
EXAMPLES = example_names()

DISTRICT = """
    Age,Population,Deaths
    0,12100,61
    1-4,49800,14
    5-9,63200,9
    10-14,61900,11
    15-24,120400,72
    25-44,251300,301
    45-64,228700,1372
    65-74,81500,1793
    75-84,47200,2690
    85+,15300,2448
"""


def slow_but(quick, cases):
    """All the cases, of which the everyday tests take only the quick."""
    return [one if one in quick else pytest.param(one, marks=pytest.mark.slow) for one in cases]


def text(lines):
    return textwrap.dedent(lines).strip("\n") + "\n"


def frame(lines):
    return pd.read_csv(io.StringIO(text(lines)), keep_default_na=False, na_values=[""])


def run(analysis, settings=None, **sheets):
    """Sheets are DataFrames or CSV text; Follow_up stands for Follow-up."""
    frames = {
        name.replace("_", "-"): frame(s) if isinstance(s, str) else s for name, s in sheets.items()
    }
    return reporter.run(frames, analysis, settings=settings)


def refusal(analysis, settings=None, **sheets):
    with pytest.raises(reporter.InputError) as caught:
        run(analysis, settings, **sheets)
    return caught.value


def cells(error):
    return {f"{problem.sheet}!{problem.cell}" for problem in error.problems}


def warned(result, *pieces):
    return any(all(piece in warning for piece in pieces) for warning in result.warnings)


def rows(result, table, **where):
    found = result.tables[table]
    for name, value in where.items():
        found = found[found[name] == value]
    return found


def value(result, table, column, **where):
    return rows(result, table, **where)[column].item()


@cache
def example(name):
    return reporter.run(TEMPLATES / f"{name}.xlsx")


def report_of(result, *formats):
    """The report that the writers of those formats are given."""
    return result._draft.finished(formats or ("html", "xlsx"))


def summary_text(result):
    return " ".join(plain_paragraphs(report_of(result, "html"), "findings"))


def example_sheet(name, sheet):
    return pd.read_csv(TEMPLATES / "data" / name / f"{sheet}.csv")


def from_r(name):
    return pd.read_csv(ROOT / "tests" / "second_opinions" / f"{name}.csv")


def assert_same_tables(first, second, tolerance=1e-9):
    assert list(first.tables) == list(second.tables)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(
            table, second.tables[name], check_dtype=False, rtol=tolerance, atol=tolerance, obj=name
        )


def workbook(path, **sheets):
    """Each sheet is a list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        page = book.create_sheet(name)
        for line in lines:
            page.append(list(line))
    book.save(path)
    return path


def lines_of(table):
    table = frame(table) if isinstance(table, str) else table
    return [
        list(table.columns),
        *table.astype(object).where(table.notna(), None).to_numpy().tolist(),
    ]


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def unpacked(path):
    """All the text inside a workbook, chart caches included."""
    with zipfile.ZipFile(path) as archive:
        return "".join(archive.read(name).decode(errors="ignore") for name in archive.namelist())


def all_text(path):
    """Of a workbook, a text file or a folder of them, without embedded fonts."""
    if path.is_dir():
        return "".join(map(all_text, path.iterdir()))
    held = unpacked(path) if path.suffix == ".xlsx" else path.read_text(encoding="utf-8")
    return re.sub(r"base64,[\w+/=]+", "", held)


def program(*names):
    """A program that the test needs. It skips without it, but never under .ci/run."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        if os.environ.get("REPORTER_REQUIRE_TOOLS"):
            pytest.fail(f"{names[0]} is not installed")
        pytest.skip(f"{names[0]} is not installed")
    return found


_ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item></oor:items>"""


def through_libreoffice(paths, folder, ending="xlsx"):
    """The files opened, recalculated in full, and saved again."""
    office = program("soffice", "libreoffice")
    profile = folder / "profile"
    (profile / "user").mkdir(parents=True, exist_ok=True)
    (profile / "user" / "registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE)
    call = [
        office,
        f"-env:UserInstallation={profile.as_uri()}",
        "--headless",
        "--convert-to",
        ending,
    ]
    subprocess.run(
        [*call, "--outdir", folder, *paths], check=True, capture_output=True, timeout=600
    )
    return [folder / f"{path.stem}.{ending}" for path in paths]
