"""The result workbook: which sheets it has, and the notice that a count was changed."""

from collections.abc import Mapping
from pathlib import Path

from xlsxwriter.utility import xl_range

from reporter.document.formulas import INPUT
from reporter.document.report import Report
from reporter.document.style import is_missing
from reporter.document.table import Kind
from reporter.writers.workbook import charts, lookup, summary
from reporter.writers.workbook.addresses import MOST_ROWS, Placed, Sheets
from reporter.writers.workbook.notes import write_notes
from reporter.writers.workbook.pages import OutputWorkbook, Page, new_workbook, sheet_reference
from reporter.writers.workbook.tables import set_up_printing, write_table

_NOTICE_ROW, _HEADER_ROW = 2, 3
_ROWS_ABOVE_A_CHART = 24
_ORIGINAL = "Original counts"
_CHANGED = (
    "A count has been changed. The text and the fixed columns still describe the original run."
)


def write_workbook(report: Report, path: Path) -> None:
    author = str(report.settings.get("Authors") or "")
    with new_workbook(path, report.title, report.look.paper, author) as book:
        _write_sheets(book, report)


def _write_sheets(book: OutputWorkbook, report: Report) -> None:
    for name in ("Summary", "Look-up", "Notes", "Settings", _ORIGINAL):
        book.sheet_name(name)
    inputs = [Placed(table, book.sheet_name(table.sheet), 0) for table in report.inputs]
    results = [Placed(t, book.sheet_name(t.sheet), _HEADER_ROW) for t in report.tables.values()]
    asked = report.lookup
    if asked and not 0 < len(asked.table.frame) <= lookup.MOST_ROWS:
        asked = None
    behind = [Placed(asked.table, book.sheet_name("Look-up data"), _HEADER_ROW)] if asked else []
    sheets = Sheets([*results, *behind, *inputs], report.formulas)
    contents = {"Look-up": asked.question} if asked else {}
    contents |= {placed.sheet: placed.table.title for placed in results}
    contents["Notes"] = "The methods, each column's meaning, and where the numbers came from"
    contents |= {"Settings": "The settings of this run"} if inputs else {}
    contents |= {placed.sheet: "The input, as it was understood" for placed in inputs}
    pages = {name: book.add(name) for name in ("Summary", *contents, *(p.sheet for p in behind))}

    live = {p.table.id: _write_result(pages[p.sheet], p, sheets) for p in (*results, *behind)}
    for placed in inputs:
        write_table(pages[placed.sheet], placed, sheets, as_typed=True)
        set_up_printing(pages[placed.sheet], placed)
    if inputs:
        _write_settings(pages["Settings"], report.settings_given)
    notice_rows = {"Summary": summary.NOTICE_ROW} | {p.sheet: _NOTICE_ROW for p in results}
    if asked:
        lookup.LookupSheet(pages["Look-up"], pages[behind[0].sheet], asked, behind[0]).write()
        notice_rows["Look-up"] = lookup.NOTICE_ROW
    summary.write_summary(pages["Summary"], report, sheets, contents)
    write_notes(pages["Notes"], report, sheets, live)
    if changed := _watch_counts(book, sheets, live):
        for name, row in notice_rows.items():
            pages[name].formula(row, 0, f'=IF({changed},"{_CHANGED}","")', "", "notice")


def _write_result(page: Page, placed: Placed, sheets: Sheets) -> set[int]:
    is_behind = placed.table.id == "lookup"
    aside = "Notes explains each column. An empty cell has no estimate."
    if len(placed.columns[0].positions) > MOST_ROWS:
        aside = (
            f"Only the first {MOST_ROWS:,} rows fit a sheet. Run with --format csv for them all."
        )
    page.add_row([placed.table.title], "title")
    page.add_row([aside], "aside")
    live = write_table(page, placed, sheets, no_value=lookup.NO_VALUE if is_behind else None)
    below = placed.rows <= _ROWS_ABOVE_A_CHART
    place = (page.row + 1, 0) if below else (placed.header + 1, len(page.widths) + 1)
    charted = not is_behind and charts.insert_chart(page, *place, placed)
    if charted and below:
        page.row += charts.CHART_ROWS + 1
    elif charted:
        page.sheet.print_area(0, 0, page.row - 1, max(len(page.widths) - 1, 4))
    set_up_printing(page, placed, one_page=charted and below)
    return live


def _write_settings(page: Page, settings: Mapping[str, object]) -> None:
    page.set_widths((26, 80))
    page.add_row(("Setting", "Value"), "header")
    for row, (name, value) in enumerate(settings.items(), 1):
        page.fit_row(row, [(str(value), 80)], 2)
        page.put(row, 0, name, "prose")
        shown = "@" if isinstance(value, str) else "General"
        page.put(row, 1, value, "prose", align="left", num_format=shown)


def _watch_counts(book: OutputWorkbook, sheets: Sheets, live: Mapping[str, set[int]]) -> str | None:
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
    page = book.add(_ORIGINAL)
    page.sheet.hide()
    for copy, (placed, at) in enumerate(watched, 1):
        wide = placed.columns[at]
        values = placed.values(wide.column.name)
        for row, position in enumerate(wide.positions, 1):
            if position >= 0 and not is_missing(values[position]):
                page.put(row, copy, values[position])
        cells = xl_range(placed.header + 1, at, placed.header + placed.rows, at)
        now, before = (
            f"{sheet_reference(placed.sheet)}!{cells}",
            xl_range(1, copy, placed.rows, copy),
        )
        page.formula(0, copy, f"=SUMPRODUCT(({now}<>{before})*1)", 0)
    page.formula(0, 0, f"=SUM({xl_range(0, 1, 0, len(watched))})", 0)
    return f"{sheet_reference(_ORIGINAL)}!$A$1>0"
