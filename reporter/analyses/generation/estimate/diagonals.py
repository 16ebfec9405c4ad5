"""One group's life tables by year of birth, beside the period tables that they start in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reporter.analyses.generation.estimate.projection import Projection
from reporter.analyses.generation.inputs import Surface
from reporter.domain.estimate import limited
from reporter.methods.arrays import Floats, Indices, Mask, divide, from_here_on
from reporter.methods.cohort_table import Tables, along, periods_met
from reporter.methods.life_table import usual_years_lived
from reporter.methods.limits import Limits, difference_limits, log_log_limits, normal_limits


@dataclass(frozen=True)
class Diagonals:
    """Arrays are generations × bands."""

    surface: Surface
    projection: Projection | None
    radix: float
    level: float

    @cached_property
    def period(self) -> Indices:
        return periods_met(len(self.surface.starts), self.surface.lag)

    @cached_property
    def steps(self) -> Indices:
        """Past the last period seen."""
        return np.maximum(self.period - (len(self.surface.starts) - 1), 0)

    @cached_property
    def seen(self) -> Tables:
        return Tables(self.surface.ages, along(self.surface.m, self.period), self.radix)

    @cached_property
    def whole(self) -> Tables:
        if self.projection is None:
            return self.seen
        begun = self.seen.inside.any(axis=1, keepdims=True)
        m = np.where((self.steps > 0) & begun, self.projection.rates(self.steps), self.seen.m)
        return Tables(self.surface.ages, m, self.radix)

    @cached_property
    def by_period(self) -> Tables:
        return Tables(self.surface.ages, self.surface.m)

    @cached_property
    def deaths(self) -> Floats:
        """Behind each rate that was seen; NaN with rates alone."""
        if self.surface.deaths is None:
            return np.full(self.period.shape, np.nan)
        return along(self.surface.deaths, self.period)

    @cached_property
    def projected(self) -> Mask:
        return self.whole.inside & (self.steps > 0)

    @cached_property
    def e_limits(self) -> Limits:
        """Confidence limits for a generation seen to its end, and else prediction limits."""
        lower, upper = normal_limits(self.whole.e, self.whole.variance(self.deaths), self.level)
        alive = self.projected.any(axis=1)
        lower[alive] = upper[alive] = np.nan
        if self.projection and self.projection.fit and alive.any():
            chance = np.nan_to_num(divide(self.seen.m, np.sqrt(self.deaths)))
            errors = np.where(self.projected, self.projection.errors(self.steps), chance)[alive]
            tables = Tables(self.surface.ages, self.whole.m[alive])
            lower[alive], upper[alive] = self.projection.limits(
                tables, self.steps[alive], errors, self.level
            )
        unknown = np.isnan(self.whole.e)
        return np.where(unknown, np.nan, np.maximum(lower, 0)), np.where(unknown, np.nan, upper)

    def _period_e(self) -> tuple[Floats, Limits]:
        """At each age, in the period in which the generation reached it."""
        surface, tables = self.surface, self.by_period
        error = np.full(surface.m.shape, np.nan)
        if surface.deaths is not None:
            error = np.sqrt(tables.variance(np.where(surface.fitted, 0, surface.deaths)))
        if surface.deaths is not None and surface.fitted.any():
            # One curve gives all of a period's fitted rates, from deaths that are in its table.
            shift = np.where(surface.fitted, np.sqrt(divide(1, surface.deaths)), 0)
            error += tables.e - Tables(surface.ages, surface.m * np.exp(shift)).e
        e = along(tables.e, self.period)
        lower, upper = normal_limits(e, along(error, self.period) ** 2, self.level)
        return e, (np.maximum(lower, 0), upper)

    def _share_of_e(self, cells: Mask) -> Floats:
        table = self.whole.table
        return divide(from_here_on(np.where(cells & self.whole.inside, table.L, 0)), table.T)

    def cells(self) -> pd.DataFrame:
        surface, table, inside = self.surface, self.whole.table, self.whole.inside
        e, period_e = (self.whole.e, self.e_limits), self._period_e()
        at = self.period.clip(0, len(surface.starts) - 1)
        fitted = along(surface.fitted.astype(float), at) == 1
        columns = {
            "birth": surface.births[:, None],
            "age": surface.ages.age,
            "width": surface.ages.width,
            "open": surface.ages.open,
            "period_start": surface.starts[at],
            "period": np.where(self.projected, "", np.array(surface.labels, object)[at]),
            "steps": self.steps,
            "a": usual_years_lived(surface.ages),
            **{name: getattr(table, name) for name in ("m", "q", "l", "d", "L", "T")},
            **limited("e", *e),
            **limited("period_e", *period_e),
            **limited("gain", e[0] - period_e[0], difference_limits(*e, *period_e)),
            "projected": self.projected,
            "projected_share": self._share_of_e(self.projected),
            "fitted": fitted,
            "fitted_share": self._share_of_e(fitted),
        }
        values = {name: np.broadcast_to(one, inside.shape)[inside] for name, one in columns.items()}
        return pd.DataFrame({"group": surface.group, **values})

    def so_far(self) -> pd.DataFrame:
        """Each generation up to the end of the last band in which it was seen, and the period
        table of its start over the same ages."""
        seen, ages = self.seen, self.surface.ages
        span, first = seen.inside, seen.inside.argmax(axis=1)
        start = (
            seen.at_start(self.period.astype(float))
            .astype(np.intp)
            .clip(0, len(self.surface.m) - 1)
        )
        fixed = Tables(ages, np.where(span, self.surface.m[start], np.nan))
        alike = (fixed.inside == span).all(axis=1)
        lived = seen.at_start(seen.ahead)
        lower, upper = normal_limits(lived, seen.at_start(seen.variance(self.deaths)), self.level)
        reached = np.where(span, ages.end, 0).max(axis=1)
        alive, q = _alive(seen), seen.table.q
        greenwood = np.where(span, divide(q**2, self.deaths * (1 - q), 0), 0).sum(axis=1)
        has_deaths = np.where(span, self.deaths, 0).sum(axis=1) > 0
        lived_limits = np.maximum(lower, 0), np.minimum(upper, reached - ages.age[0, first])
        frame = pd.DataFrame(
            {
                "last_age": np.where(np.isinf(reached), np.nan, reached),
                **limited("alive", alive, log_log_limits(alive, alive**2 * greenwood, self.level)),
                "period_alive": np.where(alike, _alive(fixed), np.nan),
                **limited("years_lived", lived, tuple(np.where(has_deaths, lived_limits, np.nan))),
                "period_years_lived": np.where(alike, fixed.at_start(fixed.ahead), np.nan),
            }
        )
        return frame[span.any(axis=1)]


def _alive(tables: Tables) -> Floats:
    """The share left at the end of each table."""
    return np.asarray(np.where(tables.inside, 1 - tables.table.q, 1).prod(axis=1))
