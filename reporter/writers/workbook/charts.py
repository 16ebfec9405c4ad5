"""Native charts, drawn from a table's cells so that they follow its formulas."""

from dataclasses import dataclass

from xlsxwriter.chart import Chart as NativeChart

from reporter.document.chart import Chart
from reporter.document.style import is_missing
from reporter.document.table import Kind
from reporter.writers.workbook.addresses import Placed
from reporter.writers.workbook.chart_data import ChartData, Plotted, following
from reporter.writers.workbook.pages import ROW_PIXELS, Options, Page
from reporter.writers.workbook.tables import key_text, number_format, numbers_in

_CHART_ROWS = 18
MOST_SERIES, _MOST_RUNS = 12, 24
_MOST_TOGETHER, _MOST_CHARTS = 6, 4
MOST_BARS = 40
LINES: Options = {"type": "scatter", "subtype": "straight_with_markers"}
_COLOURS = ("#1F3A5F", "#C4571B", "#2E7D6B", "#8A5CA6", "#8C7A12", "#666666")
_DASHES = ("solid", "dash", "round_dot", "dash_dot", "long_dash", "square_dot")
_MARKERS = ("circle", "square", "triangle", "diamond")
_MOST_MARKED = 25


@dataclass(frozen=True)
class _Series:
    parts: tuple[str, ...]  # its labels: the group first
    column: str
    positions: range  # in the tidy table

    @property
    def label(self) -> str:
        return ": ".join(self.parts)


def _series(placed: Placed, declared: Chart) -> list[_Series]:
    table = placed.table
    outer = [key.name for key in table.keys[:-1] if table.frame[key.name].nunique() > 1]
    if declared.first_run:
        outer = []
    found = []
    for run in table.runs[: 1 if declared.first_run else _MOST_RUNS]:
        for name in declared.columns:
            values = placed.values(name)
            known = [at for at in run if not is_missing(values[at])]
            known = [at for at in known if values[at] > 0 or not declared.log]
            parts = [key_text(placed.values(key)[run[0]]) for key in outer]
            if outer[:1] == ["group"] and parts[0].isdigit() and len(parts[0]) < 3:
                parts[0] = f"Group {parts[0]}"
            if len(declared.columns) > 1 or not parts:
                parts.append(table.column(name).label)
            if known and placed.cell(known[-1], name)[0] <= placed.header + placed.rows:
                positions = run[:MOST_BARS] if declared.bars else run
                found.append(_Series(tuple(parts), name, positions))
    return found


def _charts(placed: Placed) -> dict[str, list[_Series]]:
    """By title; none if there is no more than a point to draw. Where the groups' outcomes would
    crowd one chart, each outcome has its own."""
    declared = placed.table.chart
    drawn = _series(placed, declared) if declared else []
    points = (
        sum(not is_missing(placed.values(one.column)[at]) for at in one.positions) for one in drawn
    )
    if declared is None or max(points, default=0) < 2:
        return {}
    outcomes = list(dict.fromkeys(one.parts[1:] for one in drawn))
    groups = len({one.parts[0] for one in drawn})
    is_crowded = len(drawn) > _MOST_TOGETHER and groups > 1 and 1 < len(outcomes) <= _MOST_CHARTS
    if not (is_crowded and (declared.separable or len(declared.columns) == 1)):
        return {declared.title: drawn}
    return {
        ": ".join((declared.title, *outcome)): [one for one in drawn if one.parts[1:] == outcome]
        for outcome in outcomes
    }


def rows_of_charts(placed: Placed) -> int:
    """With a free row above them; 0 if the table has none."""
    count = len(_charts(placed))
    return count * _CHART_ROWS + 1 if count else 0


def has_whole_charts(placed: Placed) -> bool:
    """Whether it has any, and they leave no group out."""
    declared, charts = placed.table.chart, _charts(placed).values()
    return bool(declared and charts and not any(_is_cut(placed, declared, c) for c in charts))


def _is_cut(placed: Placed, declared: Chart, drawn: list[_Series]) -> bool:
    runs = placed.table.runs[: 1 if declared.first_run else None]
    too_many_bars = declared.bars and max(map(len, runs)) > MOST_BARS
    return len(drawn) > MOST_SERIES or len(runs) > _MOST_RUNS or too_many_bars


def add_charts(page: Page, placed: Placed, data: ChartData, live: bool, column: int = 0) -> None:
    charts = _charts(placed)
    page.row += 1 if charts else 0
    for title, drawn in charts.items():
        chart = _chart(page, placed, data, live, title, drawn, one_of_several=len(charts) > 1)
        description = f"{title}. The figures are on the sheet {placed.sheet}."
        place_chart(page, chart, _CHART_ROWS, description, column)


def _chart(
    page: Page,
    placed: Placed,
    data: ChartData,
    live: bool,
    title: str,
    drawn: list[_Series],
    one_of_several: bool,
) -> NativeChart:
    table, declared = placed.table, placed.table.chart
    assert declared is not None
    chart = page.book.file.add_chart({"type": "column"} if declared.bars else LINES)
    marked = len(drawn) <= len(_MARKERS) and all(len(s.positions) <= _MOST_MARKED for s in drawn)
    for at, one in enumerate(drawn[:MOST_SERIES]):
        x, y = _points(placed, declared, one, live)
        look = {"fill": {"color": _COLOURS[at % len(_COLOURS)]}, "gap": 60}
        if not declared.bars:
            look = line_look(*_colour_and_dashes(one, drawn), marked and not declared.steps)
        ranges = data.series(one.label, x, y, number_format(table.column(one.column)))
        name = one.parts[0] if one_of_several else one.label
        chart.add_series({"name": literal(name), **ranges, **look})
    if _is_cut(placed, declared, drawn):
        title += " (the first groups only)"
    chart.set_title({"name": literal(title), "name_font": {"size": 12}})
    chart.set_x_axis(_x_axis(placed, declared, drawn))
    chart.set_y_axis(_y_axis(placed, declared, drawn))
    chart.set_legend({"position": "bottom"} if len(drawn) > 1 or one_of_several else {"none": True})
    return chart


def place_chart(
    page: Page, chart: NativeChart, rows: int, description: str, column: int = 0
) -> None:
    chart.set_chartarea({"border": {"none": True}})
    chart.set_size({"width": 640, "height": (rows - 0.5) * ROW_PIXELS})
    page.sheet.insert_chart(
        page.row, column, chart, {"description": description, "object_position": 2}
    )
    page.keep_together(page.row, page.row + rows - 1)
    page.row += rows


def _points(
    placed: Placed, declared: Chart, one: _Series, live: bool
) -> tuple[list[Plotted], list[Plotted]]:
    def plotted(at: int, name: str, positive: bool = False) -> Plotted:
        value = placed.values(name)[at]
        if is_missing(value) or (positive and value <= 0):
            value = None
        return (
            following(placed.reference(at, name), value, positive) if live else Plotted(None, value)
        )

    across = placed.values(declared.x or placed.table.keys[-1].name)
    positions = [at for at in one.positions if not is_missing(across[at])]
    x = [Plotted(None, across[at]) for at in positions]
    y = [plotted(at, one.column, declared.log) for at in positions]
    if declared.origin is not None and across[positions[0]] > 0:
        start = placed.values(placed.table.keys[-1].name)[positions[0]] if declared.x else 0
        x, y = [Plotted(None, start), *x], [Plotted(None, declared.origin), *y]
    if declared.steps:  # each value holds until the next known one
        kept = [pair for pair in zip(x, y) if pair[1].value is not None]
        x = [time for time, _ in kept for _ in range(2)][1:]
        y = [level for _, level in kept for _ in range(2)][:-1]
    return x, y


def literal(text: str) -> str:
    """XlsxWriter takes a name like Sheet!A1 for a reference."""
    return text.replace("!", "!\u200b")[:250]


def _colour_and_dashes(one: _Series, drawn: list[_Series]) -> tuple[int, int]:
    """With groups and outcomes both, a group keeps its colour and an outcome its dashes."""
    groups = list(dict.fromkeys(other.parts[0] for other in drawn[:MOST_SERIES]))
    outcomes = list(dict.fromkeys(other.parts[1:] for other in drawn[:MOST_SERIES]))
    if 1 < len(groups) <= len(_COLOURS) and 1 < len(outcomes) <= len(_DASHES):
        return groups.index(one.parts[0]), outcomes.index(one.parts[1:])
    at = drawn.index(one)
    return at, at + at // len(_COLOURS)


def line_look(colour: int, dashes: int, marked: bool) -> Options:
    paint = {"color": _COLOURS[colour % len(_COLOURS)]}
    marker = {"type": _MARKERS[colour % len(_MARKERS)], "size": 5, "fill": paint, "border": paint}
    return {
        "line": {**paint, "width": 1.75, "dash_type": _DASHES[dashes % len(_DASHES)]},
        "marker": marker if marked else {"type": "none"},
    }


def axis(title: str, ruled: bool = False) -> Options:
    grid = {"visible": ruled, "line": {"color": "#E3E3E3"}}
    return {"name": literal(title), "name_font": {"bold": False}, "major_gridlines": grid}


def _x_title(placed: Placed, declared: Chart) -> str:
    key = placed.table.keys[-1]
    if declared.x and key.unit:
        return key.unit.capitalize()
    return f"{key.label} ({key.unit})" if key.unit else key.label


def _x_axis(placed: Placed, declared: Chart, drawn: list[_Series]) -> Options:
    options = axis(_x_title(placed, declared)) | {"label_position": "low"}
    if declared.bars:
        return options
    key, rows = placed.table.keys[-1].name, [at for one in drawn for at in one.positions]
    known = numbers_in([placed.values(declared.x or key)[at] for at in rows])
    lowest = min(placed.values(key)[at] for at in rows)
    from_zero = lowest <= 12 or (declared.origin is not None and not declared.x)
    start, end = 0 if from_zero else lowest // 5 * 5, max(known)
    if end - start > 40 and not from_zero:
        start = start // 10 * 10
    if end - start <= 10 and all(value % 1 == 0 for value in known):
        options["major_unit"] = 1
    return options | {"num_format": "General", "min": start, "max": end}


def _y_axis(placed: Placed, declared: Chart, drawn: list[_Series]) -> Options:
    options = axis(declared.y_title, ruled=True)
    if declared.log:
        return options | {"log_base": 10, "num_format": "General", "crossing": "min"}
    y = placed.table.column(declared.columns[0])
    values = numbers_in([placed.values(one.column)[at] for one in drawn for at in one.positions])
    if declared.origin is not None:
        values.append(declared.origin)
    largest = max(map(abs, values))
    coarse = largest * (100 if y.kind is Kind.PERCENT else 1) >= 10
    options["num_format"] = number_format(y.but(decimals=0, scale=1) if coarse else y)
    if not coarse and y.kind is not Kind.PERCENT and largest >= 0.01:
        options["num_format"] = "0.0" if largest >= 1 else "0.00" if largest >= 0.1 else "0.000"
    if min(values) >= 0:
        options["min"] = 0
    starts_from_all = placed.values(y.name)[drawn[0].positions[0]] == largest and largest % 100 == 0
    if declared.top is not None:
        options["max"] = declared.top
    elif y.kind is Kind.PERCENT and 0.8 < largest <= 1:
        options["max"] = 1
    elif starts_from_all and largest and not declared.bars:
        options["max"] = largest
    return options
