"""What particular sources add to their tables, taken off. Every cell keeps its address."""

import re
from dataclasses import replace

import numpy as np

from reporter.domain.notices import Log
from reporter.domain.synonyms import AGE
from reporter.reading.cells.raw import Grid, Objects, as_text, filled
from reporter.reading.tables.by_age.declared import VALUE, YEAR
from reporter.reading.tables.columns import Coded
from reporter.reading.tables.rows import Aside, tell_left_out

_ROWS_SEARCHED = 200
_DIMENSIONS = re.compile(r"(\w+(?:,\w+)+)\\time(?:_period)?", re.I)
_AGE_CODE = re.compile(r"Y_LT\d+|Y_GE\d+|Y_OPEN|Y\d+(-\d+)?|Open-ended age class")
_FLAGGED = re.compile(r"(:|[\d.,]+) +[bcdefimnprsuz]{1,4}")
_EUROSTAT_HEADERS = {
    "TIME_PERIOD": YEAR,
    "OBS_VALUE": VALUE,
    "AGE (Labels)": AGE,
    "SEX (Labels)": "Sex",
}
_SOME_CAUSES = re.compile(r"([UM]CD - )?(ICD-\d+ [\w ]*(Codes|List)[^:]*|Injury Intent): (?!All)")
_CODE_RANGE = re.compile(r"[A-Z]\d\d-[A-Z]\d\d")


def as_plain_table(grid: Grid, log: Log) -> Grid:
    if not grid.cells.size:
        return grid
    return _without_eurostat_marks(_with_dimensions_apart(_without_wonder_marks(grid, log)), log)


def _without_wonder_marks(grid: Grid, log: Log) -> Grid:
    """CDC WONDER: a first column of Notes that marks totals, a footer from the first "---", a
    column of codes beside each column of labels, and rounded rates that do not say their unit."""
    headers = [as_text(cell) for cell in grid.cells[0]]
    if headers[0] != "Notes" and "---" not in grid.cells[-_ROWS_SEARCHED:, 0].tolist():
        return grid
    notes = np.array([as_text(cell) for cell in grid.cells[:, 0]])
    footer = np.maximum.accumulate(notes == "---") & ~filled(grid.cells[:, 1:]).any(axis=1)
    if chosen := next(filter(_SOME_CAUSES.match, notes[footer]), ""):
        wording = '{sheet} has the deaths from some causes only: its footer says "{chosen:.80}".'
        log.warn(wording, sheet=grid.name, chosen=str(chosen))
    if any("suppressed Deaths are hidden" in note for note in notes[footer]):
        wording = (
            "{sheet}: its footer says that rows with suppressed counts are hidden. Their deaths "
            "are missing here, so any figure that they belong to is too favourable."
        )
        log.doubt(wording, sheet=grid.name)
    total = (notes == "Total") & (headers[0] == "Notes")  # it counts rows that are not shown
    tell_left_out(grid.name, Aside.NOTE, grid.rows[footer], log)
    tell_left_out(grid.name, Aside.TOTAL, grid.rows[total], log)
    kept = ~footer & ~total
    cells = grid.cells[kept]
    for at, header in enumerate(headers):
        codes = [as_text(cell) for cell in cells[1:, at + 1 : at + 2].flat]
        if headers[at + 1 : at + 2] == [f"{header} Code"] and all(
            map(_CODE_RANGE.fullmatch, codes)
        ):
            cells[1:, at] = [f"{name} ({code})" for name, code in zip(cells[1:, at], codes)]
        elif "Cause" in header:  # it marks the causes that may be ranked
            cells[1:, at] = [as_text(name).removeprefix("#") or None for name in cells[1:, at]]
    used = [header != "Crude Rate" or "Population" not in headers for header in headers]
    return replace(grid, cells=cells[:, used], rows=grid.rows[kept], columns=grid.columns[used])


def _with_dimensions_apart(grid: Grid) -> Grid:
    """Eurostat's TSV has all its labels in one cell, under "unit,sex,age,geo\\time"."""
    found = _DIMENSIONS.fullmatch(as_text(grid.cells[0, 0]))
    if not found:
        return grid
    names = found[1].split(",")
    labels = [names, *(as_text(cell).split(",") for cell in grid.cells[1:, 0])]
    if any(len(line) != len(names) for line in labels):
        return grid
    return replace(
        grid,
        cells=np.hstack([np.array(labels, object), grid.cells[:, 1:]]),
        columns=np.concatenate([np.repeat(grid.columns[0], len(names)), grid.columns[1:]]),
    )


def _without_eurostat_marks(grid: Grid, log: Log) -> Grid:
    """Its own headers, and the letters after a number, as in "1234 p" for provisional."""
    top = {str(cell) for cell in grid.cells[:_ROWS_SEARCHED].flat if isinstance(cell, str)}
    if not top & set(_EUROSTAT_HEADERS) and not any(map(_AGE_CODE.fullmatch, top)):
        return grid
    coded = Coded.of(grid.cells.ravel())
    flagged = [_FLAGGED.fullmatch(as_text(cell)) for cell in coded.distinct]
    if any(flagged):
        wording = "{sheet}: flags after the numbers, such as p for provisional, were ignored."
        log.remark(wording, sheet=grid.name)
    mended = [
        found[1] if found else _EUROSTAT_HEADERS.get(cell, cell)
        for cell, found in zip(coded.distinct, flagged)
    ]
    cells: Objects = coded.spread(mended).reshape(grid.cells.shape)
    return replace(grid, cells=cells)
