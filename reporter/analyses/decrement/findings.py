"""What may be said of the exits."""

from dataclasses import dataclass

from reporter.analyses.common.exits import Exit, exit_by
from reporter.analyses.common.findings import Across, Contrast, Shown, across, ordered
from reporter.analyses.decrement.declaration import RATES
from reporter.analyses.decrement.estimate import UNLIKE_BELOW, Estimates
from reporter.analyses.decrement.estimate.model import Model
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate
from reporter.methods.decrement import HALF_YEAR, YEAR_END

_MOST_TOLD, _MOST_COMPARED = 4, 3


@dataclass(frozen=True)
class Outlook:
    """What becomes of one group."""

    group: str
    shares: tuple[tuple[Exit, Estimate], ...]
    untold: float | None  # the share whose exit is not estimated; None if the shares are final
    active: float | None  # the share still active at the horizon
    halved_at: float | None


@dataclass(frozen=True)
class Pooling:
    """The test of homogeneity, in the group where it has the smallest P."""

    group: str
    p_value: float
    unlike: bool


@dataclass(frozen=True)
class DecrementFindings(Findings):
    exits: tuple[Exit, ...]
    competing: bool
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
    outlooks: tuple[Outlook, ...]
    ranges: tuple[tuple[Exit, Across], ...]  # in place of outlooks, if the groups are many
    some_untold: bool
    some_shared_out: bool
    reference: str
    peaks: tuple[tuple[Exit, float, float, float], ...]  # the reference's highest rate, from, to
    alone: tuple[tuple[Exit, float], ...]  # the reference's share left if one cause alone acted
    pair: bool
    ratios: tuple[tuple[Exit, Contrast], ...]
    relapses: tuple[str, float, float, float] | None  # group, relapsed, of them active, all active


def findings(estimates: Estimates, shown: Shown) -> DecrementFindings:
    model, reference = estimates.model, estimates.reference
    exits = {cause: exit_by(cause, model.causes) for cause in model.causes}
    told = len(model.groups) <= _MOST_TOLD
    final = shown.rows("outcomes", final=True)
    at_horizon = shown.rows("decrements", group=reference, end=model.horizon)
    return DecrementFindings(
        tuple(model.groups),
        exits=tuple(exits.values()),
        competing=len(exits) > 1,
        horizon=model.horizon,
        radix=model.radix,
        tail_years=model.tail_years,
        real=model.real,
        by_band=model.counts.by_band,
        year_end=model.settings[RATES] == YEAR_END,
        half_year=model.settings[RATES] == HALF_YEAR,
        pooled=model.pooled,
        half_withdrawn=model.counts.steps["Withdrawn"].any() and not model.counts.late_entry,
        pooling=_pooling(shown),
        outlooks=tuple(
            found for group in model.groups if told and (found := _outlook(model, shown, group))
        ),
        ranges=tuple(
            (exit, spread)
            for cause, exit in exits.items()
            if not told and (spread := across(shown.rows("outcomes", cause=cause), "share"))
        ),
        some_untold=bool(shown.rows("outcomes", final=False)),
        some_shared_out=any(row.number("still_active") for row in final),
        reference=reference,
        peaks=tuple(peak for exit in exits.values() if (peak := _peak(shown, reference, exit))),
        alone=tuple(
            (exits[row.text("cause")], left / model.radix)
            for row in at_horizon
            if (left := row.number("partial")) is not None
        ),
        pair=len(model.groups) == 2,
        ratios=tuple(
            (exits[row.text("cause")], Contrast(row.group, ratio, 1))
            for row in (shown.rows("comparison") if len(model.groups) <= _MOST_COMPARED else ())
            if (ratio := row.estimate("rate_ratio" if model.real else "k"))
        ),
        relapses=_relapses(shown),
    )


def _outlook(model: Model, shown: Shown, group: str) -> Outlook | None:
    rows = shown.rows("outcomes", group=group)
    shares = tuple(
        (exit_by(row.text("cause"), model.causes), share)
        for row in rows
        if (share := row.estimate("share"))
    )
    if len(shares) < len(rows):
        return None
    active = rows[0].number("still_active")
    halved = (
        row.key("start")
        for row in shown.rows("gross", group=group)
        if row.key("active") < model.radix / 2 and row.key("start") < model.horizon
    )
    return Outlook(
        group,
        shares,
        untold=None if rows[0].key("final") else 1 - sum(share.value for _, share in shares),
        active=None if active is None else active / model.radix,
        halved_at=next(halved, None),
    )


def _peak(shown: Shown, group: str, exit: Exit) -> tuple[Exit, float, float, float] | None:
    rates = ordered(shown.rows("decrements", group=group, cause=exit.cause), "rate")
    if len(rates) < 2 or rates[-1].key("rate") == rates[-2].key("rate"):
        return None
    return exit, rates[-1].key("rate"), rates[-1].key("start"), rates[-1].key("end")


def _pooling(shown: Shown) -> Pooling | None:
    if not (tests := ordered(shown.rows("tests"), "p_value")):
        return None
    p_value = tests[0].key("p_value")
    return Pooling(tests[0].group, p_value, p_value < UNLIKE_BELOW)


def _relapses(shown: Shown) -> tuple[str, float, float, float] | None:
    row = shown.row("relapses")
    if (total := row.number("total_active")) is None:
        return None
    return row.group, row.key("relapsed"), row.key("still_active"), total
