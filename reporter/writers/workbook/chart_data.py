"""The hidden sheet that charts are drawn from.

Excel draws an empty text as zero and passes over #N/A, so each plotted cell is copied here, where
an error is out of the reader's sight.
"""

from collections.abc import Sequence
from typing import NamedTuple

from xlsxwriter.utility import xl_rowcol_to_cell

from reporter.writers.workbook.pages import Options, Page, sheet_reference


class Plotted(NamedTuple):
    formula: str | None  # None for a fixed value
    value: float | None


def following(cell: str, value: float | None, positive: bool = False) -> Plotted:
    test = f"N({cell})>0" if positive else f"ISNUMBER({cell})"
    return Plotted(f"=IF({test},{cell},NA())", value)


class ChartData:
    def __init__(self, page: Page) -> None:
        self.page = page
        self._column = -1

    def new_column(self, header: str) -> int:
        self._column += 1
        self.page.put(0, self._column, header, bold=True)
        return self._column

    def reference(self, row: int, column: int) -> str:
        return f"{sheet_reference(self.page.name)}!{xl_rowcol_to_cell(row, column, True, True)}"

    def add(self, header: str, cells: Sequence[tuple[str | None, object]]) -> list[str]:
        """A column of formulas with their values. Returns the cells' references."""
        column = self.new_column(header)
        for row, (formula, value) in enumerate(cells, 1):
            if formula:
                self.page.formula(row, column, formula, "#N/A" if value is None else value)
            else:
                self.page.put(row, column, value)
        return [self.reference(row, column) for row in range(1, len(cells) + 1)]

    def series(
        self, label: str, x: Sequence[tuple[str | None, object]], y: Sequence[Plotted]
    ) -> Options:
        """The ranges of a chart's series, with the values for viewers that do not calculate."""
        options: Options = {}
        for axis, name, cells in (("categories", "x", x), ("values", "y", y)):
            self.add(f"{label}: {name}", cells)
            options[axis] = [self.page.name, 1, self._column, len(cells), self._column]
            options[f"{axis}_data"] = [value for _, value in cells]
        return options
