"""Which rows of a table are data: not notes, repeated headers, totals, or rows not asked for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from reporter.domain.addresses import address
from reporter.domain.notices import Log
from reporter.domain.words import listed
from reporter.reading.cells.bands import is_age
from reporter.reading.cells.labels import is_total, same_label
from reporter.reading.cells.raw import Mask, as_text, filled, plain, quoted
from reporter.reading.settings.common import KEEP_ROWS
from reporter.reading.tables.columns import Cells, NumberReader
from reporter.reading.tables.filters import Condition
from reporter.reading.tables.shape import Block

_NOTE_MARK = re.compile(r"(notes?|sources?|footnotes?)\b|[*†‡#©注]|(资料|数据)?来源", re.I)


def row_numbers(rows: Iterable[int]) -> str:
    numbers = sorted({int(row) + 1 for row in rows})
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"


def is_note(cells: Sequence[object]) -> bool:
    """Whether a row below the last row of data is a remark, not a row that lacks its numbers."""
    present = [cell for cell in cells if cell is not None]
    if not present or not isinstance(present[0], str):
        return not present
    first = plain(present[0])
    if _NOTE_MARK.match(first) and not first.startswith(("#N", "#D", "#V", "#R")):
        return True
    return len(present) == 1 and any(map(str.isalpha, first)) and not is_age(first)


def without_remarks(block: Block, log: Log) -> Block:
    """Leave out empty rows, notes below the table, and headers repeated from a printed page."""
    table = np.column_stack([cells.values for cells in block.columns.values()])
    empty = ~filled(table[:, [name != block.spanned for name in block.columns]]).any(axis=1)
    note = np.zeros(len(table), bool)
    for sheet_row in np.unique(block.rows)[::-1]:
        same = block.rows == sheet_row
        lines = table[same][:, [name != block.spanned for name in block.columns]]
        if not all(is_note(list(line)) for line in lines):
            break
        note |= same
    repeated = np.ones(len(table), bool)
    for name in block.fields:
        coded = block.columns[name].coded
        repeated &= coded.spread(
            [as_text(cell) == block.headers[name] for cell in coded.distinct], bool
        )
        if not repeated.any():
            break
    for rows, what in ((note & ~empty, "notes"), (repeated, "a repeated header")):
        if rows.any():
            log.warn(f"{block.sheet}: left out as {what}: {row_numbers(block.rows[rows])}.")
    dropped = empty | note | repeated
    return block.take(~dropped) if dropped.any() else block


def with_labels_filled(block: Block, names: Sequence[str], log: Log) -> Block:
    """A group that is named only on its first row, or on a row of its own, holds for those
    below."""
    columns = dict(block.columns)
    for name in names:
        cells = columns[name]
        present = filled(cells.values)
        source = np.maximum.accumulate(np.where(present, np.arange(len(present)), 0))
        if (~present & present[source]).any():
            columns[name] = Cells(cells.values[source], cells.places)
            log.warn(f"{block.sheet}: each blank in {name} was read as the label above it.")
    if all(columns[name] is block.columns[name] for name in names):
        return block
    others = [filled(cells.values) for name, cells in columns.items() if name not in names]
    return replace(block, columns=columns).take(np.any(others, axis=0))


def kept_by(block: Block, conditions: Sequence[Condition], log: Log) -> Block:
    kept = np.ones(len(block.rows), bool)
    for condition in conditions:
        name = block.find(condition.column)
        assert name is not None
        coded = block.columns[name].coded
        holds, faults = coded.parse(condition.holds, False)
        for why, rows in faults.items():
            block.refuse(rows & kept, name, why, log)
        kept &= coded.spread(holds, bool)
    if kept.all():
        return block
    log.remark(
        "{sheet}: Keep rows left out {left:,} of {rows:,} rows.",
        settled_by=KEEP_ROWS,
        sheet=block.sheet,
        left=int((~kept).sum()),
        rows=len(kept),
    )
    return block.take(kept)


def without_totals(block: Block, labels: Sequence[str], numbers: NumberReader, log: Log) -> Block:
    """Check each Total row against the rows that it sums, then leave it out."""
    marks = {}
    for name in labels:
        marked = block.columns[name].coded.where(partial(is_total, of_ages=name == "Age"))
        if marked.any() and not marked.all():
            marks[name] = marked
    if not marks:
        return block
    total: Mask = np.any(list(marks.values()), axis=0)
    keys = pd.DataFrame({name: _label_texts(block.columns[name]) for name in labels})
    summed_over = pd.DataFrame(
        {name: marks.get(name, False) | (keys[name] == "") for name in labels}
    )
    counts = pd.DataFrame(index=keys.index)
    for name, declared in block.fields.items():
        if declared.holds.is_count:
            coded = block.columns[name].coded
            values, faults = coded.parse(numbers.parser(name, declared), np.nan)
            if not any((rows & ~total).any() for rows in faults.values()):
                counts[name] = coded.spread(values, float)
    for pattern, rows in summed_over[total].groupby(list(labels)):
        same = [name for name, over in zip(labels, pattern) if not over]
        _check_totals(block, counts, keys[same].assign(_all=0), rows.index, total, log)
    log.warn(f"{block.sheet}: left out as totals: {row_numbers(block.rows[total])}.")
    return block.take(~total)


def _label_texts(cells: Cells) -> object:
    return cells.coded.spread([same_label(as_text(cell)) for cell in cells.coded.distinct])


def _check_totals(
    block: Block, counts: pd.DataFrame, keys: pd.DataFrame, at: pd.Index, total: Mask, log: Log
) -> None:
    family = keys.groupby(list(keys.columns)).ngroup()
    for name in counts:
        parts = counts.loc[~total, name]
        grouped = parts.groupby(family[~total])
        given = counts.loc[at, name]
        sums = family[at].map(grouped.sum())
        slack = 0.5 + family[at].map(grouped.size()) * _rounding_of(parts) / 2
        # A label above may have been filled down into a grand total.
        right = ((given - sums).abs() <= slack) | ((given - parts.sum()).abs() <= slack)
        if name in ("Active", "Entering"):  # of those present, the first row is the total
            right |= given == family[at].map(grouped.max())
        cells = block.columns[name]
        for row in at[~right & given.notna() & sums.notna() & filled(cells.values[at])]:
            log.refuse(
                block.sheet,
                address(block.rows[row], cells.places[row]),
                f"{quoted(cells.values[row])} is given as a total, but its rows add up to "
                f"{sums[row]:.10g}. Look for a missing or mistyped row, or remove the total.",
                cells.values[row],
                "total",
            )


def _rounding_of(counts: pd.Series) -> float:
    """Published populations are often rounded to hundreds or thousands, and so are their sums."""
    known = counts.dropna()
    units = (
        unit
        for unit in (1000, 100, 10)
        if (known % unit == 0).all() and known.median() >= 20 * unit
    )
    return next(units, 0)
