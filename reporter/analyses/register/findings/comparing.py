"""What may be said of differences between groups, and of what is adjusted for."""

from dataclasses import dataclass, replace

from reporter.analyses.common.exits import Exit
from reporter.analyses.common.findings import Contrast, Record, Shown, Tested
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.comparing import Method, Test, crossing_groups
from reporter.analyses.register.estimate.hazards import EVENTS_FOR_A_TERM, GROUP_TERM
from reporter.analyses.register.findings.course import in_unit
from reporter.analyses.register.tables.comparing import decimals_for, levels_of, name_of

_MOST_WORDED, _MOST_TERMS_WORDED, _MOST_IN_SUMMARY = 5, 4, 2


@dataclass(frozen=True)
class Pair:
    """A group against its reference."""

    group: str
    reference: str
    difference: Contrast | None
    time_gained: Contrast | None
    ratios: tuple["Ratios", ...]
    log_rank: Tested | None  # where there is no test of all the groups


@dataclass(frozen=True)
class Ratios:
    exit: Exit
    crude: Contrast
    adjusted: Contrast | None


@dataclass(frozen=True)
class Factor:
    """A term that is adjusted for, and whose adjusted ratio is clearly not 1."""

    exit: Exit
    term: str
    level: str  # empty for a number
    reference: str
    ratio: Contrast
    decimals: int

    @property
    def is_age(self) -> bool:
        return self.term == "Age"


@dataclass(frozen=True)
class Changing:
    """A hazard ratio that is not the same at all times."""

    exit: Exit
    term: str  # empty for the groups
    test: Tested


@dataclass(frozen=True)
class Compared:
    of_groups: bool
    pairs: tuple[Pair, ...]
    log_rank: Tested | None
    gray: tuple[tuple[Exit, Tested], ...]
    few_events: bool  # so the tests of the groups are rough
    crossing: tuple[str, ...]  # the groups whose curve crosses their reference's
    has_ratios: bool
    adjusted_for: tuple[str, ...]
    in_adjusted_model: float | None  # if some are left out of it
    factors: tuple[Factor, ...]
    changing: tuple[Changing, ...]
    tested_for_change: bool

    @property
    def only_pair(self) -> Pair | None:
        return self.pairs[0] if len(self.pairs) == 1 else None

    @property
    def clear_ratios(self) -> tuple[tuple[Pair, Ratios], ...]:
        """Among several pairs, the few that are worth a sentence."""
        apart = (pair for pair in self.pairs if pair.group not in self.crossing)
        found = tuple((pair, one) for pair in apart for one in pair.ratios if one.crude.clear)
        return found if len(self.pairs) > 1 and len(found) <= _MOST_TERMS_WORDED else ()

    @property
    def ratios_come_first(self) -> bool:
        """With one kind of exit the summary has room for two; with no test, it needs them."""
        return not self.gray and (len(self.clear_ratios) <= _MOST_IN_SUMMARY or not self.log_rank)

    @property
    def crossing_several(self) -> bool:
        return len(self.crossing) > 1

    @property
    def groups_change(self) -> bool:
        return any(not one.term for one in self.changing)


def compared(model: Model, shown: Shown) -> Compared | None:
    hazards, causes, named = model.hazards, model.exits.causes, model.exits.named
    if not model.families and not hazards.ratios:
        return None
    results = [
        (test, replace(found, significant=test.rejects(model.level)))
        for test in (*model.tests, *hazards.tests)
        if (found := shown.tested(shown.row("tests", test=name_of(model, test))))
    ]
    overall = [(test, found) for test, found in results if not test.group]
    log_rank = next((found for test, found in overall if test.method is Method.LOG_RANK), None)
    against = model.compared.against if len(model.compared.against) <= _MOST_WORDED else {}
    events = {cause: model.sets.exits[:, outcome].sum() for cause, outcome in causes.items()}
    proportional = [
        (test, found)
        for test, found in results
        if test.method is Method.PROPORTIONAL
        and events[test.cause] >= EVENTS_FOR_A_TERM * test.result[1]
    ]
    crosses = crossing_groups(model.survival, model.timing.grid, model.level, model.families)
    adjusted = any(row.estimate("adjusted") for row in shown.rows("hazard_ratios"))
    complete = shown.row("follow_up").number("in_adjusted_model")
    return Compared(
        of_groups=bool(model.families),
        pairs=tuple(_pair(model, shown, name, [] if log_rank else results) for name in against),
        log_rank=log_rank,
        gray=tuple((named(t.cause), one) for t, one in overall if t.method is Method.GRAY),
        few_events=any(test.sparse and test.result[2] < 1 - model.level for test, _ in results),
        crossing=() if model.competing else tuple(model.names[at] for at in sorted(crosses)),
        has_ratios=any(row.estimate("hazard_ratio") for row in shown.rows("hazard_ratios")),
        adjusted_for=tuple(hazards.adjusted_for) if adjusted else (),
        in_adjusted_model=complete if hazards.left_out else None,
        factors=_factors(model, shown),
        changing=tuple(
            Changing(named(test.cause), "" if test.term == GROUP_TERM else test.term, one)
            for test, one in proportional
            if one.significant
        ),
        tested_for_change=bool(proportional),
    )


def _ratio(row: Record, column: str) -> Contrast | None:
    estimate = row.estimate(column)
    return Contrast(row.text("level"), estimate, 1) if estimate else None


def _pair(model: Model, shown: Shown, group: str, tests: list[tuple[Test, Tested]]) -> Pair:
    row = shown.row("comparison", group=group)
    difference, gained = row.estimate("difference"), row.estimate("restricted_mean_difference")
    ratios = tuple(
        Ratios(model.exits.named(one.text("cause")), crude, _ratio(one, "adjusted"))
        for one in shown.rows("hazard_ratios", term=GROUP_TERM, level=group)
        if (crude := _ratio(one, "hazard_ratio"))
    )
    if model.competing or {group, model.compared.against[group]} & set(model.emptied_early):
        difference = gained = None
    own = (found for test, found in tests if test.method is Method.LOG_RANK and test.group == group)
    return Pair(
        group,
        model.compared.against[group],
        Contrast(group, difference) if difference else None,
        Contrast(group, in_unit(model, gained)) if gained else None,
        ratios,
        next(own, None),
    )


def _factors(model: Model, shown: Shown) -> tuple[Factor, ...]:
    found = tuple(
        Factor(
            model.exits.named(row.text("cause")),
            row.text("term"),
            *levels_of(model, row.text("term"), row.text("level"), row.text("against")),
            ratio,
            decimals_for((ratio.estimate.upper or 1) - (ratio.estimate.lower or 0)),
        )
        for row in shown.rows("hazard_ratios")
        if row.text("term") != GROUP_TERM and (ratio := _ratio(row, "adjusted")) and ratio.clear
    )
    return found if len(found) <= _MOST_TERMS_WORDED else ()
