"""The models, the local drifts, the two sets of ratios, and the cumulative risks."""

from collections.abc import Mapping

import pandas as pd

from reporter.analyses.common.exhibits import (
    MOST_SHADED,
    SHADING_NOTE,
    curves,
    first_groups,
    panels_note,
    ungrouped,
)
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.exhibits.daw import AGE_AXIS, BIRTH_AXIS
from reporter.analyses.generation.tables.columns import chosen
from reporter.document.figure import Axis, Figure, Plot, Series
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.estimate import estimates_in
from reporter.domain.words import sentences

_FEWEST_POINTS = 3
_MOST_AGES, _MOST_GENERATIONS = 8, 8
_VAGUE = 5  # times the usual width of the limits: such points would squash the rest


def exhibits(model: Model, tables: Mapping[str, Table]) -> list[Exhibit | None]:
    groups, models = len(model.grid.groups), tables["models"]
    models = models.but(across=("group",)) if groups <= 3 else models
    return [
        _risks(tables["cumulative_risk"]) if "cumulative_risk" in tables else None,
        ungrouped(models.but(role=Role.WORKING, full_only=model.lives is not None)),
        tables["drift"].but(role=Role.SUPPORT if groups > 2 else Role.SPARE),
        _local_drift(tables["local_drift"]) if "local_drift" in tables else None,
        _rate_ratios(model, tables) if "cohort_ratios" in tables else None,
    ]


def _risks(table: Table) -> Table:
    frame = table.frame
    ends = chosen(frame["end"], _MOST_AGES, last=True)
    frame = frame[frame["end"].isin(ends)]
    frame = frame[frame["birth"].isin(chosen(frame["birth"], _MOST_GENERATIONS))]
    start = table.frame["age"].min()
    notes = [f"From age {start:g}. Deaths from other causes are ignored."]
    if len(frame) < len(table.frame):
        notes.append("Chosen generations and ages. The workbook has them all.")
    return ungrouped(
        table.but(
            frame=frame,
            keys=table.pick("group", "birth", "end"),
            columns=table.pick("risk", label="Risk by age", limits=False),
            across=("end",),
            notes=tuple(notes),
        )
    )


def _lines(frame: pd.DataFrame, x: str, y: str, ratio: bool = False) -> tuple[list[Series], bool]:
    """One for each of the first groups; and whether any point was too vague to draw."""
    frame = pd.concat([rows for _, rows in first_groups(frame, MOST_SHADED)])
    _, lower, upper = estimates_in(frame, y)
    width = pd.Series(upper / lower - 1 if ratio else upper - lower, frame.index)
    vague = width > _VAGUE * max(width.quantile(0.75), 0.05 if ratio else 0.5)
    return curves(frame[~vague], "group", x, y, limits=True), bool(vague.any())


def _note(frame: pd.DataFrame, thinned: bool) -> str:
    left_out = "Points with very wide limits are left to the workbook." if thinned else ""
    return sentences(SHADING_NOTE, left_out) + panels_note(frame, MOST_SHADED)


def _local_drift(table: Table) -> Figure:
    frame = table.frame.assign(central=table.frame["age"] + table.frame["width"] / 2)
    series, thinned = _lines(frame, "central", "drift")
    return Figure(
        "local_drift",
        "The yearly change in the rates at each age",
        [Plot(AGE_AXIS, Axis("Local drift (% a year)"), series, rule=0)],
        _note(frame, thinned),
        safe=table.column("drift").safe,
        role=Role.SUPPORT if frame["age"].nunique() >= _FEWEST_POINTS else Role.SPARE,
    )


def _rate_ratios(model: Model, tables: Mapping[str, Table]) -> Figure:
    periods, births = tables["period_ratios"].frame, tables["cohort_ratios"].frame
    by_period, thinned = _lines(periods, "middle", "ratio", ratio=True)
    by_birth, also_thinned = _lines(births, "birth", "ratio", ratio=True)
    years, axis = Axis("Calendar year", years=True, tight=True), Axis("Rate ratio", log=True)
    panels = [
        Plot(years, axis, by_period, f"Against {model.effects.middle_period}", rule=1),
        Plot(BIRTH_AXIS, axis, by_birth, f"Against those born about {model.base:g}", rule=1),
    ]
    note = "Each set of ratios carries the whole drift, so the two must not be multiplied."
    return Figure(
        "rate_ratios",
        "Rate ratios by period and by generation",
        panels,
        sentences(note, _note(births, thinned or also_thinned)),
        safe=tables["cohort_ratios"].column("ratio").safe,
        role=Role.SUPPORT if periods["middle"].nunique() >= _FEWEST_POINTS else Role.SPARE,
    )
