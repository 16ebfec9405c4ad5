"""Rows of totals: checked against the rows that they sum, and left out."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reporter.domain.notices import Log, message
from reporter.domain.synonyms import AGE
from reporter.reading.cells.labels import is_total, same_label
from reporter.reading.cells.raw import Mask, as_text, filled
from reporter.reading.tables.block import Block
from reporter.reading.tables.columns import Cells, NumberReader
from reporter.reading.tables.rows import Aside, tell_left_out

WRONG_TOTAL = (
    "is given as a total, but its rows add up to {total:.10g}. Look for a missing or mistyped row, "
    "or remove the total."
)


def without_totals(
    block: Block,
    labels: Sequence[str],
    numbers: NumberReader | None,
    log: Log,
    asked: Sequence[str] = (),
) -> Block:
    """Check each Total row against the rows that it sums, if given `numbers`, then leave it out.
    In the columns `asked`, Total is a label like any other."""
    marks = {}
    for name in labels:
        marked = block.columns[name].coded.where(partial(is_total, of_ages=name == AGE))
        if marked.any() and not marked.all() and name not in asked:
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
        if numbers and declared.holds.is_count:
            values, faults = block.parse(name, numbers.parser(name, declared), np.nan)
            if not any((fault.rows & ~total).any() for fault in faults):
                counts[name] = block.columns[name].coded.spread(values, float)
    for pattern, rows in summed_over[total].groupby(list(labels)):
        same = [name for name, over in zip(labels, pattern) if not over]
        _check_totals(block, counts, keys[same].assign(_all=0), rows.index, total, log)
    tell_left_out(block.sheet, Aside.TOTAL, block.rows[total], log)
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
        slack = slack_of(given, family[at].map(grouped.size()), rounding_of(parts.to_numpy()))
        # A label above may have been filled down into a grand total.
        right = ((given - sums).abs() <= slack) | ((given - parts.sum()).abs() <= slack)
        if block.fields[name].carried_over:
            right |= given == family[at].map(grouped.max())
        wrong = at[~right & given.notna() & sums.notna() & filled(block.columns[name].values[at])]
        for row in wrong:
            block.refuse(np.array([row]), name, message(WRONG_TOTAL, total=sums[row]), log)


def slack_of(total: Any, parts: Any, unit: float) -> Any:
    """Large published counts are each rounded, or disturbed to hide small ones."""
    return 0.5 + parts * unit / 2 + (total > 1000) * (1 + 2e-4 * total)


def rounding_of(counts: NDArray[np.float64]) -> float:
    """Published populations are often rounded to hundreds or thousands, and so are their sums."""
    known = counts[~np.isnan(counts)]
    units = (
        unit
        for unit in (1000, 100, 10)
        if len(known) and (known % unit == 0).all() and np.median(known) >= 20 * unit
    )
    return next(units, 0)
