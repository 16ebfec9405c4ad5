"""WeasyPrint, here or in a process that loads it while the analysis runs.

This module imports nothing heavy, since that process imports it too.
"""

import contextlib
import gc
import io
import logging
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any, cast
from urllib.parse import urlparse
from urllib.request import url2pathname

from reporter.writers import fonts


@dataclass(frozen=True)
class Job:
    html: str
    pages: int | None  # that it was planned to take
    folder: Path | None  # of the user's templates
    path: Path


@dataclass(frozen=True)
class Printed:
    fitted: bool  # if not, nothing was written
    complaints: list[str]


_elsewhere: list[Connection] = []


def warm_up() -> None:
    """Loading WeasyPrint takes as long as a small analysis, so another core does it meanwhile."""
    context = multiprocessing.get_context("spawn")
    with contextlib.suppress(OSError):
        ours, theirs = context.Pipe()
        with theirs:
            context.Process(target=_serve, args=(theirs,), daemon=True).start()
        _elsewhere.append(ours)


def _serve(connection: Connection) -> None:
    """It ends in silence at any trouble, and the job is then done where it can be reported."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()
    with contextlib.suppress(BaseException), connection:
        weasyprint = _load_weasyprint()
        gc.freeze()
        gc.enable()
        while weasyprint:
            connection.send(_print(weasyprint, connection.recv()))


def printed(job: Job, meanwhile: Callable[[], None]) -> Printed | None:
    """None if WeasyPrint cannot be loaded. `meanwhile` is called while another process prints."""
    if _elsewhere:
        connection = _elsewhere.pop()
        with contextlib.suppress(OSError):
            connection.send(job)
        meanwhile()
        with contextlib.suppress(EOFError, OSError):
            made: Printed = connection.recv()
            _elsewhere.append(connection)
            return made
    weasyprint = _load_weasyprint()
    return _print(weasyprint, job) if weasyprint else None


def _print(weasyprint: ModuleType, job: Job) -> Printed:
    with _complaints() as complaints, _without_collecting():
        document = _laid_out(weasyprint, job.html, job.folder)
        if fitted := job.pages in (None, len(document.pages)):
            document.write_pdf(job.path, pdf_tags=True)
    return Printed(fitted, complaints)


def _laid_out(weasyprint: ModuleType, html: str, folder: Path | None) -> Any:
    from weasyprint.text.fonts import FontConfiguration

    base = f"{folder.resolve().as_uri()}/" if folder else "file:///"
    page = weasyprint.HTML(string=html, base_url=base, url_fetcher=_fetcher(weasyprint, folder))
    return page.render(font_config=FontConfiguration())


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """A layout makes a great many objects and keeps them all, so looking for garbage is wasted."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _load_weasyprint() -> ModuleType | None:
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint  # it prints a long message when Pango is missing
    except (ImportError, OSError):
        return None
    return cast(ModuleType, weasyprint)


def _fetcher(weasyprint: Any, folder: Path | None) -> Any:
    """Reads our fonts and what is in the user's template folder, and nothing else."""
    ours = {fonts.font_file(name).resolve() for name in fonts.FACES.values()}

    class Fetcher(weasyprint.URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            parts = urlparse(url)
            if parts.scheme != "data":
                local = (
                    parts.scheme == "file" and not parts.netloc and not parts.path.startswith("//")
                )
                path = Path(url2pathname(parts.path)).resolve() if local else None
                if path not in ours and not (
                    path and folder and path.is_relative_to(folder.resolve())
                ):
                    raise ValueError("only files in the template folder are read")
            return super().fetch(url, headers)

    return Fetcher(allowed_protocols=("data", "file"))


@contextlib.contextmanager
def _complaints() -> Iterator[list[str]]:
    heard: list[str] = []

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            heard.append(record.getMessage())

    listener, logger = Listener(logging.WARNING), logging.getLogger("weasyprint")
    logger.addHandler(listener)
    try:
        yield heard
    finally:
        logger.removeHandler(listener)
