"""Groups of unequal length as one padded array, and arithmetic that gives NaN for no answer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Ragged:
    """Maps the rows of a long table, sorted by group, to a groups × steps array and back."""

    names: list[str]
    row: Indices
    step: Indices

    @classmethod
    def of(cls, groups: Any) -> "Ragged":
        row, names = pd.factorize(np.asarray(groups, dtype=object))
        return cls(list(names), row, np.arange(len(row)) - np.searchsorted(row, row))

    @classmethod
    def of_lengths(cls, names: list[str], lengths: Indices) -> "Ragged":
        row = np.repeat(np.arange(len(names)), lengths)
        return cls(names, row, np.arange(len(row)) - np.searchsorted(row, row))

    @property
    def lengths(self) -> Indices:
        return np.bincount(self.row, minlength=len(self.names))

    @property
    def groups(self) -> NDArray[np.object_]:
        return np.array(self.names, dtype=object)[self.row]

    def spread(self, values: Any, fill: Any = np.nan) -> NDArray[Any]:
        values = np.asarray(values)
        shape = (len(self.names), self.step.max(initial=-1) + 1, *values.shape[1:])
        padded = np.full(shape, fill, dtype=bool if values.dtype == bool else float)
        padded[self.row, self.step] = values
        return padded

    def gather(self, padded: NDArray[Any]) -> NDArray[Any]:
        return padded[self.row, self.step]

    def last(self, padded: NDArray[Any]) -> NDArray[Any]:
        return padded[np.arange(len(self.names)), self.lengths - 1]

    def where(self, marked: Mask) -> list[str]:
        """The groups that are marked, or that have a marked step."""
        any_step = marked.reshape(len(self.names), -1).any(axis=1)
        return [self.names[at] for at in np.flatnonzero(any_step)]


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = np.nan) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.equal(bottom, 0), otherwise, np.true_divide(top, bottom))


def log(values: ArrayLike) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        logs: Floats = np.log(values)
    return logs


def force_of(probability: ArrayLike) -> Floats:
    """−ln(1 − q): the integrated force that takes the share q; infinite at q = 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        force: Floats = -np.log1p(-np.minimum(probability, 1.0))
    return force + 0.0


def finite(values: ArrayLike) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def round_half_up(values: Floats, decimals: int | None) -> Floats:
    """Unchanged when `decimals` is None. A half that binary fractions hold just short goes up."""
    if decimals is None:
        return values
    scaled = values * 10.0**decimals
    rounded: Floats = np.floor(scaled * (1 + 4e-15) + 0.5) / 10.0**decimals
    return rounded


def whole(values: Floats, decimals: int | None) -> Floats:
    """Whole numbers, when rates are rounded at all."""
    return round_half_up(values, None if decimals is None else 0)


def from_here_on(values: Floats) -> Floats:
    """Along each row, the sum of a step and all later ones."""
    sums: Floats = np.flip(np.cumsum(np.flip(values, 1), 1), 1)
    return sums


def following(values: Floats, fill: float = 0.0) -> Floats:
    return np.concatenate([values[:, 1:], np.full_like(values[:, :1], fill)], axis=1)


def preceding(values: Floats, fill: float = 0.0) -> Floats:
    return np.concatenate([np.full_like(values[:, :1], fill), values[:, :-1]], axis=1)


def interpolate(at: ArrayLike, times: Floats, values: Floats) -> Floats:
    """Each row's value at one time, on a straight line between its points; NaN outside them."""
    at = np.broadcast_to(np.asarray(at, float), len(times))[:, None]
    after = np.minimum((times < at - 1e-9).sum(axis=1, keepdims=True), times.shape[1] - 1)
    before = np.maximum(after - 1, 0)
    t0, t1 = (np.take_along_axis(times, side, 1) for side in (before, after))
    v0, v1 = (np.take_along_axis(values, side, 1) for side in (before, after))
    between = np.where((t0 <= at) & (at <= t1), v0 + (v1 - v0) * divide(at - t0, t1 - t0), np.nan)
    return np.where(np.abs(t1 - at) <= 1e-9, v1, between)[:, 0]


def run_down(q: Floats, radix: float, decimals: int | None = None) -> tuple[Floats, Floats]:
    """Survivors l, with one more step than q, and exits d = l·q. Once l is 0 it stays 0."""
    l = np.full((q.shape[0], q.shape[1] + 1, *q.shape[2:]), float(radix))
    if decimals is None:
        l[:, 1:] *= np.cumprod(1 - q, axis=1)
        l[np.logical_or.accumulate(l == 0, axis=1)] = 0
        return l, np.where(l[:, :-1] == 0, 0, l[:, :-1] * q)
    d = np.empty_like(q)
    for step in range(q.shape[1]):
        exits = np.minimum(whole(l[:, step] * q[:, step], decimals), l[:, step])
        d[:, step] = np.where(l[:, step] == 0, 0, exits)
        l[:, step + 1] = l[:, step] - d[:, step]
    return l, d
