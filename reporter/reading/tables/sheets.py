"""Reading one declared sheet: the steps from its grid to its typed table, in order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reporter.domain.notices import Log
from reporter.domain.schema import Blank, Holds, Many, Setting, Sheet
from reporter.domain.words import listed
from reporter.reading.cells.labels import is_total
from reporter.reading.cells.numbers import is_dash, is_no_value
from reporter.reading.cells.raw import Grid, filled
from reporter.reading.settings.common import DECIMAL_MARK, GROUP_BY, KEEP_ROWS, Settings
from reporter.reading.tables import rows
from reporter.reading.tables.columns import NumberReader
from reporter.reading.tables.data import Data
from reporter.reading.tables.filters import Condition
from reporter.reading.tables.headers import GROUP, nearest
from reporter.reading.tables.shape import Block, complain_of_header, extract, find_header
from reporter.reading.tables.typed import typed


@dataclass(frozen=True)
class Reading:
    """What holds for every sheet of one run."""

    settings: Settings
    renames: Mapping[str, str]
    split_by: str | None
    log: Log

    def block(self, grid: Grid, sheet: Sheet, group_by: Sequence[str]) -> Block | None:
        header = find_header(grid, sheet, self.renames)
        if header is None or header.match.missing():
            complain_of_header(grid, header, sheet, self.log)
            return None
        return extract(grid, header, group_by, self.log)

    def read(self, grid: Grid, sheet: Sheet, main: Data | None = None) -> Data | None:
        """`main` is the main sheet, whose groups the others share. None if it cannot be read."""
        spanners = main.group_by if main else self.settings[GROUP_BY]
        if not sheet.grouped:  # a population's rates for males and for females, side by side
            spanners = tuple(f.name for f in sheet.fields if f.holds is Holds.LABEL)
        block = self.block(grid, sheet, spanners)
        if block is not None:
            block = self.with_used_fields(rows.without_remarks(block, self.log), sheet)
        if block is None:
            return None
        named = self.named_columns(block, sheet) if sheet.main else self._shared(block)
        if named is None:
            return None
        group_by, conditions = named
        if main and sheet.grouped:
            block = _under_names(block, main.group_by)
            group_by = [n for n in main.group_by if n in block.columns and _is_label(block, n)]
        filtered = [block.find(condition.column) or "" for condition in conditions]
        labelled = list(dict.fromkeys([*group_by, *filtered]))
        keys = [f.name for f in sheet.fields if f.key and f.name in block.fields]
        spans = [
            n for n in dict.fromkeys([*group_by, *filtered, *keys]) if _spans_rows(block, n, keys)
        ]
        block = rows.with_labels_filled(block, spans, self.log)
        numbers = self._numbers(block, grid)
        asked_for = {
            name for name, c in zip(filtered, conditions) if c.test == "=" and is_total(c.value)
        }
        marks = [name for name in dict.fromkeys([*labelled, *keys]) if name not in asked_for]
        block = rows.kept_by(
            block, [c for n, c in zip(filtered, conditions) if n in asked_for], self.log
        )
        block = rows.kept_by(
            rows.without_totals(block, marks, numbers, self.log), conditions, self.log
        )
        if not len(block.rows):
            if sheet.main:
                self.settings.refuse(KEEP_ROWS, f"keeps no row of {block.sheet}. Check its values.")
            return None
        self.account_for_columns(block, sheet, labelled)
        return typed(block, sheet, group_by, labelled, numbers, self.log)

    def _numbers(self, block: Block, grid: Grid) -> NumberReader:
        def cells_of(name: str | None) -> Iterator[object]:
            numeric = [
                n for n, f in block.fields.items() if f.holds not in (Holds.LABEL, Holds.AGE)
            ]
            for column in [name] if name else numeric:
                yield from block.columns[column].coded.distinct

        return NumberReader(
            block.sheet, cells_of, self.settings[DECIMAL_MARK], grid.delimiter, self.log
        )

    def with_used_fields(
        self, block: Block, sheet: Sheet, is_empty: Callable[[str], bool] | None = None
    ) -> Block | None:
        """An optional column that is empty is not there, and nor is a rival to the one in use."""
        if not len(block.rows):
            self.log.refuse(
                block.sheet, None, "There are no rows under the header. Fill in the data."
            )
            return None
        empty = {
            name
            for name, cells in block.columns.items()
            if all(map(is_no_value, cells.coded.distinct))
        }
        empty = set(filter(is_empty, empty)) if is_empty else empty
        fields = {
            n: f for n, f in block.fields.items() if n not in empty or (f.required and not f.many)
        }
        present = {declared.name for declared in fields.values()}
        lacking = [f'"{f.name}"' for f in sheet.fields if f.required and f.name not in present]
        chosen = next((names for names in sheet.one_of if set(names) <= present), ())
        if sheet.one_of and not chosen:
            lacking.append(
                ", or ".join(" with ".join(f'"{n}"' for n in names) for names in sheet.one_of)
            )
        for columns in lacking:
            self.log.refuse(block.sheet, None, f"Nothing is filled in under {columns}. Fill it in.")
        if lacking:
            return None
        rivals = {name for names in sheet.one_of for name in names} - set(chosen)
        fields = {n: f for n, f in fields.items() if n not in rivals or f.also_alone}
        columns_left = {
            n: cells for n, cells in block.columns.items() if n in fields or n not in empty
        }
        return replace(block, fields=fields, columns=columns_left)

    def named_columns(self, block: Block, sheet: Sheet) -> tuple[list[str], list[Condition]] | None:
        """The main sheet's grouping columns and conditions; None if a setting names no column."""
        settings = self.settings
        conditions = list(settings[KEEP_ROWS])
        known = listed((f'"{block.headers[name]}"' for name in block.columns), 12)
        wanted: list[tuple[Setting[Any], str]] = [(GROUP_BY, name) for name in settings[GROUP_BY]]
        wanted += [(KEEP_ROWS, condition.column) for condition in conditions]
        absent = [(setting, name) for setting, name in wanted if not block.find(name)]
        for setting, name in absent:
            settings.refuse(
                setting,
                f'names "{name}", which is not a filled column of {block.sheet}. Its columns are '
                f"{known}.",
            )
        if unsplit := self.split_by and not block.find(self.split_by):
            self.log.refuse(
                None,
                None,
                f'--split-by names "{self.split_by}", which is not a column of {block.sheet}. Its '
                f"columns are {known}.",
            )
        if absent or unsplit:
            return None
        group_by = [block.find(name) for name in settings[GROUP_BY] or (GROUP,)]
        if sheet.free_labels and not any(group_by):
            filtered = {block.find(condition.column) for condition in conditions}
            group_by = [
                name for name in block.columns if _is_label(block, name) and name not in filtered
            ]
            if group_by:
                self.log.warn(
                    f"{block.sheet}: Group by is blank, so the rows were classified by "
                    f"{listed(group_by)}."
                )
        split = [block.find(self.split_by)] if self.split_by else []
        return [
            name for name in dict.fromkeys([*split, *group_by, block.spanned]) if name
        ], conditions

    def _shared(self, block: Block) -> tuple[list[str], list[Condition]]:
        """Conditions reach another sheet through its labels alone: its Year may be another year."""
        conditions = [c for c in self.settings[KEEP_ROWS] if _is_label(block, block.find(c.column))]
        return [], conditions

    def account_for_columns(self, block: Block, sheet: Sheet, labelled: Sequence[str]) -> None:
        unused = [
            name for name in block.columns if name not in block.fields and name not in labelled
        ]
        rivals = {name for names in sheet.one_of for name in names}
        absent = [
            f.name
            for f in sheet.fields
            if f not in block.fields.values() and not f.many and f.name not in rivals
        ]
        for name in unused:
            if close := nearest(name, absent, cutoff=0.84):
                self.log.refuse(
                    block.sheet,
                    block.header_cell(name),
                    f'"{name}" is not a column that is read. If it is "{close}", rename it so; if '
                    "not, give it a name less like that.",
                    name,
                )
        if unused:
            self.log.warn(
                f"{block.sheet}: columns that were not used: "
                f"{listed((block.headers[n] for n in unused), 12)}."
            )
        for name, declared in block.fields.items():
            silent = declared.blank is Blank.UNKNOWN and declared.many is not Many.TIMES
            if (
                silent
                and declared.holds is not Holds.LABEL
                and any(map(is_dash, block.columns[name].coded.distinct))
            ):
                self.log.warn(f"{block.sheet}: a dash in {name} was read as no value, not as 0.")


def _is_label(block: Block, name: str | None) -> bool:
    return name is not None and (
        name not in block.fields or block.fields[name].holds is Holds.LABEL
    )


def _under_names(block: Block, group_by: Sequence[str]) -> Block:
    """Call another sheet's grouping columns as the main sheet calls them, fields excepted."""
    found = {block.find(name): name for name in group_by}
    names = {
        theirs: ours
        for theirs, ours in found.items()
        if theirs and theirs not in block.fields and ours not in block.fields
    }
    return replace(
        block,
        columns={names.get(name, name): cells for name, cells in block.columns.items()},
        headers={names.get(name, name): text for name, text in block.headers.items()},
    )


def _spans_rows(block: Block, name: str, keys: Sequence[str]) -> bool:
    """Labels and outer keys are often written once for the rows below; the last key never is."""
    innermost = bool(keys) and name == keys[-1]
    measured = not _is_label(block, name) and name not in keys
    return not innermost and not measured and not filled(block.columns[name].values).all()
