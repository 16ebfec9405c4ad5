"""An input workbook, blank or filled, built from an analysis's declaration."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path

from reporter.domain.schema import AnySetting, Declaration, Field, Heading, Holds, Many, Sheet
from reporter.domain.version import FORMAT_VERSION
from reporter.domain.words import listed
from reporter.writers.workbook.pages import (
    LINE_POINTS,
    Options,
    Page,
    lines_needed,
    new_workbook,
    text_width,
)

Rows = Sequence[Sequence[object]]  # a header, then the data
Cells = Mapping[tuple[int, int], object]  # by row and column
GROUP = Field(
    "Group",
    Holds.LABEL,
    "To compare groups, name each row's group here. For several ways of grouping, add columns and "
    "list them in Group by.",
    required=False,
)
_TEXT = (Holds.LABEL, Holds.AGE, Holds.PERIOD)
_SECTIONS = ("Summary", "Introduction", "Methods", "Discussion", "Acknowledgements", "References")
_BLANK_SECTIONS = 8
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
    author_text: Sequence[tuple[str, str]] = (),
) -> None:
    """A filled workbook has only the sheets in `filled`; a blank one has them all."""
    with new_workbook(path, f"Input for {declaration.name}", created=_CREATED) as book:
        sheets = [sheet for sheet in declaration.sheets if not filled or sheet.name in filled]
        _write_read_me(book.add("Read me"), declaration, sheets, about, blank=not filled)
        _write_settings(book.add("Settings", landscape=True), declaration, settings)
        for sheet in sheets:
            rows = filled.get(sheet.name) or [_blank_header(sheet)]
            _write_data(
                book.add(sheet.name, landscape=len(rows[0]) > 7, gridlines=True), sheet, rows
            )
        write_author_text(book.add("Report"), author_text)
        if not filled:
            _write_columns(book.add("Columns", gridlines=True), declaration, {})


def write_answered(
    path: Path,
    declaration: Declaration,
    settings: Mapping[str, object],
    columns: Mapping[str, str],
    sheets: Mapping[str, Cells],
    about: Sequence[str],
    author_text: Sequence[tuple[str, str]],
) -> None:
    """A template around data as they came: under their own headers, each cell where it was."""
    with new_workbook(path, f"Input for {declaration.name}", created=_CREATED) as book:
        page = book.add("Read me")
        page.set_widths([_READ_ME_WIDTH] * _READ_ME_COLUMNS)
        page.add_paragraph(declaration.question, "title")
        for text in about:
            page.add_paragraph(text)
        _write_settings(book.add("Settings", landscape=True), declaration, settings)
        _write_columns(book.add("Columns", gridlines=True), declaration, columns)
        write_author_text(book.add("Report"), author_text)
        for name, cells in sheets.items():
            page = book.add(book.sheet_name(name), landscape=True, gridlines=True)
            page.set_widths([14] * (max((column for _, column in cells), default=0) + 1))
            for (row, column), value in cells.items():
                page.copy(row, column, value)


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


def _role(sheet: Sheet, field: Field) -> str:
    required = field.required or any(field.name in names for names in sheet.one_of[:1])
    return "header" if required else "optional header"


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
        "2. Look over Settings. A blank value takes the default that stands beside it. Your own "
        "introduction, discussion or other text for the report goes on the sheet Report.",
        "3. Save the workbook. Drop it on the page that reporter app opens, or run:  reporter run "
        "FILE.xlsx",
        "The command puts the results and the report beside this file, which is never changed. If "
        "anything is wrong, you are told the cell and what to do.",
    ]
    for text in filter(None, steps):
        page.add_paragraph(text)
    for sheet in sheets:
        page.add_heading(sheet.name if sheet.main else f"{sheet.name} (optional)")
        page.add_paragraph(f"{sheet.help} For example, with made-up figures:")
        header, *lines = sheet.sample
        page.fit_row(page.row, ((str(text), _READ_ME_WIDTH) for text in header))
        for column, text in enumerate(map(str, header)):
            page.put(page.row, column, text, _role(sheet, field_of(sheet, text)), align="right")
        page.row += 1
        for line in lines:
            page.add_row(line, align="right")


def _write_settings(page: Page, declaration: Declaration, values: Mapping[str, object]) -> None:
    """The few that most people need and those that have a value, then the rest folded."""
    given = {**values, "Analysis": declaration.name, "Format version": FORMAT_VERSION}
    settings = [setting for setting in declaration.settings if setting.in_template]
    page.set_widths((28, 40, 26, 74))
    page.add_row(("Setting", "Value", "If left blank", "What it does"), "header", indent=1)
    page.sheet.freeze_panes(1, 0)
    page.sheet.repeat_rows(0)
    page.sheet.outline_settings(symbols_below=False)

    def heading_of(setting: AnySetting) -> Heading:
        in_use = given.get(setting.name) not in (None, "") and setting.heading is not Heading.FILE
        return Heading.FIRST if in_use else setting.heading

    for heading in Heading:
        under = [setting for setting in settings if heading_of(setting) is heading]
        folded = heading is not Heading.FIRST
        if under and folded:
            names = f"Click + in the margin for {listed([s.name for s in under], len(under))}."
            page.put(page.row, 0, heading.value, "fold", bold=True, indent=1)
            page.put(page.row, 1, None, "fold")
            page.add_paragraph(names, "fold", column=2, italic=True, indent=1)
            lines = max(lines_needed(names, sum(page.widths[2:]) - 2), 2)
            page.sheet.set_row(page.row - 1, lines * LINE_POINTS + 4, options={"collapsed": True})
        for setting in under:
            _add_setting(page, setting, given.get(setting.name), folded)


def _add_setting(page: Page, setting: AnySetting, value: object, folded: bool) -> None:
    cells = (setting.name, "" if value is None else str(value), default_text(setting), setting.help)
    styles = (
        page.style("prose", bold=True, indent=1),
        page.style("entry", num_format="@", text_wrap=True, indent=1),
        page.style("aside", text_wrap=True, indent=1),
        page.style("prose", indent=1),
    )
    for column, (text, style) in enumerate(zip(cells, styles)):
        page.write(page.row, column, text or None, style)
    lines = max(lines_needed(text, width - 2) for text, width in zip(cells, page.widths))
    outline = {"level": 1, "hidden": True} if folded else {}
    page.sheet.set_row(page.row, lines * LINE_POINTS + 3, options=outline)
    if setting.choices:
        page.drop_down(page.row, 1, list(setting.choices))
    page.row += 1


def write_author_text(page: Page, sections: Sequence[tuple[str, str]]) -> None:
    """The sheet Report. Its cells are General: in the format Text, Excel may show a long
    paragraph as ###."""
    page.set_widths((24, 100))
    page.add_row(("Section", "Text"), "optional header")
    page.sheet.freeze_panes(1, 0)
    _offer_help(
        page,
        0,
        "Section",
        "Optional. A heading for the report, from the list or your own. A Summary or Methods "
        "takes the place of ours.",
    )
    _offer_help(page, 1, "Text", "Your words, printed as typed. Use a row for each paragraph.")
    offered = {"validate": "list", "source": list(_SECTIONS), "show_error": False}
    page.sheet.data_validation(1, 0, _LAST_ROW, 0, offered)
    for section, text in sections or [("", "")] * _BLANK_SECTIONS:
        if text:  # a row with no height of its own grows as it is typed in
            page.fit_row(page.row, [(text, page.widths[1])], 4)
        page.add_row((section or None, text or None), "entry", text_wrap=True, valign="top")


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
        head = page.style(_role(sheet, field), **(look | {"num_format": "@", "indent": 1}))
        page.write(0, column, header, head)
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


def _write_columns(page: Page, declaration: Declaration, given: Mapping[str, str]) -> None:
    page.sheet.set_column(0, 1, 28, page.style(num_format="@"))
    help = (
        "Optional. If you paste in data under your own headers, say here which of ours each one is."
    )
    for column, header in enumerate(("Our column", "Your column")):
        page.put(0, column, header, "optional header")
        _offer_help(page, column, header, help)
    fields = (field for sheet in declaration.sheets if sheet.main for field in sheet.fields)
    names = dict.fromkeys(field.name for field in fields if field.in_template and not field.many)
    for row, name in enumerate({**names, **given}, 1):
        page.put(row, 0, name, num_format="@")
        page.put(row, 1, given.get(name), "entry", num_format="@")
