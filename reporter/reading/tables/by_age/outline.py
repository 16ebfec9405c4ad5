"""A grid's ages found by their look, and tables that stand one below another under headings."""

import re
from dataclasses import replace

import numpy as np

from reporter.domain.notices import Log
from reporter.domain.synonyms import AGE, GROUP
from reporter.reading.cells.bands import is_age, is_age_row, is_infant_age, parse_age
from reporter.reading.cells.names import normal
from reporter.reading.cells.numbers import is_figure
from reporter.reading.cells.raw import Grid, as_text, filled
from reporter.reading.tables.by_age.declared import SEX
from reporter.reading.tables.by_age.headings import is_both_sexes, is_code, is_one_sex, names_age
from reporter.reading.tables.columns import Coded
from reporter.reading.tables.rows import is_unit

_ROWS_SEARCHED = 200
_OLD = 70
_MOST_INFANT_ROWS = 14
_UNIT_HEADING = re.compile(r"(?i)(days|weeks|months):?")
_SYMBOL = re.compile(r"n?[mqpldLTea](x|\(x\))")


def outlined(grid: Grid, age_header: str, log: Log) -> Grid:
    """`age_header` is what the user says that Age is called, if anything."""

    def is_header(text: str) -> bool:
        return normal(text) == normal(age_header) if age_header else names_age(text)

    top = np.ndenumerate(grid.cells[:_ROWS_SEARCHED])
    heads = (place for place, cell in top if isinstance(cell, str) and is_header(cell))
    if (head := next(heads, None)) is None:
        return grid if age_header else _with_ages_named(grid, log)
    row, at = head
    unsure = not age_header and normal(as_text(grid.cells[row, at])) == "x"
    if unsure and not _are_ages(Coded.of(grid.cells[row + 1 :, at])):
        named = _with_ages_named(grid, log)
        if named is not grid:
            return named
    if _is_repeated_below(grid, row, at):
        cells, columns = np.delete(grid.cells, at, axis=1), np.delete(grid.columns, at)
        return outlined(replace(grid, cells=cells, columns=columns), age_header, log)
    grid = _with_symbols_raised(_without_units(grid, row, at), row, at)
    return _with_sections_named(_without_first_weeks(grid, row, at, log), row, at, log)


def _is_repeated_below(grid: Grid, row: int, at: int) -> bool:
    """Then it is a label in every row, as in WHO's files, and no header."""
    return row > 0 and list(grid.cells[row : row + 5, at]) == [grid.cells[row, at]] * 5


def _with_ages_named(grid: Grid, log: Log) -> Grid:
    """Only where one column alone runs from the first years of life to old age."""
    found = []
    for at in range(grid.cells.shape[1]):
        first = next((n for n, c in enumerate(grid.cells[:_ROWS_SEARCHED, at]) if is_age_row(c)), 0)
        header = grid.cells[first - 1, at] if first else None
        if (
            isinstance(header, str)
            and not is_code(header)
            and _are_ages(Coded.of(grid.cells[first:, at]))
        ):
            found.append((first - 1, at))
    found = [place for place in found if place[0] == min(found)[0]]
    if len(found) != 1:
        return grid
    cells = grid.cells.copy()
    wording = '{sheet}: the column "{header}" was read as Age.'
    log.remark(wording, sheet=grid.name, header=cells[found[0]])
    cells[found[0]] = AGE
    return replace(grid, cells=cells)


def _are_ages(column: Coded) -> bool:
    if not 0 < len(column.distinct) <= 300 or column.where(is_age_row).mean() < 0.8:
        return False
    ages = [cell for cell in column.distinct if is_age(cell)]
    if any(is_figure(cell) and not is_age(cell) for cell in column.distinct):
        return False
    starts = np.unique([parse_age(cell).low for cell in ages])
    if len(starts) < 5 or starts[-1] < _OLD:
        return False
    regular = starts[0] == 0 and len(set(np.diff(starts[starts >= 5]))) == 1
    return regular or not any(map(is_figure, ages[-3:]))


def _without_units(grid: Grid, row: int, at: int) -> Grid:
    """Age may stand in the line of units, below lx and qx: there, "rate" is no header."""
    others = [n for n, cell in enumerate(grid.cells[row]) if cell is not None and n > at]
    units = [as_text(grid.cells[row, n]) for n in others]
    if not row or len(others) < 2 or not filled(grid.cells[row - 1, others]).all():
        return grid
    if not all(is_unit(unit) and unit[0].isalpha() for unit in units) or len(set(units)) < 2:
        return grid
    cells = grid.cells.copy()
    cells[row, others], cells[row - 1, others] = grid.cells[row - 1, others], None
    if row > 1:
        cells[row - 1, others], cells[row - 2, others] = grid.cells[row - 2, others], None
    return replace(grid, cells=cells)


def _with_symbols_raised(grid: Grid, row: int, at: int) -> Grid:
    """A line of symbols below the header outranks its words: a "death rate" may be qx."""
    below = [as_text(cell) for cell in grid.cells[row + 1 : row + 2].flat]
    symbols = [n for n, text in enumerate(below) if _SYMBOL.fullmatch(text) and n != at]
    if not symbols or any(map(is_figure, below)):
        return grid
    if len({below[n] for n in symbols}) < len(symbols):  # the words are those of groups
        return grid
    cells = grid.cells.copy()
    cells[row, symbols] = cells[row + 1, symbols]
    return replace(grid, cells=np.delete(cells, row + 1, 0), rows=np.delete(grid.rows, row + 1))


def _without_first_weeks(grid: Grid, header: int, at: int, log: Log) -> Grid:
    """A life table may open with 0 weeks, 1, 2, 3, or a heading Days, and then start again at 0."""
    ages = list(grid.cells[header + 1 : header + _MOST_INFANT_ROWS, at])
    if not ages or not (is_infant_age(ages[0]) or _UNIT_HEADING.fullmatch(as_text(ages[0]))):
        return grid
    births = [n for n, cell in enumerate(ages) if is_age(cell) and parse_age(cell).low == 0]
    before = ages[: births[-1]] if births else []
    if not any(map(is_age, before)) or any(parse_age(c).open for c in before if is_age(c)):
        return grid
    left_out = np.arange(header + 1, header + 1 + births[-1])
    wording = "{sheet}: ages in days, weeks or months were left out, since age 0 has its row."
    log.remark(wording, sheet=grid.name)
    cells, rows = np.delete(grid.cells, left_out, 0), np.delete(grid.rows, left_out)
    return replace(grid, cells=cells, rows=rows)


def _with_sections_named(grid: Grid, header: int, at: int, log: Log) -> Grid:
    """A heading alone in the column of ages names the group of the rows below it."""
    cells = grid.cells
    alone = filled(cells[:, at]) & (filled(cells).sum(axis=1) == 1)
    if alone.sum() < 2:
        return grid
    column = Coded.of(cells[:, at])
    data = column.where(is_age_row) & ~alone & (np.arange(len(cells)) > header)
    heading = alone & ~column.where(is_age)
    latest = np.maximum.accumulate(np.where(heading, np.arange(len(cells)), -1))
    sections, firsts = np.unique(latest[data], return_index=True)
    labels = [as_text(cell) for cell in cells[sections, at]]
    restarts = len(set(column.codes[data][firsts])) == 1
    if len(sections) < 2 or sections[0] < 0 or not restarts or len(set(labels)) < len(labels):
        return grid
    name = SEX if all(is_one_sex(text) or is_both_sexes(text) for text in labels) else GROUP
    if any(normal(as_text(cell)) == normal(name) for cell in cells[header]):
        return grid
    added = cells[latest, at]
    added[~data] = None
    added[(cells == cells[header]).all(axis=1)] = name
    kept = ~np.isin(np.arange(len(cells)), sections[sections > header])
    wording = "{sheet}: the headings between the ages were read as {name}."
    log.remark(wording, sheet=grid.name, name=name)
    return replace(
        grid,
        cells=np.insert(cells, at, added, axis=1)[kept],
        rows=grid.rows[kept],
        columns=np.insert(grid.columns, at, grid.columns[at]),
    )
