"""A table's raw cells by column, and how blame is laid on them."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from reporter.domain.addresses import address
from reporter.domain.notices import SHOWN_OF_A_KIND, Log, Message, message, which
from reporter.domain.questions import Found, Question
from reporter.domain.schema import Field, Holds
from reporter.reading.cells.names import names_of, normal
from reporter.reading.cells.raw import (
    AmbiguousError,
    Indices,
    Mask,
    UnreadableError,
    about,
    as_text,
)
from reporter.reading.settings.common import DATE_ORDER, DECIMAL_MARK
from reporter.reading.tables.columns import Cells

T = TypeVar("T")
_MOST_VALUES = 1000


@dataclass(frozen=True)
class Fault:
    rows: Mask
    column: str
    why: str | Message  # continues a sentence about the cell's value
    reason: str  # for the account of records; it quotes no cell
    once: bool = False  # it concerns the whole column, and is told once with its count
    ask: Callable[[list[Found]], Question] | None = None  # is given the commonest values
    tolerated: float = 1.0  # the share of all rows that may be skipped for it
    lead: str = ""  # the question in words, which comes first

    def told_once_if_common(self) -> "Fault":
        common = np.count_nonzero(self.rows) > max(SHOWN_OF_A_KIND, len(self.rows) / 2)
        return replace(self, once=True) if common else self


@dataclass
class ColumnFaults:
    """Gathers the faults that concern a whole column, from any number of blocks."""

    _first: dict[tuple[str, str], tuple[Fault, str, str, object]] = field(default_factory=dict)
    _values: dict[tuple[str, str], Counter[str]] = field(default_factory=dict)
    _rows: Counter[tuple[str, str]] = field(default_factory=Counter)

    def add(self, block: "Block", fault: Fault, at: Indices) -> bool:
        """Whether it is the first of its kind."""
        key, cells = (fault.column, str(fault.why)), block.columns[fault.column]
        if first := key not in self._first:
            self._first[key] = fault, block.sheet, block.cell(at[0], fault.column), cells[at[0]]
        self._rows[key] += len(at)
        values = self._values.setdefault(key, Counter())
        numbers = np.bincount(cells.coded.codes[at])
        for code in np.flatnonzero(numbers).tolist():
            text = as_text(cells.coded.distinct[code])
            if text in values or len(values) < _MOST_VALUES:
                values[text] += int(numbers[code])
        return first

    def report(self, log: Log, skipping_among: int | None = None) -> None:
        """Where bad rows are skipped, `skipping_among` is the number of all rows."""
        for key, (fault, sheet, cell, value) in self._first.items():
            rows = self._rows[key]
            if skipping_among is not None and rows <= fault.tolerated * skipping_among:
                continue
            told = about(value, fault.why)
            if rows > 1:
                told = message("{told} This concerns {rows:,} rows.", told=told, rows=rows)
            if fault.lead:
                told = message("{lead} {told}", lead=fault.lead, told=told)
            if fault.ask:
                found = [Found(*pair) for pair in self._values[key].most_common(3) if pair[0]]
                log.ask(sheet, cell, fault.ask(found), told, value=value)
            else:
                log.refuse(sheet, cell, told, value)


@dataclass(frozen=True)
class Block:
    """`fields` holds the columns that are declared ones. A batch of a long list is a block too."""

    sheet: str
    header_row: int
    rows: Indices
    columns: dict[str, Cells]
    fields: dict[str, Field]
    headers: dict[str, str]  # as the user wrote them
    spanned: str = ""  # the column that was made from a header spanning each group
    faults: list[Fault] = field(default_factory=list)  # of lines that are not well formed

    def take(self, rows: Mask | Indices) -> "Block":
        columns = {name: cells.take(rows) for name, cells in self.columns.items()}
        return replace(self, rows=self.rows[rows], columns=columns)

    def find(self, name: str) -> str | None:
        """The column that a setting calls `name`: by the user's header, ours, or an alias."""
        wanted = normal(name)
        found = [key for key in self.columns if wanted in (normal(self.headers[key]), normal(key))]
        aliased = [key for key in self.columns if normal(key) in names_of(name.strip().title())]
        return next(iter(found or aliased), None)

    def holds(self, name: str) -> Holds:
        return self.fields[name].holds if name in self.fields else Holds.LABEL

    def is_label(self, name: str | None) -> bool:
        return name is not None and self.holds(name) is Holds.LABEL

    @property
    def keys(self) -> list[str]:
        """The innermost comes last."""
        inner = {Holds.PERIOD: 1, Holds.WHOLE: 2, Holds.NUMBER: 2, Holds.AGE: 3}
        names = [name for name, declared in self.fields.items() if declared.key]
        return sorted(names, key=lambda name: inner.get(self.holds(name), 0))

    def under_names(self, wanted: Iterable[str]) -> "Block":
        """With columns called as another sheet calls them, fields excepted."""
        found = {self.find(name): name for name in wanted}
        names = {
            theirs: ours
            for theirs, ours in found.items()
            if theirs and theirs not in self.fields and ours not in self.fields
        }
        return replace(
            self,
            columns={names.get(name, name): cells for name, cells in self.columns.items()},
            headers={names.get(name, name): text for name, text in self.headers.items()},
        )

    def sheet_of(self, name: str) -> str:
        return self.columns[name].sheet or self.sheet

    def cell(self, row: int, name: str) -> str:
        cells = self.columns[name]
        return address((self.rows if cells.rows is None else cells.rows)[row], cells.places[row])

    def header_cell(self, name: str) -> str:
        return address(self.header_row, self.columns[name].places[0])

    def parse(
        self, name: str, parser: Callable[[Any], T], failed: T
    ) -> tuple[list[T], list[Fault]]:
        """The value of each distinct cell of a column, and the rows that earn each complaint."""
        coded, values = self.columns[name].coded, []
        blamed: dict[str, tuple[UnreadableError, list[int]]] = {}
        for code, cell in enumerate(coded.distinct):
            try:
                values.append(parser(cell))
            except UnreadableError as error:
                values.append(failed)
                blamed.setdefault(str(error), (error, []))[1].append(code)
        setting = DATE_ORDER if self.holds(name) is Holds.DATE else DECIMAL_MARK
        faults = []
        for complaint, codes in blamed.values():
            rows = np.isin(coded.codes, codes)
            fault = Fault(rows, name, complaint.why, f"{name} blank or unreadable")
            fault = fault.told_once_if_common() if self.holds(name) is Holds.DATE else fault
            if isinstance(complaint, AmbiguousError):  # skipping would drop a third of all dates
                fault = replace(fault, once=True, ask=partial(which, setting, ""), tolerated=0)
            faults.append(fault)
        return values, faults

    def refuse(
        self,
        rows: Indices,
        name: str,
        why: str | Message,
        log: Log,
        blanks: Callable[[int], dict[str, object]] = lambda _: {},
    ) -> Indices:
        """Blame a column in these rows. Returns those that were spelt out; the rest are counted."""
        kind = message(why).wording
        listed = rows[: log.room_for(kind, len(rows))]
        for row in listed:
            value = self.columns[name][row]
            told = about(value, why, **blanks(row))
            log.refuse(self.sheet_of(name), self.cell(row, name), told, value, kind)
        return listed

    def report(self, faults: Iterable[Fault], log: Log) -> Mask:
        """Refuse each fault's cells. Returns the rows that had any."""
        refused, of_columns = np.zeros(len(self.rows), bool), ColumnFaults()
        for fault in faults:
            if fault.once and fault.rows.any():
                of_columns.add(self, fault, np.flatnonzero(fault.rows))
            else:
                self.refuse(np.flatnonzero(fault.rows), fault.column, fault.why, log)
            refused |= fault.rows
        of_columns.report(log)
        return refused
