"""A table on its sheet."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import pandas as pd
from xlsxwriter.format import Format

from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import Column, Kind
from reporter.domain.groups import group_name
from reporter.domain.words import plain_number
from reporter.writers.workbook.addresses import Placed, Sheets
from reporter.writers.workbook.long_tables import LongTable
from reporter.writers.workbook.pages import LINE_POINTS, Options, Page, text_width

_WIDEST_UPRIGHT, _WIDEST_ON_ONE_PAGE, _PAGE_WIDTH = 115, 230, 190
PAD = "_)_)"  # space after a number; LibreOffice shows an indent in some rows and not in others
_WIDEST_TEXT = 44
_ROWS_MEASURED = 2000
_MOST_ROWS_CELL_BY_CELL = 1000


def decimals_shown(column: Column) -> int:
    """A workbook holds a rate unscaled, and so needs more decimals than print does."""
    return column.decimals + round(math.log10(column.scale))


def number_format(column: Column) -> str:
    decimals = decimals_shown(column)
    places = "." + "0" * decimals if decimals > 0 else ""
    return {
        Kind.TEXT: "@",
        Kind.PLAIN: "General",
        Kind.PERCENT: f"0{places}%",
        Kind.P_VALUE: '[<0.001]"<0.001";0.000',
    }.get(column.kind, f"#,##0{places}")


def header_text(column: Column, under: Sequence[object] = ()) -> str:
    text = column.label
    if column.symbol and column.name == column.symbol.partition("_")[0]:
        text += f", {column.name}"
    if column.unit and column.scale == 1:
        text += f" ({column.unit})"
    return f"{text}: {group_name(map(key_text, under))}" if under else text


def key_text(value: object) -> str:
    return plain_number(value) if isinstance(value, float) else str(value)


def _unique(headers: list[str]) -> list[str]:
    """An Excel table needs headers that differ, whatever their case."""
    seen: set[str] = set()
    for at, header in enumerate(headers):
        header = header[:240]
        headers[at] = header if header.casefold() not in seen else f"{header} ({at + 1})"
        seen.add(headers[at].casefold())
    return headers


def header_look(column: Column) -> Options:
    return {"align": "left" if column.kind is Kind.TEXT else "right", "indent": 1}


def padded(pattern: str) -> str:
    return ";".join(section + PAD for section in pattern.split(";"))


def cell_look(column: Column, values: Sequence[object], as_typed: bool = False) -> Options:
    if column.kind is Kind.TEXT:
        return header_look(column) | {"valign": "vcenter", "num_format": "@", "text_wrap": True}
    uneven = column.kind is Kind.PLAIN and any(
        round(value, 2) != round(value, 9) for value in numbers_in(values[:_ROWS_MEASURED])
    )
    pattern = "0.00" if uneven else number_format(column)
    if as_typed:
        pattern = "General"
    return {"align": "right", "valign": "vcenter", "num_format": padded(pattern)}


def numbers_in(values: Sequence[object]) -> list[float]:
    return [value for value in values if isinstance(value, int | float) and not is_missing(value)]


def _sample(values: pd.Series) -> list[object]:
    """The first rows, and as many again from all through the table."""
    spaced = values.iloc[_ROWS_MEASURED :: len(values) // _ROWS_MEASURED + 1]
    return [*values.iloc[:_ROWS_MEASURED].tolist(), *spaced.tolist()]


def _width(column: Column, header: str, sample: Sequence[object]) -> float:
    if column.kind is not Kind.TEXT:
        sample = [max(map(abs, numbers_in(sample)), default=0)]
    shown = max((text_width(NumberStyle().cell(value, column)) for value in set(sample)), default=0)
    longest_word = max(map(text_width, header.split()), default=0)
    needed = max(shown + 4, longest_word * 1.15 + 3.5, text_width(header) / 2.8 + 5, 10)
    return min(needed, _WIDEST_TEXT)


def write_table(
    page: Page,
    placed: Placed,
    sheets: Sheets,
    alone: bool = True,
    as_typed: bool = False,
) -> None:
    """A table that is not `alone` on its sheet shares its columns' widths with the others."""
    headers = _unique([header_text(wide.column, wide.under) for wide in placed.columns])
    name = "".join(filter(str.isalpha, placed.table.id))
    name = f"table_{list(sheets.placed).index(placed.table.id) + 1}_{name}"
    is_long = placed.rows > _MOST_ROWS_CELL_BY_CELL and not any(
        sheets.has_formulas(placed.table, wide.column) for wide in placed.columns
    )
    frame, widths, described = placed.table.frame, [], []
    for at, (wide, header) in enumerate(zip(placed.columns, headers)):
        sample = _sample(frame[wide.column.name])
        style = page.style(**cell_look(wide.column, sample, as_typed))
        widths.append(_width(wide.column, header, sample))
        head = page.style("header", **header_look(wide.column))
        described.append({"header": header, "header_format": head})
        if is_long:
            first = frame[wide.column.name].take(wide.positions[:1]).tolist()[0]
            page.write(placed.header + 1, at, first if wide.positions[0] >= 0 else None, style)
        else:
            _write_column(page, placed, sheets, at, style)
    if is_long:
        columns = [(frame[w.column.name], w.positions[: placed.rows]) for w in placed.columns]
        page.book.long_tables.append(LongTable(page.sheet.index, name, placed.header + 1, columns))
    page.set_widths([max(pair) for pair in zip_longest(widths, page.widths, fillvalue=0.0)])
    filters = alone and sheets.may_be_sorted(placed.table)
    options = {
        "columns": described,
        "name": name,
        "style": "Table Style Light 1",
        "autofilter": filters,
    }
    last = placed.header + (1 if is_long else max(placed.rows, 1))
    page.sheet.add_table(placed.header, 0, last, len(headers) - 1, options)
    in_bold = ((width - 1.5) / 1.12 for width in page.widths)
    page.fit_row(placed.header, zip(headers, in_bold), LINE_POINTS + 4 if filters else 4)
    page.row = placed.header + placed.rows + 1
    if alone:
        page.sheet.freeze_panes(placed.header + 1, 0)
    else:
        page.keep_together(placed.header - 1, last)


def _write_column(page: Page, placed: Placed, sheets: Sheets, at: int, style: Format) -> None:
    wide = placed.columns[at]
    values = placed.values(wide.column.name)
    for row, position in enumerate(wide.positions[: placed.rows].tolist(), placed.header + 1):
        if position < 0:
            continue
        value = values[position]
        if formula := sheets.formula(placed.table, position, wide.column):
            page.sheet.write_formula(row, at, formula, style, "" if is_missing(value) else value)
        elif not is_missing(value):
            page.write(row, at, value, style)


def repeated_columns(page: Page, placed: Placed) -> int:
    """How many stand on every printed page; none if the table is narrow enough for one."""
    if sum(page.widths) <= _WIDEST_ON_ONE_PAGE:
        return 0
    return max(len(placed.table.keys) - len(placed.table.across), 1)


def set_up_printing(page: Page, alone: Placed | None) -> None:
    """A table too wide for a page repeats its keys on each. They would cut a title above them
    short, so it goes to the head of the page."""
    sheet, width = page.sheet, sum(page.widths)
    if width > _WIDEST_UPRIGHT:
        page.turn()
    if alone:
        sheet.repeat_rows(alone.header)
    if not (alone and repeated_columns(page, alone)):
        page.paginate()
        return
    page.paginate(int(width // _PAGE_WIDTH) + 1)
    sheet.repeat_columns(0, repeated_columns(page, alone) - 1)
    if alone.header:
        sheet.set_header("&L&B" + alone.table.title[:120].replace("&", "&&"))
        sheet.set_margins(0.55, 0.55, 0.8, 0.7)
        sheet.print_area(alone.header - 1, 0, page.row - 1, len(page.widths) - 1)
