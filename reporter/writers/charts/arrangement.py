"""How a figure's panels and legend are arranged in a given width, and how tall that is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reporter.document.figure import Diagram, Figure, HeatMap, Panel, Plot, Ranking
from reporter.document.roles import Role
from reporter.writers.charts import counts, rankings
from reporter.writers.charts.svg import LINE, SIZE
from reporter.writers.fonts import shortened, text_width

PANEL_GAP = 14.0
KEY_WIDTH = 24.0  # of a legend's sample of a line, with the space after it
_AXIS_NAME = 14.0  # the width that an upright axis's name takes
_WIDEST_PLOT, _WIDEST_MAIN_PLOT = 380.0, 440.0


def names_of(panel: Panel) -> list[str]:
    return (
        list(dict.fromkeys(s.label for s in panel.series if s.label))
        if isinstance(panel, Plot)
        else []
    )


def _end_together(plot: Plot) -> bool:
    """A name at the end of a much shorter line would lie on the others."""
    drawn = [one.x[np.isfinite(one.y)] for one in plot.series if one.label]
    drawn = [x for x in drawn if len(x)]
    if not drawn:
        return True
    first, ends = min(x[0] for x in drawn), [x[-1] for x in drawn]
    return bool(min(ends) - first >= 0.9 * (max(ends) - first))


@dataclass(frozen=True)
class Arrangement:
    figure: Figure
    room: float
    stretch: float = 1  # of the plots' usual height, to fill a page or to fit it

    @property
    def fits_half(self) -> bool:
        panel = self.figure.panels[0]
        simple = isinstance(panel, Plot) and len(names_of(panel)) <= 6 and len(panel.at_risk) <= 1
        return len(self.figure.panels) == 1 and simple and self.figure.role is not Role.MAIN

    @property
    def width(self) -> float:
        lone_plot = len(self.figure.panels) == 1 and isinstance(self.figure.panels[0], Plot)
        widest = _WIDEST_MAIN_PLOT if self.figure.role is Role.MAIN else _WIDEST_PLOT
        return min(self.room, widest) if lone_plot else self.room

    @property
    def across(self) -> int:
        count = len(self.figure.panels)
        return (
            1 if isinstance(self.figure.panels[0], Diagram) else 2 if count == 4 else min(count, 3)
        )

    @cached_property
    def shared_labels(self) -> float:
        """The width of the labels that panels side by side have in common, if they do."""
        first, *others = self.figure.panels
        if isinstance(first, Plot) and others:
            alike = all(
                isinstance(other, Plot)
                and other.y.label == first.y.label
                and counts.labels_of(other) == counts.labels_of(first)
                for other in others
            )
            return max(counts.label_width(first, self.width * 0.2), _AXIS_NAME) if alike else 0
        if not isinstance(first, Ranking) or not all(
            isinstance(other, Ranking) and rankings.lines_of(other) == rankings.lines_of(first)
            for other in others
        ):
            return 0
        return rankings.label_width(first, self.width * (0.27 if others else 0.42))

    @property
    def panel_width(self) -> float:
        return (self.width - self.shared_labels - PANEL_GAP * (self.across - 1)) / self.across

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for panel in self.figure.panels for name in names_of(panel)))

    @property
    def labels_directly(self) -> bool:
        """Names stand at the lines' ends where they take little of the width; else in a legend."""
        plots = [panel for panel in self.figure.panels if isinstance(panel, Plot)]
        if any(plot.graded for plot in plots):
            return True
        kinds = {series.kind for plot in plots for series in plot.series if series.label}
        if kinds & {"bars", "points"} or not all(map(_end_together, plots)):
            return False
        widest = max((text_width(name, SIZE) for name in self.names), default=0)
        return widest <= self.panel_width * 0.23 and self.across < 3

    @cached_property
    def legend(self) -> list[list[tuple[str, str]]]:
        """Lines of names, each with the text that stands for it."""
        if self.labels_directly or len(self.names) < 2:
            return []
        lines: list[list[tuple[str, str]]] = [[]]
        used = 0.0
        for name in self.names:
            text = shortened(name, SIZE, self.width - KEY_WIDTH - 12)
            need = KEY_WIDTH + text_width(text, SIZE) + 12
            if lines[-1] and used + need > self.width:
                lines.append([])
                used = 0
            lines[-1].append((name, text))
            used += need
        return lines

    def panel_height(self, panel: Panel) -> float:
        title = 13.0 if any(other.title for other in self.figure.panels) else 0
        if isinstance(panel, Diagram):
            return panel.height + title
        if isinstance(panel, Ranking):
            pitch = np.interp(self.stretch, (0.5, 0.8, 1.2), (SIZE, 9.2, 12.2))
            return len(rankings.lines_of(panel)) * float(pitch) + 34 + title
        is_main = self.figure.role is Role.MAIN
        least = 150 if is_main and len(self.figure.panels) == self.across else 112
        most = 200 if is_main or isinstance(panel, HeatMap) else 165
        plot = min(max(self.panel_width * 0.6, least), most) * self.stretch
        return plot + 32 + title + (counts.height(panel) if isinstance(panel, Plot) else 0)

    @cached_property
    def row_heights(self) -> list[float]:
        panels = self.figure.panels
        rows = range(math.ceil(len(panels) / self.across))
        return [
            max(map(self.panel_height, panels[row * self.across : (row + 1) * self.across]))
            for row in rows
        ]

    @property
    def legend_height(self) -> float:
        return (len(self.legend) * (LINE + 1) + 4) * bool(self.legend)

    @property
    def legend_above(self) -> bool:
        """Rows of numbers would part it from the lines."""
        return any(isinstance(panel, Plot) and panel.at_risk for panel in self.figure.panels)

    @property
    def drawing_height(self) -> float:
        rows = self.row_heights
        return sum(rows) + 8 * (len(rows) - 1) + self.legend_height
