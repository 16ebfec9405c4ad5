"""Life tables along the rows and along the diagonals of a table of rates by period and age."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from reporter.methods import life_table
from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.lee_carter import DRAWS, Futures
from reporter.methods.life_table import Bands, LifeTable
from reporter.methods.limits import Limits

_AT_ONCE = 24  # tables; so few stay in the processor's cache, which halves the time
_SMALL_ERROR = 0.05  # in the chance of dying within a band


@dataclass(frozen=True)
class Tables:
    """A life table for each row of `m`. It runs from the row's first rate until one is missing."""

    ages: Bands  # one row
    m: Floats
    radix: float = 1

    @cached_property
    def inside(self) -> Mask:
        known = ~np.isnan(self.m) & ~(self.ages.open & (self.m == 0))
        begun = np.logical_or.accumulate(known, axis=1)
        found: Mask = begun & ~np.logical_or.accumulate(begun & ~known, axis=1)
        return found

    @cached_property
    def table(self) -> LifeTable:
        """Nobody dies before a row's first rate, so that l is the radix there."""
        kept = np.flip(np.logical_or.accumulate(np.flip(self.inside, 1), axis=1), 1)
        width = np.broadcast_to(self.ages.width, kept.shape)
        bands = Bands(np.where(kept, self.ages.age, np.nan), width, self.ages.open & kept)
        m = np.where(self.inside, self.m, 0)
        return life_table.from_rates(bands, m, life_table.usual_years_lived(bands), self.radix)

    @property
    def e(self) -> Floats:
        return np.where(self.inside, self.table.e, np.nan)

    @property
    def ahead(self) -> Floats:
        """The years still to be lived within the table, by one who has reached each age."""
        return np.where(self.inside, divide(self.table.lived, self.table.l), np.nan)

    def variance(self, deaths: Floats) -> Floats:
        """Of `ahead`."""
        counted = np.where(self.inside, deaths, 0)
        return life_table.variance_of_expectation(self.table, counted, within_table=True)

    def at_start(self, values: Floats) -> Floats:
        return np.asarray(values[np.arange(len(values)), self.inside.argmax(axis=1)])


def periods_met(periods: int, lag: Indices) -> Indices:
    """Generations × bands: the period in which each generation is in each band, counted from 0.

    `lag` is the number of periods that it takes to reach a band from the first.
    """
    return np.arange(-lag[-1], periods)[:, None] + lag


def along(values: Floats, periods: Indices) -> Floats:
    """Values by period and band, read at each band in the given periods; NaN outside them."""
    found = values[periods.clip(0, len(values) - 1), np.arange(values.shape[1])]
    return np.where((periods >= 0) & (periods < len(values)), found, np.nan)


def prediction_limits(
    tables: Tables, steps: Indices, errors: Floats, futures: Futures, level: float
) -> Limits:
    """Of `tables.ahead`, over the futures. A cell lies `steps` past the last period seen, or 0 if
    it was seen, and `errors` are the standard errors that its rate has by chance alone."""
    width, a = tables.ages.width[0], life_table.usual_years_lived(tables.ages)[0]
    expected = np.outer(futures.moves.mean(axis=0), futures.b.mean(axis=0))
    limits, tail = np.full((2, *tables.m.shape), np.nan), round(DRAWS * (1 - level) / 2)
    moves, ahead = futures.moves.T, np.zeros((len(tables.m), DRAWS))
    for first, band in product(range(0, len(tables.m), _AT_ONCE), reversed(range(len(width)))):
        rows = first + np.flatnonzero(tables.inside[first : first + _AT_ONCE, band])
        is_open = tables.ages.open[0, band]
        m = _disturbed(
            tables.m[rows, band], errors[rows, band], futures.noise[:, band], width[band], is_open
        )
        future = steps[rows, band] > 0
        later = steps[rows, band][future]
        change = moves[later] * futures.b[:, band] - expected[later, band, None]
        m[future] *= np.exp(np.where(m[future] > 0, change.clip(-50, 50), change.clip(-50, 0)))
        q = 1 if is_open else life_table.probability(m, width[band], a[band])
        ahead[rows] = divide(q, m, width[band]) + (1 - q) * ahead[rows]  # L/l is q/m
        limits[:, rows, band] = np.sort(ahead[rows])[:, [tail, -1 - tail]].T
    return np.minimum(limits[0], tables.ahead), np.maximum(limits[1], tables.ahead)


def _disturbed(m: Floats, errors: Floats, noise: Floats, width: float, is_open: bool) -> Floats:
    """Rates × draws. A small error is added, even if that leaves the rate below 0, since a rate
    of 0 is not certain and only the sum over the ages counts. A large one multiplies."""
    rates = m[:, None] + np.outer(errors, noise)
    large = (errors * width > _SMALL_ERROR) | is_open
    variance = np.log1p(divide(errors[large], m[large], 0) ** 2)[:, None]
    rates[large] = m[large, None] * np.exp(np.sqrt(variance) * noise - variance / 2)
    return rates
