"""Lines, areas and bars. Dashes, markers and lightness tell series apart, so grey print does
too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reporter.document.figure import Floats, HeatMap, Panel, Plot, Ranking, Series
from reporter.document.style import NumberStyle
from reporter.writers.charts import counts, line_labels, lines, rankings
from reporter.writers.charts.arrangement import KEY_WIDTH, Arrangement
from reporter.writers.charts.lines import Pen
from reporter.writers.charts.sketch import Box, Frame, Scale, Sketch, scale_for
from reporter.writers.charts.svg import SIZE, mixed
from reporter.writers.fonts import text_width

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


def _pen(plot: Plot, series: Series, names: list[str]) -> Pen:
    if plot.graded:
        at = [other.label for other in plot.series].index(series.label)
        colour = mixed(_COLOURS[0], 0.55 * (1 - at / max(len(plot.series) - 1, 1)))
        pen = Pen(colour, colour, _DASHES[at % 2], 0.95, 0)
    else:
        at = names.index(series.label) if series.label else 0
        at = at if series.style is None else series.style
        pen = Pen(_COLOURS[at % 6], _FILLS[at % 12], _DASHES[(at + at // 6) % 6], 1.15, at)
    dashes_mean_projected = any(other.projected_from is not None for other in plot.series)
    return replace(pen, dashes=()) if dashes_mean_projected else pen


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
            label, values = panel.x.label, rankings.extent(panel)
        elif isinstance(panel, HeatMap):
            label, values = panel.legend, panel.values.ravel()
        else:
            continue
        shared[label] = np.append(shared.get(label, []), values)
    return shared


def draw_plot(
    sketch: Sketch, room: Box, plot: Plot, shown: Arrangement, values: Floats, leftmost: bool
) -> None:
    """Labels that the panels share stand once, to the left of the `leftmost` one's room."""
    names, shares = shown.names, bool(shown.shared_labels)
    direct, labelled = shown.labels_directly and len(names) > 1, leftmost or not shares
    # On a logarithmic scale a family of curves runs close and parallel, with no room between.
    on_curves = plot.graded and not plot.y.log
    frame = _frame(room, plot, values, direct and not on_curves, shares, sketch.style)
    with_labels = room.inset(-shown.shared_labels, 0, 0, 0)
    pens = [_pen(plot, series, names) for series in plot.series]
    sketch.y_axis(frame, plot.y.label if labelled else "", with_labels)
    for series, pen in zip(plot.series, pens):
        lines.draw_limits(sketch, frame, series, pen)
    marked = lines.have_room_for_marks(frame, plot.series)
    for series, edges, pen in zip(plot.series, _stacked(plot), pens):
        if series.kind in ("area", "bars"):
            _draw_filled(sketch, frame, series, edges, pen, _bar_step(plot))
        else:
            lines.draw_line(sketch, frame, series if marked else replace(series, marks=None), pen)
    if plot.rule is not None:
        sketch.line([frame.box.left, frame.box.right], frame.y([plot.rule] * 2), 0.5)
    sketch.x_axis(frame, plot.x.label, room)
    if on_curves:
        line_labels.where_clear(sketch, frame, plot)
    elif direct:
        colours = (
            "black" if series.kind == "area" or plot.graded else pen.colour
            for series, pen in zip(plot.series, pens)
        )
        middles = ((low + high) / 2 for low, high in _stacked(plot))
        line_labels.at_ends(sketch, frame, list(zip(plot.series, middles, colours)))
    counts.draw(sketch, frame, with_labels, plot, labelled)


def _frame(
    room: Box, plot: Plot, values: Floats, named_at_ends: bool, bare: bool, style: NumberStyle
) -> Frame:
    below = 26 + counts.height(plot)
    y_scale = scale_for(plot.y, values, max(int((room.height - below) / 22), 4), style)
    right = counts.overhang(plot, style)
    left = max(right + 9, y_scale.widest_tick + 8)
    if not bare:
        left = max(
            counts.label_width(plot, room.width * 0.27) + right + 9, y_scale.widest_tick + 22
        )
    if named_at_ends and plot.series:
        right = max(text_width(series.label, SIZE) for series in plot.series) + 9
    box = room.inset(left, 5, max(right, 8), below)
    return Frame(box, _x_scale(plot, box.width, style), y_scale)


def _x_scale(plot: Plot, width: float, style: NumberStyle) -> Scale:
    axis, xs = plot.x, _all_x(plot.series)
    kinds = {series.kind for series in plot.series}
    if "bars" in kinds or (axis.ticks and not axis.tight):
        margin = _bar_step(plot) * 0.6
        axis = replace(axis, limits=(xs.min() - margin, xs.max() + margin))
    rounded = axis.limits[1] is None and (axis.years or "points" in kinds)
    scale = scale_for(axis, xs, max(int(width / (34 if axis.years else 26)), 5), style, rounded)
    times = np.unique(_all_x(plot.at_risk))
    times = times[(times >= scale.low) & (times <= scale.high + 1e-9)]
    if len(times) > 1 and ("steps" in kinds or any(row.counted for row in plot.at_risk)):
        return replace(scale, ticks=[(time, style.short(time, grouped=True)) for time in times])
    return scale


def _all_x(series: Sequence[Series]) -> Floats:
    return np.concatenate([np.empty(0), *(one.x for one in series)])


def _bar_step(plot: Plot) -> float:
    steps = np.diff(np.unique(_all_x(plot.series)))
    return float(steps.min()) if len(steps) else 1.0


def _draw_filled(
    sketch: Sketch,
    frame: Frame,
    series: Series,
    edges: tuple[Floats, Floats],
    pen: Pen,
    step: float,
) -> None:
    x, (low, high) = frame.x(series.x), (frame.y(edge) for edge in edges)
    if series.kind == "area":
        sketch.shape([*x, *x[::-1]], [*high, *low[::-1]], pen.fill, _EDGE)
        return
    half = min(float(frame.x(step) - frame.x(0)) * 0.38, 22)
    for middle, bottom, top in zip(x, low, high):
        if abs(top - bottom) > 0.05:
            edge = _EDGE if half > 2.5 else "#9aa7b5"
            sketch.rectangle(middle - half, bottom, middle + half, top, pen.fill, edge)


def draw_key(
    sketch: Sketch, x: float, y: float, plot: Plot, series: Series, names: list[str]
) -> None:
    end, pen = x + KEY_WIDTH - 5, _pen(plot, series, names)
    if series.kind in ("area", "bars"):
        sketch.rectangle(x + 6, y - 3, end, y + 3, pen.fill, _EDGE)
    else:
        lines.stroke(sketch, np.linspace(x, end, 3), np.full(3, y), series, pen, slice(1, 2))
