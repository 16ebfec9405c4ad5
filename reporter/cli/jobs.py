"""One input, from its path to its files and what to tell the user."""

import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from reporter import analyses
from reporter.domain.notices import InputError, refusal
from reporter.reading.study import Request
from reporter.run import outputs, pipeline

DONE, FAILED, BAD_INPUT = 0, 1, 2
_ROWS_BEFORE_PROGRESS = 400_000


@dataclass(frozen=True)
class Options:
    request: Request
    folder: Path | None
    formats: tuple[str, ...]  # none when only checking


@dataclass
class Outcome:
    source: Path
    status: int = DONE
    lines: list[str] = field(default_factory=list)
    verdict: str = ""  # its line in a list of several


@contextmanager
def progress() -> Iterator[Callable[[int], None] | None]:
    """A count of the rows read, on a terminal, once a list proves long."""
    shown = False

    def show(rows: int) -> None:
        nonlocal shown
        if rows >= _ROWS_BEFORE_PROGRESS:
            shown = True
            print(f"\rRead {rows:,} rows", end="", file=sys.stderr, flush=True)

    try:
        yield show if sys.stderr.isatty() else None
    finally:
        if shown:
            print(file=sys.stderr)


def run_one(source: Path, options: Options, stem: str, alone: bool = True) -> Outcome:
    """A job that is `alone` may show progress and use every core."""
    folder = options.folder or source.parent

    def work() -> Outcome:
        with progress() as show:
            drafts = pipeline.drafts(
                source, replace(options.request, progress=show if alone else None)
            )
        notes = list(dict.fromkeys(str(told) for draft in drafts for told in draft.report.warnings))
        if not options.formats:
            return _done(source, notes, [f"{source}: no problems."], "no problems")
        files = [
            (
                draft,
                outputs.targets(
                    folder, outputs.part_stem(stem, draft.report.part), options.formats
                ),
            )
            for draft in drafts
        ]
        written = outputs.write(files, source, html_if_no_pdf=True, in_parallel=alone)
        return _done(source, notes + written.notices, [f"Wrote {path}" for path in written.paths])

    return _guarded(source, folder / f"{stem}{outputs.PROBLEMS_ENDING}", work)


def tabulate_one(source: Path, analysis: str, options: Options) -> Outcome:
    from reporter.analyses.register.tabulate import TARGETS, tabulate
    from reporter.writers.workbook.template import write_template

    if analysis not in TARGETS:
        raise refusal(
            f'--to "{analysis}" is not an analysis of counts. Choose from: {", ".join(TARGETS)}.'
        )
    folder = options.folder or source.parent
    path = outputs.new_workbook_path(folder / f"{source.stem}-{analysis}.xlsx")

    def work() -> Outcome:
        target = analyses.declaration(analysis)
        with (
            progress() as show,
            pipeline.opened(source, replace(options.request, progress=show)) as study,
        ):
            made = tabulate(study, target)
        about = (
            "These counts were made from a list of patients. No patient's row is here, but small "
            "counts are not hidden."
        )
        outputs.put_in_place(
            path,
            lambda place: write_template(place, target, made.settings, made.sheets, about),
            source,
        )
        return _done(source, [*map(str, study.log.warnings), about], [f"Wrote {path}"])

    return _guarded(source, folder / f"{source.stem}{outputs.PROBLEMS_ENDING}", work)


def _done(source: Path, notes: list[str], lines: list[str], verdict: str = "done") -> Outcome:
    verdict += f", with {_counted(len(notes), 'note')}" if notes else ""
    return Outcome(source, DONE, [*(f"Note: {text}" for text in notes), *lines], verdict)


def _guarded(source: Path, problems_path: Path, work: Callable[[], Outcome]) -> Outcome:
    """Never raises, so that one input cannot stop the others."""
    try:
        outcome = work()
    except InputError as error:
        return _refused(source, error, problems_path)
    except Exception as error:
        if os.environ.get("REPORTER_DEBUG"):
            traceback.print_exc()
        message = (
            f"{source}: the run failed, and nothing was written. The fault is ours, not your "
            "file's "
            f"({type(error).__name__}: {error}). Set REPORTER_DEBUG=1 for details to send with a "
            "report."
        )
        return Outcome(source, FAILED, [message], "failed")
    with suppress(OSError):
        problems_path.unlink(missing_ok=True)  # its problems are mended
    return outcome


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _refused(source: Path, error: InputError, problems_path: Path) -> Outcome:
    verdict = _counted(len(error.problems) + sum(error._unlisted.values()), "problem")
    lines = [f"{source}: {verdict}, so no results were written.", *str(error).splitlines()]
    if any(problem.sheet for problem in error.problems):
        from reporter.writers.workbook.problems import write_problems

        try:
            outputs.put_in_place(problems_path, partial(write_problems, error, source.name), source)
            lines.append(
                f"The cells are marked in {problems_path}"
                + ", which is confidential." * error._confidential
            )
        except InputError as second:
            lines.append(str(second))
    return Outcome(source, BAD_INPUT, lines, verdict)
