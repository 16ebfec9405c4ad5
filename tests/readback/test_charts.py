"""What is drawn, measured against the chart's own axes, is what was found."""

import io
from itertools import zip_longest

import numpy as np
import pdfplumber
import pytest

from reporter.document.figure import Axis, Plot, Ranking
from tests.readback.drawings import NEAR, Drawing, Text
from tests.readback.outputs import (
    PRINTED_DAILY,
    SCALES,
    limited_results,
    numbers_in,
    parsed,
    printed_exhibits,
    saved,
)
from tests.support import EXAMPLES, report_of, run, slow_but


def frames(drawing):
    """Each axis across the page, with the upright one that stands on its left end, if any."""
    upright = drawing.rulers(upright=True)
    for across in drawing.rulers(upright=False):
        corner = (across.start, across.level)
        meeting = (up for up in upright if np.allclose((up.level, up.end), corner, atol=NEAR))
        yield across, next(meeting, None)


def heights(plot):
    """Each series with the heights that must be drawn. Areas and bars stand on those before."""
    above = below = 0
    for series in plot.series:
        if series.kind in ("area", "bars"):
            y = np.nan_to_num(series.y)
            top = np.where(y >= 0, above, below) + y
            above, below = above + np.maximum(y, 0), below + np.minimum(y, 0)
            yield series, np.where(np.abs(y) > 0.002 * np.abs(top).max(), top, np.nan), True
        else:
            yield series, series.y, True
            for limit in (series.lower, series.upper):
                if limit is not None:
                    yield series, np.where(np.isnan(series.y), np.nan, limit), False


def plot_faults(drawing, plot, across, up):
    if up is None:
        return ["no upright axis"]
    for ruler, axis, sign in ((across, plot.x, 1), (up, plot.y, -1)):
        if not axis.ticks and np.diff(ruler.place([1, 2], axis)) * sign < 0:
            return [f"{axis.label} runs backwards"]
    faults, measured = [], 0
    for series, values, must_fit in heights(plot):
        x, y = across.place(series.x, plot.x), up.place(values, plot.y)
        inside = across.holds(x) & up.holds(y)
        measured += inside.sum()
        if must_fit and plot.y.limits[1] is None and inside.sum() < np.isfinite(x + y).sum() / 2:
            faults.append(f"{series.label} lies outside the axes")
        is_on = drawing.steps_through if series.kind == "steps" else drawing.has
        # A step holds its height until the next one.
        until = np.append(x[1:], x[-1:]) if series.kind == "steps" else x
        faults += [
            f"{series.label} lacks ({series.x[at]:g}, {values[at]:g})"
            for at in np.flatnonzero(inside)
            if not all(is_on(one, y[at]) for one in {x[at], min(until[at], across.end)})
        ]
        if must_fit:
            faults += mark_faults(drawing, plot, series, across, up)
            faults += projection_faults(drawing, series, x, np.where(inside, y, np.nan))
    if plot.series and not measured:
        return ["no point can be measured"]
    return faults + at_risk_faults(drawing, plot, across)


def mark_faults(drawing, plot, series, across, up):
    """Every censored patient has a tick on the curve, unless there is one for each two points."""
    marks = sum(len(set(one.marks)) for one in plot.series if one.marks is not None)
    if series.marks is None or marks > (across.end - across.start) / 2:
        return []
    levels = [series.y[series.x <= time][-1] for time in series.marks]
    places = zip(series.marks, across.place(series.marks, plot.x), up.place(levels, plot.y))
    return [
        f"{series.label} has no tick at {time:g}"
        for time, x, y in places
        if across.holds(x) and not drawing.ticks.has(x, y)
    ]


def projection_faults(drawing, series, x, y):
    if series.projected_from is None:
        return []
    dashed = Drawing(drawing.dashed, [])
    solid = Drawing([stroke for stroke in drawing.strokes if stroke not in drawing.dashed], [])
    return [
        f"{series.label} has the wrong kind of line at {time:g}"
        for time, *place in zip(series.x, x, y)
        if time != series.projected_from
        and np.isfinite(place).all()
        and not (dashed if time > series.projected_from else solid).has(*place)
    ]


def at_risk_faults(drawing, plot, across):
    """The rows of numbers under the axis's own labels: at risk, events and censored."""
    rows = {}
    for text in drawing.texts:
        if text.y > across.level + 26 and across.holds(text.x) and numbers_in(text.words):
            rows.setdefault(round(text.y), []).append(text)
    if len(rows) < len(plot.at_risk):
        return ["numbers at risk are missing"]
    unlabelled = [
        f"the row of {series.counted} has no name"
        for series, level in zip(plot.at_risk, sorted(rows))
        if series.counted
        and not any(
            round(text.y) == level and series.counted.startswith(text.words.partition("…")[0])
            for text in drawing.texts
        )
    ]
    return unlabelled + [
        f"{text.words} at risk in {series.label}"
        for series, level in zip(plot.at_risk, sorted(rows))
        for text in rows[level]
        if not any(
            numbers_in(text.words)[0].shows(count)
            for count in series.y[np.abs(across.place(series.x, plot.x) - text.x) < 1]
        )
    ]


def ranking_faults(drawing, ranking, across):
    faults = []
    labels = [label or term for label, term in zip_longest(ranking.labels, ranking.terms)]
    for label, *three in zip(labels, ranking.values, ranking.lower, ranking.upper):
        places = across.place(three, ranking.x)
        levels = [text.y for text in drawing.texts if label.startswith(text.words.rstrip("… "))]
        if not any(all(drawing.has(x, y) for x in places[across.holds(places)]) for y in levels):
            faults.append(f"{label} lacks {three}")
    return faults


def assert_drawn(drawing, figure):
    found = list(frames(drawing))
    panels = [panel for panel in figure.panels if hasattr(panel, "x")]
    assert len(found) >= len(panels), f"{figure.id}: an axis cannot be read"
    for panel, (across, up) in zip(panels, found):
        if isinstance(panel, Plot):
            assert not plot_faults(drawing, panel, across, up), figure.id
        elif isinstance(panel, Ranking):
            assert not ranking_faults(drawing, panel, across), figure.id


@pytest.mark.parametrize("name", slow_but(PRINTED_DAILY, EXAMPLES))
def test_every_point_and_limit_is_drawn_where_the_axes_say(name):
    for figure, (svg, *_) in printed_exhibits(name, "svg"):
        assert_drawn(Drawing.of_svg(svg), figure)


def test_the_examples_have_every_kind_of_line_that_is_read_here():
    figures = [figure for name in EXAMPLES for figure, _ in printed_exhibits(name, "svg")]
    panels = [panel for figure in figures for panel in figure.panels]
    lines = [series for panel in panels if isinstance(panel, Plot) for series in panel.series]
    assert any(series.kind == "steps" and len(series.marks) for series in lines)
    assert any(series.projected_from is not None for series in lines)
    assert any(row.counted for panel in panels for row in getattr(panel, "at_risk", ()))
    assert any(panel.terms for panel in panels if isinstance(panel, Ranking))


def test_most_examples_have_charts_that_are_read_here():
    assert sum(bool(printed_exhibits(name, "svg")) for name in EXAMPLES) > len(EXAMPLES) / 2


def drawn_estimates(panel):
    """Each label with its estimates and their limits."""
    if isinstance(panel, Ranking):
        for label, *three in zip(panel.labels, panel.values, panel.lower, panel.upper):
            yield label, [three]
    for series in panel.series if isinstance(panel, Plot) else ():
        if series.lower is not None:
            yield series.label, list(zip(series.y, series.lower, series.upper))


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_estimates_chosen_for_drawing_are_the_results_of_the_group_named(name):
    owners = {}
    for one in limited_results(name):
        for scale in SCALES:
            three = (one.value * scale, one.lower * scale, one.upper * scale)
            owners.setdefault(tuple(f"{part:.6g}" for part in three), set()).add(one.group)
    groups = set().union(*owners.values())
    for figure, _ in printed_exhibits(name, "svg"):
        for label, line in (one for panel in figure.panels for one in drawn_estimates(panel)):
            limited = [three for three in line if np.isfinite(three).all() and three[1] != three[2]]
            found = [owners.get(tuple(f"{part:.6g}" for part in three)) for three in limited]
            # A register's curves have every exact time or month, and its tables only some of them.
            is_finer = name.startswith("register") and figure.id.endswith("curves")
            assert sum(map(bool, found)) >= (3 if is_finer else len(found)), (figure.id, label)
            for whose in filter(None, found):
                assert whose & {label, None} or label not in groups, (figure.id, label)


def test_a_survival_curve_and_its_numbers_at_risk_by_hand():
    result = run("survival", Intervals="From,To,Entering,Deaths\n0,1,200,40\n1,2,,80\n2,4,,20")
    (plot,) = (panel for panel in panels_of(result) if getattr(panel, "at_risk", ()))
    (curve,), counts = plot.series, plot.at_risk[0]
    assert list(zip(curve.x, curve.y.round(9))) == [(0, 100), (1, 80), (2, 40), (4, 30)]
    assert list(zip(counts.x, counts.y))[:3] == [(0, 200), (1, 160), (2, 80)]


def test_a_kaplan_meier_figure_by_hand(tmp_path):
    """Of five, one dies at 1, one is censored at 2, one of three dies at 3, and two reach 4."""
    lines = "Time,Outcome\n1,death\n2,censored\n3,death\n4,censored\n4,censored"
    page = parsed(run("register", Patients=lines).save(tmp_path / "a.html").read_text("utf-8"))
    drawing = Drawing.of_svg(next(page.iter("svg")))
    ((across, up),) = frames(drawing)

    def place(time, alive):
        return across.place(time, Axis("")), up.place(alive, Axis(""))

    on_the_curve = [(0.5, 100), (1, 90), (2.5, 80), (3, 60), (3.5, 160 / 3)]
    assert all(drawing.steps_through(*place(*point)) for point in on_the_curve)
    assert drawing.ticks.has(*place(2, 80))
    assert not drawing.ticks.has(*place(1, 80))
    level = next(text.y for text in drawing.texts if text.words == "At risk")
    at_risk = {round(text.x): text.words for text in drawing.texts if text.y == level}
    assert [at_risk[round(float(place(time, 0)[0]))] for time in (0, 2, 4)] == ["5", "4", "2"]


def panels_of(result):
    exhibits = report_of(result).exhibits.values()
    return [panel for exhibit in exhibits for panel in getattr(exhibit, "panels", ())]


def drawing_of(sheet):
    strokes = [list(shape["pts"]) for shape in (*sheet.lines, *sheet.curves, *sheet.rects)]
    centred = []
    for word in sheet.extract_words(x_tolerance=1.5, return_chars=True):
        letter = word["chars"][0]
        baseline = sheet.height - letter["matrix"][5]
        centred.append(
            Text((word["x0"] + word["x1"]) / 2, baseline - letter["size"] / 3, word["text"])
        )
    return Drawing(strokes, centred)


def test_the_curve_in_the_pdf_is_where_its_axes_say():
    name = "survival-1-hill"
    figures = (figure for figure, _ in printed_exhibits(name, "svg"))
    plot = next(panel for figure in figures for panel in figure.panels if isinstance(panel, Plot))
    with pdfplumber.open(io.BytesIO(saved(name, "pdf"))) as pdf:
        faults = [
            plot_faults(drawing, plot, across, up)
            for drawing in map(drawing_of, pdf.pages)
            for across, up in frames(drawing)
        ]
    assert [] in faults
