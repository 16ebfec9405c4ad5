"""Rows that are not plain bands: subtotals, infants by days, unknown ages, and empty top ages."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from reporter.domain.notices import message
from reporter.domain.schema import Blank
from reporter.domain.synonyms import AGE
from reporter.reading.cells.bands import (
    AgeLabel,
    band_label,
    is_age_row,
    is_infant_age,
    is_open_ended,
    is_unknown_age,
)
from reporter.reading.cells.numbers import is_no_value, is_not_applicable
from reporter.reading.cells.raw import Indices, Mask, as_text, filled
from reporter.reading.settings.conditions import Condition
from reporter.reading.tables.by_age.declared import DEATHS, POPULATION, PROBABILITY, RATE, SURVIVORS
from reporter.reading.tables.by_age.runs import Runs, first_rows
from reporter.reading.tables.rows import Aside, meeting, tell_left_out, tell_of_keep_rows
from reporter.reading.tables.totals import WRONG_TOTAL, rounding_of, slack_of

_AVERAGE = re.compile(r"(?i)(median|mean|average) age|age.standardi[sz]ed")
_FEW_UNKNOWN = 0.01
_MOST_UNKNOWN = 0.5
_NOBODY_FROM = 95  # an age may be empty from here on, though someone is older


def end_of(label: AgeLabel) -> float:
    """A bare age is taken for one year."""
    if label.open:
        return math.inf
    if label.high is None:
        return label.low + 1
    return label.high if label.exact else label.high + 1


def _lacks(runs: Runs, name: str) -> Mask:
    """A blank in a plain table is a slip, and is refused; a mark is the source's own."""
    cells = runs.block.columns[name]
    marked = cells.coded.where(lambda cell: is_no_value(cell) or is_not_applicable(cell))
    return marked if runs.ragged else marked & filled(cells.values)


def _empty(runs: Runs) -> Mask:
    empty: Mask = np.all([_lacks(runs, name) for name in runs.measured], axis=0)
    return empty


def without_empty_rows(runs: Runs) -> Runs:
    """Runs with no number at all, and rows with none whose ages another row has."""
    empty, ages = _empty(runs), runs.block.columns[AGE].coded
    if not empty.any() or empty.all():
        return runs
    rest = ages.where(is_open_ended)
    dropped, whole_runs = empty & ~filled(runs.ages) & ~ages.where(lambda cell: cell is None), 0
    for rows in (rows for rows in runs.each if empty[rows].any()):
        if empty[rows].all():
            dropped[rows], whole_runs = True, whole_runs + 1
            continue
        rows, has_rest = runs.aged(rows), (rest & ~empty)[rows].any()
        spans = np.array([(label.low, end_of(label)) for label in runs.ages[rows]]).reshape(-1, 2)
        known = spans[~empty[rows]]
        covered = ((spans[:, :1] < known[:, 1]) & (known[:, 0] < spans[:, 1:])).any(axis=1)
        above = has_rest & (spans[:, 0] >= known[:, 1].max(initial=0))
        dropped[rows] = empty[rows] & (covered | above)
    if whole_runs:
        wording = "{sheet}: years or groups that have no numbers were left out ({count:,} of them)."
        runs.log.remark(wording, sheet=runs.block.sheet, count=whole_runs)
    return runs.take(~dropped)


def without_averages(runs: Runs) -> Runs:
    """A population may give its median age among its ages."""
    average = runs.block.columns[AGE].coded.where(lambda c: bool(_AVERAGE.match(as_text(c))))
    tell_left_out(runs.block.sheet, Aside.NOTE, runs.block.rows[average], runs.log)
    return runs.take(~average) if average.any() else runs


def with_rest_named(runs: Runs) -> Runs:
    """Eurostat's Y_OPEN starts where the other ages end."""
    rest = runs.block.columns[AGE].coded.where(is_open_ended)
    if not rest.any():
        return runs
    labels = np.empty(len(rest), object)
    for rows in (rows for rows in runs.each if rest[rows].any()):
        ends = [end_of(label) for label in runs.ages[runs.aged(rows)] if not label.open]
        labels[rows] = band_label(max(ends, default=0), math.inf)
    return runs.with_cells(AGE, rest, labels[rest])


@lru_cache(maxsize=256)
def _subtotals(labels: tuple[AgeLabel, ...]) -> dict[int, list[int]]:
    """Each band that others fill from its start to its end, with the narrowest of those."""
    spans = [(label.low, end_of(label)) for label in labels]
    if len({low for low, _ in spans}) == len(spans):
        return {}
    parts = {}
    for at, (low, end) in enumerate(spans):
        inside = [i for i, s in enumerate(spans) if low <= s[0] and s[1] <= end and s != spans[at]]
        if any(spans[i][0] == low for i in inside) and any(spans[i][1] == end for i in inside):
            parts[at] = inside
    return {at: [i for i in inside if i not in parts] for at, inside in parts.items()}


def without_subtotals(runs: Runs) -> Runs:
    """0-4 above 0, 1, 2, 3 and 4 is checked against them, and left out."""
    starts = pd.DataFrame({"run": runs.numbered(runs.by), "start": runs.starts})
    if not starts.dropna().duplicated().any():
        return runs
    found = [
        (rows[at], rows[parts])
        for rows in (runs.aged(rows) for rows in runs.each)
        for at, parts in _subtotals(tuple(runs.ages[rows])).items()
    ]
    if not found:
        return runs
    for name in runs.counts:
        numbers = runs.numbers(name)
        unit = max(rounding_of(numbers), 1 if name == POPULATION else 0)
        for row, parts in found:
            total = numbers[parts].sum()
            if abs(numbers[row] - total) > slack_of(total, len(parts), unit):
                runs.block.refuse(
                    np.array([row]), name, message(WRONG_TOTAL, total=total), runs.log
                )
    subtotal = np.isin(np.arange(len(runs.ages)), [row for row, _ in found])
    ages = runs.block.columns[AGE].take(subtotal)
    if ages.rows is None:
        tell_left_out(runs.block.sheet, Aside.TOTAL, runs.block.rows[subtotal], runs.log)
    else:
        wording = "{sheet}: left out as totals: ages {ages}."
        runs.log.remark(wording, sheet=runs.block.sheet, ages=list(ages.coded.distinct))
    return runs.take(~subtotal)


def with_infants_joined(runs: Runs) -> Runs:
    """Ages in days, weeks and months make the first year, unless that has its own row."""
    infant = runs.block.columns[AGE].coded.where(is_infant_age)
    if not infant.any():
        return runs
    run = runs.numbered(runs.by)
    at_birth = runs.starts == 0
    parts = infant & np.isin(run, run[at_birth])
    if parts.any():
        wording = "{sheet}: ages in days, weeks or months were left out, since age 0 has its row."
        runs.log.remark(wording, sheet=runs.block.sheet)
        return with_infants_joined(runs.take(~parts))
    first = first_rows(np.where(infant, -1 - run, np.arange(len(run))))
    added = [name for name in runs.counts if name != POPULATION]
    if DEATHS not in added and POPULATION not in runs.counts:
        why = "is part of the first year, and only counts can be added up. Give one row for age 0."
        runs.block.refuse(np.flatnonzero(infant)[:1], AGE, why, runs.log)
        raise runs.log.error()
    if POPULATION in runs.counts:
        runs = _with_infant_population(runs, infant, first)
    wording = "{sheet}: ages in days, weeks or months were added up as age 0."
    runs.log.remark(wording, sheet=runs.block.sheet)
    return runs.with_cells(AGE, infant, "0").added_into(first, added)


def _with_infant_population(runs: Runs, infant: Mask, first: Indices) -> Runs:
    """Each row has its own person-years, or they all repeat the births, or one has them all."""
    numbers = runs.numbers(POPULATION)
    heads = np.unique(first[infant & ~np.isnan(numbers)])
    given = [numbers[(first == head) & ~np.isnan(numbers)] for head in heads]
    return runs.with_cells(POPULATION, heads, [n[0] if np.ptp(n) == 0 else n.sum() for n in given])


def with_unknown_shared(runs: Runs) -> Runs:
    """In proportion to those of known age. Each cause grows as all deaths do."""
    unknown = runs.block.columns[AGE].coded.where(is_unknown_age)
    if not unknown.any() or unknown.all():
        return runs
    run, sheet = runs.numbered(runs.by), runs.block.sheet
    if not runs.counts:
        runs.log.remark("{sheet}: the rows of unknown age were left out.", sheet=sheet)
    for name in (name for name in (DEATHS, POPULATION) if name in runs.counts):
        stated = unknown & ~runs.block.columns[name].coded.where(
            lambda cell: is_no_value(cell) or is_not_applicable(cell)
        )
        extra = np.bincount(run[stated], runs.sound_numbers(name, stated), run.max() + 1)
        known = np.bincount(run, np.where(unknown, 0, np.nan_to_num(runs.numbers(name))))
        if not extra.any():
            continue
        share = extra / np.maximum(extra + known, 1e-300)
        why = "is more than all those of known age, and cannot be shared among them. Check it."
        runs.block.refuse(
            np.flatnonzero(stated & (share[run] > _MOST_UNKNOWN)), name, why, runs.log
        )
        factor = 1 / (1 - np.minimum(share, _MOST_UNKNOWN))[run]
        for column in (column for column in runs.counts if column.partition(":")[0] == name):
            numbers = runs.numbers(column) * factor
            grown = ~np.isnan(numbers) & (factor > 1)
            runs = runs.with_cells(column, grown, numbers[grown])
        _tell_of_sharing(runs, name, float(share.max()))
    return runs.take(~unknown)


def _tell_of_sharing(runs: Runs, name: str, share: float) -> None:
    if share < _FEW_UNKNOWN:
        wording = "{sheet}: {name} of unknown age (under 1%) was shared out among the known ages."
        if name == DEATHS:
            wording = "{sheet}: deaths of unknown age (under 1%) were shared out among the ages."
        runs.log.remark(wording, sheet=runs.block.sheet, name=name)
    else:
        runs.log.warn(
            "{sheet}: up to {share:.0%} of {name} is of unknown age, and was shared out in "
            "proportion. The results are wrong if those people were mostly old, or mostly young.",
            sheet=runs.block.sheet,
            share=share,
            name=name,
        )


def with_last_probability(runs: Runs) -> Runs:
    """A published table may leave out the q of its open band, which is 1."""
    fields = runs.block.fields
    if not {PROBABILITY, SURVIVORS} <= set(fields):
        return runs
    blank = runs.block.columns[PROBABILITY].coded.where(is_no_value) & (runs.numbers(SURVIVORS) > 0)
    last = [row for rows in runs.each if blank[rows].any() for row in runs.aged(rows)[-1:]]
    return runs.with_cells(PROBABILITY, np.array([r for r in last if blank[r]], np.intp), 1.0)


def without_empty_top(runs: Runs) -> Runs:
    """Above the last age with numbers. If deaths go on there, the band before is not open."""
    fields = runs.block.fields
    needed = [n for n in (POPULATION, PROBABILITY, SURVIVORS, RATE, DEATHS) if n in fields]
    needed = [name for name in needed if fields[name].blank is not Blank.UNKNOWN]
    if not needed or not (lacking := _lacks(runs, needed[0])).any():
        return runs
    top = np.zeros(len(lacking), bool)
    for rows in (runs.aged(rows) for rows in runs.each):
        known = np.flatnonzero(~lacking[rows])
        top[rows[known[-1] + 1 :] if len(known) else []] = True
        top[rows] |= np.maximum.accumulate(lacking[rows] & (runs.starts[rows] >= _NOBODY_FROM))
    if not top.any():
        return runs
    runs.log.remark(
        "{sheet}: the oldest ages have no {name}, and were left out (the youngest is {age:g}).",
        sheet=runs.block.sheet,
        name=needed[0],
        age=min(label.low for label in runs.ages[top]),
    )
    dying = top & (runs.numbers(DEATHS) > 0) if DEATHS in fields else top & False
    cut = top & np.isin(run := runs.numbered(runs.by), run[dying])
    return closed_below(runs, cut).take(~top)


def cut_to(runs: Runs, conditions: Sequence[Condition]) -> Runs:
    """Keep rows on Age. Those of unknown age are cut in the same proportion as the rest."""
    ages, run = runs.block.columns[AGE].coded, runs.numbered(runs.by)
    kept, faults = meeting(runs.block, conditions)
    infant = ages.where(is_infant_age)
    if infant.any():
        kept &= ~infant | all(c.test in ("=", "!=") or c.holds(0) for c in conditions)
    odd = ages.where(is_age_row) & np.isnan(runs.starts)
    kept &= ~runs.block.report([replace(f, rows=f.rows & ~odd) for f in faults], runs.log)
    if kept.all():
        return runs
    unknown, known = ages.where(is_unknown_age) & kept, ~np.isnan(runs.starts) | infant
    for name in runs.counts if unknown.any() else ():
        numbers = np.nan_to_num(runs.numbers(name))
        left, whole = (np.bincount(run, numbers * rows)[run] for rows in (known & kept, known))
        shrunk = unknown & (numbers > 0)
        runs = runs.with_cells(name, shrunk, (numbers * left / np.maximum(whole, 1e-9))[shrunk])
    tell_of_keep_rows(runs.block, kept, runs.log)
    return closed_below(runs, ~kept).take(kept)


def closed_below(runs: Runs, cut: Mask) -> Runs:
    """Where a run is to lose its top rows, labels that say where each band ends."""
    at: list[int] = []
    labels: list[str] = []
    for rows in (runs.aged(rows) for rows in runs.each if cut[rows].any()):
        if not len(rows) or not cut[rows[-1]]:
            continue
        ages: Sequence[AgeLabel] = list(runs.ages[rows])
        for row, age, following, is_last in zip(rows, ages, ages[1:], cut[rows[1:]]):
            if age.high is None and following.low > age.low + (not is_last):
                at.append(row)
                labels.append(band_label(age.low, following.low, closed=True))
    return runs.with_cells(AGE, np.array(at, np.intp), np.array(labels, object))
