"""Entries and exits by age → checked person-years."""

import pandas as pd

from reporter.analyses import period
from reporter.methods.arrays import Ragged
from reporter.methods.life_table import follow_up_exposure
from reporter.reading.study import Study


def read_follow_up(study: Study) -> pd.DataFrame:
    """Every age, with those present at its start and its person-years."""
    data = study.main
    frame = period.by_band(study, data)
    frame["Entered and died"] = data.get("Entered and died")
    shape = Ragged.of(frame["group"])
    counted = ("Entrants", "Withdrawals", "Deaths", "Entered and died", "width")
    exposure = follow_up_exposure(*(shape.spread(frame[name]) for name in counted))
    frame["present"], frame["person_years"] = map(shape.gather, exposure)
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
    return frame.reset_index(drop=True)
