"""A template that holds a form's answers, so that the command gives the same with no questions."""

import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from reporter import analyses
from reporter.domain.notices import InputError, Log
from reporter.domain.questions import NO_COLUMN
from reporter.domain.schema import Declaration, Sheet
from reporter.reading.cells.raw import Grid, as_text
from reporter.reading.files.inputs import open_input
from reporter.reading.settings import common
from reporter.reading.study import Request
from reporter.reading.tables.loading import OWN_SHEETS
from reporter.run import pipeline
from reporter.run.inspection import Inspected
from reporter.writers.workbook.template import Cells, write_answered

MOST_BYTES_COPIED = 10_000_000  # of a text file; a longer one is named, and stays as it is
_ABOUT = (
    "Settings and Columns hold the answers that were given on the page of reporter app. The data "
    "are as they came: on the last sheets, or in the files that Settings names.",
    "To run newer data, put them in the same place, under the same headers. Then drop this "
    "workbook on the page, with any file that it names, or run:  reporter run FILE.xlsx",
)
_PATIENTS = "The data are rows of patients. Do not send them with the results."
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{0,14}[1-9])?")


@dataclass(frozen=True)
class _Content:
    settings: Mapping[str, str]
    sheets: Mapping[str, Cells]


def write_answers(inspected: Inspected, source: Path, request: Request, path: Path) -> list[Path]:
    """Write the template beside the input. Returns the files that it names, and so needs.

    The data are copied into it if the copy gives the very same tables; else their files are named.
    """
    seen, report = inspected.seen, inspected.drafts[0].report
    declaration = analyses.declaration(seen.analysis)
    about = [*_ABOUT, *([_PATIENTS] if inspected.inspection.holds_patients else [])]
    if request.split_by:
        about.append(f'For a report on each, add to the command: --split-by "{request.split_by}"')
    columns = {ours: theirs or NO_COLUMN for ours, theirs in seen.columns.items()}
    for content in _contents(inspected, source, declaration):
        write_answered(
            path, declaration, content.settings, columns, content.sheets, about, report.author_text
        )
        if _gives_the_same(path, request, inspected):
            named = (content.settings.get(s.name) for s in declaration.settings if s.names_a_file)
            return [source.with_name(name) for name in dict.fromkeys(named) if name]
    raise ValueError("no template gives the same results")


def _contents(inspected: Inspected, source: Path, declaration: Declaration) -> Iterator[_Content]:
    seen = inspected.seen
    settings = dict(seen.settings)
    holder = settings.get(common.DATA_FILE.name) or source.name
    main = next((table for table in seen.tables if table.sheet.main), None)
    others = {table.sheet.name: table for table in seen.tables if not table.sheet.main}

    def file_setting(sheet: Sheet) -> str:
        return sheet.file.name if sheet.file and settings.get(sheet.file.name) else ""

    if main and source.with_name(holder).stat().st_size <= MOST_BYTES_COPIED:
        encoding = common.ENCODING.parse(text) if (text := settings.get("Encoding")) else None
        with closing(open_input(source.with_name(holder), Log(), encoding)) as file:
            whole = file.grid(main.grid.name) if main.sheet.patient_rows else main.grid
        sheets = {name: _cells(table.grid) for name, table in others.items()}
        taken = {name.casefold() for name in (*OWN_SHEETS, *(s.name for s in declaration.sheets))}
        name = main.sheet.name if whole.name.casefold() in taken else whole.name
        sheets = {name: _cells(whole), **sheets}
        copied = {common.DATA_FILE.name, *(file_setting(t.sheet) for t in others.values())}
        yield _Content({name: v for name, v in settings.items() if name not in copied}, sheets)
    own = {name: _cells(t.grid) for name, t in others.items() if not file_setting(t.sheet)}
    yield _Content(settings | {common.DATA_FILE.name: holder}, own)


def _cells(grid: Grid) -> Cells:
    """Each where it was. A text file's plain numbers become numbers, as Excel would make them."""
    found = grid.evidence(most_rows=len(grid.cells))
    if not grid.is_text or grid.delimiter == ";":
        return found
    return {
        place: float(text) if _PLAIN_NUMBER.fullmatch(text := as_text(cell)) else cell
        for place, cell in found.items()
    }


def _gives_the_same(path: Path, request: Request, inspected: Inspected) -> bool:
    try:
        drafts = pipeline.drafts(path, Request(split_by=request.split_by, confined=True))
    except InputError:
        return False
    ours, theirs = ([draft.report.tables for draft in made] for made in (drafts, inspected.drafts))
    return list(map(list, ours)) == list(map(list, theirs)) and all(
        table.tidy().equals(other[name].tidy())
        for tables, other in zip(ours, theirs)
        for name, table in tables.items()
    )
