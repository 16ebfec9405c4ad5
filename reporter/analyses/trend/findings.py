"""What may be said of the level of mortality, its change and its excess."""

import math
from dataclasses import dataclass

from reporter.analyses.common.findings import (
    Across,
    Contrast,
    Record,
    Shown,
    Stated,
    Tested,
    across,
    contrasts,
    ordered,
    stated,
)
from reporter.analyses.trend.declaration import PAPER
from reporter.analyses.trend.estimate import Estimates, factors
from reporter.analyses.trend.estimate.model import Model
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate
from reporter.domain.naming import Naming

_MOST_NAMED, _MOST_BY_CLASS = 3, 6
_PLAIN = 0.02  # a relative difference that rounding, or the choice of estimator, does not make


@dataclass(frozen=True)
class Change:
    """From the first period to the last. It rose or fell only if chance is ruled out, and if
    allowing for the other factors does not turn it round."""

    first: Stated
    last: Stated
    fell: bool
    rose: bool
    confounded: bool  # the adjusted ratio and the forces plainly point opposite ways


@dataclass(frozen=True)
class Interaction:
    first: str
    second: str
    test: Tested


@dataclass(frozen=True)
class Compared:
    """One class of the main factor against another: as a whole or, where that would mislead, in
    each class of the factor with which it varies."""

    label: str
    base: str
    whole: Contrast | None
    by_class: tuple[Contrast, ...]  # if they are many, the lowest and the highest
    only_extremes: bool
    without_ratio: tuple[str, ...]

    @property
    def doubtful(self) -> tuple[str, ...]:
        return tuple(one.group for one in self.by_class if not one.clear)


@dataclass(frozen=True)
class Excess:
    difference: Across
    ratio: Across
    only: Contrast | None  # the ratio, where there is one group
    greatest_together: bool
    leaves_some_out: bool  # those that were followed for less long


@dataclass(frozen=True)
class TrendFindings(Findings):
    horizon: float
    shared_years: float
    patients: float | None
    by_paper: bool
    nobody_died: bool
    factors: tuple[str, ...]  # the main one first
    by_period: bool
    annual_rate: Estimate | None  # of the only group
    force: Across | None  # in the classes of the main factor, over the shared years
    all_died: tuple[str, ...]  # the classes whose force is too high to be estimated
    change: Change | None
    extremes_between: bool  # the highest or the lowest period is neither the first nor the last
    compared: Compared | None
    classes_test: Tested | None  # of the main factor's classes, where no one ratio speaks for them
    varies: Interaction | None  # the main factor's, if one matters
    other_interactions: tuple[Interaction, ...]
    interactions_tested: int
    other_effects: tuple[tuple[str, Tested], ...]
    among_all: Contrast | None
    each_among_all: tuple[Contrast, ...]
    has_shape: bool
    shape_ends: tuple[Estimate, Estimate] | None
    peak: tuple[float, Estimate] | None  # the interval's end and g, if clearly above both ends
    fit: Tested | None
    has_reference: bool
    excess: Excess | None

    @property
    def main_factor(self) -> str | None:
        return next(iter(self.factors), None)

    @property
    def other_factors(self) -> tuple[str, ...]:
        return self.factors[1:]

    def named(self, label: str, factor: str = "") -> str:
        """A class of a factor, or of the main one, as it stands in a sentence."""
        factor = factor or self.factors[0]
        if self.by_period and factor == self.main_factor:
            return label if label[:1].isdigit() else f"“{label}”"
        return Naming((factor,), {label: (label,)}).phrase(label)

    def says_ratio(self, ratio: Contrast) -> bool:
        """Whether its words, as in "3.1 times as high", are the ratio itself."""
        return ratio.estimate.value >= 2

    def says_difference(self, ratio: Contrast) -> bool:
        """Whether its words are other than "practically the same"."""
        return ratio.size >= 0.005

    @property
    def passes_one(self) -> bool:
        """Whether a force that is quoted is over 100% a year."""
        if self.change:
            return max(self.change.first.estimate.value, self.change.last.estimate.value) > 1
        return self.force is not None and self.force.highest.estimate.value > 1

    def words(self, *names: str) -> list[str]:
        return [factors.in_a_sentence(name) for name in names]


def findings(estimates: Estimates, shown: Shown) -> TrendFindings:
    model, main = estimates.model, estimates.model.main_factor
    own = set(model.names)
    levels = [row for row in shown.rows("levels") if row.group in own]
    classes = shown.rows("shared_years") or shown.rows("margins", factor=main)
    classes = _as_groups(classes, "level") or levels
    force = across(classes, "force", _MOST_NAMED)
    change = _change(estimates, shown, classes) if model.period else None
    tests = {row.text("test"): found for row in shown.rows("tests") if (found := shown.tested(row))}
    mattering = interactions(model, shown)
    varies = next((one for one in mattering if one.first == main), None)
    compared = _compared(estimates, shown, varies)
    has_ratio = len(classes) == 2 and compared and compared.whole
    classes_test = tests.get(factors.effect_name(main or ""))
    if len(model.factors) == 1:
        classes_test = tests.get(factors.EQUAL_LEVELS)
    entangled = {name for one in mattering for name in (one.first, one.second)}
    first, last = (shown.rows("shape")[end].estimate("g") for end in (0, -1))
    beside_all = contrasts(levels, "ratio", 1) if estimates.everyone else ()
    whole = contrasts(_as_groups(shown.rows("among_all"), "against"), "ratio", 1)
    return TrendFindings(
        tuple(model.names),
        horizon=model.horizon,
        shared_years=model.shared_years,
        patients=float(model.patients.sum()) if shown.has("levels", "patients") else None,
        by_paper=model.estimator == PAPER,
        nobody_died=not model.deaths.any(),
        factors=tuple(model.factors),
        by_period=model.period is not None,
        annual_rate=None if main else levels[0].estimate("annual_rate"),
        force=force,
        all_died=_all_died(model, classes) if main else (),
        change=change,
        extremes_between=bool(change and force and _lie_between(force, change)),
        compared=compared,
        classes_test=None if has_ratio or varies else classes_test,
        varies=varies,
        other_interactions=tuple(one for one in mattering if one is not varies),
        interactions_tested=sum(
            factors.interaction_name(*p) in tests for p in factors.pairs(model)
        ),
        other_effects=tuple(
            (name, found)
            for name in model.factors[1:]
            if name not in entangled and (found := tests.get(factors.effect_name(name)))
        ),
        among_all=next(iter(whole if main else beside_all), None),
        each_among_all=beside_all if main and len(beside_all) <= _MOST_BY_CLASS else (),
        has_shape=model.has_shape,
        shape_ends=(first, last) if first and last else None,
        peak=_peak(shown.rows("shape")),
        fit=tests.get(factors.FIT),
        has_reference=estimates.groups.reference_force is not None,
        excess=_excess(model, shown),
    )


def _as_groups(rows: list[Record], column: str) -> list[Record]:
    return [Record({**row.cells, "group": row.text(column)}) for row in rows]


def interactions(model: Model, shown: Shown) -> list[Interaction]:
    """Those beyond chance when the number of pairs is allowed for (Bonferroni), clearest first."""
    tested = [
        Interaction(*pair, found)
        for pair in factors.pairs(model)
        if (found := shown.tested(shown.row("tests", test=factors.interaction_name(*pair))))
    ]
    clear = [one for one in tested if one.test.p_value * len(tested) < 1 - shown.level]
    return sorted(clear, key=lambda one: one.test.p_value)


def _ratios(shown: Shown, factor: str, label: str) -> tuple[Contrast, ...]:
    rows = shown.rows("changes", factor=factor, compared=label)
    return contrasts(_as_groups(rows, "level"), "ratio", 1)


def _change(estimates: Estimates, shown: Shown, periods: list[Record]) -> Change | None:
    known = stated(periods, "force")
    if len(known) < 2:
        return None
    first, last = known[0], known[-1]
    ratio = next(iter(_ratios(shown, estimates.model.factors[0], last.group)), None)
    clear = ratio is not None and ratio.clear and first.group == estimates.base
    rose = bool(ratio and ratio.higher)
    # As they are printed.
    step = round(last.estimate.value, 3) - round(first.estimate.value, 3)
    adjusted = ratio is not None and len(estimates.model.factors) > 1 and ratio.size > _PLAIN
    confounded = adjusted and rose != (step > 0) and abs(step) > _PLAIN * first.estimate.value
    return Change(
        first, last, clear and not rose and step < 0, clear and rose and step > 0, confounded
    )


def _all_died(model: Model, classes: list[Record]) -> tuple[str, ...]:
    with_deaths = set(model.classes[model.factors[0]][model.deaths.any(axis=1)])
    return tuple(r.group for r in classes if r.number("force") is None and r.group in with_deaths)


def _lie_between(force: Across, change: Change) -> bool:
    ends = {change.first.estimate.value, change.last.estimate.value}
    return not {force.lowest.estimate.value, force.highest.estimate.value} <= ends


def _compared(estimates: Estimates, shown: Shown, varies: Interaction | None) -> Compared | None:
    """The last period with the first, or one of two classes with the other."""
    model, main = estimates.model, estimates.model.main_factor
    if main is None:
        return None
    others = [label for label in model.labels(main) if label != estimates.base]
    if len(others) > 1 and not model.period:
        return None
    found = _ratios(shown, varies.second if varies else main, others[-1])
    if not found:
        return None
    if not varies:
        return Compared(others[-1], estimates.base, found[0], (), False, ())
    many = len(found) > _MOST_BY_CLASS
    in_order = sorted(found, key=lambda one: one.estimate.value)
    by_class = (in_order[0], in_order[-1]) if many else found
    told = {one.group for one in found}
    untold = tuple(label for label in model.labels(varies.second) if label not in told)
    return Compared(others[-1], estimates.base, None, by_class, many, untold)


def _peak(shape: list[Record]) -> tuple[float, Estimate] | None:
    ends = [row.estimate("g") for row in (shape[0], shape[-1])]
    ceiling = max(end.upper if end and end.upper else math.inf for end in ends)
    for highest in ordered(shape, "g")[-1:]:
        if (g := highest.estimate("g")) and g.lower and g.lower > ceiling:
            return highest.key("year"), g
    return None


def _excess(model: Model, shown: Shown) -> Excess | None:
    followed = {name for name, years in zip(model.names, model.followed) if years == model.horizon}
    rows = [row for row in shown.rows("excess") if row.group in followed]
    difference, ratio = across(rows, "excess", 1), across(rows, "ratio")
    if difference is None or ratio is None:
        return None
    only = contrasts(rows, "ratio", 1)[0] if difference.each else None
    together = difference.highest.group == ratio.highest.group and not ratio.highest.tied
    return Excess(difference, ratio, only, together, len(followed) < len(model.names))
