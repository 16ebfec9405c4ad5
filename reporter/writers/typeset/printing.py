"""Writing the report as HTML, and printing that to PDF."""

import contextlib
import gc
import io
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, cast
from urllib.parse import urlparse
from urllib.request import url2pathname

from reporter.document.report import Report
from reporter.document.text import Manuscript
from reporter.domain.notices import Message, message
from reporter.writers import fonts
from reporter.writers.typeset import browser
from reporter.writers.typeset.assembly import assemble
from reporter.writers.typeset.embedding import data_address
from reporter.writers.typeset.pages import PagePlan
from reporter.writers.typeset.planning import fitting_manuscript, planned

_SLOW_SUBSETTING = message(
    "The PDF is complete, but would be made faster with the library HarfBuzz-Subset on this "
    "computer (libharfbuzz-subset0 on Debian and Ubuntu). This has nothing to do with your data."
)


def write_html(report: Report, path: Path) -> list[Message]:
    """One file that stands alone. It flows freely, since the reader's fonts are not known."""
    written = fitting_manuscript(report)
    path.write_text(assemble(report, written), encoding="utf-8")
    return list(written.notices)


def write_pdf(report: Report, path: Path) -> list[Message]:
    """Returns what the user should know of the printing."""
    written, folder = fitting_manuscript(report), report.look.template_folder
    weasyprint = _load_weasyprint()
    if weasyprint is None:
        plans = None if folder else planned(report, written, loosely=True)
        name = browser.print_html(assemble(report, written, plans, data_address), path)
        told = "WeasyPrint could not load, so the PDF was printed with {name}."
        return [*written.notices, message(told, name=name)]
    with _complaints() as complaints, _without_collecting():
        for plans in _ever_looser(report, written):
            document = _laid_out(weasyprint, assemble(report, written, plans, Path.as_uri), folder)
            if plans and len(document.pages) == len(plans):
                break
        document.write_pdf(path, pdf_tags=True)
    return [*written.notices, *_notices(complaints)]


def _ever_looser(report: Report, written: Manuscript) -> Iterator[list[PagePlan] | None]:
    """The first plan holds unless a page overflows, as with a user's larger type."""
    yield planned(report, written)
    if not report.look.template_folder:
        yield planned(report, written, loosely=True)
    yield None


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


def _notices(complaints: list[str]) -> list[Message]:
    """WeasyPrint's log, in our words where we know what it means."""
    lacking, notices = set(), []
    for text in dict.fromkeys(complaints):
        if found := re.search(r"\.notdef.*?U\+([0-9A-F]+)", text, re.S):
            lacking.add(chr(int(found[1], 16)))
        elif "HarfBuzz-Subset" in text:
            notices += [] if _SLOW_SUBSETTING in notices else [_SLOW_SUBSETTING]
        elif ".notdef" not in text:
            notices.append(message("In printing: {what}", what=text[:200]))
    return [fonts.missing_font_notice(lacking), *notices] if lacking else notices
