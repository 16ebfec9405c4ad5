"""One series as a line: straight or in steps, with its limits, markers and censoring marks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reporter.document.figure import Floats, Series
from reporter.writers.charts.sketch import Frame, Sketch
from reporter.writers.charts.svg import Dashes

_MOST_MARKED_POINTS = 30
_FINEST_STEP = 0.2  # points; steps closer than this cannot be told apart
_MOST_MARKS = 0.6  # for each point of a plot's width; more would only thicken the lines
_PROJECTED = (2.2, 1.8)


@dataclass(frozen=True)
class Pen:
    colour: str
    fill: str
    dashes: Dashes
    width: float
    marker: int


def stroke(
    sketch: Sketch, x: Floats, y: Floats, series: Series, pen: Pen, marked: slice = slice(None)
) -> None:
    """A point with no neighbour to be joined to is always marked."""
    if series.kind != "points":
        sketch.line(x, y, pen.width, pen.colour, pen.dashes)
    few = len(series.x) <= _MOST_MARKED_POINTS
    every = series.kind == "points" or (series.kind == "marked" and few)
    gaps = np.pad(np.isnan(y), 1, constant_values=True)
    shown = np.where(every | (gaps[:-2] & gaps[2:]), y, np.nan)
    radius = 1.7 if series.kind == "points" else 1.35
    sketch.markers(x[marked], shown[marked], pen.colour, pen.marker, radius)


def draw_line(sketch: Sketch, frame: Frame, series: Series, pen: Pen) -> None:
    for x, (y,), projected in _stretches(frame, series, series.y):
        inside = (y >= frame.box.top - 1) & (y <= frame.box.bottom + 1)
        own = replace(pen, dashes=_PROJECTED) if projected else pen
        stroke(sketch, x, np.where(inside, y, np.nan), series, own)
    if series.marks is not None:
        _draw_marks(sketch, frame, series, series.marks, pen)


def draw_limits(sketch: Sketch, frame: Frame, series: Series, pen: Pen) -> None:
    if series.lower is None or series.upper is None:
        return
    bounds = (np.where(np.isnan(bound), series.y, bound) for bound in (series.lower, series.upper))
    for x, edges, projected in _stretches(frame, series, *bounds):
        lower, upper = (np.clip(edge, frame.box.top, frame.box.bottom) for edge in edges)
        is_zero_on_log_scale = np.isnan(lower) & ~np.isnan(upper)
        lower = np.where(is_zero_on_log_scale, frame.box.bottom, lower)
        known = ~np.isnan(x + lower + upper)
        x, lower, upper = x[known], lower[known], upper[known]
        if series.kind in ("line", "steps") and len(x) > 1:
            opacity = 0.09 if projected else 0.13
            sketch.shape([*x, *x[::-1]], [*lower, *upper[::-1]], pen.colour, opacity=opacity)
        else:
            bars = np.column_stack([lower, upper, np.full(len(x), np.nan)])
            sketch.line(np.repeat(x, 3), bars.ravel(), 0.6, pen.colour)


def _stretches(
    frame: Frame, series: Series, *values: Floats
) -> list[tuple[Floats, list[Floats], bool]]:
    """The corners on the page of the observed part, and then of the projected part."""
    x, heights = frame.x(series.x), [frame.y(one) for one in values]
    if not len(x):
        return []
    if series.kind == "steps":
        seen = np.append(np.diff(x // _FINEST_STEP) != 0, True)
        seen[0] = True
        x, heights = np.repeat(x[seen], 2)[1:], [np.repeat(y[seen], 2)[:-1] for y in heights]
    join = np.inf if series.projected_from is None else float(frame.x(series.projected_from))
    if join >= x[-1] or join <= x[0]:
        parts = [(x, heights, join <= x[0])]
    else:
        at = int(np.searchsorted(x, join))
        if x[at] > join:
            heights = [np.insert(y, at, np.interp(join, x, y)) for y in heights]
            x = np.insert(x, at, join)
        parts = [
            (x[: at + 1], [y[: at + 1] for y in heights], False),
            (x[at:], [y[at:] for y in heights], True),
        ]
    return [_up_to(frame.box.right, *part) for part in parts if part[0][0] <= frame.box.right + 0.5]


def _up_to(
    edge: float, x: Floats, heights: list[Floats], projected: bool
) -> tuple[Floats, list[Floats], bool]:
    """Cut where the axis ends."""
    if not x[-1] > edge + 0.5:
        return x, heights, projected
    kept = x < edge
    cut = [np.append(y[kept], np.interp(edge, x, y)) for y in heights]
    return np.append(x[kept], edge), cut, projected


def have_room_for_marks(frame: Frame, lines: Sequence[Series]) -> bool:
    """All have them or none, since a line without would seem to have no one censored."""
    marks = sum(len(np.unique(series.marks)) for series in lines if series.marks is not None)
    return marks <= frame.box.width * _MOST_MARKS


def _draw_marks(sketch: Sketch, frame: Frame, series: Series, marks: Floats, pen: Pen) -> None:
    marks = marks[(marks >= series.x[0]) & (marks <= min(series.x[-1], frame.x_scale.high))]
    x, first = np.unique(frame.x(marks).round(1), return_index=True)
    y = frame.y(series.y[np.searchsorted(series.x, marks[first], side="right") - 1])
    ends = np.column_stack([y - 2.2, y + 2.2, np.full(len(y), np.nan)])
    sketch.line(np.repeat(x, 3), ends.ravel(), 0.5, pen.colour)
