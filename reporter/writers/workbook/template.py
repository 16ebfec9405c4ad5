"""An input workbook, blank or filled, built from an analysis's declaration."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path

from reporter.domain.schema import AnySetting, Declaration, Field, Holds, Many, Sheet
from reporter.domain.version import FORMAT_VERSION
from reporter.writers.workbook.pages import LINE_POINTS, Options, Page, new_workbook, text_width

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
_NOT_NEGATIVE: Options = {"validate": "decimal", "criteria": ">=", "value": 0}
_RULES: dict[Holds, Options] = {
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
    with new_workbook(path, f"Input for {declaration.name}", created=_CREATED) as book:
        sheets = [sheet for sheet in declaration.sheets if not filled or sheet.name in filled]
        _write_read_me(book.add("Read me"), declaration, sheets, about, blank=not filled)
        given = {"Analysis": declaration.name, "Format version": FORMAT_VERSION, **settings}
        offered = [setting for setting in declaration.settings if setting.in_template]
        _write_settings(book.add("Settings", landscape=True), offered, given)
        for sheet in sheets:
            rows = filled.get(sheet.name) or [_blank_header(sheet)]
            _write_data(
                book.add(sheet.name, landscape=len(rows[0]) > 7, gridlines=True), sheet, rows
            )
        if not filled:
            _write_columns(book.add("Columns", gridlines=True), declaration)


def _blank_header(sheet: Sheet) -> list[str]:
    by_period = any(f.name == "Period" and f.holds is Holds.LABEL for f in sheet.fields)
    fields = (GROUP, *sheet.fields) if sheet.grouped and not by_period else sheet.fields
    return [header for f in fields if f.in_template for header in f.headers or (f.name,)]


def field_of(sheet: Sheet, header: str) -> Field:
    for field in sheet.fields:
        named = field.many is Many.NAMED and header.startswith(field.name.partition(":")[0] + ":")
        numbered = field.many in (Many.TIMES, Many.AGES) and header[0].isdigit()
        if header == field.name or named or numbered:
            return field
    return GROUP


def need_of(sheet: Sheet, field: Field) -> str:
    if any(field.name in names for names in sheet.one_of):
        return "One of several choices"
    return "Required" if field.required else "Optional"


def default_text(setting: AnySetting) -> str:
    if setting.default_text:
        return setting.default_text
    if isinstance(setting.default, float):
        return f"{setting.default:,.10g}"
    return str(setting.default) if setting.default else ""


def _write_read_me(
    page: Page, declaration: Declaration, sheets: list[Sheet], about: str, blank: bool
) -> None:
    page.set_widths([_READ_ME_WIDTH] * _READ_ME_COLUMNS)
    page.add_paragraph(declaration.question, "title")
    *others, last = [sheet.name for sheet in sheets if sheet.main] or [declaration.sheets[0].name]
    which = f"one of the sheets {', '.join(others)} or {last}" if others else f"the sheet {last}"
    own_headers = " To paste in a table under your own headers, name them on the sheet Columns."
    steps = [
        about,
        f"1. Fill in {which}. Dark, bold headers are required; light, italic ones are not. Click a "
        f"header for help.{own_headers if blank else ''}",
        "2. Look over Settings. A blank value takes the default that stands beside it.",
        "3. Save the workbook, and run:  reporter run FILE.xlsx",
        "The results and the report appear beside this file, which is never changed. If anything "
        "is wrong, you are told the cell and what to do.",
    ]
    for text in filter(None, steps):
        page.add_paragraph(text)
    for sheet in sheets:
        page.add_heading(sheet.name if sheet.main else f"{sheet.name} (optional)")
        page.add_paragraph(f"{sheet.help} For example, with made-up figures:")
        header, *lines = sheet.sample
        page.fit_row(page.row, ((str(text), _READ_ME_WIDTH) for text in header))
        page.add_row(header, "optional header", align="right")
        for line in lines:
            page.add_row(line, align="right")


def _write_settings(
    page: Page, settings: Sequence[AnySetting], given: Mapping[str, object]
) -> None:
    page.set_widths((24, 40, 24, 72))
    page.add_row(("Setting", "Value", "If left blank", "What it does"), "header")
    page.sheet.freeze_panes(1, 0)
    page.sheet.repeat_rows(0)
    styles = (
        page.style("prose", bold=True),
        page.style("entry", num_format="@", text_wrap=True),
        page.style("aside", text_wrap=True, indent=1),
        page.style("prose"),
    )
    for row, setting in enumerate(settings, 1):
        value = given.get(setting.name)
        cells = (
            setting.name,
            "" if value is None else str(value),
            default_text(setting),
            setting.help,
        )
        for column, (text, style) in enumerate(zip(cells, styles)):
            page.write(row, column, text or None, style)
        page.fit_row(row, zip(cells, (width - 2 for width in page.widths)), 3)
        if setting.choices:
            page.drop_down(row, 1, list(setting.choices))


def _write_data(page: Page, sheet: Sheet, rows: Rows) -> None:
    page.sheet.freeze_panes(1, 0)
    page.sheet.repeat_rows(0)
    page.sheet.set_row(0, 2 * LINE_POINTS + 2)
    for column, header in enumerate(map(str, rows[0])):
        field = field_of(sheet, header)
        values = [line[column] if column < len(line) else None for line in rows[1:]]
        width: float = 9 if header[0].isdigit() else 15
        look: Options = {"align": "right"}
        if field.holds in _TEXT:
            values = [None if value is None else str(value) for value in values]
            width = max([width, *(text_width(str(value)) + 4 for value in values[:199])])
            look = {"num_format": "@", "align": "left", "indent": 1}
        elif field.holds is Holds.DATE:
            look["num_format"] = "yyyy-mm-dd"
        style = page.style(**look)
        page.sheet.set_column(column, column, min(width, 40), style)
        required = field.required or any(field.name in names for names in sheet.one_of[:1])
        role = "header" if required else "optional header"
        page.write(0, column, header, page.style(role, **(look | {"num_format": "@"})))
        _offer_help(page, column, header, f"{need_of(sheet, field)}. {field.help}")
        _validate(page, column, header, field)
        for row, value in enumerate(values, 1):
            if value is not None:
                page.write(row, column, value, style)


def _offer_help(page: Page, column: int, header: str, help: str) -> None:
    prompt = {"validate": "any", "input_title": header[:32], "input_message": help[:255]}
    page.sheet.data_validation(0, column, 0, column, prompt)


def _validate(page: Page, column: int, header: str, field: Field) -> None:
    rule = _RULES.get(field.holds)
    if field.choices:
        rule = {"validate": "list", "source": list(field.choices), "error_type": "information"}
    if rule:
        why = f"This must be {field.holds.value}. {field.help}"
        told = {"error_title": header[:32], "error_message": why[:255]}
        page.sheet.data_validation(1, column, _LAST_ROW, column, {**rule, **told})


def _write_columns(page: Page, declaration: Declaration) -> None:
    page.sheet.set_column(0, 1, 28, page.style(num_format="@"))
    help = (
        "Optional. If you paste in data under your own headers, say here which of ours each one is."
    )
    for column, header in enumerate(("Our column", "Your column")):
        page.put(0, column, header, "optional header")
        _offer_help(page, column, header, help)
    fields = (field for sheet in declaration.sheets if sheet.main for field in sheet.fields)
    names = dict.fromkeys(field.name for field in fields if field.in_template and not field.many)
    for row, name in enumerate(names, 1):
        page.put(row, 0, name, num_format="@")
        page.put(row, 1, None, "entry", num_format="@")
