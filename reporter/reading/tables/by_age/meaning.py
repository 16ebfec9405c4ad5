"""Columns that are not quite what they are called: a life table's own, or in other units."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reporter.domain.schema import Setting
from reporter.reading.cells.names import normal
from reporter.reading.tables.by_age.declared import (
    DEATHS,
    POPULATION,
    PROBABILITY,
    RATE,
    SURVIVORS,
)
from reporter.reading.tables.by_age.runs import Floats, Runs
from reporter.reading.tables.described import out_of

_THOUSANDS = re.compile(r"(?<!per )\bthousands\b|['’(]000s?\b|\b000s\b|千人", re.I)
_RATE_PER = Setting("Rate per", "", float, 1.0)


def without_false_counts(runs: Runs) -> Runs:
    """A life table's px, dx and Lx, and an actuary's Dx and Nx, count no real people."""
    block = runs.block
    false = []
    header = block.headers[POPULATION] if POPULATION in block.fields else ""
    if normal(header) in ("px", "npx") and _are_years(runs.numbers(POPULATION)):
        false = [POPULATION]
    elif normal(header) in ("px", "npx") and (
        "p" in header or not any(runs.numbers(POPULATION) > 1)
    ):
        false = [POPULATION, DEATHS]
    elif DEATHS in block.fields and {PROBABILITY, SURVIVORS} & set(block.fields):
        if header and _falls_by(runs.numbers(POPULATION), runs.numbers(DEATHS)):
            false = [POPULATION, DEATHS, RATE, "ax"]
        elif SURVIVORS in block.fields and _is_table_of(runs.numbers(SURVIVORS), runs):
            false = [POPULATION, DEATHS]
    if not (false := [name for name in false if name in block.fields]):
        return runs
    wording = "{sheet}: not used, since they count no real people: {headers}."
    runs.log.remark(wording, sheet=block.sheet, headers=[block.headers[name] for name in false])
    fields = {name: field for name, field in block.fields.items() if name not in false}
    columns = {name: cells for name, cells in block.columns.items() if name not in false}
    return replace(runs, block=replace(block, fields=fields, columns=columns))


def _are_years(numbers: Floats) -> bool:
    """To an epidemiologist, P is the period."""
    return len(numbers) > 5 and bool(((numbers > 1750) & (numbers < 2100)).all())


def _falls_by(totals: Floats, steps: Floats) -> bool:
    close = np.abs(-np.diff(totals) - steps[:-1]) <= 1e-3 * steps[:-1] + 1.01 * (totals[0] > 1)
    return len(close) > 2 and bool(close.mean() > 0.8)


def _is_table_of(alive: Floats, runs: Runs) -> bool:
    return alive[0] in (1, 1e3, 1e4, 1e5, 1e6) and _falls_by(alive, runs.numbers(DEATHS))


def in_our_units(runs: Runs, said: Mapping[str, str]) -> Runs:
    """`said` is what stands above each column: "thousands", "per 100,000"."""
    for name in runs.measured:
        text = said.get(name, "")
        if runs.block.holds(name).is_count and _THOUSANDS.search(text):
            runs = _multiplied(runs, name, 1000)
            wording = "{sheet}: {name} is given in thousands, and was multiplied by 1,000."
            runs.log.remark(wording, sheet=runs.block.sheet, name=name)
        elif name in (RATE, PROBABILITY) and (per := out_of(text)):
            if name == PROBABILITY and not any(runs.numbers(name) > 1):
                continue  # it is the survivors who are out of 100,000
            ours = runs.reading.settings[_RATE_PER] if name == RATE else 1
            runs = _multiplied(runs, name, ours / per)
            wording = "{sheet}: {name} was read as per {per:,.0f}, as its heading says."
            runs.log.remark(wording, sheet=runs.block.sheet, name=name, per=per)
    return runs


def _multiplied(runs: Runs, name: str, factor: float) -> Runs:
    numbers = runs.numbers(name) * factor
    known = np.flatnonzero(~np.isnan(numbers))
    return runs.with_cells(name, known, [float(f"{number:.13g}") for number in numbers[known]])
