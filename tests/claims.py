"""Properties that the findings of every analysis must have. Each takes results of `run`."""

import dataclasses
import math
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from reporter.analyses.common.findings import Contrast, Stated, Tested
from reporter.writers.prose import plain_paragraphs
from tests.support import report_of

_NUMBER = re.compile(r"(?<![\w.·])\d+(?:,\d{3})*(?:\.\d+)?(?!\w)")
_TIME = re.compile(r"(\d+(?:\.\d+)?)\s(day|week|month|year)s?\b")
_YEARS_IN = {"day": 1 / 365.25, "week": 7 / 365.25, "month": 1 / 12, "year": 1}


def seeds(number, everyday=(1,)):
    """All but the `everyday` ones are slow."""
    return [
        pytest.param(seed, marks=() if seed in everyday else pytest.mark.slow)
        for seed in range(number)
    ]


def said(result, sections=("findings", "results")):
    """The prose as plain text. `findings` is also the workbook's Summary."""
    report = report_of(result, "xlsx")
    return " ".join(text for section in sections for text in plain_paragraphs(report, section))


def findings_of(result):
    return report_of(result, "xlsx").findings


def _walk(value, path=""):
    """Every part of the findings, with the names of the fields that lead to it."""
    yield path, value
    if isinstance(value, Stated) and value.tied:
        yield f"{path}.estimate.value", value.estimate.value
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _walk(getattr(value, field.name), f"{path}.{field.name}")
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _walk(item, path)


def claims(result, kind):
    """All the findings of one type, such as Contrast or Tested, however deep they lie."""
    return [value for _, value in _walk(findings_of(result)) if isinstance(value, kind)]


def assert_reversed(result, swapped):
    """Two groups, with each in turn as the reference: directions turn, and verdicts stay."""
    forward, backward = claims(result, Contrast), claims(swapped, Contrast)
    assert forward and len(forward) == len(backward)
    for one, other in zip(forward, backward):
        assert one.differs == other.differs, (one, other)
        assert not one.differs or one.higher != other.higher, (one, other)
        assert one.verdict == other.verdict, (one, other)
    for one, other in zip(claims(result, Tested), claims(swapped, Tested), strict=True):
        assert math.isclose(one.p_value, other.p_value, rel_tol=1e-6, abs_tol=1e-12)


def assert_same_claims(result, other, renamed=None, ignore=()):
    """The same findings in any order, once `result`'s groups are `renamed`. Give both the same
    reference group. `ignore` names fields that rightly follow the order."""

    def leaves(of, names):
        return Counter(
            (path, f"{value + 0.0:.5g}" if isinstance(value, float) else names.get(value, value))
            for path, value in _walk(findings_of(of))
            if isinstance(value, str | int | float | np.generic | None)
            and not set(path.split(".")) & set(ignore)
        )

    first, second = leaves(result, renamed or {}), leaves(other, {})
    assert first == second, (first - second, second - first)


def assert_numbers_in_tables(result, scales=(1, 100), also=()):
    """Each number in a sentence is a cell times one of `scales`, a ratio's distance from 1 in
    per cent, or one of `also` (a setting, or a total)."""
    text, cells, labels = said(result), [], set()
    for table in result.tables.values():
        cells.append(table.select_dtypes("number").to_numpy(float).ravel())
        labels |= set(map(str, table.select_dtypes(exclude="number").to_numpy().ravel()))
    cells = np.abs(np.concatenate(cells))
    groups = findings_of(result).groups
    known = np.concatenate(
        [
            *(cells * scale for scale in scales),
            100 * np.abs(cells - 1),
            [*also, len(groups), 100, 100 * report_of(result, "json").confidence],
        ]
    )
    for label in sorted(filter(_NUMBER.search, labels), key=len, reverse=True):
        text = re.sub(rf"(?<![\w.]){re.escape(label)}(?!\w|[.,]\d)", "", text)
    text = re.sub(r"P\s<\s0\.001|(fewer|more) than (1|99)\b|\d+ groups", "", text)
    for found in _NUMBER.finditer(text):
        decimals = len(found[0].partition(".")[2])
        apart = np.abs(known - float(found[0].replace(",", "")))
        around = text[max(found.start() - 60, 0) : found.end() + 30]
        assert (apart <= 0.500001 * 10.0**-decimals).any(), f"{found[0]} in “{around}”"


def assert_nothing_past(result, years):
    """No sentence names a length of time beyond the follow-up."""
    times = _TIME.findall(said(result))
    assert times
    for number, unit in times:
        assert float(number) * _YEARS_IN[unit] <= years * 1.005, f"{number} {unit}s"


def assert_about_one_in_twenty(claimed, least=0.02):
    """`claimed` says, for each sample without a true difference, whether one was claimed.

    Counts too small to show anything can rightly give fewer: then pass least=0.
    """
    claimed = pd.Series(list(claimed), dtype=float)
    margin = 2.5 * math.sqrt(0.05 * 0.95 / len(claimed))
    print(f"claimed in {claimed.mean():.1%} of {len(claimed)}")
    assert least <= claimed.mean() <= 0.055 + margin
