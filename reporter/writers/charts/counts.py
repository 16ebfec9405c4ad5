"""The rows of numbers under a plot's axis: at risk, and with them events and censored."""

from collections.abc import Sequence

import numpy as np

from reporter.document.figure import Plot, Series
from reporter.document.style import NumberStyle
from reporter.writers.charts.sketch import Box, Frame, Sketch
from reporter.writers.charts.svg import LINE, SIZE
from reporter.writers.fonts import shortened, text_width

_ABOVE = 0.4  # lines of space over each heading


def _blocks(rows: Sequence[Series]) -> dict[str, list[tuple[str, Series]]]:
    """By heading, the rows with their labels."""
    several = len({row.label for row in rows}) > 1
    blocks: dict[str, list[tuple[str, Series]]] = {}
    for row in rows:
        name = row.label if several else ""
        heading, label = (name, row.counted) if row.counted else ("Number at risk", name)
        blocks.setdefault(heading, []).append((label, row))
    return blocks


def height(plot: Plot) -> float:
    blocks = _blocks(plot.at_risk)
    return LINE * sum(_ABOVE + bool(heading) + len(rows) for heading, rows in blocks.items())


def _widest_number(plot: Plot, style: NumberStyle) -> float:
    counts = (count for row in plot.at_risk for count in row.y)
    return max((text_width(style.number(count), SIZE) for count in counts), default=0)


def labels_of(plot: Plot) -> list[tuple[str, str]]:
    """Each row's heading and label."""
    return [
        (heading, label) for heading, rows in _blocks(plot.at_risk).items() for label, _ in rows
    ]


def label_width(plot: Plot, most: float) -> float:
    return min(max((text_width(label, SIZE) for _, label in labels_of(plot)), default=0), most)


def overhang(plot: Plot, style: NumberStyle) -> float:
    """How far the numbers reach beyond the ends of the axis."""
    return _widest_number(plot, style) / 2


def draw(sketch: Sketch, frame: Frame, room: Box, plot: Plot, labelled: bool) -> None:
    y = frame.box.bottom + 26 - LINE * 0.7
    widest = _widest_number(plot, sketch.style)
    for heading, rows in _blocks(plot.at_risk).items():
        y += LINE * (_ABOVE + bool(heading))
        if heading and labelled:
            sketch.text(room.left, y, shortened(heading, SIZE, room.width), "left", "italic")
        for label, row in rows:
            y += LINE
            if label and labelled:
                width = frame.box.left - room.left - widest / 2 - 6
                sketch.text(room.left, y, shortened(label, SIZE, width), "left")
            _draw_row(sketch, frame, row, y, widest + 4)


def _draw_row(sketch: Sketch, frame: Frame, row: Series, y: float, pitch: float) -> None:
    free_from = 0.0
    for tick, _ in frame.x_scale.ticks:
        found, x = row.y[np.isclose(row.x, tick)], float(frame.x(tick))
        if x >= free_from:
            free_from = x + pitch
            if len(found):
                sketch.text(x, y, sketch.style.number(found[0]))
