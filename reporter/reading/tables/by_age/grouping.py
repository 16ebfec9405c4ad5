"""Which columns tell one run of ages from another, where the settings do not say."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.domain.notices import which
from reporter.domain.questions import Found
from reporter.domain.schema import Holds, Sheet
from reporter.domain.synonyms import AGE
from reporter.reading.cells.bands import is_period
from reporter.reading.cells.numbers import is_figure
from reporter.reading.cells.raw import Indices, as_text, filled
from reporter.reading.settings.common import GROUP_BY, KEEP_ROWS
from reporter.reading.tables.block import Block
from reporter.reading.tables.by_age.declared import DEATHS, POPULATION, SEX
from reporter.reading.tables.by_age.headings import (
    is_both_sexes,
    is_code,
    is_one_sex,
    names_sex,
    names_year,
)
from reporter.reading.tables.by_age.runs import BOTH, Runs, matching_key
from reporter.reading.tables.data import Data
from reporter.reading.tables.rows import with_labels_filled

_SLIPS = 0.2  # of the rows: fewer repeats than this are a mistake, and not a second group


def holds_sexes(block: Block, name: str) -> bool:
    labels = [as_text(cell) for cell in block.columns[name].coded.distinct if cell is not None]
    return names_sex(name) or (
        any(map(is_one_sex, labels)) and all(is_one_sex(t) or is_both_sexes(t) for t in labels)
    )


def with_sexes_found(runs: Runs, sheet: Sheet) -> Runs:
    """A Reference's column of Male and Female is its Sex, whatever it is headed."""
    block = runs.block
    found = [
        name for name in block.columns if name not in block.fields and holds_sexes(block, name)
    ]
    if SEX in block.fields or not found:
        return runs
    block = replace(
        block,
        columns={SEX if name == found[0] else name: c for name, c in block.columns.items()},
        fields=block.fields | {SEX: sheet.field(SEX)},
        headers=block.headers | {SEX: block.headers[found[0]]},
    )
    return replace(runs, block=block)


def holds_years(block: Block, name: str) -> bool:
    labels = block.columns[name].coded.distinct
    return names_year(name) or all(is_period(cell) for cell in labels if cell is not None)


def counterpart(block: Block, name: str, other: Block) -> str | None:
    """The column of `other` that holds what this one of `block` does."""
    names = [n for n in other.columns if other.holds(n) in (Holds.LABEL, Holds.PERIOD)]
    if (found := other.find(name)) in names:
        return found
    for holds in (holds_sexes, holds_years):
        if holds(block, name):
            return next((n for n in names if holds(other, n)), None)
    ours = {matching_key(as_text(cell)) for cell in block.columns[name].coded.distinct}
    alike = (n for n in names if n not in block.columns and _labels(other, n) & ours)
    return next(alike, None) if not any(map(is_figure, ours)) and "" not in ours else None


def _labels(block: Block, name: str) -> set[str]:
    return {matching_key(as_text(cell)) for cell in block.columns[name].coded.distinct}


def _filled_down(runs: Runs, name: str) -> Indices:
    source = np.where(filled(runs.block.columns[name].values), np.arange(len(runs.block.rows)), 0)
    return runs.numbered([name])[np.maximum.accumulate(source)]


def telling_columns(runs: Runs, known: Sequence[str]) -> list[str]:
    """The fewest further columns with which no age comes twice. Names come before codes."""
    block = runs.block
    number = runs.numbered([*known, AGE])
    if number.max() + 1 == len(number):
        return []
    starts = pd.DataFrame({"run": runs.numbered(known), "start": runs.starts})
    if starts.duplicated().mean() < _SLIPS:
        return []

    def rank(name: str) -> int:
        if holds_sexes(block, name) or holds_years(block, name):
            return 3 - is_code(name) - name.startswith("Mid")
        if not any(map(is_figure, block.columns[name].coded.distinct)):
            return 2 - is_code(name)
        return 0

    spare = {
        name: _filled_down(runs, name)
        for name, cells in block.columns.items()
        if name not in known
        and block.is_label(name)
        and cells[0] is not None
        and 1 < len(cells.coded.distinct) <= len(number) / 2 + 1
        and (rank(name) or is_code(name) or _is_in_blocks(cells.coded.codes))
    }
    chosen: list[str] = []
    while spare:
        finer = {n: pd.factorize(number * (c.max() + 1) + c)[0] for n, c in spare.items()}
        best = max(finer, key=lambda n: (finer[n].max(), -len(np.unique(spare[n])), rank(n)))
        if finer[best].max() == number.max():
            break
        number, chosen = finer[best], [*chosen, best]
        del spare[best]
    whole = number.max() + 1 > (1 - _SLIPS) * len(number)
    return [name for name in block.columns if name in chosen] if whole else []


def _is_in_blocks(codes: Indices) -> bool:
    """As the numbers of districts are, and counts are not."""
    return bool(np.bincount(codes).min() > 2)


def told_apart(
    runs: Runs, sheet: Sheet, group_by: list[str], cause: str | None, main: Data | None
) -> tuple[Runs, list[str]] | None:
    """With its `by`, and the grouping columns. None if a question must be answered first."""
    block, log = runs.block, runs.log
    known = list(dict.fromkeys([*group_by, *block.keys, *filter(None, [cause])]))
    known = [name for name in known if name != AGE]
    telling = telling_columns(runs, known)
    runs = replace(runs, block=with_labels_filled(block, telling, log))
    if not sheet.main:
        narrowed = _one_of_each(runs, telling, main)
        return (replace(narrowed, by=tuple(known)), group_by) if narrowed else None
    runs = replace(runs, by=(*known, *telling))
    if sharing := [name for name in telling if _shares_population(runs, name)]:
        _ask_if_causes(runs, sharing[0])
        return None
    named = runs.reading.settings[GROUP_BY]
    if telling and named:
        wording = (
            "Each age comes more than once in a group, and {names} tells those rows apart. Add it "
            "to Group by, or choose among them with Keep rows."
        )
        answer = ", ".join([*named, *telling])
        log.ask(block.sheet, None, which(GROUP_BY, answer), wording, names=telling)
        return None
    if telling:
        wording = "{sheet}: Group by is blank, so the rows were grouped by {names}."
        log.remark(wording, settled_by=GROUP_BY, sheet=block.sheet, names=telling)
    for name in telling:
        runs = _without_both_sexes(runs, name)
    return runs, [*group_by, *telling]


def _without_both_sexes(runs: Runs, name: str) -> Runs:
    """As a group beside the two sexes, they would count everyone twice."""
    asked = any(runs.block.find(c.column) == name for c in runs.reading.settings[KEEP_ROWS])
    if asked or not runs.counts or _labels(runs.block, name) != {"male", "female", BOTH}:
        return runs
    wording = "{sheet}: the rows for both sexes were left out. Keep rows can ask for them."
    runs.log.remark(wording, settled_by=KEEP_ROWS, sheet=runs.block.sheet)
    return runs.take(runs.matching(name) != BOTH)


def _shares_population(runs: Runs, name: str) -> bool:
    """Whether its labels divide the deaths of one population, as causes or places of death do."""
    block = runs.block
    if not {DEATHS, POPULATION} <= set(block.fields) or len(block.columns[name].coded.distinct) < 2:
        return False
    if holds_sexes(block, name) or holds_years(block, name):
        return False
    cell = runs.numbered([*(other for other in runs.by if other != name), AGE])
    counts = pd.DataFrame({n: block.columns[n].coded.codes for n in (DEATHS, POPULATION)})
    distinct = counts.groupby(cell).nunique()
    return bool((distinct[POPULATION] == 1).all() and (distinct[DEATHS] > 1).any())


def _ask_if_causes(runs: Runs, name: str) -> None:
    wording = (
        'Every label under "{name}" has the same population. If they divide its deaths, as causes '
        "do, say so. If they are different people, name the column in Group by."
    )
    question = replace(which(GROUP_BY, name), name="Cause", of_column=True)
    runs.log.ask(runs.block.sheet, None, question, wording, name=name)


def _one_of_each(runs: Runs, telling: list[str], main: Data | None) -> Runs | None:
    """A Reference of many years or places is cut to the one that the data are of."""
    for name in telling:
        own = main and counterpart(runs.block, name, main.block)
        wanted = _labels(main.block, own) if main and own else set()
        if len(wanted) != 1 or not wanted <= _labels(runs.block, name):
            ask_which_rows(runs, telling)
            return None
        runs = runs.take(runs.matching(name) == wanted.pop())
        wording = "{sheet}: only the rows with the same {name} as the data were used."
        runs.log.remark(wording, sheet=runs.block.sheet, name=name)
    return runs


def ask_which_rows(runs: Runs, names: Sequence[str]) -> None:
    labels = {n: [as_text(cell) for cell in runs.block.columns[n].coded.distinct] for n in names}
    found = [Found(f"{name} = {label}") for name in names for label in labels[name][-6:]]
    answers = [f"{n} = {next(filter(is_both_sexes, labels[n]), '?')}" for n in names]
    answer = "; ".join([*map(str, runs.reading.settings[KEEP_ROWS]), *answers])
    wording = (
        "It is divided by {names}, and the data are not. Which of its rows are to be used? If they "
        "are parts of the same people, choose none, but add them up in the file."
    )
    runs.log.ask(runs.block.sheet, None, which(KEEP_ROWS, answer, found), wording, names=names)
