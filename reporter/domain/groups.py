"""Groups. A group's name is for showing; its labels are kept beside it, and never cut from it."""

from collections.abc import Iterable

ALL = "All"
JOIN = " / "
MOST_GROUPS = 100_000
MOST_GROUPS_SHOWN = 12  # beyond this, a report ranks them


def group_name(labels: Iterable[str]) -> str:
    return JOIN.join(labels) or ALL


def few(groups: Iterable[str]) -> bool:
    return len(set(groups)) <= MOST_GROUPS_SHOWN
