"""The weights by age at diagnosis with which net survival is standardized."""

from dataclasses import dataclass

import numpy as np

from reporter.analyses.register.declaration import AGE_STANDARD
from reporter.domain.words import plain_number, span
from reporter.methods.arrays import Floats, Indices
from reporter.reading.study import Study

# The International Cancer Survival Standards (Corazziari, Quinn and Capocaccia, 2004).
_ICSS_AGES = (0, 45, 55, 65, 75)
_ICSS_WEIGHTS = {
    "ICSS 1": (0.07, 0.12, 0.23, 0.29, 0.29),
    "ICSS 2": (0.28, 0.17, 0.21, 0.20, 0.14),
    "ICSS 3": (0.60, 0.10, 0.10, 0.10, 0.10),
}
MOST_BANDS = 20


@dataclass(frozen=True)
class AgeStandard:
    """The first band takes in all who are younger, and the last all who are older."""

    name: str  # empty for the user's own
    ages: Floats
    weights: Floats  # they add up to 1

    def band(self, ages: Floats) -> Indices:
        return np.searchsorted(self.ages[1:], ages, "right")

    def label(self, band: int) -> str:
        if band == len(self.ages) - 1:
            return f"{plain_number(self.ages[band])}+"
        end = self.ages[band + 1]
        return span(self.ages[band], end - 1) if band else f"under {plain_number(end)}"


def read_age_standard(study: Study, has_reference: bool) -> AgeStandard | None:
    name, data = study.settings[AGE_STANDARD], study.sheets.get("Standard")
    if not name and data is None:
        return None
    if not has_reference:
        study.log.warn(
            "There is no age-standardized net survival, since there are no Reference rates."
        )
        return None
    if name in _ICSS_WEIGHTS:
        if data is not None:
            study.log.remark(
                "The Standard sheet is not used, since Age standard is {name}.", name=name
            )
        return AgeStandard(name, np.array(_ICSS_AGES, float), np.array(_ICSS_WEIGHTS[name]))
    if data is None:
        study.settings.refuse(
            AGE_STANDARD, "needs a sheet named Standard, with Age and Weight. Add it."
        )
        return None
    frame = data.frame.sort_values("age")
    weights = frame["Weight"].to_numpy(float)
    if not 0 < weights.sum() < np.inf or len(weights) > MOST_BANDS:
        data.refuse_header(
            "Weight", "needs up to {most} bands, not all of weight 0. Mend them.", most=MOST_BANDS
        )
        return None
    return AgeStandard("", frame["age"].to_numpy(float), weights / weights.sum())
