"""An estimate with its confidence limits: as one value, and as three columns of a table."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class Verdict(Enum):
    """What limits say of a value that would mean no difference."""

    CLEAR = "they exclude it"
    CHANCE = "they include it"
    UNTESTED = "there are none, or they have no width"


@dataclass(frozen=True)
class Estimate:
    value: float
    lower: float | None = None
    upper: float | None = None

    def direction(self, no_difference: float = 0) -> int:
        """1 above the value that would mean no difference, -1 below it, and 0 on it."""
        if math.isclose(self.value, no_difference, abs_tol=1e-12):
            return 0
        return 1 if self.value > no_difference else -1

    def verdict(self, no_difference: float = 0) -> Verdict:
        """A limit that is missing on one side is no bound on that side."""
        if self.lower == self.upper:
            return Verdict.UNTESTED
        lower = -math.inf if self.lower is None else self.lower
        upper = math.inf if self.upper is None else self.upper
        return Verdict.CHANCE if lower <= no_difference <= upper else Verdict.CLEAR


def limit_names(column: str) -> tuple[str, str]:
    return f"{column}_lower", f"{column}_upper"


def with_limit_names(column: str) -> tuple[str, str, str]:
    return (column, *limit_names(column))


def limited(
    column: str, value: ArrayLike, limits: tuple[ArrayLike, ArrayLike] | None
) -> dict[str, Floats]:
    """The three columns of an estimate. What is infinite has no value."""
    unknown = np.full(np.shape(value), np.nan)
    parts = (np.asarray(part, float) for part in (value, *(limits or (unknown, unknown))))
    return {
        name: np.where(np.isfinite(part), part, np.nan)
        for name, part in zip(with_limit_names(column), parts)
    }


def estimates_in(frame: pd.DataFrame, column: str, scale: float = 1) -> tuple[Floats, ...]:
    """A column's values, lower limits and upper limits."""
    return tuple(frame[name].to_numpy(float) * scale for name in with_limit_names(column))


def has_limits(frame: pd.DataFrame, column: str) -> bool:
    return bool(frame[limit_names(column)[0]].notna().any())
