"""What may be said of the exits."""

from dataclasses import dataclass

import numpy as np

from reporter.analyses.common.exits import CURE, DEATH, Exit, exit_by, remaining_label
from reporter.analyses.common.findings import Across, Contrast, Crossing, Shown, across, ordered
from reporter.analyses.decrement.declaration import RATES
from reporter.analyses.decrement.estimate import Estimates, unlike
from reporter.analyses.decrement.estimate.model import Model
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate, limit_names
from reporter.domain.groups import few
from reporter.methods import courses
from reporter.methods.decrement import HALF_YEAR, YEAR_END
from reporter.methods.limits import log_log_limits

_MOST_TOLD, _MOST_COMPARED = 4, 2
_WIDE = 0.2  # between the limits of a share


@dataclass(frozen=True)
class Outlook:
    """What becomes of one group."""

    group: str
    shares: tuple[tuple[Exit, Estimate], ...]
    untold: float | None  # the share whose exit is not told; None if that is nobody
    active: float | None  # the share still active at the horizon
    halved_at: float | None

    @property
    def rough(self) -> bool:
        """A share would mislead without its limits."""
        return any((one.upper or 0) - (one.lower or 0) > _WIDE for _, one in self.shares)


@dataclass(frozen=True)
class Ratio:
    """A group's force of one exit, over that of the group it is compared with."""

    exit: Exit
    contrast: Contrast
    crossing: Crossing | None  # of the two partial curves


@dataclass(frozen=True)
class NoExits:
    """A ratio of none or of infinity, since one of the two groups had no such exit."""

    exit: Exit
    group: str
    against: str
    in_reference: bool  # it is `against` that had none, and `limit` is the lower one
    limit: float
    clear: bool


@dataclass(frozen=True)
class Peak:
    exit: Exit
    start: float
    end: float
    rate: float | None  # None if the intervals differ in length, and their rates mislead


@dataclass(frozen=True)
class Pooling:
    """The test of homogeneity, in the group where it has the smallest P."""

    group: str
    p_value: float
    unlike: bool


@dataclass(frozen=True)
class Relapsed:
    group: str
    relapsed: float
    still_active: float
    all_active: float


@dataclass(frozen=True)
class DecrementFindings(Findings):
    exits: tuple[Exit, ...]
    competing: bool
    deaths: bool
    cure_and_death: bool
    remaining: str  # what those are called who have not left
    origin: float
    horizon: float
    radix: float
    tail_years: float
    real: bool
    by_band: bool
    year_end: bool
    half_year: bool
    pooled: bool
    half_withdrawn: bool
    pooling: Pooling | None
    final: bool  # the shares include the exits after the horizon
    shared_out: bool  # and there are some
    outlooks: tuple[Outlook, ...]
    ranges: tuple[tuple[Exit, Across], ...]  # in place of outlooks, if the groups are many
    reference: str  # the group whose own rates are told
    even: bool  # the intervals are equally long
    peaks: tuple[Peak, ...]
    first_rates: tuple[tuple[Exit, float, Estimate], ...]  # with their end, where there is no peak
    alone: tuple[tuple[Exit, float], ...]  # the share left if one cause alone acted
    pair: bool
    ratios: tuple[Ratio, ...]
    may_be_picked: bool  # several groups are compared, and a ratio is clear
    no_exits: tuple[NoExits, ...]
    k: tuple[tuple[Exit, Estimate], ...]  # of the only pair, beside its rate ratios
    relapses: Relapsed | None


def findings(estimates: Estimates, shown: Shown) -> DecrementFindings:
    model, pairs = estimates.model, estimates.comparisons
    exits = {cause: exit_by(cause, model.causes) for cause in model.causes}
    reference = model.groups[pairs.own.argmax()] if pairs.paired else pairs.reference
    told, compared = len(model.groups) <= _MOST_TOLD, len(pairs.against) <= _MOST_COMPARED
    at_horizon = shown.rows("decrements", group=reference, end=model.horizon)
    peaks = _peaks(model, shown, reference)
    level_exits = [exit for exit in exits.values() if all(one.exit != exit for one in peaks)]
    ratios = _ratios(estimates, shown) if compared else ()
    return DecrementFindings(
        tuple(model.groups),
        exits=tuple(exits.values()),
        competing=len(exits) > 1,
        deaths=DEATH in exits,
        cure_and_death=CURE in exits and DEATH in exits,
        remaining=remaining_label(model.causes).lower(),
        origin=model.origin,
        horizon=model.horizon,
        radix=model.radix,
        tail_years=min(model.tail_years, model.horizon - model.origin),
        real=model.real,
        by_band=model.counts.by_band,
        year_end=model.settings[RATES] == YEAR_END,
        half_year=model.settings[RATES] == HALF_YEAR,
        pooled=model.pooled,
        half_withdrawn=bool(model.counts.steps["Withdrawn"].any()) and model.counts.half_withdrawn,
        pooling=_pooling(estimates, shown),
        final=model.all_final,
        shared_out=model.all_final and bool((model.left_at_horizon > 0).any()),
        outlooks=_outlooks(model, shown) if told else (),
        ranges=() if told else _ranges(estimates, shown),
        reference=reference,
        even=model.even,
        peaks=peaks,
        first_rates=_first_rates(shown, reference, level_exits) if model.even else (),
        alone=tuple(
            (exits[row.text("cause")], left / model.radix)
            for row in at_horizon
            if (left := row.number("partial")) is not None
        ),
        pair=len(pairs.against) == 1,
        ratios=ratios,
        may_be_picked=len(pairs.against) > 1 and any(one.contrast.clear for one in ratios),
        no_exits=_no_exits(estimates, shown) if compared else (),
        k=tuple(
            (exits[row.text("cause")], k)
            for row in (shown.rows("comparison") if len(pairs.against) == 1 else ())
            if (k := row.estimate("k")) and k.lower
        ),
        relapses=_relapses(shown, reference),
    )


def _outlooks(model: Model, shown: Shown) -> tuple[Outlook, ...]:
    found = []
    for group in model.steps.where(model.reach > 0):
        rows = shown.rows("outcomes", group=group)
        shares = tuple(
            (exit_by(row.text("cause"), model.causes), share)
            for row in rows
            if (share := row.estimate(model.compared_share))
        )
        if len(shares) < len(rows):
            continue
        untold = None if model.all_final else max(1 - sum(one.value for _, one in shares), 0)
        left = rows[0].number("still_active")
        halved = (
            row.key("start")
            for row in shown.rows("gross", group=group)
            if 0 < row.key("active") < model.radix / 2 and row.key("start") < model.horizon
        )
        active = None if left is None else left / model.radix
        found.append(Outlook(group, shares, untold, active, next(halved, None)))
    return tuple(found)


def _ranges(estimates: Estimates, shown: Shown) -> tuple[tuple[Exit, Across], ...]:
    model, found = estimates.model, []
    for cause in model.causes:
        rows = shown.rows("outcomes", cause=cause)
        own = [row for row in rows if row.group not in estimates.comparisons.among_all]
        if spread := across(own, model.compared_share):
            found.append((exit_by(cause, model.causes), spread))
    return tuple(found)


def _ratios(estimates: Estimates, shown: Shown) -> tuple[Ratio, ...]:
    model, found = estimates.model, []
    for row in shown.rows("comparison"):
        ratio, cause = row.estimate("rate_ratio" if model.real else "k"), row.text("cause")
        if ratio and (ratio.value or not model.real):
            contrast = Contrast(row.group, ratio, 1, estimates.comparisons.against[row.group])
            crossing = _crossing(model, cause, contrast) if model.real else None
            found.append(Ratio(exit_by(cause, model.causes), contrast, crossing))
    return tuple(found)


def _no_exits(estimates: Estimates, shown: Shown) -> tuple[NoExits, ...]:
    found = []
    for row in shown.rows("comparison"):
        exit = exit_by(row.text("cause"), estimates.model.causes)
        other, ratio = estimates.comparisons.against[row.group], row.number("rate_ratio")
        lower, upper = map(row.number, limit_names("rate_ratio"))
        if ratio == 0 and upper:
            found.append(NoExits(exit, row.group, other, False, upper, upper < 1))
        elif ratio is None and lower:
            found.append(NoExits(exit, row.group, other, True, lower, lower > 1))
    return tuple(found)


def _crossing(model: Model, cause: str, contrast: Contrast) -> Crossing | None:
    names, at = (contrast.group, contrast.against), model.causes.index(cause)
    rows = [model.groups.index(name) for name in names]
    left = np.where(model.shared, model.partial.survivors[:, :, at] / model.radix, np.nan)[rows]
    limits = log_log_limits(left, left**2 * model.log_variance[rows, :, at], model.level)
    if (found := courses.crossing(left, limits, np.ones((2, 2), bool))) is None:
        return None
    first, second, before, after = found
    return Crossing(names[first], names[second], *model.end[rows[0], [before, after]])


def _peaks(model: Model, shown: Shown, group: str) -> tuple[Peak, ...]:
    if not shown.has("decrements", "rate") or not few(model.groups):
        return ()
    row, found = model.groups.index(group), []
    for at, (cause, pool) in enumerate(zip(model.causes, model.pools)):
        events, time = (
            np.bincount(pool, np.nan_to_num(part[row, :, at])).astype(float)
            for part in model.events_and_time
        )
        if (step := courses.peak(events, time, model.level if model.real else None)) is not None:
            start, end = model.start[row, step], model.end[row, (pool == step) & model.inside[row]]
            rate = model.partial.rate[row, step, at] if model.even else None
            found.append(Peak(exit_by(cause, model.causes), start, end.max(), rate))
    return tuple(found)


def _first_rates(
    shown: Shown, group: str, exits: list[Exit]
) -> tuple[tuple[Exit, float, Estimate], ...]:
    """The first interval has the most patients; the last ones' rates can be anything."""
    found = []
    for exit in exits:
        rows = shown.rows("decrements", group=group, cause=exit.cause)
        if len(rows) > 1 and (rate := rows[0].estimate("rate")):
            found.append((exit, rows[0].key("end"), rate))
    return tuple(found)


def _pooling(estimates: Estimates, shown: Shown) -> Pooling | None:
    if not (tests := ordered(shown.rows("tests"), "p_value")) or not estimates.homogeneity:
        return None
    differ = unlike(estimates.homogeneity[2], estimates.model.level).any()
    return Pooling(tests[0].group, tests[0].key("p_value"), bool(differ))


def _relapses(shown: Shown, group: str) -> Relapsed | None:
    row = shown.row("relapses", group=group)
    if (total := row.number("total_active")) is None:
        return None
    return Relapsed(group, row.key("relapsed"), row.key("still_active"), total)
