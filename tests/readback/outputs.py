"""Each example's files, made once, and the results that they must show."""

import io
import math
import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import openpyxl
import tinyhtml5

from tests.support import example, report_of

NUMBER = r"(?<![\w.·])[−-]?(?:\d{1,3}(?:[,\u2009\u202f\u00a0]\d{3})+|\d+|(?=[.·]\d))(?:[.·]\d+)?"
SCALES = (1, 100, 1000, 10_000, 100_000)
# The examples whose PDFs the everyday tests make.
PRINTED_DAILY = ("survival-1-hill", "decrement-1-iversen", "register-2-net-survival")


@dataclass(frozen=True)
class Number:
    """A number as it is printed."""

    value: float
    decimals: int
    per_cent: bool

    def shows(self, exact):
        return abs(self.value - exact) <= 0.5 * 10**-self.decimals + 1e-9 * (abs(self.value) + 1)


@cache
def numbers_in(text):
    found = []
    for digits, sign in re.findall(rf"({NUMBER})(%?)", text):
        plain = re.sub(r"[,\s]", "", digits).replace("·", ".").replace("−", "-")
        found.append(Number(float(plain), len(plain.partition(".")[2]), bool(sign)))
    return found


def is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True)
class Limited:
    """A result with its limits, and the group whose it is."""

    value: float
    lower: float
    upper: float
    group: str | None
    in_per_cent: bool  # as it is held


@cache
def limited_results(name):
    return [
        Limited(
            row[column],
            row[f"{column}_lower"],
            row[f"{column}_upper"],
            row.get("group"),
            "drift" in column or "drift" in key,
        )
        for key, table in example(name).tables.items()
        for row in table.to_dict("records")
        for column in row
        if is_number(row.get(f"{column}_lower"))
    ]


@cache
def saved(name, ending):
    with tempfile.TemporaryDirectory() as folder:
        return example(name).save(Path(folder) / f"{name}.{ending}").read_bytes()


@cache
def page(name):
    return parsed(saved(name, "html").decode())


def parsed(html):
    root = tinyhtml5.parse(html[html.index("<body") :], namespace_html_elements=False)
    for element in root.iter():
        element.tag = str(element.tag).rpartition("}")[2]
    return root


@cache
def book(name):
    return openpyxl.load_workbook(io.BytesIO(saved(name, "xlsx")), data_only=True)


@cache
def document(name):
    return report_of(example(name))


def words_of(element):
    """Its text, without the letters that point to notes."""
    if {"letter", "brace"} & set(element.get("class", "").split()):
        return ""
    inner = "".join(words_of(child) + (child.tail or "") for child in element)
    return (" " if element.tag == "br" else "") + (element.text or "") + inner


def captions(root):
    """By id, in the order of the report, each exhibit's 'Table 1' or 'Fig. A2'."""
    return {
        figure.get("id"): figure.find("figcaption/span").text
        for figure in root.iter("figure")
        if figure.get("id")
    }


def printed_exhibits(name, tag):
    """Each printed exhibit with its <table> or <svg> elements: a long one is in several pieces."""
    pieces, current = {}, None
    for figure in page(name).iter("figure"):
        current = figure.get("id", current)
        if tag == "table" or figure.find(".//table") is None:
            pieces.setdefault(current, []).extend(figure.iter(tag))
    return [(document(name).exhibits[key], found) for key, found in pieces.items() if found]
