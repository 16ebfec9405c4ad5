"""What may be said of life expectancy."""

import math
from dataclasses import dataclass

from reporter.analyses.common.findings import (
    Across,
    Contrast,
    Record,
    Shown,
    across,
    contrasts,
    ordered,
)
from reporter.analyses.period.declaration import ELIMINATION, INFANT_RULE, OPEN_INTERVAL
from reporter.analyses.period.estimate import Model
from reporter.analyses.period.inputs import PROBABILITIES
from reporter.analyses.period.inputs.causes import is_remainder
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate
from reporter.domain.groups import few
from reporter.methods.causes import ACTUARIAL, RATE, SCALED
from reporter.reading.settings.common import RADIX

_MOST_NAMED, _MOST_COMPARED, _MOST_IN_FULL = 4, 3, 2
_OLD_AGE, _OLDER_AGE = 65, 85


@dataclass(frozen=True)
class Expectation:
    group: str
    age: float
    e: Estimate | None
    unreliable: bool
    lived: Estimate | None  # up to `last_age`, in a table that stops short
    last_age: float | None


@dataclass(frozen=True)
class Spread:
    """Too many groups to name, at an age that they share."""

    age: float
    e: Across
    middle_half: tuple[float, float] | None
    not_estimated: int


@dataclass(frozen=True)
class OldAge:
    """At 65; at 85 in a table that starts at 65; and else at its last age."""

    group: str
    from_age: float
    age: float
    alive: float  # the share who reach it
    e: Estimate | None


@dataclass(frozen=True)
class Fitted:
    """From this age, and for these years of life expectancy, at the least and at the most."""

    age: float
    least: float
    most: float

    @property
    def slight(self) -> bool:
        return self.most < 0.1

    @property
    def varies(self) -> bool:
        return round(self.least, 1) != round(self.most, 1)


@dataclass(frozen=True)
class Cost:
    """A group's costliest cause."""

    group: str
    cause: str
    risk: Estimate
    gain: Estimate
    among_several: bool
    rival: str | None  # the next, if chance could have put it first


@dataclass(frozen=True)
class Gap:
    """One group's life expectancy against its reference's, at the first age that both have."""

    contrast: Contrast
    against: str | None
    age: float | None  # if that is not the group's own first age
    largest_part: tuple[float, float] | None  # its years, and its age

    @property
    def size(self) -> Estimate:
        """With its limits, counted in the direction in which it lies."""
        found = self.contrast.estimate
        if self.contrast.higher or found.lower is None or found.upper is None:
            return Estimate(abs(found.value), found.lower, found.upper)
        return Estimate(-found.value, -found.upper, -found.lower)

    @property
    def decimals(self) -> int:
        return 2 if self.contrast.size < 0.1 else 1

    @property
    def part_decimals(self) -> int:
        return 2 if self.contrast.size < 1 else 1


@dataclass(frozen=True)
class Excess:
    smr: Contrast
    against: str | None
    observed: float
    expected: float

    @property
    def decimals(self) -> int:
        return 2 if self.expected < 1 else 1 if self.expected < 100 else 0


@dataclass(frozen=True)
class Tally:
    """Of the groups with limits for their gap, how many clearly differ."""

    tested: int
    longer: int
    shorter: int


@dataclass(frozen=True)
class Method:
    from_counts: bool
    from_rates: bool
    from_probabilities: bool
    keeps_published: bool
    has_deaths: bool
    given_years: bool
    has_infants: bool  # in a band of their own
    infant_rule: str | None
    high_rates: bool
    has_open_band: bool
    standard: str | None
    standardized_ages: tuple[float, float | None] | None  # None for all ages
    actuarial: bool
    cuts_open_rate: bool
    scales_open_years: bool
    gap_by_cause: bool
    reference_has_deaths: bool


@dataclass(frozen=True)
class PeriodFindings(Findings):
    method: Method
    first_age: float
    deaths: float | None
    person_years: float | None
    each: tuple[Expectation, ...]  # if few enough to name
    spread: Spread | None  # if not
    stops_short: bool
    in_old_age: tuple[OldAge, ...]
    fitted: Fitted | None
    crude_rate: Estimate | None
    standardized_rate: Estimate | None
    causes: tuple[str, ...]  # the costliest first
    costs: tuple[Cost, ...]
    conservative_e: float | None
    compared: bool
    paired: bool  # each group of a split's part, with the same group among all
    reference: str | None
    gaps: tuple[Gap, ...]
    tally: Tally | None  # of gaps too many to name
    excesses: tuple[Excess, ...]

    @property
    def shared_age(self) -> float | None:
        """The one age at which each group named has a life expectancy."""
        ages = {one.age if one.e else None for one in self.each}
        return ages.pop() if len(ages) == 1 else None

    @property
    def unreliable(self) -> tuple[str, ...]:
        return tuple(one.group for one in self.each if one.e and one.unreliable)

    @property
    def costliest_cause(self) -> str:
        return self.causes[0]


def findings(model: Model, shown: Shown) -> PeriodFindings:
    life, own = model.life, set(model.own_groups)
    rows = [row for row in shown.rows("summary") if row.group in own]
    only = rows[0] if len(life.groups) == 1 else Record({})
    in_full = rows if len(rows) <= _MOST_IN_FULL else []
    against = model.reference.against if model.reference else {}
    compared = [row for row in rows if row.group in against]
    named = compared if len(compared) <= _MOST_COMPARED else []
    one_cause = len(life.groups) == len(life.shares) == 1 and life.bands.open.any()
    return PeriodFindings(
        tuple(life.groups),
        labels_are_names=life.mortality.of_population,
        method=_method(model, shown),
        first_age=life.first_age,
        deaths=_whole_if_large(_total(rows, "observed")),
        person_years=_total(rows, "person_years"),
        each=tuple(map(_expectation, rows)) if len(rows) <= _MOST_NAMED else (),
        spread=_spread(model, shown) if len(rows) > _MOST_NAMED else None,
        stops_short=not life.table.is_complete.any(),
        in_old_age=tuple(found for row in in_full if (found := _old_age(model, shown, row))),
        fitted=_fitted(rows),
        crude_rate=only.estimate("crude_rate"),
        standardized_rate=only.estimate("standardized_rate"),
        causes=tuple(life.causes_by_cost),
        costs=tuple(cost for row in in_full if (cost := _cost(shown, row))),
        conservative_e=shown.row("eliminated").number("e_conservative") if one_cause else None,
        compared=model.reference is not None,
        paired=model.among.paired,
        reference=model.reference_group,
        gaps=tuple(gap for row in named if (gap := _gap(shown, row, against[row.group]))),
        tally=_tally(model, shown) if compared and not named else None,
        excesses=tuple(one for row in named if (one := _excess(row, against[row.group]))),
    )


def _total(rows: list[Record], column: str) -> float | None:
    numbers = [number for row in rows if (number := row.number(column)) is not None]
    return sum(numbers) if len(numbers) == len(rows) else None


def _whole_if_large(count: float | None) -> float | None:
    """Deaths of unknown age, once shared out, leave fractions."""
    return float(round(count)) if count and count >= 100 else count


def _method(model: Model, shown: Shown) -> Method:
    life, settings = model.life, model.life.settings
    frame = life.observed.mortality.frame
    low, high = life.observed.shared_ages or (0, float("inf"))
    ends = None if high == float("inf") else high
    return Method(
        from_counts=life.has_counts,
        from_rates=life.has_rates,
        from_probabilities=life.mortality.source == PROBABILITIES,
        keeps_published="given_L" in frame and bool(frame["given_L"].notna().any()),
        has_deaths=life.mortality.has_deaths,
        given_years="given_a" in frame and bool(frame["given_a"].notna().any()),
        has_infants=bool(((frame["age"] == 0) & (frame["width"] == 1)).any()),
        infant_rule=settings[INFANT_RULE] if "male_share" in frame else None,
        high_rates=bool(life.high_rates.any()),
        has_open_band=bool(life.bands.open.any()),
        standard=model.standard.name,
        standardized_ages=(low, ends) if low or ends else None,
        actuarial=settings[ELIMINATION] == ACTUARIAL,
        cuts_open_rate=settings[OPEN_INTERVAL] == RATE,
        scales_open_years=settings[OPEN_INTERVAL] == SCALED,
        gap_by_cause=shown.has("decomposition_by_cause", "contribution"),
        reference_has_deaths=bool(model.reference and model.reference.life.mortality.has_deaths),
    )


def _expectation(row: Record) -> Expectation:
    age, e, unreliable = row.key("age"), row.estimate("e"), bool(row.number("unreliable"))
    lived, last_age = row.estimate("years_lived"), row.number("last_age")
    return Expectation(row.group, age, e, unreliable, lived, last_age)


def _spread(model: Model, shown: Shown) -> Spread | None:
    age, own = model.life.common_age, set(model.own_groups)
    rows = ordered((row for row in shown.rows("life_table", age=age) if row.group in own), "e")
    if age is None or (found := across(rows, "e")) is None:
        return None
    quarter = len(rows) // 4
    half = rows[quarter].key("e"), rows[-1 - quarter].key("e")
    return Spread(
        age, found, None if few(row.group for row in rows) else half, len(own) - len(rows)
    )


def _old_age(model: Model, shown: Shown, row: Record) -> OldAge | None:
    rows = shown.rows("life_table", group=row.group)
    later = next((one for one in rows if one.key("age") == _OLD_AGE), rows[-1])
    if row.key("age") == _OLD_AGE:
        later = next((one for one in rows if one.key("age") == _OLDER_AGE), rows[-1])
    alive, start, age = later.number("l"), row.key("age"), later.key("age")
    radix = model.life.settings[RADIX]
    if alive is None or age == start or alive == radix:  # no deaths seen are no promise of none
        return None
    return OldAge(row.group, start, age, alive / radix, later.estimate("e"))


def _fitted(rows: list[Record]) -> Fitted | None:
    fitted = ordered(rows, "fitted_years")
    if not fitted:
        return None
    age = min(row.key("fitted_from") for row in fitted)
    return Fitted(age, fitted[0].key("fitted_years"), fitted[-1].key("fitted_years"))


def _cost(shown: Shown, row: Record) -> Cost | None:
    """A remainder, such as all other causes, is no cause to be named."""
    rows = shown.rows("eliminated", group=row.group, age=row.key("age"))
    rows = ordered((one for one in rows if not is_remainder(one.text("cause"))), "gain")
    if not rows:
        return None
    cause, gain = rows[-1].text("cause"), rows[-1].estimate("gain")
    risk = shown.row("by_cause", group=row.group, cause=cause).estimate("lifetime_risk")
    if gain is None or risk is None or gain.value <= 0:
        return None
    second = rows[-2].estimate("gain") if len(rows) > 1 else None
    rival = rows[-2].text("cause") if second and not _clearly_above(gain, second) else None
    return Cost(row.group, cause, risk, gain, len(rows) > 1, rival)


def _clearly_above(one: Estimate, other: Estimate) -> bool:
    if one.lower is None:
        return False
    margin = math.hypot(one.value - one.lower, (other.upper or other.value) - other.value)
    return one.value - other.value > margin


def _gap(shown: Shown, row: Record, against: str | None) -> Gap | None:
    rows = shown.rows("comparison", group=row.group)
    first = next((one for one in rows if one.number("difference") is not None), None)
    if first is None:
        return None
    (contrast,), age = contrasts([first], "difference"), first.key("age")
    parts, largest = ordered(shown.rows("decomposition", group=row.group), "contribution"), None
    if len(parts) > 1 and contrast.size > 0.05 and (contrast.clear or contrast.untested):
        most = parts[-1] if contrast.higher else parts[0]
        largest = (abs(most.key("contribution")), most.key("age"))
    return Gap(contrast, against, None if age == row.key("age") else age, largest)


def _tally(model: Model, shown: Shown) -> Tally | None:
    own, rows = set(model.own_groups), shown.rows("comparison", age=model.life.common_age)
    tested = [one for one in contrasts(rows, "difference") if one.group in own and not one.untested]
    clear = [one.higher for one in tested if one.clear]
    return Tally(len(tested), sum(clear), len(clear) - sum(clear)) if tested else None


def _excess(row: Record, against: str | None) -> Excess | None:
    smr, observed, expected = row.estimate("smr"), row.number("observed"), row.number("expected")
    if smr is None or observed is None or expected is None:
        return None
    return Excess(Contrast(row.group, smr, 1), against, _whole_if_large(observed) or 0, expected)
