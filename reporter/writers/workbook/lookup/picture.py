"""The picture that follows the Look-up's drop-downs: 100 people by outcome, or else a line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, cycle

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from reporter.document.lookup import Answer, Lookup
from reporter.document.style import NumberStyle, is_missing
from reporter.writers.workbook import charts
from reporter.writers.workbook.chart_data import ChartData, Plotted, following
from reporter.writers.workbook.pages import Options, Page, sheet_reference

PEOPLE_ROWS, LINE_ROWS = 8, 12
CLOSE = 0.006  # a drop-down hands back a time as it is shown, with two decimals
_IN_A_ROW = 20
# A shape and a colour for each outcome, so that the picture also reads in grey.
_STILL_THERE = (("circle", "#8FB3D9"),)
_WELCOME = (("diamond", "#2E9C6B"), ("triangle", "#8CC63F"))
_UNWELCOME = (
    ("square", "#1C2430"),
    ("triangle", "#D9730D"),
    ("diamond", "#8A5CA6"),
    ("circle", "#8C1D18"),
    ("square", "#C9A400"),
)


@dataclass(frozen=True)
class Shown:
    """A column of the Look-up's table of answers, with its values for the opening choice."""

    sheet: str
    header: int
    column: int
    values: Sequence[float]

    def cell(self, step: int) -> str:
        """Step 0 is the header."""
        cell = xl_rowcol_to_cell(self.header + step, self.column, True, True)
        return f"{sheet_reference(self.sheet)}!{cell}"

    @property
    def cells(self) -> str:
        last = self.header + len(self.values)
        cells = xl_range_abs(self.header + 1, self.column, last, self.column)
        return f"{sheet_reference(self.sheet)}!{cells}"


def add_line(page: Page, data: ChartData, lookup: Lookup, times: Shown, figures: Shown) -> None:
    def plotted(shown: Shown) -> list[Plotted]:
        known = (None if is_missing(value) else value for value in shown.values)
        return [following(shown.cell(step), value) for step, value in enumerate(known, 1)]

    label = lookup.answers[0].label
    chart = page.book.file.add_chart(charts.LINES)
    ranges = data.series(label, plotted(times), plotted(figures))
    chart.add_series({"name": charts.literal(label), **ranges, **charts.line_look(0, True)})
    chart.set_title({"none": True})
    chart.set_legend({"none": True})
    chart.set_x_axis(charts.axis(lookup.later) | {"num_format": "General"})
    chart.set_y_axis(charts.axis(label, ruled=True) | {"num_format": "General"})
    charts.place_chart(page, chart, LINE_ROWS, f"{label}, from the table below.")


def add_people(
    page: Page,
    data: ChartData,
    lookup: Lookup,
    times: Shown,
    shares: Sequence[tuple[Answer, Shown]],
    ahead: tuple[str, float],
) -> None:
    """A sentence, and under it the people. `ahead` is the cell with the time, and its value."""
    step_cell, step = _step(data, times, shares[0][1], *ahead)
    cells, exact = [], []
    for _, shown in shares:
        cells.append(f"=MAX(0,N(INDEX({shown.cells},{step_cell})))")
        exact.append(0 if is_missing(shown.values[step - 1]) else max(shown.values[step - 1], 0))
    exact_cells = data.add("In 100", list(zip(cells, exact)))
    count_cells, counts = _whole_people(data, exact_cells, exact)
    keys = [
        (
            f'={shown.cell(0)}&": "&IF(AND({count_cell}=0,{share_cell}>1E-9),"under 1",{count_cell})',
            f"{answer.label}: {'under 1' if count == 0 and share > 1e-9 else count}",
        )
        for (answer, shown), share_cell, share, count_cell, count in zip(
            shares, exact_cells, exact, count_cells, counts
        )
    ]
    key_cells = data.add("Key", keys)
    when = f"Of 100 such {lookup.people} ({lookup.later[0].lower()}{lookup.later[1:]}: "
    time = f"ROUND(INDEX({times.cells},{step_cell}),2)"
    sentence = f'"{when}"&{time}&") – "&' + '&"; "&'.join(key_cells) + '&"."'
    said = (
        f"{when}{NumberStyle().short(times.values[step - 1])}) – {'; '.join(k for _, k in keys)}."
    )
    formula = f'=IF(SUM({",".join(count_cells)})=0,"",{sentence})'
    page.add_paragraph(said if sum(counts) else "", "lead", formula, bold=True)

    chart = page.book.file.add_chart({"type": "scatter"})
    ends = zip(count_cells, accumulate(counts))
    running = data.add(
        "People so far",
        [
            (None, 0),
            *((f"=SUM({','.join(count_cells[:at])})", n) for at, (_, n) in enumerate(ends, 1)),
        ],
    )
    edges = list(zip(running, accumulate(counts, initial=0)))
    for at, marker in enumerate(_markers([answer for answer, _ in shares])):
        named = {"name": f"={key_cells[at]}", "name_data": [keys[at][1]], "marker": marker}
        chart.add_series(_people(data, shares[at][0].label, edges[at], edges[at + 1]) | named)
    unknown = {"type": "circle", "size": 11, "fill": {"none": True}, "border": {"color": "#BBBBBB"}}
    rest = _people(data, "Not known", edges[-1], ("100", 100))
    chart.add_series(rest | {"name": "Not known", "marker": unknown})
    bare = {"visible": False, "major_gridlines": {"visible": False}}
    chart.set_x_axis(bare | {"min": 0, "max": _IN_A_ROW + 1})
    chart.set_y_axis(bare | {"min": 0, "max": 100 // _IN_A_ROW + 1})
    chart.set_title({"none": True})
    chart.set_plotarea(
        {"layout": {"x": 0.005, "y": 0.01, "width": 0.62, "height": 0.98}, "border": {"none": True}}
    )
    chart.set_legend({"position": "right", "delete_series": [len(shares)], "font": {"size": 11}})
    description = f"100 {lookup.people}, marked by outcome. The sentence above gives the numbers."
    charts.place_chart(page, chart, PEOPLE_ROWS, description)


def _step(data: ChartData, times: Shown, first: Shown, cell: str, ahead: float) -> tuple[str, int]:
    """The last row with figures up to the time chosen; the first row if there is none."""
    rows = f"ISNUMBER({first.cells})*({times.cells}<={cell}+{CLOSE})*(ROW({times.cells})-{times.header + 1})"
    steps = [
        step
        for step, (time, value) in enumerate(zip(times.values, first.values), 1)
        if not is_missing(value) and time <= ahead + CLOSE
    ]
    step = max(steps, default=1)
    return data.add("Row pictured", [(f"=MAX(1,SUMPRODUCT(MAX({rows})))", step)])[0], step


def _whole_people(
    data: ChartData, cells: list[str], exact: list[float]
) -> tuple[list[str], list[int]]:
    """Each share rounded, as the table shows it; the largest takes up what rounding leaves over."""

    def rounded(value: float) -> int:
        return math.floor(round(value, 9) + 0.5)

    every = f"{cells[0]}:{cells[-1].rpartition('!')[2]}"
    over = f"ROUND(SUM({every}),0)-SUMPRODUCT(ROUND({every},0))"
    counts = list(map(rounded, exact))
    counts[exact.index(max(exact))] += rounded(sum(exact)) - sum(counts)
    formulas = [
        f"=ROUND({cell},0)+IF(MATCH(MAX({every}),{every},0)={at},{over},0)"
        for at, cell in enumerate(cells, 1)
    ]
    return data.add("People", list(zip(formulas, counts))), counts


def _people(
    data: ChartData, label: str, after: tuple[str, int], through: tuple[str, int]
) -> Options:
    """Of the 100 places, counted along the rows from the top, those between two counts."""
    x, y = [], []
    for place in range(100):
        height = 100 // _IN_A_ROW - place // _IN_A_ROW
        formula = f"=IF(AND({after[0]}<={place},{place}<{through[0]}),{height},NA())"
        x.append(Plotted(None, place % _IN_A_ROW + 1))
        y.append(Plotted(formula, height if after[1] <= place < through[1] else None))
    return data.series(label, x, y)


def _markers(shares: Sequence[Answer]) -> list[Options]:
    still, welcome, unwelcome = cycle(_STILL_THERE), cycle(_WELCOME), cycle(_UNWELCOME)
    markers: list[Options] = []
    for answer in shares:
        kind = welcome if answer.good else unwelcome
        shape, colour = next(still if answer.how == "remaining" else kind)
        paint = {"color": colour}
        markers.append({"type": shape, "size": 11, "fill": paint, "border": paint})
    return markers
