"""What may be said of age, the calendar and the year of birth."""

from dataclasses import dataclass

from reporter.analyses.common.findings import Across, Contrast, Record, Shown, across, contrasts
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.estimate.effects import TESTS
from reporter.document.report import Findings
from reporter.methods.generations import COHORT, PERIOD, Logistic

_MOST_NAMED, _MOST_DESCRIBED, _MOST_TESTED = 4, 3, 2
_NO_TREND = 0.005  # % a year


@dataclass(frozen=True)
class Verdict:
    """`answer` is birth, calendar, both-birth, both-calendar, either, drift or unknown."""

    answer: str
    groups: tuple[str, ...]
    in_every_group: bool


@dataclass(frozen=True)
class Peaks:
    group: str
    in_oldest_band: bool
    by_period: tuple[tuple[str, float], ...]  # the first period's and the last's
    moves: bool
    by_generation: tuple[float, ...]  # the youngest and the oldest, or the only one


@dataclass(frozen=True)
class GenerationFindings(Findings):
    counted: bool
    periods: int
    first_period: str
    last_period: str
    named_groups: tuple[str, ...]
    step: float
    first_age: float
    base: float
    verdicts: tuple[Verdict, ...]
    tests: tuple[tuple[str, float, float], ...]  # a group, and P for generation and for period
    drifts: tuple[tuple[Contrast, bool], ...]  # with whether it is large enough to print
    drift_range: Across | None
    peaks: tuple[Peaks, ...]
    end_factors: tuple[tuple[float, float], ...]  # birth and g of the earliest and the latest
    logistic: Logistic | None
    infection_measured: bool
    fitted_curve: tuple[float, ...]  # a, b, B and the sum of squares
    given_sse: float | None
    has_curve: bool
    extrapolates: bool


def findings(model: Model, shown: Shown) -> GenerationFindings:
    grid, groups, fitted = model.grid, model.grid.groups, shown.rows("curve", source="fitted")
    drifts = contrasts(shown.rows("drift"), "net_drift")
    named = len(drifts) <= _MOST_DESCRIBED
    factors = _known(shown.rows("generation_factor"), "g")
    ends = (factors[0], factors[-1]) if len(factors) > 1 else ()
    periods = grid.cells.sort_values("period_start")["period"].unique()
    constants = ("intercept", "slope", "ceiling", "sse")
    return GenerationFindings(
        groups,
        labels_are_names=True,
        counted=grid.counted,
        periods=len(periods),
        first_period=periods[0],
        last_period=periods[-1],
        named_groups=groups if len(groups) <= _MOST_NAMED else (),
        step=grid.step,
        first_age=grid.first_age,
        base=model.base,
        verdicts=_verdicts(model, shown),
        tests=_tests(groups, shown) if len(groups) <= _MOST_TESTED else (),
        drifts=tuple((one, one.size >= _NO_TREND) for one in drifts if named),
        drift_range=None if named else across(shown.rows("drift"), "net_drift"),
        peaks=tuple(_peaks(model, shown, one) for one in groups if len(groups) <= _MOST_DESCRIBED),
        end_factors=tuple((row.key("birth"), row.key("g")) for row in ends),
        logistic=model.logistic,
        infection_measured=bool(model.infection and model.infection.measured),
        fitted_curve=tuple(row.key(name) for row in fitted for name in constants),
        given_sse=shown.row("curve", source="given").number("sse"),
        has_curve=bool(shown.rows("curve")),
        extrapolates=any(row.number("g") is None for row in shown.rows("infection")),
    )


def _known(rows: list[Record], column: str) -> list[Record]:
    return [row for row in rows if row.number(column) is not None]


def _verdicts(model: Model, shown: Shown) -> tuple[Verdict, ...]:
    by_answer: dict[str, list[str]] = {}
    for group in model.effects:
        by_answer.setdefault(_answer(model, group, 1 - shown.level), []).append(group)
    return tuple(
        Verdict(answer, tuple(groups), len(groups) == len(model.grid.groups) > 2)
        for answer, groups in sorted(by_answer.items())
    )


def _answer(model: Model, group: str, alpha: float) -> str:
    one = model.effects[group]
    birth, calendar, bends = (one.tests[name][2] if one.tests else -1 for name in TESTS)
    if not (birth >= 0 and calendar >= 0):
        return "unknown"
    if birth < alpha and calendar < alpha:
        by_birth, by_calendar = (one.fits[m].deviance / one.fits[m].df for m in (COHORT, PERIOD))
        return "both-birth" if by_birth < by_calendar else "both-calendar"
    if min(birth, calendar) < alpha:
        return "birth" if birth < alpha else "calendar"
    return "either" if bends < alpha else "drift"


def _tests(groups: tuple[str, ...], shown: Shown) -> tuple[tuple[str, float, float], ...]:
    pairs = ((group, _known(shown.rows("tests", group=group)[:2], "p_value")) for group in groups)
    return tuple((g, p[0].key("p_value"), p[1].key("p_value")) for g, p in pairs if len(p) == 2)


def _peaks(model: Model, shown: Shown, group: str) -> Peaks:
    periods, births = (
        _known(shown.rows(table, group=group), "central_age")
        for table in ("period_peaks", "generation_peaks")
    )
    ends = tuple((row.text("period"), row.key("central_age")) for row in periods[:1] + periods[-1:])
    ages = sorted(row.key("central_age") for row in births)
    lowest = min((row.key("central_age") for row in periods), default=0)
    return Peaks(
        group,
        in_oldest_band=lowest > model.grid.cells["age"].max(),
        by_period=ends,
        moves=len({age for _, age in ends}) > 1,
        by_generation=tuple(dict.fromkeys(ages[:1] + ages[-1:])),
    )
