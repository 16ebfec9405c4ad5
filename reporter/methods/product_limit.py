"""Kaplan-Meier survival and Aalen-Johansen incidence, and what is read from them. Times are in
years; where times are asked for, the answer is groups × times."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reporter.methods.arrays import Floats, Mask, divide, force_of
from reporter.methods.event_times import RiskSets, ticks_of
from reporter.methods.limits import (
    Limits,
    effective_size,
    log_log_limits,
    normal_limits,
    score_limits,
)

_A_HALF = 1e-8  # how near one half a product of fractions may come, and be one half


def _before(sets: RiskSets, values: Floats, first: float) -> Floats:
    return np.where(np.diff(sets.group, prepend=-1) != 0, first, np.roll(values, 1))


@dataclass(frozen=True)
class Curve:
    """A share of the patients, and its variance, after each row of the risk sets."""

    sets: RiskSets
    share: Floats
    variance: Floats
    free: Floats  # the share who can still leave; at 0 the curve is settled for ever

    def _at(self, times: ArrayLike, values: Floats) -> Floats:
        """NaN before a group's first entry, and past its last exit unless it is settled."""
        sets = self.sets
        row = sets.rows_through(times) - 1
        within = ticks_of(times) <= np.append(sets.ticks, 0)[sets.bounds[1:, None] - 1]
        settled = np.append(self.free, 1)[row] == 0
        known = (row >= sets.bounds[:-1, None]) & (within | settled)
        return np.where(known, np.append(values, 0)[row], np.nan)

    def at(self, times: ArrayLike) -> Floats:
        """It counts the events at exactly each time."""
        return self._at(times, self.share)

    def variance_at(self, times: ArrayLike) -> Floats:
        return self._at(times, self.variance)

    def limits_at(self, times: ArrayLike, level: float) -> Limits:
        """On the log(−log) scale, so there are none for a share of 0 or 1."""
        return log_log_limits(self.at(times), self.variance_at(times), level)

    def score_limits_at(self, times: ArrayLike, level: float) -> Limits:
        """For differences. A share of 0 or 1 is among as many as those at risk stand for."""
        sets, share = self.sets, self.at(times)
        standing_for = divide(sets.at_risk, _before(sets, self.free, 1))
        standing_for = pd.Series(standing_for).groupby(sets.group).ffill().to_numpy()
        row = np.minimum(sets.rows_through(times, before=True), sets.bounds[1:, None] - 1)
        people = np.minimum(standing_for[row], sets.patients[:, None])
        return score_limits(share, effective_size(share, self.variance_at(times), people), level)

    def area(self, times: ArrayLike) -> Floats:
        """Under the curve from time 0, where it starts at 1. Past the end it is carried level."""
        sets = self.sets
        row = sets.rows_through(times) - 1
        areas, share, since = (
            np.append(values, 0)[row] for values in (self.areas_by_row(), self.share, sets.times)
        )
        begun = row >= sets.bounds[:-1, None]
        return np.where(begun, areas + share * (np.asarray(times) - since), times)

    def areas_by_row(self) -> Floats:
        sets = self.sets
        widths = sets.times - _before(sets, sets.times, 0)
        return sets.running(widths * _before(sets, self.share, 1))


def greenwood_terms(sets: RiskSets, events: Floats) -> Floats:
    """Each row's d/(n(n − d)): the variance of its log survival."""
    return divide(events, sets.at_risk * (sets.at_risk - events), 0)


def kaplan_meier(sets: RiskSets, outcome: int) -> Curve:
    """S = Π(1 − d/n), with the other exits as withdrawals, and Greenwood's variance."""
    return _product_limit(sets, sets.exits[:, outcome])


def event_free(sets: RiskSets) -> Curve:
    """The share who have not left by any cause."""
    return _product_limit(sets, sets.exits[:, 1:].sum(axis=1))


def _product_limit(sets: RiskSets, events: Floats) -> Curve:
    survival = sets.running(1 - events / sets.at_risk, product=True)
    variance = survival**2 * sets.running(greenwood_terms(sets, events))
    return Curve(sets, survival, variance, survival)


def incidence(sets: RiskSets, outcome: int) -> Curve:
    """F = Σ S(t−)·dᵢ/n, and its variance by the delta method."""
    n, own, events = sets.at_risk, sets.exits[:, outcome], sets.exits[:, 1:].sum(axis=1)
    free = event_free(sets).share
    before = _before(sets, free, 1)
    share = sets.running(before * own / n)
    greenwood, cross = greenwood_terms(sets, events), before * own / n**2
    variance = (
        share**2 * sets.running(greenwood)
        - 2 * share * sets.running(share * greenwood + cross)
        + sets.running(
            share**2 * greenwood + 2 * share * cross + before**2 * own * (n - own) / n**3
        )
    )
    return Curve(sets, share, np.maximum(variance, 0), free)


def _first_time(sets: RiskSets, rows: Mask) -> Floats:
    first = np.full(sets.groups, np.nan)
    first[sets.group[rows][::-1]] = sets.times[rows][::-1]
    return first


def time_to_half(sets: RiskSets, share: Floats) -> Floats:
    """When a falling curve first reaches one half; NaN if it never does. If it rests at exactly
    one half before it falls again, the middle of that stretch, as in R."""
    reached = _first_time(sets, share < 0.5 + _A_HALF)
    passed = _first_time(sets, share < 0.5 - _A_HALF)
    return np.where(np.isnan(passed), reached, (reached + passed) / 2)


def median(survival: Curve, level: float) -> tuple[Floats, Limits]:
    """The limits are where the curve's own limits, on the log(−log) scale, reach one half."""
    lower, upper = log_log_limits(survival.share, survival.variance, level)
    sets = survival.sets
    limits = time_to_half(sets, lower), time_to_half(sets, upper)
    return time_to_half(sets, survival.share), limits


def median_follow_up(sets: RiskSets) -> Floats:
    """By Kaplan-Meier reversed (Schemper and Smith): censoring is the event, and exits censor."""
    return time_to_half(sets, kaplan_meier(sets, 0).share)


def restricted_mean(survival: Curve, outcome: int, until: float) -> tuple[Floats, Floats]:
    """The area under the curve, and its variance Σ A²·d/(n(n − d)), where A is the area that lies
    after each event."""
    sets = survival.sets
    mean = np.where(np.isnan(survival.at([until])), np.nan, survival.area([until]))[:, 0]
    after = np.where(sets.ticks <= ticks_of(until), mean[sets.group] - survival.areas_by_row(), 0)
    return mean, sets.total(after**2 * greenwood_terms(sets, sets.exits[:, outcome]))


def restricted_mean_limits(survival: Curve, outcome: int, until: float, level: float) -> Limits:
    """Normal limits, within 0 and `until`. With no events, they rest on those of survival."""
    mean, variance = restricted_mean(survival, outcome, until)
    lower, upper = normal_limits(mean, np.where(variance > 1e-18, variance, np.nan), level)
    spared = np.isclose(mean, until)
    least_alive = survival.score_limits_at([until], level)[0][:, 0]
    return (
        np.where(spared, until * least_alive, np.maximum(lower, 0)),
        np.where(spared, until, np.minimum(upper, until)),
    )


def chance_between(sets: RiskSets, events: Floats, edges: Floats) -> Floats:
    """The chance of an event from each edge up to the next, by Kaplan-Meier. Late entry does not
    bias it, however the hazard changes within the interval."""
    last = events == sets.at_risk
    force = force_of(np.where(last, 0, events / sets.at_risk))
    integrated, emptied = (
        np.diff(sets.sum_through(values, edges, before=True)) for values in (force, 1.0 * last)
    )
    return np.where(emptied > 0, 1, -np.expm1(-integrated))
