"""The actuarial estimate of survival (Hill)."""

from dataclasses import dataclass

import numpy as np

from reporter.methods.arrays import (
    Floats,
    Indices,
    Mask,
    divide,
    following,
    from_here_on,
    interpolate,
    round_half_up,
    run_down,
)
from reporter.methods.limits import (
    Limits,
    effective_size,
    log_log_limits,
    normal_limits,
    score_limits,
)


def exposed_to_risk(
    entering: Floats,
    withdrawn: Floats,
    exits: Floats,
    width: Floats,
    person_time: Floats | None = None,
    given: Floats | None = None,
) -> Floats:
    """The n of q = exits/n: those entering, less half the withdrawn.

    With late entry, q = 1 − exp(−width·exits/person-time), and n is the number that gives it.
    An n that is `given` outranks both.
    """
    n = entering - withdrawn / 2
    if person_time is not None:
        q = -np.expm1(-width * divide(exits, person_time, np.inf))
        n = np.where(exits > 0, divide(exits, q), person_time / width)
    return n if given is None else np.where(np.isnan(given), n, given)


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
    coarse: Mask  # too long or too deadly for a straight line to stand for the curve within it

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

    def score_limits(self, level: float) -> Limits:
        """Limits that hold where none have died, or all; differences are built from them."""
        peto = np.fmin.accumulate(divide(self.at_risk, self.curve[:, :-1]), axis=1)
        peto = np.pad(peto, ((0, 0), (1, 0)), constant_values=np.nan)
        lower, upper = score_limits(
            self.curve, effective_size(self.curve, self.variance, peto), level
        )
        lower[:, 0] = upper[:, 0] = 1
        return lower, upper

    def _around(self, time: float) -> tuple[Indices, Indices]:
        """Each group's steps just before and just after a time; the same step if it is on one."""
        at = np.minimum(time, self.died_out)[:, None]
        before = (self.times <= at + 1e-9).sum(axis=1, keepdims=True) - 1
        after = (self.times < at - 1e-9).sum(axis=1, keepdims=True)
        return before.clip(0), after.clip(0, self.q.shape[1])

    def survival_at(self, time: float) -> Floats:
        """Not known inside a coarse interval. A group that has died out stays at 0."""
        before, after = self._around(time)
        unknown = (before < after) & np.take_along_axis(self.coarse, (after - 1).clip(0), 1)
        share = np.where(unknown[:, 0], np.nan, interpolate(time, self.times, self.curve))
        return np.where(time >= self.died_out, 0, share)

    def limits_at(self, time: float, limits: Limits) -> Limits:
        """Inside an interval they span it: the upper limit at its start, the lower at its end."""
        before, after = self._around(time)
        lower = np.take_along_axis(limits[0], after, 1)[:, 0]
        upper = np.nan_to_num(np.take_along_axis(limits[1], before, 1)[:, 0], nan=1)
        unknown = np.isnan(self.survival_at(time) + lower)
        return np.where(unknown, np.nan, lower), np.where(unknown, np.nan, upper)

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
        """The last end of an interval that all groups share; failing one, that most groups share.

        It lies within the follow-up of every group that has any, and has not died out.
        """
        died_out, ends = self.died_out, self.times[:, 1:]
        limiting = self.reach[(self.reach > self.times[:, 0]) & np.isinf(died_out)]
        limit = limiting.min() if len(limiting) else np.minimum(self.reach, died_out).max()
        seen = ends[(self.l[:, 1:] > 0) & (ends <= limit + 1e-9)]
        if not len(limiting) or not len(seen):
            return float(limit)
        times, first, groups = np.unique(seen.round(9), return_index=True, return_counts=True)
        groups += np.searchsorted(np.sort(died_out), times + 1e-9)
        return float(seen[first[groups == groups.max()][-1]])


def survival(
    times: Floats, at_risk: Floats, deaths: Floats, radix: float, decimals: int | None, year: float
) -> Survival:
    """q = deaths/at risk, d = l·q, and hazard = deaths/(width·(at risk − deaths/2)), per unit of
    time. `year` is a year in that unit."""
    q, width = round_half_up(np.minimum(divide(deaths, at_risk), 1), decimals), np.diff(times)
    l, d = run_down(q, radix, decimals)
    hazard = round_half_up(divide(deaths, width * (at_risk - deaths / 2)), decimals)
    coarse = ((width > year + 1e-9) & (q > 0)) | (q > 0.5)
    return Survival(times, at_risk, q, l, d, hazard, divide(q, at_risk * (1 - q), 0), coarse)


def restricted_mean(table: Survival, horizon: float, level: float) -> tuple[Floats, Floats, Floats]:
    """The area under the survival curve up to `horizon`, with limits by the delta method.

    Deaths are taken to fall evenly within an interval. In a coarse one they may all have come at
    its start or at its end, and the limits allow for that.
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
    unseen = np.where(table.coarse & (used > 0), (end - start) * (before - after) / 2, 0).sum(
        axis=1
    )
    lower, upper = normal_limits(mean, np.where(variance > 0, variance, np.nan), level)
    longest = horizon - table.times[:, 0]
    return mean, np.maximum(lower - unseen, 0), np.minimum(upper + unseen, longest)


def median(table: Survival, level: float) -> tuple[Floats, Limits]:
    """When the curve and its limits reach one half. Within a coarse interval, the limits take
    its ends."""
    lower, upper = (
        np.where(np.isnan(usual), at_an_end, usual)
        for usual, at_an_end in zip(table.limits(level), table.score_limits(level))
    )
    middle = time_to_half(table, table.curve)
    earliest, latest = time_to_half(table, lower, 0), time_to_half(table, upper, 1)
    return middle, (np.minimum(earliest, middle), latest)


def time_to_half(table: Survival, curve: Floats, if_coarse: float | None = None) -> Floats:
    """When a falling curve first reaches one half, interpolated; NaN if it never does.

    `if_coarse` is the part of a coarse interval that is then taken to have passed.
    """
    reached = curve <= 0.5 + 1e-12
    after = reached.argmax(axis=1)[:, None]
    before = np.maximum(after - 1, 0)
    t0, t1, s0, s1 = (
        np.take_along_axis(v, side, 1)[:, 0]
        for v in (table.times, curve)
        for side in (before, after)
    )
    passed = divide(s0 - 0.5, s0 - s1)
    if if_coarse is not None:
        passed = np.where(np.take_along_axis(table.coarse, before, 1)[:, 0], if_coarse, passed)
    return np.where(reached.any(axis=1), t0 + (t1 - t0) * passed, np.nan)
