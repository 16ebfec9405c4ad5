"""Which tables share a sheet, which sheets are in sight, and where on its sheet each table is."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reporter.document.table import Audience, Table
from reporter.writers.workbook.addresses import Placed
from reporter.writers.workbook.charts import rows_of_charts

NOTICE_ROW, HEADER_ROW = 2, 3
_MOST_ROWS_SHARED, _MOST_COLUMNS_SHARED = 40, 18
_SHARED = {
    Audience.CLINICIAN: "Main results",
    Audience.ANALYST: "More results",
    Audience.NOBODY: "Other tables",
}


@dataclass(frozen=True)
class Tab:
    name: str
    audience: Audience
    tables: Sequence[Placed]

    @property
    def is_shared(self) -> bool:
        return len(self.tables) > 1

    def laid_out(self, name: str) -> "Tab":
        """Under its final name. On a shared sheet each table has a heading, and a gap after it."""
        row, tables = HEADER_ROW + 1 if self.is_shared else HEADER_ROW, []
        for placed in self.tables:
            tables.append(replace(placed, sheet=name, header=row))
            row += placed.rows + 3 + rows_of_charts(placed)
        return Tab(name, self.audience, tables)


def tabs_of(
    tables: Sequence[Table], headline: str, read: set[tuple[str, str]], room: int
) -> list[Tab]:
    """The clinicians' sheets, the analysts', then the hidden ones; at most `room` are in sight.
    `read` has the columns that formulas read, by table id."""
    sheets: dict[tuple[str, str], list[tuple[Placed, Audience]]] = defaultdict(list)
    in_sight: list[Table] = []
    for table in sorted(tables, key=lambda table: table.id != headline):
        audience = Audience.CLINICIAN if table.id == headline else _audience(table, in_sight)
        if audience is not Audience.NOBODY:
            in_sight.append(table)
        placed = Placed.of(_without_empty_columns(table, read))
        sheets[_sheet_of(placed, audience)].append((placed, audience))
    order = list(Audience).index
    tabs, names = [], [name for name, _ in sheets]
    for (name, _), held in sheets.items():
        first, audience = held[0][0].table, min((whom for _, whom in held), key=order)
        is_free_topic = name == first.topic and names.count(name) == 1
        named = name if len(held) > 1 or is_free_topic else first.sheet
        tabs.append(Tab(named, audience, [placed for placed, _ in held]))
    tabs.sort(key=lambda tab: order(tab.audience))
    return [*tabs[:room], *(replace(tab, audience=Audience.NOBODY) for tab in tabs[room:])]


def _sheet_of(placed: Placed, audience: Audience) -> tuple[str, str]:
    """A name, and the table's id if the sheet is its own."""
    table = placed.table
    if placed.rows > _MOST_ROWS_SHARED or len(placed.columns) > _MOST_COLUMNS_SHARED:
        return table.sheet, table.id
    if audience is Audience.NOBODY:
        return _SHARED[audience], ""
    if table.topic:
        return table.topic, ""
    return (table.sheet, table.id) if table.chart else (_SHARED[audience], "")


def _audience(table: Table, in_sight: Sequence[Table]) -> Audience:
    filled = [column for column in table.all_columns if table.frame[column.name].notna().any()]
    if not filled:
        return Audience.NOBODY
    varying = [key for key in table.keys if table.frame[key.name].nunique() > 1]
    own = [table.frame[column.name] for column in (*varying, *filled)]
    for other in in_sight:
        if len(other.frame) == len(table.frame) and (other.chart or not table.chart):
            theirs = [other.frame[column.name] for column in (*other.keys, *other.all_columns)]
            if all(any(_same(mine, one) for one in theirs) for mine in own):
                return Audience.NOBODY
    return table.audience


def _same(first: pd.Series, second: pd.Series) -> bool:
    if first.dtype.kind in "fi" and second.dtype.kind in "fi":
        return np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True)
    return bool(first.tolist() == second.tolist())


def _without_empty_columns(table: Table, read: set[tuple[str, str]]) -> Table:
    """But for those that a formula or the chart reads, since a changed count may fill them."""
    drawn = (*table.chart.columns, table.chart.x) if table.chart else ()
    kept = tuple(
        column
        for column in table.columns
        if table.frame[column.name].notna().any()
        or column.name in drawn
        or (table.id, column.name) in read
    )
    return table.but(columns=kept or table.columns)
