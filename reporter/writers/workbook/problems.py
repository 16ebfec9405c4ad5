"""The problems workbook: a list that links to a copy of the cells, with the bad ones marked."""

import datetime
from pathlib import Path

from xlsxwriter.utility import xl_cell_to_rowcol

from reporter.domain.addresses import address
from reporter.domain.notices import InputError
from reporter.writers.workbook.book import LINE_POINTS, Book, lines_needed, new_book

_WIDTHS = {"Sheet": 20, "Cell": 12, "What is wrong, and what to do": 100}
_CONFIDENTIAL = "CONFIDENTIAL: this file holds rows of patients. Do not send it with the results."
_MOST_COLUMNS = 200


def write_problems(error: InputError, source: str, path: Path) -> None:
    with new_book(path, f"Problems in {source}") as book:
        page = book.add("Problems", landscape=True)
        book.put(page, 0, 0, f"Problems in {source}", book.style("title"))
        book.put(
            page,
            1,
            0,
            "Mend them in the original file. The other sheets here are only a copy, with the bad "
            "cells framed.",
            book.style("aside"),
        )
        if error._confidential:
            book.put(page, 2, 0, _CONFIDENTIAL, book.style("notice"))
            page.set_header("&C&BCONFIDENTIAL")
        for column, (header, width) in enumerate(_WIDTHS.items()):
            page.set_column(column, column, width)
            book.put(page, 3, column, header, book.style("header"))
        page.freeze_panes(4, 0)
        copies = {name: _copy(book, name, error) for name in error._evidence}
        for row, problem in enumerate(error.problems, 4):
            book.put(page, row, 0, problem.sheet, book.style("prose"))
            copy, places = copies.get(problem.sheet or "", ("", {}))
            if problem.cell and problem.cell in places:
                book.link(page, row, 1, copy, problem.cell, places[problem.cell])
            else:
                book.put(page, row, 1, problem.cell, book.style("prose"))
            book.put(page, row, 2, problem.message, book.style("prose"))
            page.set_row(row, lines_needed(problem.message, 100) * LINE_POINTS + 2)
        if unlisted := sum(error._unlisted.values()):
            book.put(
                page,
                len(error.problems) + 4,
                2,
                f"… and {unlisted:,} more of the same kinds.",
                book.style("aside"),
            )


def _copy(book: Book, name: str, error: InputError) -> tuple[str, dict[str | None, str]]:
    """Returns the copy's name, and where in it each blamed cell is. A patient list's bad rows
    are closed up, each with its row number before it."""
    cells = dict(error._evidence[name])
    blamed = {
        xl_cell_to_rowcol(problem.cell): problem
        for problem in error.problems
        if problem.sheet == name and problem.cell
    }
    cells |= {place: problem.value for place, problem in blamed.items() if place not in cells}
    page = book.add(book.sheet_name(name), landscape=True, gridlines=True)
    rows = sorted({row for row, _ in cells})
    close_up = error._confidential or rows[-1] > 1_000_000
    moved = {row: at + 1 if close_up else row for at, row in enumerate(rows)}
    page.set_column(0, min(max(column for _, column in cells) + 1, _MOST_COLUMNS), 15)
    if close_up:
        book.put(page, 0, 0, _CONFIDENTIAL if error._confidential else None, book.style("notice"))
        for row in rows:
            book.put(page, moved[row], 0, f"Row {row + 1}", book.style("aside"))
    for (row, column), value in cells.items():
        if column < _MOST_COLUMNS:
            more = {"num_format": "yyyy-mm-dd"} if isinstance(value, datetime.date) else {}
            plain = (
                value
                if value is None or isinstance(value, str | int | float | datetime.date)
                else str(value)
            )
            book.put(
                page,
                moved[row],
                column + close_up,
                plain,
                book.style("fault" if (row, column) in blamed else "plain", **more),
            )
    return page.name, {
        problem.cell: address(moved[row], min(column + close_up, _MOST_COLUMNS))
        for (row, column), problem in blamed.items()
    }
