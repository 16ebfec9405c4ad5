"""What the worker is asked to do. It remembers the last input, so that nothing is read twice."""

import importlib
import shutil
import uuid
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from reporter import analyses
from reporter.domain.notices import refusal
from reporter.run import answered, jobs, outputs
from reporter.run.contents import Offered, contents_of
from reporter.run.inspection import Inspected, Inspection, inspect

Tell = Callable[[str], None]
TEMPLATE, PROBLEMS, EVERYTHING = "template", "problems", "everything"
_KEEP_TOGETHER = "Unpack it, and keep the template with the files beside it, which it names."


@dataclass(frozen=True)
class Job:
    """An input with its answers. `folder` is for what is made from it, and is this job's alone."""

    source: Path
    request: jobs.Request
    folder: Path


@dataclass(frozen=True)
class Made:
    path: Path
    notes: Sequence[str] = ()


_last: dict[Path, Inspected] = {}


def load_libraries() -> None:
    for name in analyses.NAMES:
        analyses.load(name)
    for module in ("openpyxl", "reporter.writers.typeset.printing"):
        importlib.import_module(module)


def _inspected(job: Job, tell: Tell) -> Inspected:
    if job.folder not in _last:
        _last.clear()
        tell(f"Reading {job.source.name}")
        request = replace(job.request, progress=lambda rows: tell(f"Read {rows:,} rows"))
        _last[job.folder] = inspect(job.source, request)
    return _last[job.folder]


def check(job: Job, tell: Tell) -> Inspection:
    return _inspected(job, tell).inspection


def contents(job: Job, part: int, tell: Tell) -> list[Offered]:
    return contents_of(_inspected(job, tell).drafts[part])


def make(job: Job, kind: str, part: int | None, tell: Tell) -> Made:
    """One file, which is a zip where there are several. With no `part`, it is of them all."""
    inspected, stem = _inspected(job, tell), jobs.stem_of(job.source)
    folder = job.folder / uuid.uuid4().hex
    folder.mkdir(parents=True)
    if kind == PROBLEMS and inspected.error:
        path = folder / f"{stem}{outputs.PROBLEMS_ENDING}"
        jobs.mark_problems(inspected.error, job.source, path)
        return Made(path)
    if not inspected.drafts or kind == PROBLEMS:
        raise refusal("That file cannot be made from the input as it is. Check the input again.")
    if kind == TEMPLATE:
        tell("Filling the template, and checking that it gives the same")
        return _template(job, inspected, folder / f"{stem}-template.xlsx")
    drafts = inspected.drafts if part is None else [inspected.drafts[part]]
    notes: dict[str, None] = {}
    for number, draft in enumerate(drafts, 1):
        tell(f"Writing {number} of {len(drafts)}" if len(drafts) > 1 else "Writing")
        formats = ("xlsx", "pdf") if kind == EVERYTHING else (kind,)
        written = jobs.write_results([draft], job.source, folder / stem, formats, False)
        notes |= dict.fromkeys(written.notices)
    made = sorted(folder.iterdir())
    if len(made) == 1 and made[0].is_file():
        return Made(made[0], list(notes))
    name = made[0].name if len(made) == 1 else f"{stem}-results"
    return Made(_zipped(made, folder / f"{name}.zip"), list(notes))


def _template(job: Job, inspected: Inspected, path: Path) -> Made:
    beside = job.source.with_name(f".{uuid.uuid4().hex}.xlsx")
    try:
        needed = answered.write_answers(inspected, job.source, job.request, beside)
        shutil.move(beside, path)
    finally:
        beside.unlink(missing_ok=True)
    if not needed:
        return Made(path)
    return Made(_zipped([path, *needed], path.with_suffix(".zip")), [_KEEP_TOGETHER])


def _zipped(paths: Sequence[Path], target: Path) -> Path:
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in paths:
            for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
                archive.write(file, file.relative_to(path.parent))
    return target
