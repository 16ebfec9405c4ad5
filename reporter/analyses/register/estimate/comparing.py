"""The groups against their reference: log-rank and Gray's tests, and curves that cross."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np

from reporter.analyses.register.inputs.exits import Exits
from reporter.domain.groups import MOST_GROUPS_SHOWN
from reporter.methods.arrays import Floats, divide
from reporter.methods.courses import crossing
from reporter.methods.event_times import RiskSets
from reporter.methods.gray import gray_test
from reporter.methods.log_rank import mantel
from reporter.methods.product_limit import Curve

MOST_GROUPS_TESTED = 1000
_MOST_CELLS = 4_000_000
_FEWEST_EXPECTED = 5


class Method(Enum):
    LOG_RANK = "log-rank"
    GRAY = "Gray"
    PROPORTIONAL = "proportional hazards"


@dataclass(frozen=True)
class Test:
    """Of all the groups, unless it names one `group` that is set against its reference."""

    method: Method
    cause: str
    result: tuple[float, int, float]  # statistic, degrees of freedom, P
    group: str = ""
    term: str = ""  # whose hazard ratio is tested for changing with time
    sparse: bool = False  # a group is expected to have so few events that P is only rough

    def rejects(self, level: float) -> bool:
        """A rough P tends to be too small, so it must be under half the usual bar."""
        return self.result[2] < round(1 - level, 12) / (2 if self.sparse else 1)


@dataclass(frozen=True)
class Family:
    """Groups that are compared with one reference, which is the first of them."""

    names: list[str]
    positions: list[int]


def families(names: list[str], references: Mapping[str, str]) -> list[Family]:
    position = {name: at for at, name in enumerate(names)}
    members: dict[str, list[str]] = {}
    for name, reference in references.items():
        members.setdefault(reference, [reference]).append(name)
    return [Family(own, [position[name] for name in own]) for own in members.values()]


def group_tests(sets: RiskSets, exits: Exits, compared: list[Family]) -> Iterator[Test]:
    for family in compared:
        reference, several = family.positions[0], len(family.names) > 2 or len(compared) > 1
        if len(compared) == 1 and len(family.names) <= MOST_GROUPS_TESTED:
            yield from _tests(sets.only(family.positions), exits, "")
        if several and len(family.names) <= MOST_GROUPS_SHOWN:
            for name, position in zip(family.names[1:], family.positions[1:]):
                yield from _tests(sets.only([reference, position]), exits, name)


def _tests(sets: RiskSets, exits: Exits, group: str) -> Iterator[Test]:
    at_risk, events = sets.side_by_side([exits.outcome], _MOST_CELLS)
    result = mantel(at_risk, events[:, :, 0]) if events.size else (np.nan, 0, np.nan)
    yield Test(
        Method.LOG_RANK, exits.event, result, group, sparse=_sparse(at_risk, events[:, :, 0])
    )
    if exits.rivals and not sets.late_entry and sets.groups <= MOST_GROUPS_SHOWN:
        outcomes = list(exits.causes.values())
        at_risk, events = sets.side_by_side(outcomes, _MOST_CELLS // len(outcomes))
        for at, cause in enumerate(exits.causes):
            own = events[:, :, at]
            result = gray_test(at_risk, own, events.sum(axis=2) - own)
            yield Test(Method.GRAY, cause, result, group, sparse=_sparse(at_risk, own))


def _sparse(at_risk: Floats, events: Floats) -> bool:
    expected = divide(at_risk, at_risk.sum(axis=0), 0) @ events.sum(axis=0)
    return bool(((expected > 0) & (expected < _FEWEST_EXPECTED)).any())


def crossing_groups(curve: Curve, times: Floats, level: float, compared: list[Family]) -> set[int]:
    """The groups whose curve plainly crosses their reference's."""
    if curve.sets.groups > MOST_GROUPS_SHOWN:
        return set()
    pairs = np.zeros((curve.sets.groups, curve.sets.groups), bool)
    for family in compared:
        pairs[family.positions[0], family.positions[1:]] = True
    shares, limits = curve.at(times), curve.score_limits_at(times, level)
    found = set()
    while crossed := crossing(shares, limits, pairs):
        group = crossed[1] if pairs[crossed[0], crossed[1]] else crossed[0]
        found.add(group)
        shares[group] = np.nan
    return found
