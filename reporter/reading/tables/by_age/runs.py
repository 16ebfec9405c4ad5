"""A block seen as runs of ages, and the ways in which its rows are joined or turned to columns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from reporter.domain.notices import Log
from reporter.domain.schema import Blank, Field, Holds
from reporter.domain.synonyms import AGE
from reporter.reading.cells.bands import AgeLabel, is_period, parse_age, parse_period
from reporter.reading.cells.labels import matching_label, same_code
from reporter.reading.cells.raw import Indices, Mask, Objects, UnreadableError, as_text
from reporter.reading.tables.block import Block
from reporter.reading.tables.by_age.headings import is_both_sexes
from reporter.reading.tables.columns import Cells, NumberReader
from reporter.reading.tables.reading import Reading

Floats = NDArray[np.float64]
BOTH = "both sexes"


@dataclass(frozen=True)
class Runs:
    block: Block
    by: tuple[str, ...]  # the columns that tell one run from another
    delimiter: str
    reading: Reading
    ragged: bool = False  # its runs stood side by side, and one may end before another
    title: str = ""  # all that stands above the header
    whole: bool = True  # false once rows that a total may count have been left out
    totals_kept: tuple[str, ...] = ()  # the columns in which Total is a label like any other

    @property
    def log(self) -> Log:
        return self.reading.log

    @property
    def reader(self) -> NumberReader:
        return self.reading.numbers(self.block, self.delimiter)

    @property
    def measured(self) -> list[str]:
        naming = (Holds.LABEL, Holds.AGE, Holds.PERIOD)
        return [name for name, field in self.block.fields.items() if field.holds not in naming]

    @property
    def counts(self) -> list[str]:
        return [name for name in self.measured if self.block.holds(name).is_count]

    @cached_property
    def each(self) -> list[Indices]:
        """The rows of each run."""
        run = self.numbered(self.by)
        order = np.argsort(run, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(run[order])) + 1) if len(run) else []

    @cached_property
    def ages(self) -> Objects:
        """Each row's AgeLabel, or None."""
        coded = self.block.columns[AGE].coded
        return coded.spread([_age(cell) for cell in coded.distinct])

    @cached_property
    def starts(self) -> Floats:
        """The age at which each row starts, or NaN."""
        coded = self.block.columns[AGE].coded
        labels = map(_age, coded.distinct)
        return coded.spread([label.low if label else np.nan for label in labels], float)

    def aged(self, rows: Indices) -> Indices:
        """Those that have an age, youngest first."""
        rows = rows[~np.isnan(self.starts[rows])]
        return rows[np.argsort(self.starts[rows], kind="stable")]

    def numbered(self, names: Sequence[str]) -> Indices:
        """The same number for rows that have the same labels, in the order of the sheet."""
        number = np.zeros(len(self.block.rows), np.intp)
        for name in names:
            codes = self.block.columns[name].coded.labels
            number = pd.factorize(number * (codes.max(initial=0) + 1) + codes)[0]
        return number

    def matching(self, name: str) -> Objects:
        """Labels as they are compared between sheets: M is Male, and 1990-94 is 1990-1994."""
        coded = self.block.columns[name].coded
        return coded.spread([matching_key(as_text(cell)) for cell in coded.distinct])

    def numbers(self, name: str) -> Floats:
        """NaN for any cell that is not a number."""
        declared = self.block.fields.get(name, Field(name, Holds.NUMBER, ""))
        holds = declared.holds if declared.holds.is_count else Holds.NUMBER
        parser = self.reader.parser(name, replace(declared, holds=holds, blank=Blank.UNKNOWN))
        values, _ = self.block.parse(name, parser, np.nan)
        return self.block.columns[name].coded.spread(values, float)

    def sound_numbers(self, name: str, rows: Indices | Mask) -> Floats:
        """Of rows that are about to lose their cells, so any fault in them ends the run."""
        part = self.block.take(rows)
        values, faults = part.parse(name, self.reader.parser(name, part.fields[name]), np.nan)
        if part.report(faults, self.log).any():
            raise self.log.error()
        return part.columns[name].coded.spread(values, float)

    def take(self, rows: Indices | Mask) -> "Runs":
        return replace(self, block=self.block.take(rows))

    def with_cells(self, name: str, rows: Indices | Mask, cells: ArrayLike | Objects) -> "Runs":
        old = self.block.columns[name]
        values = old.values.copy()
        values[rows] = cells
        columns = self.block.columns | {name: old.holding(values)}
        return replace(self, block=replace(self.block, columns=columns))

    def added_into(self, first: Indices, names: Sequence[str]) -> "Runs":
        """Each row's counts are added to those of row `first`, and only those rows are kept."""
        joined = np.bincount(first, minlength=len(first))[first] > 1
        runs, kept = self, first == np.arange(len(first))
        for name in names if joined.any() else ():
            sums = np.bincount(first[joined], self.sound_numbers(name, joined), len(first))
            runs = runs.with_cells(name, joined & kept, sums[joined & kept])
        return runs.take(kept)


def _age(cell: object) -> AgeLabel | None:
    with suppress(UnreadableError):
        return parse_age(cell)
    return None


@lru_cache(maxsize=2**17)
def matching_key(label: str) -> str:
    if label[:1].isdigit() and is_period(label):
        return "{}-{}".format(*parse_period(label))
    return (
        BOTH
        if is_both_sexes(label)
        else matching_label(same_code(label).removesuffix(", place of residence"))
    )


def first_rows(number: ArrayLike) -> Indices:
    """For each row, the first that has its number."""
    _, first, inverse = np.unique(number, return_index=True, return_inverse=True)
    return first[inverse]


def spread(
    block: Block, number: ArrayLike, names: Objects, value: str, absent: object = None
) -> tuple[Block, dict[str, Cells]]:
    """The first row of each number, and the cells of `value` in a column for each name."""
    kept, row = np.unique(first_rows(number), return_inverse=True)
    cells, wide = block.columns[value], block.take(kept)
    lines = block.rows if cells.rows is None else cells.rows
    columns = {}
    for name, found in pd.Series(names).groupby(names, sort=False).indices.items():
        values = np.full(len(kept), absent, object)
        source = kept.copy()
        values[row[found]], source[row[found]] = cells.values[found], found
        columns[str(name)] = Cells(values, cells.places[source], lines[source])
    return wide, columns
