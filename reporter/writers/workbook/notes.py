"""The Notes sheet: where the numbers came from, the methods, and each column's meaning."""

from collections.abc import Sequence

from reporter.document.formulas import MOST_LIVE_ROWS
from reporter.document.report import Report
from reporter.document.table import HIDDEN
from reporter.domain.version import PRODUCT, VERSION
from reporter.writers.prose import plain_paragraphs
from reporter.writers.workbook.addresses import Placed, Sheets
from reporter.writers.workbook.pages import Page
from reporter.writers.workbook.tables import header_text


def write_notes(page: Page, report: Report, sheets: Sheets, results: Sequence[Placed]) -> None:
    page.set_widths((34, 68, 10))
    page.add_row(["Notes"], "title")
    sections = {
        "Where the numbers came from": _provenance(report),
        "Reading the tables": [_about_formulas(report, sheets), _about_cells(report)],
        "Cautions, and what was decided in reading": [
            str(told) for told in sorted(report.warnings, key=lambda told: told.gravity)
        ],
        "Methods": plain_paragraphs(report, "material"),
    }
    for heading, paragraphs in sections.items():
        if paragraphs:
            page.add_heading(heading)
            for text in paragraphs:
                page.add_paragraph(text)
    page.add_heading("The columns")
    page.keep_together(page.row - 1, page.row + 1 + len(results[0].table.columns))
    page.add_row(("Column", "Meaning and formula", "Kind"), "header")
    for placed in results:
        _describe_columns(page, placed, sheets)
    page.paginate()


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
        if value is not None and name not in ("Title", "Data source")
    )
    made = f"Made by {PRODUCT} {VERSION} from {report.source}{checksum}."
    source = [str(given)] if (given := report.settings.get("Data source")) else []
    return [*source, made, again, f"Settings: {settings}."]


def _about_formulas(report: Report, sheets: Sheets) -> str:
    if sheets.live:
        where = "on a data sheet" if report.inputs else "in a life table"
        return (
            "The columns marked “formula” below are live: click a figure to see how it is made. "
            f"Change a count {where}, and they and their charts follow; the text, the limits and "
            "the fixed columns do not, and a notice says so. Changed settings and new rows need a "
            "new run."
        )
    if report.formulas.too_many:
        return (
            f"The tables hold values, not formulas, because they have over {MOST_LIVE_ROWS:,} rows."
        )
    return "The tables hold values, not formulas."


def _about_cells(report: Report) -> str:
    text = (
        "An empty cell has no estimate: nobody was at risk, the table stops before it, or limits "
        "cannot be had from such counts. A column with none at all is left out. "
        f"Limits are {report.level} confidence limits."
    )
    return f"{text} {HIDDEN} is a small count that is hidden." if report.hides_counts else text


def _describe_columns(page: Page, placed: Placed, sheets: Sheets) -> None:
    follows = {
        wide.column.name
        for at, wide in enumerate(placed.columns)
        if (placed.table.id, at) in sheets.calculated
    }
    page.keep_together(page.row, page.row + len(placed.table.columns))
    page.add_paragraph(f"{placed.table.title} (sheet {placed.sheet})", bold=True, top=1)
    for described in placed.table.columns:
        meaning, kind = described.meaning, "formula" if described.name in follows else "fixed"
        if described.limits and described.name in follows:
            meaning += " Its limits are fixed values."
        cells = (header_text(described), meaning, kind)
        page.fit_row(page.row, zip(cells, page.widths), 1)
        page.add_row(cells, "prose")
