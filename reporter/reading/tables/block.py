"""A table's raw cells by column, and how blame is laid on them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from reporter.domain.addresses import address
from reporter.domain.notices import Log, Message, message
from reporter.domain.schema import AnySetting, Field, Holds
from reporter.reading.cells.names import names_of, normal
from reporter.reading.cells.raw import AmbiguousError, Indices, Mask, UnreadableError, about
from reporter.reading.settings.common import DATE_ORDER, DECIMAL_MARK
from reporter.reading.tables.columns import Cells

T = TypeVar("T")


@dataclass(frozen=True)
class Fault:
    rows: Mask
    column: str
    why: str | Message  # continues a sentence about the cell's value
    reason: str  # for the account of records; it quotes no cell
    settled_by: AnySetting | None = None

    @property
    def is_question(self) -> bool:
        """A setting must settle it: skipping such rows would drop a third of all dates."""
        return self.settled_by is not None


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

    def cell(self, row: int, name: str) -> str:
        return address(self.rows[row], self.columns[name].places[row])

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
        reason = f"{name} blank or unreadable"
        return values, [
            Fault(
                np.isin(coded.codes, codes),
                name,
                error.why,
                reason,
                setting if isinstance(error, AmbiguousError) else None,
            )
            for error, codes in blamed.values()
        ]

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
            log.refuse(self.sheet, self.cell(row, name), told, value, kind)
        return listed

    def report(self, faults: Iterable[Fault], log: Log) -> Mask:
        """Refuse each fault's cells. Returns the rows that had any."""
        refused = np.zeros(len(self.rows), bool)
        for fault in faults:
            self.refuse(np.flatnonzero(fault.rows), fault.column, fault.why, log)
            refused |= fault.rows
        return refused
