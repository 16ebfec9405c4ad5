"""What a group is called in a sentence."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from reporter.domain.groups import group_name

# 1, 15-24, ≥65, 2b, B, IIIA: these mean nothing without their column's name.
_CODE = re.compile(r"[\W\d_]+[A-Za-z]?|[A-Za-z]|[IVX]+[A-Ca-c]?")
_ANSWERS = {"yes", "no", "true", "false", "none", "unknown", "other", "(blank)"}
_ADJECTIVES = {"male", "female", "total", "both", "urban", "rural"}


@dataclass(frozen=True)
class Naming:
    columns: tuple[str, ...] = ()  # those that make the groups
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by group

    def phrase(self, group: str, is_name: bool = False) -> str:
        """'the Female group', 'the group with Stage 1', 'group B'. A name, such as 'Leeds', is
        left as it is."""
        labelled = list(zip(self.columns, self.labels.get(group, ())))
        if not any(_needs_its_column(label) for _, label in labelled):
            if (is_name and group.casefold() not in _ADJECTIVES) or "group" in group.casefold():
                return group
            return f"group {group}" if _CODE.fullmatch(group) else f"the {group} group"
        if len(labelled) > 1:
            parts = (
                _spelt_out(column, label) if _needs_its_column(label) else label
                for column, label in labelled
            )
            return f"the {group_name(parts)} group"
        column = self.columns[0]
        if column.casefold() == "group":
            return _spelt_out("group", group)
        if is_name or "group" in column.casefold():
            return _spelt_out(column, group)
        return f"the group with {_spelt_out(column, group)}"


def in_notice(group: str) -> str:
    """'Leeds', but 'group 2': a bare number would read as a count."""
    return f"group {group}" if group[:1].isdigit() and _CODE.fullmatch(group) else group


def _needs_its_column(label: str) -> bool:
    return bool(_CODE.fullmatch(label)) or label.casefold() in _ANSWERS


def _spelt_out(column: str, label: str) -> str:
    if _CODE.fullmatch(label):
        return f"{column} {label}"
    return f"{column} “{label}”"
