"""Sheets that have one row for each interval of time since the start."""

import math

import pandas as pd

from reporter.domain.schema import Blank, Field, Holds, Pooling
from reporter.reading.tables.data import Data

WITHDRAWN = Field(
    "Withdrawn",
    Holds.EVENTS,
    "Left observation for another reason. They count as at risk for half the interval.",
    False,
    Blank.ZERO,
)
LATE_ENTRY = (
    Field(
        "Late entrants",
        Holds.EVENTS,
        "Came under observation during the interval. Needs Person-time or Exposed to risk.",
        False,
        Blank.ZERO,
        in_template=False,
    ),
    Field(
        "Person-time",
        Holds.NUMBER,
        "Time under observation, in the unit of From and To. If it is given, the chance of "
        "leaving is 1 − exp(−width × exits / person-time).",
        False,
        in_template=False,
        pooling=Pooling.ADDED,
    ),
    Field(
        "Exposed to risk",
        Holds.NUMBER,
        "The number by which the interval's exits are divided, if you have worked it out.",
        False,
        Blank.UNKNOWN,
        in_template=False,
        pooling=Pooling.ADDED,
    ),
)


def check_intervals(data: Data, end: pd.Series, exits: pd.Series) -> None:
    """Intervals must follow one another, and late entry needs the time at risk."""
    start = data.frame["From"]
    if data.has("To"):
        data.refuse(
            end <= start, "To", "is not after From. An interval runs from From up to To, as 0 to 1."
        )
    previous = data.before(end)
    if data.whole:
        data.refuse(
            start > previous + 1e-9,
            "From",
            "leaves a gap after {end}. Start each interval where the one before ends.",
            end=previous,
        )
        data.refuse(
            start < previous - 1e-9,
            "From",
            "overlaps the interval that ends at {end}. Start each interval where the one before "
            "ends.",
            end=previous,
        )
    data.refuse(
        data.get("Exposed to risk", math.nan) < exits - 1e-6,
        "Exposed to risk",
        "is fewer than the {exits} who leave in this row. Correct it, or leave it blank.",
        exits=exits,
    )
    unmeasured = data.get("Exposed to risk", math.nan).isna() & (data.get("Late entrants") > 0)
    if unmeasured.any() and not data.has("Person-time"):
        data.refuse_header(
            "Late entrants", "needs the time at risk as well. Add the column Person-time."
        )
    late = previous.isna() & (start > 0)
    if late.any() and data.whole:
        data.log.doubt(
            "The first interval does not start at 0 ({cells}), so the results hold for those who "
            "reach its start.",
            cells=data.cells(late, "From"),
        )


def late_at_risk(exits: str, time: str, width: str) -> str:
    """The spreadsheet form of `exposed_to_risk` with late entry."""
    return f"IF({exits}>0,{exits}/IF({time}>0,1-EXP(-{width}*{exits}/{time}),1),{time}/{width})"
