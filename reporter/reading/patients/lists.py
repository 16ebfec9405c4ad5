"""A list of patients of any length: typed batch by batch, by the rules of every other sheet."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from reporter.domain.notices import Message
from reporter.domain.questions import Question
from reporter.domain.schema import AnySetting, Holds, Sheet
from reporter.reading.cells.raw import Indices, Mask, as_text
from reporter.reading.cells.units import unit_in
from reporter.reading.files.inputs import InputFile
from reporter.reading.patients.batches import blocks
from reporter.reading.patients.recognition import Recognised
from reporter.reading.patients.remarks import remarks, units_of
from reporter.reading.patients.traits import MOST_LEVELS, Rank, Recoding, Trait, mostly_numbers
from reporter.reading.patients.values import Floats, ValueReader, is_missing, is_number
from reporter.reading.settings.common import KEEP_ROWS
from reporter.reading.tables.block import Block, ColumnFaults, Fault
from reporter.reading.tables.columns import Coded, Spellings
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.rows import Aside, meeting, tell_left_out

BATCH_ROWS = 125_000
_CELLS_SURVEYED = 2000


@dataclass
class Batch:
    """Dates are days since 1970 and numbers are floats; both are NaN where blank or refused."""

    raw: Block
    present: Mask  # rows that are neither empty nor notes
    kept: Mask  # those of them that Keep rows keeps
    numbers: dict[str, Floats] = field(default_factory=dict)
    labels: dict[str, Coded] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class Located:
    """Where a list is, and what was made of its header."""

    file: InputFile
    sheet: Sheet
    head: Block
    recognised: Recognised
    made: frozenset[str]  # columns that are not in the file, and that the analysis supplies


class PatientList:
    def __init__(
        self,
        found: Located,
        group_by: list[str],
        reading: Reading,
        progress: Callable[[int], None] | None,
    ) -> None:
        self.head = head = found.head
        self.name, self.fields, self.group_by = head.sheet, head.fields, group_by
        self.recognised, self.made = found.recognised, found.made
        self.counted: object = None  # the analysis's count, kept for the parts of a split
        self.groups_seen: list[tuple[str, ...]] = []
        self.evidence: dict[tuple[int, int], object] = {}
        self.traits: dict[str, Trait] = {}
        self.column_faults = ColumnFaults()
        self._file, self._sheet, self._reading = found.file, found.sheet, reading
        self._log, self._progress = reading.log, progress
        self._recoding = Recoding(found.file, head, reading)
        self._conditions = list(map(self._recoding.on_codes, reading.settings[KEEP_ROWS]))
        self._units = units_of(head)
        self._spellings: dict[str, Spellings] = defaultdict(Spellings)
        self.values = ValueReader(found.file.head(self.name), head, self.raw_batches, reading)

    @property
    def _used(self) -> list[str]:
        filtered = [self.head.find(condition.column) or "" for condition in self._conditions]
        return list(dict.fromkeys([*self.fields, *self.group_by, *filtered, *self.traits]))

    def unit(self, name: str) -> str | None:
        """The unit of time that a column's header, its description or the row below gives."""
        header = self.head.headers[name]
        texts = (header, self._units.get(name, ""), self._file.description(header))
        return next(filter(None, map(unit_in, texts)), None)

    def guess(self, name: str) -> Question | None:
        """Which column is this field of ours, if one that is not in use may well be."""
        found = [g.header for g in self.recognised.guesses if g.field == name and g.header]
        if not found or name in self._reading.set_aside:
            return None
        return Question(name, self.recognised.spare, found[0], of_column=True)

    def set_aside(self, name: str) -> None:
        """Read the list without a field that turns out to be of no use."""
        self.fields.pop(name, None)

    def singles_out(self, name: str) -> bool:
        declared = self.fields.get(name)
        dated = self.head.holds(name) is Holds.DATE and name not in self._recoding.bands
        return dated or bool(declared and declared.identifies)

    def add_traits(self, setting: AnySetting, wanted: Iterable[str]) -> None:
        """Have `classify` give these columns, which the setting names."""
        self._reading.has_columns(self.head, setting, wanted := list(wanted))
        for name in filter(None, map(self.head.find, wanted)):
            if (measured := None if self.singles_out(name) else self._is_number(name)) is None:
                why = (
                    "names {name}, by which the results would show single patients. Choose another "
                    "column, or make classes of it with Bands."
                )
                self._reading.settings.refuse(setting, why, name=name)
            else:
                self.traits[name] = Trait(name, measured, self._recoding)

    def _is_number(self, name: str) -> bool | None:
        """None for labels that are too many to be classes."""
        if name in self._recoding.bands or name in self.made:
            return name not in self._recoding.bands
        if self.head.holds(name) is Holds.NUMBER:
            first = self.head.columns[name].values[bool(self._units) : _CELLS_SURVEYED // 10]
            numbers = [is_number(cell) for cell in first if not is_missing(cell)]
            return 2 * sum(numbers) >= len(numbers)
        if name in self.fields or self._recoding.is_labelled(name):
            return False
        seen = self.survey(name)
        if mostly_numbers(seen):
            return True
        return None if len(seen) > max(min(MOST_LEVELS, seen.total() / 2), 12) else False

    def survey(self, name: str) -> Counter[str]:
        """A column's labels and their rows, up to some thousands of distinct ones."""
        seen: Counter[str] = Counter()
        header = self.head.headers[name]
        for block in self.raw_batches([name]):
            coded = block.columns[name].coded
            for cell, rows in zip(coded.distinct, np.bincount(coded.codes).tolist()):
                if cell is not None and cell not in (header, self._units.get(name)):
                    seen[self._recoding.label(name, as_text(cell))] += rows
                if len(seen) > _CELLS_SURVEYED:
                    return seen
        return seen

    def sort_key(self, labels: tuple[str, ...]) -> list[Rank]:
        return list(map(self._recoding.rank, self.group_by, labels))

    def raw_batches(self, names: list[str] | None = None) -> Iterator[Block]:
        """The first column comes with those in use, since that is where Total stands."""
        names = names or sorted(
            {min(self.head.columns, key=self.place), *self._used}, key=self.place
        )
        return blocks(self._file, self.head, names, BATCH_ROWS)

    def batches(self) -> Iterator[Batch]:
        listed = {n: cells for n, cells in self.head.columns.items() if n not in self.made}
        self._reading.account_for_columns(
            replace(self.head, columns=listed), self._sheet, self._used
        )
        aside: dict[Aside, list[int]] = defaultdict(list)
        count = 0
        for raw in self.raw_batches():
            yield self._typed(raw, aside)
            count += len(raw.rows)
            if self._progress:
                self._progress(count)
        if self._units:
            wording = "{sheet}: row {row} was read as the units of the columns."
            self._log.remark(wording, sheet=self.name, row=self.head.rows[0] + 1)
        for what, rows in aside.items():
            tell_left_out(self.name, what, rows, self._log)
        for name, spellings in self._spellings.items():
            spellings.tell(self.name, name, self._log)
        self.values.dates.tell()

    def _typed(self, raw: Block, aside: dict[Aside, list[int]]) -> Batch:
        kept, unjudged = meeting(raw, self._conditions)
        batch = Batch(raw, np.ones(len(raw.rows), bool), kept)
        for name, declared in self.fields.items():
            if declared.holds is not Holds.LABEL:
                batch.numbers[name], faults = self.values.read(raw, name, declared)
                batch.faults += faults
            elif not declared.identifies:
                self._add_labels(batch, name)
        batch.faults += [*unjudged, *raw.faults]
        empty, others = remarks(raw, batch.numbers)
        batch.present = ~(empty | np.any(list(others.values()), axis=0))
        if self._units:
            batch.present &= raw.rows != self.head.rows[0]
        for what, rows in others.items():
            aside[what] += raw.rows[
                rows & (raw.rows != self.head.rows[0] if self._units else True)
            ].tolist()
        batch.kept &= batch.present
        return batch

    def _add_labels(self, batch: Batch, name: str) -> None:
        texts, faults = batch.raw.parse(name, self._spellings[name], "")
        labels = [self._recoding.label(name, text) for text in texts]
        batch.labels[name] = Coded(batch.raw.columns[name].coded.codes, labels)
        batch.faults += faults

    def classify(self, batch: Batch) -> dict[str, Floats | Indices]:
        """Adds the labels of the grouping columns to a batch, and gives the values of the traits.
        The analysis calls it once it has put the columns that it makes among the numbers."""

        def numbers(name: str) -> Floats:
            if name in batch.numbers:
                return batch.numbers[name]
            values, faults = self.values.measures(batch.raw, name)
            batch.faults += faults
            return values

        classes = [name for name, trait in self.traits.items() if not trait.is_number]
        for name in dict.fromkeys([*self.group_by, *classes]):
            if name in self._recoding.bands:
                batch.labels[name] = self._recoding.banded(name, numbers(name), batch.raw)
            elif name not in batch.labels:
                self._add_labels(batch, name)
        return {
            name: numbers(name) if trait.is_number else trait.codes(batch.labels[name])
            for name, trait in self.traits.items()
        }

    def place(self, name: str) -> int:
        return int(self.head.columns[name].places[0])

    def blame(self, raw: Block, fault: Fault, rows: Mask, skipping: bool) -> None:
        """A column that is only our guess earns questions, but no blame for its cells."""
        at = np.flatnonzero(rows)
        if self.recognised.open and not fault.ask:
            return
        if fault.once:
            if self.column_faults.add(raw, fault, at):
                self._keep(raw, at[:1])
        elif not skipping:
            self.refuse(raw, at, fault.column, fault.why)

    def refuse(self, raw: Block, at: Indices, name: str, why: str | Message) -> None:
        self._keep(raw, raw.refuse(at, name, why, self._log))

    def _keep(self, raw: Block, at: Indices) -> None:
        """For the problems workbook: these rows, in the columns that are in use."""
        for row, name in itertools.product(at, self._used):
            if name not in self.made:
                self.evidence[raw.header_row, self.place(name)] = raw.headers[name]
                self.evidence[int(raw.rows[row]), self.place(name)] = raw.columns[name][row]
