"""Either of the two data sheets → checked counts by group and interval."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.common.cohorts import Cohorts, read_cohorts
from reporter.analyses.common.intervals import check_intervals
from reporter.analyses.survival.declaration import TIME_UNIT
from reporter.methods.arrays import Ragged
from reporter.reading.study import Study
from reporter.reading.tables.data import Data


@dataclass(frozen=True)
class Intervals:
    """`frame` has group, start, end, entering, withdrawn and deaths; with late entry, also
    entered, and person_time or exposed (the n of q = deaths/n, NaN where it is not given)."""

    frame: pd.DataFrame
    unit: str
    cohorts: Cohorts | None = None

    @property
    def late_entry(self) -> bool:
        return "entered" in self.frame

    @property
    def by_person_time(self) -> bool:
        return "person_time" in self.frame and "exposed" not in self.frame

    @property
    def pooled_cohorts(self) -> bool:
        return self.cohorts is not None and len(self.cohorts.alive) > self.frame["group"].nunique()


def read_intervals(study: Study) -> Intervals:
    unit = study.settings[TIME_UNIT]
    if "Cohorts" in study.sheets:
        cohorts = read_cohorts(study)
        return Intervals(cohorts.intervals(), unit, cohorts)
    data = study.main
    if "Losses" in study.sheets:
        study.log.refuse(
            study.sheets["Losses"].name,
            None,
            "Losses goes with the Cohorts sheet. With Intervals, count them under Withdrawn, and "
            "empty this sheet.",
        )
    check_intervals(data, data.frame["To"], data.frame["Deaths"])
    frame = data.frame.rename(columns={"From": "start", "To": "end", "Deaths": "deaths"})
    frame = frame.assign(withdrawn=data.get("Withdrawn"), entering=_entering(data), row=frame.index)
    frame = frame.rename(columns={"Person-time": "person_time", "Exposed to risk": "exposed"})
    if data.has("Person-time") or data.has("Late entrants"):
        frame = frame.assign(entered=data.get("Late entrants"))
    return Intervals(frame.reset_index(drop=True), unit)


def _entering(data: Data) -> pd.Series:
    """As given, and where it is blank, those left from the interval before."""
    frame = data.frame
    shape = Ragged.of(frame["group"])
    given = frame["Entering"]
    data.refuse(
        given.isna() & (shape.step == 0) & data.whole,
        "Entering",
        "is blank in a group's first interval. Give the number at the start.",
    )
    leaving = frame["Deaths"] + data.get("Withdrawn")
    entering, change = shape.spread(given), shape.spread(data.get("Late entrants") - leaving)
    left = np.full_like(entering, np.nan)
    for step in range(1, entering.shape[1]):
        remaining = entering[:, step - 1] + change[:, step - 1]
        left[:, step] = np.where(remaining < -1e-6, np.nan, np.round(remaining, 9) + 0.0)
        entering[:, step] = np.where(np.isnan(entering[:, step]), left[:, step], entering[:, step])
    present, expected = (pd.Series(shape.gather(array), frame.index) for array in (entering, left))
    if not data.whole:
        return present
    data.refuse(
        given > expected + 1e-6,
        "Entering",
        "is more than the {left} left from the interval before. Correct it, or leave it blank.",
        left=expected,
    )
    data.refuse(
        leaving > present + data.get("Late entrants") + 1e-6,
        "Deaths",
        "makes {leaving} who die or are withdrawn, of only {present} present. Correct the counts.",
        leaving=leaving,
        present=present,
    )
    fewer = given < expected - 1e-6
    if fewer.any():
        data.log.warn(
            "Fewer enter an interval than the one before left ({cells}). The rest were taken to "
            "have left observation between the two.",
            cells=data.cells(fewer, "Entering"),
        )
    return present
