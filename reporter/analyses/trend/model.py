"""The counts by group and interval, and the estimator that suits them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.trend.declaration import ESTIMATOR, LIKELIHOOD, PAPER
from reporter.domain.estimate import limited
from reporter.domain.words import duration
from reporter.methods import level_shape as method
from reporter.methods.actuarial import exposed_to_risk
from reporter.methods.arrays import Floats, Indices, Ragged, divide, run_down
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study


@dataclass(frozen=True)
class Model:
    """Groups × the intervals that can be estimated."""

    names: list[str]
    patients: Floats
    at_risk: Floats
    deaths: Floats
    survivors: Floats  # NaN where a group was not observed
    end: Floats
    estimator: str
    level: float

    def estimate(self, pools: Indices | None = None) -> method.LevelAndShape:
        at_risk, deaths = (
            values if pools is None else pd.DataFrame(values).groupby(pools).sum().to_numpy()
            for values in (self.at_risk, self.deaths)
        )
        estimate = method.paper_estimate if self.estimator == PAPER else method.likelihood_estimate
        return estimate(at_risk, deaths, np.diff(self.end, prepend=0))

    def pooled(self, pools: Indices) -> dict[str, Floats]:
        fitted = self.estimate(pools)
        return {
            "patients": np.bincount(pools, self.patients).astype(float),
            **limited("force", fitted.level, fitted.level_limits(self.level)),
        }


def model_of(study: Study, counts: pd.DataFrame) -> Model:
    shape = Ragged.of(counts["group"])
    start, end, entering, withdrawn, deaths = (
        shape.spread(counts[name]) for name in ("start", "end", "entering", "withdrawn", "deaths")
    )
    time = shape.spread(counts["person_time"]) if "person_time" in counts else None
    at_risk = exposed_to_risk(entering, withdrawn, deaths, end - start, time)
    patients = entering[:, 0] + (
        np.nansum(shape.spread(counts["entered"]), axis=1) if "entered" in counts else 0
    )
    survivors = run_down(np.minimum(divide(deaths, at_risk), 1), 1)[0][:, 1:] * patients[:, None]
    survivors = np.where(np.isnan(end), np.nan, survivors.round(9))
    whole = np.allclose(entering[:, 1:], (entering - deaths)[:, :-1]) and (survivors > 0).all()
    estimator = study.settings[ESTIMATOR]
    if estimator == PAPER and (time is not None or np.nansum(withdrawn) or not whole):
        estimator = LIKELIHOOD
        if not study.patients:
            study.log.warn(
                "The likelihood estimator was used: the paper's needs every group followed to the "
                "end, with someone left and nobody withdrawn."
            )
    at_risk, deaths, ends = np.nan_to_num(at_risk), np.nan_to_num(deaths), np.nanmax(end, axis=0)
    steps = method.estimable_intervals(at_risk, deaths)
    if 0 < steps < len(ends):
        study.log.warn(
            f"The levels are those of the first {duration(ends[steps - 1])}. After that nobody "
            "is at risk, or all who are die."
        )
    kept = slice(max(steps, 1))
    return Model(
        shape.names,
        patients,
        at_risk[:, kept],
        deaths[:, kept],
        survivors[:, kept],
        ends[kept],
        estimator,
        study.settings[CONFIDENCE],
    )
