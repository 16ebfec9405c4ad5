"""The workbook's cells, number formats and chart ranges, against the results."""

import io
import math
import re
import zipfile
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from reporter.document.table import Kind
from tests.readback.outputs import (
    NUMBER,
    book,
    document,
    is_number,
    limited_results,
    numbers_in,
    saved,
)
from tests.support import EXAMPLES, slow_but
from tests.writers.workbooks import ONE_OF_EACH


def same(first, second):
    if is_number(first) and is_number(second):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-12)
    return first == second


def headed_cells(name):
    """Each header of an Excel table, with its numbers and the rest of their rows."""
    columns = {}
    for sheet in book(name):
        for table in sheet.tables.values():
            header, *rows = sheet[table.ref]
            for row in rows:
                values = [cell.value for cell in row]
                for head, cell in zip(header, row):
                    if is_number(cell.value):
                        columns.setdefault(head.value, []).append((cell, values))
    return columns


def is_formatted(cell, column):
    """With a per cent sign just if it is a percentage, and with no fewer decimals than in print."""
    pattern = cell.number_format
    decimals = max(map(len, re.findall(r"\.(0+)", pattern)), default=0)
    enough = decimals >= column.decimals or pattern.startswith("General")
    return ("%" in pattern) == (column.kind is Kind.PERCENT) and enough


def side_of(header):
    return re.findall(r"\b(lower|upper)\b", header.lower())


def is_in_place(table, row, header, beside):
    return all(
        (f"{value:g}" if is_number(value) else value) in header
        if key.name in table.across
        else any(same(value, other) or row.get(key.shown_as) == other for other in beside)
        for key in table.keys
        if (value := row[key.name]) == value and value != ""
    )


@pytest.mark.parametrize("name", slow_but(ONE_OF_EACH, EXAMPLES))
def test_every_result_is_in_its_row_under_its_header_in_its_format(name):
    columns = headed_cells(name)
    for table in document(name).tables.values():
        rows = table.frame.to_dict("records")
        for whole in table.columns:
            place = table.but(keys=tuple(k for k in table.keys if k.name not in table.across))
            for column in whole.with_limits():
                under = {}
                for header, cells in columns.items():
                    if side_of(header) == side_of(column.label) and (
                        header.startswith(whole.label) or side_of(header)
                    ):
                        for cell, beside in cells:
                            under.setdefault(f"{cell.value:.5g}", []).append((header, cell, beside))
                for row in (row for row in rows if is_number(row[column.name])):
                    stored = float(f"{row[column.name]:.16g}")
                    assert any(
                        same(cell.value, stored)
                        and is_in_place(place if column.once else table, row, header, beside)
                        and is_formatted(cell, column)
                        for header, cell, beside in under.get(f"{stored + 0:.5g}", ())
                    ), f"{table.id}: {column.name} of {row}"


def limits_in_one_cell(name):
    """Each cell such as '70.1 to 83.0%', with the number to its left."""
    return [
        (cell, beside.value)
        for sheet in book(name)
        if sheet.title != "Look-up"
        for row in sheet.iter_rows()
        for cell, beside in pairwise(row)
        if is_number(cell.value) and re.fullmatch(rf"{NUMBER}%? to {NUMBER}%?", str(beside.value))
    ]


@pytest.mark.parametrize("name", slow_but(ONE_OF_EACH, EXAMPLES))
def test_limits_in_one_cell_are_those_of_the_value_beside_them(name):
    for cell, text in limits_in_one_cell(name):
        lower, upper = numbers_in(text)
        assert upper.per_cent == ("%" in cell.number_format), text
        scale = 100 if upper.per_cent else 1
        assert any(
            same(one.value, cell.value)
            and lower.shows(one.lower * scale)
            and upper.shows(one.upper * scale)
            for one in limited_results(name)
        ), (cell.value, text)


def charts(name):
    """Those of tables. The Look-up's picture has no title, and is read in tests/writers."""
    with zipfile.ZipFile(io.BytesIO(saved(name, "xlsx"))) as archive:
        parts = [part for part in archive.namelist() if re.search(r"charts/chart\d+\.xml", part)]
        every = [ElementTree.fromstring(archive.read(part)) for part in parts]
    return [chart for chart in every if chart.find("{*}chart/{*}title") is not None]


def cells_in(name, series, *tags):
    (reference,) = (found.text for tag in tags for found in series.findall(f"{{*}}{tag}//{{*}}f"))
    sheet, _, cells = reference.replace("$", "").rpartition("!")
    cells = cells if ":" in cells else f"{cells}:{cells}"
    return [cell for row in book(name)[sheet.strip("'").replace("''", "'")][cells] for cell in row]


def declared_series(name):
    """The points of every line that a chart may have, with the labels that tell it apart."""
    report = document(name)
    for table in (*report.tables.values(), *([report.lookup.table] if report.lookup else [])):
        if table.chart:
            x = table.chart.x or table.keys[-1].name
            outer = [key.name for key in table.keys[:-1] if table.frame[key.name].nunique() > 1]
            for run in table.runs:
                rows = table.frame.iloc[list(run)]
                labels = [label for label in rows[outer].iloc[0] if isinstance(label, str)]
                if table.chart.first_run and run == table.runs[0]:
                    labels = []
                for y in table.chart.columns:
                    points = drawable(zip(rows[x].tolist(), rows[y].tolist()), table.chart.log)
                    if table.chart.origin is not None and rows[x].iloc[0] > 0:
                        start = rows[table.keys[-1].name].iloc[0] if table.chart.x else 0
                        points.insert(0, (start, table.chart.origin))
                    yield labels, in_steps(points) if table.chart.steps else points


def in_steps(points):
    corners = points[:1]
    for (_, level), (time, next_level) in pairwise(points):
        corners += [(time, level), (time, next_level)]
    return corners


def follows(drawn, points):
    """A curve may begin at time 0, before the table's first row."""
    if len(drawn) == len(points) + 1 and drawn[0][0] == 0:
        drawn = drawn[1:]
    return len(drawn) == len(points) and all(
        same(a, b) for pair in zip(points, drawn) for a, b in zip(*pair)
    )


def drawable(points, log):
    return [(x, y) for x, y in points if is_number(y) and (y > 0 or not log)]


@pytest.mark.parametrize("name", slow_but(ONE_OF_EACH, EXAMPLES))
def test_each_chart_draws_a_whole_result_against_its_key_under_its_name(name):
    declared = list(declared_series(name))
    for chart in charts(name):
        log, heading = chart.find(".//{*}logBase") is not None, chart.find("{*}chart/{*}title")
        for series in chart.findall(".//{*}ser"):
            xs, ys = cells_in(name, series, "xVal", "cat"), cells_in(name, series, "yVal", "val")
            drawn = drawable(((x.value, y.value) for x, y in zip(xs, ys, strict=True)), log)
            title = "".join([*series.find("{*}tx").itertext(), *heading.itertext()])
            assert any(
                follows(drawn, points) and all(label in title for label in labels)
                for labels, points in declared
            ), (title, drawn)


@pytest.mark.parametrize("name", slow_but(ONE_OF_EACH, EXAMPLES))
def test_a_charts_axis_runs_upwards_holds_its_values_and_shows_per_cent_as_the_cells_do(name):
    for chart in charts(name):
        cells = [
            cell
            for series in chart.findall(".//{*}ser")
            for cell in cells_in(name, series, "yVal", "val")
            if is_number(cell.value)
        ]
        axis = chart.findall(".//{*}valAx")[-1]
        scaling = {part.tag.rpartition("}")[2]: part.get("val") for part in axis.find("{*}scaling")}
        assert scaling["orientation"] == "minMax"
        low, high = float(scaling.get("min", "-inf")), float(scaling.get("max", "inf"))
        assert all(low - 1e-9 <= cell.value <= high + 1e-9 for cell in cells)
        if "logBase" not in scaling:
            pattern = axis.find("{*}numFmt").get("formatCode")
            assert ("%" in pattern) == ("%" in cells[0].number_format)


def test_most_examples_have_charts_that_are_read_here():
    assert sum(bool(charts(name)) for name in ONE_OF_EACH) > len(ONE_OF_EACH) / 2
