"""Writing the report as HTML, and printing that to PDF."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from reporter.document.report import Report
from reporter.document.text import Manuscript
from reporter.domain.notices import Message, message
from reporter.writers import fonts
from reporter.writers.typeset import browser, press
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


def write_pdf(
    report: Report, path: Path, meanwhile: Callable[[], None] = lambda: None
) -> list[Message]:
    """Returns what the user should know. `meanwhile` is called whenever there is time to spare."""
    written, folder = fitting_manuscript(report), report.look.template_folder
    for plans in _ever_looser(report, written):
        html = assemble(report, written, plans, Path.as_uri)
        made = press.printed(
            press.Job(html, len(plans) if plans else None, folder, path), meanwhile
        )
        if made is None:
            break
        if made.fitted:
            return [*written.notices, *_notices(made.complaints)]
    plans = None if folder else planned(report, written, loosely=True)
    name = browser.print_html(assemble(report, written, plans, data_address), path)
    told = "WeasyPrint could not load, so the PDF was printed with {name}."
    return [*written.notices, message(told, name=name)]


def _ever_looser(report: Report, written: Manuscript) -> Iterator[list[PagePlan] | None]:
    """The first plan holds unless a page overflows, as with a user's larger type."""
    yield planned(report, written)
    if not report.look.template_folder:
        yield planned(report, written, loosely=True)
    yield None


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
