"""Heat maps and diagrams."""

import numpy as np

from reporter.document.figure import Axis, Diagram, Floats, HeatMap
from reporter.writers.charts.sketch import Box, Frame, Scale, Sketch, scale_for
from reporter.writers.charts.svg import INK, mixed
from reporter.writers.fonts import shortened, text_width

_DIAGRAM_SIZE = 7.2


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
                colour = mixed(INK, 0.97 * (1 - cells[start]))
                sketch.rectangle(x[start], y[row], x[stop], y[row + 1], colour, colour)
    for series in heat.lines:
        sketch.line(frame.x(series.x), frame.y(series.y), 1.6, "white")
        sketch.line(frame.x(series.x), frame.y(series.y), 0.6, dashes=(4, 2))
    sketch.y_axis(frame, heat.y.label, room, grid=False)
    sketch.x_axis(frame, heat.x.label, room)
    left, edges = box.right + 8, np.linspace(box.bottom, box.top, 41)
    for at in range(40):
        colour = mixed(INK, 0.97 * (1 - (at + 0.5) / 40))
        sketch.rectangle(left, edges[at], left + 7, edges[at + 1], colour, colour)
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
            sketch.shape(x, y, mixed(INK, 1 - shape.shade) if shape.shade else "none", "black")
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
