"""Checked mortality → life tables, and what they are compared with."""

from dataclasses import dataclass

from reporter.analyses.common.comparisons import Comparisons, comparisons
from reporter.analyses.period.estimate import cautions
from reporter.analyses.period.estimate.life import Life
from reporter.analyses.period.estimate.oldest import closed_off
from reporter.analyses.period.estimate.reference import (
    Reference,
    Standard,
    reference_of,
    standard_of,
)
from reporter.analyses.period.inputs import Mortality
from reporter.reading.study import Study

__all__ = ["Life", "Model", "Reference", "closed_off", "estimate"]


@dataclass(frozen=True)
class Model:
    life: Life
    standard: Standard
    reference: Reference | None
    among: Comparisons

    @property
    def reference_group(self) -> str | None:
        return self.reference.name if self.reference else None

    @property
    def own_groups(self) -> list[str]:
        """In a split, without those of all the parts together."""
        return [group for group in self.life.groups if group not in self.among.among_all]


def estimate(study: Study, mortality: Mortality) -> Model:
    life, standard = Life(mortality, study.settings), standard_of(study)
    among = comparisons(study, life.groups, first_by_default=False)
    reference = reference_of(study, life, among) if len(mortality.frame) else None
    study.log.stop_if_problems()
    cautions.check(study, life, reference)
    study.log.stop_if_problems()
    return Model(life, standard, reference, among)
