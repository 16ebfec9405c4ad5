"""Native charts, drawn from a table's cells so that they follow its formulas."""

from dataclasses import dataclass

from reporter.document.chart import Chart
from reporter.document.style import is_missing
from reporter.document.table import Kind
from reporter.writers.workbook.addresses import Placed
from reporter.writers.workbook.pages import Options, Page
from reporter.writers.workbook.tables import key_text, number_format, numbers_in

CHART_ROWS = 18
MOST_SERIES = 12
MOST_BARS = 40
_COLOURS = ("#1F3A5F", "#C4571B", "#2E7D6B", "#8A5CA6", "#8C7A12", "#666666")
_DASHES = ("solid", "dash", "round_dot", "dash_dot", "long_dash", "square_dot")
_MARKERS = ("circle", "square", "triangle", "diamond")


def _literal(text: str) -> str:
    """XlsxWriter takes a name like Sheet!A1 for a reference."""
    return text.replace("!", "!\u200b")[:250]


@dataclass(frozen=True)
class _Series:
    label: str
    column: str
    first: int  # positions in the tidy table
    last: int


def _series(placed: Placed, declared: Chart) -> list[_Series]:
    table = placed.table
    outer = [key.name for key in table.keys[:-1] if len(set(placed.values(key.name))) > 1]
    found = []
    for run in table.runs[: 1 if declared.first_run else MOST_SERIES * 2]:
        for name in declared.columns:
            values = placed.values(name)
            known = [at for at in run if not is_missing(values[at])]
            known = [at for at in known if values[at] > 0 or not declared.log]
            parts = [key_text(placed.values(key)[run[0]]) for key in outer]
            if len(declared.columns) > 1 or not parts:
                parts.append(table.column(name).label)
            if known and placed.cell(known[-1], name)[0] <= placed.header + placed.rows:
                last = min(known[-1], known[0] + MOST_BARS - 1) if declared.bars else known[-1]
                found.append(_Series(": ".join(parts), name, known[0], last))
    return found


def _look(at: int, series: _Series, bars: bool) -> Options:
    colour = {"color": _COLOURS[at % len(_COLOURS)]}
    if bars:
        return {"fill": colour, "gap": 60}
    marker = {"type": _MARKERS[at % len(_MARKERS)], "size": 5, "fill": colour, "border": colour}
    return {
        "line": {**colour, "width": 1.75, "dash_type": _DASHES[(at + at // 6) % len(_DASHES)]},
        "marker": marker if series.last - series.first < 25 else {"type": "none"},
    }


def insert_chart(page: Page, row: int, column: int, placed: Placed) -> bool:
    """False if the table declares no chart, or has nothing to draw."""
    table, declared = placed.table, placed.table.chart
    drawn = _series(placed, declared) if declared else []
    if not declared or not any(declared.bars or one.last > one.first for one in drawn):
        return False
    lines = {"type": "scatter", "subtype": "straight_with_markers"}
    chart = page.book.file.add_chart({"type": "column"} if declared.bars else lines)
    x = declared.x or table.keys[-1].name
    for at, one in enumerate(drawn[:MOST_SERIES]):
        cells = {
            axis: [placed.sheet, *placed.cell(one.first, name), *placed.cell(one.last, name)]
            for axis, name in (("categories", x), ("values", one.column))
        }
        chart.add_series({"name": _literal(one.label), **cells, **_look(at, one, declared.bars)})
    cut = len(drawn) > MOST_SERIES or (declared.bars and max(map(len, table.runs)) > MOST_BARS)
    title = f"{declared.title} (the first groups only)" if cut else declared.title
    chart.set_title({"name": _literal(title), "name_font": {"size": 12}})
    chart.set_x_axis(_x_axis(placed, declared, x))
    chart.set_y_axis(_y_axis(placed, declared))
    chart.set_legend({"position": "bottom"} if len(drawn) > 1 else {"none": True})
    chart.set_size({"width": 640, "height": (CHART_ROWS - 1) * 20})
    description = (
        f"{declared.title}: {declared.y_title} against {_x_title(placed, declared).lower()}. The "
        f"figures are on the sheet {placed.sheet}."
    )
    page.sheet.insert_chart(row, column, chart, {"description": description, "object_position": 2})
    return True


def _axis(title: str) -> Options:
    return {"name": _literal(title), "name_font": {"bold": False}}


def _x_title(placed: Placed, declared: Chart) -> str:
    key = placed.table.keys[-1]
    if declared.x and key.unit:
        return key.unit.capitalize()
    return f"{key.label} ({key.unit})" if key.unit else key.label


def _x_axis(placed: Placed, declared: Chart, x: str) -> Options:
    axis = _axis(_x_title(placed, declared)) | {"label_position": "low"}
    if declared.bars:
        return axis
    known = numbers_in(placed.values(x))
    lowest = min(placed.values(placed.table.keys[-1].name))
    start, end = lowest if lowest > 12 else 0, max(*known, lowest + 1)
    if end - start <= 10 and all(value % 1 == 0 for value in known):
        axis["major_unit"] = 1
    return axis | {"num_format": "General", "min": start, "max": end}


def _y_axis(placed: Placed, declared: Chart) -> Options:
    axis = _axis(declared.y_title)
    axis["major_gridlines"] = {"visible": True, "line": {"color": "#E3E3E3"}}
    if declared.log:
        return axis | {"log_base": 10, "num_format": "General", "crossing": "min"}
    y = placed.table.column(declared.columns[0])
    largest = max(map(abs, numbers_in(placed.values(y.name))), default=0)
    coarse = largest * (100 if y.kind is Kind.PERCENT else 1) >= 10
    axis["num_format"] = number_format(y.but(decimals=0, scale=1) if coarse else y)
    if all(value >= 0 for name in declared.columns for value in numbers_in(placed.values(name))):
        axis["min"] = 0
    if y.kind is Kind.PERCENT and 0.8 < largest <= 1:
        axis["max"] = 1
    return axis
