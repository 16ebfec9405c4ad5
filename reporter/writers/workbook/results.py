"""The result workbook: which sheets it has, and the notice that a count was changed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_range

from reporter.document.formulas import INPUT, MOST_LIVE_ROWS
from reporter.document.report import Report
from reporter.document.style import is_missing
from reporter.document.table import Kind
from reporter.writers.workbook import charts, lookup, summary
from reporter.writers.workbook.addresses import MOST_ROWS, Placed, Sheets
from reporter.writers.workbook.book import (
    LINE_POINTS,
    Book,
    lines_needed,
    new_book,
    sheet_reference,
)
from reporter.writers.workbook.notes import write_notes
from reporter.writers.workbook.tables import WIDEST_ON_ONE_PAGE, write_table

_NOTICE_ROW, _HEADER_ROW = 2, 3
_ROWS_ABOVE_A_CHART = 24
_ORIGINAL = "Original counts"
_CHANGED = (
    "A count has been changed. The text and the fixed columns still describe the original run."
)


def write_workbook(report: Report, path: Path) -> None:
    with new_book(
        path, report.title, report.look.paper, str(report.settings.get("Authors") or "")
    ) as book:
        for name in ("Summary", "Look-up", "Notes", "Settings", _ORIGINAL):
            book.sheet_name(name)
        inputs = [Placed(table, book.sheet_name(table.sheet), 0) for table in report.inputs]
        results = [
            Placed(table, book.sheet_name(table.sheet), _HEADER_ROW)
            for table in report.tables.values()
        ]
        asked = report.lookup
        if asked and not 0 < len(asked.table.frame) <= lookup.MOST_ROWS:
            asked = None
        behind = (
            [Placed(asked.table, book.sheet_name("Look-up data"), _HEADER_ROW)] if asked else []
        )
        sheets = Sheets([*results, *behind, *inputs], report.formulas)
        contents = {"Look-up": asked.question} if asked else {}
        contents |= {placed.sheet: placed.table.title for placed in results}
        contents["Notes"] = "The methods, each column's meaning, and where the numbers came from"
        contents |= {"Settings": "The settings of this run"} if inputs else {}
        contents |= {placed.sheet: "The input, as it was understood" for placed in inputs}
        pages = {
            name: book.add(name)
            for name in ("Summary", *contents, *(placed.sheet for placed in behind))
        }

        live = {
            placed.table.id: _write_result(book, pages[placed.sheet], placed, sheets)
            for placed in (*results, *behind)
        }
        for placed in inputs:
            write_table(book, pages[placed.sheet], placed, sheets, as_typed=True)
        if inputs:
            _write_settings(book, pages["Settings"], report.settings_given)
        if asked:
            lookup.LookupSheet(
                book, pages["Look-up"], pages[behind[0].sheet], asked, behind[0]
            ).write()
        summary.write_summary(book, pages["Summary"], report, sheets, contents)
        write_notes(book, pages["Notes"], report, sheets, live, _about_formulas(report, sheets))
        if changed := _watch_counts(book, sheets, live):
            notice = f'=IF({changed},"{_CHANGED}","")'
            places = {
                "Summary": summary.NOTICE_ROW,
                **({"Look-up": 1} if asked else {}),
                **{placed.sheet: _NOTICE_ROW for placed in results},
            }
            for name, row in places.items():
                pages[name].write_formula(row, 0, notice, book.style("notice"), "")


def _about_formulas(report: Report, sheets: Sheets) -> str:
    if sheets.live:
        where = "on a data sheet" if report.inputs else "in a table"
        return (
            f"Click a figure to see its formula. Change a count {where}, and the formulas and "
            "charts follow; "
            "the text, the limits and the other fixed columns do not, and a notice says so. "
            "Changed settings and new rows need a new run."
        )
    if report.formulas.too_many:
        return (
            f"The tables hold values, not formulas, because they have over {MOST_LIVE_ROWS:,} rows."
        )
    return "The tables hold values, not formulas."


def _write_result(book: Book, sheet: Any, placed: Placed, sheets: Sheets) -> set[int]:
    book.put(sheet, 0, 0, placed.table.title, book.style("title"))
    widths, live = write_table(
        book,
        sheet,
        placed,
        sheets,
        no_value=lookup.NO_VALUE if placed.table.id == "lookup" else None,
    )
    aside = "Notes explains each column. An empty cell has no estimate."
    if len(placed.columns[0].positions) > MOST_ROWS:
        aside = (
            f"Only the first {MOST_ROWS:,} rows fit a sheet. Run with --format csv for them all."
        )
    book.put(sheet, 1, 0, aside, book.style("aside"))
    last = placed.header + placed.rows
    wide = sum(widths) > WIDEST_ON_ONE_PAGE
    if placed.table.id != "lookup" and (chart := charts.chart_of(book, placed)):
        if placed.rows <= _ROWS_ABOVE_A_CHART:
            charts.insert(sheet, last + 2, 0, chart, placed)
            last += charts.CHART_ROWS + 1
            if not wide:
                sheet.fit_to_pages(1, 1)
        else:
            charts.insert(sheet, placed.header + 1, len(widths) + 1, chart, placed)
            sheet.print_area(0, 0, last, max(len(widths) - 1, 4))
    if wide:  # the first column is repeated on each page, and would cut the title in it short
        sheet.set_header("&L&B" + placed.table.title[:120].replace("&", "&&"))
        sheet.set_margins(0.55, 0.55, 0.8, 0.7)
        sheet.print_area(_NOTICE_ROW, 0, last, len(widths) - 1)
    return live


def _write_settings(book: Book, sheet: Any, settings: Mapping[str, object]) -> None:
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 1, 80)
    book.put(sheet, 0, 0, "Setting", book.style("header"))
    book.put(sheet, 0, 1, "Value", book.style("header"))
    for row, (name, value) in enumerate(settings.items(), 1):
        sheet.set_row(row, lines_needed(str(value), 80) * LINE_POINTS + 2)
        book.put(sheet, row, 0, name, book.style("prose"))
        book.put(
            sheet,
            row,
            1,
            value,
            book.style(
                "prose", align="left", num_format="@" if isinstance(value, str) else "General"
            ),
        )


def _watch_counts(book: Book, sheets: Sheets, live: Mapping[str, set[int]]) -> str | None:
    """Copy the counts that formulas read to a hidden sheet; returns the test that one differs."""
    watched = [
        (placed, at)
        for table_id, placed in sheets.placed.items()
        for at, wide in enumerate(placed.columns)
        if sheets.live
        and wide.column.kind is not Kind.TEXT
        and at not in live.get(table_id, ())
        and (table_id.startswith(INPUT) or (table_id, at) in sheets.read)
    ]
    if not watched:
        return None
    sheet = book.add(_ORIGINAL)
    sheet.hide()
    for copy, (placed, at) in enumerate(watched, 1):
        wide = placed.columns[at]
        values = placed.values(wide.column.name)
        for row, position in enumerate(wide.positions, 1):
            if position >= 0 and not is_missing(values[position]):
                book.put(sheet, row, copy, values[position])
        cells = xl_range(placed.header + 1, at, placed.header + placed.rows, at)
        now = f"{sheet_reference(placed.sheet)}!{cells}"
        sheet.write_formula(
            0, copy, f"=SUMPRODUCT(({now}<>{xl_range(1, copy, placed.rows, copy)})*1)", None, 0
        )
    sheet.write_formula(0, 0, f"=SUM({xl_range(0, 1, 0, len(watched))})", None, 0)
    return f"{sheet_reference(_ORIGINAL)}!$A$1>0"
