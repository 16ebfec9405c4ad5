"""Reading a table by age: the steps from its grid, in any shape, to its typed table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reporter.domain.schema import Sheet
from reporter.domain.synonyms import AGE
from reporter.reading.cells.labels import is_total
from reporter.reading.cells.raw import Grid
from reporter.reading.settings.common import KEEP_ROWS
from reporter.reading.settings.conditions import Condition
from reporter.reading.tables import rows
from reporter.reading.tables.by_age import ages, exposure, grouping
from reporter.reading.tables.by_age.causes import (
    cause_column,
    doubt_groups_of_causes,
    with_causes_apart,
)
from reporter.reading.tables.by_age.declared import deaths_sheet, exposure_sheet
from reporter.reading.tables.by_age.midyear import at_mid_year
from reporter.reading.tables.by_age.opening import opened
from reporter.reading.tables.by_age.runs import Runs
from reporter.reading.tables.data import Data
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.totals import without_totals
from reporter.reading.tables.typed import typed


def read_by_age(
    grid: Grid, sheet: Sheet, reading: Reading, main: Data | None, people: Grid | None
) -> Data | None:
    spanners = reading.spanners(sheet, main)
    runs = opened(grid, deaths_sheet(sheet) if people else sheet, reading, spanners)
    if runs and not sheet.grouped:
        runs = grouping.with_sexes_found(runs, sheet)
    if runs is None or (grouped := reading.grouped(runs.block, sheet, main)) is None:
        return None
    block, group_by = grouped
    if sheet.main:
        group_by += [name for name in runs.by if name not in group_by]
    conditions = reading.conditions(block, sheet)
    filtered = [block.find(condition.column) or "" for condition in conditions]
    runs = _kept(replace(runs, block=block), group_by, conditions)
    if not reading.has_rows(runs.block, sheet):
        return None
    cause = cause_column(runs.block, group_by)
    doubt_groups_of_causes(runs, group_by, sheet)
    if (found := grouping.told_apart(runs, sheet, group_by, cause, main)) is None:
        return None
    runs, group_by = found
    runs = _in_bands(runs, conditions)
    if not reading.has_rows(runs.block, sheet):
        return None
    if cause:
        runs = with_causes_apart(runs, cause, sheet)
    runs = ages.without_empty_top(ages.with_last_probability(ages.with_unknown_shared(runs)))
    if people:
        apart = opened(people, exposure_sheet(sheet), reading, runs.by or spanners)
        if apart is None or (runs := _with_population(runs, apart, sheet, bool(cause))) is None:
            return None
    block = runs.block
    declared = {field.name: field for field in sheet.fields}
    block = replace(block, fields={n: declared.get(n, f) for n, f in block.fields.items()})
    labelled = [name for name in dict.fromkeys([*group_by, *filtered]) if name in block.columns]
    reading.account_for_columns(block, sheet, labelled)
    return typed(block, sheet, group_by, labelled, runs.reader, reading.log)


def _asks_for_totals(runs: Runs, conditions: Sequence[Condition]) -> list[str]:
    return [
        runs.block.find(condition.column) or ""
        for condition in conditions
        if condition.test == "=" and any(map(is_total, condition.value.split(",")))
    ]


def _kept(runs: Runs, group_by: Sequence[str], conditions: Sequence[Condition]) -> Runs:
    """Keep rows, but for Age. A total of rows that are partly left out cannot be checked."""
    block, log = runs.block, runs.log
    own = [condition for condition in conditions if block.find(condition.column) != AGE]
    filtered = [block.find(condition.column) or "" for condition in own]
    naming = list(dict.fromkeys([*group_by, *filtered, *block.keys]))
    block = rows.with_labels_filled(block, naming, log)
    total = np.zeros(len(block.rows), bool)
    for name in set(filtered) - set(_asks_for_totals(runs, own)):
        total |= block.columns[name].coded.where(is_total)
    if total.any():
        rows.tell_left_out(block.sheet, rows.Aside.TOTAL, block.rows[total], log)
        block = block.take(~total)
    kept = rows.kept_by(block, own, log)
    return replace(runs, block=kept, whole=len(kept.rows) == len(block.rows))


def _in_bands(runs: Runs, conditions: Sequence[Condition]) -> Runs:
    """With one row for each band of each run, and perhaps one of unknown age."""
    runs = ages.with_rest_named(ages.without_empty_rows(ages.without_averages(runs)))
    if on_age := [c for c in conditions if runs.block.find(c.column) == AGE]:
        count, runs = len(runs.block.rows), ages.cut_to(runs, on_age)
        runs = replace(runs, whole=runs.whole and len(runs.block.rows) == count)
    if not len(runs.block.rows):
        return runs
    runs = ages.without_subtotals(ages.with_infants_joined(runs))
    asked = [*_asks_for_totals(runs, conditions), *runs.totals_kept]
    numbers = runs.reader if runs.whole else None
    return replace(
        runs, block=without_totals(runs.block, [*runs.by, AGE], numbers, runs.log, asked)
    )


def _with_population(deaths: Runs, people: Runs, sheet: Sheet, by_cause: bool) -> Runs | None:
    reading = deaths.reading
    left = [c for c in reading.settings[KEEP_ROWS] if c not in reading.obeyed]
    conditions = [condition for condition in left if people.block.find(condition.column)]
    reading.obeyed.update(conditions)
    people = _kept(at_mid_year(people, deaths), people.by, conditions)
    if not reading.has_rows(people.block, sheet):
        return None
    if (matched := exposure.matched(deaths, people)) is None:
        return None
    deaths, people, shared = matched
    people = ages.without_empty_top(ages.with_unknown_shared(_in_bands(people, conditions)))
    return exposure.joined(deaths, people, shared, sheet, by_cause)
