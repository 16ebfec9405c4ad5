"""A figure, as data and shapes that any writer could draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from reporter.document.roles import Role

Floats = NDArray[np.float64]
Point = tuple[float, float]
# Areas and bars stack. Steps hold each y, and its limits, until the next x.
SeriesKind = Literal["line", "marked", "points", "area", "bars", "steps"]


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    ticks: Sequence[tuple[float, str]] = ()
    years: bool = False  # calendar years take no thousands separator
    tight: bool = False  # it ends where the data do, not at a round number


@dataclass(frozen=True)
class Series:
    """Series with the same `style` look alike; an empty label leaves one unnamed."""

    label: str
    x: Floats
    y: Floats
    kind: SeriesKind = "line"
    lower: Floats | None = None
    upper: Floats | None = None
    style: int | None = None
    marks: Floats | None = None  # the x of each censoring mark
    projected_from: float | None = None  # the x beyond which the line is dashed
    counted: str = ""  # in a row under the axis: "At risk", "Events" or "Censored"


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
    # For a forest plot:
    terms: Sequence[str] = ()  # for each line, the heading that it stands under
    references: Sequence[int] = ()  # the lines with which the others are compared
    decimals: int | None = None  # with which to print the figures beside the lines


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
    role: Role = Role.SUPPORT
    full_only: bool = False
    alt: str = ""  # what it shows, for a reader who cannot see it
