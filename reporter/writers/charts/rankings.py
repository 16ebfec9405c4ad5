"""Labelled points with their limits, one on each line: groups in order, and forest plots."""

from typing import NamedTuple

import numpy as np

from reporter.document.figure import Floats, Ranking
from reporter.document.style import NumberStyle
from reporter.writers.charts.sketch import GRID, Box, Frame, Scale, Sketch, scale_for
from reporter.writers.charts.svg import INK, SIZE
from reporter.writers.fonts import shortened, text_width

_INDENT = 7.0
_FARTHEST_LIMIT = 20  # times the outermost estimate; a ratio's limit beyond it ends in an arrow


class Line(NamedTuple):
    label: str
    at: int | None  # among the ranking's values; None for a heading alone
    is_heading: bool = False


def lines_of(ranking: Ranking) -> list[Line]:
    lines = []
    terms = ranking.terms or [""] * len(ranking.labels)
    for at, (label, term) in enumerate(zip(ranking.labels, terms)):
        if term and label in ("", term):
            lines.append(Line(term, at, is_heading=True))
            continue
        if term and (at == 0 or term != terms[at - 1]):
            lines.append(Line(term, None, is_heading=True))
        lines.append(Line(label, at))
    return lines


def label_width(ranking: Ranking, most: float) -> float:
    widths = (text_width(line.label, SIZE, line.is_heading) for line in lines_of(ranking))
    return min(max(widths, default=0) + (_INDENT if ranking.terms else 0), most) + 8


def extent(ranking: Ranking) -> Floats:
    """The values that the axis must hold."""
    held = np.append(ranking.values, [] if ranking.rule is None else [ranking.rule])
    limits = np.append(ranking.lower, ranking.upper)
    positive = held[np.isfinite(held) & (held > 0)]
    if ranking.x.log and len(positive):
        low, high = positive.min() / _FARTHEST_LIMIT, positive.max() * _FARTHEST_LIMIT
        limits = limits[(limits >= low) & (limits <= high)]
    return np.append(held, limits)


def draw(sketch: Sketch, room: Box, ranking: Ranking, values: Floats, labels: float) -> None:
    """`labels` is the width for them; it is 0 where a panel to the left has them."""
    lines, figures = lines_of(ranking), _figures(ranking, sketch.style)
    beside = max((text_width(text, SIZE) for text in figures), default=0)
    box = room.inset(labels + 4, 2, beside + 10, 27)
    x_scale = scale_for(ranking.x, values, max(min(int(box.width / 24), 12), 3), sketch.style)
    frame = Frame(box, x_scale, Scale(len(lines) - 0.3, -0.7, False, ()))
    for tick, _ in x_scale.ticks:
        sketch.line(frame.x([tick] * 2), [box.top, box.bottom], 0.3, GRID)
    if ranking.rule is not None:
        sketch.line(frame.x([ranking.rule] * 2), [box.top, box.bottom], 0.6, dashes=(3, 2))
    levels = frame.y(np.arange(len(lines)))
    for line, y in zip(lines, levels):
        if labels and ranking.terms:
            indent, face = (0, "bold") if line.is_heading else (_INDENT, "plain")
            text = shortened(line.label, SIZE, labels - indent - 7.9)
            sketch.text(room.left + indent, y, text, "left", face)
        elif labels:
            sketch.text(box.left - 6, y, shortened(line.label, SIZE, labels - 7.9), "right")
        if line.at is not None and figures:
            sketch.text(box.right + 9, y, figures[line.at], "left")
    _draw_estimates(sketch, frame, ranking, levels[[line.at is not None for line in lines]])
    sketch.x_axis(frame, ranking.x.label, room)


def _draw_estimates(sketch: Sketch, frame: Frame, ranking: Ranking, y: Floats) -> None:
    scale = frame.x_scale
    lower, upper, x = (
        frame.x(np.clip(values, scale.low, scale.high))
        for values in (ranking.lower, ranking.upper, ranking.values)
    )
    ends = np.column_stack([lower, upper, np.full(len(y), np.nan)])
    sketch.line(ends.ravel(), np.repeat(y, 3), 0.8, INK)
    slack = (scale.high - scale.low) * 1e-9
    for edge, inwards, cut in (
        (frame.box.left, 4, ranking.lower < scale.low - slack),
        (frame.box.right, -4, ranking.upper > scale.high + slack),
    ):
        for level in y[cut]:
            sketch.shape([edge, *[edge + inwards] * 2], [level, level - 1.9, level + 1.9], INK, INK)
    on_axis = np.isclose(x, frame.x(ranking.values))
    sketch.markers(x[on_axis], y[on_axis], INK, radius=1.8)
    references = list(ranking.references)
    sketch.markers(x[references], y[references], "white", radius=1.15)


def _figures(ranking: Ranking, style: NumberStyle) -> list[str]:
    if ranking.decimals is None:
        return []
    texts = []
    for at, estimate in enumerate(zip(ranking.values, ranking.lower, ranking.upper)):
        value, lower, upper = (style.number(float(part), ranking.decimals) for part in estimate)
        if at in ranking.references:
            texts.append("reference")
        elif np.isnan(estimate).any():
            texts.append(value)
        else:
            texts.append(f"{value} ({lower} to {'∞' if np.isinf(estimate[2]) else upper})")
    return texts
