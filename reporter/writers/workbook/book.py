"""An XlsxWriter workbook that keeps text as text, with styles named by their role."""

import datetime
import math
import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from reporter.domain.version import PRODUCT, VERSION

INK = "#1F3A5F"
_HEADER = {
    "bold": True,
    "text_wrap": True,
    "valign": "vcenter",
    "font_color": "#FFFFFF",
    "bg_color": INK,
}
_ROLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 15, "font_color": INK, "valign": "vcenter"},
    "heading": {"bold": True, "font_size": 12, "font_color": INK, "bottom": 1, "bottom_color": INK},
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
    "link": {"font_color": "#0B57A4", "underline": 1, "valign": "vcenter"},
    "fault": {"bg_color": "#FFD9D4", "bold": True, "border": 2, "border_color": "#A61C00"},
}
LINE_POINTS = 15
_LONGEST_NAME = 31


def text_width(text: str) -> float:
    """In the widths of a digit, as columns are measured."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def lines_needed(text: str, width: float) -> int:
    lines, used = 1, 0.0
    for word in text.split():
        size = text_width(word) * 0.95
        if used and used + size > width:
            lines, used = lines + 1, 0
        lines += max(math.ceil(size / width) - 1, 0)
        used += size % width + 0.5 if size > width else size + 0.5
    return lines


class Book:
    def __init__(self, workbook: Any, paper: str) -> None:
        self.workbook = workbook
        self._paper = paper
        self._styles: dict[Any, Any] = {}
        self._taken = {"history"}  # Excel keeps this name for itself

    def style(self, role: str = "plain", /, **more: Any) -> Any:
        key = (role, *sorted(more.items()))
        if key not in self._styles:
            self._styles[key] = self.workbook.add_format(_ROLES[role] | more)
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

    def add(self, name: str, landscape: bool = False, gridlines: bool = False) -> Any:
        """A sheet that prints one page wide, with its name and the page number at the foot."""
        self._taken.add(name.casefold())
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(1 if gridlines else 2)
        sheet.set_paper(1 if self._paper == "Letter" else 9)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.55, 0.55, 0.6, 0.7)
        sheet.set_footer("&L&9&A&R&9Page &P of &N")
        if landscape:
            sheet.set_landscape()
        return sheet

    def put(self, sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
        """Write a value as what it is; a text never becomes a formula or a link."""
        if isinstance(value, str):
            if value.startswith("<r>") and value.endswith(
                "</r>"
            ):  # XlsxWriter would take it for XML
                status = sheet.write_rich_string(
                    row, column, value[:1], self.style(), value[1:], style or self.style()
                )
            else:
                status = sheet.write_string(row, column, value[:32_767], style)
        elif isinstance(value, bool):
            status = sheet.write_string(row, column, "yes" if value else "no", style)
        elif isinstance(value, int | float) and math.isfinite(value):
            status = sheet.write_number(row, column, value, style)
        elif isinstance(value, datetime.date):
            status = sheet.write_datetime(
                row, column, value, style or self.style(num_format="yyyy-mm-dd")
            )
        else:
            status = sheet.write_blank(row, column, None, style)
        if status:
            raise ValueError(f"cell {row}, {column} of {sheet.name} could not be written")

    def paragraph(
        self,
        sheet: Any,
        row: int,
        text: str,
        columns: int,
        width: float,
        role: str = "prose",
        **more: Any,
    ) -> None:
        """Wrapped text across several columns. Excel does not size a merged row, so we do."""
        style = self.style(role, text_wrap=True, **more)
        scale = _ROLES[role].get("font_size", 11) / 11
        if columns > 1:
            sheet.merge_range(row, 0, row, columns - 1, "", style)
        self.put(sheet, row, 0, text, style)
        sheet.set_row(row, min(lines_needed(text, width / scale) * LINE_POINTS * scale + 5, 409))

    def heading(self, sheet: Any, row: int, text: str, columns: int) -> None:
        for column in range(columns):
            self.put(sheet, row, column, None if column else text, self.style("heading"))
        sheet.set_row(row, 24)

    def link(
        self, sheet: Any, row: int, column: int, target: str, text: str, cell: str = "A1"
    ) -> None:
        sheet.write_url(
            row, column, f"internal:{sheet_reference(target)}!{cell}", self.style("link"), text
        )


def sheet_reference(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


@contextmanager
def new_book(
    path: Path,
    title: str,
    paper: str = "A4",
    author: str = "",
    created: datetime.datetime | None = None,
) -> Iterator[Book]:
    """XlsxWriter only warns of what Excel would refuse, so its warnings are errors here."""
    options = {"strings_to_formulas": False, "strings_to_urls": False, "remove_timezone": True}
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="xlsxwriter")
        workbook = xlsxwriter.Workbook(path, options)
        properties = {
            "title": title[:250],
            "author": author[:250],
            "comments": f"Made by {PRODUCT} {VERSION}",
        }
        workbook.set_properties(properties | ({"created": created} if created else {}))
        yield Book(workbook, paper)
        try:
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None
