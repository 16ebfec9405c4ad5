"""Running again on every save. Polling works alike on every system and on network drives."""

import contextlib
import time
from pathlib import Path

import typer

from reporter.cli import progress
from reporter.cli.batch import inputs_in, stems_of
from reporter.cli.outcomes import Options, run_one
from reporter.domain.notices import refusal

_SECONDS_BETWEEN_LOOKS = 0.4
Stamp = tuple[int, int]


def _stamps(path: Path, options: Options) -> dict[Path, Stamp]:
    stamps = {}
    with contextlib.suppress(OSError):  # Excel saves by renaming, so a file is briefly gone
        for source in inputs_in(path, options) if path.is_dir() else [path]:
            status = source.stat()
            stamps[source] = (status.st_mtime_ns, status.st_size)
    return stamps


def watch(path: Path, options: Options) -> None:
    if not path.exists():
        raise refusal("There is no file or folder {path}. Check its name.", path=path)
    typer.echo(f"Watching {path}. Stop with Ctrl+C.")
    done: dict[Path, Stamp] = {}
    before: dict[Path, Stamp] = {}
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            now = _stamps(path, options)
            for source, stem in stems_of(list(now), options).items():
                if now[source] == before.get(source) != done.get(source):  # changed, and at rest
                    done[source] = now[source]
                    typer.echo(f"\n{time.strftime('%H:%M:%S')} {source}")
                    with progress.shown():
                        run_one(source, options, stem).tell()
            before = now
            time.sleep(_SECONDS_BETWEEN_LOOKS)
