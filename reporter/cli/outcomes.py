"""One input's job, and what the terminal is told of it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from reporter.cli import progress
from reporter.domain.notices import InputError
from reporter.domain.words import counted, listed
from reporter.run import jobs, pipeline
from reporter.run.outputs import PROBLEMS_ENDING

DONE, FAILED, BAD_INPUT = 0, 1, 2


@dataclass(frozen=True)
class Options:
    request: jobs.Request
    folder: Path | None
    formats: tuple[str, ...]  # none when only checking


@dataclass(frozen=True)
class Outcome:
    source: Path
    status: int
    lines: list[str]
    verdict: str  # its line in a list of several
    paths: Sequence[Path] = ()
    of_writing: Sequence[str] = ()  # the notes on making the files, which many inputs may share

    def tell(self) -> None:
        progress.echo("\n".join(self.lines), err=self.status != DONE)


def _counting_rows(source: Path, request: jobs.Request) -> jobs.Request:
    progress.now(f"Working on {source.name}")
    return replace(
        request, progress=lambda rows: progress.now(f"Working on {source.name}: {rows:,} rows read")
    )


def run_one(source: Path, options: Options, stem: str, alone: bool = True) -> Outcome:
    """A job that is `alone` may show its progress and use every core."""
    folder = options.folder or source.parent

    def work() -> Outcome:
        request = _counting_rows(source, options.request) if alone else options.request
        drafts = pipeline.drafts(source, request)
        understood = list(map(str, drafts[0].understood))
        notes = jobs.notes_of(drafts, every="xlsx" not in options.formats)
        if not options.formats:
            return _done(source, understood, notes, [])
        if alone:
            progress.now(f"Writing {counted(len(drafts) * len(options.formats), 'file')}")
        written = jobs.write_results(drafts, source, folder / stem, options.formats, alone)
        done = _done(source, understood, notes + written.notices, written.paths)
        return replace(done, of_writing=written.notices)

    return _guarded(source, folder / f"{stem}{PROBLEMS_ENDING}", work)


def tabulate_one(source: Path, analysis: str, options: Options) -> Outcome:
    folder = options.folder or source.parent

    def work() -> Outcome:
        made = jobs.tabulate(source, _counting_rows(source, options.request), analysis, folder)
        return _done(source, [], made.notices, made.paths)

    return _guarded(source, folder / f"{jobs.stem_of(source)}{PROBLEMS_ENDING}", work)


def _guarded(source: Path, problems_path: Path, work: Callable[[], Outcome]) -> Outcome:
    """Never raises, so that one input cannot stop the others."""
    try:
        outcome = work()
    except InputError as error:
        return _refused(source, error, problems_path)
    except Exception as error:
        return Outcome(source, FAILED, [str(jobs.our_fault(source, error))], "failed")
    with suppress(OSError):
        problems_path.unlink(missing_ok=True)  # its problems are mended
    return outcome


def _done(source: Path, understood: list[str], notes: list[str], paths: list[Path]) -> Outcome:
    files = [f"Wrote {path}" for path in paths] or [f"{source}: no problems."]
    verdict = "done" if paths else "no problems"
    if notes:
        verdict += f", with {counted(len(notes), 'note')}"
    lines = [*understood, *(f"Note: {told}" for told in notes), *files]
    return Outcome(source, DONE, lines, verdict, paths)


def _refused(source: Path, error: InputError, problems_path: Path) -> Outcome:
    questions = sum(problem.question is not None for problem in error.problems)
    faults = len(error.problems) + sum(error._unlisted.values()) - questions
    kinds = ((faults, "problem"), (questions, "question"))
    verdict = listed(counted(number, noun) for number, noun in kinds if number)
    lines = [f"{source}: {verdict}, so no results were written.", *str(error).splitlines()]
    if any(problem.sheet for problem in error.problems):
        try:
            lines.append(str(jobs.mark_problems(error, source, problems_path)))
        except InputError as second:
            lines.append(str(second))
    return Outcome(source, BAD_INPUT, lines, verdict)
