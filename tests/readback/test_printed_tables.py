"""Every cell of every printed table is looked up as a reader would: by its row and its heads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from reporter.document.layout import LAYOUTS
from reporter.document.table import Column, Kind, Table
from reporter.writers.typeset.columns import printed_columns
from tests.readback.outputs import (
    SCALES,
    Number,
    is_number,
    limited_results,
    numbers_in,
    parsed,
    printed_exhibits,
    words_of,
)
from tests.support import EXAMPLES, run


@dataclass
class Cell:
    text: str
    heads: list[str]
    labels: set[str]  # of its section, its row and its column


def grid(rows):
    """The texts, with each merged cell repeated in all the places that it covers."""
    places = {}
    for down, row in enumerate(rows):
        across = 0
        for cell in row:
            while (down, across) in places:
                across += 1
            for below in range(int(cell.get("rowspan", 1))):
                for beside in range(int(cell.get("colspan", 1))):
                    places[down + below, across + beside] = words_of(cell).strip()
    width = 1 + max(across for _, across in places)
    return [[places.get((down, at), "") for at in range(width)] for down in range(len(rows))]


def cells_of(table, stubs):
    heads = list(zip(*grid(table.findall("thead/tr"))))
    rows = table.findall("tbody/tr")
    section, stub = "", [""] * stubs
    for row, texts in zip(rows, grid(rows)):
        if row.get("class") == "section":
            section = texts[0]
            continue
        stub = [text or above for text, above in zip(texts, stub)]
        folded = stub[0].split(", ", 1) if stub and row[0].get("class") == "text" else []
        section = "" if row[0].get("class") == "text" else section
        for text, head in list(zip(texts, heads))[stubs:]:
            yield Cell(text, list(head), {section, *stub, *folded, *head})


def is_labelled(cell, key, row):
    wanted = row[key.shown_as or key.name]
    if isinstance(wanted, str):
        return not wanted or any(
            label == wanted or label.startswith(f"{wanted} (") for label in cell.labels
        )
    return not is_number(wanted) or any(
        number.shows(wanted) for label in cell.labels for number in numbers_in(label)[:1]
    )


def shows(cell, column, row):
    value = row[column.name]
    if column.kind is Kind.P_VALUE and cell.text.startswith("<"):
        return value < numbers_in(cell.text)[0].value
    says_per_cent = any("%" in text for text in (cell.text, *cell.heads))
    if column.kind is Kind.PERCENT and not says_per_cent:
        return False
    scale = 100 if column.kind is Kind.PERCENT else column.scale
    wanted = [value]
    if column.limits:
        wanted += filter(
            is_number, (row.get(f"{column.name}_{side}") for side in ("lower", "upper"))
        )
    wanted = [exact * scale for exact in wanted]
    for part in column.in_brackets:
        if is_number(row[part.name]):
            wanted.append(row[part.name] * (100 if part.kind is Kind.PERCENT else part.scale))
    printed = numbers_in(cell.text)
    return len(printed) == len(wanted) and all(map(Number.shows, printed, wanted))


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_value_and_its_limits_stand_in_their_row_under_their_head(name):
    checked = 0
    for table, pieces in printed_exhibits(name, "table"):
        stubs = sum(key.name not in (*table.across, table.sections) for key in table.keys)
        cells = [cell for piece in pieces for cell in cells_of(piece, stubs)]
        rows = table.frame.to_dict("records")
        for column in table.columns:
            if column.kind is Kind.TEXT or column.shown_as:
                continue
            under = [c for c in cells if any(head.startswith(column.label) for head in c.heads)]
            keys = [key for key in table.keys if not (column.once and key.name in table.across)]
            for row in rows:
                given = column if is_number(row[column.name]) else column.otherwise
                if given and is_number(row[given.name]):
                    checked += 1
                    assert any(
                        shows(cell, given, row) and all(is_labelled(cell, key, row) for key in keys)
                        for cell in under
                    ), f"{table.id}: {column.name} of {row}"
    assert checked


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_estimates_chosen_for_print_are_in_the_results(name):
    known = {
        (f"{one.value * scale:.6g}", f"{one.lower * scale:.6g}", f"{one.upper * scale:.6g}")
        for one in limited_results(name)
        for scale in SCALES
    }
    for table, _ in printed_exhibits(name, "table"):
        for column in (column for column in table.columns if column.limits):
            names = [column.name, f"{column.name}_lower", f"{column.name}_upper"]
            for three in table.frame[names].dropna().to_numpy(float):
                assert tuple(f"{part:.6g}" for part in three) in known, (table.id, column.name)


def test_a_row_may_have_its_own_decimals_and_words_for_no_value():
    frame = pd.DataFrame(
        {
            "term": ["Age", "Sex", "Stage"],
            "ratio": [1.0194, 0.5876, np.nan],
            "ratio_lower": [1.0012, 0.4237, 7.5],
            "ratio_upper": [1.0374, np.nan, np.nan],
            "places": [3, 2, 2],
        }
    )
    ratio = Column("ratio", "Ratio", limits=True, decimals_in="places", if_missing="not reached")
    table = Table("ratios", "Ratios", frame, (Column("term", "Term", Kind.TEXT),), (ratio,))
    (_, column), _, _ = printed_columns(table, LAYOUTS["lancet"], "95%")
    cells = [cell.strip() for cell in column.cells]
    assert cells == ["1·019 (1·001 to 1·037)", "0·59 (0·42 or more)", "not reached"]


def test_a_bare_code_is_printed_with_the_name_of_its_column(tmp_path):
    counts = "Stage,From,To,Entering,Deaths\n1,0,1,50,5\n1,1,2,,5\n2,0,1,50,20\n2,1,2,,9"
    result = run("survival", {"Group by": "Stage"}, Intervals=counts)
    page = parsed(result.save(tmp_path / "report.html").read_text(encoding="utf-8"))
    assert {"Stage", "Stage 1", "Stage 2"} <= {words_of(head).strip() for head in page.iter("th")}
    assert {"Stage 1", "Stage 2"} <= {text.text for text in page.iter("text")}
