"""The result workbook: its sheets, in the order of their readers."""

from collections.abc import Mapping
from pathlib import Path

from reporter.document.report import Report
from reporter.document.table import Audience
from reporter.writers.workbook import charts, summary, template
from reporter.writers.workbook.addresses import MOST_ROWS, Placed, Sheets
from reporter.writers.workbook.changes import notice_of_changes
from reporter.writers.workbook.chart_data import ChartData
from reporter.writers.workbook.lookup import sheet as lookup
from reporter.writers.workbook.notes import write_notes
from reporter.writers.workbook.pages import WIDTH_OF_A_CHART, OutputWorkbook, Page, new_workbook
from reporter.writers.workbook.summary import RECORD, Contents
from reporter.writers.workbook.tables import repeated_columns, set_up_printing, write_table
from reporter.writers.workbook.tabs import HEADER_ROW, NOTICE_ROW, Tab, tabs_of

MOST_IN_SIGHT = 12
_ROWS_IN_SIGHT, _WIDEST_BESIDE_A_CHART = 20, 130
_ASIDE = "Notes explains each column. An empty cell has no estimate."
_LOOKUP, _BEHIND, _PLOTTED, _ORIGINAL = "Look-up", "Look-up data", "Chart data", "Original counts"
_OWN_NAMES = (
    "Summary",
    "Notes",
    "Settings",
    "Columns",
    "Report",
    _LOOKUP,
    _BEHIND,
    _PLOTTED,
    _ORIGINAL,
)


def write_workbook(report: Report, path: Path) -> None:
    author = str(report.settings.get("Authors") or "")
    with new_workbook(path, report.title, report.look.paper, author) as book:
        _write_sheets(book, report)


def _write_sheets(book: OutputWorkbook, report: Report) -> None:
    for name in _OWN_NAMES:
        book.sheet_name(name)
    inputs = [Placed.of(table, book.sheet_name(table.sheet)) for table in report.inputs]
    asked = lookup.table_behind(report.lookup) if report.lookup else None
    behind = (
        [Placed.of(asked, _BEHIND, HEADER_ROW)] if asked and asked.id not in report.tables else []
    )
    tabs, contents = _arranged(book, report, inputs, asked is not None)
    pages = {name: book.add(name) for name in ("Summary", *contents)}
    pages["Summary"].sheet.set_tab_color(summary.TAB_COLOURS[Audience.CLINICIAN])
    for name, entry in contents.items():
        if entry.audience is Audience.NOBODY:
            pages[name].sheet.hide()
        else:
            pages[name].sheet.set_tab_color(summary.TAB_COLOURS[entry.audience])
    results = [placed for tab in tabs for placed in tab.tables]
    sheets = Sheets([*results, *behind, *inputs], report.formulas, asked.id if asked else "")
    data = ChartData(book.add_hidden(_PLOTTED))

    notice_rows = {"Summary": NOTICE_ROW} | {tab.name: NOTICE_ROW for tab in tabs}
    for tab in tabs:
        _write_tab(pages[tab.name], tab, sheets, data)
    for placed in inputs:
        write_table(pages[placed.sheet], placed, sheets, as_typed=True)
        set_up_printing(pages[placed.sheet], placed)
    if inputs:
        _write_settings(pages["Settings"], report.settings_given)
    if report.author_text:
        template.write_author_text(pages["Report"], report.author_text)
    for placed in behind:
        page = book.add_hidden(_BEHIND)
        page.add_row([placed.table.title], "title")
        write_table(page, placed, sheets)
    if report.lookup and asked:
        looked_up = sheets.placed[asked.id]
        lookup.LookupSheet(pages[_LOOKUP], data, report.lookup, looked_up).write(report)
        notice_rows[_LOOKUP] = lookup.NOTICE_ROW
    summary.write_summary(pages["Summary"], report, sheets, contents, data)
    write_notes(pages["Notes"], report, sheets, results)
    if notice := notice_of_changes(book, _ORIGINAL, sheets):
        for name, row in notice_rows.items():
            pages[name].formula(row, 0, notice, "", "notice")


def _arranged(
    book: OutputWorkbook, report: Report, inputs: list[Placed], has_lookup: bool
) -> tuple[list[Tab], dict[str, Contents]]:
    """The sheets of tables, and every sheet after the Summary with what it holds."""
    first, last = (
        {},
        {"Notes": "The methods, every caution, each column's meaning, and the numbers' source"},
    )
    read = report.formulas.columns_read()
    if report.lookup and has_lookup:
        read |= lookup.columns_read(report.lookup)
        first[_LOOKUP] = Contents(Audience.CLINICIAN, report.lookup.question)
    if report.author_text:
        last["Report"] = "The authors' own text"
    if inputs:
        last["Settings"] = "The settings of this run"
    last |= {placed.sheet: "The input, as it was understood" for placed in inputs}
    room = MOST_IN_SIGHT - 1 - len(first) - len(last)
    wanted = tabs_of(list(report.tables.values()), report.headline, read, room)
    tabs = [tab.laid_out(book.sheet_name(tab.name)) for tab in wanted]
    held = {
        tab.name: Contents(tab.audience, "; ".join(placed.table.title for placed in tab.tables))
        for tab in tabs
    }
    return tabs, first | held | {name: Contents(RECORD, what) for name, what in last.items()}


def _write_tab(page: Page, tab: Tab, sheets: Sheets, data: ChartData) -> None:
    first = tab.tables[0]
    page.add_row([tab.name if tab.is_shared else first.table.title], "title")
    page.add_row([_ASIDE], "aside")
    if len(first.columns[0].positions) > MOST_ROWS:
        cut = f"Only the first {MOST_ROWS:,} rows fit a sheet. Run with --format csv for them all."
        page.put(NOTICE_ROW, 0, cut, "notice")
    for placed in tab.tables:
        if tab.is_shared:
            page.put(placed.header - 1, 0, placed.table.title, "subheading")
            page.set_height(placed.header - 1, 21)
        write_table(page, placed, sheets, alone=not tab.is_shared)
        if charts.rows_of_charts(placed):
            _add_charts(page, tab, placed, data, sheets.live)
    if tab.audience is not Audience.NOBODY:  # LibreOffice prints a hidden sheet's print area
        set_up_printing(page, None if tab.is_shared else first)


def _add_charts(page: Page, tab: Tab, placed: Placed, data: ChartData, live: bool) -> None:
    """Below the table; but beside a long and narrow one, where they are seen at once."""
    end, is_long = page.row, not tab.is_shared and placed.rows > _ROWS_IN_SIGHT
    if is_long and sum(page.widths) <= _WIDEST_BESIDE_A_CHART:
        page.row = placed.header
        page.set_widths([*page.widths, 2, WIDTH_OF_A_CHART])
        charts.add_charts(page, placed, data, live, len(page.widths) - 1)
        page.row = max(page.row, end)
        return
    charts.add_charts(
        page, placed, data, live, 0 if tab.is_shared else repeated_columns(page, placed)
    )
    if is_long:
        page.link(
            1, 0, page.name, f"{_ASIDE} Click here for the chart, below the table.", f"A{page.row}"
        )
    elif tab.is_shared and placed.rows <= _ROWS_IN_SIGHT // 2:
        page.keep_together(placed.header - 1, page.row - 1)


def _write_settings(page: Page, settings: Mapping[str, object]) -> None:
    page.set_widths((26, 80))
    page.add_row(("Setting", "Value"), "header", indent=1)
    for row, (name, value) in enumerate(settings.items(), 1):
        page.fit_row(row, [(str(value), 80)], 2)
        page.put(row, 0, name, "prose", indent=1)
        shown = "@" if isinstance(value, str) else "General"
        page.put(row, 1, value, "prose", align="left", indent=1, num_format=shown)
