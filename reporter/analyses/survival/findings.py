"""What may be said of survival."""

from dataclasses import dataclass, replace

import numpy as np

from reporter.analyses.common.findings import (
    Across,
    Contrast,
    Crossing,
    Record,
    Shown,
    Stated,
    Tested,
    across,
    contrasts,
    stated,
)
from reporter.analyses.survival.estimate import LOG_RANK, Model
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate
from reporter.domain.groups import few
from reporter.methods import actuarial, courses
from reporter.methods.limits import Limits

_MOST_IN_SUMMARY, _MOST_COMPARED = 4, 6
_BLURRING = 0.2  # of the patients


@dataclass(frozen=True)
class Alive:
    """A group's survival at the horizon. Where none died, or all, it has one limit at most."""

    group: str
    share: Estimate
    none_died: bool
    all_died: bool
    bound: float | None

    @property
    def bound_is_close(self) -> bool:
        """So close that it rounds to the share itself."""
        return self.bound is not None and abs(self.bound - self.share.value) <= 0.005


@dataclass(frozen=True)
class Course:
    """The course of the only group."""

    time_lived: Estimate | None
    some_remain: bool
    median: Estimate | None
    median_within: tuple[float, float] | None  # the interval, if too coarse to place it in
    deadliest: tuple[float, float] | None


@dataclass(frozen=True)
class Curves:
    """The log-rank test."""

    tested: Tested
    simulated: bool
    left_out: tuple[str, ...]
    complete: bool  # it compares every group with every other
    same_intervals: bool


@dataclass(frozen=True)
class SurvivalFindings(Findings):
    unit: str
    origin: float
    horizon: float
    patients: float | None
    deaths: float | None
    pooled_cohorts: bool
    late_entry: bool
    by_person_time: bool
    exposure_given: bool
    withdrawals: bool
    coarse: bool  # enough die in a coarse interval to blur the average time lived
    alive: tuple[Alive, ...]
    range: Across | None  # in place of `alive`, if the groups are many
    unknown_in: tuple[str, ...]  # groups without a figure that could stand beside the others'
    none_left: bool
    decimals: int  # of a median
    medians: tuple[Stated, ...]  # of several groups, if all have one that can be placed
    lived: Across | None
    course: Course | None
    differences: tuple[Contrast, ...]
    pair: bool
    may_be_picked: bool  # one of several differences is clear, and nothing else supports it
    log_rank: Curves | None
    crossing: Crossing | None


def findings(model: Model, shown: Shown) -> SurvivalFindings:
    groups, summary, counts = tuple(model.shape.names), shown.rows("summary"), model.counts
    starts, against = model.table.times[:, 0], model.comparisons.against
    known = [
        row
        for row, start in zip(summary, starts)
        if start == starts.min() and row.number("survival") is not None
    ]
    told = len(known) <= _MOST_IN_SUMMARY
    own = [row for row in known if row.group not in model.comparisons.among_all]
    compared = shown.rows("comparison") if len(groups) <= _MOST_COMPARED else []
    differences = tuple(
        replace(one, against=against[one.group]) for one in contrasts(compared, "difference")
    )
    log_rank, crossing = _log_rank(model, shown), _crossing(model)
    supported = crossing or (log_rank and log_rank.tested.significant)
    return SurvivalFindings(
        groups,
        unit=counts.unit,
        origin=float(starts.min()),
        horizon=model.horizon,
        patients=shown.total(summary, "patients"),
        deaths=shown.total(summary, "deaths"),
        pooled_cohorts=counts.pooled_cohorts,
        late_entry=counts.late_entry,
        by_person_time=counts.by_person_time,
        exposure_given="exposed" in counts.frame,
        withdrawals=bool(counts.frame["withdrawn"].sum()),
        coarse=_is_coarse(model),
        alive=tuple(map(_alive, known)) if told else (),
        range=None if told else across(own, "survival"),
        unknown_in=tuple(sorted(set(groups) - {row.group for row in known})),
        none_left=all(row.key("survival") == 0 for row in known),
        decimals=2 if any(one.estimate.value < 1 for one in stated(summary, "median")) else 1,
        medians=_medians(model, summary) if 1 < len(groups) <= _MOST_IN_SUMMARY else (),
        lived=across(own, "restricted_mean"),
        course=_course(model, shown) if len(groups) == 1 and known else None,
        differences=differences,
        pair=len(groups) == 2,
        may_be_picked=len(differences) > 1 and not supported and any(d.clear for d in differences),
        log_rank=log_rank,
        crossing=crossing,
    )


def _is_coarse(model: Model) -> bool:
    table = model.table
    many_die = -np.diff(table.curve) > _BLURRING
    return bool((table.coarse & many_die & (table.times[:, :-1] < model.horizon)).any())


def _alive(row: Record) -> Alive:
    share = row.estimate("survival") or Estimate(row.key("survival"))
    at_an_end = share.lower is None
    none_died, all_died = at_an_end and share.value == 1, at_an_end and share.value == 0
    return Alive(row.group, share, none_died, all_died, row.number("bound"))


def _median_within(table: actuarial.Survival) -> Limits:
    """The ends of the interval in which half have died, if it is coarse; else the median twice."""
    start, end = (actuarial.time_to_half(table, table.curve, side) for side in (0, 1))
    return start, end


def _medians(model: Model, summary: list[Record]) -> tuple[Stated, ...]:
    start, end = _median_within(model.table)
    alike = (start == end).all() and np.ptp(model.table.times[:, 0]) == 0
    return stated(summary, "median") if alike else ()


def _course(model: Model, shown: Shown) -> Course:
    row, table = shown.row("summary"), model.table
    (start,), (end,) = _median_within(table)
    deadliest = None
    if shown.has("life_table", "hazard"):
        time = np.diff(table.times) * (table.at_risk - model.deaths / 2)
        if (step := courses.peak(model.deaths[0], time[0], model.level)) is not None:
            deadliest = (table.times[0, step], table.times[0, step + 1])
    return Course(
        row.estimate("restricted_mean"),
        row.key("survival") > 0,
        row.estimate("median"),
        (start, end) if start < end else None,
        deadliest,
    )


def _log_rank(model: Model, shown: Shown) -> Curves | None:
    row = shown.row("tests", test=LOG_RANK)
    simulated = shown.tested(row, "simulated_p_value")
    if (tested := simulated or shown.tested(row)) is None:
        return None
    test = model.tests[LOG_RANK]
    left_out = tuple(model.shape.where(~test.compared))
    complete = test.df == len(test.compared) - 1
    return Curves(tested, simulated is not None, left_out, complete, test.same_intervals)


def _crossing(model: Model) -> Crossing | None:
    names, all_times = model.shape.names, model.table.times
    if len(names) == 1 or not few(names):
        return None
    times = np.unique(all_times[:, 1:][~np.isnan(all_times[:, 1:])])
    shares, limits = zip(*map(model.scored_at, times))
    lower, upper = np.transpose(limits, (1, 2, 0))
    pairs = model.comparisons.pairs & (all_times[:, :1] == all_times[:, 0])
    if (found := courses.crossing(np.transpose(shares), (lower, upper), pairs)) is None:
        return None
    first, second, before, after = found
    return Crossing(names[first], names[second], times[before], times[after])
