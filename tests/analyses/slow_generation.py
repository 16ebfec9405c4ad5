"""Slow and obvious twins of the methods of `generation`."""

import numpy as np
from scipy import optimize


def expectation(rates, width=1, first_a=None):
    """From one rate for each band, the last of which is open."""
    alive, lived = 1, 0
    for band, m in enumerate(rates[:-1]):
        a = first_a if band == 0 and first_a else width / 2
        if m * a > 0.75:
            high = 0.75 / a
            q = 1 - (1 - width * high / (1 + (width - a) * high)) * np.exp(-width * (m - high))
            lived += alive * q / m
        else:
            q = width * m / (1 + (width - a) * m)
            lived += alive * (width * (1 - q) + a * q)
        alive *= 1 - q
    return lived + alive / rates[-1]


def yearly_change_by_likelihood(deaths, years):
    """Lee and Carter's b × drift at each age, from a general optimizer. Periods × ages."""
    periods, ages = deaths.shape

    def residuals(values):
        a, b, k = np.split(values, [ages, 2 * ages])
        expected = years * np.exp(a + np.outer(k, b))
        deviance = np.maximum(deaths * np.log(deaths / expected) - deaths + expected, 0)
        return np.append(np.sign(deaths - expected) * np.sqrt(deviance), [b.sum() - 1, k.sum()])

    start = [np.log(deaths.sum(0) / years.sum(0)), [1 / ages] * ages, np.linspace(1, -1, periods)]
    _, b, k = np.split(optimize.least_squares(residuals, np.concatenate(start)).x, [ages, 2 * ages])
    return b * (k[-1] - k[0]) / (periods - 1)


def effects(age, period, birth, log_rate):
    """One of the many least-squares solutions: each cell's period and generation effect."""
    parts = [(values[:, None] == np.unique(values)) * 1.0 for values in (age, period, birth)]
    solution = np.linalg.lstsq(np.hstack(parts), log_rate, rcond=None)[0]
    split = np.split(solution, np.cumsum([part.shape[1] for part in parts[:2]]))
    return parts[1] @ split[1], parts[2] @ split[2]
