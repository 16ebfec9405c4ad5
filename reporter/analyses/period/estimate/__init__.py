"""Checked mortality → life tables, and what they are compared with."""

from dataclasses import dataclass

from reporter.analyses.period.estimate import cautions
from reporter.analyses.period.estimate.life import Life
from reporter.analyses.period.estimate.reference import (
    Reference,
    Standard,
    reference_of,
    standard_of,
)
from reporter.analyses.period.inputs import Mortality
from reporter.reading.study import Study

__all__ = ["Life", "Model", "Reference", "estimate"]


@dataclass(frozen=True)
class Model:
    life: Life
    standard: Standard
    reference: Reference | None

    @property
    def reference_group(self) -> str | None:
        return self.reference.group if self.reference else None


def estimate(study: Study, mortality: Mortality) -> Model:
    life, standard = Life(mortality, study.settings), standard_of(study)
    reference = reference_of(study, life) if len(mortality.frame) else None
    study.log.stop_if_problems()
    cautions.warn(study.log, life, reference)
    return Model(life, standard, reference)
