"""The Notes sheet: where the numbers came from, the methods, and each column's meaning."""

from collections.abc import Mapping

from reporter.document.formulas import MOST_LIVE_ROWS
from reporter.document.report import Report
from reporter.document.table import HIDDEN
from reporter.domain.version import PRODUCT, VERSION
from reporter.writers.prose import plain_paragraphs
from reporter.writers.workbook.addresses import Placed, Sheets
from reporter.writers.workbook.pages import Page
from reporter.writers.workbook.tables import header_text


def write_notes(page: Page, report: Report, sheets: Sheets, live: Mapping[str, set[int]]) -> None:
    page.set_widths((24, 30, 62, 10))
    page.add_row(["Notes"], "title")
    sections = {
        "Where the numbers came from": _provenance(report),
        "Reading the tables": [_about_formulas(report, sheets), _about_cells(report)],
        "Cautions, and what was decided in reading": list(map(str, report.warnings)),
        "Methods": plain_paragraphs(report, "material"),
    }
    for heading, paragraphs in sections.items():
        if paragraphs:
            page.add_heading(heading)
            for text in paragraphs:
                page.add_paragraph(text)
    page.add_heading("The columns")
    page.add_row(("Sheet", "Column", "Meaning and formula", "Kind"), "header")
    for table_id in report.tables:
        _describe_columns(page, sheets.placed[table_id], live[table_id])


def _provenance(report: Report) -> list[str]:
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
    made = f"Made by {PRODUCT} {VERSION} from {report.source}{checksum}."
    return [made, again, f"Settings: {settings}."]


def _about_formulas(report: Report, sheets: Sheets) -> str:
    if sheets.live:
        where = "on a data sheet" if report.inputs else "in a table"
        return (
            f"Click a figure to see its formula. Change a count {where}, and the formulas and "
            "charts follow; the text, the limits and the other fixed columns do not, and a notice "
            "says so. Changed settings and new rows need a new run."
        )
    if report.formulas.too_many:
        return (
            f"The tables hold values, not formulas, because they have over {MOST_LIVE_ROWS:,} rows."
        )
    return "The tables hold values, not formulas."


def _about_cells(report: Report) -> str:
    text = (
        "An empty cell has no estimate: nobody was at risk, the table stops before it, or limits "
        f"cannot be had from such counts. Limits are {report.level} confidence limits."
    )
    return f"{text} {HIDDEN} is a small count that is hidden." if report.hides_counts else text


def _describe_columns(page: Page, placed: Placed, live: set[int]) -> None:
    follows = {placed.columns[at].column.name for at in live}
    for at, described in enumerate(placed.table.columns):
        meaning, kind = described.meaning, "formula" if described.name in follows else "fixed"
        if described.limits and described.name in follows:
            meaning += " Its limits are fixed values."
        cells = ("" if at else placed.sheet, header_text(described), meaning, kind)
        for column, text in enumerate(cells):
            page.put(page.row, column, text, "prose", top=0 if at else 1, bold=not column)
        page.fit_row(page.row, zip(cells, page.widths), 1)
        page.row += 1
