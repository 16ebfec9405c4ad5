"""What a group is called in a sentence."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from reporter.domain.groups import group_name

# 1, 15-24, under 50, 2b, B, IIIA: these mean nothing without their column's name.
_CODE = re.compile(r"[\W\d_]+[A-Za-z]?|[A-Za-z]|[IVX]+[A-Ca-c]?|([\d.]+ to )?under [\d.]+")
_ANSWERS = {"yes", "no", "true", "false", "none", "unknown", "other", "(blank)"}
_ADJECTIVES = {
    "male",
    "female",
    "men",
    "women",
    "males",
    "females",
    "total",
    "both",
    "urban",
    "rural",
}


@dataclass(frozen=True)
class Naming:
    columns: tuple[str, ...] = ()  # those that make the groups
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by group

    def phrase(self, group: str, is_name: bool = False) -> str:
        """'the Female group', 'the Stage 1 group', 'group B'. A name, such as 'Leeds', is left as
        it is."""
        labels = self.labels.get(group, ())[: len(self.columns)]
        parts = [self._spelt_out(column, label) for column, label in zip(self.columns, labels)]
        if parts == list(labels):
            if (is_name and group.casefold() not in _ADJECTIVES) or "group" in group.casefold():
                return group
            return f"group {group}" if _CODE.fullmatch(group) else f"the {group} group"
        if len(parts) > 1:
            return f"the {group_name(parts)} group"
        if is_name or "group" in self.columns[0].casefold():
            return parts[0]
        return f"the group with {parts[0]}" if _is_answer(group) else f"the {parts[0]} group"

    def _spelt_out(self, column: str, label: str) -> str:
        name = "group" if column.casefold() == "group" else column
        if _is_answer(label):
            return f"{name} “{label}”"
        return f"{name} {label}" if _CODE.fullmatch(label) or column in self._coded else label

    @cached_property
    def _coded(self) -> set[str]:
        """Columns in which most labels are codes, so that AB is named as A, B and O are."""
        seen = (set(labels) for labels in zip(*self.labels.values()))
        return {
            column
            for column, labels in zip(self.columns, seen)
            if 2 * sum(bool(_CODE.fullmatch(label)) for label in labels) > len(labels)
        }


def in_notice(group: str) -> str:
    """'Leeds', but 'group 2': a bare number would read as a count."""
    return f"group {group}" if group[:1].isdigit() and _CODE.fullmatch(group) else group


def _is_answer(label: str) -> bool:
    return label.casefold() in _ANSWERS
