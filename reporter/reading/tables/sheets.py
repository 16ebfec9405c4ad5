"""Reading one declared sheet: the steps from its grid to its typed table, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reporter.domain.schema import Holds, Sheet
from reporter.reading.cells.labels import is_total
from reporter.reading.cells.raw import Grid, filled
from reporter.reading.settings.common import DECIMAL_MARK, GROUP_BY, KEEP_ROWS
from reporter.reading.tables import rows
from reporter.reading.tables.block import Block
from reporter.reading.tables.columns import NumberReader
from reporter.reading.tables.data import Data
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.totals import without_totals
from reporter.reading.tables.typed import typed


def read_sheet(grid: Grid, sheet: Sheet, reading: Reading, main: Data | None = None) -> Data | None:
    """`main` is the main sheet, whose groups the others share. None if it cannot be read."""
    settings, log = reading.settings, reading.log
    spanners = main.group_by if main else settings[GROUP_BY]
    if not sheet.grouped:  # a population's rates for males and for females, side by side
        spanners = tuple(f.name for f in sheet.fields if f.holds is Holds.LABEL)
    block = reading.block(grid, sheet, spanners)
    block = block and reading.with_used_fields(rows.without_remarks(block, log), sheet)
    if block is None:
        return None
    group_by = reading.grouping_columns(block, sheet) if sheet.main else []
    if group_by is None:
        return None
    # Conditions reach another sheet through its labels alone: its Year may be another year.
    conditions = [
        c for c in settings[KEEP_ROWS] if sheet.main or _is_label(block, block.find(c.column))
    ]
    if main and sheet.grouped:
        block = _under_names(block, main.group_by)
        group_by = [n for n in main.group_by if n in block.columns and _is_label(block, n)]
    filtered = [block.find(condition.column) or "" for condition in conditions]
    labelled = list(dict.fromkeys([*group_by, *filtered]))
    keys = [f.name for f in sheet.fields if f.key and f.name in block.fields]
    naming = list(dict.fromkeys([*labelled, *keys]))
    block = rows.with_labels_filled(block, [n for n in naming if _spans_rows(block, n, keys)], log)
    numbers = _numbers(block, grid, reading)
    totalled = {n for n, c in zip(filtered, conditions) if c.test == "=" and is_total(c.value)}
    block = rows.kept_by(block, [c for n, c in zip(filtered, conditions) if n in totalled], log)
    block = without_totals(block, [n for n in naming if n not in totalled], numbers, log)
    block = rows.kept_by(block, conditions, log)
    if not len(block.rows):
        if sheet.main:
            why = "keeps no row of {sheet}. Check its values."
            settings.refuse(KEEP_ROWS, why, sheet=block.sheet)
        return None
    reading.account_for_columns(block, sheet, labelled)
    return typed(block, sheet, group_by, labelled, numbers, log)


def _numbers(block: Block, grid: Grid, reading: Reading) -> NumberReader:
    def cells_of(name: str | None) -> Iterator[object]:
        numeric = [n for n in block.fields if block.holds(n) not in (Holds.LABEL, Holds.AGE)]
        for column in [name] if name else numeric:
            yield from block.columns[column].coded.distinct

    mark = reading.settings[DECIMAL_MARK]
    return NumberReader(block.sheet, cells_of, mark, grid.delimiter, reading.log)


def _is_label(block: Block, name: str | None) -> bool:
    return name is not None and block.holds(name) is Holds.LABEL


def _under_names(block: Block, group_by: Sequence[str]) -> Block:
    """Call another sheet's grouping columns as the main sheet calls them, fields excepted."""
    found = {block.find(name): name for name in group_by}
    names = {
        theirs: ours
        for theirs, ours in found.items()
        if theirs and theirs not in block.fields and ours not in block.fields
    }
    return replace(
        block,
        columns={names.get(name, name): cells for name, cells in block.columns.items()},
        headers={names.get(name, name): text for name, text in block.headers.items()},
    )


def _spans_rows(block: Block, name: str, keys: Sequence[str]) -> bool:
    """Labels and outer keys are often written once for the rows below; the last key never is."""
    innermost = bool(keys) and name == keys[-1]
    measured = not _is_label(block, name) and name not in keys
    return not innermost and not measured and not filled(block.columns[name].values).all()
