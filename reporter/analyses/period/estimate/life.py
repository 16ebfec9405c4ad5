"""Checked mortality → life tables for all groups at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reporter.analyses.common.oldest_ages import Tables
from reporter.analyses.period.declaration import ELIMINATION, INFANT_RULE, OPEN_INTERVAL
from reporter.analyses.period.inputs import COUNTS, RATES, Mortality
from reporter.analyses.period.inputs.causes import is_remainder
from reporter.methods import causes, life_table
from reporter.methods.arrays import Floats, Indices, Mask, Ragged, divide, round_half_up
from reporter.methods.life_table import Bands, LifeTable
from reporter.methods.limits import Limits, normal_limits, poisson_variance
from reporter.methods.old_ages import fit_kannisto
from reporter.reading.settings.common import CONFIDENCE, RADIX, RATE_DECIMALS, Settings

SMALL_POPULATION, WIDE_LIMITS, FEW_DEATHS = 5000, 20, 5
_MOST = 0.9  # of the groups: ages that so many have are shared, and the rest are left out
_ROUNDS_FOR_INFANTS = 30  # from q, the infant rate itself depends on a


@dataclass(frozen=True)
class Life:
    mortality: Mortality
    settings: Settings

    @cached_property
    def shape(self) -> Ragged:
        return Ragged.of(self.mortality.frame["group"])

    @property
    def groups(self) -> list[str]:
        return self.shape.names

    def given(self, name: str) -> Floats:
        frame = self.mortality.frame
        return self.shape.spread(frame[name].to_numpy(float) if name in frame else np.nan)

    @cached_property
    def bands(self) -> Bands:
        return Bands(self.given("age"), self.given("width"), self.given("open") == 1)

    @property
    def first_age(self) -> float:
        return float(self.bands.age[:, 0].min())

    @property
    def same_first_age(self) -> bool:
        return len(set(self.bands.age[:, 0])) == 1

    @cached_property
    def shared_ages(self) -> tuple[float, float] | None:
        """The ages between which the groups can be set side by side."""

        def shared(edges: Floats) -> Floats:
            ages, groups = np.unique(edges[self.bands.inside], return_counts=True)
            return ages[groups >= _MOST * len(self.groups)]

        starts, ends = shared(self.bands.age), shared(self.bands.end)
        if not len(starts) or not len(ends) or starts[0] >= ends[-1]:
            return None
        return float(starts[0]), float(ends[-1])

    @property
    def common_age(self) -> float | None:
        return self.shared_ages[0] if self.shared_ages else None

    @cached_property
    def observed(self) -> "Life":
        """The table with no fitted rows, which has all of the counts."""
        return Life(self.mortality.observed, self.settings) if self.mortality.observed else self

    @cached_property
    def fitted(self) -> Mask:
        return np.equal(self.given("fitted"), 1)

    def _carried(self, values: Floats, groups: Indices | slice = slice(None)) -> Floats:
        """From the observed bands to ours: fitted rows take the last one's value."""
        last = self.observed.shape.lengths[groups, None] - 1
        return np.take_along_axis(values, np.minimum(np.arange(self.fitted.shape[1]), last), 1)

    @property
    def has_counts(self) -> bool:
        return self.mortality.source == COUNTS

    @property
    def has_rates(self) -> bool:
        return self.mortality.source in (COUNTS, RATES)

    @cached_property
    def deaths(self) -> Floats:
        return self.given("deaths")

    @cached_property
    def _rates(self) -> Floats:
        counted = divide(self.deaths, self.given("person_years"))
        rates = np.where(self.has_counts & ~self.fitted, counted, self.given("m"))
        return round_half_up(rates, self.settings[RATE_DECIMALS])

    @cached_property
    def assumed_a(self) -> Floats:
        """Given values outrank the infant rule, and that outranks the usual half band."""
        given, a = self.given("given_a"), life_table.usual_years_lived(self.bands)
        if "male_share" in self.mortality.frame:
            for _ in range(1 if self.has_rates else _ROUNDS_FOR_INFANTS):
                q, a0 = self.given("q")[:, 0], np.where(np.isnan(given), a, given)[:, 0]
                rate = self._rates[:, 0] if self.has_rates else divide(q, 1 - (1 - a0) * q)
                a = life_table.infant_years_lived(
                    self.bands, rate, self.given("male_share")[:, 0], self.settings[INFANT_RULE]
                )
        return np.where(np.isnan(given), a, given)

    @cached_property
    def by_gompertz(self) -> Mask:
        return self.bands.open & np.isnan(self.given("given_e")) & (not self.has_rates)

    @cached_property
    def table(self) -> LifeTable:
        radix, decimals = self.settings[RADIX], self.settings[RATE_DECIMALS]
        if self.has_rates:
            return life_table.from_rates(self.bands, self._rates, self.assumed_a, radix, decimals)
        q = self.given("q")
        extrapolated = life_table.gompertz_expectation(self.bands, q)[:, None]
        open_e = np.where(self.by_gompertz, extrapolated, self.given("given_e"))
        a = np.where(self.bands.open, open_e, self.assumed_a)
        table = life_table.from_probabilities(self.bands, q, a, radix, decimals)
        if "given_l" not in self.mortality.frame:
            return table
        scale = divide(radix, self.given("given_l")[:, :1])
        alive, lived = self.given("given_l") * scale, self.given("given_L") * scale
        return life_table.as_published(table, alive, lived, ~np.isnan(self.given("given_a")))

    @property
    def high_rates(self) -> Mask:
        high = life_table.is_high(self.table.m, self.assumed_a)
        return high & self.bands.inside & ~self.bands.open & self.has_rates

    @cached_property
    def variance(self) -> Floats:
        """Of e; NaN without counts of deaths."""
        variance = life_table.variance_of_expectation(self.table, self.deaths)
        if self.fitted.any() and self.mortality.has_deaths:
            deaths = np.nan_to_num(self.observed.deaths)[:, :, None]
            refitted = poisson_variance(lambda d, rows: self._remade(d[:, :, 0], rows).e, deaths)
            variance = np.where(self.fitted.any(axis=1, keepdims=True), refitted, variance)
        return np.where(variance > 0, variance, np.nan)

    @cached_property
    def _fitted_to(self) -> tuple[Floats, Floats]:
        tables = Tables(self.observed.mortality.frame, ["group"])
        return tables.rates * tables.people, tables.people

    def _remade(self, deaths: Floats, groups: Indices) -> LifeTable:
        """The tables that these observed deaths would give, with the curve fitted anew."""
        own, bands = self.observed, self.bands.of(groups)
        change = divide(deaths, own.deaths[groups], 1)
        rates = self.table.m[groups] * self._carried(change, groups)
        if self.fitted.any():
            events, people = (values[groups] for values in self._fitted_to)
            curve = fit_kannisto(own.bands.of(groups), events * change, people)
            rates = np.where(self.fitted[groups], curve.rates(bands.age + bands.width / 2), rates)
        return life_table.from_rates(bands, rates, self.assumed_a[groups], 1)

    @cached_property
    def limits(self) -> Limits:
        """Of e. The lower may be below 0."""
        return normal_limits(self.table.e, self.variance, self.settings[CONFIDENCE])

    @cached_property
    def sizes(self) -> Floats:
        people = "Population" if "Population" in self.mortality.frame else "person_years"
        return np.asarray(np.nansum(self.observed.given(people), axis=1))

    @property
    def unreliable(self) -> Mask:
        lower, upper = self.limits
        wide = upper[:, 0] - lower[:, 0] > WIDE_LIMITS
        return ((self.sizes <= SMALL_POPULATION) | wide) & self.has_counts

    @cached_property
    def shares(self) -> dict[str, Floats]:
        own = self.observed
        return {
            cause: self._carried(divide(own.given(column), own.deaths, 0))
            for cause, column in self.mortality.causes.items()
        }

    @cached_property
    def eliminated(self) -> dict[str, causes.Eliminated]:
        return {
            cause: self._without(self.table, share, self.settings[RATE_DECIMALS])
            for cause, share in self.shares.items()
        }

    def _without(self, table: LifeTable, share: Floats, decimals: int | None) -> causes.Eliminated:
        method, treatment = self.settings[ELIMINATION], self.settings[OPEN_INTERVAL]
        return causes.eliminate(table, share, method, treatment, decimals)

    def gain(self, cause: str) -> Floats:
        return self.eliminated[cause].chosen.e - self.table.e

    @cached_property
    def causes_by_cost(self) -> list[str]:
        return sorted(
            self.shares, key=lambda one: (is_remainder(one), -np.nansum(self.gain(one)[:, 0]))
        )

    def cause_variances(self, cause: str) -> tuple[Floats, Floats]:
        """Of the lifetime risk and of the gain, with the cause's deaths and the rest as Poisson
        counts."""
        own = self.observed.given(self.mortality.causes[cause])
        fell_back = self.eliminated[cause].fell_back

        def estimate(counts: Floats, groups: Indices) -> Floats:
            deaths = counts.sum(axis=2)
            table = self._remade(deaths, groups)
            share = self._carried(divide(counts[:, :, 0], deaths, 0), groups)
            without = self._without(table, share, None)
            conservative = without.by_treatment[causes.CONSERVATIVE].e
            e = np.where(fell_back[groups, None], conservative, without.chosen.e)
            return np.stack([causes.lifetime_risk(table, share), e - table.e], axis=2)

        counts = np.stack([own, np.maximum(self.observed.deaths - own, 0)], axis=2)
        variance = poisson_variance(estimate, counts)
        variance = np.where(variance > 0, variance, np.nan)
        return variance[:, :, 0], variance[:, :, 1]
