"""Buhl and Nyboe's figures."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import MOST_PANELS, curves, ranking, ranking_note
from reporter.analyses.trend.estimate import Estimates
from reporter.analyses.trend.estimate.factors import MOST_CLASSES, in_a_sentence
from reporter.analyses.trend.estimate.model import Model
from reporter.document.figure import Axis, Figure, Panel, Plot, Series
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.groups import JOIN
from reporter.domain.words import duration, sentences
from reporter.methods.arrays import finite, log

FIGURE_IDS = (
    *("among_all", "by_main", "within", "survival", "shape_curve", "population"),
    *("log_log", "fit", "make_up"),
)
MOST_CURVES = 6
_YEARS = Axis("Years since diagnosis", limits=(0, None))
_LIMITS = "Vertical lines are confidence limits."
_FORCE = "Force of mortality (% a year)"


def figures(
    estimates: Estimates, tables: Mapping[str, Table], others: list[str], varies: bool
) -> list[Figure]:
    """The first is the main one. With `varies`, the first of `others` changes the main factor's
    effect, so the picture of the two together leads."""
    model, levels = estimates.model, tables["levels"]
    found = _by_factors(model, tables, others) if model.main_factor else []
    if varies and len(found) > 1:
        found[:2] = found[1], found[0]
    if estimates.everyone:
        found.insert(0, _among_all(levels))
    if model.has_shape:
        found += _courses(model, tables)
    return [replace(found[0], role=Role.MAIN), *found[1:]] if found else []


def _among_all(levels: Table) -> Figure:
    own = levels.but(frame=levels.frame[levels.frame["against"] != ""])
    if len(own.frame) == 1:
        title, panel = "Mortality beside that of all together", _ranking(levels)
    else:
        title = "Each group’s mortality as a ratio to that of the same group among all"
        panel = ranking(own, "ratio", Axis("Ratio of the forces", limits=(0, None)), rule=1)
    return Figure("among_all", title, [panel], ranking_note(own, "force"), safe=True)


def _by_factors(model: Model, tables: Mapping[str, Table], others: list[str]) -> list[Figure]:
    main = model.factors[0]
    axis = Axis(main, ticks=list(enumerate(model.labels(main))))
    found = [_by_main(model.up_to(model.shared_years), axis, tables["levels"])]
    if len(axis.ticks) > MOST_CLASSES * 2:
        return found
    for at, other in enumerate(others):
        found += _within(model, axis, other, at)
    if "excess" in tables:
        found.append(_beside_population(model, tables["excess"].frame, axis))
    return found


def _placed(frame: pd.DataFrame, axis: Axis) -> pd.DataFrame:
    """With the place of each `row` along the main factor's axis as `x`, and in that order."""
    places = frame["row"].map({label: float(at) for at, label in axis.ticks})
    return frame.assign(x=places).sort_values("x", kind="stable")


def _ranking(table: Table) -> Panel:
    return ranking(table, "force", Axis(_FORCE), 100)


def _by_main(model: Model, axis: Axis, levels: Table) -> Figure:
    rows = _placed(model.pooled(row=axis.label), axis)
    classes = levels.but(frame=rows.assign(group=rows["row"]))
    panel, note = _ranking(classes), ranking_note(classes, "force")
    if model.period and len(rows) > 2:
        line = curves(rows.assign(of=""), "of", "x", "force", 100, limits=True, kind="marked")
        panel, note = Plot(axis, Axis(_FORCE, limits=(0, None)), line), _LIMITS
    years = duration(model.horizon).removeprefix("1 ")
    title = f"Mortality in the first {years}, by {in_a_sentence(axis.label)}"
    return Figure("by_main", title, [panel], note, safe=True)


def _within(model: Model, axis: Axis, other: str, at: int) -> list[Figure]:
    rows = _placed(model.up_to(model.shared_years).pooled(row=axis.label, column=other), axis)
    note = sentences(
        "The scale is logarithmic, so parallel lines mean equal relative changes.",
        "A level of 0 cannot be shown." if (rows["force"] == 0).any() else "",
    )
    lines = curves(rows, "column", "x", "force", 100, kind="marked")
    patients = rows.pivot_table("patients", "x", "column", "sum", fill_value=0, sort=False)
    shares = (100 * patients).div(patients.sum(axis=1), axis=0)
    places = shares.index.to_numpy(float)
    bars = [Series(str(label), places, shares[label].to_numpy(), "bars") for label in shares]
    years, other = duration(model.shared_years).removeprefix("1 "), in_a_sentence(other)
    title = f"Mortality in the first {years}, by {in_a_sentence(axis.label)} and {other}"
    make_up = Plot(axis, Axis("Patients (%)", limits=(0, 100)), bars)
    return [
        Figure(f"within_{at}", title, [Plot(axis, Axis(_FORCE, log=True), lines)], note, safe=True),
        Figure(f"make_up_{at}", f"Make-up of the patients by {other}", [make_up], full_only=True),
    ]


def _spanning(levels: pd.DataFrame) -> pd.DataFrame:
    """A few large groups that span the range of levels."""
    if len(levels) <= MOST_CURVES:
        return levels
    groups = levels[levels["force"] > 0]
    if len(groups) <= MOST_CURVES:
        return groups
    large = groups.nlargest(max(len(groups) // 2, MOST_CURVES), "patients").sort_values("force")
    return large.iloc[np.linspace(0, len(large) - 1, MOST_CURVES).round().astype(int)]


def _courses(model: Model, tables: Mapping[str, Table]) -> list[Figure]:
    levels = tables["levels"].frame.head(len(model.names))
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
    working = Role.WORKING if len(levels) > 1 and len(model.end) > 2 else Role.SPARE
    return [
        Figure("survival", "Survival after diagnosis", [Plot(_YEARS, alive, observed)], note),
        Figure(
            "log_log",
            "Minus the logarithm of survival",
            [Plot(_YEARS, Axis("−ln(share alive)", log=True), cumulative)],
            "On this scale, groups with one shape run parallel.",
            role=working,
            full_only=True,
        ),
        _shape(tables["shape"]),
        Figure(
            "fit",
            "Observed and expected survival",
            [Plot(_YEARS, alive, points + expected)],
            "Points are observed; lines are expected from level times shape.",
            role=working,
            full_only=True,
        ),
    ]


def _shape(shape: Table) -> Figure:
    line = curves(shape.frame.assign(label=""), "label", "year", "g", limits=True, kind="marked")
    x, y = (Axis(label, limits=(0, None)) for label in ("Year of follow-up", "Force over its mean"))
    role, plot = Role.SUPPORT if len(shape.frame) > 2 else Role.SPARE, Plot(x, y, line, rule=1)
    return Figure("shape_curve", shape.title, [plot], _LIMITS, safe=True, role=role)


def _beside_population(model: Model, excess: pd.DataFrame, axis: Axis) -> Figure:
    rest = model.classes[[name for name in model.factors if name != axis.label]]
    frame = excess.head(len(model.names)).assign(
        row=model.classes[axis.label].to_numpy(), panel=[JOIN.join(row) for row in rest.to_numpy()]
    )
    panels = []
    for title, rows in _placed(frame, axis).groupby("panel", sort=False):
        series = [
            Series(label, rows["x"].to_numpy(), rows[name].to_numpy() * 100, "marked")
            for label, name in (("Patients", "force"), ("General population", "reference_force"))
        ]
        if not model.period:
            series = [replace(one, kind="points") for one in series]
        panels.append(Plot(axis, Axis(_FORCE, log=True), series, str(title)))
    note = sentences(
        "The scale is logarithmic: the distance between the two is the ratio.",
        f"The first {MOST_PANELS} of {len(panels)} classes." if len(panels) > MOST_PANELS else "",
    )
    title = "Patients beside the general population"
    return Figure("population", title, panels[:MOST_PANELS], note, safe=True)
