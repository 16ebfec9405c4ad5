"""Fitting a table to the page: column widths, heights, and cutting one that is too wide or long."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

from reporter.document.layout import Page
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.writers.fonts import text_width, wrapped
from reporter.writers.typeset import measures
from reporter.writers.typeset.captions import caption_height, notes_height
from reporter.writers.typeset.columns import Head, PrintedColumn, head_rows, printed_columns
from reporter.writers.typeset.widths import Needs, needs_of, shared_out

_PADDING = 2 * measures.BESIDE_TEXT
_NARROWEST = 0.62  # of the page's width
_SMALLEST_SIZE = 7.2
_ENDS = 2 * (measures.END_PADDING - measures.CELL_PADDING + measures.THICK_RULE)
_AROUND_HEAD = 2 * measures.HEAD_PADDING + measures.THIN_RULE


@dataclass(frozen=True)
class Cell:
    text: str
    classes: str
    letter: str = ""
    rows: int = 1


@dataclass(frozen=True)
class Line:
    cells: list[Cell]
    height: float
    kind: str = ""  # or "section", or "total"


@dataclass(frozen=True)
class FittedTable:
    """A table, or a piece of one, as it will stand on the page."""

    id: str
    number: str
    title: str
    columns: list[PrintedColumn]
    sections: list[str]
    notes: list[tuple[str, str]]
    page: Page
    size: float
    rows: range
    room: float  # the width that it may take
    role: Role
    continued: bool = False
    landscape: bool = False
    kind = "table"

    @property
    def leading(self) -> float:
        return round(self.size * 1.2, 1)

    @property
    def is_whole(self) -> bool:
        return self.rows.stop == len(self.sections)

    @cached_property
    def has_half_lines(self) -> bool:
        return any(column.column.between for column in self.columns)

    @cached_property
    def _needs(self) -> list[Needs]:
        indented = self.columns[0].is_text and any(self.sections)
        return [
            needs_of(column, self.size, measures.LEVEL_INDENT if indented and not at else 0)
            for at, column in enumerate(self.columns)
        ]

    @cached_property
    def least_width(self) -> float:
        return sum(need.least for need in self._needs)

    @property
    def fits_half(self) -> bool:
        return (
            self.least_width * 1.08 <= self.page.half_width
            and len(self.sections) <= 26
            and not self.continued
            and self.is_whole
        )

    @cached_property
    def widths(self) -> list[float]:
        return shared_out(self._needs, self.room, self.page.width * _NARROWEST)

    @property
    def width(self) -> float:
        return sum(self.widths)

    @cached_property
    def indents(self) -> list[int]:
        """The padding that centres each column's figures while their digits line up."""
        return [
            max(int((width - need.figures) / 2), 3) for width, need in zip(self.widths, self._needs)
        ]

    @cached_property
    def heads(self) -> list[list[Head]]:
        return head_rows(self.columns)

    @property
    def _caption_height(self) -> float:
        layout = self.page.layout
        title = f"{self.title} (continued)" if self.continued else self.title
        apart = not layout.caption_on_one_line
        return caption_height(f"Table {self.number}", title, apart, layout, self.width)

    @cached_property
    def head_height(self) -> float:
        heights = [0.0] * len(self.heads)
        for level, head in sorted(
            ((n, h) for n, row in enumerate(self.heads) for h in row), key=lambda pair: pair[1].rows
        ):
            column = self.columns[head.first]
            width = sum(self.widths[head.first : head.first + head.span]) - measures.ACROSS_HEAD
            lines = len(wrapped(head.text, self.size, width))
            if not head.is_spanner:
                lines += bool(column.symbol) + (
                    len(wrapped(f"({column.unit})", self.size, width)) if column.unit else 0
                )
            heights[level + head.rows - 1] += max(
                lines * self.leading + _AROUND_HEAD - sum(heights[level : level + head.rows]), 0
            )
        if self.columns[0].number:
            hows = (
                len(wrapped(c.how, self.size, width - 3)) if c.how else 0
                for c, width in zip(self.columns, self.widths)
            )
            heights.append(
                (1 + max(hows)) * self.leading + 2 * measures.NUMBER_PADDING + measures.THIN_RULE
            )
        return sum(heights) + self._caption_height

    def _text(self, column: PrintedColumn, row: int) -> str:
        return "" if row in column.repeats and row != self.rows.start else column.cells[row]

    def _is_level(self, row: int) -> bool:
        """Whether it is named in words, and so is indented under its section's heading."""
        return bool(self.sections[row]) and self.columns[0].is_text

    def _section_cells(self, row: int) -> list[Cell]:
        """Over words, a heading keeps to the first column if it can, and so breaks no rule."""
        heading = self.sections[row]
        if not self._is_level(row):
            return [Cell(heading, "")]
        fits = text_width(heading, self.size) <= self.widths[0] - _PADDING
        return [Cell(heading, "text"), *(Cell("", "") for _ in self.columns[1:] if fits)]

    def _row_height(self, row: int) -> float:
        widths = [self.widths[0] - measures.LEVEL_INDENT * self._is_level(row), *self.widths[1:]]
        texts = ((self._text(c, row), w) for c, w in zip(self.columns, widths) if c.is_text)
        lines = max(
            (len(wrapped(text, self.size, width - _PADDING + 0.5)) for text, width in texts),
            default=1,
        )
        padding = measures.HALVED_CELL_PADDING if self.has_half_lines else measures.CELL_PADDING
        return lines * self.leading + 2 * padding

    def _section_height(self, row: int) -> float:
        section = self.sections[row]
        if not section or (row != self.rows.start and section == self.sections[row - 1]):
            return 0
        lines = len(wrapped(section, self.size, self.width - _PADDING))
        return lines * self.leading + measures.OVER_SECTION + measures.UNDER_SECTION

    @cached_property
    def _heights(self) -> list[float]:
        return [self._section_height(row) + self._row_height(row) for row in self.rows]

    @property
    def _hangs(self) -> bool:
        return any(c.column.between and c.cells[self.rows[-1]] for c in self.columns)

    @property
    def _totals(self) -> list[int]:
        """Those lines of the foot that have a figure in these columns."""
        feet = zip(*(column.foot for column in self.columns if not column.is_stub))
        return [at for at, cells in enumerate(feet) if any(cells)]

    @property
    def _total_height(self) -> float:
        return self.leading + 2 * measures.HEAD_PADDING + measures.THIN_RULE

    @cached_property
    def height(self) -> float:
        height = self.head_height + sum(self._heights) + _ENDS
        if self._hangs:
            height += self.leading * 0.6
        if self.is_whole:
            height += len(self._totals) * self._total_height
            height += notes_height((f"{letter} {text}" for letter, text in self.notes), self.width)
        return height

    @cached_property
    def halved(self) -> "FittedTable":
        return replace(self, room=self.page.half_width)

    def cut(self, height: float) -> tuple["FittedTable", "FittedTable"] | None:
        """The rows that fit, and the rest; None if either would be too few to be worth a head."""
        room = height - self.head_height - _ENDS - self.leading
        count = min(
            sum(total <= room for total in itertools.accumulate(self._heights)), len(self.rows) - 4
        )
        stop = self.rows.start + count
        starts = [
            row
            for row in range(max(stop - 6, self.rows.start + 4), stop + 1)
            if self.sections[row] != self.sections[row - 1]
            or (self.columns[0].repeats and row not in self.columns[0].repeats)
        ]
        stop = max(starts, default=stop)
        if stop - self.rows.start < 4:
            return None
        return replace(self, rows=range(self.rows.start, stop)), replace(
            self, rows=range(stop, self.rows.stop), continued=True
        )

    def lines(self) -> list[Line]:
        lines = []
        for row in self.rows:
            if height := self._section_height(row):
                lines.append(Line(self._section_cells(row), height, "section"))
            cells = (self._cell(at, row) for at in range(len(self.columns)))
            lines.append(Line([cell for cell in cells if cell], self._row_height(row)))
        if self._hangs:
            lines.append(Line([Cell("", "") for _ in self.columns], self.leading * 0.6, "gap"))
        for at in self._totals if self.is_whole else ():
            cells = (
                Cell(c.foot[at], "text" if c.is_text else "stub" if c.is_stub else f"r{indent}")
                for c, indent in zip(self.columns, self.indents)
            )
            lines.append(Line(list(cells), self._total_height, "total"))
        return lines

    def _cell(self, at: int, row: int) -> Cell | None:
        """None for a cell that a brace from above covers."""
        column = self.columns[at]
        classes = (
            "text"
            if column.is_text
            else "stub"
            if column.is_stub and column.column.shown_as
            else f"r{self.indents[at]}"
        )
        classes += " level" * (at == 0 and self._is_level(row))
        span = 1
        if column.braces and not _is_nan(column.braces[row]):
            pool = [
                r
                for r in self.rows
                if column.braces[r] == column.braces[row] and self.sections[r] == self.sections[row]
            ]
            if row != pool[0]:
                return None
            span = len(pool)
        return Cell(
            self._text(column, row),
            classes + " between" * column.column.between,
            column.letters[row] if column.letters else "",
            span,
        )


def _is_nan(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def fit_table(table: Table, number: str, page: Page, level: str) -> list[FittedTable]:
    """One piece, or several side pieces if no page is wide enough."""
    layout = page.layout
    columns, sections, lettered = printed_columns(table, layout, level)
    notes = [*(("", note) for note in table.notes), *lettered]
    whole = FittedTable(
        table.id,
        number,
        table.title,
        columns,
        sections,
        notes,
        page,
        layout.table_size,
        range(len(sections)),
        page.width,
        table.role,
    )
    smaller = replace(whole, size=_SMALLEST_SIZE)
    if whole.least_width <= page.width:
        return [whole]
    if layout.landscape_tables:
        whole, smaller = (
            replace(version, landscape=True, room=page.landscape_width)
            for version in (whole, smaller)
        )
    for version in (whole, smaller):
        if version.least_width <= version.room:
            return [version]
    return _side_pieces(whole)


def _side_pieces(table: FittedTable) -> list[FittedTable]:
    """Cut between blocks of columns, into pieces of like width that each repeat the stub."""
    stub = [column for column in table.columns if column.is_stub]

    def width(columns: list[PrintedColumn]) -> float:
        return sum(needs_of(column, table.size).least for column in columns)

    room = table.room - width(stub) - measures.LEVEL_INDENT * any(table.sections)
    blocks = [
        list(block)
        for _, block in itertools.groupby(table.columns[len(stub) :], lambda column: column.block)
    ]
    blocks = [
        part
        for block in blocks
        for part in ([block] if width(block) <= room else [[column] for column in block])
    ]

    def packed(limit: float) -> list[list[PrintedColumn]]:
        pieces: list[list[PrintedColumn]] = [[]]
        for block in blocks:
            if pieces[-1] and width(pieces[-1]) + width(block) > limit:
                pieces.append([])
            pieces[-1] += block
        return pieces

    pieces = min((packed(room * share / 20) for share in range(10, 21)), key=len)
    return [
        replace(
            table,
            columns=[*stub, *piece],
            continued=at > 0,
            notes=table.notes if at + 1 == len(pieces) else [],
        )
        for at, piece in enumerate(pieces)
    ]
