"""Writing the report as HTML, and printing that to PDF."""

import contextlib
import io
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from reporter.document.report import Report
from reporter.domain.notices import Message, message
from reporter.writers import fonts
from reporter.writers.typeset import browser
from reporter.writers.typeset.assembly import assemble, data_address

_SPARE = (8.0, 40.0, 110.0)  # points left free on each page, try by try


def write_html(report: Report, path: Path) -> list[Message]:
    """One file that stands alone. It flows freely, since the reader's fonts are not known."""
    path.write_text(assemble(report, font_address=None, spare=None).html, encoding="utf-8")
    return []


def write_pdf(report: Report, path: Path) -> list[Message]:
    """Returns what the user should know of the printing."""
    weasyprint = _load_weasyprint()
    if weasyprint is None:
        program = browser.find()
        browser.print_page(
            program,
            assemble(report, data_address, None if report.look.template_folder else _SPARE[1]).html,
            path,
        )
        return [
            message(
                "WeasyPrint could not load, so the PDF was printed with {name}.", name=program.stem
            )
        ]
    folder = report.look.template_folder
    fetcher = _fetcher(weasyprint, folder)
    base = (folder.resolve().as_uri() + "/") if folder else "file:///"
    for spare in (*_SPARE, None):
        with _complaints() as complaints:
            page = assemble(report, Path.as_uri, spare)
            from weasyprint.text.fonts import FontConfiguration

            document = weasyprint.HTML(string=page.html, base_url=base, url_fetcher=fetcher).render(
                font_config=FontConfiguration()
            )
            # A fallback font or a user's styles can make a page run over; then plan more loosely.
            if page.pages in (None, len(document.pages)):
                document.write_pdf(path)
                break
    return _notices(complaints)


def _load_weasyprint() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint  # it prints a long message when Pango is missing
    except (ImportError, OSError):
        return None
    return weasyprint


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
    lacking = {
        found[1]
        for text in complaints
        if (found := re.search(r"\.notdef.*?U\+([0-9A-F]+)", text, re.S))
    }
    others = [
        message("In printing: {what}", what=text[:200])
        for text in dict.fromkeys(complaints)
        if ".notdef" not in text
    ]
    return [
        *([fonts.missing_font_notice({chr(int(code, 16)) for code in lacking})] if lacking else []),
        *others,
    ]
