"""Hill's tables, the survival curves, and the Look-up."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reporter.analyses.shared.cohorts import Cohorts
from reporter.analyses.shared.columns import GROUP, count
from reporter.analyses.shared.exhibits import (
    curves,
    few,
    in_months,
    ordinal,
    printable,
    ranked,
    ranking,
    ranking_note,
    spans,
    ungrouped,
)
from reporter.document.figure import Axis, Figure, Plot
from reporter.document.formulas import Row
from reporter.document.report import Exhibit
from reporter.document.table import Answer, Chart, Column, Kind, Lookup, Table


def exhibits(
    tables: Mapping[str, Table], cohorts: Cohorts | None, facts: Mapping[str, Any]
) -> list[Exhibit]:
    summary, unit = tables["summary"], facts["unit"]
    at = f"{facts['horizon']:.4g} {unit if facts['horizon'] != 1 else unit[:-1]}"
    has_median = summary.frame["median"].notna().any()
    brief = summary.but(
        id="brief",
        title=f"Survival and average time lived in the first {at.removeprefix('1 ')}",
        columns=summary.pick(
            "patients", "deaths", "survival", "restricted_mean", *["median"] * int(has_median)
        ),
    )
    if not few(facts["groups"]):
        panel = ranking(summary, "survival", Axis(f"Alive after {at} (%)"), scale=100)
        return printable(
            ranked(brief, "survival"),
            Figure(
                "ranking",
                f"Groups ranked by survival after {at}",
                [panel],
                ranking_note(summary, "survival"),
                safe=True,
            ),
        )
    several = len(facts["groups"]) > 1
    return printable(
        *(_cohort_tables(cohorts, unit) if cohorts else ()),
        *_life_tables(tables["life_table"], unit),
        brief if several else None,
        _side_by_side(tables["survival_at"]) if several else None,
        _curves(tables["life_table"], facts),
    )


def _cohort_tables(cohorts: Cohorts, unit: str) -> list[Table]:
    rows, steps = np.nonzero(cohorts.observed)
    data = cohorts.data.frame
    frame = pd.DataFrame(
        {
            "group": data["group"].to_numpy()[rows],
            "cohort": data["Cohort"].to_numpy()[rows],
            "patients": cohorts.alive[rows, 0],
            "time": cohorts.times[steps + 1],
            "year": [float(header) for header in cohorts.headers[rows, steps + 1]],
            "alive": cohorts.alive[rows, steps + 1],
        }
    )
    frame["nth"] = [
        ordinal(time) if unit == "years" and time % 1 == 0 else f"{time:g}"
        for time in frame["time"]
    ]
    cohort = Column("cohort", "Cohort", Kind.TEXT)
    patients = count("patients", "No. of patients", "", frame["patients"], once=True)

    def table(table_id: str, title: str, key: Column, heading: str) -> Table:
        columns = (patients, count("alive", heading, "", frame["alive"]))
        return ungrouped(
            Table(
                table_id, title, frame, (GROUP, cohort, key), columns, across=(key.name,), raw=True
            )
        )

    heading = (
        "Number alive on each anniversary" if unit == "years" else f"Number alive after ({unit})"
    )
    found = [
        table(
            "anniversaries",
            "Results by time since treatment",
            Column("time", "", Kind.PLAIN, shown_as="nth"),
            heading,
        )
    ]
    if cohorts.by_calendar_year:
        found.append(
            table(
                "calendar",
                "Results by calendar year",
                Column("year", "", Kind.PLAIN),
                "Number alive on the anniversary in",
            )
        )
    return found


def _life_tables(table: Table, unit: str) -> list[Table]:
    frame = table.frame[table.frame["at_risk"] > 0]
    last = frame.groupby("group", sort=False).tail(1)
    closing = pd.DataFrame(
        {"group": last["group"], "start": last["end"], "l": last["l"] - last["d"]}
    )
    closed = pd.concat([frame, closing]).sort_index(kind="stable")
    factor, unit = (12, "months") if unit == "years" and in_months(frame["end"]) else (1, unit)
    late = ("entered", "person_time") if "entered" in frame else ()
    withdrawn = ("withdrawn",) if frame["withdrawn"].any() else ()
    return [
        ungrouped(
            table.but(
                title="Results in life table form",
                frame=closed.assign(start=closed["start"] * factor),
                keys=(
                    GROUP,
                    table.column(
                        "start", label=f"{unit.capitalize()} after start", unit="", symbol="x"
                    ),
                ),
                columns=table.pick("p", "q", "l", "d"),
            )
        ),
        ungrouped(
            table.but(
                id="exposure",
                title="Patients at risk, deaths and survival in each interval",
                frame=frame.assign(span=spans(frame["start"], frame["end"], factor)),
                keys=(GROUP, table.column("start", label="Interval", unit=unit, shown_as="span")),
                columns=(
                    *table.pick("entering", *late, *withdrawn, "at_risk", "deaths", "hazard"),
                    table.column("survival", label="Survival to its end"),
                ),
            )
        ),
    ]


def _side_by_side(table: Table) -> Table:
    return table.but(
        id="side_by_side",
        title="Survivors out of 100 patients in each group",
        across=("group",),
        columns=table.pick("survival", label="Alive"),
    )


def _curves(table: Table, facts: Mapping[str, Any]) -> Figure:
    frame = table.frame
    shaded = len(facts["groups"]) <= 4
    plot = Plot(
        Axis(f"{facts['unit'].capitalize()} after start", limits=(facts["origin"], None)),
        Axis("Alive (%)", limits=(0, 100)),
        curves(frame, "group", "end", "survival", 100, (facts["origin"], 100), limits=shaded),
        at_risk=curves(frame, "group", "start", "entering"),
    )
    return Figure(
        "curves",
        "Survival curve" + "s" * (len(facts["groups"]) > 1),
        [plot],
        "Shading shows the confidence limits." * shaded,
        safe=True,
    )


def lookup(table: Table, unit: str) -> Lookup:
    frame = table.frame
    last = frame.groupby("group", sort=False).tail(1)
    rows = pd.concat(
        [
            frame.assign(time=frame["start"]),
            last.assign(time=last["end"], l=last["l"] - last["d"], entering=np.nan),
        ]
    )
    rows = rows.sort_index(kind="stable").reset_index(drop=True)
    rows["dead"] = rows.groupby("group")["l"].transform("first") - rows["l"]

    def alive(row: Row) -> str:
        source = row.find("life_table", "group", "start")
        return source["l"] if row.next else f"{source['l']}-{source['d']}"

    columns = (
        table.column("l", formula=alive),
        Column(
            "dead",
            "Dead",
            meaning="Of the same number.",
            formula=lambda row: f"{row.first['l']}-{row['l']}",
        ),
        table.column(
            "entering",
            label="Patients observed from then",
            formula=lambda row: (
                row.find("life_table", "group", "start")["entering"] if row.next else None
            ),
        ),
    )
    return Lookup(
        Table(
            "lookup",
            "Figures behind the Look-up",
            rows,
            (GROUP, table.column("start", name="time", label="Time")),
            columns,
            chart=Chart(("l",), "Survival", columns[0].label),
        ),
        question="What is the outlook for a patient who is still alive?",
        reached=f"{unit.capitalize()} already lived",
        later=f"{unit.capitalize()} after start",
        base="l",
        facts=("entering",),
        answers=(Answer("Still alive", "l"), Answer("Has died", "dead", "gained")),
    )
