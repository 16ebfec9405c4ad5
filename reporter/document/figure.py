"""A figure, as data and shapes that any writer could draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Point = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    ticks: Sequence[tuple[float, str]] = ()
    years: bool = False  # calendar years take no thousands separator


@dataclass(frozen=True)
class Series:
    """Series with the same `style` look alike; an empty label leaves one unnamed."""

    label: str
    x: Floats
    y: Floats
    kind: Literal["line", "marked", "points", "area", "bars"] = "line"  # areas and bars stack
    lower: Floats | None = None
    upper: Floats | None = None
    style: int | None = None


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    series: Sequence[Series]
    title: str = ""
    rule: float | None = None  # a level to mark, such as no difference
    at_risk: Sequence[Series] = ()  # numbers to print under the axis
    graded: bool = False  # the series are in order, so shade them from light to dark


@dataclass(frozen=True)
class Ranking:
    """One labelled point, with its limits, on each line."""

    x: Axis
    labels: Sequence[str]
    values: Floats
    lower: Floats
    upper: Floats
    title: str = ""
    rule: float | None = None


@dataclass(frozen=True)
class HeatMap:
    x: Axis
    y: Axis
    x_edges: Floats
    y_edges: Floats
    values: Floats  # rows follow y; shaded on a log scale
    legend: str
    lines: Sequence[Series] = ()
    title: str = ""


@dataclass(frozen=True)
class Shape:
    points: Sequence[Point]
    closed: bool = False
    shade: float = 0  # 0 is white and 1 black
    dashed: bool = False
    arrow: bool = False


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str | float  # a number is shown whole, in the layout's style
    align: Literal["left", "center", "right"] = "center"
    face: Literal["plain", "bold", "italic"] = "plain"
    backed: bool = False  # on white, to stand on a line
    room: float | None = None  # the width that it may take, in the diagram's units


@dataclass(frozen=True)
class Diagram:
    """y runs downwards. `height` is in points, since what a diagram holds is text."""

    x_limits: tuple[float, float]
    y_limits: tuple[float, float]
    height: float
    shapes: Sequence[Shape]
    labels: Sequence[Label]
    title: str = ""


Panel = Plot | Ranking | HeatMap | Diagram


@dataclass(frozen=True)
class Figure:
    id: str
    title: str
    panels: Sequence[Panel]
    note: str = ""
    safe: bool = False  # it shows only what may stay when counts are hidden
    raw: bool = False  # it shows the input itself
