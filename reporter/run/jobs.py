"""What a way in can ask for: an input's results, its counts in a template, or its faults marked."""

import os
import traceback
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from reporter import analyses
from reporter.document.cautions import main_and_minor
from reporter.domain.notices import InputError, Message, Notice, message, refusal
from reporter.reading.study import Request
from reporter.run import outputs, pipeline
from reporter.run.draft import Draft
from reporter.run.outputs import Written

__all__ = ["Request"]
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
PLAIN_FILES = (
    ".csv",
    ".tsv",
    ".txt",
    ".parquet",
    ".gz",
    ".dta",
    ".sav",
    ".zsav",
    ".sas7bdat",
    ".xpt",
)
_ABOUT_COUNTS = (
    "These counts were made from a list of patients. No patient's row is here, but small counts "
    "are not hidden."
)


def stem_of(source: Path) -> str:
    """What the names of an input's results begin with."""
    return Path(source.stem).stem if source.suffix.lower() == ".gz" else source.stem


def notes_of(drafts: Sequence[Draft], every: bool = False) -> list[str]:
    """The gravest first. Unless `every` one is wanted, cautions on working tables are counted."""
    shown: list[Notice] = []
    minor: set[str] = set()
    for draft in drafts:
        main, others = (list(draft.report.warnings), []) if every else main_and_minor(draft.report)
        if len(others) == 1:  # as short to give as to count
            main, others = main + others, []
        shown += main
        minor.update(map(str, others))
    notes = list(dict.fromkeys(str(told) for told in sorted(shown, key=lambda told: told.gravity)))
    if minor:
        notes.append(f"{len(minor)} notes on the working tables are in the workbook's Notes.")
    return notes


def write_results(
    drafts: Sequence[Draft], source: Path, stem: Path, formats: Sequence[str], in_parallel: bool
) -> Written:
    """Files whose paths begin with `stem`."""
    names = [outputs.part_stem(stem.name, draft.report.part) for draft in drafts]
    files = list(zip(drafts, (outputs.targets(stem.parent, name, formats) for name in names)))
    return outputs.write(files, source, html_if_no_pdf=True, in_parallel=in_parallel)


def tabulate(source: Path, request: Request, analysis: str, folder: Path) -> Written:
    """A patient list, counted into another analysis's template."""
    from reporter.analyses import register
    from reporter.writers.workbook.template import write_template

    if analysis not in register.TARGETS:
        raise refusal(
            '--to "{analysis}" is not an analysis of counts. Choose from: {choices}.',
            analysis=analysis,
            choices=", ".join(register.TARGETS),
        )
    path = outputs.new_workbook_path(folder / f"{stem_of(source)}-{analysis}.xlsx")
    target = analyses.declaration(analysis)
    with pipeline.opened(source, request) as study:
        made = register.tabulate(study, target)
    outputs.put_in_place(
        path, lambda at: write_template(at, target, made.settings, made.sheets, _ABOUT_COUNTS)
    )
    return Written([path], [*map(str, study.log.warnings), _ABOUT_COUNTS])


def mark_problems(error: InputError, source: Path, path: Path) -> Message:
    """Write the problems workbook, and say so."""
    from reporter.writers.workbook.problems import write_problems

    outputs.put_in_place(path, partial(write_problems, error, source.name), source)
    if error._confidential:
        return message("The cells are marked in {path}, which is confidential.", path=path)
    return message("The cells are marked in {path}", path=path)


def our_fault(source: object, error: Exception) -> Message:
    if os.environ.get("REPORTER_DEBUG"):
        traceback.print_exception(error)
    return message(
        "{source}: the run failed, and nothing was written. The fault is ours, not your file's "
        "({kind}: {error}). Set REPORTER_DEBUG=1 for details to send with a report.",
        source=source,
        kind=type(error).__name__,
        error=error,
    )
