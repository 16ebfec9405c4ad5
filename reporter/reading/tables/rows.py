"""Which rows are data, in a table or a long list: not notes, headers, or rows not asked for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import StrEnum

import numpy as np

from reporter.domain.notices import Log
from reporter.reading.cells.bands import is_age
from reporter.reading.cells.numbers import is_figure
from reporter.reading.cells.raw import Mask, as_text, filled, plain
from reporter.reading.settings.common import KEEP_ROWS
from reporter.reading.settings.conditions import Condition
from reporter.reading.tables.block import Block, Fault

_NOTE_MARK = re.compile(r"(notes?|sources?|footnotes?)\b|[*†‡#©注]|(资料|数据)?来源", re.I)
_UNIT = re.compile(
    r"[(\[].*[)\]]|numbers?|no\.|persons|years?|probability|rate|per .*|%|(单位|units?) ?:.*", re.I
)


class Aside(StrEnum):
    """What a row is, when it is not data."""

    NOTE = "notes"
    HEADER = "a repeated header"
    TOTAL = "totals"
    UNITS = "units"


def tell_left_out(sheet: str, what: Aside, rows: Iterable[int], log: Log) -> None:
    numbers = sorted({int(row) + 1 for row in rows})
    if len(numbers) == 1:
        log.remark("{sheet}: left out as {what}: row {n}.", sheet=sheet, what=what, n=numbers)
    elif numbers:
        log.remark("{sheet}: left out as {what}: rows {n}.", sheet=sheet, what=what, n=numbers)


def is_note(cells: Sequence[object]) -> bool:
    """Whether a row is a remark, not a row that lacks its numbers."""
    present = [cell for cell in cells if cell is not None]
    if not present or not isinstance(present[0], str):
        return not present
    first = plain(present[0])
    if first.startswith("#") and sum(map(is_figure, present)) > 1:  # WONDER marks causes so
        return False
    if _NOTE_MARK.match(first) and not first.startswith(("#N", "#D", "#V", "#R")):
        return True
    return len(present) == 1 and any(map(str.isalpha, first)) and not is_age(first)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def repeated_headers(block: Block) -> Mask:
    repeated = np.ones(len(block.rows), bool)
    for name in block.fields:
        coded = block.columns[name].coded
        repeated &= coded.spread([as_text(c) == block.headers[name] for c in coded.distinct], bool)
        if not repeated.any():
            break
    return repeated


def without_remarks(block: Block, log: Log) -> Block:
    """Leave out empty rows, notes below the table, and headers repeated from a printed page."""
    table = np.column_stack(
        [c.values for name, c in block.columns.items() if name != block.spanned]
    )
    empty = ~filled(table).any(axis=1)
    note = np.zeros(len(table), bool)
    for sheet_row in np.sort(block.rows)[::-1]:
        same = block.rows == sheet_row
        if not all(is_note(list(line)) for line in table[same]):
            break
        note |= same
    repeated = repeated_headers(block)
    tell_left_out(block.sheet, Aside.NOTE, block.rows[note & ~empty], log)
    tell_left_out(block.sheet, Aside.HEADER, block.rows[repeated], log)
    dropped = empty | note | repeated
    return block.take(~dropped) if dropped.any() else block


def with_labels_filled(block: Block, naming: Sequence[str], log: Log) -> Block:
    """A group that is named only on its first row, or on a row of its own, holds for those
    below. So does an outer key; the last key never does."""
    outer = block.keys[:-1]
    names = [
        name
        for name in naming
        if (name in outer or (block.is_label(name) and name not in block.keys))
        and not filled(block.columns[name].values).all()
    ]
    columns = dict(block.columns)
    for name in names:
        cells = columns[name]
        present = filled(cells.values)
        source = np.maximum.accumulate(np.where(present, np.arange(len(present)), 0))
        if (~present & present[source]).any():
            columns[name] = cells.holding(cells.values[source])
            log.remark(
                "{sheet}: each blank in {name} was read as the label above it.",
                sheet=block.sheet,
                name=name,
            )
    if all(columns[name] is block.columns[name] for name in names):
        return block
    others = [filled(cells.values) for name, cells in columns.items() if name not in names]
    return replace(block, columns=columns).take(np.any(others, axis=0))


def meeting(block: Block, conditions: Sequence[Condition]) -> tuple[Mask, list[Fault]]:
    """The rows that no condition rules out, and the faults of those that one cannot judge."""
    kept, faults = np.ones(len(block.rows), bool), []
    for condition in conditions:
        name = block.find(condition.column) or ""
        holds, found = block.parse(name, condition.holds, True)
        kept &= block.columns[name].coded.spread(holds, bool)
        faults += found
    return kept, [replace(fault, rows=fault.rows & kept) for fault in faults]


def kept_by(block: Block, conditions: Sequence[Condition], log: Log) -> Block:
    kept, faults = meeting(block, conditions)
    kept &= ~block.report(faults, log)
    if kept.all():
        return block
    tell_of_keep_rows(block, kept, log)
    return block.take(kept)


def tell_of_keep_rows(block: Block, kept: Mask, log: Log) -> None:
    log.remark(
        "{sheet}: Keep rows left out {left:,} of {rows:,} rows.",
        settled_by=KEEP_ROWS,
        sheet=block.sheet,
        left=int((~kept).sum()),
        rows=len(kept),
    )
