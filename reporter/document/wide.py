"""A tidy table spread wide, as both the workbook and the report show it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reporter.document.table import Column, Table

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class WideColumn:
    column: Column
    under: tuple[object, ...]  # the values of the keys that go across
    positions: Positions  # the tidy row behind each wide row, or -1


def stub_keys(table: Table) -> list[Column]:
    return [key for key in table.keys if key.name not in table.across]


def spread(table: Table, columns: tuple[Column, ...]) -> tuple[Positions, list[WideColumn]]:
    """One tidy row for each wide row, to take its keys from, and the wide columns."""
    frame = table.frame
    if not table.across:
        rows = np.arange(len(frame))
        return rows, [WideColumn(column, (), rows) for column in columns]
    wide_row = _numbered(frame, [key.name for key in stub_keys(table)])
    _, rows = np.unique(wide_row, return_index=True)
    block = _numbered(frame, list(table.across))
    spread_at = next((at for at, column in enumerate(columns) if not column.once), len(columns))
    wide = [WideColumn(column, (), rows) for column in columns[:spread_at]]
    for first in np.unique(block, return_index=True)[1]:
        members = np.flatnonzero(block == block[first])
        positions = np.full(len(rows), -1)
        positions[wide_row[members]] = members
        under = tuple(frame[key].iloc[first] for key in table.across)
        wide += [WideColumn(column, under, positions) for column in columns if not column.once]
    return rows, wide + [WideColumn(c, (), rows) for c in columns[spread_at:] if c.once]


def _numbered(frame: pd.DataFrame, keys: list[str]) -> Positions:
    """Number the combinations of keys: labels in the order they come, numbers by size."""
    code = np.zeros(len(frame), np.intp)
    for key in keys:
        codes, values = pd.factorize(frame[key], sort=frame[key].dtype.kind in "fi")
        code = code * (len(values) + 1) + codes
    numbers: Positions = np.unique(code, return_inverse=True)[1]
    return numbers
