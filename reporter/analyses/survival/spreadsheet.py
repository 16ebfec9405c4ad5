"""The formulas that lead from the counts to survival, and the Look-up."""

from functools import partial

import numpy as np
import pandas as pd

from reporter.analyses.common.cohorts import Cohorts
from reporter.analyses.common.columns import GROUP
from reporter.analyses.common.intervals import late_at_risk
from reporter.analyses.common.spreadsheet import (
    Row,
    Rules,
    Spreadsheet,
    constant,
    rounded,
    still_alive,
    whole,
)
from reporter.analyses.survival.estimate import Model
from reporter.document.chart import Chart
from reporter.document.formulas import INPUT
from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Column, Kind, Table
from reporter.reading.settings.common import RADIX, RATE_DECIMALS, Settings


def spreadsheet(settings: Settings, model: Model, life_table: Table) -> Spreadsheet:
    counts = model.counts
    counted = _from_cohorts(counts.cohorts) if counts.cohorts else _FROM_INTERVALS
    rules: dict[str, Rules] = {
        "life_table": {**counted, **_estimates(settings[RADIX], settings[RATE_DECIMALS])},
        "summary": {"survival": partial(_survival_at, "horizon")},
        "survival_at": {"survival": partial(_survival_at, "time")},
        "lookup": {
            "l": _alive,
            "dead": lambda row: f"{row.first['l']}-{row['l']}",
            "entering": lambda row: _interval(row)["entering"] if row.next else None,
        },
    }
    return Spreadsheet(rules, _lookup(model, life_table))


def _source(row: Row) -> Row:
    return row.find(INPUT + "Intervals", "row")


def _entering(row: Row) -> str:
    before = row.previous
    if before is None or pd.notna(_source(row).value("Entering")):
        return _source(row)["Entering"]
    joined = f"+{before['entered']}" if row.has("entered") else ""
    return f"{before['entering']}{joined}-{before['deaths']}-{before['withdrawn']}"


_FROM_INTERVALS: Rules = {
    "entering": _entering,
    "entered": lambda row: _source(row)["Late entrants"],
    "person_time": lambda row: _source(row)["Person-time"],
    "withdrawn": lambda row: _source(row)["Withdrawn"],
    "deaths": lambda row: _source(row)["Deaths"],
}


def _from_cohorts(cohorts: Cohorts) -> Rules:
    def deaths(row: Row) -> str:
        alive = cohorts.alive_formula(row, row.value("step"), later=1)
        return f"{row['entering']}-({alive})-{row['withdrawn']}"

    return {
        "entering": lambda row: cohorts.alive_formula(row, row.value("step"), later=0),
        "withdrawn": cohorts.withdrawn_formula,
        "deaths": deaths,
    }


def _estimates(radix: float, decimals: int | None) -> Rules:
    def at_risk(row: Row) -> str:
        if "exposed" in row.source.table.frame and pd.notna(row.value("exposed")):
            return _source(row)["Exposed to risk"]
        if not row.has("person_time"):
            return f"{row['entering']}-{row['withdrawn']}/2"
        return late_at_risk(row["deaths"], row["person_time"], f"({row['end']}-{row['start']})")

    def survivors(row: Row) -> str:
        before = row.previous
        return f"{before['l']}-{before['d']}" if before else constant(radix)

    def hazard(row: Row) -> str:
        time = f"({row['end']}-{row['start']})*({row['at_risk']}-{row['deaths']}/2)"
        return rounded(f"{row['deaths']}/({time})", decimals)

    def survival(row: Row) -> str:
        alive = row["l"]
        return f'IF({alive}=0,0,IF({row["q"]}="","",({alive}-{row["d"]})/{row.first["l"]}))'

    return {
        "at_risk": at_risk,
        "p": lambda row: f"1-{row['q']}",
        "q": lambda row: rounded(f"{row['deaths']}/{row['at_risk']}", decimals),
        "l": survivors,
        "d": lambda row: f"IF({row['l']}=0,0,{whole(row['l'] + '*' + row['q'], decimals)})",
        "hazard": hazard,
        "survival": survival,
    }


def _survival_at(time_column: str, row: Row) -> str | None:
    found = row.find("life_table", "group", end=row.value(time_column))
    return found["survival"] if pd.notna(found.value("survival")) else None


def _interval(row: Row) -> Row:
    return row.find("life_table", "group", "start")


def _alive(row: Row) -> str:
    source = _interval(row)
    return source["l"] if row.next else f"{source['l']}-{source['d']}"


def _lookup(model: Model, table: Table) -> Lookup:
    unit, own = model.counts.unit, model.shape.gather(np.nan_to_num(model.table.greenwood))
    summed = pd.Series(own, table.frame.index).groupby(table.frame["group"]).cumsum()
    frame = table.frame.assign(greenwood=summed)
    last = frame.groupby("group", sort=False).tail(1)
    closing = last.assign(time=last["end"], l=last["l"] - last["d"], entering=np.nan)
    rows = pd.concat([frame.assign(time=frame["start"], greenwood=summed - own), closing])
    rows = rows.sort_index(kind="stable").reset_index(drop=True)
    rows["dead"] = rows.groupby("group")["l"].transform("first") - rows["l"]
    columns = (
        table.column("l"),
        Column("dead", "Dead", meaning="Of the same number."),
        table.column("entering", label="Patients observed from then"),
        Column("greenwood", "Greenwood's sum", Kind.NUMBER, 6, "The variance of ln(survival)."),
    )
    keys = (GROUP, table.column("start", name="time", label="Time"))
    chart = Chart(("l",), "Survival", columns[0].label, top=float(model.table.l[0, 0]))
    return Lookup(
        Table("lookup", "Figures behind the Look-up", rows, keys, columns, chart=chart),
        question="What is the outlook for a patient who is still alive?",
        reached=f"{unit.capitalize()} already lived",
        base="l",
        facts=("entering",),
        answers=(still_alive("l", "greenwood"), Answer("Dead", "dead", "gained", "have died")),
        unit=unit,
        ahead=model.horizon,
    )
