"""Deaths and their population, from two tables, joined on the columns that they share."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.domain.groups import JOIN
from reporter.domain.notices import message
from reporter.domain.schema import Sheet
from reporter.domain.synonyms import AGE
from reporter.reading.cells.bands import AgeLabel, parse_age
from reporter.reading.cells.raw import Indices, Mask, as_text
from reporter.reading.tables.by_age import grouping
from reporter.reading.tables.by_age.declared import DEATHS, POPULATION
from reporter.reading.tables.by_age.overlap import Band, Side, labels_of, shared_bands
from reporter.reading.tables.by_age.runs import Floats, Runs
from reporter.reading.tables.columns import Cells
from reporter.reading.tables.rows import with_labels_filled

Shared = dict[str, str]  # the population's name for each column of the deaths that it has too
_THIN = 0.001  # of the people: so few that it is no surprise if none of them died
_MANY = 12  # deaths: where so many are to be expected, there are never none
_LOST = "has no row in {sheet}, though many must have died. Add it, with 0 if none did."
_JUMP = 1.3  # a last single year with so many more than the one before holds everyone older


def matched(deaths: Runs, people: Runs) -> tuple[Runs, Runs, Shared] | None:
    """The rows of each that the other has a match for. None if they cannot be matched."""
    theirs = {n: grouping.counterpart(deaths.block, n, people.block) for n in deaths.by}
    shared = {name: found for name, found in theirs.items() if found}
    known = [*shared.values()]
    own = [name for name in people.block.keys if name != AGE and name not in known]
    telling = [*own, *grouping.telling_columns(people, [*known, *own])]
    people = replace(people, block=with_labels_filled(people.block, [*known, *telling], people.log))
    ours = {n: grouping.counterpart(people.block, n, deaths.block) for n in telling}
    if alone := [n for n in telling if not ours[n] and len(set(people.matching(n))) > 1]:
        grouping.ask_which_rows(people, alone)
        return None
    shared |= {found: name for name, found in ours.items() if found}
    for name in (n for n in deaths.by if n not in shared and len(set(deaths.matching(n))) > 1):
        if not grouping.holds_years(deaths.block, name):
            wording = (
                "The deaths are divided by {name}, and the population is not. Add that column. "
                'If it holds causes, head it "Cause", or each of their columns "Deaths: cancer".'
            )
            deaths.log.refuse(people.block.sheet, None, wording, name=name)
            return None
        wording = "{sheet} is not by year, so the same population was used for every year."
        deaths.log.warn(wording, sheet=people.block.sheet)
    by = tuple(shared.values())
    found = _keys(deaths, list(shared)).isin(keys := _keys(people, list(by)))
    if not found.all() and not _only_years_lack(deaths, people, shared, found):
        return None
    used = keys.isin(_keys(deaths, list(shared)))
    people = replace(people.take(used), by=by, totals_kept=by, whole=people.whole and used.all())
    return deaths.take(found), people, shared


def _keys(runs: Runs, names: list[str]) -> pd.Index:
    keys = np.full(len(runs.block.rows), "", object)
    for name in names:
        keys = keys + "\n" + runs.matching(name)
    return pd.Index(keys, dtype=object)


def _only_years_lack(deaths: Runs, people: Runs, shared: Shared, found: Mask) -> bool:
    """Two downloads seldom cover the same years. Any other label without a match is refused."""
    others = [name for name in shared if not grouping.holds_years(deaths.block, name)]
    lacking = ~_keys(deaths, others).isin(_keys(people, [shared[name] for name in others]))
    names = others if lacking.any() else list(shared)
    rows = np.flatnonzero(lacking if lacking.any() else ~found)
    firsts = rows[~_keys(deaths, names)[rows].duplicated()]
    labels = [JOIN.join(as_text(deaths.block.columns[n][row]) for n in names) for row in firsts]
    if found.any() and not lacking.any():
        wording = "{sheet} has no population for {labels}, so those deaths were left out."
        deaths.log.warn(wording, sheet=people.block.sheet, labels=labels)
        return True
    wording = (
        "There is no population for {labels}. Give it the same labels as in {sheet}, or leave "
        "those deaths out with Keep rows."
    )
    deaths.log.refuse(people.block.sheet, None, wording, labels=labels, sheet=deaths.block.sheet)
    return False


def joined(deaths: Runs, people: Runs, shared: Shared, sheet: Sheet, by_cause: bool) -> Runs:
    """In the narrowest bands that both tables can fill."""
    log, source = deaths.log, people.block.sheet
    for runs in (deaths, people):
        runs.block.report(runs.block.parse(AGE, parse_age, AgeLabel(0))[1], log)
    log.stop_if_problems()
    dying, living = (
        np.nan_to_num(r.numbers(n)) for r, n in ((deaths, DEATHS), (people, POPULATION))
    )
    keys, their_keys = _keys(deaths, list(shared)), _keys(people, list(shared.values()))
    theirs = {their_keys[rows[0]]: _in_order(people, rows) for rows in people.each}
    reach = deaths.starts.min(), deaths.starts.max()
    made: list[tuple[str, Indices, Indices, int]] = []
    for own in (_in_order(deaths, rows) for rows in deaths.each):
        if (other := theirs.get(keys[own[0]])) is None:
            wording = "{sheet}: years or groups whose population has no numbers were left out."
            log.warn(wording, sheet=deaths.block.sheet)
            continue
        bands = shared_bands(_side(deaths, own, dying), _side(people, other, living))
        used = _usable(bands, deaths, own, living[other], reach, source)
        _tell_of_bands(used, deaths, source, by_cause)
        for band in _lost(used, dying[own], living[other], reach[1]):
            people.block.refuse(
                other[band.people[:1]], AGE, message(_LOST, sheet=deaths.block.sheet), log
            )
        for band, label in zip(used, labels_of(used)):
            made.append((label, own[band.deaths], other[band.people], own[0]))
    if not made and not log.problems:
        log.refuse(source, None, "It has none of the ages of the deaths. Check the two files.")
    log.stop_if_problems()
    return _table(deaths, people, made, sheet)


def _in_order(runs: Runs, rows: Indices) -> Indices:
    rows = runs.aged(rows)
    why = "is given twice for the same group. Remove one of the two."
    runs.block.refuse(rows[1:][np.diff(runs.starts[rows]) == 0], AGE, why, runs.log)
    return rows


def _side(runs: Runs, rows: Indices, counts: Floats) -> Side:
    jumps = len(rows) > 1 and counts[rows[-1]] > _JUMP * counts[rows[-2]]
    return Side(tuple(runs.ages[rows]), bool(jumps and runs.starts[rows[-1]] >= 65))


def _usable(
    bands: list[Band],
    deaths: Runs,
    own: Indices,
    people: Floats,
    reach: tuple[float, float],
    source: str,
) -> list[Band]:
    """Not the ages that either table stops short of. `reach` is that of all the deaths."""
    beyond = [at for band in bands if band.low > reach[1] for at in band.people]
    oldest = math.inf if people[beyond].sum() < _THIN * people.sum() else reach[1]
    sound = [
        band.has_people
        and band.end > reach[0]
        and band.low <= oldest
        and (band.has_all_deaths or band.end <= reach[1] or math.isinf(oldest))
        for band in bands
    ]
    first, stop = np.argmax(sound), len(sound) - np.argmax(sound[::-1])
    for band in (b for b, ok in zip(bands[first:stop], sound[first:stop]) if not ok and any(sound)):
        why = "has no population in {source} for all of these ages. Add the missing rows there."
        deaths.block.refuse(
            own[band.deaths[:1]], AGE, why, deaths.log, lambda _: {"source": source}
        )
    if any(band.deaths for band, ok in zip(bands, sound) if not ok) and any(sound):
        wording = "{sheet}: deaths at ages for which {source} has no population were left out."
        deaths.log.warn(wording, sheet=deaths.block.sheet, source=source)
    return [band for band, ok in zip(bands, sound) if ok]


def _lost(bands: list[Band], deaths: Floats, people: Floats, oldest: float) -> list[Band]:
    """Those with no row of deaths, where even the healthier neighbour's rate would give many."""
    if all(band.deaths for band in bands):
        return []
    sizes = np.array([people[band.people].sum() for band in bands])
    counts = pd.Series([deaths[band.deaths].sum() if band.deaths else np.nan for band in bands])
    rates = counts / np.maximum(sizes, 1)
    expected = np.fmin(rates.ffill(), rates.bfill()) * sizes
    return [b for b, n in zip(bands, expected) if not b.deaths and n > _MANY and b.low <= oldest]


def _tell_of_bands(bands: list[Band], deaths: Runs, source: str, by_cause: bool) -> None:
    sheet = deaths.block.sheet
    if any(len(band.deaths) > 1 or len(band.people) > 1 for band in bands):
        wording = "{sheet} and {source} differ in their ages, which were joined into shared bands."
        deaths.log.remark(wording, sheet=sheet, source=source)
    if not by_cause and (absent := [band for band in bands if not band.deaths]):
        nowhere = [f"{b.low:g}" for b in absent if b.low < 95 and b.low not in deaths.starts]
        if nowhere:
            wording = (
                "{sheet} has no row for the ages from {ages}, and that was read as no deaths. If "
                "a row is missing, add it."
            )
            deaths.log.doubt(wording, sheet=sheet, ages=nowhere)
        else:
            wording = "{sheet}: an age that has no row was read as having no deaths."
            deaths.log.remark(wording, sheet=sheet)


def _table(
    deaths: Runs, people: Runs, made: list[tuple[str, Indices, Indices, int]], sheet: Sheet
) -> Runs:
    labels, own, other, heads = zip(*made)

    def added(runs: Runs, name: str, parts: tuple[Indices, ...]) -> list[float]:
        band = np.repeat(np.arange(len(parts)), [len(rows) for rows in parts])
        numbers = runs.sound_numbers(name, np.concatenate(parts))
        return list(map(float, np.bincount(band, numbers, len(parts))))

    first = np.array([rows[0] if len(rows) else head for rows, head in zip(own, heads)])
    table, every = deaths.take(first), np.arange(len(first))
    for name in deaths.counts:
        table = table.with_cells(name, every, added(deaths, name, own))
    block = table.with_cells(AGE, every, np.array(labels, object)).block
    if block.find(POPULATION):
        wording = "{sheet}: its own population was not used, since Population file is given."
        deaths.log.remark(wording, sheet=block.sheet)
    source = people.block.take(np.array([rows[0] for rows in other]))
    cells = source.columns[POPULATION]
    values = np.array(added(people, POPULATION, other), object)
    lines = source.rows if cells.rows is None else cells.rows
    block = replace(
        block,
        columns=block.columns | {POPULATION: Cells(values, cells.places, lines, source.sheet)},
        fields=block.fields | {POPULATION: sheet.field(POPULATION)},
        headers=block.headers | {POPULATION: POPULATION},
    )
    return replace(table, block=block)
