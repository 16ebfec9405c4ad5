"""A printed table's columns: their cells as text, and the heads above them."""

import itertools
import re
from dataclasses import dataclass, field

from markupsafe import Markup, escape

from reporter.document.layout import Layout
from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import Column, Kind, Table
from reporter.document.wide import WideColumn, spread, stub_keys

_FIGURE_SPACE = "\u2007"
_SYMBOL = re.compile(r"([_^])(?:\{([^}]*)\}|(\w))")


@dataclass
class PrintedColumn:
    """One column on paper. `path` is the spanners above it, and then its own head."""

    column: Column
    path: tuple[str, ...]
    cells: list[str]
    foot: list[str]
    block: object = None  # columns of one block stay together when a table is cut in parts
    is_stub: bool = False
    is_limits: bool = False
    unit: str = ""
    letters: list[str] = field(default_factory=list)  # of the notes, cell by cell
    head_letter: str = ""
    braces: list[object] = field(default_factory=list)
    repeats: set[int] = field(default_factory=set)
    number: str = ""
    how: str = ""

    @property
    def is_text(self) -> bool:
        return self.column.kind is Kind.TEXT

    @property
    def plain_symbol(self) -> str:
        return "" if self.is_limits else re.sub(r"[_^{}]", "", self.column.symbol)

    @property
    def symbol(self) -> Markup:
        return Markup("") if self.is_limits else typeset(self.column.symbol)


def typeset(symbol: str) -> Markup:
    """l_x → italic l with a subscript."""

    def script(match: re.Match[str]) -> str:
        tag = "sub" if match[1] == "_" else "sup"
        return f"<{tag}>{match[2] or match[3]}</{tag}>"

    return Markup(f"<i>{_SYMBOL.sub(script, str(escape(symbol)))}</i>" if symbol else "")


def _texts(
    table: Table, wide: WideColumn, style: NumberStyle, name: str | None = None
) -> list[str]:
    column = wide.column
    values = table.frame[name or column.shown_as or column.name].tolist()
    blank = column.between or name is not None
    return [
        ""
        if blank and (at < 0 or is_missing(values[at]))
        else style.cell(values[at] if at >= 0 else None, column)
        for at in wide.positions
    ]


def _limit_texts(table: Table, wide: WideColumn, style: NumberStyle) -> list[str]:
    lower, upper = (
        _texts(table, wide, style, f"{wide.column.name}_{side}") for side in ("lower", "upper")
    )
    longest = max(map(len, upper), default=0)
    return [
        f"{low}\u00a0to\u00a0{(high or style.missing).rjust(longest, _FIGURE_SPACE)}"
        if low
        else style.missing
        for low, high in zip(lower, upper)
    ]


def _foot(table: Table, wide: WideColumn, style: NumberStyle) -> list[str]:
    footer = table.footer
    if footer is None:
        return []
    rows = footer
    for key, value in zip(table.across, wide.under):
        rows = rows[rows[key] == value]
    values = dict(zip(rows["label"], rows[wide.column.name])) if wide.column.name in rows else {}
    return [
        "" if is_missing(values.get(label)) else style.cell(values[label], wide.column)
        for label in footer["label"].unique()
    ]


def printed_columns(
    table: Table, layout: Layout, level: str
) -> tuple[list[PrintedColumn], list[str], list[tuple[str, str]]]:
    """The columns, each row's section, and the notes with their letters."""
    style = layout.style
    rows, wide_columns = spread(table, table.columns)
    sections = [""] * len(rows)
    printed: list[PrintedColumn] = []
    labels = [] if table.footer is None else list(table.footer["label"].unique())
    for key in stub_keys(table):
        cells = _texts(table, WideColumn(key, (), rows), style)
        if key.name == table.sections:
            sections = cells
        else:
            foot = [""] * len(labels) if printed else labels
            printed.append(
                PrintedColumn(key, (key.label,), cells, foot, is_stub=True, unit=key.unit)
            )
    varying = [column for column in table.columns if not column.once]
    lone = bool(table.across) and len(varying) == 1 and not varying[0].limits
    letters: dict[str, str] = {}
    for wide in wide_columns:
        column = wide.column
        unit = "%" if column.kind is Kind.PERCENT else column.unit
        under = _words_above(table, wide, style)
        above = (*under, *filter(None, [column.spanner]))
        path = (*above, column.label)
        if lone and under:
            path, unit, column = (
                (column.label + (f" ({unit})" if unit else ""), *under),
                "",
                column.but(symbol=""),
            )
        made = PrintedColumn(
            column,
            path,
            _texts(table, wide, style),
            _foot(table, wide, style),
            wide.under[:1] if not lone else wide.under,
            unit=unit,
        )
        made.block = made.block or column.name
        _add_notes(table, wide, made, letters)
        if column.brace:
            made.braces = [
                table.frame[column.brace].iloc[at] if at >= 0 else None for at in wide.positions
            ]
        printed.append(made)
        if column.limits and table.frame[f"{column.name}_lower"].notna().any():
            limits = _limit_texts(table, wide, style)
            printed.append(
                PrintedColumn(
                    column,
                    (*above, f"{level} limits"),
                    limits,
                    [""] * len(labels),
                    made.block,
                    is_limits=True,
                )
            )
    if (
        layout.numbered_columns
        and not table.across
        and any(found.column.symbol for found in printed)
    ):
        _number(printed, layout.shows_how)
    _mark_repeats(printed, sections)
    return printed, sections, [(letter, note) for note, letter in letters.items()]


def _words_above(table: Table, wide: WideColumn, style: NumberStyle) -> tuple[str, ...]:
    at = int(wide.positions.max())
    keys = [table.column(name) for name in table.across][: len(wide.under)]
    return tuple(style.cell(table.frame[key.shown_as or key.name].iloc[at], key) for key in keys)


def _add_notes(
    table: Table, wide: WideColumn, made: PrintedColumn, letters: dict[str, str]
) -> None:
    column = wide.column
    if not column.note:
        return
    marked = (
        [at >= 0 and bool(table.frame[column.noted_rows].iloc[at]) for at in wide.positions]
        if column.noted_rows
        else []
    )
    if not column.noted_rows or any(marked):
        letter = letters.setdefault(column.note, chr(ord("a") + len(letters)))
        made.letters = [letter if mark else "" for mark in marked]
        made.head_letter = "" if marked else letter


def _number(printed: list[PrintedColumn], shows_how: bool) -> None:
    numbers = {}
    for at, found in enumerate(printed, 1):
        found.number = f"({at})"
        if not found.is_limits:
            numbers[found.column.name] = found.number
    for found in printed:
        names = re.findall(r"\{(\w+)\}", found.column.how)
        if shows_how and names and not found.is_limits and set(names) <= set(numbers):
            found.how = "=\u00a0" + found.column.how.format(**numbers)


def _mark_repeats(printed: list[PrintedColumn], sections: list[str]) -> None:
    """An outer label is printed once for the rows that share it."""
    stubs = [found for found in printed if found.is_stub]
    outer = list(zip(sections, *(stub.cells for stub in stubs)))
    for depth, stub in enumerate(stubs[:-1], 2):
        for row, (before, this) in enumerate(itertools.pairwise(outer), 1):
            if stub.is_text and before[:depth] == this[:depth]:
                stub.repeats.add(row)


@dataclass(frozen=True)
class Head:
    first: int
    span: int
    rows: int
    text: str
    is_spanner: bool


def head_rows(columns: list[PrintedColumn]) -> list[list[Head]]:
    depth = max(len(found.path) for found in columns)
    rows: list[list[Head]] = []
    for level in range(depth):
        rows.append([])

        def shared(at: int, level: int = level) -> object:
            path = columns[at].path
            return path[: level + 1] if level < len(path) - 1 else at

        for _, group in itertools.groupby(range(len(columns)), shared):
            members = list(group)
            path = columns[members[0]].path
            if level < len(path):
                is_spanner = level < len(path) - 1
                rows[-1].append(
                    Head(
                        members[0],
                        len(members),
                        1 if is_spanner else depth - level,
                        path[level],
                        is_spanner,
                    )
                )
    return rows
