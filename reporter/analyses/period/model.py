"""Checked mortality → life tables for all groups at once, with what should be said of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reporter.analyses.period.declaration import ELIMINATION, INFANT_RULE, OPEN_INTERVAL
from reporter.analyses.period.inputs import COUNTS, RATES, Mortality
from reporter.domain.notices import Log
from reporter.domain.words import listed
from reporter.methods import causes, life_table
from reporter.methods.arrays import Floats, Indices, Mask, Ragged, divide, round_half_up
from reporter.methods.life_table import Bands, LifeTable
from reporter.methods.limits import poisson_variance
from reporter.reading.cells.labels import natural_order
from reporter.reading.settings.common import RADIX, RATE_DECIMALS, Settings

_FEW_DEATHS = 5


@dataclass(frozen=True)
class Model:
    mortality: Mortality
    settings: Settings

    @cached_property
    def shape(self) -> Ragged:
        return Ragged.of(self.mortality.frame["group"])

    def given(self, name: str) -> Floats:
        frame = self.mortality.frame
        return self.shape.spread(
            frame[name].to_numpy(float) if name in frame else np.full(len(frame), np.nan)
        )

    @cached_property
    def bands(self) -> Bands:
        return Bands(self.given("age"), self.given("width"), self.given("open") == 1)

    @property
    def has_rates(self) -> bool:
        return self.mortality.source in (COUNTS, RATES)

    @cached_property
    def deaths(self) -> Floats:
        return self.given("deaths")

    @cached_property
    def _rates(self) -> Floats:
        rates = (
            divide(self.deaths, self.given("person_years"))
            if self.mortality.source == COUNTS
            else self.given("m")
        )
        return round_half_up(rates, self.settings[RATE_DECIMALS])

    @cached_property
    def assumed_a(self) -> Floats:
        """Given values outrank the infant rule, and that outranks the usual half band."""
        given, a = self.given("given_a"), life_table.usual_years_lived(self.bands)
        if "male_share" in self.mortality.frame:
            for _ in range(
                1 if self.has_rates else 30
            ):  # from q, the infant rate itself depends on a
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
        open_e = np.where(
            self.by_gompertz,
            life_table.gompertz_expectation(self.bands, q)[:, None],
            self.given("given_e"),
        )
        return life_table.from_probabilities(
            self.bands, q, np.where(self.bands.open, open_e, self.assumed_a), radix, decimals
        )

    @cached_property
    def variance(self) -> Floats:
        """Of e; NaN without counts of deaths."""
        return life_table.variance_of_expectation(self.table, self.deaths)

    @cached_property
    def shares(self) -> dict[str, Floats]:
        return {
            cause: divide(self.given(column), self.deaths, 0)
            for cause, column in self.mortality.causes.items()
        }

    @cached_property
    def eliminated(self) -> dict[str, causes.Eliminated]:
        method, treatment = self.settings[ELIMINATION], self.settings[OPEN_INTERVAL]
        return {
            cause: causes.eliminate(
                self.table, share, method, treatment, self.settings[RATE_DECIMALS]
            )
            for cause, share in self.shares.items()
        }

    def cause_variances(self, cause: str) -> tuple[Floats, Floats]:
        """Of the lifetime risk and of the gain, with the cause's deaths and the rest as Poisson
        counts."""
        own = self.given(self.mortality.causes[cause])

        def estimate(counts: Floats, groups: Indices) -> Floats:
            deaths = counts.sum(axis=2)
            rates = self.table.m[groups] * divide(deaths, self.deaths[groups], 1)
            table = life_table.from_rates(self.bands.of(groups), rates, self.assumed_a[groups], 1)
            share = divide(counts[:, :, 0], deaths, 0)
            without = causes.eliminate(
                table, share, self.settings[ELIMINATION], self.settings[OPEN_INTERVAL]
            )
            e = np.where(
                self.eliminated[cause].fell_back[groups, None],
                without.by_treatment[causes.CONSERVATIVE].e,
                without.chosen.e,
            )
            return np.stack([causes.lifetime_risk(table, share), e - table.e], axis=2)

        variance = poisson_variance(
            estimate, np.stack([own, np.maximum(self.deaths - own, 0)], axis=2)
        )
        variance = np.where(variance > 0, variance, np.nan)
        return variance[:, :, 0], variance[:, :, 1]

    def warn(self, log: Log, whose: str = "") -> None:
        """`whose` names a population that has no groups of its own."""
        bands, table = self.bands, self.table

        def tell(marked: Mask, text: str) -> None:
            if groups := self.shape.where(marked):
                ages = ""
                if marked.ndim > 1:
                    labels = self.mortality.frame["band"][self.shape.gather(marked)]
                    ages = listed(sorted({str(label) for label in labels}, key=natural_order))
                where = (
                    f" in {whose}"
                    if whose
                    else f" in {listed(groups)}"
                    if len(self.shape.names) > 1
                    else ""
                )
                log.warn(text.format(ages=ages, where=where))

        empty = self.given("person_years") == 0
        tell(
            empty,
            "There is nobody at ages {ages}{where}, so there is no life expectancy. Join that band "
            "to a neighbour, or set First age.",
        )
        if self.has_rates:
            tell(
                bands.open & (table.m == 0),
                "There are no deaths in the open band, {ages}{where}, so there is no life "
                "expectancy. Start the open band at a younger age, or add more years.",
            )
            tell(
                bands.inside & ~bands.open & life_table.is_high(table.m, self.assumed_a),
                "The death rate at ages {ages}{where} is too high for so wide a band, and the "
                "usual formula was replaced by one that keeps the probability below 1. Narrower "
                "bands would be better.",
            )
            tell(
                bands.open & (self.deaths > 0) & (self.deaths < _FEW_DEATHS),
                f"The open band, {{ages}}{{where}}, has fewer than {_FEW_DEATHS} deaths. Its life "
                "expectancy is very uncertain, and carries into that of every age.",
            )
        needed = self.by_gompertz & (table.l > 0)
        tell(
            needed & ~np.isnan(table.a),
            "The open band, {ages}{where}, has no rate, so its life expectancy was extrapolated by "
            "a Gompertz line through the bands before it. Give it under Years lived if you know "
            "it.",
        )
        tell(
            needed & np.isnan(table.a),
            "The open band, {ages}{where}, has no rate, and none can be extrapolated, so there is "
            "no life expectancy. Give it under Years lived.",
        )
        tell(
            ~table.is_complete,
            "The table stops before everyone has died{where}, so it has no life expectancy, only "
            "the years lived up to its end.",
        )
        for cause, without in self.eliminated.items() if not whose else ():
            name = cause.replace("{", "{{").replace("}", "}}")
            tell(
                without.fell_back,
                f"Without {name}, the open band's life expectancy by the "
                f"{self.settings[OPEN_INTERVAL]} treatment is infinite or falls{{where}}, so the "
                "conservative one was used.",
            )
