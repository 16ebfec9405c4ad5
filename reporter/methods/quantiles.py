"""Quartiles by group, of more numbers than are kept."""

from collections.abc import Sequence

import numpy as np

from reporter.methods.arrays import Floats, Indices
from reporter.methods.sums import KEY_BITS, Keys, Sparse

MOST_DISTINCT = 500_000
_SIGN = np.uint64(1 << 63)
_DROPPED_BITS = np.uint64(64 - KEY_BITS)
_FIGURES_KEPT = 8


def _keys(values: Floats) -> Keys:
    """The leading bits of each number, in the numbers' own order."""
    bits = (values + 0.0).view(np.uint64)
    return (np.where(bits & _SIGN, ~bits, bits | _SIGN) >> _DROPPED_BITS).astype(np.int64)


def _values(keys: Keys) -> Floats:
    bits = keys.astype(np.uint64) << _DROPPED_BITS
    rough = np.where(bits & _SIGN, bits ^ _SIGN, ~bits).view(float)
    return np.array([float(f"{value:.{_FIGURES_KEPT}g}") for value in rough])


class Distribution:
    """How often each value occurs, to eight figures. Past half a million distinct values, fewer
    figures are kept, whatever the order of the rows."""

    def __init__(self) -> None:
        self._counts = Sparse()
        self._mask = -1

    def add(self, group: Indices, values: Floats) -> None:
        self._counts.add(group, _keys(values) & self._mask)
        while len(self._counts) > MOST_DISTINCT and -self._mask < 1 << 22:
            self._mask *= 4
            groups, keys, counts = self._counts.entries()
            self._counts = Sparse()
            self._counts.add(groups, keys & self._mask, counts)

    def counts(self, members: Sequence[Sequence[int]], most: int) -> tuple[Floats, Floats] | None:
        """The distinct values, and groups × values of their counts; None if over `most`."""
        group, keys, counts = self._counts.of(members)
        distinct, column = np.unique(keys, return_inverse=True)
        if len(distinct) > most:
            return None
        table = np.zeros((len(members), len(distinct)))
        table[group, column] = counts
        return _values(distinct), table

    def sizes(self, members: Sequence[Sequence[int]]) -> Floats:
        group, _, counts = self._counts.of(members)
        return np.bincount(group, counts, len(members)).astype(float)

    def quantiles(self, members: Sequence[Sequence[int]], shares: Sequence[float]) -> Floats:
        """Groups × shares, interpolated between the ordered values as R and Excel do."""
        _, keys, counts = self._counts.of(members)
        sizes = self.sizes(members)[:, None]
        found = np.full((len(members), len(shares)), np.nan)
        known = sizes[:, 0] > 0
        rank = ((sizes - 1) * np.array(shares) + np.cumsum(sizes)[:, None] - sizes)[known]
        low, high = (
            _values(keys[np.searchsorted(np.cumsum(counts), side.ravel(), "right")])
            for side in (np.floor(rank), np.ceil(rank))
        )
        found[known] = (low + (high - low) * (rank % 1).ravel()).reshape(rank.shape)
        return found
