"""Native charts, drawn from a table's cells so that they follow its formulas."""

from typing import Any

from reporter.document.style import is_missing
from reporter.document.table import Kind
from reporter.writers.workbook.addresses import Placed
from reporter.writers.workbook.book import Book
from reporter.writers.workbook.tables import number_format

CHART_ROWS = 18
MOST_SERIES = 12
MOST_BARS = 40
_COLOURS = ("#1F3A5F", "#C4571B", "#2E7D6B", "#8A5CA6", "#8C7A12", "#666666")
_DASHES = ("solid", "dash", "round_dot", "dash_dot", "long_dash", "square_dot")
_MARKERS = ("circle", "square", "triangle", "diamond")


def _literal(text: str) -> str:
    """XlsxWriter takes a name like Sheet!A1 for a reference."""
    return text.replace("!", "!\u200b")[:250]


def chart_of(book: Book, placed: Placed) -> Any:
    """None if the table declares no chart, or has nothing to draw."""
    table, declared = placed.table, placed.table.chart
    if declared is None:
        return None
    x = table.column(declared.x or table.keys[-1].name)
    outer = [key.name for key in table.keys[:-1] if len(set(placed.values(key.name))) > 1]
    drawn = []
    for run in placed.table.runs[: 1 if declared.first_run else MOST_SERIES * 2]:
        for name in declared.columns:
            values = placed.values(name)
            known = [
                at
                for at in run
                if not is_missing(values[at]) and (values[at] > 0 or not declared.log)
            ]
            parts = [placed.values(key)[run[0]] for key in outer]
            parts += [table.column(name).label] if len(declared.columns) > 1 or not parts else []
            label = ": ".join(f"{part:g}" if isinstance(part, float) else part for part in parts)
            if known and placed.cell(known[-1], name)[0] <= placed.header + placed.rows:
                drawn.append(
                    (
                        label,
                        name,
                        known[0],
                        min(known[-1], known[0] + MOST_BARS - 1) if declared.bars else known[-1],
                    )
                )
    if not any(declared.bars or last > first for _, _, first, last in drawn):
        return None
    chart = book.workbook.add_chart(
        {"type": "column"}
        if declared.bars
        else {"type": "scatter", "subtype": "straight_with_markers"}
    )
    for at, (label, name, first, last) in enumerate(drawn[:MOST_SERIES]):
        colour = _COLOURS[at % len(_COLOURS)]
        marker = {
            "type": _MARKERS[at % len(_MARKERS)],
            "size": 5,
            "fill": {"color": colour},
            "border": {"color": colour},
        }
        look = {
            "line": {
                "color": colour,
                "width": 1.75,
                "dash_type": _DASHES[(at + at // 6) % len(_DASHES)],
            },
            "marker": marker if last - first < 25 else {"type": "none"},
        }
        series = {
            "name": _literal(label),
            "categories": [placed.sheet, *placed.cell(first, x.name), *placed.cell(last, x.name)],
            "values": [placed.sheet, *placed.cell(first, name), *placed.cell(last, name)],
        }
        chart.add_series(
            series | ({"fill": {"color": colour}, "gap": 60} if declared.bars else look)
        )
    cut = len(drawn) > MOST_SERIES or (
        declared.bars and max(map(len, placed.table.runs)) > MOST_BARS
    )
    chart.set_title(
        {
            "name": _literal(declared.title + " (the first groups only)" * cut),
            "name_font": {"size": 12},
        }
    )
    _set_axes(chart, placed, x.name)
    chart.set_legend({"position": "bottom"} if len(drawn) > 1 else {"none": True})
    chart.set_size({"width": 640, "height": (CHART_ROWS - 1) * 20})
    return chart


def _set_axes(chart: Any, placed: Placed, x_name: str) -> None:
    table, declared = placed.table, placed.table.chart
    assert declared is not None
    y = table.column(declared.columns[0])
    plain = {"name_font": {"bold": False}}
    across: dict[str, Any] = {**plain, "name": _literal(x_title(placed)), "label_position": "low"}
    if not declared.bars:
        known = [value for value in placed.values(x_name) if not is_missing(value)]
        lowest = min(placed.values(table.keys[-1].name))
        across |= {
            "num_format": "General",
            "min": lowest if lowest > 12 else 0,
            "max": max(*known, lowest + 1),
        }
        if across["max"] - across["min"] <= 10 and all(value % 1 == 0 for value in known):
            across["major_unit"] = 1
    grid = {"visible": True, "line": {"color": "#E3E3E3"}}
    up: dict[str, Any] = {**plain, "name": _literal(declared.y_title), "major_gridlines": grid}
    if declared.log:
        up |= {"log_base": 10, "num_format": "General", "crossing": "min"}
    else:
        largest = max((abs(v) for v in placed.values(y.name) if not is_missing(v)), default=0)
        coarse = largest * (100 if y.kind is Kind.PERCENT else 1) >= 10
        up["num_format"] = number_format(y.but(decimals=0, scale=1) if coarse else y)
        if all(is_missing(v) or v >= 0 for name in declared.columns for v in placed.values(name)):
            up["min"] = 0
        if y.kind is Kind.PERCENT and 0.8 < largest <= 1:
            up["max"] = 1
    chart.set_x_axis(across)
    chart.set_y_axis(up)


def x_title(placed: Placed) -> str:
    key = placed.table.keys[-1]
    if placed.table.chart and placed.table.chart.x and key.unit:
        return key.unit.capitalize()
    return f"{key.label} ({key.unit})" if key.unit else key.label


def insert(sheet: Any, row: int, column: int, chart: Any, placed: Placed) -> None:
    declared = placed.table.chart
    assert declared is not None
    description = (
        f"{declared.title}: {declared.y_title} against {x_title(placed).lower()}. The figures are "
        f"on the sheet {placed.sheet}."
    )
    sheet.insert_chart(row, column, chart, {"description": description, "object_position": 2})
