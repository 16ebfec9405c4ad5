"""The top of a life table. Arrays are tables × age bands, NaN past a table's last band."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reporter.methods.arrays import Floats, Indices, Mask, divide, from_here_on
from reporter.methods.life_table import Bands

THIN = 0.001  # of the people: what the top ages may hold, and be joined without being asked
LAST_AGE = 110
_SINGLE_YEARS, _BANDS_FROM, _LEAST_REACH = 15, 65, 70
_MOST_STEPS = 50


def open_band_at(people: Floats, deaths: Floats) -> Indices:
    """The position from which each table's top bands are joined: the last band with people and
    deaths, below any thin one with nobody. It stays the last if too many are above it."""
    inside, people = ~np.isnan(people), np.nan_to_num(people)
    few = THIN * people.sum(axis=1, keepdims=True)
    from_here = from_here_on(people)
    past_a_gap = np.logical_or.accumulate(inside & (people == 0) & (from_here < few), axis=1)
    fit = (people > 0) & (deaths > 0) & ~past_a_gap & (from_here - people < few)
    position = np.where(fit, np.arange(people.shape[1]), -1).max(axis=1)
    found: Indices = np.where(position < 0, inside.sum(axis=1) - 1, position)
    return found


@dataclass(frozen=True)
class Kannisto:
    """logit m = level + slope·(age − centre), for each table. NaN where no rising line fits."""

    centre: Floats
    level: Floats
    slope: Floats
    information: Floats  # tables × 3: Fisher's, for level², level·slope and slope²
    used: Mask  # the bands that it was fitted to

    @property
    def sound(self) -> Mask:
        return ~np.isnan(self.slope)

    def rates(self, ages: Floats) -> Floats:
        """At exact ages, such as the middles of bands."""
        since = ages - self.centre[:, None]
        rates: Floats = special.expit(self.level[:, None] + self.slope[:, None] * since)
        return rates

    def log_variance(self, ages: Floats) -> Floats:
        """Of the log of those rates, if the deaths were real counts."""
        x, (a, b, c) = ages - self.centre[:, None], self.information.T[:, :, None]
        return (1 - self.rates(ages)) ** 2 * divide(c - 2 * b * x + a * x**2, a * c - b**2)


def bands_to_fit(bands: Bands) -> Mask:
    """The last 15 closed bands if they are single years, and else the closed bands from 65."""
    closed = bands.inside & ~bands.open
    last = closed & (from_here_on(closed.astype(float)) <= _SINGLE_YEARS)
    single = ((bands.width == 1) | ~last).all(axis=1, keepdims=True)
    reaches = (closed & (bands.end >= _LEAST_REACH)).any(axis=1, keepdims=True)
    return np.where(single, last, closed & (bands.age >= _BANDS_FROM)) & reaches


def fit_kannisto(bands: Bands, deaths: Floats, exposure: Floats) -> Kannisto:
    """By Poisson likelihood, with each band's rate at its middle (Thatcher, Kannisto and Vaupel,
    1998). It needs deaths in two of the bands."""
    used = bands_to_fit(bands) & (exposure > 0) & ~np.isnan(deaths)
    columns = used.any(axis=0)
    middle, d, time = (
        np.where(used, values, 0)[:, columns]
        for values in (bands.age + bands.width / 2, deaths, exposure)
    )
    centre = divide((middle * d).sum(axis=1), d.sum(axis=1), 0)
    x = middle - centre[:, None]
    level = special.logit(np.clip(divide(d.sum(axis=1), time.sum(axis=1), 0), 1e-6, 0.9))
    slope = np.where((d > 0).sum(axis=1) > 1, 0.1, np.nan)
    for _ in range(_MOST_STEPS):
        m = special.expit(level[:, None] + slope[:, None] * x)
        score, weight = (d - time * m) * (1 - m), time * m * (1 - m) ** 2
        a, b, c = ((weight * x**power).sum(axis=1) for power in range(3))
        u, v = score.sum(axis=1), (score * x).sum(axis=1)
        up, turn = divide(c * u - b * v, a * c - b**2), divide(a * v - b * u, a * c - b**2)
        level, slope = level + np.clip(up, -1, 1), slope + np.clip(turn, -0.1, 0.1)
        if not (np.abs(up) + np.abs(turn) > 1e-13).any():
            break
    sound = (slope > 0) & (np.abs(up) + np.abs(turn) < 1e-6)
    return Kannisto(centre, level, np.where(sound, slope, np.nan), np.stack([a, b, c], 1), used)
