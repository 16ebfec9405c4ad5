"""Cells as a file holds them, before anything is known of their meaning."""

import datetime
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reporter.domain.notices import InputError, Message, message, refusal

Objects = NDArray[np.object_]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# First row, first column, last row, last column, counted from 0.
Merged = tuple[int, int, int, int]

MOST_CELLS = 20_000_000
MOST_UNPACKED_BYTES = 2 * 1024**3
_MOST_SCATTERED_CELLS = 3 * MOST_CELLS

_PLAIN_CHARACTERS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000\t\r\n"), ord(" ")),
    **dict.fromkeys(map(ord, "‐‑‒–—―−"), ord("-")),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")),
    ord("〜"): ord("~"),
}
# As Excel writes them in English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic
# languages, Polish, Czech, Turkish and Russian.
_ERROR_VALUE = re.compile(
    r"#[¡¿]?[^\W\d_a-z][^\sa-z]{1,16}[!?]"
    r"|#(N/A|NV|N/D|N/B|N\.D\.|I/T|SAKNAS|PUUTTUU|YOK|NENÍ_K_DISPOZICI|Н/Д)"
)
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|0020|005F)_", re.I)  # how Excel stores a carriage return


class UnreadableError(ValueError):
    """A cell cannot be what its column needs. The text continues a sentence about its value."""

    def __init__(self, wording: str, /, **blanks: object) -> None:
        self.why = message(wording, **blanks)
        super().__init__(str(self.why))


class AmbiguousError(UnreadableError):
    """The cell alone could mean two things. The rest of its column or a setting says which."""


@dataclass(frozen=True)
class Broken:
    """An error value, or a formula that has no stored result."""

    text: str
    uncalculated: bool = False

    def __str__(self) -> str:
        return self.text

    def complaint(self) -> UnreadableError:
        if self.uncalculated:
            return UnreadableError(
                "is a formula that was never calculated. Open the file in Excel, let it "
                "calculate, and save it."
            )
        return UnreadableError("is an error value. Mend the formula, or type the value.")


def plain(text: str) -> str:
    """Ordinary digits, spaces and hyphens. Not NFKC, which would turn a footnote ¹ into a digit."""
    return " ".join(text.translate(_PLAIN_CHARACTERS).split())


def as_text(cell: object) -> str:
    """A cell as its author sees it."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell).strip()


def quoted(cell: object) -> str:
    """A cell's value for a message."""
    text = " ".join(as_text(cell).split())
    if not text:
        return "the cell"
    text = text if len(text) <= 60 else f"{text[:57]}…"
    return f'"{text}"' if isinstance(cell, str) else text


def about(cell: object, why: str | Message, /, **blanks: object) -> Message:
    """A sentence whose subject is a cell's value."""
    return message("{value} {why}", value=quoted(cell), why=message(why, **blanks))


def filled(cells: Objects) -> Mask:
    found: Mask = np.not_equal(cells, np.array(None))
    return found


def too_many_cells() -> InputError:
    return refusal(
        "The file has over 20 million filled cells, which is the limit. Divide it, or keep a "
        "patient list as CSV or Parquet, which have no limit."
    )


def tidy_cell(cell: Any) -> Any:
    """None for a blank. A truth value becomes its word, since Python takes True for 1."""
    if cell.__class__ is str:
        if cell.isalnum():
            return cell
        if "_x00" in cell:
            cell = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), cell)
        if "#" in cell and _ERROR_VALUE.fullmatch(cell.strip()):
            return Broken(cell.strip())
        return cell if cell.strip("\u200b\ufeff").strip() else None
    return str(cell).upper() if cell.__class__ is bool else cell


@dataclass(frozen=True)
class Grid:
    """A sheet without its empty rows and columns; `rows` and `columns` keep the addresses."""

    name: str
    cells: Objects
    rows: Indices
    columns: Indices
    is_text: bool = False
    delimiter: str = ""
    date_system_1904: bool = False
    hidden_rows: Collection[int] = ()  # by a filter, or by hand

    @classmethod
    def of_rows(cls, name: str, lines: Sequence[Sequence[Any]], **facts: Any) -> "Grid":
        width = max(map(len, lines), default=0)
        if width * len(lines) > _MOST_SCATTERED_CELLS:
            found = ((r, c, cell) for r, line in enumerate(lines) for c, cell in enumerate(line))
            return cls.of_cells(name, found, **facts)
        cells = np.full((len(lines), width), None, dtype=object)
        if width:
            cells[:] = [
                line if len(line) == width else [*line, *[None] * (width - len(line))]
                for line in lines
            ]
            cells = np.frompyfunc(tidy_cell, 1, 1)(cells)
        return cls.of_tidy(name, cells, **facts)

    @classmethod
    def of_tidy(cls, name: str, cells: Objects, **facts: Any) -> "Grid":
        merged = facts.pop("merged", ())
        used = filled(cells)
        rows, columns = np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0))
        return cls(name, cells[np.ix_(rows, columns)], rows, columns, **facts)._unmerged(merged)

    @classmethod
    def of_cells(cls, name: str, found: Iterable[tuple[int, int, Any]], **facts: Any) -> "Grid":
        merged = facts.pop("merged", ())
        kept = [(r, c, tidy) for r, c, cell in found if (tidy := tidy_cell(cell)) is not None]
        rows, at_row = np.unique(np.array([i[0] for i in kept], np.intp), return_inverse=True)
        columns, at_column = np.unique(np.array([i[1] for i in kept], np.intp), return_inverse=True)
        if len(rows) * len(columns) > _MOST_SCATTERED_CELLS:
            raise refusal(
                "The cells are scattered over too many rows and columns to be a table. "
                "Copy the table to a new sheet.",
                name,
            )
        cells = np.full((len(rows), len(columns)), None, dtype=object)
        cells[at_row, at_column] = np.array([item[2] for item in kept], dtype=object)
        return cls(name, cells, rows, columns, **facts)._unmerged(merged)

    def _unmerged(self, merged: Iterable[Merged]) -> "Grid":
        """Repeat words that are merged downwards, as a header or a group's name often is.

        Numbers are not repeated: a count merged over two rows must not be used twice.
        """
        for top, left, bottom, _ in merged:
            first, stop = np.searchsorted(self.rows, [top, bottom + 1])
            column = int(np.searchsorted(self.columns, left))
            if stop - first > 1 and self.rows[first] == top and left in self.columns:
                cell = self.cells[first, column]
                if isinstance(cell, str) and any(letter.isalpha() for letter in cell):
                    self.cells[first + 1 : stop, column] = cell
        return self

    def evidence(self, most_rows: int = 20_000) -> dict[tuple[int, int], object]:
        at_row, at_column = np.nonzero(filled(self.cells[:most_rows]))
        return {
            (int(self.rows[r]), int(self.columns[c])): self.cells[r, c]
            for r, c in zip(at_row, at_column)
        }
