"""A figure's text alternative, for a reader who cannot see it."""

from reporter.document.figure import Figure, HeatMap, Panel, Plot, Ranking
from reporter.domain.words import listed, sentences


def description(figure: Figure) -> str:
    if figure.alt:
        return figure.alt
    titles = [panel.title for panel in figure.panels if panel.title]
    return sentences(
        f"{figure.title.rstrip('.')}.",
        *dict.fromkeys(map(_of_panel, figure.panels)),
        f"The panels are: {listed(titles)}." if titles else "",
    )


def _of_panel(panel: Panel) -> str:
    if isinstance(panel, Plot):
        names = list(dict.fromkeys(series.label for series in panel.series if series.label))
        whose = f", for {listed(names, 12)}" if len(names) > 1 else ""
        return f"A chart of “{panel.y.label}” against “{panel.x.label}”{whose}."
    if isinstance(panel, Ranking):
        names = [name for name in panel.terms or panel.labels if name]
        return f"A point on a scale of “{panel.x.label}” for each of {listed(names, 12)}."
    if isinstance(panel, HeatMap):
        return f"“{panel.legend}”, shaded by “{panel.x.label}” and “{panel.y.label}”."
    return "A diagram."
