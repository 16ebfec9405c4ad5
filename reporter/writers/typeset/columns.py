"""A printed table's columns: their cells as text, and the heads above them."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field, replace

from markupsafe import Markup, escape

from reporter.document.layout import Layout
from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import HIDDEN, Column, Kind, Table
from reporter.document.wide import WideColumn, spread, stub_keys
from reporter.domain.estimate import has_limits, limit_names
from reporter.writers.fonts import text_width

_FIGURE_SPACE, _HARD_SPACE = "\u2007", "\u00a0"  # half an em, and a quarter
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
        return re.sub(r"[_^{}]", "", self.column.symbol)

    @property
    def symbol(self) -> Markup:
        return typeset(self.column.symbol)


def typeset(symbol: str) -> Markup:
    """l_x → italic l with a subscript."""

    def script(match: re.Match[str]) -> str:
        tag = "sub" if match[1] == "_" else "sup"
        return f"<{tag}>{match[2] or match[3]}</{tag}>"

    return Markup(f"<i>{_SYMBOL.sub(script, str(escape(symbol)))}</i>" if symbol else "")


def _in_row(table: Table, column: Column, at: int) -> Column:
    """With that row's own decimals, if it has them."""
    if (
        not column.decimals_in
        or at < 0
        or is_missing(own := table.frame[column.decimals_in].iloc[at])
    ):
        return column
    parts = tuple(part.but(decimals=int(own)) for part in column.in_brackets)
    return column.but(decimals=int(own), in_brackets=parts)


def _texts(
    table: Table, wide: WideColumn, style: NumberStyle, name: str | None = None
) -> list[str]:
    column = wide.column
    values = table.frame[name or column.shown_as or column.name].tolist()
    blank = column.between or name is not None
    return [
        ""
        if blank and (at < 0 or is_missing(values[at]))
        else style.cell(values[at] if at >= 0 else None, _in_row(table, column, at))
        for at in wide.positions
    ]


def _with_limits(table: Table, wide: WideColumn, style: NumberStyle) -> list[str]:
    """'8.9 (6.9 to 10.1)', or '12.3 (10.8 or more)' where one limit is out of reach."""
    lower, upper = (_texts(table, wide, style, name) for name in limit_names(wide.column.name))
    cells = []
    for value, low, high in zip(_texts(table, wide, style), lower, upper):
        if value == style.missing and wide.column.if_missing:
            cells.append(wide.column.if_missing)
        elif HIDDEN in (value, low, high) or not (low or high):
            cells.append(value)
        elif low and high:
            cells.append(f"{value} ({low} to {high})")
        else:
            cells.append(f"{value} ({low} or more)" if low else f"{value} ({high} or less)")
    return cells


def _lined_up(cells: list[str], foot: list[str]) -> tuple[list[str], list[str]]:
    """Filled out on the right, so that the figures before the brackets stand in line."""

    def quarters(text: str) -> int:
        return round(text_width("".join(text.partition(" (")[1:]), 4))

    widest = max(map(quarters, cells), default=0)

    def filled(text: str) -> str:
        if text[:1].isalpha():
            return text
        halves, rest = divmod(widest - quarters(text), 2)
        return text and text + _FIGURE_SPACE * halves + _HARD_SPACE * rest

    return list(map(filled, cells)), list(map(filled, foot))


def _on_the_point(cells: list[str]) -> list[str]:
    """Times such as 0.5 and 1, and P values, filled out so that their points stand in line."""
    tails = [len(re.sub("^[^.·]*", "", text)) for text in cells]
    most = max(tails, default=0)
    whole = _HARD_SPACE + _FIGURE_SPACE * (most - 1) if most else ""
    return [
        text + (_FIGURE_SPACE * (most - tail) if tail else whole)
        for text, tail in zip(cells, tails)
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
    lone = bool(table.across) and len(varying) == 1
    letters: dict[str, str] = {}
    for wide in wide_columns:
        printed.append(_estimate_column(table, wide, style, lone, level))
        _add_notes(table, wide, printed[-1], letters)
    if (
        layout.numbered_columns
        and not table.across
        and any(found.column.symbol for found in printed)
    ):
        _number(printed, layout.shows_how)
    for found in printed:
        if found.column.kind in (Kind.PLAIN, Kind.P_VALUE) and not found.column.shown_as:
            found.cells = _on_the_point(found.cells)
    _fold_lone_rows(printed, sections)
    _mark_repeats(printed, sections)
    return printed, sections, [(letter, note) for note, letter in letters.items()]


def _estimate_column(
    table: Table, wide: WideColumn, style: NumberStyle, lone: bool, level: str
) -> PrintedColumn:
    """A `lone` column is the only one under the keys that go across, and so heads them."""
    column, under = wide.column, _words_above(table, wide, style)
    if not _is_probability(table, column):  # "·3" among larger figures would be read as "-3"
        style = replace(style, leading_zero=True)
    unit = "%" if column.kind is Kind.PERCENT else column.unit
    foot = _foot(table, wide, style)
    if column.limits and has_limits(table.frame, column.name):
        unit = f"{unit}, with {level} limits" if unit else f"{level} limits"
        cells, foot = _lined_up(_with_limits(table, wide, style), foot)
    elif column.in_brackets or column.otherwise:
        cells = [_with_brackets(table, column, at, style) for at in wide.positions]
        cells, foot = _lined_up(cells, foot)
    else:
        cells = _texts(table, wide, style)
    path = (*under, *filter(None, [column.spanner]), column.label)
    if lone and under:
        path = (*filter(None, [_with_unit(column.label, unit)]), *under)
        unit, column = "", column.but(symbol="")
    block = (wide.under if lone else wide.under[:1]) or column.name
    made = PrintedColumn(column, path, cells, foot, block, unit=unit)
    if column.brace:
        braces = table.frame[column.brace].tolist()
        made.braces = [braces[at] if at >= 0 else None for at in wide.positions]
    return made


def _is_probability(table: Table, column: Column) -> bool:
    if column.kind is Kind.P_VALUE:
        return True
    values = (value for value in table.frame[column.name] if isinstance(value, float))
    is_plain = column.kind is Kind.NUMBER and not column.limits
    return is_plain and not any(value < 0 or value * column.scale > 1 for value in values)


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _with_brackets(table: Table, column: Column, at: int, style: NumberStyle) -> str:
    """'52 (38%)' or '63 (56–69)'. A hidden count has no brackets."""
    row = table.frame.iloc[at] if at >= 0 else {}
    if is_missing(row.get(column.name)):
        other = column.otherwise
        return _with_brackets(table, other, at, style) if other else style.missing
    column = _in_row(table, column, at)
    shown = style.cell(row[column.name], column)
    values = [row.get(part.name) for part in column.in_brackets]
    if isinstance(row[column.name], str) or not values or any(map(is_missing, values)):
        return shown
    parts = [
        style.cell(value, part) + ("%" if part.kind is Kind.PERCENT else "")
        for value, part in zip(values, column.in_brackets)
    ]
    if HIDDEN in values:
        return shown
    joint = " to " if any(part.startswith("−") for part in parts) else "–"
    return f"{shown} ({joint.join(parts)})"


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
        numbers[found.column.name] = found.number
    for found in printed:
        names = re.findall(r"\{(\w+)\}", found.column.how)
        if shows_how and names and set(names) <= set(numbers):
            found.how = "=\u00a0" + found.column.how.format(**numbers)


def _fold_lone_rows(printed: list[PrintedColumn], sections: list[str]) -> None:
    """A section of one named row needs no heading: 'Age, median (quartiles)'."""
    stubs = [found for found in printed if found.is_stub]
    if len(stubs) == 1 and stubs[0].is_text:
        sizes, labels = Counter(sections), stubs[0].cells
        for row, section in enumerate(sections):
            if section and sizes[section] == 1:
                labels[row], sections[row] = ", ".join(filter(None, [section, labels[row]])), ""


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
