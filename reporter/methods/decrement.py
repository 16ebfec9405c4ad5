"""Gross and partial decrement tables (Iversen). Arrays are groups × steps × causes."""

from dataclasses import dataclass

import numpy as np

from reporter.methods.arrays import (
    Floats,
    Indices,
    Mask,
    divide,
    finite,
    force_of,
    interpolate,
    log,
    round_half_up,
    run_down,
)
from reporter.methods.limits import Limits, chi_square_p, count_ratio_limits, log_limits

TAIL_LIMIT = 0.1
FEW_EXITS = 10
CONSTANT_FORCE, YEAR_END, HALF_YEAR = "constant force", "year-end", "half-year"


def ratio_before(q: Floats) -> Floats:
    """R(q) = (q − μ(1 − q))/q², μ = −ln(1 − q): the share of a calendar year's exits that come
    before the anniversary, under a steady force and with notifications spread over the year."""
    inside = np.clip(q, 1e-3, 1 - 1e-16)
    exact = (inside - force_of(inside) * (1 - inside)) / inside**2
    series = 1 / 2 + q / 6 + q**2 / 12 + q**3 / 20 + q**4 / 30  # the exact form cancels near 0
    return np.where(q < 1e-3, series, np.where(q >= 1, 1, exact))


def band_ratios(shares: Floats, own_rate: Mask) -> Floats:
    """R for each band and cause. Causes marked `own_rate` use their own share, not all exits'.

    Band 0 is the triangle of the notification year, with no anniversary in it.
    """
    ratios = ratio_before(np.where(own_rate, shares, shares.sum(axis=2, keepdims=True)))
    ratios[:, 0] = 0
    return ratios


def chain(shares: Floats, radix: float) -> Floats:
    """Exits when each step's shares act on the survivors of the step before."""
    active, _ = run_down(np.minimum(shares.sum(axis=2), 1), radix)
    active = np.where(active < 1e-12 * radix, 0, active)[:, :-1, None]
    return np.where(active == 0, 0, active * shares)


def by_anniversary(exits: Floats, ratios: Floats) -> Floats:
    """Year j's exits: band j's after its anniversary, and band j + 1's before."""
    before = np.where(exits == 0, 0, exits * ratios)
    return (exits - before)[:, :-1] + before[:, 1:]


def still_active(exits: Floats, radix: float) -> Floats:
    """The gross table's active patients, with one more step than its exits."""
    active = radix - np.cumsum(np.pad(exits.sum(axis=2), ((0, 0), (1, 0))), axis=1)
    return np.where(active < 1e-10 * radix, 0, active)


def tail(exits: Floats, recent: Mask, active: Floats) -> Floats:
    """Those still `active`, shared among the causes as the `recent` steps' exits were."""
    late = np.where(recent[:, :, None], exits, 0).sum(axis=1)
    shared = active[:, None] * divide(late, late.sum(axis=1, keepdims=True))
    return np.where(active[:, None] == 0, 0, shared)


def pooled(counts: Floats, pools: Indices) -> Floats:
    """Each step's counts replaced by the sum over its pool; steps past a group's end add
    nothing."""
    together = (pools[:, None] == pools[None, :]).astype(float)
    sums: Floats = np.einsum("gs...,st->gt...", np.nan_to_num(counts), together)
    return np.where(np.isnan(counts), np.nan, sums)


def independent_rate(
    own: Floats, exits: Floats, deaths: Floats, active: Floats, kind: str, is_death: bool
) -> Floats:
    """The chance of leaving by one cause within a step, if no other acted."""
    if kind == HALF_YEAR:
        rate = divide(own, active - (exits - own) / 2)
    elif kind == YEAR_END:
        rate = divide(own, active if is_death else active - deaths)
    else:
        rate = 1 - np.maximum(1 - divide(exits, active), 0) ** divide(own, exits, 0)
        rate = np.where(divide(exits, active) > 1 - 1e-12, own > 0, rate)
    return np.where(active > 0, np.where(rate > 1 - 1e-12, 1, rate), np.nan)


@dataclass(frozen=True)
class Partial:
    rate: Floats
    survivors: Floats  # at the end of each step


def partial_tables(
    exits: Floats,
    active: Floats,
    kind: str,
    death: int | None,
    pools: list[Indices],
    radix: float,
    decimals: int | None = None,
) -> Partial:
    """Each cause's independent rates, with its `pools` of steps, and the radix run down by them."""
    rates = np.empty_like(exits)
    for cause, pool in enumerate(pools):
        counts, present = pooled(exits, pool), pooled(active, pool)
        deaths = np.zeros_like(present) if death is None else counts[:, :, death]
        rates[:, :, cause] = independent_rate(
            counts[:, :, cause], counts.sum(axis=2), deaths, present, kind, cause == death
        )
    rates = round_half_up(rates, decimals)
    return Partial(rates, run_down(rates, radix, decimals)[0][:, 1:])


def person_time(
    observed: Floats, force: Floats, exposed: Floats, q: Floats, width: Floats
) -> Floats:
    """The time at risk that the observed exits and their force imply.

    Where there are none, or everyone leaves, it is that of `exposed` people leaving at the rate q.
    """
    lived = np.where(q > 1 - 1e-12, 0.5, divide(q, force_of(q), 1))
    known = (observed > 0) & np.isfinite(force) & (force > 0)
    return np.where(known, divide(observed, force), (exposed * lived * width)[:, :, None])


def mantel_haenszel(
    events: Floats, time: Floats, reference: Indices, level: float
) -> tuple[Floats, Limits]:
    """Each group's force over its reference's, with steps as strata. It assumes one ratio for all.

    The limits are Greenland and Robins's. With few exits in either group they are those of a
    ratio of two counts, which hold when one of them is 0.
    """
    events, time = np.nan_to_num(events), np.nan_to_num(time)
    weight = divide(time, time + time[reference], 0)
    shared = (time > 0) & (time[reference] > 0)
    own, other = (np.where(shared, part, 0) for part in (events, events[reference]))
    top, bottom = (own * (1 - weight)).sum(axis=1), (other * weight).sum(axis=1)
    spread = ((own + other) * weight * (1 - weight)).sum(axis=1)
    ratio = divide(top, bottom)
    expected = ((own + other) * weight).sum(axis=1)
    own, other = own.sum(axis=1), other.sum(axis=1)
    times = np.where(
        ratio > 0, divide(own, other * ratio), divide(expected, own + other - expected)
    )
    usual = log_limits(ratio, divide(spread, top * bottom), level)
    return ratio, _if_few(own, other, times, usual, level)


def force_ratio(
    remaining: tuple[Floats, Floats], variances: tuple[Floats, Floats], level: float
) -> tuple[Floats, Limits]:
    """Iversen's k = ln(remaining share)/ln(the reference's). Each pair holds the groups' and
    their references'; the variances are those of the logarithms."""
    force, other = (finite(-log(share)) + 0.0 for share in remaining)
    exits, others = divide(force**2, variances[0]), divide(other**2, variances[1])
    k = divide(force, other)
    usual = log_limits(k, divide(1, exits) + divide(1, others), level)
    return k, _if_few(exits, others, divide(exits, others * k), usual, level)


def _if_few(exits: Floats, others: Floats, times: Floats, usual: Limits, level: float) -> Limits:
    """`times` is the ratio of the two times at risk."""
    lower, upper = (divide(limit, times) for limit in count_ratio_limits(exits, others, level))
    few = np.minimum(exits, others) < FEW_EXITS
    return np.where(few, lower, usual[0]), np.where(few, upper, usual[1])


def homogeneity(
    exposed: Floats, exits: Floats, stratum: Indices, group: Indices
) -> tuple[Floats, Floats, Floats]:
    """Pearson's test that cohorts (rows) leave alike within each stratum, for each group.

    Each cause is tested among those not taken by the causes before it, so the parts add up.
    A part in which a cohort expects under one exit, or one stayer, is left out.
    """
    groups = int(group.max()) + 1
    statistic, df = np.zeros(groups), np.zeros(groups)
    for left in exits.T:
        share = divide(np.bincount(stratum, left), np.bincount(stratum, exposed), 0)[stratum]
        sparse = (exposed > 0) & (exposed * np.minimum(share, 1 - share) < 1)
        used = (exposed > 0) & (np.bincount(stratum, sparse)[stratum] == 0)
        terms = divide((left - exposed * share) ** 2, exposed * share * (1 - share), 0)
        statistic += np.bincount(group, np.where(used, terms, 0), groups)
        df += np.bincount(
            group, used * (1 - divide(1, np.bincount(stratum, used), 0)[stratum]), groups
        )
        exposed = exposed - left
    df = np.round(df)
    return np.where(df > 0, statistic, np.nan), df, chi_square_p(statistic, df)


def jumps(exits: Floats, exposed: Floats) -> Mask:
    """Where a cause's force in one band and the next differ over twofold, and by three standard
    errors. Band 0 is lived in for half a year on average."""
    time = (exposed - exits.sum(axis=2) / 2)[:, :, None].copy()
    time[:, 0] /= 2
    first, second = exits[:, :-1], exits[:, 1:]
    share = divide(time[:, :-1], time[:, :-1] + time[:, 1:])
    z = divide(first - (first + second) * share, np.sqrt((first + second) * share * (1 - share)))
    ratio = divide(first * time[:, 1:], second * time[:, :-1], np.inf)
    marked: Mask = (np.abs(z) > 3) & ((ratio > 2) | (ratio < 0.5))
    return marked


def relapses(cures: Floats, rates: Floats, course: Floats) -> tuple[Floats, Floats]:
    """How many of the cured relapse by the horizon, and how many of those are then still active.

    `cures` is groups × years up to the horizon, taken at mid-year; `rates` is by year since
    cure; `course` is the relapse group's active share after 0, 1, 2, … years. Half of the year
    since cure that the horizon falls in has passed.
    """
    years = cures.shape[1]
    rates = np.pad(rates, (0, years))[:years]
    first_relapse = rates * np.cumprod(np.concatenate([[1], 1 - rates[:-1]]))
    time_left = years - np.arange(years)[:, None] - np.arange(1, years + 1)
    share = first_relapse * np.select([time_left > 0, time_left == 0], [1, 0.5], 0)
    quarter = interpolate(0.25, np.arange(len(course), dtype=float)[None], course[None])
    active = np.where(time_left > 0, course[np.clip(time_left, 0, len(course) - 1)], quarter)
    return cures @ share.sum(axis=1), cures @ (share * active).sum(axis=1)
