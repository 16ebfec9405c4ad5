"""What exits are called in tables and figures."""

from reporter.analyses.common.exits import CURE, DEATH


def cause_label(cause: str) -> str:
    return cause.capitalize() if cause in (CURE, DEATH) else cause


def exits_label(cause: str) -> str:
    return {CURE: "Cures", DEATH: "Deaths"}.get(cause, cause)


def state_label(cause: str) -> str:
    return {CURE: "Cured", DEATH: "Dead"}.get(cause, cause)
