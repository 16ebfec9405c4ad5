"""Building blocks for the report's tables and figures."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from reporter.document.figure import Axis, Diagram, Figure, Panel, Plot, Ranking, Series
from reporter.document.report import Exhibit
from reporter.document.table import Kind, Table
from reporter.domain.estimate import estimates_in, has_limits, limit_names
from reporter.domain.words import counted, plain_number, sentences, span
from reporter.methods.arrays import Floats

MOST_ROWS_PRINTED = 360
MOST_CELLS_PRINTED = 2400
MOST_RANKED = 40
MOST_PANELS = 6
MOST_SHADED = 4
SHADING_NOTE = "Shading shows the confidence limits."


def ungrouped(table: Table) -> Table:
    """Without its group key if there is one group; else with groups as blocks of rows."""
    if len(table.keys) == 1:
        return table
    if table.frame["group"].nunique() > 1:
        return table if "group" in table.across else table.but(sections="group")
    keys = tuple(key for key in table.keys if key.name != "group")
    return table.but(keys=keys, across=tuple(name for name in table.across if name != "group"))


def printable(*exhibits: Exhibit | None) -> list[Exhibit]:
    """Those that have something to show, and are not better left to the workbook."""

    def fits(exhibit: Exhibit) -> bool:
        if isinstance(exhibit, Figure):
            return any(map(_has_something, exhibit.panels))
        if exhibit.frame[[column.name for column in exhibit.columns]].isna().all(axis=None):
            return False
        stub = [key.name for key in exhibit.keys if key.name not in exhibit.across]
        rows = len(exhibit.frame.drop_duplicates(stub))
        return (
            0 < rows <= MOST_ROWS_PRINTED
            and len(exhibit.frame) * len(exhibit.columns) <= MOST_CELLS_PRINTED
        )

    return [exhibit for exhibit in exhibits if exhibit is not None and fits(exhibit)]


def _has_something(panel: Panel) -> bool:
    if isinstance(panel, Plot):
        return any((np.abs(series.y) > 1e-12).any() for series in panel.series)
    return isinstance(panel, Diagram) or bool((np.abs(panel.values) > 0).any())


def in_months(*times: pd.Series) -> bool:
    """Whether times in years, such as 0.083, would read better as whole months."""
    months = pd.concat(times).dropna() * 12
    return bool(np.allclose(months, months.round()) and (months.round() % 6 != 0).any())


def spans(start: pd.Series, end: pd.Series, factor: float = 1) -> list[str]:
    return [span(round(low * factor, 2), round(high * factor, 2)) for low, high in zip(start, end)]


def ranking_note(table: Table, column: str) -> str:
    known = int(table.frame[column].notna().sum())
    return sentences(
        f"The highest and the lowest of {counted(known, 'group')}." if known > MOST_RANKED else "",
        "Lines are confidence limits." if has_limits(table.frame, column) else "",
    )


def curves(
    frame: pd.DataFrame,
    by: str,
    x: str,
    y: str,
    scale: float = 1,
    origin: tuple[float, float] | None = None,
    limits: bool = False,
    kind: Literal["line", "marked", "points", "area", "bars"] = "line",
) -> list[Series]:
    """One series for each value of `by`; `origin` is a first point to put before each."""

    def values(rows: pd.DataFrame, name: str, side: int, factor: float) -> Floats:
        first = [origin[side]] if origin else []
        return np.concatenate([first, rows[name].to_numpy(float) * factor])

    series = []
    for label, rows in frame.groupby(by, sort=False):
        lower, upper = (values(rows, name, 1, scale) if limits else None for name in limit_names(y))
        name = plain_number(label) if isinstance(label, float) else str(label)
        across, up = values(rows, x, 0, 1), values(rows, y, 1, scale)
        series.append(Series(name, across, up, kind, lower, upper))
    return series


def ranked(table: Table, column: str) -> Table:
    """Highest first. Of many groups, only the two ends of the order."""
    frame = table.frame.sort_values(column, ascending=False, kind="stable")
    known = frame[frame[column].notna()].assign(rank=lambda rows: np.arange(1.0, len(rows) + 1))
    notes = table.notes
    if len(known) > MOST_RANKED:
        half = MOST_RANKED // 2 - 5
        notes += (
            f"The {half} highest and the {half} lowest of {counted(len(known), 'group')}. The "
            "workbook has them all.",
        )
        known = pd.concat([known.head(half), known.tail(half)])
    rank = table.keys[0].but(name="rank", label="Rank", kind=Kind.PLAIN)
    return table.but(frame=known, keys=(rank, *table.keys), notes=notes)


def ranking(
    table: Table, column: str, axis: Axis, scale: float = 1, rule: float | None = None
) -> Ranking:
    rows = ranked(table, column).frame
    value, lower, upper = estimates_in(rows, column, scale)
    return Ranking(axis, list(rows["group"]), value, lower, upper, rule=rule)


def panel_title(group: str, groups: Iterable[str]) -> str:
    return group if len(set(groups)) > 1 else ""


def first_groups(frame: pd.DataFrame, most: int = MOST_PANELS) -> list[tuple[str, pd.DataFrame]]:
    """The groups that get a panel each."""
    shown = frame[frame["group"].isin(frame["group"].unique()[:most])]
    return [(str(group), rows) for group, rows in shown.groupby("group", sort=False)]


def panels_note(frame: pd.DataFrame, most: int = MOST_PANELS) -> str:
    groups = frame["group"].nunique()
    shown = "group" if most == 1 else f"{most} groups"
    return (
        f" The first {shown} of {groups:,}; the workbook has the figures for all."
        if groups > most
        else ""
    )
