"""The register's own tables and figures, and its choice among the other analyses'."""

from collections.abc import Mapping

from reporter.analyses.common.columns import CAUSE, GROUP
from reporter.analyses.common.exhibits import (
    MOST_PANELS,
    MOST_SHADED,
    SHADING_NOTE,
    curves,
    printable,
    ranked,
    ranking,
    ranking_note,
    ungrouped,
)
from reporter.analyses.common.exits import DEATH
from reporter.analyses.decrement import state_label
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.tables import hypothetical
from reporter.document.figure import Axis, Figure, Plot
from reporter.document.report import Exhibit
from reporter.document.table import Table
from reporter.domain.estimate import with_limit_names
from reporter.domain.groups import few
from reporter.domain.words import sentences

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


def exhibits(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    found: list[Exhibit | None] = [_records(tables["records"])]
    for shown in model.survival.exhibits():
        found.append(hypothetical(shown) if model.competing else shown)  # type: ignore[type-var]
    found += [shown for part in model.parts.values() for shown in part.exhibits()]
    smr = tables.get("smr")
    if not few(model.counted.names):
        if model.competing:
            found += _ranked_outlook(tables["outlook"])
        return printable(*found, smr and ranked(smr, "smr"))
    found += [smr, _at_times(tables["kaplan_meier"])]
    shaded = len(model.counted.names) <= MOST_SHADED
    if model.competing:
        found += _incidence(tables["incidence"], shaded)
    if net := tables.get("net_survival"):
        found += [_at_times(net), _net_curves(net, shaded)]
    return printable(*found)


def _records(records: Table) -> Table:
    words = [
        {"read": "Read", "used": "Used"}.get(reason, f"Left out: {reason}")
        for reason in records.frame["reason"]
    ]
    return records.but(frame=records.frame.assign(reason=words))


def _incidence(incidence: Table, shaded: bool) -> list[Exhibit]:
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
    title = "Cumulative incidence of each exit"
    note = sentences("Each panel has its own scale.", SHADING_NOTE if shaded else "")
    return [
        _at_times(table),
        Figure("incidence_curves", title, panels[:MOST_PANELS], note, safe=True),
    ]


def _net_curves(net: Table, shaded: bool) -> Figure:
    highest = 100 * net.frame[list(with_limit_names("pohar_perme"))].max(axis=None)
    plot = Plot(
        _YEARS,
        Axis("Net survival (%)", limits=(0, max(100, highest))),
        curves(net.frame, "group", "time", "pohar_perme", 100, (0, 100), shaded),
    )
    title = "Net survival, by Pohar Perme’s method"
    return Figure("net_curves", title, [plot], SHADING_NOTE if shaded else "", safe=True)


def _at_times(table: Table) -> Table:
    """Whole years where there are many intervals, and no row without an estimate."""
    frame = table.frame[table.frame[table.columns[-1].name].notna()]
    if frame["time"].nunique() > MOST_TIMES_PRINTED:
        frame = frame[(frame["time"].round(9) % 1 == 0) | (frame["time"] == frame["time"].max())]
    side_by_side = len(table.columns) == 1 and not table.across
    return ungrouped(table.but(frame=frame, across=("group",) if side_by_side else table.across))


def _ranked_outlook(outlook: Table) -> list[Exhibit]:
    title = "Groups ranked by the share who die"
    frame = outlook.frame[outlook.frame["cause"] == DEATH]
    deaths = outlook.but(frame=frame, keys=(GROUP,), title=title)
    panel = ranking(deaths, "incidence", Axis("Dead (%)"), 100)
    note = ranking_note(deaths, "incidence")
    return [ranked(deaths, "incidence"), Figure("outlook_ranking", title, [panel], note, safe=True)]
