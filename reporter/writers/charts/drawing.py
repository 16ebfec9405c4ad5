"""A figure as SVG: its panels and its legend."""

from dataclasses import replace

from markupsafe import Markup

from reporter.document.figure import Diagram, HeatMap, Plot
from reporter.document.style import NumberStyle
from reporter.writers.charts import panels, plots, rankings
from reporter.writers.charts.arrangement import KEY_WIDTH, PANEL_GAP, Arrangement
from reporter.writers.charts.description import description
from reporter.writers.charts.sketch import Box, Sketch
from reporter.writers.charts.svg import LINE, SIZE
from reporter.writers.fonts import FAMILIES, shortened, text_width


def draw(shown: Arrangement, style: NumberStyle, families: str = FAMILIES) -> Markup:
    sketch = Sketch(shown.width, shown.drawing_height, replace(style, leading_zero=True))
    _draw_panels(sketch, shown)
    _draw_legend(sketch, shown)
    return sketch.svg(description(shown.figure), families)


def _draw_panels(sketch: Sketch, shown: Arrangement) -> None:
    titled = any(panel.title for panel in shown.figure.panels)
    shared = plots.shared_ranges(shown.figure.panels)
    for at, panel in enumerate(shown.figure.panels):
        row, column = divmod(at, shown.across)
        top = sum(shown.row_heights[:row]) + 8 * row + shown.legend_height * shown.legend_above
        left = shown.shared_labels + column * (shown.panel_width + PANEL_GAP)
        if panel.title:
            title = shortened(panel.title, SIZE * 1.12, shown.panel_width)
            sketch.text(left + shown.panel_width / 2, top + 5, title, face="bold")
        box = Box(left, top + 13 * titled, shown.panel_width, shown.row_heights[row] - 13 * titled)
        if isinstance(panel, Plot):
            plots.draw_plot(sketch, box, panel, shown, shared[panel.y.label], not column)
        elif isinstance(panel, Diagram):
            panels.draw_diagram(sketch, box, panel)
        elif isinstance(panel, HeatMap):
            panels.draw_heat_map(sketch, box, panel, shared[panel.legend])
        elif shown.shared_labels:
            labels = 0 if column else shown.shared_labels
            rankings.draw(sketch, box.inset(-labels, 0, 0, 0), panel, shared[panel.x.label], labels)
        else:
            labels = rankings.label_width(panel, box.width * 0.42)
            rankings.draw(sketch, box, panel, shared[panel.x.label], labels)


def _draw_legend(sketch: Sketch, shown: Arrangement) -> None:
    owners = {
        series.label: (panel, series)
        for panel in shown.figure.panels
        if isinstance(panel, Plot)
        for series in panel.series
    }
    bottom = shown.legend_height - 4 if shown.legend_above else shown.drawing_height
    y = bottom - (len(shown.legend) - 0.5) * (LINE + 1)
    for line in shown.legend:
        widths = [KEY_WIDTH + text_width(text, SIZE) + 12 for _, text in line]
        x = (shown.width - sum(widths) + 12) / 2
        for (name, text), width in zip(line, widths):
            plots.draw_key(sketch, x, y, *owners[name], shown.names)
            sketch.text(x + KEY_WIDTH, y, text, "left")
            x += width
        y += LINE + 1
