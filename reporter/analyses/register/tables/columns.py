"""The columns and words that the register's tables share."""

from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from reporter.analyses.register.estimate import Model
from reporter.analyses.register.inputs import frames
from reporter.analyses.register.inputs.exits import Exits
from reporter.document.figure import Figure
from reporter.document.table import Column, Kind, Table
from reporter.methods.arrays import Floats

SURVIVAL, COMPARED, PATIENTS, CURVES = "Survival", "Groups compared", "Patients", "Curves"
INTERVAL_END = Column("time", "Years since start", Kind.PLAIN, meaning="The end of each interval.")
Titled = TypeVar("Titled", Table, Figure)


@dataclass(frozen=True)
class Words:
    """Headings, which speak of death only if that is the event."""

    survival: str
    alive: str
    deaths: str
    time_lived: str
    median: str


_OF_DEATH = Words("Survival", "Alive", "Deaths", "Average time lived", "Median survival")
_OF_AN_EVENT = Words(
    "Event-free share", "Event-free", "Events", "Average event-free time", "Median time to event"
)


def words(model: Model) -> Words:
    return _OF_DEATH if model.exits.event_is_death else _OF_AN_EVENT


def hypothetical(shown: Titled, exits: Exits) -> Titled:
    return replace(shown, title=f"{shown.title} (hypothetical: {exits.event} alone)")


def time_key(model: Model) -> Column:
    unit = model.timing.unit
    label = f"{unit.name.capitalize()} since start"
    return Column("time", label, Kind.PLAIN, meaning="Since the start.", per_year=unit.per_year)


def time_column(model: Model, name: str, label: str, meaning: str, limits: bool = False) -> Column:
    unit = model.timing.unit
    return Column(
        name,
        label,
        Kind.NUMBER,
        1,
        meaning,
        unit=unit.name,
        limits=limits,
        safe=True,
        per_year=unit.per_year,
    )


def in_unit(model: Model, years: Floats) -> Floats:
    return years * model.timing.unit.per_year


def by_time(model: Model, times: Floats, columns: dict[str, Floats]) -> pd.DataFrame:
    """Groups × times arrays as a long table, with the times in the report's unit."""
    return frames.long(model.counted, {"time": in_unit(model, times).round(9)[None], **columns})


def by_interval(model: Model, columns: dict[str, Floats]) -> pd.DataFrame:
    return frames.long(model.counted, {"time": interval_ends(model)[None], **columns})


def interval_ends(model: Model) -> Floats:
    ends: Floats = model.counted.count.tallies.edges[1:] / 12
    return ends
