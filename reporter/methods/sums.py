"""Sums by group that add up over batches of patients, and over groups."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reporter.methods.arrays import Floats, Indices

Keys = NDArray[np.int64]
KEY_BITS = 42
_SMALL_BITS = 8


def packed(first: NDArray[np.integer], *small: NDArray[np.integer]) -> Keys:
    """Several whole numbers as one key. All but the first are below 256."""
    key = first.astype(np.int64)
    for number in small:
        key = key << _SMALL_BITS | number
    return key


def unpacked(key: Keys, numbers: int) -> list[Keys]:
    small = [key >> at * _SMALL_BITS & (1 << _SMALL_BITS) - 1 for at in range(numbers - 1)]
    return [key >> (numbers - 1) * _SMALL_BITS, *reversed(small)]


class Dense:
    """Groups × cells. Groups are numbered as they turn up."""

    def __init__(self, cells: int) -> None:
        self.values: Floats = np.zeros((0, cells))

    def add(self, group: Indices, cell: Indices, weights: Floats | None = None) -> None:
        if len(group):
            cells, groups = self.values.shape[1], int(group.max()) + 1
            self.add_table(
                np.bincount(group * cells + cell, weights, groups * cells).reshape(groups, cells)
            )

    def add_table(self, table: NDArray[Any]) -> None:
        self.values = self._padded(len(table))
        self.values[: len(table)] += table

    def _padded(self, groups: int) -> Floats:
        missing = groups - len(self.values)
        return np.pad(self.values, ((0, missing), (0, 0))) if missing > 0 else self.values

    def of(self, members: Sequence[Sequence[int]]) -> Floats:
        """One row for each list of groups."""
        every = np.concatenate(members).astype(np.intp)
        starts = np.cumsum([0, *map(len, members)])[:-1]
        return np.add.reduceat(self._padded(int(every.max()) + 1)[every], starts, axis=0)


class Sparse:
    """Sums by group and by a whole-number key below 2⁴², for keys too many to lay out."""

    def __init__(self) -> None:
        self._keys: Keys = np.empty(0, np.int64)
        self._sums: Floats = np.empty(0)

    def __len__(self) -> int:
        return len(self._keys)

    def add(self, group: Indices, key: NDArray[np.integer], weights: Floats | None = None) -> None:
        keys = group.astype(np.int64) << KEY_BITS | key
        if weights is None:
            keys, counts = np.unique(keys, return_counts=True)
            weights = counts.astype(float)
        self._keys, self._sums = _summed(
            np.concatenate([self._keys, keys]), np.concatenate([self._sums, weights])
        )

    def entries(self) -> tuple[Indices, Keys, Floats]:
        """Group, key and sum, in that order of sorting."""
        return (
            (self._keys >> KEY_BITS).astype(np.intp),
            self._keys & ((1 << KEY_BITS) - 1),
            self._sums,
        )

    def of(self, members: Sequence[Sequence[int]]) -> tuple[Indices, Keys, Floats]:
        """The entries, with each list of groups as one."""
        group, key, sums = self.entries()
        old = np.concatenate(members).astype(np.intp)
        first, stop = np.searchsorted(group, old), np.searchsorted(group, old, "right")
        sizes = stop - first
        rows = np.arange(sizes.sum()) + np.repeat(first - np.cumsum(sizes) + sizes, sizes)
        joined = Sparse()
        joined.add(
            np.repeat(np.repeat(np.arange(len(members)), list(map(len, members))), sizes),
            key[rows],
            sums[rows],
        )
        return joined.entries()


def _summed(keys: Keys, weights: Floats) -> tuple[Keys, Floats]:
    if not len(keys):
        return keys, weights
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[starts], np.add.reduceat(weights[order], starts)


class TimeInBands:
    """Person-time between edges, from where each stay begins and ends. The last band is open."""

    def __init__(self, edges: Floats) -> None:
        self.edges = edges
        self._ends, self._parts = Dense(len(edges)), Dense(len(edges))

    def band(self, values: Floats) -> Indices:
        return np.searchsorted(self.edges, values, "right") - 1

    def add(self, group: Indices, values: Floats, sign: int) -> Indices:
        """Stays end with +1 and begin with −1. Returns the bands."""
        band = self.band(values)
        self._ends.add(group, band, np.full(len(group), float(sign)))
        self._parts.add(group, band, sign * (values - self.edges[band]))
        return band

    def of(self, members: Sequence[Sequence[int]]) -> Floats:
        ends = self._ends.of(members)
        beyond = ends.sum(axis=1, keepdims=True) - np.cumsum(ends, axis=1)
        time: Floats = beyond * np.append(np.diff(self.edges), 0) + self._parts.of(members)
        return np.where(time > 1e-9, time, 0)
