"""A figure as SVG. Its text stays text, so the page's fonts set it, in any script."""

import io
import re
import warnings
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Canvas

from reporter.document.figure import Diagram, HeatMap, Plot
from reporter.writers.report import panels, plots
from reporter.writers.report.figures import KEY_WIDTH, LINE, PANEL_GAP, SIZE, SetFigure
from reporter.writers.report.fonts import FAMILIES, shortened, text_width
from reporter.writers.report.sketch import Box, Sketch

_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.family": "STIXGeneral",
    "font.size": SIZE,
    "text.parse_math": False,
    "axes.linewidth": 0.6,
    "hatch.linewidth": 0.4,
}


def draw(shown: SetFigure) -> Markup:
    width, height = shown.width, shown.drawing_height
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({**_SETTINGS, "svg.hashsalt": shown.id})
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas((width / 72, height / 72), dpi=72, frameon=False)
        sketch = Sketch(canvas, width, height, shown.page.layout.style)
        _draw_panels(sketch, shown)
        _draw_legend(sketch, shown)
        text = io.StringIO()
        FigureCanvasSVG(canvas).print_svg(
            text, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )  # type: ignore[no-untyped-call]
    svg = text.getvalue()
    svg = re.sub(r'<g id="[^"]*">', "<g>", svg[svg.index("<svg") :])
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.S)
    return Markup(re.sub(r'(<[^<>]*?) style="([^"]*)"', _as_attributes, svg))


def _as_attributes(match: re.Match[str]) -> str:
    """Within HTML, WeasyPrint takes an SVG style for the page's CSS, and complains of it."""
    pairs = (
        part.split(": ", 1) for part in match[2].replace("'STIXGeneral'", FAMILIES).split("; ")
    )
    return match[1] + "".join(f' {name}="{value}"' for name, value in pairs)


def _draw_panels(sketch: Sketch, shown: SetFigure) -> None:
    titled = any(panel.title for panel in shown.figure.panels)
    shared = plots.shared_ranges(shown.figure.panels)
    for at, panel in enumerate(shown.figure.panels):
        row, column = divmod(at, shown.across)
        top = sum(shown.row_heights[:row]) + 8 * row
        left = column * (shown.panel_width + PANEL_GAP)
        if panel.title:
            title = shortened(panel.title, SIZE * 1.12, shown.panel_width)
            sketch.text(left + shown.panel_width / 2, top + 5, title, face="bold")
        box = Box(left, top + 13 * titled, shown.panel_width, shown.row_heights[row] - 13 * titled)
        if isinstance(panel, Plot):
            plots.draw_plot(sketch, box, panel, shown.names, shown.labels_directly, shared)
        elif isinstance(panel, Diagram):
            panels.draw_diagram(sketch, box, panel)
        elif isinstance(panel, HeatMap):
            panels.draw_heat_map(sketch, box, panel, shared[panel.legend])
        else:
            panels.draw_ranking(sketch, box, panel, shared[panel.x.label])


def _draw_legend(sketch: Sketch, shown: SetFigure) -> None:
    owners = {
        series.label: (panel, series)
        for panel in shown.figure.panels
        if isinstance(panel, Plot)
        for series in panel.series
    }
    y = shown.drawing_height - (len(shown.legend) - 0.5) * (LINE + 1)
    for line in shown.legend:
        widths = [KEY_WIDTH + text_width(text, SIZE) + 12 for _, text in line]
        x = (shown.width - sum(widths) + 12) / 2
        for (name, text), width in zip(line, widths):
            plots.draw_key(sketch, x, y, *owners[name], shown.names)
            sketch.text(x + KEY_WIDTH, y, text, "left")
            x += width
        y += LINE + 1
