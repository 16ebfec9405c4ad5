"""Hazard ratios by Cox's model: each term alone, and all together under Adjust for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from reporter.analyses.register.estimate.comparing import Family, Method, Test
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.exits import Exits
from reporter.analyses.register.inputs.traits import MOST_KEPT, Kept, Values
from reporter.domain.naming import in_notice
from reporter.domain.notices import Log
from reporter.domain.words import counted as counted_noun
from reporter.domain.words import plain_number
from reporter.methods import cox
from reporter.methods.arrays import Indices, Mask
from reporter.methods.event_times import RiskSets, cut
from reporter.methods.sums import Keys
from reporter.reading.settings.recoding import LABELS
from reporter.reading.study import Study

GROUP_TERM = "group"
MOST_LEVELS = 30
MOST_SCORES = 6  # a number with so few whole values may well be a code
EVENTS_FOR_A_TERM = 10
BEARS_ON = ("hazard_ratios", "forest")
_WIDEST_ERROR = 3  # of a log ratio; its limits would then be over 100,000 times apart
_LARGEST_LOG_RATIO = 14


@dataclass(frozen=True)
class Term:
    """`levels` has the reference first; a number has none."""

    name: str
    levels: list[str]
    values: Values

    @property
    def known(self) -> Mask:
        return self.values >= 0 if self.levels else ~np.isnan(self.values)

    @property
    def estimated(self) -> list[str]:
        return self.levels[1:] or [""]


@dataclass
class Ratio:
    """The log of a hazard ratio, and its variance."""

    cause: str
    term: str
    level: str
    reference: str
    crude: tuple[float, float] = (np.nan, np.nan)
    adjusted: tuple[float, float] = (np.nan, np.nan)


@dataclass
class Hazards:
    adjusted_for: list[str] = field(default_factory=list)
    ratios: dict[tuple[str, str, str], Ratio] = field(default_factory=dict)
    tests: list[Test] = field(default_factory=list)
    two_valued: dict[str, tuple[str, str]] = field(default_factory=dict)  # the higher first
    patients: int = 0  # in the adjusted model
    left_out: int = 0  # of it, for a missing value

    def ratio(self, cause: str, term: Term, level: str) -> Ratio:
        new = Ratio(cause, term.name, level, next(iter(term.levels), ""))
        return self.ratios.setdefault((cause, term.name, level), new)


@dataclass(frozen=True)
class _Patients:
    first: Keys
    last: Keys
    outcome: Keys

    def rows(self, outcome: int, terms: Sequence[Term], used: Mask) -> cox.Rows:
        at = np.flatnonzero(used)
        late = at[self.first[at] > 0]
        taken = np.concatenate([at, late])
        return cox.Rows(
            np.concatenate([self.last[at], self.first[late] - 1]),
            np.append(self.outcome[at] == outcome, np.zeros(len(late), bool)),
            np.repeat(np.array([1, -1], np.int8), [len(at), len(late)]),
            [cox.Term(term.values[taken], len(term.levels)) for term in terms],
        )


def hazards(
    study: Study,
    counted: Counted,
    sets: RiskSets,
    until: float | None,
    exits: Exits,
    compared: list[Family],
) -> Hazards:
    found, log = Hazards(), study.log
    if any(len(family.names) > MOST_LEVELS for family in compared):
        log.warn(
            "Hazard ratios between groups are given for at most {most} groups.",
            most=MOST_LEVELS,
            bears_on=BEARS_ON,
        )
        compared = []
    for family in compared:
        _add_groups(found, sets.only(family.positions), family, exits, len(compared) > 1)
    kept_rows = counted.count.tallies.kept
    if kept := kept_rows.whole():
        for groups in list[Family | None](compared) or [None]:
            _add_adjusted(found, study, counted, kept, until, exits, groups, len(compared) <= 1)
    elif kept_rows.names:
        log.doubt(
            "Nothing is adjusted: Adjust for takes lists of up to {most:,} patients. Use Keep rows "
            "to take a part of the list.",
            most=MOST_KEPT,
        )
    _note_scores(log, found, counted)
    _warn_of_gaps(log, found, exits)
    return found


def _note_scores(log: Log, found: Hazards, counted: Counted) -> None:
    numbers = counted.count.tallies.traits.numbers
    for name in (name for name in found.adjusted_for if name in numbers):
        scores = numbers[name].counts(counted.members, MOST_SCORES)
        if scores is None or (scores[0] % 1).any():
            continue
        if np.ptp(scores[0]) == 1:
            found.two_valued[name] = (plain_number(scores[0][1]), plain_number(scores[0][0]))
        else:
            log.remark(
                "{name} is adjusted for per unit, as a trend. To have a ratio for each of its "
                "values, name them in Labels.",
                name=name,
                settled_by=LABELS,
            )


def _add_groups(found: Hazards, sets: RiskSets, family: Family, exits: Exits, named: bool) -> None:
    """From the counts at each time: a row for the exits by the cause, and one for all else."""
    for cause, outcome in exits.causes.items():
        own = sets.exits[:, outcome]
        count = np.concatenate([own, sets.exits.sum(axis=1) - own, -sets.entries])
        until = np.concatenate([sets.ticks, sets.ticks, sets.ticks - 1])
        used = (count != 0) & (until >= 0)
        term = Term(GROUP_TERM, family.names, np.tile(sets.group, 3)[used])
        event = np.arange(len(count)) < len(own)
        coded = cox.Term(term.values, len(term.levels))
        fit = _fit(cox.Rows(until[used], event[used], count[used], [coded]))
        for level, estimate in zip(term.estimated, _estimates(fit, [term])):
            found.ratio(cause, term, level).crude = estimate
        if fit:
            group = family.names[1] if named else ""
            found.tests.append(
                Test(Method.PROPORTIONAL, cause, fit.proportional[0], group, GROUP_TERM)
            )


def _add_adjusted(
    found: Hazards,
    study: Study,
    counted: Counted,
    kept: Kept,
    until: float | None,
    exits: Exits,
    family: Family | None,
    with_others: bool,
) -> None:
    """The other terms' own ratios are given only `with_others`: when there is one model."""
    rows, level = _members(counted, kept, family)
    last, outcome = cut(
        kept.last[rows].astype(np.int64), kept.outcome[rows].astype(np.int64), until
    )
    patients = _Patients(kept.first[rows].astype(np.int64), last, outcome)
    others = [term for name in kept.values if (term := _term(study, name, kept.values[name][rows]))]
    if not others:
        return
    terms = [Term(GROUP_TERM, family.names, level), *others] if family else others
    complete = np.logical_and.reduce([term.known for term in terms])
    found.adjusted_for = [term.name for term in others]
    found.patients += int(complete.sum())
    found.left_out += int((~complete).sum())
    for cause, number in exits.causes.items():
        for term in others if with_others else ():
            alone = _fit(patients.rows(number, [term], term.known))
            for name, estimate in zip(term.estimated, _estimates(alone, [term])):
                found.ratio(cause, term, name).crude = estimate
        model = patients.rows(number, terms, complete)
        fit = _fit(model) if _enough_events(study.log, model, cause) else None
        cells = [(term, name) for term in terms for name in term.estimated]
        for (term, name), estimate in zip(cells, _estimates(fit, terms)):
            if with_others or term is terms[0]:
                found.ratio(cause, term, name).adjusted = estimate
        if fit and with_others:
            found.tests += [
                Test(Method.PROPORTIONAL, cause, result, term=term.name)
                for term, result in list(zip(terms, fit.proportional))[-len(others) :]
            ]


def _members(counted: Counted, kept: Kept, family: Family | None) -> tuple[Indices, Indices]:
    """The rows of a family's patients, and each one's level. In a split, a part's patients are in
    two groups; with no family, they are taken alone."""
    groups = [counted.members[at] for at in family.positions] if family else [counted.own]
    rows = [np.flatnonzero(np.isin(kept.group, codes)) for codes in groups]
    return np.concatenate(rows), np.repeat(np.arange(len(rows)), [len(own) for own in rows])


def _term(study: Study, name: str, values: Values) -> Term | None:
    assert study.patients is not None
    trait, term = study.patients.traits[name], Term(name, [], values)
    if not trait.is_number:
        seen = set(np.unique(values).tolist())
        codes = [code for code in trait.order() if code in seen]
        place = np.full(len(trait.labels) + 1, -1, np.int32)  # the last is for the missing
        place[codes] = np.arange(len(codes))
        term = Term(name, [trait.labels[code] for code in codes], place[values.astype(np.int32)])
    if len(term.levels) > MOST_LEVELS:
        study.log.doubt(
            "Nothing is adjusted for {name}: it has {levels:,} labels, and a model takes up to "
            "{most}. If it holds numbers, clear the cells that do not; else join its labels.",
            name=name,
            levels=len(term.levels),
            most=MOST_LEVELS,
        )
        return None
    known = term.values[term.known] if trait.is_number or term.levels else ()
    if not len(known) or np.min(known) == np.max(known):
        study.log.warn(
            "Nothing is adjusted for {name}, since it does not vary among these patients.",
            name=name,
            bears_on=BEARS_ON,
        )
        return None
    return term


def _enough_events(log: Log, model: cox.Rows, cause: str) -> bool:
    events, terms = int(model.event.sum()), sum(term.width for term in model.terms)
    if events <= terms:
        log.warn(
            "There are no adjusted hazard ratios for {cause}: it has too few events for the "
            "model's terms. Adjust for less.",
            cause=cause,
            bears_on=BEARS_ON,
        )
    elif events < EVENTS_FOR_A_TERM * terms:
        log.warn(
            "The adjusted model for {cause} has too few events for its terms, under {few} for "
            "each, so its ratios may be exaggerated.",
            cause=cause,
            few=EVENTS_FOR_A_TERM,
            bears_on=BEARS_ON,
        )
    return events > terms


def _fit(rows: cox.Rows) -> cox.Fit | None:
    return cox.fit(rows) if rows.event.any() else None


def _estimates(fit: cox.Fit | None, terms: Sequence[Term]) -> list[tuple[float, float]]:
    is_level = np.array([bool(term.levels) for term in terms for _ in term.estimated])
    if fit is None:
        return [(np.nan, np.nan)] * len(is_level)
    wild = np.abs(fit.log_ratio) + np.sqrt(fit.variance) > _LARGEST_LOG_RATIO
    wild |= is_level & (fit.variance > _WIDEST_ERROR**2)
    return list(zip(np.where(wild, np.nan, fit.log_ratio), np.where(wild, np.nan, fit.variance)))


def _warn_of_gaps(log: Log, found: Hazards, exits: Exits) -> None:
    for cause in exits.causes:
        ratios = [ratio for ratio in found.ratios.values() if ratio.cause == cause]
        fitted = any(not np.isnan(ratio.adjusted[0]) for ratio in ratios)
        if crude := [_name(ratio) for ratio in ratios if np.isnan(ratio.crude[0])]:
            log.warn(
                "No hazard ratio for {cause} can be given for {terms}. There are no events in the "
                "level or in its reference, or all those of one come before any of the other.",
                cause=cause,
                terms=crude,
                bears_on=BEARS_ON,
            )
        adjusted = [
            _name(ratio)
            for ratio in ratios
            if np.isnan(ratio.adjusted[0]) and not np.isnan(ratio.crude[0])
        ]
        if adjusted and (fitted or found.patients):
            log.warn(
                "No adjusted hazard ratio for {cause} can be given for {terms}. The events are too "
                "few among those with no value missing, or the other terms tell them apart.",
                cause=cause,
                terms=adjusted,
                bears_on=BEARS_ON,
            )
    if found.left_out:
        log.warn(
            "A missing value leaves {few} out of the adjusted model.",
            few=counted_noun(found.left_out, "patient"),
            bears_on=BEARS_ON,
        )


def _name(ratio: Ratio) -> str:
    return (
        in_notice(ratio.level)
        if ratio.term == GROUP_TERM
        else f"{ratio.term} {ratio.level}".strip()
    )
