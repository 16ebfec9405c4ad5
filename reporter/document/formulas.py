"""What a column's spreadsheet formula can refer to, without knowing where cells are put."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

from reporter.document.table import Table

INPUT = "input:"


class AbsentError(LookupError):
    """A formula names what this workbook lacks, so its cell is written as a fixed value."""


class Addresses(Protocol):
    def table(self, table_id: str) -> Table: ...
    def value(self, table: Table, position: int, column: str) -> Any: ...
    def matching(self, table: Table, keys: dict[str, Any]) -> list[int]: ...
    def run_of(self, table: Table, position: int) -> range: ...
    def cells(self, table: Table, first: int, last: int, column: str, home: Table) -> str: ...


@dataclass(frozen=True)
class Row:
    """A row of a tidy table. Its run is the rows that differ from it only in the last key."""

    table: Table
    position: int
    addresses: Addresses
    home: Table  # the table in whose sheet the formula stands

    def __getitem__(self, column: str) -> str:
        return self.through(self, column)

    def through(self, last: "Row", column: str) -> str:
        return self.addresses.cells(self.table, self.position, last.position, column, self.home)

    def value(self, column: str) -> Any:
        return self.addresses.value(self.table, self.position, column)

    def has(self, column: str) -> bool:
        return any(known.name == column for known in self.table.all_columns)

    def optional(self, column: str) -> str:
        return self[column] if self.has(column) else "0"

    def _at(self, position: int) -> "Row | None":
        inside = position in self.addresses.run_of(self.table, self.position)
        return replace(self, position=position) if inside else None

    @property
    def previous(self) -> "Row | None":
        return self._at(self.position - 1)

    @property
    def next(self) -> "Row | None":
        return self._at(self.position + 1)

    @property
    def first(self) -> "Row":
        return replace(self, position=self.addresses.run_of(self.table, self.position)[0])

    @property
    def last(self) -> "Row":
        return replace(self, position=self.addresses.run_of(self.table, self.position)[-1])

    def select(self, table_id: str, *same: str, **keys: Any) -> list["Row"]:
        """Rows of a table that share the `same` columns' values with this one and have `keys`."""
        scope = "" if table_id.startswith(INPUT) else self.home.scope
        table = self.addresses.table(scope + table_id)
        wanted = {name: self.value(name) for name in same} | keys
        return [
            replace(self, table=table, position=at) for at in self.addresses.matching(table, wanted)
        ]

    def find(self, table_id: str, *same: str, **keys: Any) -> "Row":
        found = self.select(table_id, *same, **keys)
        if len(found) != 1:
            raise AbsentError(table_id)
        return found[0]


def rounded(expression: str, decimals: int | None) -> str:
    return expression if decimals is None else f"ROUND({expression},{decimals})"


def whole(expression: str, decimals: int | None) -> str:
    """Rounded to a whole number when rates are rounded at all."""
    return rounded(expression, None if decimals is None else 0)


def added(terms: list[str]) -> str:
    return "+".join(terms) or "0"
