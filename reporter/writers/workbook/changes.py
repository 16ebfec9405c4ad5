"""The notice that a count was changed, so that the text and the fixed columns are out of date."""

from xlsxwriter.utility import xl_range

from reporter.document.formulas import INPUT
from reporter.document.style import is_missing
from reporter.document.table import Kind
from reporter.writers.workbook.addresses import Sheets
from reporter.writers.workbook.pages import OutputWorkbook, sheet_reference

_CHANGED = (
    "A count has been changed. The text and the fixed columns still describe the original run."
)


def notice_of_changes(book: OutputWorkbook, name: str, sheets: Sheets) -> str | None:
    """Copy the counts that formulas read to a hidden sheet. Returns the notice's formula."""
    watched = [
        (placed, at)
        for table_id, placed in sheets.placed.items()
        for at, wide in enumerate(placed.columns)
        if sheets.live
        and wide.column.kind is not Kind.TEXT
        and (table_id, at) not in sheets.calculated
        and (table_id.startswith(INPUT) or (table_id, at) in sheets.read)
    ]
    if not watched:
        return None
    page = book.add_hidden(name)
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
    return f'=IF({sheet_reference(name)}!$A$1>0,"{_CHANGED}","")'
