"""What the methods give: from the exact times, and from the counts by the other analyses' code."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

from reporter.analyses.common.comparisons import Comparisons, comparisons
from reporter.analyses.register.declaration import HORIZON
from reporter.analyses.register.estimate import cautions
from reporter.analyses.register.estimate.comparing import Family, Test, families, group_tests
from reporter.analyses.register.estimate.hazards import Hazards, hazards
from reporter.analyses.register.estimate.parts import Parts, parts
from reporter.analyses.register.estimate.population import Population, against_population
from reporter.analyses.register.estimate.timing import WEEKS, Timing, timing
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.exits import Exits, exits_of
from reporter.methods.event_times import RiskSets
from reporter.methods.product_limit import Curve, incidence, kaplan_meier
from reporter.reading.settings.common import CONFIDENCE, HIDE_BELOW
from reporter.reading.study import Study


@dataclass(frozen=True)
class Model:
    counted: Counted
    exits: Exits
    level: float
    hide_below: int
    timing: Timing
    sets: RiskSets
    everyone: RiskSets  # the report's own patients as one group, however long they were followed
    follow_up: RiskSets  # and the groups likewise
    survival: Curve
    incidence: Mapping[str, Curve]
    compared: Comparisons
    families: list[Family]
    tests: list[Test]
    hazards: Hazards
    population: Population | None
    parts: Parts

    @property
    def names(self) -> list[str]:
        return self.counted.names

    @property
    def competing(self) -> bool:
        return bool(self.exits.rivals)

    @cached_property
    def emptied_early(self) -> tuple[str, ...]:
        """Groups whose curve says nothing, for want of patients at its start."""
        return tuple(compress(self.names, cautions.emptied_early(self.sets)))


def estimate(study: Study, counted: Counted) -> Model:
    settings, tallies = study.settings, counted.count.tallies
    compared = comparisons(study, counted.names)
    study.log.stop_if_problems()
    together = families(counted.names, compared.against)
    asked = settings[HORIZON] if settings.is_given(HORIZON) else None
    sets, exits = tallies.risk_sets(counted.members, asked), exits_of(study, counted, asked)
    in_weeks = counted.count.time_unit == WEEKS.name
    times = timing(sets, asked, bool(exits.rivals), tallies.net is not None, in_weeks)
    survival = kaplan_meier(sets, exits.outcome)
    cautions.of_follow_up(study, counted, exits, survival, times)
    tests = list(group_tests(sets, exits, together))
    cautions.of_tests(study.log, sets, exits, tests, together)
    return Model(
        counted,
        exits,
        settings[CONFIDENCE],
        int(settings[HIDE_BELOW] or 0),
        times,
        sets,
        tallies.risk_sets([counted.own]),
        tallies.risk_sets(counted.members) if asked else sets,
        survival,
        {cause: incidence(sets, outcome) for cause, outcome in exits.causes.items()},
        compared,
        together,
        tests,
        hazards(study, counted, sets, asked, exits, together),
        against_population(study, counted, exits),
        parts(study, counted, exits),
    )
