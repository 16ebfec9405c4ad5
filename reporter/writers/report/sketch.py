"""Drawing in points from a figure's top left corner, and axes whose text we place ourselves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from reporter.document.figure import Axis, Floats
from reporter.document.style import NumberStyle
from reporter.writers.report.figures import SIZE
from reporter.writers.report.fonts import shortened, text_width

GRID = "#dcdcdc"


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Box":
        return Box(
            self.left + left, self.top + top, self.width - left - right, self.height - top - bottom
        )


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool
    ticks: Sequence[tuple[float, str]]

    def share(self, values: ArrayLike) -> Floats:
        """How far along the axis each value is, from 0 to 1."""
        numbers = np.asarray(values, float)
        if self.log:
            logs: Floats = np.log(np.where(numbers > 0, numbers, np.nan) / self.low)
            return logs / math.log(self.high / self.low)
        shares: Floats = (numbers - self.low) / (self.high - self.low)
        return shares

    @property
    def widest_tick(self) -> float:
        return max((text_width(text, SIZE) for _, text in self.ticks), default=0)


def scale_for(
    axis: Axis, values: Floats, most_ticks: int, style: NumberStyle, rounded: bool = True
) -> Scale:
    """`rounded` runs the axis out to round numbers; otherwise it ends with the data."""
    known = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    low, high = (float(known.min()), float(known.max())) if len(known) else (1.0, 1.0)
    if axis.log:
        return _log_scale(low, high, most_ticks, style)
    low, high = (
        found if given is None else given for found, given in zip((low, high), axis.limits)
    )
    if high - low < 1e-9 * max(abs(high), 1e-6):
        low, high = (
            low - (axis.limits[0] is None) * max(abs(low) * 0.01, 1),
            high + max(abs(high) * 0.01, 1),
        )
    if axis.ticks:
        return Scale(low, high, False, axis.ticks)
    whole = bool((known % 1 == 0).all()) or (not rounded and high - low >= 3)
    ticks = np.asarray(
        MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
    )
    step = ticks[1] - ticks[0]
    if rounded:
        low = float(ticks[ticks <= low + step * 1e-6].max()) if axis.limits[0] is None else low
        high = float(ticks[ticks >= high - step * 1e-6].min()) if axis.limits[1] is None else high
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    inside = ticks[(ticks >= low - step * 1e-6) & (ticks <= high + step * 1e-6)]
    return Scale(
        low,
        high,
        False,
        [
            (t, style.number(t, decimals, not axis.years) if abs(t) > step / 2 else "0")
            for t in inside
        ],
    )


def _log_scale(low: float, high: float, most_ticks: int, style: NumberStyle) -> Scale:
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    for multiples in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,)):
        candidates = [multiple * 10.0**power for power in powers for multiple in multiples]
        first = max(tick for tick in candidates if tick <= low * (1 + 1e-9))
        last = min(tick for tick in candidates if tick >= high * (1 - 1e-9) and tick > first)
        ticks = [tick for tick in candidates if first <= tick <= last]
        if len(ticks) <= most_ticks + 1:
            break
    shown = ticks[:: math.ceil(len(ticks) / (most_ticks + 1))]
    return Scale(first, last, True, [(tick, style.short(tick, 9, grouped=True)) for tick in shown])


@dataclass(frozen=True)
class Frame:
    """The rectangle of a plot, with its two scales."""

    box: Box
    x_scale: Scale
    y_scale: Scale

    def x(self, values: ArrayLike) -> Floats:
        return self.box.left + self.x_scale.share(values) * self.box.width

    def y(self, values: ArrayLike) -> Floats:
        return self.box.bottom - self.y_scale.share(values) * self.box.height


class Sketch:
    """Artists go straight on the canvas: matplotlib's own axes cost more than all the rest, and
    size their margins by fonts other than those that will set the text."""

    def __init__(self, canvas: Canvas, width: float, height: float, style: NumberStyle) -> None:
        self._canvas = canvas
        self._points = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + canvas.transFigure
        self._drawn = 0
        self.style = style

    def _next(self) -> dict[str, Any]:
        self._drawn += 1
        return {"transform": self._points, "zorder": self._drawn}

    def line(
        self, x: ArrayLike, y: ArrayLike, width: float = 0.6, colour: str = "black", **look: Any
    ) -> None:
        self._canvas.add_artist(
            Line2D(
                x, y, linewidth=width, color=colour, solid_capstyle="butt", **self._next(), **look
            )
        )

    def shape(self, x: ArrayLike, y: ArrayLike, fill: str, edge: str = "none", **look: Any) -> None:
        self._canvas.add_artist(
            Polygon(
                np.column_stack([x, y]),
                facecolor=fill,
                edgecolor=edge,
                linewidth=0.5,
                **self._next(),
                **look,
            )
        )

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: str = "center",
        face: str = "plain",
        size: float = SIZE,
        colour: str = "black",
        backed: bool = False,
        upright: bool = False,
    ) -> None:
        """(x, y) is on the text's middle line."""
        if backed:
            width = text_width(text, size, face == "bold") + 3
            left = x - {"left": 1.5, "center": width / 2, "right": width - 1.5}[align]
            self._canvas.add_artist(
                Rectangle((left, y - size / 2), width, size, facecolor="white", **self._next())
            )
        x, y = (x + size * 0.3, y) if upright else (x, y + size * 0.33)
        self._canvas.text(
            x,
            y,
            text,
            ha=align,
            va="baseline",
            size=size,
            color=colour,
            rotation=90 * upright,
            rotation_mode="anchor",
            weight="bold" if face == "bold" else "normal",
            style="italic" if face == "italic" else "normal",
            **self._next(),
        )

    def x_axis(self, frame: Frame, label: str, room: Box) -> None:
        box = frame.box
        self.line([box.left, box.right], [box.bottom] * 2)
        free_from = -math.inf
        for value, text in frame.x_scale.ticks:
            x, half = float(frame.x(value)), text_width(text, SIZE) / 2
            self.line([x, x], [box.bottom, box.bottom + 3])
            if x - half > free_from:
                self.text(min(x, room.right - half), box.bottom + 9, text)
                free_from = x + half + 3
        label = shortened(label, SIZE, room.width)
        self.text(
            min((box.left + box.right) / 2, room.right - text_width(label, SIZE) / 2),
            box.bottom + 21,
            label,
        )

    def y_axis(self, frame: Frame, label: str, room: Box, grid: bool = True) -> None:
        box = frame.box
        self.line([box.left] * 2, [box.top, box.bottom])
        for value, text in frame.y_scale.ticks:
            y = float(frame.y(value))
            if grid and y < box.bottom - 1:
                self.line([box.left, box.right], [y, y], 0.3, GRID)
            self.line([box.left - 3, box.left], [y, y])
            self.text(box.left - 5, y, text, "right")
        x = max(box.left - frame.y_scale.widest_tick - 15, room.left + 4)
        size = min(SIZE, SIZE * (box.height + 6) / max(text_width(label, SIZE), 1))
        self.text(x, (box.top + box.bottom) / 2, label, size=size, upright=True)
