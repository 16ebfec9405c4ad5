"""Several inputs: finding them in folders, running them on all cores, and summing up."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from reporter.cli import progress
from reporter.cli.console import matching
from reporter.cli.outcomes import FAILED, Options, Outcome, run_one
from reporter.domain.notices import refusal
from reporter.run import outputs
from reporter.run.cores import on_all_cores
from reporter.run.jobs import PLAIN_FILES, WORKBOOKS, stem_of


def inputs_in(folder: Path, options: Options) -> list[Path]:
    """Not lock files or our own outputs. A plain file may be one that a workbook names, or no input
    at all, so it counts only with --analysis."""
    endings = WORKBOOKS + (PLAIN_FILES if options.request.analysis else ())
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in endings
        and path.is_file()
        and not path.name.startswith(("~$", "."))
        and not outputs.is_output(path)
    )


def stems_of(sources: list[Path], options: Options) -> dict[Path, str]:
    """Inputs whose results would share a name are told apart by their ending, then by a number."""

    def place(source: Path, stem: str) -> str:
        return str((options.folder or source.parent).resolve() / stem).casefold()

    shared = Counter(place(source, stem_of(source)) for source in sources)
    stems, seen = {}, Counter[str]()
    for source in sources:
        stem = stem_of(source)
        if shared[place(source, stem)] > 1:
            stem += f"-{source.suffix[1:]}"
        seen[place(source, stem)] += 1
        copy = seen[place(source, stem)]
        stems[source] = stem if copy == 1 else f"{stem}-{copy}"
    return stems


def run_all(paths: list[Path], options: Options) -> int:
    """Returns the exit status."""
    found = [
        source
        for given in paths
        for path in matching(given)
        for source in (inputs_in(path, options) if path.is_dir() else [path])
    ]
    sources = list({source.resolve(): source for source in found}.values())
    if not sources:
        raise refusal(
            "There is no workbook in {path}. For CSV files, add --analysis.", path=paths[0]
        )
    several, outcomes = len(sources) > 1, []
    for outcome in outcomes_of(sources, options):
        if several:
            progress.echo(f"\n{outcome.source}")
        outcome.tell()
        outcomes.append(outcome)
    if several or paths[0].is_dir():
        progress.echo()
        for outcome in outcomes:
            progress.echo(f"{outcome.source}: {outcome.verdict}")
    return status_of(outcomes)


def outcomes_of(sources: list[Path], options: Options) -> Iterator[Outcome]:
    jobs = [
        partial(run_one, source, options, stem, alone=len(sources) == 1)
        for source, stem in stems_of(sources, options).items()
    ]
    progress.now(f"0 of {len(jobs)} done")
    for count, outcome in enumerate(on_all_cores(jobs), 1):
        progress.now(f"{count} of {len(jobs)} done")
        yield outcome


def status_of(outcomes: Sequence[Outcome]) -> int:
    statuses = {outcome.status for outcome in outcomes}
    return FAILED if FAILED in statuses else max(statuses)
