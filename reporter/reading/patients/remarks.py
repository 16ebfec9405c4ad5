"""Rows of a patient list that are no patients: notes, repeated headers, units and totals."""

import re
from collections.abc import Mapping

import numpy as np

from reporter.domain.schema import Holds
from reporter.reading.cells.labels import is_total
from reporter.reading.cells.raw import Mask
from reporter.reading.cells.units import unit_in
from reporter.reading.patients.values import Floats
from reporter.reading.tables.block import Block
from reporter.reading.tables.rows import Aside, is_note, repeated_headers

_TOTALS = [
    spelt
    for word in ("total", "totals", "total:", "grand total", "subtotal", "sum", "合计", "总计")
    for spelt in {word, word.capitalize(), word.title(), word.upper()}
]
_UNIT = re.compile(r"[(\[].*[)\]]|date|[dmy]{1,4}([-/.][dmy]{1,4})+", re.I)


def units_of(head: Block) -> dict[str, str]:
    """The row under the header, if it gives units where the rows below have numbers and dates."""
    first = {name: cells[0] for name, cells in head.columns.items()} if len(head.rows) > 1 else {}
    measured = [first.get(name) for name in head.fields if head.holds(name) is not Holds.LABEL]
    texts = [cell.strip() for cell in measured if isinstance(cell, str)]
    if len(texts) < sum(cell is not None for cell in measured):
        return {}
    if any(map(str.isdigit, "".join(texts))) or not any(
        _UNIT.fullmatch(t) or unit_in(t) for t in texts
    ):
        return {}
    return {name: cell for name, cell in first.items() if isinstance(cell, str)}


def remarks(block: Block, numbers: Mapping[str, Floats]) -> tuple[Mask, dict[Aside, Mask]]:
    """The rows that are empty, and those of each other kind. Columns are in the sheet's order."""
    empty, header, note = np.zeros((3, len(block.rows)), bool)
    total = _totals(block, numbers)
    unread = np.flatnonzero(np.all([np.isnan(column) for column in numbers.values()], axis=0))
    part = block.take(unread)
    header[unread] = repeated_headers(part)
    for at, row in enumerate(unread):
        cells = {name: _unless_a_rule(column[at]) for name, column in part.columns.items()}
        of_a_patient = any(
            f.required or (f.identifies and " " not in str(cells[name]).strip())
            for name, f in block.fields.items()
            if cells[name] is not None
        )
        empty[row] = all(cell is None for cell in cells.values())
        note[row] = is_note(list(cells.values())) and not of_a_patient
    return empty, {
        Aside.NOTE: note & ~(empty | header | total),
        Aside.HEADER: header,
        Aside.TOTAL: total,
    }


def _unless_a_rule(cell: object) -> object:
    return None if isinstance(cell, str) and not cell.strip("-=_+ ") else cell


def _totals(block: Block, numbers: Mapping[str, Floats]) -> Mask:
    """Total in the first column, or under the IDs. It could also be a patient's label, as in a
    total gastrectomy, and there the row must lack what every patient has, or hold a sum."""
    found = np.zeros(len(block.rows), bool)
    required = [name for name, declared in block.fields.items() if declared.required]
    for at, (name, cells) in enumerate(block.columns.items()):
        identifies = name in block.fields and block.fields[name].identifies
        if (identifies or at == 0) and (marked := cells.among(_TOTALS)).any():
            if not identifies and block.holds(name) is Holds.LABEL:
                lacks = [block.columns[n].coded.where(_is_blank_or_total) for n in required]
                sums = [
                    values > 2 * np.nan_to_num(values[~marked]).max()
                    for column, values in numbers.items()
                    if block.holds(column) is Holds.NUMBER and marked.sum() == 1 < len(marked) / 4
                ]
                marked &= np.any([*lacks, *sums], axis=0)
            found |= marked
    return found


def _is_blank_or_total(cell: object) -> bool:
    return cell is None or is_total(cell)
