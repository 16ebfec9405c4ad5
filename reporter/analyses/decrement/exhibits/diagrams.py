"""The patient flow, the Lexis diagram, the cohorts' decline and the three bands."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import first_groups, panel_title, panels_note
from reporter.analyses.common.exits import exits_label
from reporter.analyses.decrement.inputs import Counts
from reporter.document.figure import Axis, Diagram, Figure, Label, Plot, Series, Shape
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.words import listed, plain_number

IDS = ("flow", "lexis", "decline", "bands")
MOST_BANDS = 11
MOST_YEARS = 6
MOST_DIAGRAMS = 2
_LINE = 8.5  # points for one line of figures


def figures(tables: Mapping[str, Table], counts: Counts) -> list[Figure]:
    order = listed(exits_label(cause).lower() for cause in counts.causes)
    if len(counts.causes) > 1:
        order += ", in that order"
    found = []
    if counts.cohorts is not None:
        found += _cohort_figures(counts.cohorts, tables["flow"].frame, counts.causes, order)
    if counts.by_band:
        split = tables["elementary_groups"].frame
        [(group, rows)] = first_groups(split, 1)
        steps = counts.steps[counts.steps["group"] == group]
        panel = _bands(steps, rows, counts.causes, panel_title(group, split["group"]))
        note = f"Bold figures are the active cases; the others are the {order}."
        title = "From pooled cohorts to a decrement table"
        found.append(Figure("bands", title, [panel], note + panels_note(split, 1)))
    return [replace(figure, role=Role.WORKING) for figure in found]


def _cohort_figures(
    cohorts: pd.DataFrame, flow: pd.DataFrame, causes: Mapping[str, str], order: str
) -> list[Figure]:
    cohorts = cohorts.assign(Band=cohorts["Year"] - cohorts["Cohort"])
    exits, title = list(causes.values()), partial(panel_title, groups=flow["group"])
    more = part = panels_note(flow, MOST_DIAGRAMS)
    if flow["year"].nunique() > MOST_YEARS:
        more += f" The last {MOST_YEARS} calendar years."
        part += f" At most {MOST_YEARS} calendar years and {MOST_BANDS} bands are shown."
    unseen = " Those who left observation are not shown." if cohorts["Withdrawn"].any() else ""
    flows = [
        _flow(rows.tail(MOST_YEARS), list(causes), title(group))
        for group, rows in first_groups(flow, MOST_DIAGRAMS)
    ]
    turn = f"Bold figures are the active cases at the turn of the year.{more}"
    return [
        Figure("flow", "Patient flow by calendar year", flows, turn, raw=True),
        Figure(
            "lexis",
            "Lexis diagram: the patients by cohort and calendar year",
            [_lexis(rows, exits, title(g)) for g, rows in first_groups(cohorts, MOST_DIAGRAMS)],
            "Each cohort runs down to the right. Bold figures are the active cases, or the new "
            f"ones at the left edge; inside each cell are the {order}.{unseen}{part}",
            raw=True,
        ),
        Figure(
            "decline",
            "Decline of each cohort, on a logarithmic scale",
            [_decline(rows, exits, title(group)) for group, rows in first_groups(cohorts)],
            "One line for each cohort. Parallel lines mean equal rates of decline."
            + panels_note(flow),
            raw=True,
        ),
    ]


def _flow(rows: pd.DataFrame, causes: list[str], title: str) -> Diagram:
    exits = {exits_label(cause): cause for cause in causes}
    if rows["withdrawn"].any():
        exits["Withdrawn"] = "withdrawn"
    shapes: list[Shape] = []
    labels = [
        Label(-0.35, 0.5, "New cases", "right", "italic"),
        Label(-0.35, 3, "Active", "right", "italic"),
    ]
    labels += [
        Label(-0.35, 5.5 + line, name, "right", "italic", room=0.6)
        for line, name in enumerate(exits)
    ]
    for x, row in enumerate(rows.to_dict("records")):
        box = [(x + 0.24, 2.0), (x + 0.76, 2), (x + 0.76, 4), (x + 0.24, 4)]
        shapes += [
            Shape(box, closed=True, shade=0.08),
            Shape([(x + 0.5, 1), (x + 0.5, 2)], arrow=True),
            Shape([(x + 0.5, 4), (x + 0.5, 5)], arrow=True),
        ]
        labels += [
            Label(x + 0.5, 0.5, row["new"]),
            Label(x + 0.5, 3, plain_number(row["year"]), face="italic"),
            Label(x, 3, row["start"], face="bold"),
        ]
        labels += [
            Label(x + 0.5, 5.5 + line, row[column]) for line, column in enumerate(exits.values())
        ]
    labels.append(Label(len(rows), 3, rows["end"].iloc[-1], face="bold"))
    lines = 5.2 + len(exits)
    return Diagram((-1, len(rows) + 0.3), (-0.1, lines), lines * 11, shapes, labels, title)


def _cell(band: float, top: float, height: float = 1) -> Shape:
    """A cohort's calendar year: a triangle in the year of notification, then parallelograms."""
    corners = [(max(band - 1, 0), top), (band, top), (band + 1, top + height), (band, top + height)]
    return Shape(corners, closed=True)


def _stack(
    x: float, y: float, values: Sequence[float], line: float, lean: float = 0
) -> list[Label]:
    offsets = (np.arange(len(values)) - (len(values) - 1) / 2) * line
    return [Label(x + lean * offset, y + offset, value) for offset, value in zip(offsets, values)]


def _duration_axis(bands: float, y: float, line: float) -> list[Label]:
    ticks = [Label(x, y, f"{x}", face="italic") for x in range(int(bands) + 1)]
    return [*ticks, Label(bands / 2, y + 1.2 * line, "Years since notification", face="italic")]


def _lexis(rows: pd.DataFrame, exits: list[str], title: str) -> Diagram:
    rows = rows[rows["Band"] < MOST_BANDS]
    rows = rows[rows["Year"] > rows["Year"].max() - MOST_YEARS]
    first, bands = rows["Year"].min(), rows["Band"].max() + 1
    years = int(rows["Year"].max() - first + 1)
    height = _LINE * (len(exits) + 2.2)
    line = _LINE / height
    continued = set(zip(rows["Cohort"], rows["Year"] - 1))
    shapes = []
    labels = [
        Label(-0.085 * bands, y + 0.5, plain_number(first + y), "right", "italic")
        for y in range(years)
    ]
    for row in rows.to_dict("records"):
        band, top = row["Band"], row["Year"] - first
        shapes.append(_cell(band, top))
        if band:
            labels.append(Label(band - 0.5, top, row["Active"], face="bold", backed=True))
            labels += _stack(band, top + 0.5, [row[name] for name in exits], line, lean=1)
        else:
            labels.append(Label(-0.008 * bands, top + 0.5, row["Active"], "right", "bold"))
            labels += _stack(0.25, top + 0.6, [row[name] for name in exits], line, lean=0.5)
        if (row["Cohort"], row["Year"]) not in continued:
            left = row["Active"] - row["Withdrawn"] - sum(row[name] for name in exits)
            labels.append(Label(band + 0.5, top + 1, left, face="bold", backed=True))
    labels += _duration_axis(bands, years + 1.4 * line, line)
    bottom = years + 3.4 * line
    across = (-0.14 * bands, bands * 1.01)
    return Diagram(across, (-line, bottom), (bottom + line) * height, shapes, labels, title)


def _decline(rows: pd.DataFrame, exits: list[str], title: str) -> Plot:
    series = []
    for _, cohort in rows.groupby("Cohort"):
        left = cohort["Active"] - cohort[[*exits, "Withdrawn"]].sum(axis=1)
        sizes = pd.Series(left.to_numpy(), cohort["Band"]).combine_first(
            pd.Series(cohort["Active"].to_numpy(), cohort["Band"] - 1)
        )
        sizes = sizes[sizes.index >= 0]
        series.append(
            Series("", sizes.index.to_numpy(float), sizes.to_numpy(float), "marked", style=0)
        )
    since = Axis("Years since the end of the notification year")
    return Plot(since, Axis("Active cases", log=True), series, title)


def _bands(
    steps: pd.DataFrame, split: pd.DataFrame, causes: Mapping[str, str], title: str
) -> Diagram:
    steps = steps.head(MOST_BANDS)
    bands = len(steps)
    observed = steps[list(causes.values())].to_numpy(float)

    def table(name: str) -> pd.DataFrame:
        return split.pivot(index="band", columns="cause", values=name)[list(causes)].head(bands)

    before, after, standardized = (
        table(name).to_numpy() for name in ("before", "after", "standardized")
    )
    early = np.nan_to_num(standardized * table("ratio").to_numpy())
    versions = (
        ("Pooled", steps["Active"].to_numpy(float), observed, None),
        ("Divided at the anniversary", steps["Active"].to_numpy(float), after, before),
        ("Standardized", table("entering").to_numpy()[:, 0], standardized - early, early),
    )
    height = _LINE * (2 * len(causes) + 3.2)
    line = _LINE / height
    inset = (len(causes) / 2 + 0.1) * line
    shapes, labels = [], []
    for level, (name, active, late, first_part) in enumerate(versions):
        top = level * (1 + 3.4 * line)
        labels.append(Label(-0.07 * bands, top - 1.5 * line, name, "left", "italic"))
        for band in range(bands):
            shapes.append(_cell(band, top))
            if band:
                labels.append(Label(band - 0.5, top, active[band], face="bold", backed=True))
            else:
                labels.append(Label(-0.008 * bands, top + 0.5, active[band], "right", "bold"))
            left = active[band] - late[band].sum()
            left -= 0 if first_part is None else first_part[band].sum()
            left -= steps["Withdrawn"].iloc[band] if level < 2 else 0
            labels.append(Label(band + 0.5, top + 1, left, face="bold", backed=True))
            if first_part is None and band:
                labels += _stack(band, top + 0.5, late[band], line, lean=1)
                continue
            labels += _stack(band + 0.3, top + 0.9 - inset, late[band], line)
            if first_part is not None and band:
                shapes.append(Shape([(band, top), (band, top + 1)], dashed=True))
                labels += _stack(band - 0.3, top + 0.1 + inset, first_part[band], line)
    bottom = 3 + 6.8 * line
    labels += _duration_axis(bands, bottom + 1.4 * line, line)
    across, down = (-0.07 * bands, bands * 1.01), (-2.3 * line, bottom + 3.4 * line)
    return Diagram(across, down, (bottom + 5.7 * line) * height, shapes, labels, title)
