"""The first sheet: the findings in plain words, the headline table and chart, and the contents."""

from collections.abc import Mapping
from typing import Any

from reporter.document.report import Report
from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import Kind
from reporter.document.wide import WideColumn
from reporter.writers.prose import plain_paragraphs
from reporter.writers.workbook import charts
from reporter.writers.workbook.addresses import Placed, Sheets
from reporter.writers.workbook.book import LINE_POINTS, Book, lines_needed
from reporter.writers.workbook.tables import cell_style, header_style, header_text

MOST_ROWS = 24
_FIRST_WIDTH, _WIDTH, _FEWEST_COLUMNS = 25, 15, 6
_MOST_ON_ONE_PAGE = 70
NOTICE_ROW = 2


def write_summary(
    book: Book, sheet: Any, report: Report, sheets: Sheets, contents: Mapping[str, str]
) -> None:
    headline = sheets.placed.get(report.headline)
    names = (
        [c.name for c in headline.table.columns if c.name in report.headline_columns]
        if headline
        else []
    )
    columns = max(
        len(headline.table.keys) + sum(1 + headline.table.column(n).limits for n in names)
        if headline
        else 0,
        _FEWEST_COLUMNS,
    )
    width = _FIRST_WIDTH + _WIDTH * (columns - 1)
    sheet.set_column(0, 0, _FIRST_WIDTH)
    sheet.set_column(1, columns - 1, _WIDTH)
    book.paragraph(sheet, 0, report.title, columns, width / 1.1, "title")
    byline = ". ".join(
        str(part) for name in ("Authors", "Institution") if (part := report.settings.get(name))
    )
    book.paragraph(sheet, 1, byline or report.question, columns, width, "aside")
    row = NOTICE_ROW + 1
    book.heading(sheet, row, "What was found", columns)
    for row, text in enumerate(plain_paragraphs(report, "findings"), NOTICE_ROW + 2):
        book.paragraph(sheet, row, text, columns, width, "lead")
    if headline and names:
        book.heading(sheet, row + 1, headline.table.title, columns)
        row = _write_headline(book, sheet, row + 2, headline, names, report, sheets)
    by_preference = sorted(
        sheets.placed.values(),
        key=lambda placed: (placed.table.id != "lookup", placed is not headline),
    )
    for placed in by_preference:
        if chart := charts.chart_of(book, placed):
            charts.insert(sheet, row + 2, 0, chart, placed)
            row += charts.CHART_ROWS + 1
            break
    if report.warnings:
        book.heading(sheet, row := row + 1, "Cautions", columns)
        for text in map(str, report.warnings):
            book.paragraph(sheet, row := row + 1, text, columns, width)
    book.heading(sheet, row := row + 1, "In this workbook", columns)
    for name, what in contents.items():
        book.link(sheet, row := row + 1, 0, name, name)
        book.put(sheet, row, 1, what)
    if row <= _MOST_ON_ONE_PAGE:
        sheet.fit_to_pages(1, 1)


def _write_headline(
    book: Book,
    sheet: Any,
    top: int,
    placed: Placed,
    names: list[str],
    report: Report,
    sheets: Sheets,
) -> int:
    """Returns the last row written."""
    table, style = placed.table, NumberStyle()
    count = min(len(table.frame), MOST_ROWS)
    at = 0
    for column in (*table.keys, *table.pick(*names)):
        values = placed.values(column.name)
        header = header_text(WideColumn(column, (), placed.columns[0].positions))
        book.put(sheet, top, at, header, header_style(book, column))
        for position, value in enumerate(values[:count]):
            row, look = top + 1 + position, cell_style(book, column, values)
            if (
                sheets.has_formulas(table, column)
                and column.kind is not Kind.TEXT
                and not is_missing(value)
            ):
                sheet.write_formula(
                    row,
                    at,
                    f"={placed.reference(position, column.name)}",
                    look,
                    value,
                )
            else:
                book.put(sheet, row, at, "no estimate" if is_missing(value) else value, look)
            if not at and isinstance(value, str):
                sheet.set_row(row, lines_needed(value, _FIRST_WIDTH - 2) * LINE_POINTS)
        at += 1
        bounds = (
            list(
                zip(
                    *(placed.values(f"{column.name}_{side}")[:count] for side in ("lower", "upper"))
                )
            )
            if column.limits
            else []
        )
        if any(not is_missing(lower) for lower, _ in bounds):
            book.put(sheet, top, at, f"{report.level} limits", header_style(book, column))
            for position, pair in enumerate(bounds):
                unscaled = column.but(
                    scale=1, decimals=column.decimals + len(f"{column.scale:.0f}") - 1
                )
                text = " to ".join(style.cell(bound, unscaled) for bound in pair) + "%" * (
                    column.kind is Kind.PERCENT
                )
                book.put(
                    sheet,
                    top + 1 + position,
                    at,
                    "none" if any(map(is_missing, pair)) else text,
                    book.style(align="right", valign="vcenter"),
                )
            at += 1
    sheet.set_row(top, 2 * LINE_POINTS + 4)
    if count == len(table.frame):
        return top + count
    book.put(
        sheet,
        top + count + 1,
        0,
        f"The first {count} of {len(table.frame):,} rows; the sheet {placed.sheet} has them all.",
        book.style("aside"),
    )
    return top + count + 1
