"""A population counted on 1 January → the mean of each year's first and last day."""

import re

import numpy as np
import pandas as pd

from reporter.domain.synonyms import AGE
from reporter.reading.cells.raw import as_text
from reporter.reading.tables.by_age.declared import POPULATION
from reporter.reading.tables.by_age.grouping import counterpart, holds_years, telling_columns
from reporter.reading.tables.by_age.runs import Runs

_ON_NEW_YEAR = re.compile(r"(?i)(?<!\d)1(st)? ?january|january 1\b|pjan|d2jan|population size \(")
_YEAR = re.compile(r"(\d{4})([-+]?)")  # before and after a change of borders, in the HMD


def at_mid_year(people: Runs, deaths: Runs) -> Runs:
    """A year whose end is not in the file keeps its start."""
    block, sheet = people.block, people.block.sheet
    first_row = " ".join(as_text(cells[0]) for cells in block.columns.values())
    if not _ON_NEW_YEAR.search(f"{sheet} {people.title} {first_row}"):
        return people
    name = next((n for n in block.columns if n != POPULATION and holds_years(block, n)), None)
    coded = block.columns[name or AGE].coded
    found = [match for cell in coded.distinct if (match := _YEAR.fullmatch(as_text(cell)))]
    if name is None or len(found) < len(coded.distinct):
        _tell(people, averaged=False)
        return people
    year, mark = coded.spread([int(m[1]) for m in found], int), coded.spread([m[2] for m in found])
    known = list(dict.fromkeys([name, *people.by]))
    cell = people.numbered([*known[1:], *telling_columns(people, known), AGE]) * 10_000 + year
    numbers = people.numbers(POPULATION)
    at_end = pd.Series(numbers, cell - 1)[mark != "+"]
    following = at_end[~at_end.index.duplicated()].reindex(cell).to_numpy()
    both = ~np.isnan(numbers + following)
    theirs = counterpart(block, name, deaths.block)
    wanted = set(map(as_text, deaths.block.columns[theirs].coded.distinct)) if theirs else set()
    ended = set(map(str, np.unique(year[both])))
    _tell(people, averaged=bool(ended) and wanted & set(map(str, np.unique(year))) <= ended)
    people = people.with_cells(POPULATION, both, ((numbers + following) / 2)[both])
    marked = mark == "+"
    return people.with_cells(name, marked, year[marked].tolist()).take(mark != "-")


def _tell(people: Runs, averaged: bool) -> None:
    if averaged:
        wording = "{sheet} is of 1 January, so each year was averaged with the next."
        people.log.remark(wording, sheet=people.block.sheet)
    else:
        wording = (
            "{sheet} is of 1 January. A year whose next 1 January is not in the file keeps that "
            "figure, in place of the mean of the two, which can shift life expectancy by a few "
            "tenths of a year. Add the next year if you can."
        )
        people.log.warn(wording, sheet=people.block.sheet)
