"""The problems workbook: a list that links to a copy of the cells, with the bad ones marked."""

from pathlib import Path

from xlsxwriter.utility import xl_cell_to_rowcol

from reporter.domain.addresses import address
from reporter.domain.notices import InputError
from reporter.writers.workbook.pages import Page, new_workbook

_WIDTHS = {"Sheet": 20, "Cell": 12, "What is wrong, and what to do": 100}
_ONLY_A_COPY = (
    "Mend them in the original file. The other sheets here are only a copy, with the bad cells "
    "framed."
)
_CONFIDENTIAL = "CONFIDENTIAL: this file holds rows of patients. Do not send it with the results."
_MOST_COLUMNS = 200


def write_problems(error: InputError, source: str, path: Path) -> None:
    with new_workbook(path, f"Problems in {source}") as book:
        page = book.add("Problems", landscape=True)
        page.set_widths(list(_WIDTHS.values()))
        page.add_row([f"Problems in {source}"], "title")
        page.add_row([_ONLY_A_COPY], "aside")
        page.add_row([_CONFIDENTIAL] if error._confidential else [], "notice")
        if error._confidential:
            page.sheet.set_header("&C&BCONFIDENTIAL")
        page.add_row(_WIDTHS, "header")
        page.sheet.freeze_panes(page.row, 0)
        copies: dict[tuple[str, str], tuple[str, str]] = {}
        for name in error._evidence:
            copy = book.add(book.sheet_name(name), landscape=True, gridlines=True)
            copies |= {
                (name, cell): (copy.name, at) for cell, at in _copy(copy, name, error).items()
            }
        for problem in error.problems:
            text = "\n".join(
                [problem.message, *(problem.question.lines() if problem.question else ())]
            )
            page.fit_row(page.row, [(text, 100)], 2)
            page.add_row((problem.sheet, problem.cell, text), "prose")
            if problem.sheet and problem.cell and (problem.sheet, problem.cell) in copies:
                target, cell = copies[problem.sheet, problem.cell]
                page.link(page.row - 1, 1, target, problem.cell, cell)
        if unlisted := sum(error._unlisted.values()):
            page.put(page.row, 2, f"… and {unlisted:,} more of the same kinds.", "aside")


def _copy(page: Page, name: str, error: InputError) -> dict[str, str]:
    """Returns where in the copy each blamed cell is. A patient list's bad rows are closed up,
    each with its row number before it."""
    blamed = {
        xl_cell_to_rowcol(problem.cell): problem.value
        for problem in error.problems
        if problem.sheet == name and problem.cell
    }
    cells = blamed | dict(error._evidence[name])
    rows = sorted({row for row, _ in cells})
    close_up = error._confidential or rows[-1] > 1_000_000
    moved = {row: at + 1 if close_up else row for at, row in enumerate(rows)}
    shift = 1 if close_up else 0
    page.set_widths([15] * (min(max(column for _, column in cells) + 1, _MOST_COLUMNS) + 1))
    if close_up:
        page.put(0, 0, _CONFIDENTIAL if error._confidential else None, "notice")
        for row in rows:
            page.put(moved[row], 0, f"Row {row + 1}", "aside")
    for (row, column), value in cells.items():
        if column < _MOST_COLUMNS:
            role = "fault" if (row, column) in blamed else "plain"
            page.copy(moved[row], column + shift, value, role)
    return {
        address(row, column): address(moved[row], min(column + shift, _MOST_COLUMNS))
        for row, column in blamed
    }
