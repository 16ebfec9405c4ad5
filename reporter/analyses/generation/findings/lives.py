"""What may be said of how long each generation lives."""

from dataclasses import dataclass

from reporter.analyses.common.findings import Across, Contrast, Record, Shown, across
from reporter.analyses.generation.declaration import LAST_PERIOD, LEE_CARTER
from reporter.analyses.generation.estimate.lives import Lives
from reporter.domain.estimate import Estimate, Verdict

_MOST_NAMED, _MOST_DESCRIBED = 4, 2
_SAME = 0.05  # years
_FEW_LEFT = 0.02  # of a generation: too few to be counted out of 100


@dataclass(frozen=True)
class Outlook:
    """A generation's life expectancy at an age, beside that of the period in which it got there."""

    group: str
    birth: float
    age: float
    e: Estimate
    period: str
    period_e: Estimate | None
    gain: Contrast | None  # none if it is too small to print
    projected_share: float
    fitted_share: float


@dataclass(frozen=True)
class SoFar:
    group: str
    birth: float
    age: float
    last_age: float
    alive: Estimate
    years_lived: Estimate
    period: str
    period_alive: float | None
    period_years_lived: float | None

    @property
    def precise(self) -> bool:
        """Out of 100, the limits of the share alive would add nothing."""
        return (self.alive.upper or 0) - (self.alive.lower or 0) < 0.01


@dataclass(frozen=True)
class Trial:
    """The projection, tested on a group's last period."""

    group: str
    fitted_to: str
    period: str
    projected: Estimate
    error: float  # without its sign
    too_high: bool
    exact: bool
    outside: bool  # what happened lay outside the prediction limits


@dataclass(frozen=True)
class LifeFindings:
    answered: bool  # something can be said from the first age
    lee_carter: bool
    last_period: bool
    closes: bool
    fitted: bool
    youngest: float
    leading: tuple[
        tuple[Outlook, Outlook | None], ...
    ]  # by group: an early generation, and maybe the last
    alike: bool  # every group's are of the same generations, so they need naming only once
    at_later_age: tuple[Outlook, ...]
    ranged: Outlook | None  # of many groups, the generation and age to which `range` belongs
    ranged_so_far: SoFar | None  # the same, if it is a range of the share alive
    range: Across | None
    so_far: tuple[SoFar, ...]
    survivors: tuple[SoFar, ...]  # of the generations whose life expectancy leads
    trials: tuple[Trial, ...]
    worst_trial: Trial | None
    erred_one_way: bool
    limits_failed: bool  # in half of the groups or more


def life_findings(lives: Lives, own: tuple[str, ...], shown: Shown) -> LifeFindings:
    groups = tuple(lives.summary["group"].unique())
    named = groups if len(groups) <= _MOST_NAMED else ()
    described = groups if len(groups) <= _MOST_DESCRIBED else ()
    rows, living = shown.rows("cohort_expectancy"), shown.rows("lived_so_far")
    outlooks = [outlook for row in rows if (outlook := _outlook(row))]
    youngest = float(lives.cells.groupby("group")["age"].min().max())
    # With the last rates held, the last generation's table is only the last period's.
    telling = [
        one
        for one in outlooks
        if lives.projection != LAST_PERIOD or one.period != lives.last_period
    ]
    leading, later = [], []
    for group in named:
        first = [one for one in telling if one.group == group and one.age == youngest]
        if first:
            leading.append((first[0], first[-1] if described and len(first) > 1 else None))
        later += [one for one in telling if one.group == group and one.age > youngest][-1:]
    longest_seen = {row.group: row for row in reversed(living)}
    reached = [shown.row("cohort_summary", group=one.group, birth=one.birth) for one, _ in leading]
    trials = {row.group: _trial(row) for row in shown.rows("projection_test")}
    compared = [] if named else _of_one_generation(living or rows, own)
    answered = bool(leading or compared or living)
    return LifeFindings(
        answered=answered,
        lee_carter=lives.projection == LEE_CARTER,
        last_period=lives.projection == LAST_PERIOD,
        closes=lives.closes,
        fitted=bool(lives.cells["fitted"].any()),
        youngest=youngest,
        leading=tuple(leading),
        alike=len({(one.birth, one.period, one.projected_share > 0) for one, _ in leading}) == 1,
        at_later_age=tuple(later) if described or not leading else (),
        ranged=_outlook(compared[0]) if compared else None,
        ranged_so_far=_so_far(compared[0]) if compared else None,
        range=across(compared, "alive" if living else "e"),
        so_far=tuple(found for group in named if (found := _so_far(longest_seen.get(group)))),
        survivors=tuple(
            one for one in map(_so_far, reached) if one and one.alive.value > _FEW_LEFT
        ),
        trials=tuple(trials[group] for group in described if group in trials),
        worst_trial=max(trials.values(), key=lambda trial: trial.error, default=None),
        erred_one_way=len({trial.too_high for trial in trials.values()}) == 1,
        limits_failed=2 * sum(trial.outside for trial in trials.values()) >= max(len(trials), 1),
    )


def _of_one_generation(rows: list[Record], groups: tuple[str, ...]) -> list[Record]:
    """The earliest at the youngest age, in the groups that have followed it equally far."""

    def place(row: Record) -> tuple[float, float, float]:
        return row.key("age"), row.key("birth"), -(row.number("last_age") or 0)

    first = min(map(place, rows), default=None)
    return [row for row in rows if place(row) == first and row.group in groups]


def _outlook(row: Record) -> Outlook | None:
    if (e := row.estimate("e")) is None:
        return None
    gain = row.estimate("gain")
    share = row.number("projected_share") or 0
    return Outlook(
        row.group,
        row.key("birth"),
        row.key("age"),
        e,
        row.text("period"),
        row.estimate("period_e"),
        Contrast(row.group, gain) if gain and abs(gain.value) >= _SAME else None,
        share,
        row.number("fitted_share") or 0,
    )


def _so_far(row: Record | None) -> SoFar | None:
    if row is None or row.number("last_age") is None:
        return None
    if not ((alive := row.estimate("alive")) and (lived := row.estimate("years_lived"))):
        return None
    return SoFar(
        row.group,
        row.key("birth"),
        row.key("age"),
        row.key("last_age"),
        alive,
        lived,
        row.text("period"),
        row.number("period_alive"),
        row.number("period_years_lived"),
    )


def _trial(row: Record) -> Trial:
    projected, error = row.estimate("projected_e"), row.key("error")
    assert projected is not None
    observed, exact = row.key("observed_e"), abs(error) < _SAME
    return Trial(
        row.group,
        row.text("fitted_to"),
        row.text("period"),
        projected,
        abs(error),
        too_high=error > 0,
        exact=exact,
        outside=not exact and projected.verdict(observed) is Verdict.CLEAR,
    )
