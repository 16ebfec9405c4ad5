"""A typed table that remembers the cell that each value came from."""

from dataclasses import dataclass, field, replace

import pandas as pd

from reporter.domain.notices import Log, Message
from reporter.domain.schema import Field, Many, Sheet
from reporter.reading.cells.numbers import is_dash
from reporter.reading.cells.raw import about
from reporter.reading.tables.block import Block


@dataclass(frozen=True)
class Data:
    """One sheet's rows, sorted by group and keys.

    `frame` has a column for each field that was found, under our name, and `group`. An age
    field adds `age`, `width`, `open` and `bare`; a period adds `period_start` and `period_end`.
    Its index points into `block`, and survives filtering and sorting. A refused cell is NaN.
    """

    sheet: Sheet
    frame: pd.DataFrame
    labels: pd.DataFrame  # the columns that were named in settings, as text
    group_by: tuple[str, ...]
    block: Block
    log: Log
    whole: bool = True  # false when a row was lost to a bad key, so gaps prove nothing
    renamed: dict[str, str] = field(default_factory=dict)  # our name → the block's

    @property
    def name(self) -> str:
        return self.block.sheet

    @property
    def groups(self) -> list[str]:
        return list(self.frame["group"].unique())

    @property
    def fields(self) -> dict[str, Field]:
        found = {self.renamed.get(name, name): f for name, f in self.block.fields.items()}
        return {name: declared for name, declared in found.items() if name in self.frame}

    def has(self, name: str) -> bool:
        return name in self.fields

    def get(self, name: str, default: float = 0.0) -> pd.Series:
        return self.frame[name] if self.has(name) else pd.Series(default, self.frame.index)

    def named(self, prefix: str) -> dict[str, str]:
        """For "Deaths": {"injury": "Deaths: injury", ...}."""
        start = f"{prefix}: "
        return {name.removeprefix(start): name for name in self.fields if name.startswith(start)}

    def series(self, many: Many) -> list[str]:
        return [name for name, declared in self.fields.items() if declared.many is many]

    def raw_name(self, name: str) -> str:
        return next((raw for raw, ours in self.renamed.items() if ours == name), name)

    def dashes(self, name: str) -> pd.Series:
        found = self.block.columns[self.raw_name(name)].coded.where(is_dash)
        return pd.Series(found[self.frame.index], self.frame.index)

    def cell(self, row: int, name: str) -> str:
        return self.block.cell(row, self.raw_name(name))

    def cells(self, rows: pd.Series, name: str, most: int = 6) -> list[str]:
        return [f"{self.name}!{self.cell(row, name)}" for row in rows.index[rows][:most]]

    def refuse(self, rows: pd.Series, name: str, why: str | Message, **facts: object) -> None:
        """Blame `name` in the marked rows. `why` continues a sentence about the cell's value,
        and its {fields} are filled from `facts`, row by row where those are Series."""

        def blanks(row: int) -> dict[str, object]:
            return {key: v[row] if isinstance(v, pd.Series) else v for key, v in facts.items()}

        at = rows.index[rows.to_numpy(bool)].to_numpy()
        self.block.refuse(at, self.raw_name(name), why, self.log, blanks)

    def refuse_header(self, name: str, why: str | Message, /, **blanks: object) -> None:
        """`why` continues a sentence about the header."""
        raw = self.raw_name(name)
        header = self.block.headers[raw]
        told = about(header, why, **blanks)
        self.log.refuse(self.name, self.block.header_cell(raw), told, header)

    def keep(self, rows: pd.Series) -> "Data":
        return replace(self, frame=self.frame[rows], labels=self.labels[rows])

    def before(self, values: pd.Series) -> pd.Series:
        """Each row's neighbour above, within its group."""
        return values.groupby(self.frame["group"], sort=False).shift()
