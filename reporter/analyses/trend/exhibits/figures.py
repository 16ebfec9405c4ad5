"""Buhl and Nyboe's figures."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import MOST_PANELS, curves, ranking, ranking_note
from reporter.analyses.trend.declaration import PERIOD
from reporter.analyses.trend.estimate import Model
from reporter.document.figure import Axis, Figure, Panel, Plot, Series
from reporter.document.table import Table
from reporter.domain.groups import JOIN
from reporter.domain.words import sentences
from reporter.methods.arrays import finite, log

FIGURE_IDS = (
    "survival",
    "log_log",
    "shape_curve",
    "fit",
    "by_main",
    "within",
    "make_up",
    "population",
)
MOST_CLASSES = 12
MOST_CURVES = 6
_YEARS = Axis("Years since diagnosis", limits=(0, None))
_FORCE = "Force of mortality (%)"


def figures(model: Model, tables: Mapping[str, Table], others: list[str]) -> list[Figure]:
    main, levels = model.main_factor, tables["levels"]
    found = _courses(tables) if model.has_shape else []
    if main is None:
        return found
    axis = Axis(main, ticks=list(enumerate(model.classes[main].unique())))
    if len(axis.ticks) > MOST_CLASSES * 2:
        title, panel = "Groups ranked by their level of mortality", _ranking(levels)
        return [*found, Figure("by_main", title, [panel], ranking_note(levels, "force"), safe=True)]
    found.append(_by_main(_placed(model.pooled(row=main), axis), axis, levels))
    for at, other in enumerate(others):
        found += _within(_placed(model.pooled(row=main, column=other), axis), axis, other, at)
    if "excess" in tables:
        found.append(_beside_population(model, tables["excess"].frame, axis))
    return found


def _placed(frame: pd.DataFrame, axis: Axis) -> pd.DataFrame:
    """With the place of each `row` along the main factor's axis as `x`, and in that order."""
    places = frame["row"].map({label: float(at) for at, label in axis.ticks})
    return frame.assign(x=places).sort_values("x", kind="stable")


def _ranking(table: Table) -> Panel:
    return ranking(table, "force", Axis(_FORCE), 100)


def _by_main(rows: pd.DataFrame, axis: Axis, levels: Table) -> Figure:
    panel = _ranking(levels.but(frame=rows.assign(group=rows["row"])))
    if axis.label == PERIOD:
        line = curves(rows.assign(of=PERIOD), "of", "x", "force", 100, limits=True, kind="marked")
        panel = Plot(axis, Axis(_FORCE, limits=(0, None)), line)
    title = f"Mortality by {axis.label.lower()}"
    return Figure("by_main", title, [panel], "Each point has its confidence limits.", safe=True)


def _within(rows: pd.DataFrame, axis: Axis, other: str, at: int) -> list[Figure]:
    note = sentences(
        "The scale is logarithmic, so parallel lines mean equal relative changes.",
        "A level of 0 cannot be shown." if (rows["force"] == 0).any() else "",
    )
    lines = curves(rows, "column", "x", "force", 100, kind="marked")
    patients = rows.pivot_table("patients", "x", "column", "sum", fill_value=0, sort=False)
    shares = (100 * patients).div(patients.sum(axis=1), axis=0)
    bars = [
        Series(str(c), shares.index.to_numpy(float), shares[c].to_numpy(), "bars") for c in shares
    ]
    title = f"Mortality by {axis.label.lower()} and {other.lower()}"
    make_up = Plot(axis, Axis("Patients (%)", limits=(0, 100)), bars)
    return [
        Figure(f"within_{at}", title, [Plot(axis, Axis(_FORCE, log=True), lines)], note, safe=True),
        Figure(f"make_up_{at}", f"Make-up of the patients by {other.lower()}", [make_up]),
    ]


def _spanning(levels: pd.DataFrame) -> pd.DataFrame:
    """A few large groups that span the range of levels."""
    groups = levels[levels["force"] > 0]
    if len(groups) <= MOST_CURVES:
        return groups
    large = groups.nlargest(max(len(groups) // 2, MOST_CURVES), "patients").sort_values("force")
    return large.iloc[np.linspace(0, len(large) - 1, MOST_CURVES).round().astype(int)]


def _courses(tables: Mapping[str, Table]) -> list[Figure]:
    levels = tables["levels"].frame
    chosen = _spanning(levels)
    frame = chosen[["group", "patients"]].merge(tables["fit"].frame)
    frame["alive"] = frame["observed"] / frame["patients"]
    frame["fitted"] = frame["expected"] / frame["patients"]
    frame["cumulative"] = finite(-log(frame["alive"]))
    note = ""
    if len(chosen) < len(levels):
        note = f"{len(chosen)} of the {len(levels):,} groups, chosen to span the levels."
    alive = Axis("Alive (%)", limits=(0, 100))
    observed = curves(frame, "group", "year", "alive", 100, (0, 100), kind="marked")
    points = [replace(one, kind="points", label="", style=at) for at, one in enumerate(observed)]
    expected = curves(frame, "group", "year", "fitted", 100, (0, 100))
    cumulative = curves(frame, "group", "year", "cumulative", kind="marked")
    return [
        Figure("survival", "Survival curves", [Plot(_YEARS, alive, observed)], note),
        Figure(
            "log_log",
            "The same curves, as minus the logarithm of survival",
            [Plot(_YEARS, Axis("−ln(share alive)", log=True), cumulative)],
            "On this scale, groups with one shape run parallel.",
        ),
        _shape(tables["shape"]),
        Figure(
            "fit",
            "Observed and expected survival",
            [Plot(_YEARS, alive, points + expected)],
            "Points are observed; lines are expected from level times shape.",
        ),
    ]


def _shape(shape: Table) -> Figure:
    line = curves(shape.frame.assign(label=""), "label", "year", "g", limits=True, kind="marked")
    x, y = (Axis(label, limits=(0, None)) for label in ("Year of follow-up", "Force over its mean"))
    note = "Vertical lines are confidence limits."
    return Figure("shape_curve", shape.title, [Plot(x, y, line, rule=1)], note, safe=True)


def _beside_population(model: Model, excess: pd.DataFrame, axis: Axis) -> Figure:
    rest = model.classes[[name for name in model.factors if name != axis.label]]
    frame = excess.assign(
        row=model.classes[axis.label].to_numpy(), panel=[JOIN.join(row) for row in rest.to_numpy()]
    )
    panels = []
    for title, rows in _placed(frame, axis).groupby("panel", sort=False):
        series = [
            Series(label, rows["x"].to_numpy(), rows[name].to_numpy() * 100, "marked")
            for label, name in (("Patients", "force"), ("General population", "reference_force"))
        ]
        if axis.label != PERIOD:
            series = [replace(one, kind="points") for one in series]
        panels.append(Plot(axis, Axis(_FORCE, log=True), series, str(title)))
    note = sentences(
        "The scale is logarithmic: the distance between the two is the ratio.",
        f"The first {MOST_PANELS} of {len(panels)} classes." if len(panels) > MOST_PANELS else "",
    )
    title = "Patients beside the general population"
    return Figure("population", title, panels[:MOST_PANELS], note, safe=True)
