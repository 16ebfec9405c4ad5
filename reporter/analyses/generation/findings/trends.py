"""What may be said of the models, the drifts, the ratios and the cumulative risk."""

from collections import defaultdict
from dataclasses import dataclass

from reporter.analyses.common.findings import (
    Across,
    Contrast,
    Record,
    Shown,
    Tested,
    across,
    contrasts,
)
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.estimate.effects import BENDS, EQUAL_DRIFTS
from reporter.domain.estimate import Estimate
from reporter.domain.words import plain_number
from reporter.methods.age_period_cohort import COHORT, PERIOD

_MOST_NAMED, _MOST_DESCRIBED = 4, 2
_PLAINLY = 1.25  # times the deviance for a degree of freedom that the better model leaves
_NO_TREND = 0.005  # % a year
_FEWEST_AGES = 3  # that a generation must share with the base, for its ratio to be quoted


@dataclass(frozen=True)
class Choice:
    """What describes these groups' rates: birth, calendar, both-birth, both-calendar, both,
    either, drift or unknown."""

    answer: str
    groups: tuple[str, ...]
    in_every_group: bool
    named: bool


@dataclass(frozen=True)
class Drift:
    contrast: Contrast
    flat: bool
    pace: Estimate  # without its sign


@dataclass(frozen=True)
class Ratio:
    of: str  # a period, or a year of birth
    contrast: Contrast
    decimals: int


@dataclass(frozen=True)
class Details:
    group: str
    generation: Tested | None
    period: Tested | None
    between_ages: Tested | None
    extremes: tuple[tuple[str, Estimate], ...]  # the bands with the lowest and the highest drift
    period_ratio: Ratio | None
    cohort_ratio: Ratio | None


@dataclass(frozen=True)
class Risk:
    group: str
    age: float
    by_birth: tuple[tuple[float, Estimate], ...]  # the first and the last generation to reach it


@dataclass(frozen=True)
class Trends:
    choices: tuple[Choice, ...]
    drifts: tuple[Drift, ...]
    drift_range: Across | None
    details: tuple[Details, ...]
    middle_period: str
    risks: tuple[Risk, ...]
    risk_decimals: int


def trends(model: Model, shown: Shown) -> Trends:
    groups, drifts = model.grid.groups, shown.rows("drift")
    named = len(groups) <= _MOST_NAMED
    described = groups if len(groups) <= _MOST_DESCRIBED else ()
    risks = shown.tables.get("cumulative_risk")
    return Trends(
        choices=_choices(model, shown),
        drifts=tuple(map(_drift, contrasts(drifts, "net_drift"))) if named else (),
        drift_range=None
        if named
        else across([r for r in drifts if r.group in model.own], "net_drift"),
        details=tuple(_details(model, shown, group) for group in described),
        middle_period=model.effects.middle_period,
        risks=tuple(risk for group in described if (risk := _risk(shown, group))),
        risk_decimals=risks.column("risk").decimals - 1 if risks else 0,
    )


def _drift(contrast: Contrast) -> Drift:
    value, lower, upper = vars(contrast.estimate).values()
    fell = Estimate(-value, None if upper is None else -upper, None if lower is None else -lower)
    flat = contrast.size < _NO_TREND and (upper or 0) - (lower or 0) < 2 * _NO_TREND
    return Drift(contrast, flat, contrast.estimate if contrast.higher else fell)


def _choices(model: Model, shown: Shown) -> tuple[Choice, ...]:
    p_values = {(row.group, row.text("test")): row.number("p_value") for row in shown.rows("tests")}
    models = model.effects.frames["models"].set_index(["group", "model"])
    unexplained = (models["deviance"] / models["df"]).to_dict()
    by_answer = defaultdict(list)
    for group in model.grid.groups:
        birth, calendar, either = (p_values.get((group, name)) for name in BENDS)
        answer = _answer(birth, calendar, either, 1 - shown.level)
        if answer == "both":
            answer = _better(unexplained[group, COHORT], unexplained[group, PERIOD])
        by_answer[answer].append(group)
    return tuple(
        Choice(
            answer, tuple(groups), len(groups) == len(model.grid.groups), len(groups) <= _MOST_NAMED
        )
        for answer, groups in sorted(by_answer.items())
    )


def _better(left_by_birth: float, left_by_calendar: float) -> str:
    if left_by_calendar > _PLAINLY * left_by_birth:
        return "both-birth"
    return "both-calendar" if left_by_birth > _PLAINLY * left_by_calendar else "both"


def _answer(birth: float | None, calendar: float | None, either: float | None, alpha: float) -> str:
    """Any of three tests can show a bend, so the first to do so must pass a stricter mark."""
    if birth is None or calendar is None or either is None:
        return "unknown"
    if min(birth, calendar, either) >= alpha / 2:
        return "drift"
    if birth < alpha:
        return "both" if calendar < alpha else "birth"
    return "calendar" if calendar < alpha else "either"


def _details(model: Model, shown: Shown, group: str) -> Details:
    generation, period, _, between_ages = (
        shown.tested(shown.row("tests", group=group, test=name)) for name in (*BENDS, EQUAL_DRIFTS)
    )
    cells = model.grid.compared[model.grid.compared["group"] == group].dropna(subset="rate")
    shared = model.cells[model.cells["group"] == group].groupby("birth")["ratio"].count()
    births = [
        row
        for row in shown.rows("cohort_ratios", group=group)
        if shared[row.key("birth")] >= _FEWEST_AGES and row.key("birth") != model.base
    ]
    middle = model.effects.middle_period
    periods = [r for r in shown.rows("period_ratios", group=group) if r.text("period") != middle]
    return Details(
        group,
        generation,
        period,
        between_ages,
        _extremes(shown.rows("local_drift", group=group), dict(zip(cells["age"], cells["band"]))),
        _last_ratio([(row.text("period"), row) for row in periods]),
        _last_ratio([(plain_number(row.key("birth")), row) for row in births]),
    )


def _last_ratio(rows: list[tuple[str, Record]]) -> Ratio | None:
    for label, row in reversed(rows):
        if ratio := row.estimate("ratio"):
            return Ratio(label, Contrast(row.group, ratio, 1), 2 if ratio.value >= 0.1 else 3)
    return None


def _extremes(rows: list[Record], bands: dict[float, str]) -> tuple[tuple[str, Estimate], ...]:
    """Judged by their limits, so that a wild figure from a few deaths is passed over."""
    known = [(bands[row.key("age")], drift) for row in rows if (drift := row.estimate("drift"))]
    known = [(band, drift) for band, drift in known if drift.lower is not None]
    if not known:
        return ()
    lowest = min(known, key=lambda one: one[1].upper or 0)
    highest = max(known, key=lambda one: one[1].lower or 0)
    return (lowest, highest) if lowest[1].value < highest[1].value else ()


def _risk(shown: Shown, group: str) -> Risk | None:
    rows = shown.rows("cumulative_risk", group=group)
    age = max((row.key("end") for row in rows), default=0)
    found = [
        (row.key("birth"), risk)
        for row in rows
        if row.key("end") == age and (risk := row.estimate("risk")) and risk.value > 0
    ]
    return Risk(group, age, tuple(dict.fromkeys(found[:1] + found[-1:]))) if found else None
