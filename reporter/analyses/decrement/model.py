"""Counts → the gross table and the rates, as arrays of groups × steps × causes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reporter.analyses.common.exits import DEATH
from reporter.analyses.decrement.declaration import HORIZON, POOLS, RATES, TAIL_YEARS
from reporter.analyses.decrement.inputs import Counts
from reporter.methods import decrement as method
from reporter.methods.actuarial import exposed_to_risk
from reporter.methods.arrays import Floats, Indices, Mask, Ragged, divide, force_of
from reporter.reading.settings.common import RADIX, RATE_DECIMALS, Settings


@dataclass(frozen=True)
class Model:
    counts: Counts
    settings: Settings

    @cached_property
    def steps(self) -> Ragged:
        """The input's rows: bands, or intervals."""
        return Ragged.of(self.counts.steps["group"])

    @property
    def causes(self) -> list[str]:
        return list(self.counts.causes)

    @property
    def radix(self) -> float:
        return self.settings[RADIX]

    def given(self, name: str | list[str]) -> Floats:
        return self.steps.spread(self.counts.steps[name].to_numpy(float))

    @cached_property
    def observed(self) -> Floats:
        return self.given(list(self.counts.causes.values()))

    @cached_property
    def exposed(self) -> Floats:
        time = self.given("Person-time") if "Person-time" in self.counts.steps else None
        width = self.given("end") - self.given("start")
        return exposed_to_risk(
            self.given("Active"), self.given("Withdrawn"), self.observed.sum(axis=2), width, time
        )

    @cached_property
    def shares(self) -> Floats:
        return divide(self.observed, self.exposed[:, :, None])

    @cached_property
    def known_before(self) -> Floats:
        """The Splits sheet's counts; NaN elsewhere."""
        known = np.full_like(self.observed, np.nan)
        splits = self.counts.splits
        group = splits["group"].map({name: at for at, name in enumerate(self.steps.names)})
        where = (group, splits["Band"], splits["cause"].map(self.causes.index))
        known[tuple(part.to_numpy(np.intp) for part in where)] = splits["Before"].to_numpy(float)
        return known

    def ratios(self, shares: Floats) -> Floats:
        own_rate = np.array(
            [cause == DEATH and self.settings[RATES] == method.YEAR_END for cause in self.causes]
        )
        known = divide(self.known_before, self.observed)
        return np.where(np.isnan(known), method.band_ratios(shares, own_rate), known)

    def gross_exits(self, shares: Floats) -> Floats:
        """Out of the radix, by time since notification. A function of the shares alone, so that
        the limits can be had by moving them."""
        exits = method.chain(shares, self.radix)
        if not self.counts.by_band:
            return exits
        # One more band, known only where nobody is left, lets a table run until all have gone.
        closed = method.chain(
            np.pad(shares, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan), self.radix
        )
        return method.by_anniversary(closed, np.pad(self.ratios(shares), ((0, 0), (0, 1), (0, 0))))

    @cached_property
    def _all_exits(self) -> Floats:
        return self.gross_exits(self.shares)

    @cached_property
    def inside(self) -> Mask:
        """The steps of the gross table: those with an estimate, up to the Horizon."""
        end = self.given("end")
        known: Mask = ~np.isnan(self._all_exits.sum(axis=2) + end)
        known &= method.still_active(self._all_exits, self.radix)[:, :-1] > 0
        return known & (end <= (self.settings[HORIZON] or np.inf) + 1e-9)

    @cached_property
    def years(self) -> Ragged:
        return Ragged.of_lengths(self.steps.names, self.inside.sum(axis=1))

    @cached_property
    def exits(self) -> Floats:
        return np.where(self.inside[:, :, None], self._all_exits, np.nan)

    @cached_property
    def active(self) -> Floats:
        return method.still_active(self.exits, self.radix)

    @cached_property
    def width(self) -> Floats:
        return self.given("end") - self.given("start")

    @cached_property
    def reach(self) -> Floats:
        ends: Floats = np.where(self.inside, self.given("end"), 0).max(axis=1)
        return ends

    @cached_property
    def horizon(self) -> float:
        """The longest time that the groups share. One in which all have left sets no bound."""
        emptied = (self.active == 0).any(axis=1)
        limiting = self.reach[(self.reach > 0) & ~emptied]
        return float(limiting.min() if len(limiting) else self.reach.max())

    @cached_property
    def shared(self) -> Mask:
        return self.inside & (self.given("end") <= self.horizon + 1e-9)

    @cached_property
    def recent(self) -> Mask:
        return self.shared & (self.given("end") > self.horizon - self.settings[TAIL_YEARS] + 1e-9)

    def by_horizon(self, exits: Floats) -> Floats:
        summed: Floats = np.where(self.shared[:, :, None], exits, 0).sum(axis=1)
        return np.where(self.shared.any(axis=1, keepdims=True), summed, np.nan)

    @cached_property
    def left_at_horizon(self) -> Floats:
        left: Floats = np.maximum(self.radix - self.by_horizon(self.exits).sum(axis=1), 0)
        return left.round(9)

    def tail(self, exits: Floats) -> Floats:
        left = np.where(
            self.left_at_horizon > 0, self.radix - self.by_horizon(exits).sum(axis=1), 0
        )
        allowed = self.left_at_horizon <= method.TAIL_LIMIT * self.radix * (1 + 1e-12)
        return np.where(allowed[:, None], method.tail(exits, self.recent, left), np.nan)

    def totals(self, exits: Floats) -> Floats:
        return self.by_horizon(exits) + np.nan_to_num(self.tail(exits))

    @cached_property
    def pools(self) -> list[Indices]:
        """For each cause, a number for each step that is equal within a pool of years."""
        start = np.nanmax(self.given("start"), axis=0)
        found = []
        for cause in self.causes:
            pool = np.arange(len(start))
            for first, last in self.settings[POOLS[cause]] if cause in POOLS else ():
                members = (start >= first - 1 - 1e-9) & (start < last - 1e-9)
                pool[members] = members.argmax()
            found.append(pool)
        return found

    @cached_property
    def partial(self) -> method.Partial:
        death = self.causes.index(DEATH) if DEATH in self.causes else None
        present = np.where(self.inside, self.active[:, :-1], np.nan)
        return method.partial_tables(
            self.exits,
            present,
            self.settings[RATES],
            death,
            self.pools,
            self.radix,
            self.settings[RATE_DECIMALS],
        )

    @cached_property
    def force(self) -> Floats:
        return force_of(self.partial.rate) / self.width[:, :, None]

    @cached_property
    def events_and_time(self) -> tuple[Floats, Floats]:
        """The observed exits in each step of the gross table, and the time at risk behind them."""
        events, exposed = self.observed, self.exposed
        if self.counts.by_band:
            pad = ((0, 0), (0, 1), (0, 0))
            events = method.by_anniversary(
                np.pad(np.nan_to_num(events), pad),
                np.pad(np.nan_to_num(self.ratios(self.shares)), pad),
            )
            standardized = method.still_active(method.chain(self.shares, self.radix), self.radix)[
                :, :-1
            ]
            scale = divide(exposed, standardized)
            exposed = self.active[:, :-1] * (scale + np.fmax(np.roll(scale, -1, axis=1), 0)) / 2
        death = self.causes.index(DEATH) if DEATH in self.causes else None
        alone = [np.arange(events.shape[1])] * len(self.causes)
        rates = method.partial_tables(
            self.exits, self.active[:, :-1], self.settings[RATES], death, alone, self.radix
        ).rate
        q = divide(self.exits.sum(axis=2), self.active[:, :-1])
        time = method.person_time(
            events, force_of(rates) / self.width[:, :, None], exposed, q, self.width
        )
        return np.where(self.inside[:, :, None], events, np.nan), np.where(
            self.inside[:, :, None], time, np.nan
        )
