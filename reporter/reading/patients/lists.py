"""A list of patients of any length: typed batch by batch, by the rules of every other sheet."""

import datetime
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from reporter.domain.addresses import address
from reporter.domain.notices import Log
from reporter.domain.schema import Blank, Field, Holds, Setting, Sheet
from reporter.reading.cells.dates import Order, UnknownOrderError, orders_shown, parse_date
from reporter.reading.cells.numbers import is_no_value
from reporter.reading.cells.raw import Indices, Mask, UnreadableError, quoted
from reporter.reading.files.books import Book, open_book
from reporter.reading.patients.batches import RawBatch, raw_batches
from reporter.reading.settings import values
from reporter.reading.settings.common import DECIMAL_MARK, ENCODING, GROUP_BY
from reporter.reading.tables.columns import Coded, NumberReader, Spellings
from reporter.reading.tables.filters import Condition
from reporter.reading.tables.rows import is_note, row_numbers
from reporter.reading.tables.shape import Block
from reporter.reading.tables.sheets import Reading

BATCH_ROWS = 250_000
ID = "ID"
DATA_FILE = Setting(
    "Data file",
    "A CSV or Parquet file that takes the place of the Patients sheet, relative to this workbook.",
    values.local_path,
    "",
    names_a_file=True,
)
DATE_ORDER = replace(
    values.choice(
        "Date order",
        "Settles what 03/04/2020 means, when it is typed as text.",
        "day first",
        "month first",
        default=None,
        dmy="day first",
        mdy="month first",
    ),
    default_text="as the dates show",
)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_ASKS = ("Set Date order", "Set Decimal mark")


@dataclass(frozen=True)
class Fault:
    rows: Mask
    column: str
    why: str  # continues a sentence about the cell's value
    reason: str  # for the account of records; it quotes no cell

    @property
    def is_question(self) -> bool:
        """A setting must settle it: skipping such rows would drop a third of all dates."""
        return any(ask in self.why for ask in _ASKS)


@dataclass
class Batch:
    """Dates are days since 1970 and numbers are floats; both are NaN where blank or refused."""

    raw: RawBatch
    present: Mask  # rows that are neither empty nor notes
    kept: Mask  # those of them that Keep rows keeps
    numbers: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    labels: dict[str, Coded] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


class PatientList:
    def __init__(
        self,
        book: Book,
        name: str,
        head: Block,
        group_by: list[str],
        conditions: list[Condition],
        reading: Reading,
        progress: Callable[[int], None] | None,
    ) -> None:
        self.book, self.name, self.group_by = book, name, group_by
        self.fields = head.fields
        self.counted: object = (
            None  # the analysis's count of the list, kept for the parts of a split
        )
        self.groups_seen: list[tuple[str, ...]] = []
        self.evidence: dict[tuple[int, int], object] = {}
        self.head, self._conditions, self._reading, self._progress = (
            head,
            conditions,
            reading,
            progress,
        )
        filtered = [head.find(condition.column) or "" for condition in conditions]
        self._names = list(dict.fromkeys([*head.fields, *group_by, *filtered]))
        self._spellings = {name: Spellings() for name in self._names}
        self._dates: dict[object, float] = {}
        delimiter = book.text.delimiter if book.text else ""
        self._numbers = NumberReader(
            name, self._numeric_cells, reading.settings[DECIMAL_MARK], delimiter, reading.log
        )

    @property
    def _log(self) -> Log:
        return self._reading.log

    def raw_batches(self, names: list[str] | None = None) -> Iterator[RawBatch]:
        return raw_batches(self.book, self.head, names or self._names, BATCH_ROWS)

    def _cells(self, names: list[str]) -> Iterator[object]:
        for raw in self.raw_batches(names):
            for name in names:
                yield from raw.coded(name).distinct

    def _numeric_cells(self, name: str | None) -> Iterator[object]:
        numeric = [n for n, declared in self.fields.items() if declared.holds is Holds.NUMBER]
        return self._cells([name] if name else numeric)

    @cached_property
    def _order(self) -> Order | None:
        """From the whole list, so that no batch is read another way than the rest."""
        shown = orders_shown(
            self._cells([n for n, f in self.fields.items() if f.holds is Holds.DATE])
        )
        if len(shown) != 1:
            return None
        order = shown.pop()
        self._log.warn(f"{self.name}: dates were read {order}, as some of them show.")
        return order

    def _day(self, cell: object, declared: Field) -> float:
        if cell in self._dates:
            return self._dates[cell]
        if is_no_value(cell):
            if declared.blank is Blank.UNKNOWN:
                return math.nan
            raise UnreadableError("is blank, where a date is needed. Fill it in.")
        in_1904 = self.name in self.book.grids and self.book.grids[self.name].date_system_1904
        try:
            date = parse_date(cell, self._reading.settings[DATE_ORDER], in_1904)
        except UnknownOrderError:
            date = parse_date(cell, self._order, in_1904)
        if len(self._dates) > 500_000:  # times of day make every cell distinct
            self._dates.clear()
        self._dates[cell] = float(date.toordinal() - _EPOCH)
        return self._dates[cell]

    def batches(self) -> Iterator[Batch]:
        notes: list[int] = []
        count = 0
        for raw in self.raw_batches():
            batch = self._typed(raw, notes)
            yield batch
            count += len(raw.rows)
            if self._progress:
                self._progress(count)
        if notes:
            self._log.warn(
                f"{self.name}: left out as notes or a repeated header: {row_numbers(notes)}."
            )
        for name, spellings in self._spellings.items():
            spellings.tell(self.name, name, self._log)

    def _typed(self, raw: RawBatch, notes: list[int]) -> Batch:
        everyone = np.ones(len(raw.rows), bool)
        batch = Batch(raw, everyone, everyone.copy())
        for name in self._names:
            declared = self.fields.get(name)
            if name in self.group_by or (declared and declared.holds is Holds.LABEL and name != ID):
                coded = raw.coded(name)
                texts, faults = coded.parse(self._spellings[name], "")
                batch.labels[name] = Coded(coded.codes, texts)
                self._blame(batch, name, faults)
            if declared and declared.holds is not Holds.LABEL:
                batch.numbers[name] = self._numbers_of(batch, name, declared)
        self._leave_out_remarks(batch, notes)
        for condition in self._conditions:
            name = self.head.find(condition.column) or ""
            coded = raw.coded(name)
            holds, faults = coded.parse(condition.holds, True)
            self._blame(batch, name, faults)
            batch.kept &= coded.spread(holds, bool)
        if raw.overfull is not None and len(raw.overfull):
            why = (
                "begins a row with more cells than the header. Put text that has a separator in "
                "quotes."
            )
            rows = np.isin(np.arange(len(raw.rows)), raw.overfull)
            batch.faults.append(Fault(rows, self._names[0], why, "more cells than the header"))
        batch.kept &= batch.present
        return batch

    def _numbers_of(self, batch: Batch, name: str, declared: Field) -> NDArray[np.float64]:
        if (
            declared.holds is Holds.NUMBER
            and (plain := _plain_numbers(batch.raw.columns[name], self._numbers)) is not None
        ):
            return plain
        coded = batch.raw.coded(name)
        parser = (
            (lambda cell: self._day(cell, declared))
            if declared.holds is Holds.DATE
            else self._numbers.parser(name, declared)
        )
        parsed, faults = coded.parse(parser, math.nan)
        self._blame(batch, name, faults)
        return coded.spread(parsed, float)

    @staticmethod
    def _blame(batch: Batch, name: str, faults: dict[str, Mask]) -> None:
        batch.faults += [
            Fault(rows, name, why, f"{name} blank or unreadable") for why, rows in faults.items()
        ]

    def _leave_out_remarks(self, batch: Batch, notes: list[int]) -> None:
        unread = np.all([np.isnan(column) for column in batch.numbers.values()], axis=0)
        for at in np.flatnonzero(unread).tolist():
            cells = {name: batch.raw.cell(name, at) for name in self._names}
            ordered = [cells[name] for name in sorted(cells, key=self.place)]
            lone_id = cells.get(ID) is not None and " " not in str(cells[ID]).strip()
            is_header = all(
                str(cells[name]).strip() == self.head.headers[name] for name in self.fields
            )
            if is_header or (is_note(ordered) and not lone_id and cells["Outcome"] is None):
                batch.present[at] = False
                notes += [batch.raw.rows[at]] if any(cell is not None for cell in ordered) else []

    def place(self, name: str) -> int:
        return int(self.head.columns[name].places[0])

    def refuse(self, raw: RawBatch, at: Indices, name: str, why: str) -> None:
        """Blame a column in these rows of a batch, and keep the rows for the problems workbook."""
        for index in at[: self._log.room_for(why, len(at))]:
            row, value = int(raw.rows[index]), raw.cell(name, index)
            self._log.refuse(
                self.name, address(row, self.place(name)), f"{quoted(value)} {why}", value, why
            )
            for other in raw.columns:
                self.evidence[self.head.header_row, self.place(other)] = self.head.headers[other]
                self.evidence[row, self.place(other)] = raw.cell(other, index)


def _plain_numbers(column: Any, reader: NumberReader) -> NDArray[np.float64] | None:
    """A short cut for a column in which every cell is a plain number with only one reading."""
    if isinstance(column, np.ndarray) or column.null_count:
        return None
    if pa.types.is_string(column.type):
        pointed = reader.mark == "point" or (reader.mark is None and reader.delimiter == ",")
        pattern = r"^\d{1,14}(\.\d+)?$" if pointed else r"^\d{1,14}$"
        if not pc.all(pc.match_substring_regex(column, pattern)).as_py():
            return None
    elif not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return None
    numbers: NDArray[np.float64] = column.cast(pa.float64(), safe=False).to_numpy()
    return numbers if ((numbers >= 0) & (numbers < 1e15)).all() else None


def open_patients(
    book: Book,
    locate: Callable[[Book], str],
    sheet: Sheet,
    reading: Reading,
    folder: Path,
    progress: Callable[[int], None] | None,
) -> PatientList | None:
    """`locate` names the sheet of a book that holds the list. None if it cannot be read."""
    settings = reading.settings
    if path := settings[DATA_FILE]:
        own = book.find(sheet.name)
        if own and len(book.grid(own).cells) > 1:
            settings.refuse(
                DATA_FILE, f"is given, and the sheet {own} is filled too. Empty one of the two."
            )
            return None
        if not (folder / path).is_file():
            settings.refuse(DATA_FILE, "is not a file. Give its path, relative to this workbook.")
            return None
        book = open_book(folder / path, reading.log, settings[ENCODING])
    name = locate(book)
    book.private.add(name)
    streamed = bool(book.text or book.parquet)
    head = reading.block(book.head(name), sheet, settings[GROUP_BY])
    if head is not None and head.spanned:
        reading.log.refuse(
            name, None, "Lists stand side by side. Put one below the other, under one header."
        )
        return None

    def is_empty(column: str) -> bool:
        assert head is not None
        if not all(map(is_no_value, head.columns[column].coded.distinct)):
            return False
        batches = raw_batches(book, head, [column], BATCH_ROWS) if streamed else ()
        return all(is_no_value(cell) for raw in batches for cell in raw.coded(column).distinct)

    head = reading.with_used_fields(head, sheet, is_empty) if head else None
    named = reading.named_columns(head, sheet) if head else None
    if head is None or named is None:
        return None
    group_by, conditions = named
    identifying = [
        column
        for column in group_by
        if column == ID or (column in head.fields and head.fields[column].holds is Holds.DATE)
    ]
    if identifying:
        reading.log.refuse(
            None,
            None,
            f"Groups cannot be made by {identifying[0]}: the results would show single patients. "
            "Choose another column.",
        )
        return None
    reading.account_for_columns(
        head, sheet, [*group_by, *(head.find(c.column) or "" for c in conditions)]
    )
    return PatientList(book, name, head, group_by, conditions, reading, progress)
