"""A table on its sheet."""

from typing import Any

from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import Column, Kind
from reporter.document.wide import WideColumn
from reporter.writers.workbook.addresses import Placed, Sheets
from reporter.writers.workbook.book import LINE_POINTS, Book, lines_needed, text_width

WIDEST_ON_ONE_PAGE = 230
_WIDEST_TEXT = 44
_ROWS_MEASURED = 2000


def number_format(column: Column) -> str:
    decimals = column.decimals + len(f"{column.scale:.0f}") - 1
    places = "." + "0" * decimals if decimals else ""
    return {
        Kind.TEXT: "@",
        Kind.PLAIN: "General",
        Kind.PERCENT: f"0{places}%",
        Kind.P_VALUE: '[<0.001]"<0.001";0.000',
    }.get(column.kind, f"#,##0{places}")


def header_text(wide: WideColumn) -> str:
    column = wide.column
    text = column.label
    if column.symbol and column.name == column.symbol.partition("_")[0]:
        text += f", {column.name}"
    text += f" ({column.unit})" if column.unit and column.scale == 1 else ""
    under = " / ".join(f"{part:g}" if isinstance(part, float) else str(part) for part in wide.under)
    return f"{text}: {under}" if under else text


def _unique(headers: list[str]) -> list[str]:
    """An Excel table needs headers that differ, whatever their case."""
    seen: set[str] = set()
    for at, header in enumerate(headers):
        header = header[:240]
        headers[at] = header if header.casefold() not in seen else f"{header} ({at + 1})"
        seen.add(headers[at].casefold())
    return headers


def cell_style(book: Book, column: Column, values: list[Any], as_typed: bool = False) -> Any:
    if column.kind is Kind.TEXT:
        return book.style(num_format="@", align="left", valign="vcenter", text_wrap=True, indent=1)
    if as_typed:
        return book.style(align="right", valign="vcenter")
    uneven = column.kind is Kind.PLAIN and any(
        isinstance(v, float) and round(v, 2) != round(v, 9)
        for v in values[:_ROWS_MEASURED]
        if not is_missing(v)
    )
    return book.style(
        num_format="0.00" if uneven else number_format(column), align="right", valign="vcenter"
    )


def column_width(column: Column, header: str, values: list[Any]) -> float:
    sample = values[:_ROWS_MEASURED]
    if column.kind is not Kind.TEXT:
        spaced = values[:: len(values) // _ROWS_MEASURED + 1]
        sample = [
            max(
                (
                    abs(v)
                    for v in (*sample, *spaced)
                    if isinstance(v, int | float) and not is_missing(v)
                ),
                default=0,
            )
        ]
    shown = max((text_width(NumberStyle().cell(value, column)) for value in set(sample)), default=0)
    longest_word = max(map(text_width, header.split()), default=0)
    return min(
        max(shown + 4, longest_word * 1.1 + 2.5, text_width(header) / 2.6 + 4, 10), _WIDEST_TEXT
    )


def write_table(
    book: Book,
    sheet: Any,
    placed: Placed,
    sheets: Sheets,
    as_typed: bool = False,
    no_value: str | None = None,
) -> tuple[list[float], set[int]]:
    """Write the header and the rows. Returns the columns' widths, and those that have formulas."""
    headers = _unique([header_text(wide) for wide in placed.columns])
    widths, live = [], set()
    for at, wide in enumerate(placed.columns):
        values = placed.values(wide.column.name)
        style = cell_style(book, wide.column, values, as_typed)
        widths.append(column_width(wide.column, headers[at], values))
        sheet.set_column(at, at, widths[-1])
        may_be_live = sheets.has_formulas(placed.table, wide.column)
        for row, position in enumerate(wide.positions[: placed.rows].tolist(), placed.header + 1):
            value = values[position] if position >= 0 else None
            if not may_be_live and value.__class__ is float and value == value:
                sheet.write_number(row, at, value, style)
            elif position >= 0 and (formula := sheets.formula(placed.table, position, wide.column)):
                sheet.write_formula(row, at, formula, style, "" if is_missing(value) else value)
                live.add(at)
            elif not is_missing(value) or no_value:
                book.put(sheet, row, at, no_value if is_missing(value) else value, style)
    described = [
        {"header": text, "header_format": header_style(book, wide.column)}
        for text, wide in zip(headers, placed.columns)
    ]
    options = {
        "columns": described,
        "name": f"table_{list(sheets.placed).index(placed.table.id) + 1}_"
        + "".join(filter(str.isalpha, placed.table.id)),
        "style": "Table Style Light 1",
        "autofilter": not sheets.live,  # sorting would cut the formulas from the rows they mean
    }
    sheet.add_table(
        placed.header, 0, placed.header + max(placed.rows, 1), len(headers) - 1, options
    )
    lines = max(lines_needed(text, width / 1.05) for text, width in zip(headers, widths))
    sheet.set_row(placed.header, (lines + (not sheets.live)) * LINE_POINTS + 4)
    sheet.freeze_panes(placed.header + 1, 0)
    sheet.repeat_rows(placed.header)
    if sum(widths) > 105:
        sheet.set_landscape()
    if sum(widths) > WIDEST_ON_ONE_PAGE:
        sheet.fit_to_pages(int(sum(widths) // 190) + 1, 0)
        sheet.repeat_columns(0, max(len(placed.table.keys) - len(placed.table.across), 1) - 1)
    return widths, live


def header_style(book: Book, column: Column) -> Any:
    if column.kind is Kind.TEXT:
        return book.style("header", align="left", indent=1, valign="vcenter")
    return book.style("header", align="right", valign="vcenter")
