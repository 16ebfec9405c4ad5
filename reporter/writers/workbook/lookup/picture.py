"""The picture that follows the Look-up's drop-downs: 100 people by outcome, or else a line."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, cycle
from typing import Generic, TypeVar

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from reporter.document.lookup import Answer, Lookup
from reporter.document.style import NumberStyle, is_missing
from reporter.writers.workbook import charts
from reporter.writers.workbook.chart_data import ChartData, Plotted, following, span
from reporter.writers.workbook.pages import Options, Page, sheet_reference

T = TypeVar("T")
PEOPLE_ROWS, LINE_ROWS = 8, 12
CLOSE = 0.006  # a drop-down hands back a time as it is shown, with two decimals
_IN_A_ROW = 20
_ROUNDED = ". Rounded, these do not add to 100."
# A shape and a colour for each outcome, so that the picture also reads in grey.
_STILL_THERE = (("circle", "#8FB3D9"),)
_UNKNOWN = {"type": "circle", "size": 11, "fill": {"none": True}, "border": {"color": "#BBBBBB"}}
_WELCOME = (("diamond", "#2E9C6B"), ("triangle", "#8CC63F"))
_UNWELCOME = (
    ("square", "#1C2430"),
    ("triangle", "#D9730D"),
    ("diamond", "#8A5CA6"),
    ("circle", "#8C1D18"),
    ("square", "#C9A400"),
)


@dataclass(frozen=True)
class Shown(Generic[T]):
    """A column of the Look-up's table of answers, with its values for the opening choice."""

    sheet: str
    header: int
    column: int
    values: Sequence[T]

    def cell(self, step: int) -> str:
        """Step 0 is the header."""
        cell = xl_rowcol_to_cell(self.header + step, self.column, True, True)
        return f"{sheet_reference(self.sheet)}!{cell}"

    @property
    def cells(self) -> str:
        last = self.header + len(self.values)
        cells = xl_range_abs(self.header + 1, self.column, last, self.column)
        return f"{sheet_reference(self.sheet)}!{cells}"


@dataclass(frozen=True)
class AnswerTable:
    times: Shown[float]
    figures: Mapping[Answer, Shown[float]]
    marks: Shown[str] | None


def add_line(page: Page, data: ChartData, lookup: Lookup, answers: AnswerTable) -> None:
    def plotted(shown: Shown[float]) -> list[Plotted]:
        known = (None if is_missing(value) else value for value in shown.values)
        return [following(shown.cell(step), value) for step, value in enumerate(known, 1)]

    label = lookup.answers[0].label
    chart = page.book.file.add_chart(charts.LINES)
    ranges = data.series(label, plotted(answers.times), plotted(answers.figures[lookup.answers[0]]))
    chart.add_series(
        {"name": charts.literal(label), **ranges, **charts.line_look(0, 0, marked=True)}
    )
    chart.set_title({"none": True})
    chart.set_legend({"none": True})
    chart.set_x_axis(charts.axis(lookup.later) | {"num_format": "General"})
    chart.set_y_axis(charts.axis(label, ruled=True) | {"num_format": "General"})
    charts.place_chart(page, chart, LINE_ROWS, f"{label}, from the table below.")


def add_people(
    page: Page,
    data: ChartData,
    lookup: Lookup,
    answers: AnswerTable,
    ahead: tuple[str, float],
) -> None:
    """A sentence, and under it the people. `ahead` is the cell with the time, and its value."""
    shares = {answer: shown for answer, shown in answers.figures.items() if answer.how != "value"}
    step_cell, step = _step(data, answers.times, next(iter(shares.values())), *ahead)
    exact = [shown.values[step - 1] for shown in shares.values()]
    # Rounded a little, or two programs' last digits could send an exact half different ways.
    exact = [0 if is_missing(share) else round(max(share, 0), 7) for share in exact]
    picked = [f"=ROUND(MAX(0,N(INDEX({s.cells},{step_cell}))),7)" for s in shares.values()]
    exact_cells = data.add("In 100", list(zip(picked, exact)))
    count_cells, counts = _whole_people(data, exact_cells, exact)
    in_words = list(map(_in_words, exact_cells, exact))
    said = [(cell, text) for cell, (_, text) in zip(data.add("In words", in_words), in_words)]
    keys = [
        (f'={shown.cell(0)}&": "&{cell}', f"{answer.label}: {number}")
        for (answer, shown), (cell, number) in zip(shares.items(), said)
    ]
    key_cells = data.add("Key", keys)
    formula, text = _opening_words(lookup, answers, step_cell, step)
    fates = data.add("Fate", [(None, answer.fate) for answer in shares])
    for at, (answer, fate, (cell, number)) in enumerate(zip(shares, fates, said)):
        joint = ": " if at == 0 else " and " if at == len(shares) - 1 else ", "
        formula += f'&"{joint}"&{cell}&" will "&{fate}'
        text += f"{joint}{number} will {answer.fate}"
    over = f"SUM({span(count_cells)})<>SUMPRODUCT(ROUND({span(exact_cells)},0))"
    formula = f'=IF(SUM({span(count_cells)})=0,"",{formula}&IF({over},"{_ROUNDED}","."))'
    text += _ROUNDED if sum(counts) != sum(map(_rounded, exact)) else "."
    page.add_paragraph(text if sum(counts) else "", "lead", formula, bold=True)

    sums = [f"=SUM({span(count_cells[: at + 1])})" for at in range(len(counts))]
    running = data.add("People so far", [(None, 0), *zip(sums, accumulate(counts))])
    edges = list(zip(running, accumulate(counts, initial=0)))
    series = [
        _people(data, answer.label, edges[at], edges[at + 1])
        | {"name": f"={key_cells[at]}", "name_data": [keys[at][1]], "marker": marker}
        for at, (answer, marker) in enumerate(zip(shares, _markers(list(shares))))
    ]
    rest = _people(data, "Not known", edges[-1], ("100", 100))
    _draw_people(page, [*series, rest | {"name": "Not known", "marker": _UNKNOWN}], lookup.people)


def _in_words(cell: str, share: float) -> tuple[str, str]:
    """A share of 100, as a formula and as text. Rounding never makes it none or all."""
    formula = (
        f'=IF({cell}=0,"none",IF({cell}<0.5,"under 1",'
        f'IF(AND({cell}>=99.5,{cell}<100),"over 99",ROUND({cell},0)&"")))'
    )
    if share < 0.5:
        return formula, "under 1" if share else "none"
    return formula, "over 99" if 99.5 <= share < 100 else str(_rounded(share))


def _opening_words(
    lookup: Lookup, answers: AnswerTable, step_cell: str, step: int
) -> tuple[str, str]:
    """As the beginning of a formula, and as text."""
    cell = f"ROUND(INDEX({answers.times.cells},{step_cell}),2)"
    time, start = (
        NumberStyle().short(answers.times.values[step - 1]),
        f"Of 100 such {lookup.people}, ",
    )
    if lookup.unit:
        one, many = (f" {unit} after the start" for unit in (lookup.unit[:-1], lookup.unit))
        formula = f'"{start}"&{cell}&IF({cell}=1,"{one}","{many}")'
        text = start + time + (one if time == "1" else many)
    else:
        formula, text = f'"{start}at age "&{cell}', f"{start}at age {time}"
    if answers.marks:
        word, mark = f"INDEX({answers.marks.cells},{step_cell})", answers.marks.values[step - 1]
        formula += f'&IF({word}="",""," ("&LOWER({word})&")")'
        text += f" ({mark.lower()})" if mark else ""
    return formula, text


def _draw_people(page: Page, series: Sequence[Options], people: str) -> None:
    """The last series is left out of the key."""
    chart = page.book.file.add_chart({"type": "scatter"})
    for one in series:
        chart.add_series(one)
    bare = {"visible": False, "major_gridlines": {"visible": False}, "min": 0.4}
    chart.set_x_axis(bare | {"max": _IN_A_ROW + 0.6})
    chart.set_y_axis(bare | {"max": 100 // _IN_A_ROW + 0.6})
    chart.set_title({"none": True})
    layout = {"x": 0.005, "y": 0.02, "width": 0.64, "height": 0.96}
    chart.set_plotarea({"layout": layout, "border": {"none": True}})
    key = {"position": "right", "font": {"size": 11}, "delete_series": [len(series) - 1]}
    chart.set_legend(key)
    description = f"100 {people}, marked by outcome. The sentence above gives the numbers."
    charts.place_chart(page, chart, PEOPLE_ROWS, description)


def _step(
    data: ChartData, times: Shown[float], first: Shown[float], cell: str, ahead: float
) -> tuple[str, int]:
    """The last row with figures up to the time chosen; the first row if there is none."""
    usable = f"ISNUMBER({first.cells})*({times.cells}<={cell}+{CLOSE})"
    rows = f"{usable}*(ROW({times.cells})-{times.header + 1})"
    steps = [
        step
        for step, (time, value) in enumerate(zip(times.values, first.values), 1)
        if not is_missing(value) and time <= ahead + CLOSE
    ]
    step = max(steps, default=1)
    return data.add("Row pictured", [(f"=MAX(1,SUMPRODUCT(MAX({rows})))", step)])[0], step


def _rounded(value: float) -> int:
    return math.floor(round(value, 9) + 0.5)


def _whole_people(
    data: ChartData, cells: list[str], exact: list[float]
) -> tuple[list[str], list[int]]:
    """How many to draw: each share rounded, the largest taking up what rounding leaves over."""
    every = span(cells)
    over = f"ROUND(SUM({every}),0)-SUMPRODUCT(ROUND({every},0))"
    counts = list(map(_rounded, exact))
    counts[exact.index(max(exact))] += _rounded(sum(exact)) - sum(counts)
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
