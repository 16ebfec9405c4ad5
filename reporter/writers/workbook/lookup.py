"""The Look-up: choose a group and a time already reached, and read the outlook from there."""

from typing import Any

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from reporter.document.style import is_missing
from reporter.document.table import Answer, Kind, Lookup
from reporter.writers.workbook.addresses import Placed
from reporter.writers.workbook.book import (
    LINE_POINTS,
    Book,
    lines_needed,
    sheet_reference,
    text_width,
)
from reporter.writers.workbook.tables import cell_style, header_text, number_format

MOST_ROWS = 200_000
NO_VALUE = "not known"
_CLOSE = 0.006  # a drop-down hands back a time as it is shown, with two decimals
_FIRST_CHOICE_ROW = 4


class LookupSheet:
    """`data_sheet` holds the Look-up's table; the lists for the drop-downs go beside it."""

    def __init__(
        self, book: Book, sheet: Any, data_sheet: Any, lookup: Lookup, placed: Placed
    ) -> None:
        self._book, self._sheet, self._data_sheet = book, sheet, data_sheet
        self._lookup, self._placed = lookup, placed
        self._width = max(len(lookup.answers) + 1, 4)
        keys = lookup.table.keys
        self._run = max(placed.table.runs[:200], key=len) if len(keys) > 2 else placed.table.runs[0]
        self._choices = {
            key.name: xl_rowcol_to_cell(_FIRST_CHOICE_ROW + at, 1, True, True)
            for at, key in enumerate(keys)
        }

    def _range(self, name: str) -> str:
        first, last = (self._placed.cell(at, name) for at in (0, self._placed.rows - 1))
        return f"{sheet_reference(self._placed.sheet)}!{xl_range_abs(*first, *last)}"

    def write(self) -> None:
        book, sheet, lookup = self._book, self._sheet, self._lookup
        longest = max(
            text_width(str(label)) for label in set(self._placed.values(lookup.table.keys[0].name))
        )
        sheet.set_column(0, 0, 32)
        sheet.set_column(1, 1, min(max(longest + 4, 18), 44))
        sheet.set_column(2, self._width - 1, 20)
        book.put(sheet, 0, 0, lookup.question, book.style("title"))
        book.put(
            sheet, 2, 0, "Choose from the drop-downs in the framed cells.", book.style("aside")
        )
        self._write_choices()
        place, later = self._write_working()
        row = _FIRST_CHOICE_ROW + len(self._choices)
        sheet.write_formula(
            row,
            0,
            f'=IF({place}=0,"There are no figures for this choice. Try an earlier one.","")',
            book.style("notice"),
            "",
        )
        for name in lookup.facts:
            row += 1
            figure = f"INDEX({self._range(name)},{place})"
            column, value = lookup.table.column(name), self._placed.values(name)[self._run[0]]
            book.put(
                sheet,
                row,
                0,
                header_text(next(w for w in self._placed.columns if w.column.name == name)),
                book.style("prose"),
            )
            style = book.style(
                num_format=number_format(column), bold=True, align="left", valign="vcenter"
            )
            sheet.write_formula(
                row,
                1,
                f'=IF({place}=0,"",IF(ISNUMBER({figure}),{figure},"{NO_VALUE}"))',
                style,
                NO_VALUE if is_missing(value) else value,
            )
        caution = (
            "These are averages for a group, not a forecast for one person. The fewer the people "
            "observed, the less certain they are."
        )
        book.paragraph(
            sheet,
            row + 2,
            f"{caution} {lookup.caution}".strip(),
            self._width,
            32 + 19 * (self._width - 1),
            "aside",
        )
        self._write_answers(row + 4, place, later)

    def _write_choices(self) -> None:
        book, table = self._book, self._lookup.table
        for at, key in enumerate(table.keys):
            values = self._placed.values(key.name)
            options = list(dict.fromkeys(values)) if key.kind is Kind.TEXT else sorted(set(values))
            column = len(self._placed.columns) + 1 + at
            style = cell_style(book, key, values)
            self._data_sheet.set_column(column, column, 22)
            book.put(
                self._data_sheet,
                self._placed.header,
                column,
                f"Choices: {key.label}",
                book.style("header", valign="vcenter"),
            )
            for row, option in enumerate(options, self._placed.header + 1):
                book.put(self._data_sheet, row, column, option, style)
            source = xl_range_abs(
                self._placed.header + 1, column, self._placed.header + len(options), column
            )
            row = _FIRST_CHOICE_ROW + at
            book.put(
                self._sheet,
                row,
                0,
                self._lookup.reached if key is table.keys[-1] else key.label,
                book.style(bold=True),
            )
            book.put(
                self._sheet,
                row,
                1,
                values[self._run[0]],
                book.style("entry", num_format=style.num_format),
            )
            self._sheet.data_validation(
                row,
                1,
                row,
                1,
                {"validate": "list", "source": f"={sheet_reference(self._placed.sheet)}!{source}"},
            )

    def _write_working(self) -> tuple[str, str]:
        """Which row was chosen, and how many follow it. MATCH would read * and ~ as wildcards."""
        *outer, time = self._lookup.table.keys
        here = sheet_reference(self._sheet.name)
        chosen = {name: f"{here}!{cell}" for name, cell in self._choices.items()}
        same = "".join(f'({self._range(key.name)}&""={chosen[key.name]}&"")*' for key in outer)
        times, reached = self._range(time.name), chosen[time.name]
        top = self._placed.header + 1
        working = (
            (
                "Row chosen",
                f"=SUMPRODUCT({same}(ABS({times}-{reached})<{_CLOSE})*(ROW({times})-{top}))",
                self._run[0] + 1,
            ),
            (
                "Rows after it",
                f"=SUMPRODUCT({same}({times}>{reached}+{_CLOSE})*1)",
                len(self._run) - 1,
            ),
        )
        cells = []
        for column, (label, formula, value) in enumerate(
            working, len(self._placed.columns) + len(self._choices) + 2
        ):
            self._data_sheet.set_column(column, column, 14)
            self._book.put(
                self._data_sheet,
                self._placed.header,
                column,
                label,
                self._book.style("header", valign="vcenter"),
            )
            self._data_sheet.write_formula(top, column, formula, None, value)
            cell = xl_rowcol_to_cell(top, column, True, True)
            cells.append(f"{sheet_reference(self._placed.sheet)}!{cell}")
        return cells[0], cells[1]

    def _write_answers(self, top: int, place: str, later: str) -> None:
        book, sheet, lookup = self._book, self._sheet, self._lookup
        time = lookup.table.keys[-1]
        times = self._placed.values(time.name)
        for column, label in enumerate(
            [lookup.later, *(answer.label for answer in lookup.answers)]
        ):
            book.put(
                sheet,
                top,
                column,
                label,
                book.style("header", align="right" if column else "left", indent=int(column > 0)),
            )
        sheet.set_row(
            top, max(lines_needed(answer.label, 15) for answer in lookup.answers) * LINE_POINTS + 4
        )
        time_style = book.style(num_format=cell_style(book, time, times).num_format, align="left")
        for step in range(1, max(map(len, self._placed.table.runs))):
            row, there = top + step, f"{place}+{step}"
            at = self._run[step] if step < len(self._run) else None
            formula = (
                f'=IF(AND({place}>0,{step}<={later}),INDEX({self._range(time.name)},{there}),"")'
            )
            sheet.write_formula(row, 0, formula, time_style, "" if at is None else times[at])
            for column, answer in enumerate(lookup.answers, 1):
                shown = (
                    number_format(lookup.table.column(answer.column))
                    if answer.how == "value"
                    else '0" in 100"'
                )
                style = book.style(
                    num_format=shown
                    if answer.how == "value"
                    else f'[=0]"none";[<0.5]"under 1 in 100";{shown}',
                    align="right",
                    indent=1,
                )
                figure = self._formula(answer, place, there)
                formula = f'=IF($A{row + 1}="","",IFERROR({figure},"{NO_VALUE}"))'
                sheet.write_formula(
                    row, column, formula, style, "" if at is None else self._value(answer, at)
                )

    def _formula(self, answer: Answer, place: str, there: str) -> str:
        cells = self._range(answer.column)
        if answer.how == "value":
            return f"INDEX({cells},{there})*1"
        so_far = f"-INDEX({cells},{place})" if answer.how == "gained" else ""
        return (
            f"100*(INDEX({cells},{there}){so_far})/INDEX({self._range(self._lookup.base)},{place})"
        )

    def _value(self, answer: Answer, at: int) -> float | str:
        values, start = self._placed.values(answer.column), self._run[0]
        value: float = values[at]
        if answer.how != "value":
            base = self._placed.values(self._lookup.base)[start] or float("nan")
            value = 100 * (value - (values[start] if answer.how == "gained" else 0)) / base
        return NO_VALUE if is_missing(value) else value
