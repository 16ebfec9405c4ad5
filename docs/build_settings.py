"""Writes settings.md from the analyses' declarations and their worked examples' results."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import reporter
from reporter import analyses
from reporter.domain.schema import Declaration, Setting
from reporter.run.examples import example_names
from reporter.writers.workbook.template import default_text, need_of

PAGE = Path(__file__).with_name("settings.md")
_WORKBOOKS = PAGE.parent.parent / "input_templates"
_INTRODUCTION = """# Sheets and settings

<!-- Written by build_settings.py. -->

A workbook has a Settings sheet and data sheets. Where an analysis offers several data sheets, fill
in one. To divide the rows into groups, add a `Group` column, or columns of your own that you name
in `Group by`. A blank setting takes its default, and `--set "NAME=VALUE"` outranks the sheet.
"""


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _row(setting: Setting[Any]) -> tuple[str, ...]:
    choices = ", ".join(f"`{choice}`" for choice in setting.choices)
    meaning = setting.help.replace("<", "\\<") + (f" Choices: {choices}." if choices else "")
    return f"`{setting.name}`", default_text(setting), meaning


def _rows(declaration: Declaration) -> list[tuple[str, ...]]:
    return [_row(setting) for setting in declaration.settings if setting.in_template]


def _results(name: str) -> str:
    columns: dict[str, dict[str, None]] = {}
    for example in example_names(name):
        for table, frame in reporter.run(_WORKBOOKS / f"{example}.xlsx").tables.items():
            estimates = (c for c in frame if not c.endswith(("_lower", "_upper")))
            columns.setdefault(table, {}).update(dict.fromkeys(estimates))
    rows = ((f"`{table}`", ", ".join(names)) for table, names in columns.items())
    return _table(("result table", "columns, besides limits"), rows)


def _section(declaration: Declaration, common: list[tuple[str, ...]]) -> Iterator[str]:
    yield f"## {declaration.name}\n\n{declaration.question}\n"
    for sheet in declaration.sheets:
        yield f"**Sheet {sheet.name}**{'' if sheet.main else ' (optional)'}. {sheet.help}\n"
        rows = (
            (f"`{field.name}`", need_of(sheet, field).lower(), field.help.replace("<", "\\<"))
            for field in sheet.fields
        )
        yield _table(("column", "need", "meaning"), rows)
    own = (row for row in _rows(declaration) if row not in common)
    yield _table(("setting", "default", "meaning"), own)
    yield _results(declaration.name)


def page() -> str:
    declarations = [analyses.declaration(name) for name in analyses.NAMES]
    common = [row for row in _rows(declarations[0]) if all(row in _rows(d) for d in declarations)]
    parts = [
        _INTRODUCTION,
        " · ".join(f"[{name}](#{name})" for name in analyses.NAMES) + "\n",
        "## Settings of every analysis\n",
        _table(("setting", "default", "meaning"), common),
        *(part for declaration in declarations for part in _section(declaration, common)),
    ]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
