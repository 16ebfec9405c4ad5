"""Finding the table in a sheet: its header, its columns, and groups that stand side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reporter.domain.addresses import address, column_letters
from reporter.domain.notices import Log
from reporter.domain.schema import Holds, Sheet
from reporter.domain.synonyms import GROUP
from reporter.reading.cells.raw import Grid, Objects, about, as_text, filled
from reporter.reading.tables.block import Block
from reporter.reading.tables.columns import Cells
from reporter.reading.tables.headers import Match, match_header

_ROWS_SEARCHED = 200


@dataclass(frozen=True)
class Header:
    row: int  # the grid's row, not the sheet's
    match: Match
    spanner: Sequence[object] = ()  # the other line of a two-line header


def find_header(grid: Grid, sheet: Sheet, renames: Mapping[str, str]) -> Header | None:
    """The first row that has every required column, or else the one that comes closest."""
    closest: Header | None = None
    for row, cells in enumerate(grid.cells[:_ROWS_SEARCHED]):
        if (
            not any(isinstance(cell, str) and not cell.isdigit() for cell in cells)
            and closest is None
        ):
            continue
        for header in _readings(grid, row, sheet, renames):
            if not header.match.missing():
                return _with_groups_beneath(grid, header, renames) or header
            if header.match.score > (closest.match.score if closest else 0):
                closest = header
    return closest


def _readings(grid: Grid, row: int, sheet: Sheet, renames: Mapping[str, str]) -> list[Header]:
    """The row alone, and the row with its blanks filled from the line above."""
    cells = list(grid.cells[row])
    if row == 0:
        return [Header(row, match_header(cells, sheet, renames))]
    above = list(grid.cells[row - 1])
    joined = [over if cell is None else cell for cell, over in zip(cells, above)]
    lines = [cells] if joined == cells else [cells, joined]
    return [Header(row, match_header(line, sheet, renames), above) for line in lines]


def _with_groups_beneath(grid: Grid, header: Header, renames: Mapping[str, str]) -> Header | None:
    """Population spanning Males and Females, then Deaths spanning the same."""
    if header.row + 1 >= len(grid.cells):
        return None
    top, beneath = list(grid.cells[header.row]), list(grid.cells[header.row + 1])
    match = header.match
    keys = [at for name, found in match.positions.items() if match.fields[name].key for at in found]
    spans = any(over is None and under is not None for over, under in zip(top, beneath))
    if not spans or not keys or any(beneath[at] not in (None, top[at]) for at in keys):
        return None
    for at in range(1, len(top)):
        if top[at] is None and beneath[at] is not None:
            top[at] = top[at - 1]
    spanned = match_header(top, match.sheet, renames)
    repeats = any(len(found) > 1 for found in spanned.positions.values())
    return Header(header.row + 1, spanned, beneath) if repeats else None


def is_readable(header: Header) -> bool:
    return not header.match.missing() and _owners(header) is not None


def extract(grid: Grid, header: Header, group_by: Sequence[str], log: Log) -> Block | None:
    """The cells under the header, with groups that stand side by side put one below another."""
    match = header.match
    body, rows = grid.cells[header.row + 1 :], grid.rows[header.row + 1 :]
    positions = dict(match.positions)
    for at in match.spare():
        positions.setdefault(match.texts[at], [at])
    _note_headless(grid, header, log)
    owners = _owners(header)
    if owners is None:
        for name, found in match.positions.items():
            for at in found[1:]:
                why = (
                    "is a second column for {name}. Keep one, or put each group's name in the row "
                    "above its columns."
                )
                cell, text = address(grid.rows[header.row], grid.columns[at]), match.texts[at]
                log.refuse(grid.name, cell, about(text, why, name=name), text)
        return None
    copies = max(len(owners), 1)

    def stacked(found: list[int]) -> Cells:
        each = found if len(found) > 1 else found * copies
        return Cells(body[:, each].ravel(order="F"), np.repeat(grid.columns[each], len(rows)))

    columns = {name: stacked(found) for name, found in positions.items()}
    headers = {
        name: as_text(grid.cells[header.row, found[0]]) or name for name, found in positions.items()
    }
    fields = dict(match.fields)
    block = Block(
        grid.name, int(grid.rows[header.row]), np.tile(rows, copies), columns, fields, headers
    )
    if not owners:
        return block
    name = next(name for name in (*group_by, GROUP, "Heading") if not block.find(name))
    labels = np.repeat(np.array(owners, object), len(rows))
    repeated = next(found for found in match.positions.values() if len(found) > 1)
    columns[name], headers[name] = Cells(labels, stacked(repeated).places), name
    fields |= {field.name: field for field in match.sheet.fields if field.name == name}
    return replace(block, spanned=name)


def _owners(header: Header) -> list[str] | None:
    """The groups that stand side by side; none for a plain table; None if it makes no sense."""
    match = header.match
    repeated = [found for found in match.positions.values() if len(found) > 1]
    if not repeated:
        return []
    lone = [match.fields[name] for name, found in match.positions.items() if len(found) == 1]
    shareable = all(field.key or field.holds is Holds.LABEL for field in lone)
    if not header.spanner or not shareable or len({len(found) for found in repeated}) > 1:
        return None
    texts = [as_text(cell) for cell in header.spanner]
    direct = {tuple(texts[at] for at in found) for found in repeated}
    if len(direct) == 1 and all(owners := list(direct.pop())):
        return owners if len(set(owners)) == len(owners) else None
    starts = [min(block) for block in zip(*repeated)]
    if any(max(block) > start for block, start in zip(zip(*repeated), starts[1:])):
        return None
    spans = [{*texts[start:stop]} - {""} for start, stop in zip(starts, [*starts[1:], None])]
    owners = [next(iter(span)) for span in spans if len(span) == 1]
    return owners if len(set(owners)) == len(starts) else None


def _note_headless(grid: Grid, header: Header, log: Log) -> None:
    """Cells under no header. In a text file they mean that a separator has split a number."""
    texts = header.match.texts
    body: Objects = grid.cells[header.row + 1 :]
    headless = [at for at, text in enumerate(texts) if not text and filled(body[:, at]).any()]
    last = max(at for at, text in enumerate(texts) if text)
    beyond = last + 1 in headless and grid.columns[last + 1] == grid.columns[last] + 1
    if beyond and grid.is_text and not header.match.sheet.patient_rows:  # whose reader checks
        why = (
            "is beyond the last header, so a separator may have split a number in this row. Put "
            "such numbers in quotes, or give the column a header."
        )
        for row, cell in zip(grid.rows[header.row + 1 :], body[:, last + 1]):
            if as_text(cell).replace(".", "").isdigit():
                log.refuse(
                    grid.name, address(row, grid.columns[last + 1]), about(cell, why), cell, why
                )
    if headless:
        log.remark(
            "{sheet}: cells with no header were not used (column {letters}).",
            sheet=grid.name,
            letters=[column_letters(grid.columns[at]) for at in headless],
        )
