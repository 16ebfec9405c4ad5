"""Which group is each one compared with?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reporter.document.table import Column, Kind
from reporter.domain.groups import group_name
from reporter.methods.arrays import Indices, Mask
from reporter.reading.settings.common import REFERENCE_GROUP
from reporter.reading.study import Study

AGAINST = Column(
    "against", "Compared with", Kind.TEXT, meaning="The same group among all.", safe=True
)


@dataclass(frozen=True)
class Comparisons:
    """Every group with one reference group; or, in a part of a split that stands beside all the
    parts together, each of its groups with the same group among all."""

    groups: Sequence[str]
    against: Mapping[str, str]  # only the groups that are compared
    reference: str  # for a title: the reference group, or what all together are called
    among_all: frozenset[str] = frozenset()  # they include the part's own groups

    @property
    def paired(self) -> bool:
        return bool(self.among_all)

    @property
    def positions(self) -> Indices:
        """For each group, the place of the one that it is compared with, or else its own."""
        place = {group: at for at, group in enumerate(self.groups)}
        return np.array([place[self.against.get(group, group)] for group in self.groups], np.intp)

    @property
    def compared(self) -> Mask:
        return np.array([group in self.against for group in self.groups], bool)

    @property
    def pairs(self) -> Mask:
        """Groups × groups: those that may be set against each other."""
        every = np.arange(len(self.groups))
        return np.asarray((self.positions[:, None] == every) | (not self.paired))

    @property
    def own(self) -> Mask:
        """The groups that may be added up, ranked or tested together: no one is in two of them."""
        return np.array([group not in self.among_all for group in self.groups], bool)


def comparisons(study: Study, groups: Sequence[str], first_by_default: bool = True) -> Comparisons:
    """A Reference group that is not among `groups` is refused in the study's log."""
    if study.part and study.part.everyone:
        twins = {
            group: group_name((study.part.everyone, *labels[1:]))
            for group, labels in study.group_labels().items()
            if labels[0] == study.part.label
        }
        known = set(groups)
        against = {group: twins[group] for group in groups if twins.get(group) in known}
        return Comparisons(groups, against, study.part.everyone, frozenset(known - set(twins)))
    reference = study.group_named(REFERENCE_GROUP, groups)
    if reference is None and first_by_default and groups:
        reference = groups[0]
    if reference is None:
        return Comparisons(groups, {}, "")
    return Comparisons(groups, {one: reference for one in groups if one != reference}, reference)
