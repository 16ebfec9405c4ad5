"""What may be said of a list of patients."""

import datetime
from dataclasses import dataclass

from reporter.analyses.common.exits import Exit, exit_by
from reporter.analyses.common.findings import Across, Contrast, Shown, across, contrasts
from reporter.analyses.register.declaration import HORIZON, STUDY_END, STUDY_START
from reporter.analyses.register.estimate import DECREMENT, PERIOD, TREND, Model
from reporter.analyses.survival import SurvivalFindings
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate
from reporter.reading.settings.common import Settings

_MOST_OUTLOOKS, _MOST_NET, _MOST_RATIOS = 4, 3, 2
_USUAL_YEARS = 5


@dataclass(frozen=True)
class GroupOutlook:
    group: str
    shares: tuple[tuple[Exit, Estimate], ...]


@dataclass(frozen=True)
class Outlook:
    """With competing exits: group by group if they are few, and else the range of each exit."""

    time: float
    each: tuple[GroupOutlook, ...]
    ranges: tuple[tuple[Exit, Across], ...]


@dataclass(frozen=True)
class RegisterFindings(Findings):
    read: float | None
    used: float | None
    followed_for: float
    opens: datetime.date | None
    closes: datetime.date | None
    survival: SurvivalFindings
    outlook: Outlook | None
    has_reference: bool
    has_net: bool
    net_time: float
    net: Across | None
    smr: Across | None
    ratios: tuple[Contrast, ...]
    decrement: Findings | None
    trend: Findings | None
    period: Findings | None


def findings(settings: Settings, model: Model, shown: Shown) -> RegisterFindings:
    survival = model.survival.findings(shown)
    of_part = {prefix: part.findings(shown) for prefix, part in model.parts.items()}
    net_time = survival.horizon
    if net_time > _USUAL_YEARS and shown.rows("net_survival", time=_USUAL_YEARS):
        net_time = _USUAL_YEARS
    smr = across(shown.rows("smr"), "smr", _MOST_RATIOS)
    return RegisterFindings(
        survival.groups,
        read=shown.row("records", reason="read").number("count"),
        used=shown.row("records", reason="used").number("count"),
        followed_for=settings[HORIZON],
        opens=settings[STUDY_START],
        closes=settings[STUDY_END],
        survival=survival,
        outlook=_outlook(shown, survival.groups, list(model.causes)) if model.competing else None,
        has_reference=bool(shown.rows("smr")),
        has_net=bool(shown.rows("net_survival")),
        net_time=net_time,
        net=across(shown.rows("net_survival", time=net_time), "pohar_perme", _MOST_NET),
        smr=smr,
        ratios=contrasts(shown.rows("smr"), "smr", 1) if smr and smr.each else (),
        decrement=of_part.get(DECREMENT),
        trend=of_part.get(TREND),
        period=of_part.get(PERIOD),
    )


def _outlook(shown: Shown, groups: tuple[str, ...], causes: list[str]) -> Outlook:
    time = shown.row("outlook").key("time")
    if len(groups) > _MOST_OUTLOOKS:
        ranges = tuple(
            (exit_by(cause, causes), found)
            for cause in causes
            if (found := across(shown.rows("outlook", cause=cause), "incidence"))
        )
        return Outlook(time, (), ranges)
    each = []
    for group in groups:
        shares = tuple(
            (exit_by(row.text("cause"), causes), share)
            for row in shown.rows("outlook", group=group)
            if (share := row.estimate("incidence"))
        )
        if len(shares) == len(causes):
            each.append(GroupOutlook(group, shares))
    return Outlook(time, tuple(each), ())
