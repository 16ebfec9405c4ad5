"""The Notes sheet: where the numbers came from, the methods, and each column's meaning."""

from collections.abc import Mapping
from typing import Any

from reporter.document.report import Report
from reporter.document.wide import WideColumn
from reporter.domain.version import PRODUCT, VERSION
from reporter.writers.prose import plain_paragraphs
from reporter.writers.workbook.addresses import Sheets
from reporter.writers.workbook.book import LINE_POINTS, Book, lines_needed
from reporter.writers.workbook.tables import header_text

_WIDTHS = (24, 30, 62, 10)


def write_notes(
    book: Book,
    sheet: Any,
    report: Report,
    sheets: Sheets,
    live: Mapping[str, set[int]],
    about_formulas: str,
) -> None:
    for column, width in enumerate(_WIDTHS):
        sheet.set_column(column, column, width)
    book.put(sheet, 0, 0, "Notes", book.style("title"))
    if report.inputs:
        again = (
            "The Settings and data sheets hold the input as it was understood, so this workbook "
            "can be run again."
        )
    else:
        why = "counts are hidden" if report.hides_counts else "the input is a list of patients"
        again = (
            f"This workbook does not hold its input, because {why}, and so it cannot be run again."
        )
    checksum = f" (SHA-256 {report.checksum})" if report.checksum else ""
    settings = "; ".join(
        f"{name}: {value:.15g}" if isinstance(value, float) else f"{name}: {value}"
        for name, value in report.settings.items()
        if value is not None
    )
    sections = {
        "Where the numbers came from": [
            f"Made by {PRODUCT} {VERSION} from {report.source}{checksum}.",
            again,
            f"Settings: {settings}.",
        ],
        "Reading the tables": [
            about_formulas,
            "An empty cell has no estimate: nobody was at risk, the table stops before it, or "
            "limits cannot be had from such counts. "
            f"Limits are {report.level} confidence limits."
            + " [c] is a small count that is hidden."
            * report.hides_counts,
        ],
        "Cautions, and what was decided in reading": list(map(str, report.warnings)),
        "Methods": plain_paragraphs(report, "material"),
    }
    row = 1
    for heading, paragraphs in sections.items():
        if paragraphs:
            book.heading(sheet, row, heading, len(_WIDTHS))
            for text in paragraphs:
                book.paragraph(sheet, row := row + 1, text, len(_WIDTHS), sum(_WIDTHS))
            row += 1
    book.heading(sheet, row, "The columns", len(_WIDTHS))
    row += 1
    for column, text in enumerate(("Sheet", "Column", "Meaning and formula", "Kind")):
        book.put(sheet, row, column, text, book.style("header"))
    for table_id in report.tables:
        placed = sheets.placed[table_id]
        follows = {placed.columns[at].column.name for at in live[table_id]}
        for at, described in enumerate(placed.table.columns):
            label = header_text(WideColumn(described, (), placed.columns[0].positions))
            meaning = described.meaning + " Its limits are fixed values." * (
                described.limits and described.name in follows
            )
            cells = (
                "" if at else placed.sheet,
                label,
                meaning,
                "formula" if described.name in follows else "fixed",
            )
            row += 1
            for column, text in enumerate(cells):
                book.put(
                    sheet,
                    row,
                    column,
                    text,
                    book.style("prose", top=0 if at else 1, bold=not column),
                )
            sheet.set_row(
                row,
                max(lines_needed(text, width) for text, width in zip(cells, _WIDTHS)) * LINE_POINTS
                + 1,
            )
