"""A list of patients of any length: typed batch by batch, by the rules of every other sheet."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from reporter.domain.notices import Message
from reporter.domain.schema import Holds, Sheet
from reporter.reading.cells.numbers import is_no_value
from reporter.reading.cells.raw import Indices, Mask
from reporter.reading.files.inputs import InputFile
from reporter.reading.patients.batches import blocks
from reporter.reading.patients.values import Floats, ValueReader
from reporter.reading.settings.common import GROUP_BY, KEEP_ROWS
from reporter.reading.tables.block import Block, Fault
from reporter.reading.tables.columns import Coded, Spellings
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.rows import Aside, is_note, meeting, repeated_headers, tell_left_out

__all__ = ["ID", "Batch", "Fault", "PatientList"]
BATCH_ROWS = 250_000
ID = "ID"


@dataclass
class Batch:
    """Dates are days since 1970 and numbers are floats; both are NaN where blank or refused."""

    raw: Block
    present: Mask  # rows that are neither empty nor notes
    kept: Mask  # those of them that Keep rows keeps
    numbers: dict[str, Floats] = field(default_factory=dict)
    labels: dict[str, Coded] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


class PatientList:
    def __init__(
        self,
        file: InputFile,
        head: Block,
        group_by: list[str],
        reading: Reading,
        progress: Callable[[int], None] | None,
    ) -> None:
        self.name, self.head, self.fields, self.group_by = head.sheet, head, head.fields, group_by
        self.counted: object = None  # the analysis's count, kept for the parts of a split
        self.groups_seen: list[tuple[str, ...]] = []
        self.evidence: dict[tuple[int, int], object] = {}
        self._file, self._log, self._progress = file, reading.log, progress
        self._conditions = reading.settings[KEEP_ROWS]
        filtered = [head.find(condition.column) or "" for condition in self._conditions]
        self.columns = list(dict.fromkeys([*head.fields, *group_by, *filtered]))
        self._spellings = {name: Spellings() for name in self.columns}
        self._values = ValueReader(file.head(self.name), head, self.raw_batches, reading)

    def raw_batches(self, names: list[str] | None = None) -> Iterator[Block]:
        return blocks(self._file, self.head, names or self.columns, BATCH_ROWS)

    def batches(self) -> Iterator[Batch]:
        aside: dict[Aside, list[int]] = defaultdict(list)
        count = 0
        for raw in self.raw_batches():
            yield self._typed(raw, aside)
            count += len(raw.rows)
            if self._progress:
                self._progress(count)
        for what, rows in aside.items():
            tell_left_out(self.name, what, rows, self._log)
        for name, spellings in self._spellings.items():
            spellings.tell(self.name, name, self._log)

    def _typed(self, raw: Block, aside: dict[Aside, list[int]]) -> Batch:
        kept, unjudged = meeting(raw, self._conditions)
        batch = Batch(raw, np.ones(len(raw.rows), bool), kept)
        for name in self.columns:
            declared = self.fields.get(name)
            is_label = declared and declared.holds is Holds.LABEL and not declared.identifies
            if is_label or name in self.group_by:
                texts, faults = raw.parse(name, self._spellings[name], "")
                batch.labels[name] = Coded(raw.columns[name].coded.codes, texts)
                batch.faults += faults
            if declared and declared.holds is not Holds.LABEL:
                batch.numbers[name], faults = self._values.read(raw, name, declared)
                batch.faults += faults
        batch.faults += [*unjudged, *raw.faults]
        self._leave_out_remarks(batch, aside)
        batch.kept &= batch.present
        return batch

    def _leave_out_remarks(self, batch: Batch, aside: dict[Aside, list[int]]) -> None:
        unread = np.flatnonzero(np.all([np.isnan(c) for c in batch.numbers.values()], axis=0))
        block = batch.raw.take(unread)
        for at, is_header in enumerate(repeated_headers(block)):
            cells = {name: block.columns[name][at] for name in sorted(self.columns, key=self.place)}
            given = [f for name, f in self.fields.items() if cells[name] is not None]
            of_a_patient = any(
                f.required or (f.identifies and " " not in str(cells[f.name]).strip())
                for f in given
            )
            if is_header or (is_note(list(cells.values())) and not of_a_patient):
                batch.present[unread[at]] = False
                if any(cell is not None for cell in cells.values()):
                    aside[Aside.HEADER if is_header else Aside.NOTE].append(block.rows[at])

    def place(self, name: str) -> int:
        return int(self.head.columns[name].places[0])

    def refuse(self, raw: Block, at: Indices, name: str, why: str | Message) -> None:
        """Blame a column in these rows of a batch, and keep the rows for the problems workbook."""
        for row in raw.refuse(at, name, why, self._log):
            for other, cells in raw.columns.items():
                self.evidence[raw.header_row, self.place(other)] = raw.headers[other]
                self.evidence[int(raw.rows[row]), self.place(other)] = cells[row]


def open_patients(
    file: InputFile,
    name: str,
    sheet: Sheet,
    reading: Reading,
    progress: Callable[[int], None] | None,
) -> PatientList | None:
    """None if the list cannot be read."""
    file.private.add(name)
    if (found := reading.block(file.head(name), sheet, reading.settings[GROUP_BY])) is None:
        return None
    if found.spanned:
        wording = "Lists stand side by side. Put one below the other, under one header."
        reading.log.refuse(name, None, wording)
        return None

    def is_empty(column: str) -> bool:
        parts = (block.columns[column] for block in blocks(file, found, [column], BATCH_ROWS))
        return all(is_no_value(cell) for cells in parts for cell in cells.coded.distinct)

    head = reading.with_used_fields(found, sheet, is_empty)
    if head is None or (group_by := reading.grouping_columns(head, sheet)) is None:
        return None
    for column, declared in head.fields.items():
        if column in group_by and (declared.identifies or declared.holds is Holds.DATE):
            wording = (
                "Groups cannot be made by {column}: the results would show single patients. "
                "Choose another column."
            )
            reading.log.refuse(None, None, wording, column=column)
            return None
    patients = PatientList(file, head, group_by, reading, progress)
    reading.account_for_columns(head, sheet, patients.columns)
    return patients
