"""Numbers as people type them."""

import math
import re
from collections.abc import Iterable
from typing import Literal

from reporter.reading.cells.raw import AmbiguousError, Broken, UnreadableError, plain

Mark = Literal["point", "comma"]

NO_VALUE = frozenset({"..", "...", "…", ".", ":", "na", "n/a", "n.a.", "nan", "null"})
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I | re.A)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.A)
_SUPPRESSED = re.compile(r"[<>≤≥]=? ?\d+|\[[a-z]\]|\*+|x|suppressed", re.I)
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}((?P<gap>[{gap} '’])\d{{3}})((?P=gap)\d{{3}})*"
        rf"|[1-9]\d?({gap}\d\d)+{gap}\d{{3}})({point}\d*)?(e[-+]?\d+)?",
        re.I | re.A,
    )
    for mark, gap, point in (("point", ",", r"\."), ("comma", r"\.", ","))
}


def is_dash(cell: object) -> bool:
    return isinstance(cell, str) and plain(cell) in ("-", "--")


def is_no_value(cell: object) -> bool:
    if not isinstance(cell, str):
        return cell is None
    return not cell[:1].isdigit() and plain(cell).casefold() in NO_VALUE


def is_not_applicable(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in ("not applicable", "not available")


def is_figure(cell: object) -> bool:
    """Whether it is written as a number, whatever its decimal mark."""
    if isinstance(cell, str):
        return bool(_marks_that_fit(plain(cell).rstrip("% ").replace("·", ".")))
    return isinstance(cell, int | float)


def _marks_that_fit(text: str) -> list[Mark]:
    if not re.match(r"[-+]?[.,]?\d", text, re.A):
        return []
    marks: tuple[Mark, ...] = ("point", "comma")
    return [mark for mark in marks if _WRITTEN_WITH[mark].fullmatch(text)]


def marks_shown(cells: Iterable[object]) -> set[Mark]:
    """The decimal marks of those cells that can be read in one way only."""
    shown: set[Mark] = set()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            fit = _marks_that_fit(plain(cell).rstrip("% "))
            if len(fit) == 1:
                shown.update(fit)
    return shown


def parse_number(cell: object, mark: Mark | None = None, percent: bool = True) -> float:
    """A finite number. `mark` is the decimal mark, where the sheet or a setting has shown it."""
    if isinstance(cell, Broken):
        raise cell.complaint()
    if isinstance(cell, str):
        number = _from_text(cell, mark, percent)
    elif isinstance(cell, int | float) and not isinstance(cell, bool):
        number = float(cell) if abs(cell) < 1e300 else math.inf
    else:
        raise UnreadableError(
            "is not a number. If Excel made a date of it, format the cell as General and retype it."
        )
    if not abs(number) < 1e15:
        raise UnreadableError("is too large to be meant. Type the number again.")
    return number


def _from_text(text: str, mark: Mark | None, percent: bool) -> float:
    if text.isascii() and text.isdigit():
        return float(text)
    if mark != "comma" and _PLAIN.fullmatch(text) and (mark or not _EITHER_WAY.fullmatch(text)):
        return float(text)
    text = plain(text)
    if text.endswith("%"):
        if not percent:
            raise UnreadableError("is a percentage, where a count is needed. Type the count.")
        return _from_text(text[:-1].strip(), mark, percent=False) / 100
    if "·" in text:
        text, mark = text.replace("·", "."), "point"
    fit = _marks_that_fit(text)
    if not fit:
        if _SUPPRESSED.fullmatch(text):
            raise UnreadableError(
                "is a suppressed count, and no table can rest on it. Get the true count, or "
                "join rows until none is suppressed."
            )
        raise UnreadableError("is not a number. Type the number alone, with no words or marks.")
    if mark is None and _EITHER_WAY.fullmatch(text):
        raise AmbiguousError(
            "could have a decimal mark or a thousands separator. Set Decimal mark to point or "
            "comma."
        )
    if mark is not None and mark not in fit:
        raise UnreadableError(
            "does not have the decimal {mark} that is used here. Write all numbers one way, "
            "or set Decimal mark.",
            mark=mark,
        )
    if mark is None and len(fit) > 1 and re.search(r",\d+e", text, re.I):  # 7,029e-05
        mark = "comma"
    decimal = "." if (mark or fit[0]) == "point" else ","
    return float(re.sub(rf"[^\d{decimal}eE+-]", "", text).replace(",", "."))
