"""A whole report, and the findings that its prose words."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from reporter.document.figure import Figure
from reporter.document.table import Lookup, Table

Exhibit = Table | Figure
MOST_GROUPS_SHOWN = 12


@dataclass(frozen=True)
class Finding:
    """An estimate set against the value that would mean no difference."""

    value: float | None
    lower: float | None = None
    upper: float | None = None
    no_difference: float = 0

    @property
    def sign(self) -> int:
        if self.value is None or math.isclose(self.value, self.no_difference, abs_tol=1e-12):
            return 0
        return 1 if self.value > self.no_difference else -1

    @property
    def could_be_chance(self) -> bool:
        if self.lower is None or self.upper is None:
            return False
        return self.lower <= self.no_difference <= self.upper


@dataclass(frozen=True)
class Results:
    """What an analysis makes. Exhibits and the Look-up are built only for the outputs with them."""

    title: str
    tables: Sequence[Table]
    headline: str  # the table that the workbook's Summary shows
    headline_columns: tuple[str, ...]
    sizes: Mapping[str, float]  # people in each group, where the input has counts
    facts: Mapping[
        str, Any
    ]  # for the prose; never a count, since hiding counts does not reach here
    exhibits: Callable[[], Sequence[Exhibit]]
    lookup: Callable[[], Lookup | None] = lambda: None

    def table(self, table_id: str) -> Table:
        return next(table for table in self.tables if table.id == table_id)

    def scoped(self, prefix: str, words: str) -> "Results":
        """These results as a part of another analysis's, with every id after `prefix`."""
        tables = [
            table.but(
                id=prefix + table.id,
                scope=prefix,
                sheet=f"{words} {table.sheet.lower()}",
            )
            for table in self.tables
        ]

        def lookup() -> Lookup | None:
            found = self.lookup()
            return replace(found, table=found.table.but(scope=prefix)) if found else None

        return replace(
            self,
            tables=tables,
            headline=prefix + self.headline,
            exhibits=lambda: [replace(shown, id=prefix + shown.id) for shown in self.exhibits()],
            lookup=lookup,
        )


@dataclass(frozen=True)
class Look:
    layout: str
    paper: str
    logo: Path | None = None
    template_folder: Path | None = None


@dataclass(frozen=True)
class Report:
    analysis: str
    question: str
    results: Results
    settings: Mapping[str, object]  # every setting, as in effect
    settings_given: Mapping[
        str, object
    ]  # those that the user gave, as a result workbook keeps them
    warnings: Sequence[str]
    inputs: Sequence[Table]  # the data sheets as they were read; none if they may not be shared
    source: str
    checksum: str
    look: Look
    hides_counts: bool = False
    part: str = ""  # the label of this part of a split

    @property
    def title(self) -> str:
        title = str(self.settings.get("Title") or self.results.title)
        return f"{title}: {self.part}" if self.part else title

    @property
    def level(self) -> str:
        return f"{100 * float(str(self.settings['Confidence level'])):.4g}%"

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {table.id: table for table in self.results.tables}

    @cached_property
    def exhibits(self) -> dict[str, Exhibit]:
        return {exhibit.id: exhibit for exhibit in self.results.exhibits()}
