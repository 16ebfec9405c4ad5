"""The first sheet: the findings in plain words, the headline table and chart, and the contents."""

from collections.abc import Mapping

from reporter.document.report import Report
from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import Column, Kind
from reporter.domain.estimate import limit_names
from reporter.writers.prose import plain_paragraphs
from reporter.writers.workbook import charts
from reporter.writers.workbook.addresses import Placed, Sheets
from reporter.writers.workbook.pages import LINE_POINTS, Page
from reporter.writers.workbook.tables import cell_look, header_look, header_text

MOST_ROWS = 24
_FIRST_WIDTH, _WIDTH, _FEWEST_COLUMNS = 25, 15, 6
_MOST_ON_ONE_PAGE = 71
NOTICE_ROW = 2


def write_summary(page: Page, report: Report, sheets: Sheets, contents: Mapping[str, str]) -> None:
    headline = sheets.placed.get(report.headline)
    shown = (
        [c for c in headline.table.columns if c.name in report.headline_columns] if headline else []
    )
    needed = len(headline.table.keys) + sum(2 if c.limits else 1 for c in shown) if headline else 0
    page.set_widths([_FIRST_WIDTH, *[_WIDTH] * (max(needed, _FEWEST_COLUMNS) - 1)])
    page.add_paragraph(report.title, "title", sum(page.widths) / 1.1)
    byline = [
        str(part) for name in ("Authors", "Institution") if (part := report.settings.get(name))
    ]
    page.add_paragraph(". ".join(byline) or report.question, "aside")
    page.row = NOTICE_ROW + 1
    page.add_heading("What was found")
    for text in plain_paragraphs(report, "findings"):
        page.add_paragraph(text, "lead")
    if headline and shown:
        page.add_heading(headline.table.title)
        _add_headline(page, headline, shown, report.level, sheets)
    for placed in sorted(
        sheets.placed.values(), key=lambda p: (p.table.id != "lookup", p is not headline)
    ):
        if charts.insert_chart(page, page.row + 1, 0, placed):
            page.row += charts.CHART_ROWS + 1
            break
    if report.warnings:
        page.add_heading("Cautions")
        for told in report.warnings:
            page.add_paragraph(str(told))
    page.add_heading("In this workbook")
    for name, what in contents.items():
        page.add_row([None, what])
        page.link(page.row - 1, 0, name, name)
    if page.row <= _MOST_ON_ONE_PAGE:
        page.sheet.fit_to_pages(1, 1)


def _add_headline(
    page: Page, placed: Placed, shown: list[Column], level: str, sheets: Sheets
) -> None:
    table, top, at = placed.table, page.row, 0
    count = min(len(table.frame), MOST_ROWS)
    for column in (*table.keys, *shown):
        values = placed.values(column.name)
        style = page.style(**cell_look(column, values))
        live = sheets.has_formulas(table, column) and column.kind is not Kind.TEXT
        page.write(top, at, header_text(column), page.style("header", **header_look(column)))
        for position, value in enumerate(values[:count]):
            row = top + 1 + position
            if live and not is_missing(value):
                source = placed.reference(position, column.name)
                page.sheet.write_formula(row, at, f"={source}", style, value)
            else:
                page.write(row, at, "no estimate" if is_missing(value) else value, style)
            if not at and isinstance(value, str):
                page.fit_row(row, [(value, _FIRST_WIDTH - 2)])
        at += 1
        if limits := _limits(placed, column, count):
            page.put(top, at, f"{level} limits", "header", align="right")
            for row, text in enumerate(limits, top + 1):
                page.put(row, at, text, align="right", valign="vcenter")
            at += 1
    page.sheet.set_row(top, 2 * LINE_POINTS + 4)
    page.row += count + 1
    if count < len(table.frame):
        first = f"The first {count} of {len(table.frame):,} rows"
        page.add_row([f"{first}; the sheet {placed.sheet} has them all."], "aside")


def _limits(placed: Placed, column: Column, count: int) -> list[str]:
    """In words, for the first rows; empty if none of them has limits."""
    if not column.limits:
        return []
    lower, upper = (placed.values(name)[:count] for name in limit_names(column.name))
    if all(map(is_missing, lower)):
        return []
    unscaled = column.but(scale=1, decimals=column.decimals + len(f"{column.scale:.0f}") - 1)
    cell, sign = NumberStyle().cell, "%" if column.kind is Kind.PERCENT else ""
    return [
        "none"
        if is_missing(low) or is_missing(high)
        else f"{cell(low, unscaled)} to {cell(high, unscaled)}{sign}"
        for low, high in zip(lower, upper)
    ]
