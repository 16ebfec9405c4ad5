"""A patient list as another analysis's filled template: counts only, fit to be shared."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from reporter.analyses.register.declaration import INTERVAL
from reporter.analyses.register.inputs import frames
from reporter.analyses.register.inputs.counting import Counted, counted
from reporter.analyses.register.inputs.exits import Exits, exits_of
from reporter.domain.notices import refusal
from reporter.domain.schema import Declaration, Holds
from reporter.domain.words import plain_number
from reporter.reading.cells.names import names_of, normal
from reporter.reading.settings.common import DATA_SOURCE, GROUP_BY
from reporter.reading.study import Study

_CARRIED_OVER = (
    "Title",
    "Authors",
    "Institution",
    "Data source",
    "Reference group",
    "Confidence level",
    "Paper size",
    "Hide counts below",
    "Report at",
    "Tail years",
    "Elimination",
    "Open interval",
)
_NO_AGES = "This table is by age, so the list needs Birth date with Start date, or Age."
_EXPOSED, _PERIOD = "Exposed to risk", "Period"
Sheets = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Tabulated:
    settings: dict[str, object]
    sheets: dict[str, list[list[object]]]


def tabulate(study: Study, target: Declaration) -> Tabulated:
    if target.name == "trend":
        study = replace(study, settings=study.settings.changed({INTERVAL: "1 year"}, study.log))
    count = counted(study, by_period=target.name == "generation")
    settings = {
        name: value
        for name, value in study.settings.as_given().items()
        if name in _CARRIED_OVER and any(s.name == name and s.in_template for s in target.settings)
    }
    settings.setdefault(DATA_SOURCE.name, "Counts made from a list of patients.")
    sheets = _MAKERS[target.name](study, count, settings)
    labels = _apart_from_fields(count.labels, target)
    if len(labels.columns):
        settings[GROUP_BY.name] = ", ".join(labels.columns)
    filled = {name: _rows(labels, frame) for name, frame in sheets.items() if len(frame)}
    return Tabulated(settings, filled)


def _apart_from_fields(labels: pd.DataFrame, target: Declaration) -> pd.DataFrame:
    """The grouping columns, renamed where the template would take them for its own."""
    fields = [f for s in target.sheets for f in s.fields if f.holds is not Holds.LABEL or f.key]
    taken = {name for field in fields for name in names_of(field.name, field.aliases)}
    classes = [f.name for f in target.sheets[0].fields if f.holds is Holds.LABEL and not f.key]
    if _PERIOD in classes and _PERIOD not in labels:
        dated = next((name for name in ("Year", "Start date") if name in labels), _PERIOD)
        labels = labels.rename(columns={dated: _PERIOD})
    clashing = [
        name
        for name in labels
        if name not in classes and (normal(name) in taken or name[0].isdigit())
    ]
    return labels.rename(columns={name: f"{name} of patient" for name in clashing})


def _rows(labels: pd.DataFrame, counts: pd.DataFrame) -> list[list[object]]:
    frame = labels.loc[counts["group"]].reset_index(drop=True)
    frame = frame.join(counts.drop(columns="group").reset_index(drop=True))
    return [list(frame.columns), *frame.to_numpy(object).tolist()]


def _picked(frame: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return frame[["group", *(name for name in names if name in frame)]].rename(columns=names)


def _exits(study: Study, count: Counted) -> Exits:
    return exits_of(study, count, count.count.tallies.edges[-1] / 12)


def _survival(study: Study, count: Counted, settings: dict[str, object]) -> Sheets:
    names = {
        "start": "From",
        "end": "To",
        "entering": "Entering",
        "deaths": "Deaths",
        "withdrawn": "Withdrawn",
        "entered": "Late entrants",
        "person_time": "Person-time",
        "exposed": _EXPOSED,
    }
    exits = _exits(study, count)
    if exits.rivals:
        study.log.warn(
            "Other exits compete with {event}, and are counted as withdrawn, so this survival is "
            "hypothetical.",
            event=exits.event,
        )
    return {"Intervals": _picked(frames.intervals(count, [exits.outcome]), names)}


def _decrement(study: Study, count: Counted, settings: dict[str, object]) -> Sheets:
    counts = frames.durations(count, _exits(study, count))
    kept = ("Active", *counts.causes.values(), "Withdrawn", "Late entrants", "Person-time")
    return {
        "Durations": _picked(
            counts.steps,
            {"start": "From", "end": "To", "exposed": _EXPOSED} | dict(zip(kept, kept)),
        )
    }


def _by_age(
    study: Study, count: Counted, settings: dict[str, object], names: dict[str, str]
) -> pd.DataFrame:
    found = frames.by_age(study, count)
    if found is None:
        raise refusal(_NO_AGES)
    frame, causes, first_age = found
    settings["First age"] = plain_number(first_age)
    return _picked(
        frame.assign(band=frame["band"].str.replace("–", "-")),
        {"band": "Age", **names, **{column: column for column in causes.values()}},
    )


def _period(study: Study, count: Counted, settings: dict[str, object]) -> Sheets:
    return {
        "Population": _by_age(
            study, count, settings, {"person_years": "Population", "deaths": "Deaths"}
        )
    }


def _followup(study: Study, count: Counted, settings: dict[str, object]) -> Sheets:
    study.log.warn(
        "followup estimates person-years from entries and exits. --to period has the exact ones."
    )
    names = {
        "Entrants": "Entrants",
        "Withdrawals": "Withdrawals",
        "deaths": "Deaths",
        "Entered and died": "Entered and died",
    }
    return {"Follow-up": _by_age(study, count, settings, names)}


def _trend(study: Study, count: Counted, settings: dict[str, object]) -> Sheets:
    frame = frames.intervals(count, [_exits(study, count).outcome])
    if "entered" in frame:
        raise refusal(
            "The trend template has no place for patients who enter late. Clear Study start, or "
            "run the register itself, whose report has level and shape."
        )
    frame = frame.assign(
        alive=frame["entering"] - frame["deaths"] - frame["withdrawn"],
        year=frame["start"].round() + 1,
    )
    alive = (
        frame.pivot(index="group", columns="end", values="alive")
        .rename(columns=plain_number)
        .loc[count.names]
    )
    alive.insert(0, "Patients", frame.groupby("group")["entering"].first())
    return {
        "Survivors": alive.reset_index(),
        "Losses": _picked(frame[frame["withdrawn"] > 0], {"year": "Year", "withdrawn": "Lost"}),
    }


def _generation(study: Study, count: Counted, settings: dict[str, object]) -> Sheets:
    frame = frames.by_period_and_age(count)
    if frame is None:
        raise refusal("{ages} It needs Start date or Year too.", ages=_NO_AGES)
    return {"Counts": frame[["group", "Period", "Age", "Deaths", "Population"]]}


_MAKERS: dict[str, Callable[[Study, Counted, dict[str, object]], Sheets]] = {
    "survival": _survival,
    "decrement": _decrement,
    "period": _period,
    "followup": _followup,
    "trend": _trend,
    "generation": _generation,
}
TARGETS = tuple(_MAKERS)
