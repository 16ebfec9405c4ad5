"""Entries and exits by age → checked person-years."""

import numpy as np
import pandas as pd

from reporter.analyses import period
from reporter.domain.ages import OPEN_FROM
from reporter.methods.arrays import Ragged
from reporter.methods.life_table import follow_up_exposure
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

GIVEN = "Person-years"
COUNTED = ("Entrants", "Withdrawals", "Entered and died")


def read_follow_up(study: Study) -> period.Mortality:
    """Every age, with those present at its start and its person-years."""
    data = study.main
    frame = data.frame.copy()
    frame["Entered and died"], frame[GIVEN] = data.get("Entered and died"), data.get(GIVEN, np.nan)
    shape = Ragged.of(frame["group"])
    counted = ("Entrants", "Withdrawals", "Deaths", "Entered and died", "width")
    exposure = follow_up_exposure(*(shape.spread(frame[name]) for name in counted))
    frame["present"], frame["person_years"] = map(shape.gather, exposure)
    frame["person_years"] = frame[GIVEN].fillna(frame["person_years"])
    _check_counts(study, data, frame)
    known_open = frame["bare"] & (frame["age"] >= OPEN_FROM)
    mortality = period.mortality_of(study, data, frame, period.COUNTS, known_open)
    _check_person_years(data, mortality.frame)
    return mortality


def _check_person_years(data: Data, frame: pd.DataFrame) -> None:
    most = frame["width"] * (frame["present"] + frame["Entrants"])
    data.refuse(
        ~frame["open"] & (frame[GIVEN] > most + 1e-6) & (most >= 0) & data.whole,
        GIVEN,
        "is more than the {most} years that all who were present or joined could live in the "
        "band. Give years, not months or days.",
        most=most,
    )
    data.refuse(
        (frame[GIVEN] == 0) & (frame["Deaths"] > 0),
        GIVEN,
        "leaves no time for the band's deaths. Give the years observed, or leave it blank.",
    )
    if len(guessed := frame[frame["open"] & frame[GIVEN].isna() & (most > 0)]):
        data.log.doubt(
            "The counts cannot show how long people stayed in the open band, {band}, so it was "
            "taken to be {width:g} years wide. If they stayed longer, life expectancy is too low, "
            "perhaps by several years. Give that band's Person-years.",
            band=guessed["band"].iloc[0],
            width=guessed["width"].iloc[0],
        )


def _check_counts(study: Study, data: Data, frame: pd.DataFrame) -> None:
    there, leaving = frame["present"] + frame["Entrants"], frame["Withdrawals"] + frame["Deaths"]
    data.refuse(
        (leaving > there + 1e-6) & (frame["present"] >= 0) & data.whole,
        "Deaths",
        "makes {leaving} who die or withdraw, of only {there} who are present or join. Correct the "
        "counts at this age or a younger one.",
        leaving=leaving,
        there=there,
    )
    most = frame[["Entrants", "Deaths"]].min(axis=1)
    data.refuse(
        frame["Entered and died"] > most + 1e-9,
        "Entered and died",
        "is more than the band's entrants or its deaths, which allow {most}. Correct it.",
        most=most,
    )
    if study.settings[period.YEARS_OF_DEATHS] != 1:
        study.settings.refuse(
            period.YEARS_OF_DEATHS,
            "has no meaning here: the person-years come from the entries and exits. Clear it.",
        )
