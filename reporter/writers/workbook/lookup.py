"""The Look-up: choose a group and a time already reached, and read the outlook from there."""

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from reporter.document.lookup import Answer, Lookup
from reporter.document.style import is_missing
from reporter.document.table import Kind
from reporter.domain.words import sentences
from reporter.writers.workbook.addresses import Placed
from reporter.writers.workbook.pages import Page, sheet_reference, text_width
from reporter.writers.workbook.tables import cell_look, header_text, number_format

MOST_ROWS = 200_000
NO_VALUE = "not known"
NOTICE_ROW, _FIRST_CHOICE_ROW = 1, 4
_CLOSE = 0.006  # a drop-down hands back a time as it is shown, with two decimals
_IN_100 = '[=0]"none";[<0.5]"under 1 in 100";0" in 100"'
_CAUTION = (
    "These are averages for a group, not a forecast for one person. The fewer the people "
    "observed, the less certain they are."
)


class LookupSheet:
    """`behind` holds the Look-up's table; the lists for the drop-downs go beside it."""

    def __init__(self, page: Page, behind: Page, lookup: Lookup, placed: Placed) -> None:
        self._page, self._behind, self._lookup, self._placed = page, behind, lookup, placed
        self._keys, runs = lookup.table.keys, placed.table.runs
        self._run = max(runs[:200], key=len) if len(self._keys) > 2 else runs[0]

    def _range(self, name: str) -> str:
        first, last = (self._placed.cell(at, name) for at in (0, self._placed.rows - 1))
        return f"{sheet_reference(self._placed.sheet)}!{xl_range_abs(*first, *last)}"

    def write(self) -> None:
        page, lookup = self._page, self._lookup
        longest = max(text_width(str(v)) for v in set(self._placed.values(self._keys[0].name)))
        page.set_widths(
            [32, min(max(longest + 4, 18), 44), *[20] * max(len(lookup.answers) - 1, 2)]
        )
        page.put(0, 0, lookup.question, "title")
        page.put(2, 0, "Choose from the drop-downs in the framed cells.", "aside")
        page.row = _FIRST_CHOICE_ROW
        place, later = self._write_working(self._write_choices())
        nothing = f'=IF({place}=0,"There are no figures for this choice. Try an earlier one.","")'
        page.formula(page.row, 0, nothing, "", "notice")
        for name in lookup.facts:
            page.row += 1
            self._write_fact(name, place)
        page.row += 2
        width = 32 + 19 * (len(page.widths) - 1)
        page.add_paragraph(sentences(_CAUTION, lookup.caution), "aside", width)
        page.row += 1
        self._write_answers(place, later)

    def _add_behind(self, column: int, header: str, width: float) -> None:
        self._behind.sheet.set_column(column, column, width)
        self._behind.put(self._placed.header, column, header, "header")

    def _write_choices(self) -> list[str]:
        """Returns the cells that hold them."""
        page, top, cells = self._page, self._placed.header + 1, []
        for column, key in enumerate(self._keys, len(self._placed.columns) + 1):
            values = self._placed.values(key.name)
            options = list(dict.fromkeys(values)) if key.kind is Kind.TEXT else sorted(set(values))
            look = cell_look(key, values)
            self._add_behind(column, f"Choices: {key.label}", 22)
            for row, option in enumerate(options, top):
                self._behind.write(row, column, option, page.style(**look))
            source = xl_range_abs(top, column, top + len(options) - 1, column)
            label = self._lookup.reached if key is self._keys[-1] else key.label
            page.put(page.row, 0, label, bold=True)
            page.put(page.row, 1, values[self._run[0]], "entry", num_format=look["num_format"])
            page.drop_down(page.row, 1, f"={sheet_reference(self._placed.sheet)}!{source}")
            cells.append(f"{sheet_reference(page.name)}!$B${page.row + 1}")
            page.row += 1
        return cells

    def _write_working(self, chosen: list[str]) -> list[str]:
        """Which row was chosen, and how many follow it. MATCH would read * and ~ as wildcards."""
        *outer, times = (self._range(key.name) for key in self._keys)
        same = "".join(f'({labels}&""={cell}&"")*' for labels, cell in zip(outer, chosen))
        reached, top, cells = chosen[-1], self._placed.header + 1, []
        working = (
            (
                "Row chosen",
                f"(ABS({times}-{reached})<{_CLOSE})*(ROW({times})-{top})",
                self._run[0] + 1,
            ),
            ("Rows after it", f"({times}>{reached}+{_CLOSE})*1", len(self._run) - 1),
        )
        first = len(self._placed.columns) + len(chosen) + 2
        for column, (label, terms, value) in enumerate(working, first):
            self._add_behind(column, label, 14)
            self._behind.formula(top, column, f"=SUMPRODUCT({same}{terms})", value)
            cell = xl_rowcol_to_cell(top, column, True, True)
            cells.append(f"{sheet_reference(self._placed.sheet)}!{cell}")
        return cells

    def _write_fact(self, name: str, place: str) -> None:
        page, figure = self._page, f"INDEX({self._range(name)},{place})"
        column, value = self._lookup.table.column(name), self._placed.values(name)[self._run[0]]
        formula = f'=IF({place}=0,"",IF(ISNUMBER({figure}),{figure},"{NO_VALUE}"))'
        style = page.style(
            num_format=number_format(column), bold=True, align="left", valign="vcenter"
        )
        page.put(page.row, 0, header_text(column), "prose")
        page.sheet.write_formula(
            page.row, 1, formula, style, NO_VALUE if is_missing(value) else value
        )

    def _write_answers(self, place: str, later: str) -> None:
        page, lookup, time = self._page, self._lookup, self._keys[-1]
        times, top = self._placed.values(time.name), page.row
        page.put(top, 0, lookup.later, "header", align="left")
        for column, answer in enumerate(lookup.answers, 1):
            page.put(top, column, answer.label, "header", align="right", indent=1)
        page.fit_row(top, ((answer.label, 15) for answer in lookup.answers), 4)
        as_time = cell_look(time, times)["num_format"]
        for step in range(1, max(map(len, self._placed.table.runs))):
            row, there = top + step, f"{place}+{step}"
            at = self._run[step] if step < len(self._run) else None
            formula = (
                f'=IF(AND({place}>0,{step}<={later}),INDEX({self._range(time.name)},{there}),"")'
            )
            page.formula(
                row, 0, formula, "" if at is None else times[at], num_format=as_time, align="left"
            )
            for column, answer in enumerate(lookup.answers, 1):
                own = number_format(lookup.table.column(answer.column))
                shown = own if answer.how == "value" else _IN_100
                figure = self._formula(answer, place, there)
                formula = f'=IF($A{row + 1}="","",IFERROR({figure},"{NO_VALUE}"))'
                value = "" if at is None else self._value(answer, at)
                page.formula(row, column, formula, value, num_format=shown, align="right", indent=1)

    def _formula(self, answer: Answer, place: str, there: str) -> str:
        cells, base = self._range(answer.column), self._range(self._lookup.base)
        if answer.how == "value":
            return f"INDEX({cells},{there})*1"
        so_far = f"-INDEX({cells},{place})" if answer.how == "gained" else ""
        return f"100*(INDEX({cells},{there}){so_far})/INDEX({base},{place})"

    def _value(self, answer: Answer, at: int) -> float | str:
        values, start = self._placed.values(answer.column), self._run[0]
        value: float = values[at]
        if answer.how != "value":
            base = self._placed.values(self._lookup.base)[start] or float("nan")
            value = 100 * (value - (values[start] if answer.how == "gained" else 0)) / base
        return NO_VALUE if is_missing(value) else value
