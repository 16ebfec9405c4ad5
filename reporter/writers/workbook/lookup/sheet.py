"""The Look-up's sheet: the drop-downs, the picture and the table of answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_rowcol_to_cell

from reporter.document.lookup import Answer, Lookup
from reporter.document.report import Report
from reporter.document.style import is_missing
from reporter.document.table import Column, Kind, Table
from reporter.domain.groups import ALL
from reporter.domain.words import sentences
from reporter.writers.workbook.addresses import Placed
from reporter.writers.workbook.chart_data import ChartData, span
from reporter.writers.workbook.lookup import picture
from reporter.writers.workbook.lookup.answers import NO_VALUE, Answers, Choice
from reporter.writers.workbook.lookup.picture import CLOSE, AnswerTable, Shown
from reporter.writers.workbook.pages import Options, Page, sheet_reference, text_width
from reporter.writers.workbook.tables import PAD, cell_look, header_text, number_format

MOST_ROWS = 200_000
NOTICE_ROW, _FIRST_CHOICE_ROW = 1, 4
_NOTHING = "There are no later figures for this choice. Try an earlier one."
_TOO_EARLY = "The figures for this choice begin later. Try a later one."
_NONE = "“None” means none of those who were observed, not that it cannot happen."
_FROM_THE_START = "Some limits can be given only from the very start."
_NEARLY_ALL: Options = {
    "type": "cell",
    "criteria": "between",
    "minimum": 99.5,
    "maximum": 99.9999999,
}
_CAUTION = (
    "These are averages for a group, not a forecast for one person. The fewer the people "
    "observed, the less certain they are."
)


def columns_read(lookup: Lookup) -> set[tuple[str, str]]:
    names = {lookup.base, lookup.marked, *lookup.facts}
    names.update(name for answer in lookup.answers for name in (answer.column, answer.variance))
    return {(lookup.table.id, name) for name in names}


def table_behind(lookup: Lookup) -> Table | None:
    """The table that the formulas read; None if it has no later row to look up, or too many."""
    table = lookup.table
    if not len(table.runs) < len(table.frame) <= MOST_ROWS:
        return None
    variances = {answer.variance for answer in lookup.answers} - {
        "",
        *(c.name for c in table.columns),
    }
    more = (Column(name, "Variance of the logarithm", decimals=6) for name in sorted(variances))
    return table.but(columns=(*table.columns, *more))


@dataclass(frozen=True)
class LookupSheet:
    page: Page
    data: ChartData
    lookup: Lookup
    placed: Placed

    def write(self, report: Report) -> None:
        page, lookup = self.page, self.lookup
        run, start = self._opening_row()
        page.put(0, 0, lookup.question, "title")
        page.put(2, 0, "Choose from the drop-downs in the framed cells.", "aside")
        page.row = _FIRST_CHOICE_ROW
        chosen = {key.name: self._add_choice(key, start) for key in self._keys_asked()}
        choice = self._add_working(chosen, run, start)
        answers = Answers(lookup, self.placed, choice, report.confidence)
        self._set_widths(answers)
        shares = lookup.shares
        ahead = self._add_time_ahead(answers, shares[0], choice) if shares else None
        for name in lookup.facts:
            self._add_fact(name, answers, choice)
        test = f'=IF({choice.later}=0,"{_NOTHING}",IF({choice.place}=0,"{_TOO_EARLY}",""))'
        page.formula(page.row, 0, test, _NOTHING if len(choice.rows) == 1 else "", "notice")
        page.row += 1
        top = page.row + 1 + (1 + picture.PEOPLE_ROWS if ahead else picture.LINE_ROWS)
        table = self._write_answers(top, answers, choice, report.level)
        if ahead:
            picture.add_people(page, self.data, lookup, table, ahead)
        else:
            picture.add_line(page, self.data, lookup, table)
        page.add_paragraph(self._cautions(answers), "aside")
        page.row = top + len(table.times.values) + 1
        page.sheet.set_selection(_FIRST_CHOICE_ROW, 1, _FIRST_CHOICE_ROW, 1)
        page.paginate()

    def _cautions(self, answers: Answers) -> str:
        lookup, told = self.lookup, [_CAUTION, self.lookup.caution]
        if lookup.shares and (lookup.table.frame[lookup.base] == 0).any():
            told.append(_NONE)
        if any(map(answers.has_limits_only_from_the_start, lookup.shares)):
            told.append(_FROM_THE_START)
        return sentences(*told)

    def _keys_asked(self) -> list[Column]:
        """Not the group, where everyone is in one."""
        *outer, last = self.lookup.table.keys
        return [*(key for key in outer if set(self.placed.values(key.name)) != {ALL}), last]

    def _opening_row(self) -> tuple[range, int]:
        table = self.lookup.table
        runs = table.runs
        if self.lookup.opens_at:
            rows = list(zip(*(self.placed.values(key.name) for key in table.keys)))
            if self.lookup.opens_at in rows:
                start = rows.index(self.lookup.opens_at)
                return next(run for run in runs if start in run), start
        run = max(runs[:200], key=len) if len(table.keys) > 2 or len(runs[0]) == 1 else runs[0]
        return run, run[0]

    def _set_widths(self, answers: Answers) -> None:
        labels = set(self.placed.values(self.lookup.table.keys[0].name))
        longest = max(text_width(str(label)) for label in labels)
        columns = sum(2 if answers.has_limits(answer) else 1 for answer in self.lookup.answers)
        columns += 1 if self.lookup.marked else 0
        self.page.set_widths([40, min(max(longest + 4, 18), 44), *[18] * max(columns - 1, 3)])

    def _add_drop_down(
        self, label: str, key: Column, options: Sequence[object], opening: object
    ) -> str:
        """Returns its cell."""
        page, shown = self.page, cell_look(key, options)["num_format"]
        listed = self.data.add(label, [(None, option) for option in options], num_format=shown)
        page.put(page.row, 0, label, bold=True, valign="vcenter")
        page.put(page.row, 1, opening, "entry", num_format=shown, indent=1)
        page.drop_down(page.row, 1, f"={span(listed)}")
        page.set_height(page.row, 19)
        page.row += 1
        return f"{sheet_reference(page.name)}!$B${page.row}"

    def _add_choice(self, key: Column, start: int) -> str:
        values = self.placed.values(key.name)
        options = list(dict.fromkeys(values)) if key.kind is Kind.TEXT else sorted(set(values))
        label = self.lookup.reached if key is self.lookup.table.keys[-1] else key.label
        return self._add_drop_down(label, key, options, values[start])

    def _add_time_ahead(self, answers: Answers, share: Answer, choice: Choice) -> tuple[str, float]:
        key = self.lookup.table.keys[-1]
        options = sorted(set(self.placed.values(key.name)))[1:]
        known = [
            answers.at(key.name, step)
            for step in range(1, len(choice.rows))
            if not is_missing(answers.value(share, step))
        ]
        wanted = [time for time in known if self.lookup.ahead is None or time <= self.lookup.ahead]
        opening = max(wanted, default=min(known, default=options[-1]))
        return self._add_drop_down(
            f"{self.lookup.later}, for the picture", key, options, opening
        ), opening

    def _add_working(self, chosen: Mapping[str, str], run: range, start: int) -> Choice:
        """MATCH would read * and ~ in a label as wildcards."""
        *outer, (times, reached) = ((self.placed.range_of(k), cell) for k, cell in chosen.items())
        same = "".join(f'({labels}&""={cell}&"")*' for labels, cell in outer)
        top, cells = self.placed.header + 1, []
        for label, terms, value in (
            ("Row chosen", f"(ABS({times}-{reached})<{CLOSE})*(ROW({times})-{top})", start + 1),
            ("Rows after it", f"({times}>{reached}+{CLOSE})*1", run[-1] - start),
            ("Rows before it", f"({times}<{reached}-{CLOSE})*1", start - run[0]),
        ):
            cells += self.data.add(label, [(f"=SUMPRODUCT({same}{terms})", value)])
        place, later, earlier = cells
        return Choice(place, later, earlier, range(start, run.stop), start == run[0])

    def _add_fact(self, name: str, answers: Answers, choice: Choice) -> None:
        page, column = self.page, self.lookup.table.column(name)
        figure, value = answers.cell(name, 0), answers.at(name, 0)
        formula = f'=IF({choice.place}=0,"",IF(ISNUMBER({figure}),{figure},"{NO_VALUE}"))'
        page.put(page.row, 0, header_text(column), "prose")
        page.formula(
            page.row,
            1,
            formula,
            NO_VALUE if is_missing(value) else value,
            "fact",
            num_format=number_format(column),
            indent=1,
        )
        page.fit_row(page.row, [(header_text(column), page.widths[0])], 4)
        page.row += 1

    def _write_answers(self, top: int, answers: Answers, choice: Choice, level: str) -> AnswerTable:
        """The table, with as many rows as any choice can need."""
        page, lookup = self.page, self.lookup
        steps = range(1, max(map(len, lookup.table.runs)))
        times = self._write_times(top, answers, choice, steps)
        headers, figures, marks = [lookup.later], {}, None
        for answer in lookup.answers:
            column, values = len(headers), [answers.value(answer, step) for step in steps]
            figures[answer] = Shown(page.name, top, column, values)
            headers.append(answer.label)
            if answer.how != "value":  # a number format has no room for a third condition
                look = _NEARLY_ALL | {"format": page.style(num_format=f'"over 99 in 100"{PAD}')}
                page.sheet.conditional_format(top + 1, column, top + len(steps), column, look)
            if answers.has_limits(answer):
                headers.append(f"Its {level} limits")
            for step in steps:
                self._write_answer(
                    top + step, column, answers, answer, step, step < len(choice.rows)
                )
        if lookup.marked:
            words = [answers.mark(step) for step in steps]
            marks = Shown(page.name, top, len(headers), [word for _, word in words])
            for row, (formula, word) in enumerate(words, top + 1):
                page.formula(row, len(headers), f'=IF($A{row + 1}="","",{formula})', word, "limits")
            headers.append("Note")
        for column, header in enumerate(headers):
            page.put(top, column, header, "header", align="right" if column else "left", indent=1)
        page.fit_row(top, ((header, 16) for header in headers[1:]), 6)
        page.sheet.repeat_rows(top)
        return AnswerTable(times, figures, marks)

    def _write_times(
        self, top: int, answers: Answers, choice: Choice, steps: range
    ) -> Shown[float]:
        key = self.lookup.table.keys[-1]
        shown = cell_look(key, self.placed.values(key.name))["num_format"]
        times = [answers.at(key.name, step) for step in steps]
        for step, time in zip(steps, times):
            in_use = f"AND({choice.place}>0,{step}<={choice.later})"
            formula = f'=IF({in_use},{answers.cell(key.name, step)},"")'
            stored = "" if is_missing(time) else time
            self.page.formula(
                top + step,
                0,
                formula,
                stored,
                num_format=shown,
                align="left",
                indent=1,
                valign="vcenter",
            )
        return Shown(self.page.name, top, 0, times)

    def _write_answer(
        self, row: int, column: int, answers: Answers, answer: Answer, step: int, in_use: bool
    ) -> None:
        page, value = self.page, answers.value(answer, step)
        formula = f'=IF($A{row + 1}="","",IFERROR({answers.formula(answer, step)},"{NO_VALUE}"))'
        stored = NO_VALUE if is_missing(value) else value
        page.formula(
            row,
            column,
            formula,
            stored if in_use else "",
            num_format=answers.number_format(answer),
            align="right",
            valign="vcenter",
        )
        if answers.has_limits(answer):
            figure = xl_rowcol_to_cell(row, column)
            limits = answers.limits_formula(answer, step, figure)
            formula = f'=IF(ISNUMBER({figure}),IFERROR({limits},""),"")'
            page.formula(row, column + 1, formula, answers.limits_text(answer, step), "limits")
