"""The hidden sheet that charts are drawn from, which also holds the Look-up's working.

Excel draws an empty text as zero and passes over #N/A, so each plotted cell is copied here, where
an error is out of the reader's sight.
"""

from collections.abc import Sequence
from typing import NamedTuple

from reporter.domain.addresses import column_letters
from reporter.writers.workbook.pages import Options, Page, sheet_reference


class Plotted(NamedTuple):
    formula: str | None  # None for a fixed value
    value: float | None


def following(cell: str, value: float | None, positive: bool = False) -> Plotted:
    test = f"N({cell})>0" if positive else f"ISNUMBER({cell})"
    return Plotted(f"=IF({test},{cell},NA())", value)


def span(cells: Sequence[str]) -> str:
    """The range from the first of a column's references through the last."""
    return f"{cells[0]}:{cells[-1].rpartition('!')[2]}"


class ChartData:
    def __init__(self, page: Page) -> None:
        self.page = page
        self._column = -1

    def add(
        self, header: str, cells: Sequence[tuple[str | None, object]], **look: object
    ) -> list[str]:
        """A column of formulas with their values. Returns the cells' references."""
        page, style = self.page, self.page.style(**look)
        self._column += 1
        page.put(0, self._column, header, bold=True)
        for row, (formula, value) in enumerate(cells, 1):
            if formula:
                page.sheet.write_formula(
                    row, self._column, formula, style, "#N/A" if value is None else value
                )
            else:
                page.write(row, self._column, value, style)
        start = f"{sheet_reference(page.name)}!${column_letters(self._column)}$"
        return [f"{start}{row + 2}" for row in range(len(cells))]

    def series(
        self,
        label: str,
        x: Sequence[tuple[str | None, object]],
        y: Sequence[Plotted],
        shown: str = "General",
    ) -> Options:
        """The ranges of a chart's series, with the values for viewers that do not calculate."""
        options: Options = {}
        for axis, name, cells in (("categories", "x", x), ("values", "y", y)):
            self.add(f"{label}: {name}", cells, num_format=shown if cells is y else "General")
            options[axis] = [self.page.name, 1, self._column, len(cells), self._column]
            options[f"{axis}_data"] = [value for _, value in cells]
        return options
