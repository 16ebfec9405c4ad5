"""Daw's and Rhodes's curves for the generation factor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from reporter.methods.arrays import Floats, divide, finite, log


def infection_curve(infection: Floats, intercept: float, slope: float, ceiling: float) -> Floats:
    """Daw's g = a + b·log₁₀(I/(B − I))."""
    return finite(intercept + slope * log(divide(infection, ceiling - infection)) / np.log(10))


def _line(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Intercepts, slopes and sums of squares of y on each row of x."""
    centred = x - x.mean(axis=-1, keepdims=True)
    slope = divide(centred @ (y - y.mean()), (centred**2).sum(axis=-1), 0)
    sse: Floats = ((y - y.mean() - slope[..., None] * centred) ** 2).sum(axis=-1)
    return y.mean() - slope * x.mean(axis=-1), slope, sse


def _search(sse: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The point in a box with the least sum of squares, by ever finer grids. With one or two
    unknowns this cannot stall in a flat valley or depend on a starting guess."""
    box_low, box_high = low, high
    for _ in range(24):
        grid = np.stack(np.meshgrid(*np.linspace(low, high, 41).T, indexing="ij"), axis=-1).reshape(
            -1, len(low)
        )
        best: Floats = grid[np.nanargmin(sse(grid))]
        reach = (high - low) / 5
        low, high = np.maximum(best - reach, box_low), np.minimum(best + reach, box_high)
    return best


def fit_infection_curve(infection: Floats, g: Floats) -> tuple[float, float, float, bool]:
    """a, b and B by least squares in g, with B above every I; and whether B is within reach."""

    def line(points: Floats) -> tuple[Floats, Floats, Floats]:
        ceiling = infection.max() * (1 + np.exp(points))
        return _line(np.log10(infection / (ceiling - infection)), g)

    best = _search(lambda points: line(points)[2], np.array([-12.0]), np.array([7.0]))
    intercept, slope, _ = line(best[None])
    ceiling = float(infection.max() * (1 + np.exp(best[0])))
    return float(intercept[0]), float(slope[0]), ceiling, bool(-11.9 < best[0] < 6.9)


@dataclass(frozen=True)
class Logistic:
    """Rhodes's g = (A + B·e^(k(θ − θ₀)))/(1 + e^(k(θ − θ₀)))."""

    early: float
    late: float
    steepness: float
    midpoint: float
    sse: float
    suits: bool  # it turns within the births observed, between levels that are possible, and fits

    def at(self, birth: Floats) -> Floats:
        values: Floats = self.early + (self.late - self.early) * special.expit(
            self.steepness * (birth - self.midpoint)
        )
        return values


def fit_logistic(birth: Floats, g: Floats) -> Logistic:
    span = float(np.ptp(birth))

    def line(points: Floats) -> tuple[Floats, Floats, Floats]:
        return _line(special.expit(np.exp(points[:, :1]) * (birth - points[:, 1:])), g)

    best = _search(
        lambda points: line(points)[2],
        np.array([np.log(0.5 / span), birth.min() - span]),
        np.array([np.log(60 / span), birth.max() + span]),
    )
    early, change, sse = (float(value[0]) for value in line(best[None]))
    late, steepness, midpoint = early + change, float(np.exp(best[0])), float(best[1])
    turns = birth.min() + span / 10 < midpoint < birth.max() - span / 10 and steepness * span > 3
    close = sse < 0.05 * float(((g - g.mean()) ** 2).sum())
    suits = bool(turns and close and min(early, late) > -1e-6)
    return Logistic(early, late, steepness, midpoint, sse, suits)
