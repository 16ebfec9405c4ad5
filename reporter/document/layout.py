"""The four layouts: what the writers must know of them. The rest is in their CSS.

All lengths are in points. The CSS is filled in from them, so the two cannot disagree.
"""

from dataclasses import dataclass

from reporter.document.style import NumberStyle

PAPERS = {"A4": (595.28, 841.89), "Letter": (612.0, 792.0)}
TOP_MARGIN, BOTTOM_MARGIN, GUTTER = 64.0, 56.0, 18.0
THIN_SPACE = "\u2009"
_ROMAN_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN_TENS = ("", "X", "XX", "XXX", "XL", "L", "LX", "LXX", "LXXX", "XC")


@dataclass(frozen=True)
class Layout:
    name: str
    style: NumberStyle
    columns: int = 2
    margin: float = 54
    size: float = 9.6
    leading: float = 11.8
    table_size: float = 8.2
    title_size: float = 17
    heading_size: float = 10
    caption_size: float = 8.6
    capital_title: bool = False
    roman_tables: bool = False
    capital_headings: bool = False
    capital_captions: bool = False
    caption_on_one_line: bool = False  # "Table 1. Title", not the title under the number
    figure_caption_above: bool = False
    summary: str = "first"  # or "across" the top of the first page, or "last"
    numbered_columns: bool = False
    shows_how: bool = False  # (9) = (4)/(8)
    landscape_tables: bool = False

    def table_number(self, number: int) -> str:
        if not self.roman_tables:
            return str(number)
        tens, units = divmod(number, 10)
        return _ROMAN_TENS[tens % 10] + _ROMAN_UNITS[units]


LAYOUTS = {
    layout.name: layout
    for layout in (
        Layout(
            "bulletin",
            NumberStyle(THIN_SPACE, missing="–"),
            capital_headings=True,
            capital_captions=True,
            title_size=18,
            heading_size=8.6,
            caption_size=7.8,
            figure_caption_above=True,
            summary="across",
        ),
        Layout(
            "lancet",
            NumberStyle(",", "·", leading_zero=False, missing=".."),
            margin=66,
            title_size=14.5,
            capital_title=True,
            roman_tables=True,
            summary="last",
            numbered_columns=True,
        ),
        Layout(
            "actuarial",
            NumberStyle(),
            columns=1,
            margin=84,
            size=10.4,
            leading=13,
            table_size=8.6,
            title_size=14,
            heading_size=9.6,
            caption_size=9,
            capital_title=True,
            capital_headings=True,
            caption_on_one_line=True,
        ),
        Layout(
            "worksheet",
            NumberStyle(),
            margin=50,
            table_size=7.8,
            caption_on_one_line=True,
            numbered_columns=True,
            shows_how=True,
            landscape_tables=True,
        ),
    )
}


@dataclass(frozen=True)
class Page:
    layout: Layout
    paper: str

    @property
    def width(self) -> float:
        return PAPERS[self.paper][0] - 2 * self.layout.margin

    @property
    def height(self) -> float:
        return self.height_of(landscape=False)

    @property
    def half_width(self) -> float:
        return (self.width - GUTTER) / 2

    @property
    def column_width(self) -> float:
        return self.half_width if self.layout.columns == 2 else self.width

    @property
    def landscape_width(self) -> float:
        return PAPERS[self.paper][1] - 2 * self.layout.margin

    @property
    def landscape_columns(self) -> float:
        """A landscape page has three columns; this is their worth in the usual ones."""
        return (self.landscape_width - 2 * GUTTER) / self.column_width * 0.97

    def height_of(self, landscape: bool) -> float:
        return PAPERS[self.paper][0 if landscape else 1] - TOP_MARGIN - BOTTOM_MARGIN
