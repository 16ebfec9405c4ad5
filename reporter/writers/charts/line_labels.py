"""Naming lines where they are drawn, with no two names on top of each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reporter.document.figure import Floats, Plot, Series
from reporter.writers.charts.sketch import Frame, Sketch
from reporter.writers.charts.svg import SIZE
from reporter.writers.fonts import text_width


class _End(NamedTuple):
    level: float
    across: float
    label: str
    colour: str


def _columns(ends: list[_End]) -> list[list[_End]]:
    """Names that overlap from side to side, each set from top to bottom."""
    columns: list[list[_End]] = []
    reach = -np.inf
    for end in sorted(ends, key=lambda end: end.across):
        if end.across > reach:
            columns.append([])
        columns[-1].append(end)
        reach = max(reach, end.across + text_width(end.label, SIZE) + 3)
    return [sorted(column, key=lambda end: end.level) for column in columns]


def at_ends(sketch: Sketch, frame: Frame, lines: Sequence[tuple[Series, Floats, str]]) -> None:
    """Each name at its line's end; names that would collide are moved apart, and led back by a
    line."""
    ends: list[_End] = []
    for series, heights, colour in lines:
        across, levels = frame.x(series.x), frame.y(heights)
        known = np.flatnonzero(~np.isnan(levels))
        if series.label and len(known):
            last = known[-1]
            ends.append(_End(float(levels[last]), float(across[last]), series.label, colour))
    farthest = max((end.across for end in ends), default=0)
    for column in _columns(ends):
        pitch = min(SIZE + 0.6, (frame.box.height + 6) / len(column))
        wanted = [end.level for end in column]
        for end, y in zip(column, _apart(wanted, pitch, frame.box.top - 1, frame.box.bottom - 3)):
            # A name that would lie on the ends of longer lines goes beyond them.
            x = farthest if end.across + text_width(end.label, SIZE) > farthest else end.across
            if abs(y - end.level) > 2.5 or x > end.across + 2.5:
                sketch.line([end.across + 1, x + 5], [end.level, y], 0.3, "#777777")
            size, on_grid = min(SIZE, pitch), x + 6 < frame.box.right
            sketch.text(x + 6, y, end.label, "left", size=size, colour=end.colour, backed=on_grid)


def where_clear(sketch: Sketch, frame: Frame, plot: Plot) -> None:
    """A family of curves often meets at its ends, so each name stands on its curve, where the
    other curves and names are farthest away."""
    size = SIZE * 0.85
    xs = np.linspace(frame.box.left, frame.box.right, 61)
    heights = np.array(
        [np.interp(xs, frame.x(s.x), frame.y(s.y), left=np.nan, right=np.nan) for s in plot.series]
    )
    taken: list[tuple[float, float, float]] = []
    for at, series in enumerate(plot.series):
        half = text_width(series.label, size) / 2 + 2
        near = np.abs(xs[:, None] - xs) <= half
        others = np.delete(heights, at, axis=0)
        gaps = np.nan_to_num(np.abs(others[:, None, :] - heights[at][:, None]), nan=np.inf)
        room = np.minimum(np.where(near, gaps, np.inf).min(axis=(0, 2), initial=np.inf), size * 1.5)
        for x, y, other_half in taken:
            room[(np.abs(xs - x) < half + other_half) & (np.abs(heights[at] - y) < size + 0.5)] = -1
        inside = (
            (xs - half > frame.box.left)
            & (xs + half < frame.box.right + 6)
            & (heights[at] < frame.box.bottom - size / 2)
        )
        best = int(np.where(inside, room, -2).argmax())
        if inside[best] and room[best] >= 0:
            taken.append((xs[best], heights[at, best], half))
            sketch.text(xs[best], heights[at, best], series.label, size=size, backed=True)


def _apart(wanted: list[float], pitch: float, top: float, bottom: float) -> list[float]:
    """The nearest positions that are at least `pitch` apart."""
    clusters: list[list[float]] = []
    for at, y in enumerate(wanted):
        clusters.append([y - at * pitch])
        while len(clusters) > 1 and np.mean(clusters[-2]) > np.mean(clusters[-1]):
            last = clusters.pop()
            clusters[-1] += last
    lowest = bottom - (len(wanted) - 1) * pitch
    shifted = [
        min(max(float(np.mean(cluster)), top), lowest) for cluster in clusters for _ in cluster
    ]
    return [y + at * pitch for at, y in enumerate(shifted)]
