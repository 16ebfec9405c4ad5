"""Lines, areas and bars. Dashes, markers and lightness tell series apart, so grey print does
too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reporter.document.figure import Floats, HeatMap, Panel, Plot, Ranking, Series
from reporter.writers.charts import line_labels
from reporter.writers.charts.arrangement import KEY_WIDTH, LINE, SIZE
from reporter.writers.charts.sketch import Box, Frame, Sketch, scale_for
from reporter.writers.charts.svg import Dashes, mixed
from reporter.writers.fonts import shortened, text_width

_COLOURS = ("#14304f", "#b34a12", "#23705f", "#7a4c96", "#7d6c0c", "#555555")
_DASHES = ((), (5, 2), (1.1, 1.6), (5.5, 1.7, 1.1, 1.7), (9, 3), (2.8, 1.6))
_FILLS = (
    "#c9d6e4",
    "#f4f1e6",
    "#54708f",
    "#d9a583",
    "#2f3b47",
    "#8fb5a8",
    "#ffffff",
    "#7a5f93",
    "#e3d58f",
    "#8c3f14",
    "#b5b5b5",
    "#1d5245",
)
_EDGE = "#222222"
_MOST_MARKED_POINTS = 30


@dataclass(frozen=True)
class _Pen:
    colour: str
    fill: str
    dashes: Dashes
    width: float
    marker: int


def _pen(plot: Plot, series: Series, names: list[str]) -> _Pen:
    if plot.graded:
        at = [other.label for other in plot.series].index(series.label)
        colour = mixed(_COLOURS[0], 0.55 * (1 - at / max(len(plot.series) - 1, 1)))
        return _Pen(colour, colour, _DASHES[at % 2], 0.95, 0)
    at = (
        series.style
        if series.style is not None
        else names.index(series.label)
        if series.label
        else 0
    )
    return _Pen(_COLOURS[at % 6], _FILLS[at % len(_FILLS)], _DASHES[(at + at // 6) % 6], 1.15, at)


def _stroke(
    sketch: Sketch, x: Floats, y: Floats, series: Series, pen: _Pen, marked: slice = slice(None)
) -> None:
    """A point with no neighbour to be joined to is always marked."""
    if series.kind != "points":
        sketch.line(x, y, pen.width, pen.colour, pen.dashes)
    every = series.kind == "points" or (
        series.kind == "marked" and len(series.x) <= _MOST_MARKED_POINTS
    )
    gaps = np.pad(np.isnan(y), 1, constant_values=True)
    shown = np.where(every | (gaps[:-2] & gaps[2:]), y, np.nan)
    sketch.markers(
        x[marked], shown[marked], pen.colour, pen.marker, 1.7 if series.kind == "points" else 1.35
    )


def _stacked(plot: Plot) -> list[tuple[Floats, Floats]]:
    """Each series's lower and upper edge. Bars stack away from zero, each sign on its own side."""
    edges = []
    up = down = np.zeros(1)
    for series in plot.series:
        if series.kind not in ("area", "bars"):
            edges.append((series.y, series.y))
            continue
        y = np.nan_to_num(series.y)
        base = np.where(y >= 0, up, down)
        edges.append((base, base + y))
        up, down = up + np.maximum(y, 0), down + np.minimum(y, 0)
    return edges


def _values(plot: Plot) -> Floats:
    bounds = [
        bound
        for series in plot.series
        for bound in (series.lower, series.upper)
        if bound is not None
    ]
    rule = [np.array([plot.rule])] if plot.rule is not None else []
    return np.concatenate(
        [np.empty(0), *(edge for pair in _stacked(plot) for edge in pair), *bounds, *rule]
    )


def shared_ranges(panels: Sequence[Panel]) -> dict[str, Floats]:
    """Panels whose values have one label have one scale."""
    shared: dict[str, Floats] = {}
    for panel in panels:
        if isinstance(panel, Plot):
            label, values = panel.y.label, _values(panel)
        elif isinstance(panel, Ranking):
            label, values = (
                panel.x.label,
                np.concatenate(
                    [
                        panel.values,
                        panel.lower,
                        panel.upper,
                        [] if panel.rule is None else [panel.rule],
                    ]
                ),
            )
        elif isinstance(panel, HeatMap):
            label, values = panel.legend, panel.values.ravel()
        else:
            continue
        shared[label] = np.append(shared.get(label, []), values)
    return shared


def draw_plot(
    sketch: Sketch, room: Box, plot: Plot, names: list[str], direct: bool, shared: dict[str, Floats]
) -> None:
    direct = direct and len(names) > 1
    # On a logarithmic scale a family of curves runs close and parallel, with no room between.
    on_curves = plot.graded and not plot.y.log
    below = 26 + (len(plot.at_risk) + 1.4) * LINE * bool(plot.at_risk)
    y_scale = scale_for(
        plot.y, shared[plot.y.label], max(int((room.height - below) / 22), 4), sketch.style
    )
    left = y_scale.widest_tick + 22
    if len(plot.at_risk) > 1:
        left = max(
            left,
            min(max(text_width(series.label, SIZE) for series in plot.at_risk), room.width * 0.27)
            + 18,
        )
    right = (
        max(text_width(series.label, SIZE) for series in plot.series) + 9
        if direct and plot.series and not on_curves
        else 8
    )
    box = room.inset(left, 5, right, below)
    xs = np.concatenate([np.empty(0), *(series.x for series in plot.series)])
    x_axis, step = plot.x, _bar_step(xs)
    if any(series.kind == "bars" for series in plot.series) or plot.x.ticks:
        x_axis = replace(x_axis, limits=(xs.min() - step * 0.6, xs.max() + step * 0.6))
    rounded = x_axis.limits[1] is None and (
        x_axis.years or any(series.kind == "points" for series in plot.series)
    )
    frame = Frame(
        box,
        scale_for(
            x_axis, xs, max(int(box.width / (34 if x_axis.years else 26)), 5), sketch.style, rounded
        ),
        y_scale,
    )
    sketch.y_axis(frame, plot.y.label, room)
    for series in plot.series:
        _draw_limits(sketch, frame, plot, series, names)
    for series, edges in zip(plot.series, _stacked(plot)):
        _draw_series(sketch, frame, plot, series, edges, names, step)
    if plot.rule is not None:
        sketch.line([box.left, box.right], frame.y([plot.rule] * 2), 0.5)
    sketch.x_axis(frame, plot.x.label, room)
    if on_curves:
        line_labels.where_clear(sketch, frame, plot)
    elif direct:
        colours = (
            "black" if s.kind == "area" or plot.graded else _pen(plot, s, names).colour
            for s in plot.series
        )
        middles = ((low + high) / 2 for low, high in _stacked(plot))
        line_labels.at_ends(sketch, frame, list(zip(plot.series, middles, colours)))
    if plot.at_risk:
        _draw_at_risk(sketch, frame, room, plot.at_risk)


def _bar_step(xs: Floats) -> float:
    steps = np.diff(np.unique(xs))
    return float(steps.min()) if len(steps) else 1.0


def _draw_limits(
    sketch: Sketch, frame: Frame, plot: Plot, series: Series, names: list[str]
) -> None:
    if series.lower is None or series.upper is None:
        return
    colour = _pen(plot, series, names).colour
    x = frame.x(series.x)
    lower, upper = (
        np.clip(
            frame.y(np.where(np.isnan(bound), series.y, bound)), frame.box.top, frame.box.bottom
        )
        for bound in (series.lower, series.upper)
    )
    lower = np.where(
        np.isnan(lower) & ~np.isnan(upper), frame.box.bottom, lower
    )  # 0 on a log scale
    known = ~np.isnan(x + lower + upper)
    if series.kind == "line" and known.sum() > 1:
        sketch.shape(
            [*x[known], *x[known][::-1]], [*lower[known], *upper[known][::-1]], colour, opacity=0.13
        )
    elif known.any():
        gaps = np.full(known.sum(), np.nan)
        sketch.line(
            np.repeat(x[known], 3),
            np.column_stack([lower[known], upper[known], gaps]).ravel(),
            0.6,
            colour,
        )


def _draw_series(
    sketch: Sketch,
    frame: Frame,
    plot: Plot,
    series: Series,
    edges: tuple[Floats, Floats],
    names: list[str],
    step: float,
) -> None:
    x, (low, high) = frame.x(series.x), (frame.y(edge) for edge in edges)
    if series.kind == "area":
        sketch.shape([*x, *x[::-1]], [*high, *low[::-1]], _pen(plot, series, names).fill, _EDGE)
    elif series.kind == "bars":
        half = min(float(frame.x(step) - frame.x(0)) * 0.38, 22)
        for middle, bottom, top in zip(x, low, high):
            if abs(top - bottom) > 0.05:
                sketch.shape(
                    [middle - half, middle + half, middle + half, middle - half],
                    [bottom, bottom, top, top],
                    _pen(plot, series, names).fill,
                    _EDGE if half > 2.5 else "#9aa7b5",
                )
    else:
        inside = (high >= frame.box.top - 1) & (high <= frame.box.bottom + 1)
        _stroke(sketch, x, np.where(inside, high, np.nan), series, _pen(plot, series, names))


def draw_key(
    sketch: Sketch, x: float, y: float, plot: Plot, series: Series, names: list[str]
) -> None:
    end = x + KEY_WIDTH - 5
    if series.kind in ("area", "bars"):
        sketch.shape(
            [x + 6, end, end, x + 6],
            [y - 3, y - 3, y + 3, y + 3],
            _pen(plot, series, names).fill,
            _EDGE,
        )
    else:
        _stroke(
            sketch,
            np.linspace(x, end, 3),
            np.full(3, y),
            series,
            _pen(plot, series, names),
            slice(1, 2),
        )


def _draw_at_risk(sketch: Sketch, frame: Frame, room: Box, rows: Sequence[Series]) -> None:
    y = frame.box.bottom + 26 + LINE * 0.7
    sketch.text(room.left, y, "Number at risk", "left", "italic")
    for series in rows:
        y += LINE
        if len(rows) > 1:
            sketch.text(
                room.left, y, shortened(series.label, SIZE, frame.box.left - room.left - 16), "left"
            )
        pitch = (
            max(text_width(sketch.style.number(value), SIZE) for other in rows for value in other.y)
            + 4
        )
        free_from = 0.0
        for tick, _ in frame.x_scale.ticks:
            found, x = series.y[np.isclose(series.x, tick)], float(frame.x(tick))
            if x >= free_from:
                free_from = x + pitch
                if len(found):
                    sketch.text(x, y, sketch.style.number(found[0]))
