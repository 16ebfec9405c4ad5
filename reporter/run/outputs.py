"""Putting a report's files in place: all of them, whole, or none."""

import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from reporter.document.report import Report
from reporter.domain.notices import InputError, NoPrinterError, message, refusal
from reporter.run.cores import on_all_cores
from reporter.run.draft import Draft

ENDINGS = {
    "xlsx": "-results.xlsx",
    "pdf": "-report.pdf",
    "html": "-report.html",
    "docx": "-report.docx",
    "figures": "-figures",
    "json": "-results.json",
    "csv": "-tables",
}
FORMATS = tuple(ENDINGS)
PROBLEMS_ENDING = "-problems.xlsx"
_LONGEST_LABEL_BYTES = 60


@dataclass
class Written:
    paths: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def is_output(path: Path) -> bool:
    return path.name.endswith((*ENDINGS.values(), PROBLEMS_ENDING))


def part_stem(stem: str, label: str) -> str:
    """A file name that any system accepts. A label that had to be changed gains a short digest,
    so that two labels never share a name, and no name depends on the other parts."""
    safe = (
        re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", label)
        .encode()[:_LONGEST_LABEL_BYTES]
        .decode(errors="ignore")
    )
    if safe != label:
        safe += "-" + hashlib.sha256(label.encode()).hexdigest()[:6]
    return f"{stem}-{safe}" if label else stem


def targets(folder: Path, stem: str, formats: Iterable[str]) -> dict[str, Path]:
    return {kind: folder / f"{stem}{ENDINGS[kind]}" for kind in formats}


def new_workbook_path(wanted: Path) -> Path:
    path = wanted if wanted.suffix.lower() == ".xlsx" else wanted.with_name(f"{wanted.name}.xlsx")
    if path.exists():
        raise refusal(
            "{path} is already there, and is never overwritten. Give another name.", path=path
        )
    return path


def write(
    files: Sequence[tuple[Draft, Mapping[str, Path]]],
    source: Path | None,
    html_if_no_pdf: bool = False,
    in_parallel: bool = False,
) -> Written:
    """Each report in its formats. `html_if_no_pdf` writes the page that could not be printed."""
    paths = [path for _, wanted in files for path in wanted.values()]
    try:
        with _staged(paths, source) as places:
            jobs = [
                partial(
                    _make,
                    draft.finished(wanted),
                    {kind: places[path] for kind, path in wanted.items()},
                )
                for draft, wanted in files
            ]
            made = on_all_cores(jobs) if in_parallel else (job() for job in jobs)
            return Written(
                paths, list(dict.fromkeys(notice for notices in made for notice in notices))
            )
    except NoPrinterError as error:
        if not html_if_no_pdf:
            raise
        instead = [(draft, _html_for_pdf(wanted)) for draft, wanted in files]
        written = write(instead, source, in_parallel=in_parallel)
        written.notices.append(str(message("The report is HTML, not PDF. {why}", why=error)))
        return written


def _html_for_pdf(wanted: Mapping[str, Path]) -> dict[str, Path]:
    paths = dict(wanted)
    if "pdf" in paths:
        paths["html"] = paths.pop("pdf").with_suffix(".html")
    return paths


def _make(report: Report, paths: Mapping[str, Path]) -> list[str]:
    @cache  # it is written once: while the PDF is printed, or else at the end
    def workbook() -> None:
        if "xlsx" in paths:
            from reporter.writers.workbook.results import write_workbook

            write_workbook(report, paths["xlsx"])

    notices: list[str] = []
    for kind, path in paths.items():
        if kind == "pdf":
            from reporter.writers.typeset.printing import write_pdf

            notices += map(str, write_pdf(report, path, meanwhile=workbook))
        elif kind == "html":
            from reporter.writers.typeset.printing import write_html

            notices += map(str, write_html(report, path))
        elif kind == "docx":
            from reporter.writers.word import write_docx

            notices += map(str, write_docx(report, path))
        elif kind == "figures":
            from reporter.writers.charts.files import write_figures
            from reporter.writers.typeset.planning import fitting_manuscript, page_of

            write_figures(fitting_manuscript(report), page_of(report), path)
        elif kind in ("json", "csv"):
            from reporter.writers import data_files

            (data_files.write_json if kind == "json" else data_files.write_csv)(report, path)
    workbook()
    return notices


def put_in_place(target: Path, make: Callable[[Path], None], source: Path | None = None) -> None:
    with _staged([target], source) as drafts:
        make(drafts[target])


@contextmanager
def _staged(paths: Sequence[Path], source: Path | None) -> Iterator[dict[Path, Path]]:
    """Where to make each file, beside its target. They are moved in only when all are made."""
    folders: dict[Path, Path] = {}
    try:
        for target in paths:
            _check_target(target, source)
        for target in paths:
            target.parent.mkdir(parents=True, exist_ok=True)
            # Not mkdtemp: on Windows a file made in one keeps its owner-only permissions.
            folders[target] = target.with_name(f".reporter-{uuid.uuid4().hex[:12]}")
            folders[target].mkdir()
        yield {target: folder / "new" for target, folder in folders.items()}
        _swap(folders)
    except OSError as error:
        raise _unwritable(
            next((path for path in paths if str(path) == error.filename), paths[0]), error
        ) from error
    finally:
        for folder in folders.values():
            shutil.rmtree(folder, ignore_errors=True)


def _swap(staged: Mapping[Path, Path]) -> None:
    moved: list[tuple[Path, Path]] = []
    try:
        for target, folder in staged.items():
            if target.is_dir() != (folder / "new").is_dir() and target.exists():
                raise refusal(
                    "{path} is in the way. Move it, or choose another folder with -o.", path=target
                )
            for origin, place in ((target, folder / "old"), (folder / "new", target)):
                if origin.exists():
                    origin.replace(place)
                    moved.append((place, origin))
    except BaseException:
        for place, origin in reversed(moved):
            place.replace(origin)
        raise


def _check_target(target: Path, source: Path | None) -> None:
    if source and source.exists() and target.exists() and target.samefile(source):
        raise refusal(
            "{path} is the input, which is never changed. Choose another name.", path=target
        )
    if target.is_dir() and not _is_our_folder(target):
        raise refusal(
            "{path} holds files that are not an earlier run's tables or figures. Move them, or "
            "choose another folder.",
            path=target,
        )
    # Word drops the first two letters of a long name.
    locks = (f"~${target.name}", f"~${target.name[2:]}", f".~lock.{target.name}#")
    # Windows itself refuses to replace an open file, and there a lock file may be a crash's
    # leftover.
    if (
        os.name != "nt"
        and target.exists()
        and any(target.with_name(lock).exists() for lock in locks)
    ):
        raise _open_elsewhere(target)


def _is_our_folder(folder: Path) -> bool:
    if folder.name.endswith(ENDINGS["figures"]):
        from reporter.writers.charts.files import is_our_folder
    else:
        from reporter.writers.data_files import is_our_folder
    return is_our_folder(folder)


def _open_elsewhere(target: Path) -> InputError:
    return refusal(
        "{path} is open in Excel or another program, or is read-only. Close it and run again.",
        path=target,
    )


def _unwritable(target: Path, error: OSError) -> InputError:
    if isinstance(error, PermissionError) and target.exists():
        return _open_elsewhere(target)
    return refusal(
        "{path} cannot be written: {why}. Choose another folder with -o.",
        path=target,
        why=error.strerror or error,
    )
