"""What may be said of life expectancy."""

from dataclasses import dataclass

from reporter.analyses.common.findings import Contrast, Record, Shown, contrasts, ordered
from reporter.analyses.period.declaration import ELIMINATION, INFANT_RULE, OPEN_INTERVAL
from reporter.analyses.period.estimate import Model
from reporter.analyses.period.inputs import PROBABILITIES
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate
from reporter.domain.groups import few
from reporter.methods.causes import ACTUARIAL, RATE, SCALED
from reporter.reading.settings.common import RADIX

_MOST_IN_SUMMARY, _MOST_COMPARED, _MOST_IN_FULL = 4, 3, 2
_OLD_AGE = 65


@dataclass(frozen=True)
class Expectation:
    group: str
    age: float
    e: Estimate | None
    unreliable: bool
    lived: Estimate | None  # up to `last_age`, in a table that stops short
    last_age: float | None
    in_old_age: tuple[float, float] | None = None  # the share who reach it, and their e


@dataclass(frozen=True)
class Cost:
    """A group's costliest cause."""

    group: str
    cause: str
    risk: Estimate
    gain: Estimate
    among_several: bool


@dataclass(frozen=True)
class Comparison:
    """One group against the reference."""

    group: str
    difference: Contrast | None
    difference_decimals: int
    deaths: tuple[float, float] | None  # observed and expected
    expected_decimals: int
    smr: Contrast | None
    largest_part: tuple[float, float] | None  # of the difference: its years, and its age


@dataclass(frozen=True)
class Method:
    from_counts: bool
    from_rates: bool
    from_probabilities: bool
    has_deaths: bool
    given_years: bool
    infant_rule: str | None
    high_rates: bool
    has_open_band: bool
    standard: str | None
    actuarial: bool
    cuts_open_rate: bool
    scales_open_years: bool
    gap_by_cause: bool


@dataclass(frozen=True)
class PeriodFindings(Findings):
    method: Method
    first_age: float
    same_first_age: bool
    deaths: float | None
    person_years: float | None
    each: tuple[Expectation, ...]  # if few enough to name
    in_full: tuple[Expectation, ...]
    extremes: tuple[Expectation, ...]  # the lowest, the middle and the highest
    estimated: int
    not_estimated: int
    crude_rate: Estimate | None
    standardized_rate: Estimate | None
    causes: tuple[str, ...]  # the costliest first
    costs: tuple[Cost, ...]
    first_cost: Cost | None
    conservative_e: float | None
    compared: bool
    reference: str | None
    comparisons: tuple[Comparison, ...]

    @property
    def ranges(self) -> bool:
        return self.estimated > _MOST_IN_SUMMARY

    @property
    def costliest_cause(self) -> str:
        return self.causes[0]


def findings(model: Model, shown: Shown) -> PeriodFindings:
    life, summary = model.life, shown.rows("summary")
    groups, known = tuple(life.groups), ordered(summary, "e")
    only = summary[0] if len(groups) == 1 else Record({})
    in_full = summary if len(groups) <= _MOST_IN_FULL else []
    named = summary if len(known) <= _MOST_IN_SUMMARY and few(groups) else []
    extremes = (known[0], known[len(known) // 2], known[-1]) if known else ()
    compared = summary if model.reference and len(groups) <= _MOST_COMPARED else []
    one_cause = len(groups) == len(life.shares) == 1 and life.bands.open.any()
    return PeriodFindings(
        groups,
        labels_are_names=life.mortality.of_population,
        method=_method(model, shown),
        first_age=life.first_age,
        same_first_age=life.same_first_age,
        deaths=shown.total(summary, "observed"),
        person_years=shown.total(summary, "person_years"),
        each=tuple(map(_expectation, named)),
        in_full=tuple(_expectation(row, _in_old_age(model, shown, row)) for row in in_full),
        extremes=tuple(map(_expectation, extremes)),
        estimated=len(known),
        not_estimated=len(groups) - len(known),
        crude_rate=only.estimate("crude_rate"),
        standardized_rate=only.estimate("standardized_rate"),
        causes=tuple(life.causes_by_cost),
        costs=tuple(cost for row in in_full if (cost := _cost(shown, row))),
        first_cost=_cost(shown, summary[0]),
        conservative_e=shown.row("eliminated").number("e_conservative") if one_cause else None,
        compared=model.reference is not None,
        reference=model.reference_group,
        comparisons=tuple(
            _comparison(shown, row) for row in compared if row.group != model.reference_group
        ),
    )


def _method(model: Model, shown: Shown) -> Method:
    life, settings, frame = model.life, model.life.settings, model.life.mortality.frame
    return Method(
        from_counts=life.has_counts,
        from_rates=life.has_rates,
        from_probabilities=life.mortality.source == PROBABILITIES,
        has_deaths=life.mortality.has_deaths,
        given_years="given_a" in frame and bool(frame["given_a"].notna().any()),
        infant_rule=settings[INFANT_RULE] if "male_share" in frame else None,
        high_rates=bool(life.high_rates.any()),
        has_open_band=bool(life.bands.open.any()),
        standard=model.standard.name,
        actuarial=settings[ELIMINATION] == ACTUARIAL,
        cuts_open_rate=settings[OPEN_INTERVAL] == RATE,
        scales_open_years=settings[OPEN_INTERVAL] == SCALED,
        gap_by_cause=shown.has("decomposition_by_cause", "contribution") and few(life.groups),
    )


def _expectation(row: Record, in_old_age: tuple[float, float] | None = None) -> Expectation:
    age, e, unreliable = row.key("age"), row.estimate("e"), bool(row.number("unreliable"))
    lived, last_age = row.estimate("years_lived"), row.number("last_age")
    return Expectation(row.group, age, e, unreliable, lived, last_age, in_old_age)


def _in_old_age(model: Model, shown: Shown, row: Record) -> tuple[float, float] | None:
    later = shown.row("life_table", group=row.group, age=_OLD_AGE)
    alive, e = later.number("l"), later.number("e")
    if row.key("age") >= _OLD_AGE or alive is None or e is None:
        return None
    return alive / model.life.settings[RADIX], e


def _cost(shown: Shown, row: Record) -> Cost | None:
    gains = ordered(shown.rows("eliminated", group=row.group, age=row.key("age")), "gain")
    if not gains:
        return None
    cause, gain = gains[-1].text("cause"), gains[-1].estimate("gain")
    risk = shown.row("by_cause", group=row.group, cause=cause).estimate("lifetime_risk")
    if gain is None or risk is None or gain.value <= 0:
        return None
    return Cost(row.group, cause, risk, gain, len(gains) > 1)


def _comparison(shown: Shown, row: Record) -> Comparison:
    gap = next(iter(contrasts([shown.row("comparison", group=row.group)], "difference")), None)
    parts, largest = ordered(shown.rows("decomposition", group=row.group), "contribution"), None
    if parts and gap and gap.size > 0.05:
        most = parts[-1] if gap.higher else parts[0]
        largest = (abs(most.key("contribution")), most.key("age"))
    observed, expected = row.number("observed"), row.number("expected")
    return Comparison(
        row.group,
        gap,
        difference_decimals=2 if gap and gap.size < 0.1 else 1,
        deaths=None if observed is None or expected is None else (observed, expected),
        expected_decimals=1 if (expected or 0) < 100 else 0,
        smr=next(iter(contrasts([row], "smr", 1)), None),
        largest_part=largest,
    )
