"""How an analysis writes its spreadsheet formulas, without knowing where cells are put."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from reporter.analyses.common.exits import CURE, DEATH, state_label
from reporter.document.formulas import INPUT, MOST_LIVE_ROWS, Cells, Formula, Formulas
from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Table

Rule = Callable[["Row"], str | None]  # a cell's formula, or None to keep its value fixed
Rules = Mapping[str, Rule]  # by column


@dataclass(frozen=True)
class Spreadsheet:
    rules: Mapping[str, Rules] = field(default_factory=dict)  # by table id
    lookup: Lookup | None = None


class AbsentError(LookupError):
    """A formula names what this workbook lacks, so its cell is written as a fixed value."""


class _Indexed:
    """A table, made quick to look rows up in."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._values: dict[str, list[Any]] = {}
        self._indexes: dict[tuple[str, ...], dict[tuple[object, ...], list[int]]] = {}

    def values(self, column: str) -> list[Any]:
        if column not in self._values:
            if column not in self.table.frame:
                raise AbsentError(column)
            self._values[column] = self.table.frame[column].tolist()
        return self._values[column]

    def matching(self, keys: Mapping[str, object]) -> list[int]:
        names = tuple(keys)
        if names not in self._indexes:
            columns = [self.values(name) for name in names]
            index = self._indexes[names] = {}
            for position in range(len(self.table.frame)):
                index.setdefault(tuple(_key(one[position]) for one in columns), []).append(position)
        return self._indexes[names].get(tuple(map(_key, keys.values())), [])

    @cached_property
    def run_of(self) -> list[range]:
        return [run for run in self.table.runs for _ in run]


def _key(value: object) -> object:
    return round(value, 9) if isinstance(value, float) else value


@dataclass(frozen=True)
class Row:
    """A row of a tidy table. Its run is the rows that differ from it only in the last key."""

    source: _Indexed
    position: int
    tables: Mapping[str, _Indexed]
    scope: str  # the prefix of the ids that the formula names
    named: list[Cells]  # the cells that the formula has named so far

    def __getitem__(self, column: str) -> str:
        return self.through(self, column)

    def through(self, last: "Row", column: str) -> str:
        self.named.append(Cells(self.source.table.id, column, self.position, last.position))
        return f"{{{len(self.named) - 1}}}"

    def value(self, column: str) -> Any:
        return self.source.values(column)[self.position]

    def has(self, column: str) -> bool:
        return any(known.name == column for known in self.source.table.all_columns)

    def optional(self, column: str) -> str:
        return self[column] if self.has(column) else "0"

    def _at(self, position: int) -> "Row | None":
        inside = position in self.source.run_of[self.position]
        return replace(self, position=position) if inside else None

    @property
    def previous(self) -> "Row | None":
        return self._at(self.position - 1)

    @property
    def next(self) -> "Row | None":
        return self._at(self.position + 1)

    @property
    def first(self) -> "Row":
        return replace(self, position=self.source.run_of[self.position][0])

    @property
    def last(self) -> "Row":
        return replace(self, position=self.source.run_of[self.position][-1])

    def select(self, table_id: str, *same: str, **keys: object) -> list["Row"]:
        """Rows of a table that share the `same` columns' values with this one and have `keys`."""
        source = self.tables.get(table_id if table_id.startswith(INPUT) else self.scope + table_id)
        if source is None:
            raise AbsentError(table_id)
        wanted = {name: self.value(name) for name in same} | keys
        return [replace(self, source=source, position=at) for at in source.matching(wanted)]

    def find(self, table_id: str, *same: str, **keys: object) -> "Row":
        found = self.select(table_id, *same, **keys)
        if len(found) != 1:
            raise AbsentError(table_id)
        return found[0]


def formulas_of(sheet: Spreadsheet, results: Iterable[Table], inputs: Iterable[Table]) -> Formulas:
    """Every rule, applied to every row."""
    results = list(results)
    computed = list(results)
    if sheet.lookup and all(table.id != sheet.lookup.table.id for table in results):
        computed.append(sheet.lookup.table)
    rules = {
        table.id: {
            column.name: rule
            for column in table.columns
            if (rule := sheet.rules.get(table.id, {}).get(column.name))
        }
        for table in computed
    }
    rows = sum(len(table.frame) for table in results if rules[table.id])
    if not 0 < rows <= MOST_LIVE_ROWS:
        return Formulas({}, too_many=rows > 0)
    tables = {table.id: _Indexed(table) for table in (*computed, *inputs)}
    return Formulas(
        {
            (table.id, column): [
                _applied(rule, Row(tables[table.id], position, tables, table.scope, []))
                for position in range(len(table.frame))
            ]
            for table in computed
            for column, rule in rules[table.id].items()
        }
    )


def _applied(rule: Rule, row: Row) -> Formula | None:
    try:
        text = rule(row)
    except AbsentError:
        return None
    return Formula(text, tuple(row.named)) if text else None


def still_alive(column: str, variance: str = "") -> Answer:
    return Answer("Still alive", column, "remaining", "still be alive", variance)


def left_by(cause: str, causes: Collection[str], column: str) -> Answer:
    """Where other exits compete, a death after one of them is not seen."""
    died = "have died first" if len(causes) > 1 else "have died"
    other = f"have reached the outcome “{cause}”"
    fate = {CURE: "have been cured", DEATH: died}.get(cause, other)
    return Answer(state_label(cause), column, "gained", fate, good=cause == CURE)


def rounded(expression: str, decimals: int | None) -> str:
    return expression if decimals is None else f"ROUND({expression},{decimals})"


def whole(expression: str, decimals: int | None) -> str:
    """Rounded to a whole number when rates are rounded at all."""
    return rounded(expression, None if decimals is None else 0)


def added(terms: list[str]) -> str:
    return "+".join(terms) or "0"


def constant(value: float) -> str:
    return f"{value:.15g}"
