"""An input workbook, blank or filled, built from an analysis's declaration."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from reporter.domain.schema import Declaration, Field, Holds, Many, Setting, Sheet
from reporter.domain.version import FORMAT_VERSION
from reporter.writers.workbook.book import LINE_POINTS, Book, lines_needed, new_book, text_width

Rows = Sequence[Sequence[object]]  # a header, then the data
GROUP = Field(
    "Group",
    Holds.LABEL,
    "To compare groups, name each row's group here. For several ways of grouping, add columns and "
    "list them in Group by.",
    required=False,
)
_TEXT = (Holds.LABEL, Holds.AGE, Holds.PERIOD)
_LAST_ROW = 1_048_575
_READ_ME_COLUMNS, _READ_ME_WIDTH = 8, 14
# A fixed date makes the same input give the same file.
_CREATED = datetime.datetime(2026, 1, 1)
_NOT_NEGATIVE = {"validate": "decimal", "criteria": ">=", "value": 0}
_RULES: dict[Holds, dict[str, Any]] = {
    Holds.EVENTS: _NOT_NEGATIVE,
    Holds.PEOPLE: _NOT_NEGATIVE,
    Holds.NUMBER: _NOT_NEGATIVE,
    Holds.PROBABILITY: {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": 1},
    Holds.WHOLE: {"validate": "integer", "criteria": ">=", "value": 0},
    Holds.DATE: {"validate": "date", "criteria": ">=", "value": datetime.date(1900, 3, 1)},
}


def write_template(
    path: Path,
    declaration: Declaration,
    settings: Mapping[str, object],
    filled: Mapping[str, Rows],
    about: str = "",
) -> None:
    """A filled workbook has only the sheets in `filled`; a blank one has them all."""
    with new_book(path, f"Input for {declaration.name}", created=_CREATED) as book:
        sheets = [sheet for sheet in declaration.sheets if not filled or sheet.name in filled]
        _write_read_me(book, declaration, sheets, about, blank=not filled)
        given = {"Analysis": declaration.name, "Format version": FORMAT_VERSION, **settings}
        _write_settings(book, [s for s in declaration.settings if s.in_template], given)
        for sheet in sheets:
            _write_data(book, sheet, filled.get(sheet.name) or [_blank_header(sheet)])
        if not filled:
            _write_columns(book, declaration)


def _blank_header(sheet: Sheet) -> list[str]:
    grouped = (
        [GROUP]
        if sheet.grouped
        and not any(f.name == "Period" and f.holds is Holds.LABEL for f in sheet.fields)
        else []
    )
    return [
        header
        for field in (*grouped, *sheet.fields)
        if field.in_template
        for header in field.headers or (field.name,)
    ]


def field_of(sheet: Sheet, header: str) -> Field:
    for field in sheet.fields:
        named = field.many is Many.NAMED and header.startswith(field.name.partition(":")[0] + ":")
        if (
            header == field.name
            or named
            or (field.many in (Many.TIMES, Many.AGES) and header[0].isdigit())
        ):
            return field
    return GROUP


def need_of(sheet: Sheet, field: Field) -> str:
    if any(field.name in names for names in sheet.one_of):
        return "One of several choices"
    return "Required" if field.required else "Optional"


def _write_read_me(
    book: Book, declaration: Declaration, sheets: list[Sheet], about: str, blank: bool
) -> None:
    page = book.add("Read me")
    width = _READ_ME_COLUMNS * _READ_ME_WIDTH
    page.set_column(0, _READ_ME_COLUMNS - 1, _READ_ME_WIDTH)
    book.paragraph(page, 0, declaration.question, _READ_ME_COLUMNS, width, "title")
    mains = [sheet.name for sheet in sheets if sheet.main] or [declaration.sheets[0].name]
    which = (
        f"the sheet {mains[0]}"
        if len(mains) == 1
        else f"one of the sheets {', '.join(mains[:-1])} or {mains[-1]}"
    )
    own_headers = " To paste in a table under your own headers, name them on the sheet Columns."
    steps = [
        *([about] if about else []),
        f"1. Fill in {which}. Dark, bold headers are required; light, italic ones are not. Click a "
        f"header for help.{own_headers if blank else ''}",
        "2. Look over Settings. A blank value takes the default that stands beside it.",
        "3. Save the workbook, and run:  reporter run FILE.xlsx",
        "The results and the report appear beside this file, which is never changed. If anything "
        "is wrong, you are told the cell and what to do.",
    ]
    row = 0
    for text in steps:
        book.paragraph(page, row := row + 1, text, _READ_ME_COLUMNS, width)
    for sheet in sheets:
        book.heading(
            page,
            row := row + 1,
            sheet.name + ("" if sheet.main else " (optional)"),
            _READ_ME_COLUMNS,
        )
        book.paragraph(
            page,
            row := row + 1,
            f"{sheet.help} For example, with made-up figures:",
            _READ_ME_COLUMNS,
            width,
        )
        for at, line in enumerate(sheet.sample):
            row += 1
            for column, value in enumerate(line):
                book.put(
                    page,
                    row,
                    column,
                    value,
                    book.style("plain" if at else "optional header", align="right"),
                )
            if not at:
                page.set_row(
                    row, max(lines_needed(str(text), _READ_ME_WIDTH) for text in line) * LINE_POINTS
                )


def default_text(setting: Setting[Any]) -> str:
    if setting.default_text:
        return setting.default_text
    if isinstance(setting.default, float):
        return f"{setting.default:,.10g}"
    return str(setting.default) if setting.default else ""


def _write_settings(
    book: Book, settings: Sequence[Setting[Any]], given: Mapping[str, object]
) -> None:
    page = book.add("Settings", landscape=True)
    widths = {"Setting": 24, "Value": 40, "If left blank": 24, "What it does": 72}
    for column, (header, width) in enumerate(widths.items()):
        page.set_column(column, column, width)
        book.put(page, 0, column, header, book.style("header"))
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    for row, setting in enumerate(settings, 1):
        value = given.get(setting.name)
        cells = (
            setting.name,
            "" if value is None else str(value),
            default_text(setting),
            setting.help,
        )
        styles = (
            book.style("prose", bold=True),
            book.style("entry", num_format="@", text_wrap=True),
            book.style("aside", text_wrap=True, indent=1),
            book.style("prose"),
        )
        for column, (text, style) in enumerate(zip(cells, styles)):
            book.put(page, row, column, text or None, style)
        page.set_row(
            row,
            max(lines_needed(text, width - 2) for text, width in zip(cells, widths.values()))
            * LINE_POINTS
            + 3,
        )
        if setting.choices:
            page.data_validation(
                row, 1, row, 1, {"validate": "list", "source": list(setting.choices)}
            )


def _write_data(book: Book, sheet: Sheet, rows: Rows) -> None:
    page = book.add(sheet.name, landscape=len(rows[0]) > 7, gridlines=True)
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.set_row(0, 2 * LINE_POINTS + 2)
    for column, header in enumerate(map(str, rows[0])):
        field = field_of(sheet, header)
        is_text = field.holds in _TEXT
        look = {
            "num_format": "@"
            if is_text
            else "yyyy-mm-dd"
            if field.holds is Holds.DATE
            else "General",
            "align": "left" if is_text else "right",
            "indent": int(is_text),
        }
        longest = max(
            (
                text_width(str(line[column]))
                for line in rows[1:200]
                if is_text and column < len(line)
            ),
            default=0,
        )
        page.set_column(
            column,
            column,
            min(max(longest + 4, 9 if header[0].isdigit() else 15), 40),
            book.style(**look),
        )
        required = field.required or any(field.name in names for names in sheet.one_of[:1])
        book.put(
            page,
            0,
            column,
            header,
            book.style("header" if required else "optional header", **(look | {"num_format": "@"})),
        )
        help = {
            "input_title": header[:32],
            "input_message": f"{need_of(sheet, field)}. {field.help}"[:255],
        }
        page.data_validation(0, column, 0, column, {"validate": "any", **help})
        rule = (
            {"validate": "list", "source": list(field.choices), "error_type": "information"}
            if field.choices
            else _RULES.get(field.holds)
        )
        if rule:
            page.data_validation(
                1,
                column,
                _LAST_ROW,
                column,
                {
                    **rule,
                    "error_title": header[:32],
                    "error_message": f"This must be {field.holds.value}. {field.help}"[:255],
                },
            )
        for row, line in enumerate(rows[1:], 1):
            if column < len(line) and line[column] is not None:
                book.put(
                    page,
                    row,
                    column,
                    str(line[column]) if is_text else line[column],
                    book.style(**look),
                )


def _write_columns(book: Book, declaration: Declaration) -> None:
    page = book.add("Columns", gridlines=True)
    page.set_column(0, 1, 28, book.style(num_format="@"))
    help = (
        "Optional. If you paste in data under your own headers, say here which of ours each one is."
    )
    for column, header in enumerate(("Our column", "Your column")):
        book.put(page, 0, column, header, book.style("optional header"))
        page.data_validation(
            0, column, 0, column, {"validate": "any", "input_title": header, "input_message": help}
        )
    names = dict.fromkeys(
        f.name
        for sheet in declaration.sheets
        if sheet.main
        for f in sheet.fields
        if f.in_template and not f.many
    )
    for row, name in enumerate(names, 1):
        book.put(page, row, 0, name)
        book.put(page, row, 1, None, book.style("entry", num_format="@"))
