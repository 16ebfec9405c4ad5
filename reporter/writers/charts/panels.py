"""Rankings, heat maps and diagrams."""

import numpy as np

from reporter.document.figure import Axis, Diagram, Floats, HeatMap, Ranking
from reporter.writers.charts.arrangement import SIZE
from reporter.writers.charts.sketch import GRID, Box, Frame, Scale, Sketch, scale_for
from reporter.writers.charts.svg import mixed
from reporter.writers.fonts import shortened, text_width

_INK = "#14304f"
_DIAGRAM_SIZE = 7.2


def draw_ranking(sketch: Sketch, room: Box, ranking: Ranking, values: Floats) -> None:
    count = len(ranking.labels)
    labels = [shortened(label, SIZE, room.width * 0.42) for label in ranking.labels]
    box = room.inset(max((text_width(label, SIZE) for label in labels), default=0) + 8, 2, 10, 27)
    frame = Frame(
        box,
        scale_for(ranking.x, values, max(int(box.width / 42), 3), sketch.style),
        Scale(count - 0.3, -0.7, False, ()),
    )
    for tick, _ in frame.x_scale.ticks:
        sketch.line(frame.x([tick] * 2), [box.top, box.bottom], 0.3, GRID)
    if ranking.rule is not None:
        sketch.line(frame.x([ranking.rule] * 2), [box.top, box.bottom], 0.6, dashes=(3, 2))
    y = frame.y(np.arange(count))
    ends = np.column_stack([frame.x(ranking.lower), frame.x(ranking.upper), np.full(count, np.nan)])
    sketch.line(ends.ravel(), np.repeat(y, 3), 0.8, _INK)
    sketch.markers(frame.x(ranking.values), y, _INK, radius=1.8)
    for label, level in zip(labels, y):
        sketch.text(box.left - 6, level, label, "right")
    sketch.x_axis(frame, ranking.x.label, room)


def draw_heat_map(sketch: Sketch, room: Box, heat: HeatMap, values: Floats) -> None:
    y_scale = scale_for(heat.y, heat.y_edges, 8, sketch.style, rounded=False)
    shades = scale_for(Axis("", log=True), values, 6, sketch.style)
    box = room.inset(y_scale.widest_tick + 20, 5, shades.widest_tick + 36, 26)
    frame = Frame(
        box,
        scale_for(heat.x, heat.x_edges, max(int(box.width / 30), 5), sketch.style, rounded=False),
        y_scale,
    )
    x, y = frame.x(heat.x_edges), frame.y(heat.y_edges)
    level = np.round(shades.share(heat.values) * 40) / 40
    for row, cells in enumerate(level):
        starts = [0, *(np.flatnonzero(np.diff(np.nan_to_num(cells, nan=-1))) + 1)]
        for start, stop in zip(starts, [*starts[1:], len(cells)]):
            if not np.isnan(cells[start]):
                colour = mixed(_INK, 0.97 * (1 - cells[start]))
                sketch.shape(
                    [x[start], x[stop], x[stop], x[start]],
                    [y[row], y[row], y[row + 1], y[row + 1]],
                    colour,
                    colour,
                )
    for series in heat.lines:
        sketch.line(frame.x(series.x), frame.y(series.y), 1.6, "white")
        sketch.line(frame.x(series.x), frame.y(series.y), 0.6, dashes=(4, 2))
    sketch.y_axis(frame, heat.y.label, room, grid=False)
    sketch.x_axis(frame, heat.x.label, room)
    left, edges = box.right + 8, np.linspace(box.bottom, box.top, 41)
    for at in range(40):
        colour = mixed(_INK, 0.97 * (1 - (at + 0.5) / 40))
        sketch.shape(
            [left, left + 7, left + 7, left],
            [edges[at], edges[at], edges[at + 1], edges[at + 1]],
            colour,
            colour,
        )
    for value, text in shades.ticks:
        sketch.text(left + 10, box.bottom - float(shades.share(value)) * box.height, text, "left")
    sketch.text(room.right - 6, (box.top + box.bottom) / 2, heat.legend, upright=True)


def draw_diagram(sketch: Sketch, room: Box, diagram: Diagram) -> None:
    frame = Frame(
        room, Scale(*diagram.x_limits, False, ()), Scale(*diagram.y_limits[::-1], False, ())
    )
    for shape in diagram.shapes:
        x, y = (
            frame.x([point[0] for point in shape.points]),
            frame.y([point[1] for point in shape.points]),
        )
        if shape.closed:
            sketch.shape(x, y, mixed(_INK, 1 - shape.shade) if shape.shade else "none", "black")
        else:
            sketch.line(x, y, 0.5, dashes=(2, 1.5) if shape.dashed else ())
        if shape.arrow:
            sketch.shape([x[-1] - 2, x[-1] + 2, x[-1]], [y[-1] - 4.5, y[-1] - 4.5, y[-1]], "black")
    unit = float(frame.x(1) - frame.x(0))
    texts = [
        label.text if isinstance(label.text, str) else sketch.style.number(label.text)
        for label in diagram.labels
    ]
    widest = max(
        (
            text_width(text, 1)
            for text, label in zip(texts, diagram.labels)
            if not isinstance(label.text, str)
        ),
        default=1,
    )
    size = min(_DIAGRAM_SIZE, unit * 0.56 / widest)
    for label, text in zip(diagram.labels, texts):
        text = shortened(text, _DIAGRAM_SIZE, label.room * unit) if label.room else text
        chosen = _DIAGRAM_SIZE if isinstance(label.text, str) else size
        sketch.text(
            float(frame.x(label.x)),
            float(frame.y(label.y)),
            text,
            label.align,
            label.face,
            chosen,
            backed=label.backed,
        )
