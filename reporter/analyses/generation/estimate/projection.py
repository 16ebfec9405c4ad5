"""The rates that a group has yet to meet, and how well they would have been foreseen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.generation.declaration import LEE_CARTER
from reporter.analyses.generation.inputs import Surface
from reporter.domain.estimate import limited
from reporter.methods import lee_carter
from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.cohort_table import Tables, prediction_limits
from reporter.methods.lee_carter import LeeCarter
from reporter.methods.limits import Limits

FEWEST_PERIODS, FEWEST_YEARS = 6, 10
_FEWEST_FITTED_IN_TEST, _YEARS_TESTED = 4, 10


@dataclass(frozen=True)
class Projection:
    """It starts from the last rates seen. Without a `fit`, they stay as they are; with one,
    a rate that is lacking is the fitted one."""

    surface: Surface
    fit: LeeCarter | None

    def change(self, steps: Indices) -> Floats:
        """At each band, the factor by which the rate changes in so many periods."""
        return np.exp((self.fit.b * self.fit.drift if self.fit else 0.0) * steps)

    def rates(self, steps: Indices) -> Floats:
        last = self.surface.m[-1]
        if self.fit:
            lacking = np.isnan(last) | (self.surface.ages.open[0] & (last == 0))
            last = np.where(lacking, self.fit.last_rates, last)
        return np.asarray(last * self.change(steps))

    def errors(self, steps: Indices) -> Floats:
        """What those rates inherit of the chance error in the last ones seen."""
        fit, years = self.fit, self.surface.years
        assert fit is not None
        usual = fit.last_rates
        variance = fit.dispersion * (usual**2 if years is None else divide(usual, years[-1]))
        return np.asarray(np.sqrt(np.nan_to_num(variance)) * self.change(steps))

    def limits(self, tables: Tables, steps: Indices, errors: Floats, level: float) -> Limits:
        assert self.fit is not None
        return prediction_limits(tables, steps, errors, self.fit.futures(int(steps.max())), level)


def _counts(surface: Surface) -> tuple[Floats, Floats, bool]:
    if surface.deaths is None or surface.years is None:
        return surface.m, np.ones_like(surface.m), False
    return surface.deaths, surface.years, True


def periods_to_fit(surface: Surface) -> Mask:
    return np.asarray(lee_carter.usable(*_counts(surface)).any(axis=1))


def project(surface: Surface, method: str) -> Projection:
    return Projection(surface, lee_carter.fit(*_counts(surface)) if method == LEE_CARTER else None)


def tested(surface: Surface, method: str, step: float, level: float) -> pd.DataFrame | None:
    """The last ten years, or the last third, as they would have been projected from the others.

    The figure is the period table's years to live from the first age."""
    usable = np.flatnonzero(periods_to_fit(surface))
    held_back = min(len(usable) // 3, max(round(_YEARS_TESTED / step), 2))
    if not held_back or (method == LEE_CARTER and len(usable) - held_back < _FEWEST_FITTED_IN_TEST):
        return None
    last, later = usable[-held_back - 1], usable[-held_back:]
    projection = project(surface.until(last + 1), method)
    steps = np.repeat((later - last)[:, None], len(surface.lag), axis=1)
    foreseen, seen = (
        Tables(surface.ages, projection.rates(steps)),
        Tables(surface.ages, surface.m[later]),
    )
    limits = None
    if projection.fit:  # the rates that came have their own share of chance
        errors = np.sqrt(2) * projection.errors(steps)
        lower, upper = projection.limits(foreseen, steps, errors, level)
        limits = lower[:, 0], upper[:, 0]
    frame = pd.DataFrame(
        {
            "group": surface.group,
            "period": [surface.labels[at] for at in later],
            "fitted_to": surface.labels[last],
            "observed_e": seen.ahead[:, 0],
            **limited("projected_e", foreseen.ahead[:, 0], limits),
            "error": foreseen.ahead[:, 0] - seen.ahead[:, 0],
        }
    )
    return frame[foreseen.inside.all(axis=1) & seen.inside.all(axis=1)]
