"""The kinds of claim that recur, and the tables that claims are drawn from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reporter.document.style import is_missing
from reporter.document.table import HIDDEN, Table
from reporter.domain.estimate import Estimate, Verdict, with_limit_names


@dataclass(frozen=True)
class Record:
    """A row of a result table. A number that is hidden, or cannot be estimated, is None."""

    cells: Mapping[str, Any]

    @property
    def group(self) -> str:
        return self.text("group")

    def text(self, column: str) -> str:
        return str(self.cells[column])

    def key(self, column: str) -> float:
        """A number that is always there, such as an age or a time."""
        return float(self.cells[column])

    def number(self, column: str) -> float | None:
        value = self.cells.get(column)
        return None if value is None or value == HIDDEN or is_missing(value) else float(value)

    def estimate(self, column: str) -> Estimate | None:
        value, lower, upper = (self.number(name) for name in with_limit_names(column))
        return None if value is None else Estimate(value, lower, upper)


@dataclass(frozen=True)
class Stated:
    """One group's estimate."""

    group: str
    estimate: Estimate
    tied: int = 0  # at an end of a range: how many groups share that end, if more than one


@dataclass(frozen=True)
class Across:
    """An estimate in the groups that have one. `each` is empty if they are too many to name."""

    each: tuple[Stated, ...]
    lowest: Stated
    highest: Stated

    @property
    def alike(self) -> bool:
        """There is no range to speak of: one group has an estimate, or all have the same."""
        return self.lowest.estimate.direction(self.highest.estimate.value) == 0


@dataclass(frozen=True)
class Contrast:
    """A group's difference or ratio, set against the value that would mean no difference."""

    group: str
    estimate: Estimate
    no_difference: float = 0
    against: str = ""  # the group that it is compared with, where that varies

    @property
    def differs(self) -> bool:
        return self.estimate.direction(self.no_difference) != 0

    @property
    def higher(self) -> bool:
        return self.estimate.direction(self.no_difference) > 0

    @property
    def size(self) -> float:
        return abs(self.estimate.value - self.no_difference)

    @property
    def sized(self) -> Estimate:
        """A difference as "5.2 points lower" gives it: turned, with its limits, if it is lower."""
        found = self.estimate
        if self.higher or not self.differs:
            return found
        lower, upper = (None if limit is None else -limit for limit in (found.upper, found.lower))
        return Estimate(-found.value, lower, upper)

    @property
    def either_way(self) -> tuple[float, float] | None:
        """How far below no difference the limits reach, and how far above, if they do both."""
        lower, upper = self.estimate.lower, self.estimate.upper
        if lower is None or upper is None or not lower < self.no_difference < upper:
            return None
        return self.no_difference - lower, upper - self.no_difference

    @property
    def verdict(self) -> Verdict:
        return self.estimate.verdict(self.no_difference)

    @property
    def clear(self) -> bool:
        return self.verdict is Verdict.CLEAR

    @property
    def untested(self) -> bool:
        return self.verdict is Verdict.UNTESTED


@dataclass(frozen=True)
class Crossing:
    """One group's curve lies above another's at an early time, and below it at a later one."""

    above_first: str
    above_later: str
    early: float
    late: float


@dataclass(frozen=True)
class Tested:
    statistic: float
    df: float | None
    p_value: float
    significant: bool


@dataclass(frozen=True)
class Shown:
    """The tables as the reader gets them, so that no claim rests on a hidden count."""

    tables: Mapping[str, Table]
    level: float
    overlapping: bool = False  # in a split, the figures for all include the part's
    prefix: str = ""

    def has(self, table_id: str, column: str) -> bool:
        table = self.tables.get(self.prefix + table_id)
        return table is not None and any(known.name == column for known in table.columns)

    def rows(self, table_id: str, **where: object) -> list[Record]:
        table = self.tables.get(self.prefix + table_id)
        if table is None:
            return []
        frame = table.tidy()
        for name, value in where.items():
            frame = frame[frame[name] == value]
        return [Record(row) for row in frame.to_dict("records")]

    def row(self, table_id: str, **where: object) -> Record:
        """The first that fits; one with no numbers if none does."""
        return next(iter(self.rows(table_id, **where)), Record({}))

    def total(self, rows: Sequence[Record], column: str) -> float | None:
        numbers = [number for row in rows if (number := row.number(column)) is not None]
        if not rows or len(numbers) < len(rows):
            return None
        if self.overlapping and len({row.group for row in rows}) > 1:
            return None
        return sum(numbers)

    def tested(self, row: Record, column: str = "p_value") -> Tested | None:
        statistic, df, p_value = (row.number(name) for name in ("statistic", "df", column))
        if statistic is None or p_value is None:
            return None
        return Tested(statistic, df, p_value, p_value < round(1 - self.level, 12))


def stated(rows: Iterable[Record], column: str) -> tuple[Stated, ...]:
    return tuple(Stated(row.group, found) for row in rows if (found := row.estimate(column)))


def across(rows: Iterable[Record], column: str, most_named: int = 0) -> Across | None:
    known = stated(rows, column)
    if not known:
        return None
    in_order = sorted(known, key=lambda one: one.estimate.value)

    def with_ties(end: Stated) -> Stated:
        same = sum(one.estimate.direction(end.estimate.value) == 0 for one in known)
        return replace(end, tied=same) if same > 1 else end

    named = known if len(known) <= most_named else ()
    return Across(named, with_ties(in_order[0]), with_ties(in_order[-1]))


def contrasts(
    rows: Iterable[Record], column: str, no_difference: float = 0
) -> tuple[Contrast, ...]:
    return tuple(Contrast(one.group, one.estimate, no_difference) for one in stated(rows, column))


def ordered(rows: Iterable[Record], column: str) -> list[Record]:
    """Those with a value, lowest first."""
    known = (row for row in rows if row.number(column) is not None)
    return sorted(known, key=lambda row: row.key(column))
