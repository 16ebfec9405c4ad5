"""Under Hide counts below, no sums of what is shown leave one value for a small count.

The reader knows how the program works: probing it shows which numbers are sums of the input's,
and with what weights, whatever their columns are called. Integer programming does the rest.
"""

import dataclasses
import html
import re
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

import reporter
from reporter.document.table import HIDDEN, Kind, Table
from reporter.reading.study import Request
from reporter.run import hiding
from reporter.run.pipeline import drafts
from tests.run.people import DESIGNS
from tests.support import all_text, slow_but

QUICK = ("survival by intervals", "period")
EVERY = slow_but(QUICK, DESIGNS)


def settings_of(name, below):
    return DESIGNS[name].settings | ({"Hide counts below": below} if below else {})


def report_on(name, people, below=None):
    design = DESIGNS[name]
    request = Request(design.analysis, settings_of(name, below), split_by=design.split_by)
    return drafts(design.sheets(people), request)[0].finished(("html", "xlsx"))


def numbers_in(value, place):
    """Each number in tables, figures or findings: where it stands, itself, and its column."""
    if isinstance(value, Table):
        within = [c for one in value.columns for c in (one, *one.in_brackets, one.otherwise) if c]
        keys = list(value.frame[[key.name for key in value.keys]].astype(str).itertuples(False))
        for column in within:
            for key, cell in zip(keys, value.frame[column.name]):
                yield (*place, column.name, *key), cell, column
        if value.footer is not None:
            yield from numbers_in(value.footer.to_dict("list"), (*place, "footer"))
    elif dataclasses.is_dataclass(value):
        yield from numbers_in(vars(value), place)
    elif isinstance(value, dict | list | tuple | np.ndarray):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(item, (*place, key))
    elif isinstance(value, float | int | np.number):
        yield place, value, None


def everything_in(report):
    parts = (dict(report.tables), dict(report.exhibits), report.findings, report.lookup)
    return list(numbers_in(parts, ()))


def is_count(column):
    return column is not None and column.kind is Kind.COUNT


@cache
def sums_of(name):
    """The weights of each number that is a sum of the input's; and those of the counts alone."""
    random, size = np.random.default_rng(1), DESIGNS[name].size
    inputs = random.integers(20, 60, (size + 1, size))
    found = [everything_in(report_on(name, people)) for people in inputs]
    numbers = [
        {at: n for at, n, _ in one if not isinstance(n, str) and pd.notna(n)} for one in found
    ]
    places = list(set(numbers[0]).intersection(*numbers))
    values = np.array([[one[place] for place in places] for one in numbers], float).clip(
        -1e12, 1e12
    )
    weights = np.linalg.lstsq(inputs, values, rcond=None)[0]
    exact = np.abs(inputs @ weights - values).max(axis=0) < 1e-8
    # A standardized rate is linear too, but its weights are the populations, which are withheld.
    exact &= np.abs(weights).max(axis=0) > 0.1
    sums = {place: row for place, row, fits in zip(places, weights.T.round(9), exact) if fits}
    counts = [sums[place] for place, _, column in found[0] if is_count(column) and place in sums]
    assert counts
    return sums, np.unique(np.vstack([np.eye(size), counts]), axis=0)


def pinned(name, people, below, hide=True):
    """The weights of each small count for which only one value fits all that is shown."""
    sums, counts = sums_of(name)
    known, secrets = [], [row for row in counts if 0 < row @ people < below]
    for place, shown, column in everything_in(report_on(name, people, below if hide else None)):
        if (row := sums.get(place)) is None:
            continue
        truth = row @ people
        if shown != HIDDEN:
            if shown is not None and abs(shown - truth) <= 0.051:
                known.append(LinearConstraint(row, truth - 1e-6, truth + 1e-6))
            continue
        may_be_large = column.parts or (DESIGNS[name].split_by and "All" in place)
        known.append(LinearConstraint(row, int(below > 2), np.inf if may_be_large else below - 1))
        secrets += [row] if truth < below else []

    def could_differ(row):
        truth = row @ people
        other = (LinearConstraint(row, ub=truth - 0.01), LinearConstraint(row, lb=truth + 0.01))
        return any(
            milp(np.ones(len(row)), integrality=1, constraints=[*known, one]).success
            for one in other
        )

    return [row for row in secrets if not could_differ(row)]


def one_small(name, at):
    people = np.random.default_rng(at).integers(20, 60, DESIGNS[name].size)
    people[at] = 3
    return people


@pytest.mark.parametrize("name", EVERY)
def test_one_small_count_among_large_ones_is_never_given_back(name):
    if name != "trend, treated":  # its counts are margins, which tell none of the four numbers
        assert pinned(name, one_small(name, 0), 5, hide=False)
    for at in range(DESIGNS[name].size):
        assert not pinned(name, one_small(name, at), 5), f"number {at}"


@pytest.mark.parametrize("name", EVERY)
def test_no_small_count_is_given_back_in_random_inputs(name):
    random, tried = np.random.default_rng(14), 0
    for below in (2, 3, 5) * (2 if name in QUICK else 4):
        people = random.choice([0, 1, 1, 2, 4, 5, 6, 9, 17, 30], DESIGNS[name].size)
        try:
            assert not pinned(name, people, below), f"{people}, below {below}"
            tried += 1
        except reporter.InputError:
            continue
    assert tried >= 4


def test_the_reader_does_find_a_count_that_a_total_gives_back(monkeypatch):
    monkeypatch.setattr(hiding._Rule, "allows", lambda *_: True)
    assert pinned("survival by intervals", one_small("survival by intervals", 0), 5)


def read(path):
    """What a reader sees of a file, or could find in it."""
    if path.suffix == ".xlsx":
        cells = (c for page in openpyxl.load_workbook(path) for row in page.values for c in row)
        return " ".join([*map(str, cells), *re.findall(r"<(?:c:)?v>(.*?)<", all_text(path))])
    text = re.sub(r"<style.*?</style>|<[^>]+>", " ", all_text(path), flags=re.S)
    return html.unescape(text)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in DESIGNS if not DESIGNS[name].split_by])
def test_no_file_holds_a_count_that_is_withheld_from_the_tables(tmp_path, name):
    design = DESIGNS[name]
    people = np.random.default_rng(3).integers(2200, 4000, design.size)
    people[0] = 737
    every = {f"{n:.0f}" for n in sums_of(name)[1] @ people if n} | {str(people.sum())}
    hidden = everything_in(report_on(name, people, 1000))
    shown = {f"{n:.0f}" for _, n, column in hidden if is_count(column) and n != HIDDEN}
    assert "737" in every - shown
    result = reporter.run(design.sheets(people), design.analysis, settings=settings_of(name, 1000))
    for file in ("a.xlsx", "a.html", "a.json", "tables"):
        text = read(result.save(tmp_path / file))
        if file != "tables":
            text = re.sub(r"(?<=\d)[,\u2009\u202f](?=\d{3}\b)", "", text)
        leaked = set(re.findall(r"(?<![\w.·])(\d+)(?:\.0)?(?![\w.·])", text)) & (every - shown)
        assert not leaked, file
