"""Reading one declared sheet: the steps from its grid to its typed table, in order."""

from reporter.domain.schema import Sheet
from reporter.reading.cells.labels import is_total
from reporter.reading.cells.raw import Grid
from reporter.reading.tables import rows
from reporter.reading.tables.by_age.declared import is_by_age
from reporter.reading.tables.by_age.steps import read_by_age
from reporter.reading.tables.data import Data
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.totals import without_totals
from reporter.reading.tables.typed import typed


def read_sheet(
    grid: Grid, sheet: Sheet, reading: Reading, main: Data | None = None, people: Grid | None = None
) -> Data | None:
    """`main` is the main sheet, whose groups the others share, and `people` the population if it
    is apart from the deaths. None if it cannot be read."""
    if is_by_age(sheet):
        return read_by_age(grid, sheet, reading, main, people)
    log = reading.log
    block = reading.block(grid, sheet, reading.spanners(sheet, main))
    block = block and reading.with_used_fields(rows.without_remarks(block, log), sheet)
    if block is None or (grouped := reading.grouped(block, sheet, main)) is None:
        return None
    block, group_by = grouped
    conditions = reading.conditions(block, sheet)
    filtered = [block.find(condition.column) or "" for condition in conditions]
    labelled = list(dict.fromkeys([*group_by, *filtered]))
    naming = list(dict.fromkeys([*labelled, *block.keys]))
    block = rows.with_labels_filled(block, naming, log)
    numbers = reading.numbers(block, grid.delimiter)
    totalled = {n for n, c in zip(filtered, conditions) if c.test == "=" and is_total(c.value)}
    block = rows.kept_by(block, [c for n, c in zip(filtered, conditions) if n in totalled], log)
    block = without_totals(block, [n for n in naming if n not in totalled], numbers, log)
    block = rows.kept_by(block, conditions, log)
    if not reading.has_rows(block, sheet):
        return None
    reading.account_for_columns(block, sheet, labelled)
    return typed(block, sheet, group_by, labelled, numbers, log)
