"""Generalized linear models on factors, by iteratively reweighted least squares.

statsmodels would do this, but takes longer to import than a whole run takes.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from reporter.methods.arrays import Floats, divide

if TYPE_CHECKING:
    from scipy.sparse import sparray

Family = Literal["poisson", "cloglog", "log-normal"]
MOST_DESIGN_CELLS = 20_000_000


@dataclass(frozen=True)
class Fit:
    """Coefficients that the data cannot tell apart are the shortest that fit: ask only for
    contrasts that `estimable` allows."""

    coefficients: Floats
    covariance: Floats
    row_space: Floats
    deviance: float
    pearson: float
    df: int
    converged: bool

    def estimable(self, contrast: Floats) -> bool:
        return bool(
            np.allclose(self.row_space @ (self.row_space.T @ contrast), contrast, atol=1e-7)
        )

    def contrast(self, contrast: Floats) -> tuple[float, float]:
        """An estimate and its variance, or NaN."""
        if not (self.converged and self.estimable(contrast)):
            return np.nan, np.nan
        return float(contrast @ self.coefficients), float(contrast @ self.covariance @ contrast)


def indicators(levels: ArrayLike) -> Floats:
    """One column for each level, in the order in which they first come."""
    codes, known = pd.factorize(np.asarray(levels))
    columns: Floats = (codes[:, None] == np.arange(len(known))).astype(float)
    return columns


def binomial_deviance(events: Floats, trials: Floats, q: Floats) -> Floats:
    """Cell by cell."""
    q = np.clip(q, 1e-300, 1 - 1e-16)
    terms: Floats = 2 * (
        special.rel_entr(events, trials * q)
        + special.rel_entr(np.maximum(trials - events, 0), trials * (1 - q))
    )
    return terms


def _moments(
    family: Family, eta: Floats, events: Floats, size: Floats
) -> tuple[Floats, Floats, float]:
    """Weights, working residuals and the deviance."""
    if family == "log-normal":
        residual = np.log(events / size) - eta
        return np.ones_like(eta), residual, float(residual @ residual)
    rate = np.exp(np.clip(eta, -200, 200))
    if family == "poisson":
        mean = size * rate
        return mean, divide(events, mean) - 1, float(2 * special.kl_div(events, mean).sum())
    rate = np.minimum(rate, 30)
    q = -np.expm1(-rate)
    slope = rate * np.exp(-rate)
    deviance = float(binomial_deviance(events, size, q).sum())
    return size * slope * rate / q, (events / size - q) / slope, deviance


def fit(design: "Floats | sparray", events: Floats, size: Floats, family: Family) -> Fit:
    """`size` is the person-years, or the number at risk; for `log-normal`, events/size is the
    rate."""
    sizes, directions = np.linalg.eigh(design.T @ design @ np.eye(design.shape[1]))
    row_space = directions[:, sizes > 1e-10 * sizes.max()]

    def covariance(weights: Floats) -> Floats:
        information = row_space.T @ ((design * weights[:, None]).T @ design @ row_space)
        return np.asarray(row_space @ np.linalg.pinv(information, 1e-15, True) @ row_space.T)

    start = (
        events / size if family == "log-normal" else (events + 0.5) / (size + (family == "cloglog"))
    )
    eta = np.log(-np.log1p(-start) if family == "cloglog" else start)
    weights, residual, _ = _moments(family, eta, events, size)
    # With large counts and a close fit, rounding alone moves the deviance by this much.
    rounding = 1e-14 * float(weights.sum())
    beta, deviance, converged = np.zeros(design.shape[1]), np.inf, False
    for _ in range(100):
        first = np.isinf(deviance)
        step = covariance(weights) @ (design.T @ (weights * (residual + eta * first)))
        for _ in range(30):
            weights, residual, now = _moments(family, design @ (beta + step), events, size)
            if now <= deviance * (1 + 1e-12) + 1e-9 + rounding:
                break
            step /= 2
        converged = abs(deviance - now) < 1e-10 * (now + 0.1) + rounding
        beta, deviance = beta + step, now
        if converged:
            break
    pearson, df = float(weights @ residual**2), len(events) - row_space.shape[1]
    return Fit(beta, covariance(weights), row_space, max(deviance, 0), pearson, df, converged)
