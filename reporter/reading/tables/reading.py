"""Which columns of a sheet are in use: the rules that hold for a table and for a long list."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from reporter.domain.notices import Log
from reporter.domain.questions import Question
from reporter.domain.schema import AnySetting, Blank, Holds, Many, Sheet
from reporter.domain.synonyms import GROUP
from reporter.reading.cells.names import nearest, normal
from reporter.reading.cells.numbers import is_dash, is_no_value
from reporter.reading.cells.raw import Grid, about
from reporter.reading.settings.common import DECIMAL_MARK, GROUP_BY, KEEP_ROWS, Settings
from reporter.reading.settings.conditions import Condition
from reporter.reading.tables.block import Block
from reporter.reading.tables.columns import NumberReader
from reporter.reading.tables.data import Data
from reporter.reading.tables.headers import lacking
from reporter.reading.tables.seen import Seen, SeenTable
from reporter.reading.tables.shape import Header, extract, find_header


@dataclass(frozen=True)
class Reading:
    """What holds for every sheet of one run."""

    settings: Settings
    renames: Mapping[str, str]
    split_by: str | None
    log: Log
    set_aside: frozenset[str] = frozenset()  # fields that the main sheet is to be read without
    seen: Seen = field(default_factory=Seen)
    # Keep rows may name a column that only the population, or the Reference, has.
    other_tables: bool = False
    obeyed: set[Condition] = field(default_factory=set)

    def declared(self, sheet: Sheet) -> Sheet:
        if not sheet.main or not self.set_aside:
            return sheet
        kept = (f for f in sheet.fields if f.required or f.name not in self.set_aside)
        return replace(sheet, fields=tuple(kept))

    def block(self, grid: Grid, sheet: Sheet, group_by: Sequence[str]) -> Block | None:
        header = find_header(grid, self.declared(sheet), self.renames)
        self.see(grid, sheet, header)
        if header is None:
            self.log.refuse(
                grid.name,
                None,
                "No header row was found. Put {names} above their columns.",
                names=[f.name for f in sheet.fields if f.required],
            )
        elif header.match.missing():
            self._refuse_header(grid, header)
        else:
            self._tell_of_hidden_rows(grid, header)
            return extract(grid, header, group_by, self.log)
        return None

    def numbers(self, block: Block, delimiter: str) -> NumberReader:
        def cells_of(name: str | None) -> Iterator[object]:
            numeric = [n for n in block.fields if block.holds(n) not in (Holds.LABEL, Holds.AGE)]
            for column in [name] if name else numeric:
                yield from block.columns[column].coded.distinct

        return NumberReader(block.sheet, cells_of, self.settings[DECIMAL_MARK], delimiter, self.log)

    def see(self, grid: Grid, sheet: Sheet, header: Header | None) -> None:
        places = header.match.positions.items() if header else ()
        names = {at: name for name, found in places for at in found}
        self.seen.tables.append(SeenTable(grid, sheet, header.row if header else None, names))

    def _tell_of_hidden_rows(self, grid: Grid, header: Header) -> None:
        if not set(grid.hidden_rows).isdisjoint(grid.rows[header.row + 1 :].tolist()):
            wording = (
                "{sheet}: some rows are hidden, as by a filter, and were used like the rest. To "
                "leave rows out, set Keep rows."
            )
            self.log.warn(wording, sheet=grid.name)

    def _refuse_header(self, grid: Grid, header: Header) -> None:
        spare = tuple(header.match.texts[at] for at in header.match.spare())
        for lack in header.match.missing():
            row = grid.rows[header.row] + 1
            if not spare or any(
                f.many and f.name == lack.sets[0][0] for f in header.match.sheet.fields
            ):
                wording = "The header in row {row} has no column {lack}. Add it."
                self.log.refuse(grid.name, None, wording, row=row, lack=lack)
                continue
            closest = max(lack.sets, key=lambda names: sum(header.match.has([n]) for n in names))
            absent = [name for name in closest if not header.match.has([name])]
            for ours in absent[: len(spare)]:
                question = Question(ours, spare, nearest(ours, spare, 0.7) or "", of_column=True)
                wording = (
                    "The header in row {row} has no column {lack}. Add it, or say which it is."
                )
                named = lack if len(absent) == len(closest) and ours == absent[0] else f'"{ours}"'
                self.log.ask(grid.name, None, question, wording, row=row, lack=named)

    def with_used_fields(
        self, block: Block, sheet: Sheet, is_empty: Callable[[str], bool] = lambda _: True
    ) -> Block | None:
        """An optional column that is empty is not there, and nor is a rival to the one in use.

        `is_empty` is asked about the rows that lie beyond the block.
        """
        if not len(block.rows):
            self.log.refuse(
                block.sheet, None, "There are no rows under the header. Fill in the data."
            )
            return None
        empty = {
            name
            for name, cells in block.columns.items()
            if all(map(is_no_value, cells.coded.distinct)) and is_empty(name)
        }
        fields = {
            n: f for n, f in block.fields.items() if n not in empty or (f.required and not f.many)
        }
        lacks = lacking(sheet, fields.values())
        for lack in lacks:
            self.log.refuse(
                block.sheet, None, "Nothing is filled in under {lack}. Fill it in.", lack=lack
            )
        if lacks:
            return None
        present = {declared.name for declared in fields.values()}
        chosen = next((names for names in sheet.one_of if set(names) <= present), ())
        rivals = {name for names in sheet.one_of for name in names} - set(chosen)
        fields = {
            n: f
            for n, f in fields.items()
            if n not in rivals or f.also_alone or set(f.beside) & set(chosen)
        }
        left = {n: cells for n, cells in block.columns.items() if n in fields or n not in empty}
        return replace(block, fields=fields, columns=left)

    def has_columns(self, block: Block, setting: AnySetting, names: Iterable[str]) -> bool:
        """Whether the columns that a setting names are there. Any other is refused."""
        absent = [name for name in names if not block.find(name)]
        for name in absent:
            why = (
                'names "{name}", which is not a filled column of {sheet}. Its columns are '
                "{known:12}."
            )
            self.settings.refuse(setting, why, name=name, sheet=block.sheet, known=_headers(block))
        return not absent

    def columns_to_filter(self) -> list[str]:
        return [c.column for c in self.settings[KEEP_ROWS] if c not in self.obeyed]

    def conditions(self, block: Block, sheet: Sheet) -> list[Condition]:
        """They reach another sheet through its labels alone: its Year may be another year."""
        found = [
            condition
            for condition in self.settings[KEEP_ROWS]
            if (name := block.find(condition.column)) and (sheet.main or block.is_label(name))
        ]
        self.obeyed.update(found)
        return found

    def grouping_columns(self, block: Block, sheet: Sheet) -> list[str] | None:
        """Those of the main sheet. None if a setting names a column that is not there."""
        named, filtered = self.settings[GROUP_BY], self.columns_to_filter()
        sound = self.has_columns(block, GROUP_BY, named)
        if sheet.patient_rows or not self.other_tables:
            sound &= self.has_columns(block, KEEP_ROWS, filtered)
        if self.split_by and not block.find(self.split_by):
            self.log.refuse(
                None,
                None,
                '--split-by names "{name}", which is not a column of {sheet}. Its columns are '
                "{known:12}.",
                name=self.split_by,
                sheet=block.sheet,
                known=_headers(block),
            )
            return None
        group_by = [block.find(name) for name in named or (GROUP,)]
        if sound and sheet.free_labels and not any(group_by):
            taken = set(map(block.find, filtered))
            group_by = [
                n for n in block.columns if block.holds(n) is Holds.LABEL and n not in taken
            ]
            if group_by:
                self.log.remark(
                    "{sheet}: Group by is blank, so the rows were classified by {names}.",
                    settled_by=GROUP_BY,
                    sheet=block.sheet,
                    names=group_by,
                )
        split = [block.find(self.split_by)] if self.split_by else []
        found = [name for name in dict.fromkeys([*split, *group_by, block.spanned]) if name]
        return found if sound else None

    def spanners(self, sheet: Sheet, main: Data | None) -> Sequence[str]:
        """The names for a column that is made from headings over groups side by side."""
        if not sheet.grouped:
            return [f.name for f in sheet.fields if f.holds is Holds.LABEL]
        return main.group_by if main else self.settings[GROUP_BY]

    def grouped(
        self, block: Block, sheet: Sheet, main: Data | None
    ) -> tuple[Block, list[str]] | None:
        """Any sheet with its grouping columns, which are called as the main sheet calls them."""
        if sheet.main:
            group_by = self.grouping_columns(block, sheet)
            return None if group_by is None else (block, group_by)
        shared = main.group_by if main and sheet.grouped else ()
        block = block.under_names(shared)
        return block, [name for name in shared if name in block.columns and block.is_label(name)]

    def has_rows(self, block: Block, sheet: Sheet) -> bool:
        if sheet.main and not len(block.rows):
            why = "keeps no row of {sheet}. Check its values."
            self.settings.refuse(KEEP_ROWS, why, sheet=block.sheet)
        return len(block.rows) > 0

    def account_for_columns(self, block: Block, sheet: Sheet, labelled: Sequence[str]) -> None:
        unused = [n for n in block.columns if n not in block.fields and n not in labelled]
        rivals = {name for names in sheet.one_of for name in names}
        absent = [
            f.name
            for f in self.declared(sheet).fields
            if f not in block.fields.values() and not f.many and f.name not in rivals
        ]
        for name in unused:
            close = nearest(name, absent, cutoff=0.84)
            if close and sheet.patient_rows:  # an export has many columns, and cannot be renamed
                wording = (
                    '{sheet}: "{name}" was not used. If it is {close}, say so on the Columns '
                    'sheet, or with --column "{close}={name}".'
                )
                self.log.remark(wording, sheet=block.sheet, name=name, close=close)
            elif close:
                why = (
                    'is not a column that is read. If it is "{close}", rename it so; if not, give '
                    "it a name less like that."
                )
                self.log.refuse(
                    block.sheet, block.header_cell(name), about(name, why, close=close), name
                )
        if unused:
            wording = "{sheet}: columns that were not used: {names:12}."
            self.log.remark(wording, sheet=block.sheet, names=[block.headers[n] for n in unused])
        if unused and normal(block.headers.get("Deaths", "")) == normal("All causes"):
            wording = '{sheet}: if "{name}" is a cause of death, head it "Deaths: {name}".'
            self.log.warn(wording, sheet=block.sheet, name=block.headers[unused[-1]])
        for name, declared in block.fields.items():
            silent = declared.blank is Blank.UNKNOWN and declared.many is not Many.TIMES
            cells = block.columns[name].coded.distinct
            if silent and declared.holds is not Holds.LABEL and any(map(is_dash, cells)):
                wording = "{sheet}: a dash in {name} was read as no value, not as 0."
                self.log.remark(wording, sheet=block.sheet, name=name)


def _headers(block: Block) -> list[str]:
    return [f'"{block.headers[name]}"' for name in block.columns]
