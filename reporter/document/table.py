"""A table, described once for the workbook, the report and the data files."""

from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reporter.document.chart import Chart
from reporter.document.roles import Role
from reporter.domain.estimate import limit_names

HIDDEN = "[c]"


class Kind(Enum):
    TEXT = "text"
    PLAIN = "plain"  # an age, a year or a time: as short as it can be written, with no separators
    COUNT = "count"  # people or events that were observed; small ones can be hidden
    NUMBER = "number"
    PERCENT = "percent"  # held as a fraction
    P_VALUE = "p-value"


class Audience(Enum):
    """Whom a sheet of the workbook is for."""

    CLINICIAN = "clinician"
    ANALYST = "analyst"
    NOBODY = "nobody"  # it repeats another table, or only feeds formulas


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    kind: Kind = Kind.NUMBER
    decimals: int = 0
    meaning: str = ""
    symbol: str = ""  # l_x for a subscript, e_x^{I} for a superscript
    unit: str = ""
    scale: float = 1  # in print only, as for rates per 1,000
    how: str = ""  # "{deaths}/{at_risk}": the worksheet layout prints the columns' numbers
    limits: bool = False  # the frame also has <name>_lower and <name>_upper
    safe: bool = False  # it may stay, rounded, when counts are hidden
    parts: tuple[str, ...] = ()  # columns of the frame with counts that it gives by subtraction
    per_year: float = 1  # of a time held in days or months; the data files give years
    # For print alone:
    spanner: str = ""
    note: str = ""
    noted_rows: str = ""  # a column of the frame that marks the cells to which the note belongs
    between: bool = False  # it falls between two rows' times, so stands on the half-line
    brace: str = ""  # a column of the frame that is equal in rows that share one value
    shown_as: str = ""  # a column of the frame with the words for a key, as "85+" for 85
    decimals_in: str = ""  # a column of the frame with each row's own decimals
    if_missing: str = ""  # the words for an estimate with limits that has no value: "not reached"
    once: bool = False  # the same for every value of the keys that go across
    in_brackets: tuple["Column", ...] = ()  # one gives "52 (38%)", and two "63 (56–69)"
    otherwise: "Column | None" = None  # for the rows in which this one has no value

    def but(self, **changes: Any) -> "Column":
        return replace(self, **changes)

    def with_limits(self) -> list["Column"]:
        if not self.limits:
            return [self]
        return [
            self,
            *(
                replace(
                    self,
                    name=name,
                    label=f"{self.label}, {side} limit",
                    meaning=f"The {side} confidence limit.",
                    symbol="",
                    how="",
                    limits=False,
                )
                for name, side in zip(limit_names(self.name), ("lower", "upper"))
            ),
        ]


@dataclass(frozen=True)
class Table:
    """Long and tidy: one row for each value of the keys. The frame may hold helper columns."""

    id: str
    title: str
    frame: pd.DataFrame = field(repr=False)
    keys: tuple[Column, ...]
    columns: tuple[Column, ...]
    sheet: str = ""  # its short name in the workbook
    topic: str = ""  # tables of one topic share a sheet of the workbook
    audience: Audience = Audience.ANALYST
    across: tuple[str, ...] = ()  # keys whose values stand side by side
    notes: tuple[str, ...] = ()
    chart: Chart | None = None
    scope: str = ""  # the prefix of the ids that its formulas name
    # For print alone:
    sections: str = ""  # a key whose values head blocks of rows
    footer: pd.DataFrame | None = field(default=None, repr=False)  # totals, named in `label`
    raw: bool = False  # it shows the input itself, so goes whenever counts are hidden
    role: Role = Role.SUPPORT
    full_only: bool = False

    @cached_property
    def all_columns(self) -> tuple[Column, ...]:
        return tuple(part for column in self.columns for part in column.with_limits())

    @cached_property
    def runs(self) -> list[range]:
        """Stretches of rows that differ only in the last key."""
        outer, frame = [key.name for key in self.keys[:-1]], self.frame
        if not outer:
            return [range(len(frame))] if len(frame) else []
        starts = np.flatnonzero(~frame.duplicated(outer))
        return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(frame)])]

    def tidy(self) -> pd.DataFrame:
        columns = (*self.keys, *self.all_columns)
        frame = self.frame[[column.name for column in columns]].reset_index(drop=True)
        in_years = {c.name: frame[c.name] / c.per_year for c in columns if c.per_year != 1}
        return frame.assign(**in_years) if in_years else frame

    def column(self, name: str, /, **changes: Any) -> Column:
        found = next(column for column in (*self.keys, *self.columns) if column.name == name)
        return replace(found, **changes)

    def pick(self, *names: str, **changes: Any) -> tuple[Column, ...]:
        return tuple(self.column(name, **changes) for name in names)

    def but(self, **changes: Any) -> "Table":
        return replace(self, **changes)
