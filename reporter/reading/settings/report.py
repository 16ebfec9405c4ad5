"""What the author decides about the report: its length, its exhibits, and text of their own."""

from dataclasses import replace

from reporter.domain.addresses import address
from reporter.domain.notices import Log
from reporter.domain.schema import Heading, Setting
from reporter.reading.cells.names import normal
from reporter.reading.cells.raw import Broken, Grid, about, as_text
from reporter.reading.settings import values

REPORT_SHEET = "Report"
LENGTH = replace(
    values.choice(
        "Length",
        "brief is one page, for a clinician; full has every table and formula.",
        "brief",
        "standard",
        "full",
        default="standard",
        short="brief",
        long="full",
    ),
    heading=Heading.REPORT,
)
LEAVE_OUT = Setting(
    "Leave out",
    "Tables and figures not to print, by the first words of their titles, with semicolons between.",
    values.text,
    "",
    heading=Heading.REPORT,
)
INCLUDE = Setting(
    "Include",
    "Tables and figures to print whatever the Length. Type ? to be told which there are.",
    values.text,
    "",
    heading=Heading.REPORT,
)


def author_text(grid: Grid, log: Log) -> tuple[tuple[str, str], ...] | None:
    """Each row's section and text; None if the sheet lacks those two headers, and so is not ours.

    A row with no section goes on with the one above.
    """
    header = _header(grid)
    if header is None:
        return None
    top, left, right = header
    found, section = [], ""
    for row, cells in zip(grid.rows[top + 1 :], grid.cells[top + 1 :]):
        places = {at: address(row, grid.columns[at]) for at in range(len(cells))}
        for at, cell in enumerate(cells):
            if at in (left, right) and isinstance(cell, Broken):
                why = "is a formula or an error, not text. Type an apostrophe, and then the text."
                log.refuse(grid.name, places[at], about(cell, why), str(cell))
            elif at not in (left, right) and cell is not None:
                log.remark(
                    "{sheet}!{cell} is not under Section or Text, and is not printed.",
                    sheet=grid.name,
                    cell=places[at],
                )
        section, text = as_text(cells[left]) or section, as_text(cells[right])
        if text and not section:
            why = "The text in this row has no section. Name one, such as Introduction."
            log.refuse(grid.name, places[left], why)
        elif text:
            found.append((section, text))
    return tuple(found)


def _header(grid: Grid) -> tuple[int, int, int] | None:
    """Its row, and the columns of Section and of Text."""
    for row, cells in enumerate(grid.cells[:10]):
        names = [normal(as_text(cell)) for cell in cells]
        if "section" in names and "text" in names:
            return row, names.index("section"), names.index("text")
    return None
