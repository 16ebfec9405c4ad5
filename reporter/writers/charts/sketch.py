"""Scales with round ticks, and the axes that show them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reporter.document.figure import Axis, Floats
from reporter.document.style import NumberStyle
from reporter.writers.charts.svg import SIZE, Canvas
from reporter.writers.fonts import shortened, text_width

_LONGEST_TICK = 44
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
        scale = _log_scale(low, high, most_ticks, style)
        inside = [tick for tick in scale.ticks if low <= tick[0] <= high]
        return Scale(low, high, True, inside) if axis.tight and len(inside) > 1 else scale
    rounded = rounded and not axis.tight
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
    least = max((high - low) / most_ticks, whole)
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(
        unit * multiple for multiple in (1, 2, 5, 10) if unit * multiple >= least * (1 - 1e-9)
    )
    ticks = step * np.arange(math.floor(low / step) - 1, math.ceil(high / step) + 2)
    if rounded:
        low = float(ticks[ticks <= low + step * 1e-6].max()) if axis.limits[0] is None else low
        high = float(ticks[ticks >= high - step * 1e-6].min()) if axis.limits[1] is None else high
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    shown = ticks[(ticks >= low - step * 1e-6) & (ticks <= high + step * 1e-6)]
    return Scale(
        low,
        high,
        False,
        [
            (t, style.number(t, decimals, not axis.years) if abs(t) > step / 2 else "0")
            for t in shown
        ],
    )


def _log_scale(low: float, high: float, most_ticks: int, style: NumberStyle) -> Scale:
    def spanning(*multiples: float) -> list[float]:
        powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
        candidates = [multiple * 10.0**power for power in powers for multiple in multiples]
        first = max(tick for tick in candidates if tick <= low * (1 + 1e-9))
        last = min(tick for tick in candidates if tick >= high * (1 - 1e-9) and tick > first)
        return [tick for tick in candidates if first <= tick <= last]

    ends = ticks = spanning(1, 1.5, 2, 3, 5, 7)
    if len(ticks) > most_ticks + 1:
        ends = ticks = spanning(1, 2, 5)
    for multiples in ((1, 3), (1,)):
        fewer = [tick for tick in spanning(*multiples) if ends[0] <= tick <= ends[-1]]
        if len(ticks) > most_ticks + 1 and len(fewer) > 1:
            ticks = fewer
    shown = ticks[:: math.ceil(len(ticks) / (most_ticks + 1))]
    return Scale(ends[0], ends[-1], True, [(t, style.short(t, 9, grouped=True)) for t in shown])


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


class Sketch(Canvas):
    """A canvas that can draw axes."""

    def __init__(self, width: float, height: float, style: NumberStyle) -> None:
        super().__init__(width, height)
        self.style = style

    def x_axis(self, frame: Frame, label: str, room: Box) -> None:
        box = frame.box
        self.line([box.left, box.right], [box.bottom] * 2)
        free_from = -math.inf
        pitch = box.width / max(len(frame.x_scale.ticks), 1)
        for value, label_text in frame.x_scale.ticks:
            # Short labels that crowd are thinned; long ones would not be guessed, so are cut.
            is_long = text_width(label_text, SIZE) > _LONGEST_TICK
            text = shortened(label_text, SIZE, pitch * 0.9) if is_long else label_text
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
        levels = [(float(frame.y(value)), text) for value, text in frame.y_scale.ticks]
        for y, _ in levels if grid else ():
            self.line([box.left, box.right], [y, y], 0.3, GRID)
        self.line([box.left] * 2, [box.top, box.bottom])
        for y, text in levels:
            self.line([box.left - 3, box.left], [y, y])
            self.text(box.left - 5, y, text, "right")
        x = max(box.left - frame.y_scale.widest_tick - 15, room.left + 4)
        size = min(SIZE, SIZE * (box.height + 6) / max(text_width(label, SIZE), 1))
        if label:
            self.text(x, (box.top + box.bottom) / 2, label, size=size, upright=True)
