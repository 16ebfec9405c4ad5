"""One life table against another, and directly standardized rates."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reporter.methods.arrays import Floats, Indices, divide, following, force_of, preceding
from reporter.methods.life_table import Bands, LifeTable
from reporter.methods.limits import Limits, count_ratio_limits, poisson_limits

WHO, EUROPEAN = "WHO", "European 2013"
# Lower bounds and weights: the WHO World Standard 2000-2025 (Ahmad and others, 2001), and
# Eurostat's European Standard Population of 2013.
_WHO_WEIGHTS = (
    *(8860, 8690, 8600, 8470, 8220, 7930, 7610, 7150, 6590, 6040, 5370),
    *(4550, 3720, 2960, 2210, 1520, 910, 440, 150, 40, 5),
)
_EUROPEAN_WEIGHTS = (
    *(1000, 4000, 5500, 5500, 5500, 6000, 6000, 6500, 7000, 7000, 7000),
    *(7000, 6500, 6000, 5500, 5000, 4000, 2500, 1500, 800, 200),
)
STANDARDS = {
    WHO: (np.arange(0.0, 101, 5), np.array(_WHO_WEIGHTS, float)),
    EUROPEAN: (np.array([0, 1, *range(5, 96, 5)], float), np.array(_EUROPEAN_WEIGHTS, float)),
}


@dataclass(frozen=True)
class Aligned:
    """A reference's figures in the bands of the groups that are compared with it."""

    l: Floats
    e: Floats
    m: Floats
    variance: Floats  # of e, at the ages at which the reference's own bands start
    shares: dict[str, Floats]


def align(
    reference: LifeTable,
    rows: Indices,
    bands: Bands,
    variance: Floats,
    shares: dict[str, Floats],
) -> Aligned:
    """`rows` is the reference's row for each group. Where bands differ, the reference's force is
    taken as constant within each of its own. Ages that it does not cover are NaN."""
    own = reference.bands.of(rows)

    def locate(ages: Floats, ending: bool) -> tuple[Indices, Floats]:
        """The reference's band that holds each age, and the share of its deaths that come
        before."""
        at = np.zeros(ages.shape, np.intp)
        for start in own.age[:, 1:].T:
            at += start[:, None] < ages - 1e-9 if ending else start[:, None] <= ages + 1e-9

        def there(values: Floats) -> Floats:
            return np.take_along_axis(values, at, 1)

        since, width = ages - there(own.age), there(own.end - own.age)
        force = there(
            np.where(
                own.open, reference.m[rows], np.minimum(force_of(reference.q[rows]), 50) / own.width
            )
        )
        with np.errstate(invalid="ignore"):
            passed = np.where(
                force > 0,
                divide(-np.expm1(-force * since), -np.expm1(-force * width)),
                divide(since, width),
            )
        passed = np.select(
            [np.abs(since) <= 1e-9, (since == width) | np.isclose(since, width)], [0, 1], passed
        )
        return at, np.where((since < -1e-9) | (since > width + 1e-9), np.nan, passed)

    (first, before), (last, through) = locate(bands.age, False), locate(bands.end, True)

    def at_start(values: Floats) -> Floats:
        return np.take_along_axis(values[rows], first, 1)

    def within(values: Floats) -> Floats:
        earlier = preceding(np.cumsum(values, axis=1))
        end: Floats = np.take_along_axis(earlier[rows], last, 1) + through * np.take_along_axis(
            values[rows], last, 1
        )
        return end - at_start(earlier) - before * at_start(values)

    def passed_of(values: Floats) -> Floats:
        return np.where(before == 0, 0, before * at_start(values))

    one_band = (first == last) & ~np.isnan(before + through)
    l = at_start(reference.l) - passed_of(reference.d)
    return Aligned(
        divide(l, l[:, :1]),
        divide(at_start(reference.T) - passed_of(reference.L), l),
        np.where(one_band, at_start(reference.m), divide(within(reference.d), within(reference.L))),
        at_start(variance),
        {
            cause: np.where(
                one_band, at_start(r), divide(within(r * reference.d), within(reference.d), 0)
            )
            for cause, r in shares.items()
        },
    )


def deaths_behind(
    reference: LifeTable, rows: Indices, deaths: Floats, bands: Bands, expected: Floats
) -> tuple[Floats, Floats]:
    """How many of the reference's deaths the `expected` deaths rest on, in each band and in all.

    A sum of shares s of independent counts D is as precise as one count of 1/Σ(s²/D)."""
    own, expected = reference.bands.of(rows), np.nan_to_num(expected)

    def part(step: int) -> Floats:
        start, end = own.age[:, step, None], own.end[:, step, None]
        overlap = np.minimum(bands.end, end) - np.maximum(bands.age, start)
        share = np.where(own.open[:, step, None], 1, overlap / own.width[:, step, None])
        return np.where(overlap > 1e-9, share * np.nan_to_num(reference.d[rows, step, None]), 0)

    steps = range(own.age.shape[1])
    whole = sum(part(step) for step in steps)
    by_band, in_all = np.zeros(expected.shape), np.zeros(len(expected))
    for step in steps:
        share, counted = divide(part(step), whole, 0), np.nan_to_num(deaths[rows, step])
        by_band += divide(share**2, counted[:, None], 0)
        in_all += divide((share * expected).sum(axis=1) ** 2, counted, 0)
    return divide(1, by_band), divide(expected.sum(axis=1) ** 2, in_all)


def ratio_limits(observed: Floats, expected: Floats, behind: Floats, level: float) -> Limits:
    """For observed over expected deaths, when the expected rest on `behind` deaths (after
    Silcocks, 1994). Where that is NaN they are taken as exact."""
    exact = poisson_limits(observed, expected, level)
    lower, upper = (
        np.where(np.isnan(behind), alone, limit * divide(behind, expected))
        for alone, limit in zip(exact, count_ratio_limits(observed, behind, level))
    )
    return np.fmin(lower, exact[0]), np.fmax(upper, exact[1])


def weighted_count_limits(
    value: Floats, variance: Floats, level: float, heaviest: Floats | float = 0
) -> Limits:
    """For what grows in step with deaths, such as the years that they cost: Jeffreys's limits for
    the one Poisson count that would be as precise.

    They add half a death. For the upper limit it is one of the `heaviest`, which the sample may
    by chance lack (after Fay and Feuer, 1997)."""
    usual = divide(np.where(variance > 0, variance, np.nan), np.where(value > 0, value, np.nan))

    def limit(weight: Floats, tail: float) -> Floats:
        mean, spread = value + weight / 2, variance + weight**2 / 2
        found: Floats = special.gammaincinv(mean**2 / spread, tail) * spread / mean
        return found

    heavy = np.maximum(usual, np.nan_to_num(heaviest))
    return np.minimum(limit(usual, (1 - level) / 2), value), limit(heavy, (1 + level) / 2)


def gap_by_age(table: LifeTable, reference: Aligned) -> Floats:
    """Arriaga's parts of e − e_ref at the first age, averaged over both directions.

    That average is w·Δe less the same at the next age, with w the mean of the two shares alive.
    """
    weight = (table.l / table.l[:, :1] + reference.l) / 2
    ahead = np.where(
        table.bands.inside,
        weight * (np.where(table.l == 0, 0, table.e) - np.where(reference.l == 0, 0, reference.e)),
        0,
    )
    return np.where(np.isnan(ahead[:, :1]), np.nan, ahead - following(ahead))


def gap_by_cause(
    gap: Floats, rate: Floats, share: Floats, reference_rate: Floats, reference_share: Floats
) -> Floats:
    """A cause's part of each age's gap: its share of the difference in m."""
    difference = np.where(np.abs(rate - reference_rate) < 1e-12 * rate, 0, rate - reference_rate)
    return gap * divide(rate * share - reference_rate * reference_share, difference, 0)


def standard_weights(
    bands: Bands, starts: Floats, weights: Floats, ages: tuple[float, float]
) -> Floats:
    """The standard's share in each band between two `ages`; NaN for a group whose bands do not
    start and end there. The standard is spread evenly within its own bands, and its last is taken
    to be as wide as the one before."""
    edges = np.append(starts, starts[-1] + (starts[-1] - starts[-2] if len(starts) > 1 else 1))
    below = np.append(0, np.cumsum(weights))
    share = np.nan_to_num(np.interp(bands.end, edges, below) - np.interp(bands.age, edges, below))
    share = np.where((bands.age >= ages[0]) & (bands.end <= ages[1]), share, 0)
    fits = (bands.age == ages[0]).any(axis=1) & (bands.end == ages[1]).any(axis=1)
    return divide(share, np.where(fits, share.sum(axis=1), 0)[:, None])


def standardized_rate(
    deaths: Floats, person_years: Floats, weights: Floats, level: float
) -> tuple[Floats, Limits]:
    """Σ w·D/Y, with the gamma limits of Tiwari, Clegg and Zou (2006)."""
    per_death = np.where(weights > 0, divide(weights, person_years), weights * 0)
    deaths = np.nan_to_num(deaths)
    rate, variance = (per_death * deaths).sum(axis=1), (per_death**2 * deaths).sum(axis=1)
    used = (weights > 0).sum(axis=1)
    high, high_variance = (
        rate + divide(per_death.sum(axis=1), used),
        variance + divide((per_death**2).sum(axis=1), used),
    )
    lower = divide(variance, rate) * special.gammaincinv(divide(rate**2, variance), (1 - level) / 2)
    upper = divide(high_variance, high) * special.gammaincinv(
        divide(high**2, high_variance), (1 + level) / 2
    )
    return rate, (np.where(rate == 0, 0, lower), upper)
