"""What may be said of a list of patients."""

import datetime
from dataclasses import dataclass

from reporter.analyses.common.exits import Exit
from reporter.analyses.common.findings import Shown
from reporter.analyses.register.declaration import HORIZON, STUDY_END, STUDY_START
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.parts import DECREMENT, PERIOD, TREND
from reporter.analyses.register.estimate.timing import Basis, Span
from reporter.analyses.register.findings.comparing import Compared, compared
from reporter.analyses.register.findings.course import Course, Outlook, course, outlook
from reporter.analyses.register.findings.population import Excess, excess
from reporter.document.report import Findings
from reporter.document.roles import Length
from reporter.reading.settings.common import Settings
from reporter.reading.settings.report import LENGTH

_FEWEST_AGES = 3  # of a life table by age that is worth printing


@dataclass(frozen=True)
class Material:
    read: float | None
    used: float | None
    patients: float | None
    events: float | None
    median_follow_up: Span | None
    longest_follow_up: Span | None
    cut_at: Span | None  # follow-up beyond it is not analysed
    opens: datetime.date | None
    closes: datetime.date | None
    late_entry: bool
    first_entry: Span | None  # if nobody was under observation from the start
    emptied_early: tuple[str, ...]
    censoring: bool

    @property
    def all_used(self) -> bool:
        return self.read == self.used


@dataclass(frozen=True)
class RegisterFindings(Findings):
    event: Exit
    unit: str
    horizon: Span
    for_enough_at_risk: bool  # that is why the horizon is where it is
    material: Material
    course: Course | None
    outlook: Outlook | None
    compared: Compared | None
    excess: Excess | None
    decrement: Findings | None
    trend: Findings | None
    period: Findings | None


def findings(settings: Settings, model: Model, shown: Shown) -> RegisterFindings:
    # Intervals say nothing of a follow-up that ends within the first two of them.
    by_interval = model.sets.times.max() >= model.counted.count.tallies.edges[:3][-1] / 12
    worded = (
        model.parts.by_prefix if by_interval and Length(settings[LENGTH]) is Length.FULL else {}
    )
    of_part = {prefix: part.findings(shown) for prefix, part in worded.items()}
    if len({row.key("age") for row in shown.rows(PERIOD + "life_table")}) < _FEWEST_AGES:
        of_part.pop(PERIOD, None)
    timing = model.timing
    return RegisterFindings(
        tuple(model.names),
        event=model.exits.named(model.exits.event),
        unit=timing.unit.name,
        horizon=timing.spoken(timing.horizon),
        for_enough_at_risk=timing.basis is Basis.ENOUGH,
        material=_material(settings, model, shown),
        course=None if model.competing else course(model, shown),
        outlook=outlook(model, shown) if model.competing else None,
        compared=compared(model, shown),
        excess=excess(model, shown),
        decrement=of_part.get(DECREMENT),
        trend=of_part.get(TREND),
        period=of_part.get(PERIOD),
    )


def _material(settings: Settings, model: Model, shown: Shown) -> Material:
    row = shown.row("follow_up")
    median, longest = (
        None if (years := row.number(name)) is None else model.timing.measured(years)
        for name in ("median_follow_up", "longest_follow_up")
    )
    if first_entry := float(model.everyone.first_time[0]):
        median = longest = None  # they are counted from a time at which nobody was followed
    cut = settings.is_given(HORIZON) and model.everyone.last_time[0] > settings[HORIZON] + 1e-6
    return Material(
        read=shown.row("records", reason="read").number("count"),
        used=shown.row("records", reason="used").number("count"),
        patients=row.number("patients"),
        events=row.number("deaths"),
        median_follow_up=median,
        longest_follow_up=longest,
        cut_at=model.timing.spoken(settings[HORIZON]) if cut else None,
        opens=settings[STUDY_START],
        closes=settings[STUDY_END],
        late_entry=model.sets.late_entry,
        first_entry=model.timing.measured(first_entry) if first_entry else None,
        emptied_early=model.emptied_early,
        censoring=bool(model.sets.exits[:, 0].any()),
    )
