"""Hill's tables, and the survival curves."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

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
from reporter.document.roles import Role
from reporter.document.table import Column, Kind, Table
from reporter.domain.groups import few
from reporter.domain.words import duration, ordinal, plain_number, sentences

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
_MOST_WORKED = 4  # groups whose working tables are printed at the standard length


def exhibits(model: Model, tables: Mapping[str, Table], times_asked: bool) -> list[Exhibit]:
    summary, unit, cohorts = tables["summary"], model.counts.unit, model.counts.cohorts
    groups, at = len(model.shape.names), duration(model.horizon, unit)
    brief = _brief(summary, at)
    if not few(model.shape.names):
        own = summary.but(frame=summary.frame[model.comparisons.own])
        panel = ranking(own, "survival", Axis(f"Alive after {at} (%)"), scale=100)
        title, note = f"Groups ranked by survival after {at}", ranking_note(own, "survival")
        return printable(
            ranked(brief.but(frame=own.frame), "survival"),
            Figure("ranking", title, [panel], note, safe=True, role=Role.MAIN),
        )
    life_table, exposure = _life_tables(tables["life_table"], unit)
    working = [
        table.but(role=Role.WORKING, full_only=groups > _MOST_WORKED)
        for table in (*(_cohort_tables(cohorts, unit) if cohorts else ()), life_table, exposure)
    ]
    figure, at_times = _curves(model, tables["life_table"]), _side_by_side(tables["survival_at"])
    if model.table.q.shape[1] == 1:  # a curve of two points and a table of one row add nothing
        spare = [replace(one, role=Role.SPARE) for one in (figure, at_times, *working)]
        return printable(brief.but(role=Role.MAIN), *spare)
    if groups == 1:
        brief, working[-2] = brief.but(role=Role.SPARE), life_table
    else:  # Hill's own form repeats what the next table has
        brief, working[-2] = brief.but(role=Role.MAIN), working[-2].but(full_only=True)
    if not times_asked and (groups == 1 or at_times.frame["time"].nunique() == 1):
        at_times = at_times.but(role=Role.SPARE)
    return printable(figure, brief, at_times, *working)


def _brief(summary: Table, at: str) -> Table:
    columns = summary.pick("patients", "deaths", "survival", "restricted_mean")
    if summary.frame["median"].notna().any():
        columns += summary.pick("median", if_missing="not reached")
    title = f"Survival and average time lived in the first {at.removeprefix('1 ')}"
    return summary.but(id="brief", title=title, columns=columns)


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
    late = [name for name in ("entered", "person_time") if name in frame]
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
    several = table.frame["group"].nunique() > 1
    return ungrouped(
        table.but(
            id="side_by_side",
            title="Survivors out of 100 patients" + (" in each group" if several else ""),
            across=("group",),
            columns=table.pick("survival", label="Alive"),
        )
    )


def _curves(model: Model, table: Table) -> Figure:
    frame, groups, starts = table.frame, len(model.shape.names), model.table.times[:, 0]
    shaded, coarse = groups <= MOST_SHADED, bool(model.table.coarse.any())
    kind: Literal["line", "marked"] = "marked" if coarse else "line"
    lines = [
        curves(rows, "group", "end", "survival", 100, (start, 100), shaded, kind)[0]
        for start, (_, rows) in zip(starts, frame.groupby("group", sort=False))
    ]
    label = f"{model.counts.unit.capitalize()} after start"
    plot = Plot(
        Axis(label, limits=(starts.min(), None), ticks=_ticks(frame), tight=True),
        Axis("Alive (%)", limits=(0, 100)),
        lines,
        at_risk=curves(frame, "group", "start", "entering"),
    )
    note = SHADING_NOTE if shaded else ""
    if coarse:
        note = sentences(
            "Survival is known at the points; the lines only join them.",
            "Bars show the confidence limits." if shaded else "",
        )
    title = "Survival curves" if groups > 1 else "Survival curve"
    return Figure("curves", title, [plot], note, safe=True, role=Role.MAIN)


def _ticks(frame: pd.DataFrame) -> list[tuple[float, str]]:
    """Where intervals are unequal, the ends that have room, so that the numbers at risk do."""
    times = np.unique(frame[["start", "end"]].to_numpy(float))
    if np.allclose(np.diff(times), times[1] - times[0]):
        return []
    kept = [times[0]]
    for time in times[1:]:
        if time - kept[-1] >= (times[-1] - times[0]) / 14:
            kept.append(time)
    return [(time, plain_number(round(time, 2))) for time in kept]
