"""Hill's tables, and the survival curves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.cohorts import Cohorts
from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.exhibits import (
    MOST_SHADED,
    SHADING_NOTE,
    curves,
    in_months,
    printable,
    ranked,
    ranking,
    ranking_note,
    spans,
    ungrouped,
)
from reporter.analyses.survival.estimate import Model
from reporter.document.figure import Axis, Figure, Plot
from reporter.document.report import Exhibit
from reporter.document.table import Column, Kind, Table
from reporter.domain.groups import few
from reporter.domain.words import duration, ordinal, plain_number

EXHIBIT_IDS = (
    "anniversaries",
    "calendar",
    "life_table",
    "exposure",
    "brief",
    "side_by_side",
    "curves",
    "ranking",
)


def exhibits(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    summary, unit, cohorts = tables["summary"], model.counts.unit, model.counts.cohorts
    at = duration(model.horizon, unit)
    names = ["patients", "deaths", "survival", "restricted_mean"]
    if summary.frame["median"].notna().any():
        names.append("median")
    title = f"Survival and average time lived in the first {at.removeprefix('1 ')}"
    brief = summary.but(id="brief", title=title, columns=summary.pick(*names))
    if not few(model.shape.names):
        panel = ranking(summary, "survival", Axis(f"Alive after {at} (%)"), scale=100)
        title, note = f"Groups ranked by survival after {at}", ranking_note(summary, "survival")
        return printable(
            ranked(brief, "survival"), Figure("ranking", title, [panel], note, safe=True)
        )
    several = len(model.shape.names) > 1
    return printable(
        *(_cohort_tables(cohorts, unit) if cohorts else ()),
        *_life_tables(tables["life_table"], unit),
        brief if several else None,
        _side_by_side(tables["survival_at"]) if several else None,
        _curves(tables["life_table"], unit),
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
        ordinal(time) if unit == "years" and time % 1 == 0 else plain_number(time)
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


def _curves(table: Table, unit: str) -> Figure:
    frame = table.frame
    groups, origin = frame["group"].nunique(), float(frame["start"].min())
    shaded = groups <= MOST_SHADED
    plot = Plot(
        Axis(f"{unit.capitalize()} after start", limits=(origin, None)),
        Axis("Alive (%)", limits=(0, 100)),
        curves(frame, "group", "end", "survival", 100, (origin, 100), limits=shaded),
        at_risk=curves(frame, "group", "start", "entering"),
    )
    title = "Survival curves" if groups > 1 else "Survival curve"
    return Figure("curves", title, [plot], SHADING_NOTE if shaded else "", safe=True)
