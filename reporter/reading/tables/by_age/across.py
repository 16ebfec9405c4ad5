"""A table whose columns are sexes, years, areas, ages or panels, turned into one row for each."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reporter.domain.schema import Holds, Sheet
from reporter.domain.synonyms import AGE, GROUP
from reporter.reading.cells.bands import is_age, is_age_row, is_period, parse_age
from reporter.reading.cells.dates import pairs_behind
from reporter.reading.cells.labels import is_total, matching_label
from reporter.reading.cells.names import names_of, normal
from reporter.reading.cells.numbers import is_figure, is_no_value
from reporter.reading.cells.raw import Grid, Indices, Mask, Objects, as_text, filled, plain
from reporter.reading.tables.block import Block
from reporter.reading.tables.by_age.declared import SEX, VALUE, YEAR, quantities
from reporter.reading.tables.by_age.headings import (
    Heading,
    heading_of,
    is_both_sexes,
    is_code,
    is_one_sex,
    names_age,
    names_sex,
    names_value,
    names_year,
)
from reporter.reading.tables.columns import Cells
from reporter.reading.tables.headers import lacking, match_header
from reporter.reading.tables.rows import is_note, is_unit

_ROWS_SEARCHED = 200
_LINES_ABOVE, _LINES_BELOW = 2, 4  # of a header, from the line that has Age
_FEWEST_AGES = 3


@dataclass
class Slice:
    """The columns that make one run of rows: one sex, one year, or one panel."""

    heading: Heading
    age_column: int | None = None
    age: object = None  # where the ages run across
    columns: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """Rows and columns are the grid's."""

    top: int  # the header's first line
    header: int  # and its last
    stub: dict[int, str]  # the headers of the columns that hold for every slice
    slices: list[Slice]
    unused: tuple[int, ...] = ()  # columns of a quantity that some of the slices lack

    @property
    def is_unnamed(self) -> bool:
        """Whether the headers leave open what the numbers are."""
        return VALUE in self.slices[0].columns

    @property
    def has_years(self) -> bool:
        return bool(self.slices[0].heading.year) or any(map(names_year, self.stub.values()))

    @property
    def is_plainly_across(self) -> bool:
        """Columns under any other headers may as well be ours, named in the user's words."""
        first = self.slices[0]
        named = first.heading.sex or first.heading.year or names_value(first.heading.other)
        return bool(named) or first.age is not None or not self.is_unnamed


def find_layout(
    grid: Grid, sheet: Sheet, renames: Mapping[str, str], labels: Sequence[str]
) -> Layout | None:
    """`labels` are the columns that settings name, which hold no values whatever is in them."""
    ours = {normal(theirs): name for name, theirs in renames.items()}
    head = [
        [ours.get(normal(as_text(cell)), as_text(cell)) for cell in line]
        for line in grid.cells[:_ROWS_SEARCHED]
    ]
    for row in range(len(head) - 1):
        named = [text for text in head[row] if text and names_age(text)]
        best = min(named, key=lambda text: normal(text) not in names_of(AGE), default=None)
        ages = [at for at, text in enumerate(head[row]) if text == best]
        if not ages and not head[row][0] and sum(map(is_period, head[row])) > 1:
            ages = [0]  # a matrix, with nothing in its corner
        below = grid.cells[row + 1 : row + 2 + _LINES_BELOW] if ages else grid.cells[:0]
        if any(is_age_row(line[ages[0]]) for line in below):
            lines = next(n for n, line in enumerate(below) if _is_data(line, ages[0]))
            return _ages_down(grid, head, range(row, row + lines + 1), ages, sheet, labels)
    return next(filter(None, (_ages_across(grid, head, row) for row in range(len(head)))), None)


def _is_data(line: Objects, age: int) -> bool:
    return is_age_row(line[age]) or any(is_figure(c) and not is_period(c) for c in line[age + 1 :])


def _holds_numbers(grid: Grid, header: int, at: int) -> bool:
    cells = [cell for cell in grid.cells[header + 1 :, at] if not is_no_value(cell)]
    are_years = len(cells) > 5 and all(map(is_period, cells))
    return 2 * sum(map(is_figure, cells[:50])) >= len(cells[:50]) and not are_years


def _ages_down(
    grid: Grid,
    head: list[list[str]],
    own: range,
    ages: list[int],
    sheet: Sheet,
    labels: Sequence[str],
) -> Layout | None:
    top, last = own.start, own.stop - 1
    while top > max(own.start - _LINES_ABOVE, 0) and any(head[top - 1][ages[0] + 1 :]):
        if grid.rows[top] - grid.rows[top - 1] > 1 and any(head[top - 1][: ages[0] + 1]):
            break  # a line of the title
        top -= 1
    texts = [
        head[own.start][at] or next(filter(None, (line[at] for line in head[top : last + 1])), "")
        for at in range(len(head[0]))
    ]
    asked = {normal(label) for label in labels}
    stub = {
        at: text
        for at, text in enumerate(texts)
        if text
        and at not in ages
        and (
            at < ages[0]
            or normal(text) in asked
            or any(test(text) for test in (names_year, names_sex, names_age, is_code))
            or not _holds_numbers(grid, last, at)
        )
        and not names_value(text)
    }
    others = [at for at, text in enumerate(texts) if text and at not in stub and at not in ages]
    headings = _values_among(_headings(head[top : last + 1], others, sheet))
    slices: dict[tuple[object, ...], Slice] = {}
    for at, heading in headings.items():
        age = max((column for column in ages if column < at), default=ages[0])
        key = (age, matching_label(heading.sex), heading.year, normal(heading.other))
        one = slices.setdefault(key, Slice(heading, age))
        if one.columns.setdefault(heading.quantity or VALUE, at) != at:
            return None
    stub |= {at: texts[at] for at in others if at not in headings}
    found = _complete(list(slices.values()), sheet)
    if not found or not _are_distinct(grid, last, found):
        return None
    used = {at for one in found for at in one.columns.values()}
    return Layout(top, last, stub, found, tuple(at for at in headings if at not in used))


def _headings(lines: list[list[str]], columns: list[int], sheet: Sheet) -> dict[int, Heading]:
    """A blank above a header continues the text to its left."""
    headings = dict.fromkeys(columns, Heading())
    for row, line in enumerate(lines):
        units = {line[at] for at in columns} - {""}
        if row and len(units) > 1 and all(map(is_unit, units)):  # "persons" is then no sex
            continue
        for at in columns:
            text = line[at]
            if not text and any(lower[at] for lower in lines[row + 1 :]):
                text = next(filter(None, line[at::-1]), "")
            heading = heading_of(text, sheet) if text else Heading()
            is_aside = is_unit(plain(text)) or names_age(text) or names_year(text)
            if not (heading.other and is_aside and len(lines) > 1):
                headings[at] = heading.under(headings[at])
    return headings


def _values_among(headings: dict[int, Heading]) -> dict[int, Heading]:
    """Those that name a quantity; else Value; else sexes and years; else all of them."""
    if named := {at: heading for at, heading in headings.items() if heading.quantity}:
        if len({heading.other for heading in named.values()}) == 1:
            return {at: replace(heading, other="") for at, heading in named.items()}
        return named
    for at, heading in headings.items():
        if names_value(heading.other) and not heading.sex and not heading.year:
            return {at: heading}
    classed = {at: h for at, h in headings.items() if is_one_sex(h.sex) or h.year}
    if not classed:
        return {at: Heading(other=h.other or h.sex) for at, h in headings.items()}
    return {at: heading for at, heading in headings.items() if heading.sex or heading.year}


def _complete(slices: list[Slice], sheet: Sheet) -> list[Slice]:
    """With the quantities that all of them have, if those make a table."""
    keys = [field for field in sheet.fields if field not in quantities(sheet)]

    def suffices(names: set[str]) -> bool:
        return VALUE in names or not lacking(sheet, [*keys, *map(sheet.field, names)])

    slices = [one for one in slices if suffices(set(one.columns))]
    shared = set.intersection(*(set(one.columns) for one in slices)) if slices else set()
    if not shared or not suffices(shared):
        return []
    return [
        replace(one, columns={name: at for name, at in one.columns.items() if name in shared})
        for one in slices
    ]


def _are_distinct(grid: Grid, header: int, slices: list[Slice]) -> bool:
    """Panels under the same heading must continue one another."""
    seen: dict[Heading, set[object]] = {}
    ages = {
        at: set(filter(is_age, set(grid.cells[header + 1 :, at])))
        for at in {one.age_column for one in slices}
    }
    for one in slices:
        known = seen.setdefault(replace(one.heading, quantity=""), set())
        if known & ages[one.age_column]:
            return False
        known |= ages[one.age_column]
    return True


def _ages_across(grid: Grid, head: list[list[str]], row: int) -> Layout | None:
    cells = [
        re.sub(r"^(X|[Aa]ge[._]?)(?=\d)", "", cell) if isinstance(cell, str) else cell
        for cell in grid.cells[row]
    ]
    starts = [parse_age(cell).low for cell in cells if is_age(cell)]
    whole = all(start.is_integer() for start in starts)
    if len(set(starts)) < _FEWEST_AGES or not whole or row + 1 == len(grid.cells):
        return None
    if sum(a < b for a, b in itertools.pairwise(starts)) < 0.7 * (len(starts) - 1):
        return None
    columns = [at for at, cell in enumerate(cells) if is_age_row(cell) or pairs_behind(cell)]
    above = head[row - 1] if row else [""] * len(cells)
    stub = {
        at: head[row][at] or above[at] or _header_for(grid, row, at)
        for at in range(len(cells))
        if at not in columns and (at < columns[0] or head[row][at])
    }
    # "Age" in the corner names the row that it is in.
    stub |= {at: _header_for(grid, row, at) for at in stub if names_age(stub[at])}
    slices = [Slice(Heading(), age=cells[at], columns={VALUE: at}) for at in columns]
    return Layout(row, row, stub, slices)


def _header_for(grid: Grid, header: int, at: int) -> str:
    first = as_text(grid.cells[header + 1, at])
    if is_period(first):
        return YEAR
    return SEX if is_one_sex(first) or is_both_sexes(first) else GROUP


def body_rows(grid: Grid, layout: Layout) -> tuple[Indices, Indices]:
    """The rows of data, and the notes below them. Headers repeated from a page are in neither."""
    end = len(grid.cells)
    while end > layout.header + 1 and is_note(list(grid.cells[end - 1])):
        end -= 1
    rows = np.arange(layout.header + 1, end)
    for line in grid.cells[layout.top : layout.header + 1]:
        rows = rows[~(grid.cells[rows] == line).all(axis=1)]
    return rows, np.arange(end, len(grid.cells))


def without_total_column(layout: Layout) -> Layout:
    """Beside other columns it would be a group that counts everyone again."""
    parts = [s for s in layout.slices if not is_total(s.heading.sex or s.heading.other)]
    kinds = {matching_label(one.heading.sex or one.heading.other) for one in parts}
    return replace(layout, slices=parts) if len(kinds) > 1 else layout


def stacked(
    grid: Grid, layout: Layout, sheet: Sheet, names: Mapping[str, str]
) -> tuple[Block, list[str]]:
    """The slices one below another, and the columns that were made from their headings.

    `names` says what to call the sex, the year and any other part of a heading.
    """
    rows, slices = body_rows(grid, layout)[0], layout.slices
    body = grid.cells[rows]

    def down(columns: Sequence[int]) -> Cells:
        at = list(columns)
        return Cells(body[:, at].ravel(order="F"), np.repeat(grid.columns[at], len(rows)))

    measured = {name: down([one.columns[name] for one in slices]) for name in slices[0].columns}
    places = next(iter(measured.values())).places

    def across(labels: Sequence[object]) -> Cells:
        line = np.full(len(places), grid.rows[layout.header])
        return Cells(np.repeat(np.array(labels, object), len(rows)), places, line)

    naming = replace(sheet, fields=tuple(f for f in sheet.fields if f not in quantities(sheet)))
    match = match_header(list(layout.stub.values()), naming, {})
    ours = {found[0]: name for name, found in match.positions.items()}
    columns: dict[str, Cells] = {}
    headers = {}
    for place, (at, text) in enumerate(layout.stub.items()):
        if (name := ours.get(place, text)) == AGE:
            name = text
        if name not in columns and name not in measured:
            columns[name], headers[name] = down([at] * len(slices)), text
    age_columns = [one.age_column for one in slices if one.age_column is not None]
    columns[AGE] = down(age_columns) if age_columns else across([one.age for one in slices])
    made = []
    for part, name in names.items():
        labels = [getattr(one.heading, part) or None for one in slices]
        is_key = part == "year" and any(f.holds is Holds.PERIOD for f in sheet.fields)
        if name not in columns and (len(set(labels)) > 1 or (part != "other" and all(labels))):
            columns[name] = across(labels)
            made += [name] if len(set(labels)) > 1 and not is_key else []
    columns |= measured
    fields = {field.name: field for field in sheet.fields if field.name in columns}
    header_row, every_row = int(grid.rows[layout.header]), np.tile(grid.rows[rows], len(slices))
    block = Block(
        grid.name, header_row, every_row, columns, fields, {n: headers.get(n, n) for n in columns}
    )
    used: Mask = np.any([filled(columns[name].values) for name in (AGE, *measured)], axis=0)
    if len(set(age_columns)) < 2:  # else a short panel's empty rows
        used |= np.tile(filled(body[:, list(layout.stub)]).any(axis=1), len(slices))
    return block.take(used), made
