"""Joining the oldest ages of a sheet, and carrying them on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.analyses.common.oldest_ages import carried_on, open_band_asked, with_top_joined
from reporter.analyses.period.estimate.life import Life
from reporter.analyses.period.inputs import COUNTS, Mortality
from reporter.domain.ages import band_labels
from reporter.reading.study import Study
from reporter.reading.tables.data import Data


def closed_off(
    study: Study, data: Data, mortality: Mortality, summed: Sequence[str] = ("Population",)
) -> Mortality:
    """`summed` are the counts to add up, beside deaths and person-years, where bands are joined."""
    if study.log.problems:
        return mortality
    counts = [*summed, *mortality.causes.values()]
    mortality = _with(mortality, with_top_joined(study, data, mortality.frame, ["group"], counts))
    if mortality.source != COUNTS:
        mortality = _pooled_by_survivors(study, data, mortality)
    frame = carried_on(study, data.name, mortality.frame, ["group"])
    if "fitted" not in frame:
        return mortality
    if "q" in frame:
        fitted, n, m = frame["fitted"], frame["width"], frame["m"]
        q = -np.expm1(-n * m)
        frame = frame.assign(
            q=frame["q"].mask(fitted, q),
            given_a=frame["given_a"].mask(fitted & ~frame["open"], n + 1 / m - n / q),
            given_e=frame["given_e"].mask(fitted & frame["open"], 1 / m),
        )
    return replace(_with(mortality, frame), observed=mortality)


def _with(mortality: Mortality, frame: pd.DataFrame) -> Mortality:
    return replace(mortality, frame=frame.assign(band=band_labels(frame)).reset_index(drop=True))


def _pooled_by_survivors(study: Study, data: Data, mortality: Mortality) -> Mortality:
    """Open band from, without populations: the band takes the whole table's e at its age."""
    life = Life(mortality, study.settings)
    chosen = open_band_asked(study, data, life.bands)
    if not chosen.any():
        return mortality
    frame, e = mortality.frame, life.shape.gather(life.table.e)
    opens, from_there = life.shape.gather(chosen), life.shape.gather(chosen.cumsum(axis=1) > 0)
    pooled = {"m": 1 / e, "given_e": e, "given_L": np.nan, "given_a": np.nan, "open": True}
    frame = frame.assign(**{n: frame[n].mask(opens, v) for n, v in pooled.items() if n in frame})
    band = np.cumsum(opens | ~from_there)
    counts = [name for name in ("deaths", *mortality.causes.values()) if name in frame]
    frame[counts] = frame[counts].groupby(band).transform("sum")
    frame["last_row"] = frame["row"].groupby(band).transform("last")
    return _with(mortality, frame[opens | ~from_there])
