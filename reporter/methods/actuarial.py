"""The actuarial estimate of survival (Hill), and the log-rank test."""

from dataclasses import dataclass

import numpy as np

from reporter.methods.arrays import (
    Floats,
    divide,
    following,
    force_of,
    from_here_on,
    interpolate,
    round_half_up,
    run_down,
)
from reporter.methods.limits import Limits, chi_square_p, log_log_limits, normal_limits


def exposed_to_risk(
    entering: Floats,
    withdrawn: Floats,
    exits: Floats,
    width: Floats,
    person_time: Floats | None = None,
) -> Floats:
    """The n of q = exits/n: those entering, less half the withdrawn.

    With late entry, q = 1 − exp(−width·exits/person-time), and n is the number that gives it.
    """
    if person_time is None:
        return entering - withdrawn / 2
    q = -np.expm1(-width * divide(exits, person_time, np.inf))
    return np.where(exits > 0, divide(exits, q), person_time / width)


@dataclass(frozen=True)
class Survival:
    """Groups × intervals. `times` and `l` have one more step: the start of the first interval."""

    times: Floats
    at_risk: Floats
    q: Floats
    l: Floats
    d: Floats
    hazard: Floats
    greenwood: Floats  # each interval's q/(n·p)

    @property
    def curve(self) -> Floats:
        share: Floats = self.l / self.l[:, :1]
        return share

    @property
    def variance(self) -> Floats:
        """Greenwood's, at every time in `times`."""
        summed = np.cumsum(np.pad(self.greenwood, ((0, 0), (1, 0))), axis=1)
        return np.where(self.curve == 0, 0, self.curve**2 * summed)

    def limits(self, level: float) -> Limits:
        return log_log_limits(self.curve, self.variance, level)

    def value_at(self, values: Floats, time: float) -> Floats:
        return interpolate(time, self.times, values)

    def survival_at(self, time: float) -> Floats:
        """A group that has died out stays at 0 after its table ends."""
        return np.where(time >= self.died_out, 0, self.value_at(self.curve, time))

    @property
    def died_out(self) -> Floats:
        when: Floats = np.where((self.l == 0) & ~np.isnan(self.times), self.times, np.inf).min(
            axis=1
        )
        return when

    @property
    def reach(self) -> Floats:
        """The last time to which each group has an estimate."""
        last: Floats = np.where(np.isnan(self.l + self.times), -np.inf, self.times).max(axis=1)
        return last

    def shared_horizon(self) -> float:
        """The longest time for which every group that has any estimate has one."""
        followed = self.reach > self.times[:, 0]
        limiting = self.reach[followed & np.isinf(self.died_out)]
        return float(
            limiting.min() if len(limiting) else np.minimum(self.reach, self.died_out).max()
        )


def survival(
    times: Floats, at_risk: Floats, deaths: Floats, radix: float, decimals: int | None = None
) -> Survival:
    """q = deaths/at risk, d = l·q, and hazard = deaths/(width·(at risk − deaths/2)), per unit of
    time."""
    q = round_half_up(np.minimum(divide(deaths, at_risk), 1), decimals)
    l, d = run_down(q, radix, decimals)
    hazard = round_half_up(divide(deaths, np.diff(times) * (at_risk - deaths / 2)), decimals)
    return Survival(times, at_risk, q, l, d, hazard, divide(q, at_risk * (1 - q), 0))


def restricted_mean(table: Survival, horizon: float, level: float) -> tuple[Floats, Floats, Floats]:
    """The area under the survival curve up to `horizon`, with limits by the delta method.

    Deaths are taken to fall evenly within an interval.
    """
    start, end = table.times[:, :-1], table.times[:, 1:]
    used = np.nan_to_num(np.clip(divide(horizon - start, end - start), 0, 1))
    before, after = table.curve[:, :-1], table.curve[:, 1:]
    # Each interval's area, as the part that its own p does not touch and the part that it scales.
    fixed = np.where(used > 0, (end - start) * used * (1 - used / 2) * before, 0)
    scaled = np.where(used > 0, (end - start) * used**2 / 2 * after, 0)
    mean = np.where(np.isnan(table.survival_at(horizon)), np.nan, (fixed + scaled).sum(axis=1))
    rests_on = scaled + following(from_here_on(fixed + scaled))
    variance = np.where(rests_on > 0, rests_on**2 * table.greenwood, 0).sum(axis=1)
    lower, upper = normal_limits(mean, np.where(variance > 0, variance, np.nan), level)
    return mean, np.maximum(lower, 0), np.minimum(upper, horizon - table.times[:, 0])


def time_to_half(times: Floats, curve: Floats) -> Floats:
    """When a falling curve first reaches one half, interpolated; NaN if it never does."""
    reached = curve <= 0.5 + 1e-12
    after = reached.argmax(axis=1)[:, None]
    before = np.maximum(after - 1, 0)
    t0, t1, s0, s1 = (
        np.take_along_axis(v, side, 1)[:, 0] for v in (times, curve) for side in (before, after)
    )
    s0 = np.nan_to_num(s0, nan=1)
    return np.where(reached.any(axis=1), t0 + (t1 - t0) * divide(s0 - 0.5, s0 - s1), np.nan)


def on_shared_intervals(table: Survival, deaths: Floats) -> tuple[Floats, Floats]:
    """Numbers at risk and deaths between the times at which every group still followed has a
    break."""
    times = np.round(table.times, 9)
    candidates = np.unique(times[~np.isnan(times)])
    if (
        np.array_equal(candidates[: times.shape[1]], np.nanmax(times, axis=0))
        and len(candidates) == times.shape[1]
    ):
        return np.nan_to_num(table.at_risk), np.nan_to_num(deaths)
    outside = (candidates > np.nanmax(times, axis=1)[:, None]) | (candidates < times[:, :1])
    breaks = candidates[((times[:, :, None] == candidates).any(axis=1) | outside).all(axis=0)]
    within = (times[:, :-1, None] >= breaks[:-1]) & (times[:, 1:, None] <= breaks[1:])
    within &= (np.nanmax(times, axis=1)[:, None] >= breaks[1:])[:, None]
    died = (np.nan_to_num(deaths)[:, :, None] * within).sum(axis=1)
    force = np.where(within, np.nan_to_num(force_of(table.q), posinf=50)[:, :, None], 0).sum(axis=1)
    mean_at_risk = divide(
        (np.nan_to_num(table.at_risk)[:, :, None] * within).sum(axis=1), within.sum(axis=1), 0
    )
    return np.where(force > 0, divide(died, -np.expm1(-force)), mean_at_risk), died


def log_rank(at_risk: Floats, deaths: Floats) -> tuple[float, int, float]:
    """Mantel's test on grouped data, with the hypergeometric variance: statistic, df and p."""
    everyone, died = at_risk.sum(axis=0), deaths.sum(axis=0)
    share = divide(at_risk, everyone, 0)
    weight = np.where(everyone > 1, divide(died * (everyone - died), everyone - 1, 0), 0)
    excess = (deaths - share * died).sum(axis=1)
    covariance = np.diag((share * weight).sum(axis=1)) - (share * weight) @ share.T
    sizes, directions = np.linalg.eigh(covariance)
    kept = sizes > 1e-9 * max(sizes.max(), 1e-3)
    if not kept.any():
        return np.nan, 0, np.nan
    statistic = float((((directions.T @ excess) ** 2)[kept] / sizes[kept]).sum())
    return statistic, int(kept.sum()), float(chi_square_p(statistic, kept.sum()))
