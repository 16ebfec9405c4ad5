"""An XlsxWriter workbook that keeps text as text, with styles named by their role."""

import datetime
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from reporter.domain.version import PRODUCT, VERSION
from reporter.writers.workbook.long_tables import LONGEST_TEXT, LongTable, add_rows

Options = dict[str, object]  # as XlsxWriter takes them, for a format or a chart
INK = "#1F3A5F"
_HEADER: Options = {
    "bold": True,
    "text_wrap": True,
    "valign": "vcenter",
    "font_color": "#FFFFFF",
    "bg_color": INK,
    "left": 1,
    "right": 1,
    "border_color": "#FFFFFF",  # or one header's words would run into the next's
}
_ROLES: dict[str, Options] = {
    "plain": {},
    "title": {"bold": True, "font_size": 15, "font_color": INK, "valign": "vcenter"},
    "heading": {"bold": True, "font_size": 12, "font_color": INK, "bottom": 1, "bottom_color": INK},
    "subheading": {"bold": True, "font_size": 12, "font_color": INK, "valign": "vcenter"},
    "fact": {"bold": True, "align": "left", "valign": "vcenter"},
    "limits": {"font_color": "#555555", "align": "right", "indent": 1, "valign": "vcenter"},
    "prose": {"text_wrap": True, "valign": "vcenter"},
    "lead": {"text_wrap": True, "valign": "vcenter", "font_size": 12},
    "aside": {"italic": True, "font_color": "#555555", "valign": "vcenter"},
    "notice": {"bold": True, "font_color": "#A61C00", "valign": "vcenter"},
    "header": _HEADER,
    "optional header": {
        **_HEADER,
        "italic": True,
        "bold": False,
        "font_color": INK,
        "bg_color": "#DCE4EE",
    },
    "entry": {
        "bg_color": "#FFF8DC",
        "border": 1,
        "border_color": "#BBBBBB",
        "align": "left",
        "valign": "vcenter",
    },
    "fold": {
        "font_color": INK,
        "bg_color": "#DCE4EE",
        "valign": "vcenter",
        "top": 2,
        "top_color": "#FFFFFF",
    },
    "link": {"font_color": "#0B57A4", "underline": 1, "valign": "vcenter"},
    "fault": {"bg_color": "#FFD9D4", "bold": True, "border": 2, "border_color": "#A61C00"},
}
LINE_POINTS, ROW_PIXELS = 15, 20
_POINTS_OF_A_DIGIT = 5.25
WIDTH_OF_A_CHART = 92
# The room on a page, A4 or Letter, whichever holds fewer rows: its width and height in points.
_UPRIGHT, _TURNED = (533, 695), (763, 485)
_MOST_SHRUNK = 1.4  # how much longer than a page a sheet may be, and yet be put on one
_LONGEST_NAME, _TALLEST_ROW = 31, 409
_PAPER_CODES = {"Letter": 1, "A4": 9}


def text_width(text: str) -> float:
    """In the widths of a digit, as columns are measured."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def lines_needed(text: str, width: float) -> int:
    return sum(_lines_of_paragraph(paragraph, width) for paragraph in text.split("\n"))


def _lines_of_paragraph(text: str, width: float) -> int:
    lines, used = 1, 0.0
    for word in text.split():
        size = text_width(word) * 1.02
        if used and used + size > width:
            lines, used = lines + 1, 0
        lines += max(math.ceil(size / width) - 1, 0)
        used += size % width + 0.5 if size > width else size + 0.5
    return lines


def sheet_reference(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


class OutputWorkbook:
    def __init__(self, file: xlsxwriter.Workbook, paper: str) -> None:
        self.file = file
        self.long_tables: list[LongTable] = []
        self._paper = paper
        self._styles: dict[object, Format] = {}
        self._taken = {"history"}  # Excel keeps this name for itself

    def style(self, role: str = "plain", /, **look: object) -> Format:
        key = (role, *sorted(look.items()))
        if key not in self._styles:
            self._styles[key] = self.file.add_format(_ROLES[role] | look)
        return self._styles[key]

    def sheet_name(self, wanted: str) -> str:
        """A name that Excel accepts and that no other sheet has; it is then taken."""
        stem = re.sub(r"[\[\]:*?/\\]", " ", wanted)[:_LONGEST_NAME].strip("' ") or "Sheet"
        name, copy = stem, 1
        while name.casefold() in self._taken:
            copy += 1
            name = f"{stem[: _LONGEST_NAME - len(str(copy)) - 1]} {copy}"
        self._taken.add(name.casefold())
        return name

    def add(self, name: str, landscape: bool = False, gridlines: bool = False) -> "Page":
        """A sheet that prints one page wide, with its name and the page number at the foot."""
        self._taken.add(name.casefold())
        sheet = self.file.add_worksheet(name)
        sheet.hide_gridlines(1 if gridlines else 2)
        sheet.set_paper(_PAPER_CODES[self._paper])
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.55, 0.55, 0.6, 0.7)
        sheet.set_footer("&L&9&A&R&9Page &P of &N")
        page = Page(self, sheet)
        if landscape:
            page.turn()
        return page

    def add_hidden(self, name: str) -> "Page":
        page = self.add(name, gridlines=True)
        page.sheet.hide()
        return page


class Page:
    """A worksheet. What is added to it goes in `row`, the first free one."""

    def __init__(self, book: OutputWorkbook, sheet: Worksheet) -> None:
        self.book, self.sheet, self.style = book, sheet, book.style
        self.name: str = sheet.name
        self.widths: Sequence[float] = ()
        self.row = 0
        self._heights: dict[int, float] = {}
        self._blocks: dict[int, int] = {}  # first and last rows that no page's end may part
        self._room = _UPRIGHT

    def set_widths(self, widths: Sequence[float]) -> None:
        self.widths = widths
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def put(
        self, row: int, column: int, value: object, role: str = "plain", **look: object
    ) -> None:
        self.write(row, column, value, self.style(role, **look))

    def write(self, row: int, column: int, value: object, style: Format) -> None:
        """Write a value as what it is; a text never becomes a formula or a link."""
        sheet = self.sheet
        if isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take it for XML.
            status = sheet.write_rich_string(row, column, value[:1], self.style(), value[1:], style)
        elif isinstance(value, str):
            status = sheet.write_string(row, column, value[:LONGEST_TEXT], style)
        elif isinstance(value, bool):
            status = sheet.write_string(row, column, "yes" if value else "no", style)
        elif isinstance(value, int | float) and math.isfinite(value):
            status = sheet.write_number(row, column, value, style)
        elif isinstance(value, datetime.date):
            status = sheet.write_datetime(row, column, value, style)
        else:
            status = sheet.write_blank(row, column, None, style)
        if status:
            raise ValueError(f"cell {row}, {column} of {self.name} could not be written")

    def copy(self, row: int, column: int, value: object, role: str = "plain") -> None:
        """A cell of the user's, whatever it holds."""
        if isinstance(value, datetime.date) and value.year > 1900:  # Excel's calendar begins there
            self.put(row, column, value, role, num_format="yyyy-mm-dd")
        else:
            plain = value is None or isinstance(value, int | float)
            self.put(row, column, value if plain else str(value), role)

    def formula(
        self, row: int, column: int, text: str, value: object, role: str = "plain", **look: object
    ) -> None:
        """With its value, for the viewers that do not calculate."""
        self.sheet.write_formula(row, column, text, self.style(role, **look), value)

    def link(self, row: int, column: int, target: str, text: str, cell: str = "A1") -> None:
        place = f"internal:{sheet_reference(target)}!{cell}"
        self.sheet.write_url(row, column, place, self.style("link"), text)

    def drop_down(self, row: int, column: int, choices: list[str] | str) -> None:
        self.sheet.data_validation(
            row, column, row, column, {"validate": "list", "source": choices}
        )

    def fit_row(self, row: int, texts: Iterable[tuple[str, float]], padding: float = 0) -> None:
        """Make a row as tall as its texts need, each in its width."""
        lines = max(lines_needed(text, width) for text, width in texts)
        self.set_height(row, lines * LINE_POINTS + padding)

    def set_height(self, row: int, points: float) -> None:
        self._heights[row] = min(points, _TALLEST_ROW)
        self.sheet.set_row(row, self._heights[row])

    def add_row(self, values: Iterable[object], role: str = "plain", **look: object) -> None:
        for column, value in enumerate(values):
            self.put(self.row, column, value, role, **look)
        self.row += 1

    def add_heading(self, text: str) -> None:
        self.set_height(self.row, 28)
        self.keep_together(self.row, self.row + 2)
        self.add_row([text, *[None] * (len(self.widths) - 1)], "heading")

    def add_paragraph(
        self, text: str, role: str = "prose", formula: str = "", column: int = 0, **look: object
    ) -> None:
        """Wrapped text from a column to the page's edge; with a `formula`, its opening value.
        Excel does not size a merged row, so we do."""
        style = self.style(role, text_wrap=True, **look)
        scale = style.font_size / 11
        lines = lines_needed(text, sum(self.widths[column:]) / scale / (1.1 if style.bold else 1))
        self.sheet.merge_range(self.row, column, self.row, len(self.widths) - 1, "", style)
        if formula:
            lines = max(lines, 2)  # another choice may make it longer
            self.sheet.write_formula(self.row, column, formula, style, text)
        else:
            self.write(self.row, column, text, style)
        self.set_height(self.row, lines * LINE_POINTS * scale + 5)
        self.row += 1

    def turn(self) -> None:
        self.sheet.set_landscape()
        self._room = _TURNED

    def keep_together(self, first: int, last: int) -> None:
        self._blocks[first] = last

    def paginate(self, pages_across: int = 1) -> None:
        """Print on one page what nearly fits one, and else end pages between blocks."""
        width = max(sum(self.widths) / pages_across, WIDTH_OF_A_CHART) * _POINTS_OF_A_DIGIT
        room = self._room[1] * max(width / self._room[0], 1)
        heights = [self._heights.get(row, LINE_POINTS) for row in range(self.row)]
        if sum(heights) <= room * _MOST_SHRUNK:
            self.sheet.fit_to_pages(pages_across, 1)
            return
        self.sheet.fit_to_pages(pages_across, 0)
        if not self._blocks:
            return
        breaks, used = [], 0.0
        for row, height in enumerate(heights):
            # Within a long table the program ends pages itself, and we cannot know where.
            block = heights[row : self._blocks[row] + 1] if row in self._blocks else []
            if block and used + sum(block) > room and used > room / 5:
                breaks.append(row)
                used = 0
            used += height
        self.sheet.set_h_pagebreaks(breaks)


@contextmanager
def new_workbook(
    path: Path,
    title: str,
    paper: str = "A4",
    author: str = "",
    created: datetime.datetime | None = None,
) -> Iterator[OutputWorkbook]:
    """XlsxWriter only warns of what Excel would refuse, so its warnings are errors here."""
    options = {"strings_to_formulas": False, "strings_to_urls": False, "remove_timezone": True}
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="xlsxwriter")
        file = xlsxwriter.Workbook(path, options)
        file.set_properties(
            {
                "title": title[:250],
                "author": author[:250],
                "comments": f"Made by {PRODUCT} {VERSION}",
                "created": created or datetime.datetime.now(datetime.UTC),
            }
        )
        book = OutputWorkbook(file, paper)
        yield book
        try:
            file.close()
        except FileCreateError as error:
            raise error.args[0] from None
    if book.long_tables:
        add_rows(path, book.long_tables)
