"""What is kept of the columns that describe the patients, and of those adjusted for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reporter.analyses.register.inputs.records import Stays
from reporter.methods.arrays import Floats, Indices
from reporter.methods.quantiles import Distribution
from reporter.methods.sums import Keys, Sparse

MOST_KEPT = 5_000_000
Values = NDArray[np.integer] | NDArray[np.floating]


class TraitTallies:
    """Missing values are not counted."""

    def __init__(self) -> None:
        self.numbers: dict[str, Distribution] = defaultdict(Distribution)
        self._codes: dict[str, Sparse] = defaultdict(Sparse)

    def add(self, group: Indices, traits: Mapping[str, Floats | Indices]) -> None:
        for name, values in traits.items():
            if values.dtype.kind == "f":
                known = ~np.isnan(values)
                self.numbers[name].add(group[known], values[known].astype(float))
            else:
                known = values >= 0
                self._codes[name].add(group[known], values[known].astype(np.intp))

    def codes(self, name: str, members: Sequence[Sequence[int]]) -> tuple[Indices, Keys, Floats]:
        """Group, code and count."""
        return self._codes[name].of(members)


@dataclass(frozen=True)
class Kept:
    """A number for each patient. A missing value is NaN, and a missing label's code is -1."""

    group: NDArray[np.int32]
    first: NDArray[np.uint32]
    last: NDArray[np.uint32]
    outcome: NDArray[np.uint8]
    values: Mapping[str, Values]


class KeptRows:
    """The only patients' rows that are held, and only under Adjust for."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._batches: list[Kept] = []
        self._rows = 0

    def add(self, group: Indices, first: Keys, last: Keys, stays: Stays) -> None:
        self._rows += len(group)
        if not self.names or self._rows > MOST_KEPT:
            self._batches.clear()
            return
        values = {name: _compact(stays.traits[name]) for name in self.names}
        times = first.astype(np.uint32), last.astype(np.uint32)
        outcome = stays.outcome.astype(np.uint8)
        self._batches.append(Kept(group.astype(np.int32), *times, outcome, values))

    def whole(self) -> Kept | None:
        """None if there is nothing to adjust for, or there are too many patients."""
        batches = self._batches
        if len(batches) > 1:
            values: dict[str, Any] = {
                name: np.concatenate([batch.values[name] for batch in batches])
                for name in self.names
            }
            whole = Kept(
                np.concatenate([batch.group for batch in batches]),
                np.concatenate([batch.first for batch in batches]),
                np.concatenate([batch.last for batch in batches]),
                np.concatenate([batch.outcome for batch in batches]),
                values,
            )
            self._batches = [whole]
        return next(iter(self._batches), None)


def _compact(values: Floats | Indices) -> Values:
    return values.astype(np.float32) if values.dtype.kind == "f" else values.astype(np.int32)
