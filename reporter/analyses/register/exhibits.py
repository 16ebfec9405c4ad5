"""The register's own tables and figures, and its choice among the other analyses'."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP
from reporter.analyses.common.exhibits import (
    curves,
    printable,
    ranked,
    ranking,
    ranking_note,
    ungrouped,
)
from reporter.analyses.common.results import Results
from reporter.analyses.decrement import state_label
from reporter.document.figure import Axis, Figure, Plot
from reporter.document.report import Exhibit
from reporter.document.table import Table
from reporter.domain.groups import few

Facts = Mapping[str, Any]
Shown = TypeVar("Shown", Table, Figure)
EXHIBIT_IDS = (
    "records",
    "smr",
    "kaplan_meier",
    "incidence",
    "incidence_curves",
    "outlook",
    "outlook_ranking",
    "net_survival",
    "net_curves",
)
MOST_TIMES_PRINTED = 12
_YEARS = Axis("Years since start", limits=(0, None))


def hypothetical(shown: Shown) -> Shown:
    return (
        shown
        if shown.id == "tests"
        else replace(shown, title=f"{shown.title} (hypothetical: death alone)")
    )


def exhibits(
    tables: Mapping[str, Table],
    survival: Results[Any],
    parts: Mapping[str, Results[Any]],
    facts: Facts,
) -> list[Exhibit]:
    records = tables["records"]
    words = [
        {"read": "Read", "used": "Used"}.get(reason, f"Left out: {reason}")
        for reason in records.frame["reason"]
    ]
    found: list[Exhibit | None] = [records.but(frame=records.frame.assign(reason=words))]
    found += [hypothetical(shown) if facts["competing"] else shown for shown in survival.exhibits()]  # type: ignore[type-var]
    found += [shown for part in parts.values() for shown in part.exhibits()]
    smr = tables.get("smr")
    if not few(facts["groups"]):
        found += _ranked_outlook(tables["outlook"]) if facts["competing"] else []
        return printable(*found, smr and ranked(smr, "smr"))
    found += [smr, _at_times(tables["kaplan_meier"])]
    shaded = len(facts["groups"]) <= 4
    note = "Shading shows the confidence limits." * shaded
    if facts["competing"]:
        incidence = tables["incidence"]
        frame = incidence.frame.assign(state=incidence.frame["cause"].map(state_label))
        panels = [
            Plot(
                _YEARS,
                Axis(f"{state} (%)", limits=(0, None)),
                curves(rows, "group", "time", "incidence", 100, (0, 0), shaded),
                str(state),
            )
            for state, rows in frame.groupby("state", sort=False)
        ]
        table = incidence.but(
            frame=frame,
            keys=(GROUP, CAUSE.but(shown_as="state"), incidence.keys[-1]),
            columns=incidence.pick("incidence", label="Share"),
        )
        found += [
            _at_times(table),
            Figure(
                "incidence_curves",
                "Cumulative incidence of each exit",
                panels[:6],
                f"Each panel has its own scale. {note}".strip(),
                safe=True,
            ),
        ]
    if net := tables.get("net_survival"):
        plot = Plot(
            _YEARS,
            Axis(
                "Net survival (%)",
                limits=(
                    0,
                    max(100, 100 * net.frame[["pohar_perme", "pohar_perme_upper"]].max(axis=None)),
                ),
            ),
            curves(net.frame, "group", "time", "pohar_perme", 100, (0, 100), shaded),
        )
        found += [
            _at_times(net),
            Figure("net_curves", "Net survival, by Pohar Perme’s method", [plot], note, safe=True),
        ]
    return printable(*found)


def _at_times(table: Table) -> Table:
    """Whole years where there are many intervals, and no row without an estimate."""
    frame: pd.DataFrame = table.frame[table.frame[table.columns[-1].name].notna()]
    if frame["time"].nunique() > MOST_TIMES_PRINTED:
        frame = frame[(frame["time"].round(9) % 1 == 0) | (frame["time"] == frame["time"].max())]
    side_by_side = len(table.columns) == 1 and not table.across
    return ungrouped(table.but(frame=frame, across=("group",) if side_by_side else table.across))


def _ranked_outlook(outlook: Table) -> list[Exhibit]:
    deaths = outlook.but(
        frame=outlook.frame[outlook.frame["cause"] == "death"],
        keys=(GROUP,),
        title="Groups ranked by the share who die",
    )
    panel = ranking(deaths, "incidence", Axis("Dead (%)"), 100)
    return [
        ranked(deaths, "incidence"),
        Figure(
            "outlook_ranking", deaths.title, [panel], ranking_note(deaths, "incidence"), safe=True
        ),
    ]
