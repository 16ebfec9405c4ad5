"""The ways in which a patient can leave, and what each is called."""

from collections.abc import Collection
from dataclasses import dataclass

CURE, DEATH = "cure", "death"


@dataclass(frozen=True)
class Exit:
    cause: str
    is_cure: bool
    is_death: bool
    competes: bool  # there are other exits too, so those who die "die first"


def exit_by(cause: str, causes: Collection[str]) -> Exit:
    return Exit(cause, cause == CURE, cause == DEATH, len(causes) > 1)


def cause_label(cause: str) -> str:
    return cause[:1].upper() + cause[1:] if cause.islower() else cause


def exits_label(cause: str) -> str:
    return {CURE: "Cures", DEATH: "Deaths"}.get(cause, cause_label(cause))


def state_label(cause: str) -> str:
    return {CURE: "Cured", DEATH: "Dead"}.get(cause, cause_label(cause))


def remaining_label(causes: Collection[str]) -> str:
    """Those who have left by no cause. Only where they could be cured are they called ill."""
    if CURE in causes:
        return "Still ill"
    return "Still alive" if set(causes) == {DEATH} else "Still active"
