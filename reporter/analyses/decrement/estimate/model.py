"""The gross table and the rates, as arrays of groups × steps × causes."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from reporter.analyses.common.exits import DEATH
from reporter.analyses.decrement.declaration import HORIZON, POOLS, RATES, STANDARDIZED, TAIL_YEARS
from reporter.analyses.decrement.inputs import Counts
from reporter.methods import decrement as method
from reporter.methods.actuarial import exposed_to_risk
from reporter.methods.arrays import Floats, Indices, Mask, Ragged, divide, finite, force_of
from reporter.methods.limits import (
    Limits,
    effective_size,
    logit_limits,
    multinomial_variance,
    poisson_limits,
    score_limits,
)
from reporter.reading.settings.common import CONFIDENCE, RADIX, RATE_DECIMALS, Settings

_ONE_MORE_STEP = ((0, 0), (0, 1), (0, 0))


class Model:
    def __init__(self, counts: Counts, settings: Settings) -> None:
        self.counts, self.settings = counts, settings
        self.radix, self.level = settings[RADIX], settings[CONFIDENCE]
        self.real = settings[STANDARDIZED] == "no"  # the counts are of patients who were observed
        self.causes = list(counts.causes)
        self.steps = Ragged.of(counts.steps["group"])  # the input's rows: bands, or intervals
        self.groups, self.several = self.steps.names, len(self.steps.names) > 1
        self.start, self.end = self.given("start"), self.given("end")
        self.width = self.end - self.start
        present = self.given("Active")
        self.sizes = np.nanmax(present, axis=1)
        self.observed = self.given(list(counts.causes.values()))
        time = self.given("Person-time") if counts.late_entry else None
        given = self.given("exposed") if "exposed" in counts.steps else None
        self.exposed = exposed_to_risk(
            present, self.given("Withdrawn"), self.observed.sum(axis=2), self.width, time, given
        )
        self.shares = divide(self.observed, self.exposed[:, :, None])

        # The gross table's steps are those with an estimate, up to the Horizon.
        exits = self.gross_exits(self.shares)
        self.inside: Mask = (
            ~np.isnan(exits.sum(axis=2))
            & (method.still_active(exits, self.radix)[:, :-1] > 0)
            & (self.end <= (settings[HORIZON] or np.inf) + 1e-9)
        )
        self.years = Ragged.of_lengths(self.groups, self.inside.sum(axis=1))
        self.yearly = bool((self.width[self.inside] == 1).all())
        self.even = len(np.unique(self.width[self.inside].round(9))) == 1
        self.origin = float(self.start[:, 0].min())
        self.exits = np.where(self.inside[:, :, None], exits, np.nan)
        self.active = method.still_active(self.exits, self.radix)

        # The horizon is the longest time that the groups share. An emptied one sets no bound.
        self.reach = np.where(self.inside, self.end, 0).max(axis=1)
        self.emptied = (self.active == 0).any(axis=1)
        limiting = self.reach[(self.reach > 0) & ~self.emptied]
        self.horizon = float(limiting.min() if len(limiting) else self.reach.max())
        self.shared: Mask = self.inside & (self.end <= self.horizon + 1e-9)
        self.tail_years = min(settings[TAIL_YEARS], self.horizon)
        self.recent: Mask = self.shared & (self.end > self.horizon - self.tail_years + 1e-9)
        left = self.radix - self.by_horizon(self.exits).sum(axis=1)
        self.left_at_horizon: Floats = np.maximum(left, 0).round(9)

    def given(self, name: str | list[str]) -> Floats:
        return self.steps.spread(self.counts.steps[name].to_numpy(float))

    @cached_property
    def known_before(self) -> Floats:
        """The Splits sheet's counts; NaN elsewhere."""
        known = np.full_like(self.observed, np.nan)
        splits = self.counts.splits
        group = splits["group"].map({name: at for at, name in enumerate(self.groups)})
        where = (group, splits["Band"], splits["cause"].map(self.causes.index))
        known[tuple(part.to_numpy(np.intp) for part in where)] = splits["Before"].to_numpy(float)
        return known

    def ratios(self, shares: Floats) -> Floats:
        year_end = self.settings[RATES] == method.YEAR_END
        own_rate = np.array([cause == DEATH and year_end for cause in self.causes])
        known = divide(self.known_before, self.observed)
        return np.where(np.isnan(known), method.band_ratios(shares, own_rate), known)

    def gross_exits(self, shares: Floats) -> Floats:
        """Out of the radix, by time since notification. A function of the shares alone, so that
        the limits can be had by moving them."""
        if not self.counts.by_band:
            return method.chain(shares, self.radix)
        # One more band, known only where nobody is left, lets a table run until all have gone.
        closed = method.chain(np.pad(shares, _ONE_MORE_STEP, constant_values=np.nan), self.radix)
        return method.by_anniversary(closed, np.pad(self.ratios(shares), _ONE_MORE_STEP))

    def by_horizon(self, exits: Floats) -> Floats:
        summed: Floats = np.where(self.shared[:, :, None], exits, 0).sum(axis=1)
        return np.where(self.shared.any(axis=1, keepdims=True), summed, np.nan)

    def tail(self, exits: Floats) -> Floats:
        left = self.radix - self.by_horizon(exits).sum(axis=1)
        later = method.tail(exits, self.recent, np.where(self.left_at_horizon > 0, left, 0))
        allowed = self.left_at_horizon <= method.TAIL_LIMIT * self.radix * (1 + 1e-12)
        return np.where(allowed[:, None], later, np.nan)

    def totals(self, exits: Floats) -> Floats:
        return self.by_horizon(exits) + np.nan_to_num(self.tail(exits))

    @cached_property
    def final(self) -> Mask:
        """The groups for which the exits after the horizon can be estimated."""
        known: Mask = ~np.isnan(self.tail(self.exits)).any(axis=1) & (self.reach > 0)
        return known

    @property
    def all_final(self) -> bool:
        return bool(self.final[self.reach > 0].all())

    @property
    def mixed(self) -> bool:
        """Only some groups have final shares, so all are compared by those at the horizon."""
        return bool(self.final.any()) and not self.all_final

    @property
    def compared_share(self) -> str:
        """The column of the outcomes in which the groups stand alike."""
        return "by_then" if self.mixed else "share"

    def outcome_shares(self, summed: Callable[[Floats], Floats]) -> tuple[Floats, Limits]:
        """Each cause's share of the patients; `summed` is `totals` or `by_horizon`."""

        def outcome(shares: Floats) -> Floats:
            return summed(self.gross_exits(shares)) / self.radix

        share = outcome(self.shares)
        variance = multinomial_variance(outcome, self.shares, self.exposed)
        # A share of none or all has no variance, and rests on the thinnest step's patients.
        present = method.still_active(method.chain(self.shares, 1), 1)[:, :-1]
        thinnest = np.where(self.shared, divide(self.exposed, present), np.inf).min(axis=1)
        size = effective_size(share, variance, finite(thinnest)[:, None])
        usual, few = (
            logit_limits(share, variance, self.level),
            score_limits(share, size, self.level),
        )
        sparse = size * np.minimum(share, 1 - share) < method.FEW_EXITS
        return share, (np.where(sparse, few[0], usual[0]), np.where(sparse, few[1], usual[1]))

    @cached_property
    def pools(self) -> list[Indices]:
        """For each cause, a number for each step that is equal within a pool of years."""
        start = np.nanmax(self.start, axis=0)
        found = []
        for cause in self.causes:
            pool = np.arange(len(start))
            for first, last in self.settings[POOLS[cause]] if cause in POOLS else ():
                members = (start >= first - 1 - 1e-9) & (start < last - 1e-9)
                pool[members] = members.argmax()
            found.append(pool)
        return found

    @property
    def pooled(self) -> bool:
        return any(len(set(pool)) < len(pool) for pool in self.pools)

    def _partial(self, pools: list[Indices], decimals: int | None) -> method.Partial:
        death = self.causes.index(DEATH) if DEATH in self.causes else None
        present = np.where(self.inside, self.active[:, :-1], np.nan)
        kind = self.settings[RATES]
        return method.partial_tables(self.exits, present, kind, death, pools, self.radix, decimals)

    @cached_property
    def partial(self) -> method.Partial:
        return self._partial(self.pools, self.settings[RATE_DECIMALS])

    def forces(self, rates: Floats) -> Floats:
        return force_of(rates) / self.width[:, :, None]

    def rate_limits(self) -> Limits:
        events, time = (
            np.dstack([method.pooled(part[:, :, at], pool) for at, pool in enumerate(self.pools)])
            for part in self.events_and_time
        )
        lower, upper = (
            -np.expm1(-force * self.width[:, :, None])
            for force in poisson_limits(events, time, self.level)
        )
        return np.fmin(lower, self.partial.rate), np.fmax(upper, self.partial.rate)

    @cached_property
    def events_and_time(self) -> tuple[Floats, Floats]:
        """The observed exits in each step of the gross table, and the time at risk behind them."""
        events, exposed, active = self.observed, self.exposed, self.active[:, :-1]
        if self.counts.by_band:
            parts = (np.nan_to_num(part) for part in (events, self.ratios(self.shares)))
            events = method.by_anniversary(*(np.pad(part, _ONE_MORE_STEP) for part in parts))
            standardized = method.still_active(method.chain(self.shares, self.radix), self.radix)
            scale = divide(exposed, standardized[:, :-1])
            exposed = active * (scale + np.fmax(np.roll(scale, -1, axis=1), 0)) / 2
        unpooled = self._partial([np.arange(events.shape[1])] * len(self.causes), None)
        q = divide(self.exits.sum(axis=2), active)
        time = method.person_time(events, self.forces(unpooled.rate), exposed, q, self.width)
        inside = self.inside[:, :, None]
        return np.where(inside, events, np.nan), np.where(inside, time, np.nan)

    @cached_property
    def log_variance(self) -> Floats:
        """Of the logarithm of each partial table's share, at the end of each step."""
        events, time = self.events_and_time
        return np.cumsum(divide(events, time**2, 0) * self.width[:, :, None] ** 2, axis=1)

    def ratios_to(self, reference: Indices) -> dict[str, tuple[Floats, Limits]]:
        """Each group's forces over its reference's, in two ways, for as long as both have a table
        within the horizon."""
        events, time = (np.where(self.shared[:, :, None], v, 0) for v in self.events_and_time)
        own, last = np.arange(len(reference)), np.maximum(self.shared.sum(axis=1) - 1, 0)
        last = np.minimum(last, last[reference])
        remaining, variance = (
            (values[own, last], values[reference, last])
            for values in (self.partial.survivors / self.radix, self.log_variance)
        )
        return {
            "rate_ratio": method.mantel_haenszel(events, time, reference, self.level),
            "k": method.force_ratio(remaining, variance, self.level),
        }
