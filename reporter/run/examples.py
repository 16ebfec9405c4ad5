"""Blank templates and worked examples. `python -m reporter.run.examples` rebuilds input_templates/.

An example is a folder of CSV files in input_templates/data, one for each sheet, named
<analysis>-<name>. The first of an analysis, by name, is its main one.
"""

import contextlib
import csv
import datetime
from pathlib import Path

from reporter import analyses
from reporter.domain.resources import resource_folder
from reporter.domain.schema import Holds
from reporter.writers.workbook.template import Rows, field_of, write_template

_FOLDER = resource_folder("input_templates")


def example_names(analysis: str = "") -> list[str]:
    names = [path.name for path in (_FOLDER / "data").iterdir() if path.is_dir()]
    return [
        name
        for known in analyses.NAMES
        if analysis in ("", known)
        for name in sorted(names)
        if name.partition("-")[0] == known
    ]


def _settings(name: str) -> dict[str, str]:
    return {row[0]: row[1] for row in _rows(_FOLDER / "data" / name / "Settings.csv")[1:]}


def example_title(name: str) -> str:
    return _settings(name).get("Title", name)


def write_blank(analysis: str, path: Path) -> None:
    write_template(path, analyses.declaration(analysis), {}, {})


def write_example(name: str, path: Path) -> None:
    declaration = analyses.declaration(name.partition("-")[0])
    folder = _FOLDER / "data" / name
    settings = _settings(name)
    filled: dict[str, Rows] = {}
    for sheet in declaration.sheets:
        if (source := folder / f"{sheet.name}.csv").exists():
            header, *lines = _rows(source)
            holds = [field_of(sheet, text).holds for text in header]
            filled[sheet.name] = [
                header,
                *([_cell(text, kind) for text, kind in zip(line, holds)] for line in lines),
            ]
    own = folder / "Report.csv"
    author_text = [(section, text) for section, text in _rows(own)[1:]] if own.exists() else []
    about = f"A worked example. {settings['Data source']}"
    write_template(path, declaration, settings, filled, about, author_text)


def _rows(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as lines:
        return list(csv.reader(lines))


def _cell(text: str, holds: Holds) -> object:
    if holds in (Holds.LABEL, Holds.AGE, Holds.PERIOD) or not text:
        return text or None
    with contextlib.suppress(ValueError):
        return float(text)
    return datetime.date.fromisoformat(text)


def write_all(folder: Path) -> None:
    for analysis in analyses.NAMES:
        write_blank(analysis, folder / f"{analysis}.xlsx")
    for name in example_names():
        write_example(name, folder / f"{name}.xlsx")


if __name__ == "__main__":
    write_all(_FOLDER)
