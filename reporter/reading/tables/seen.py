"""What a run has seen so far, for a form to show. It is filled in even if the run then stops."""

from dataclasses import dataclass, field

from reporter.domain.schema import Sheet
from reporter.reading.cells.raw import Grid


@dataclass(frozen=True)
class SeenTable:
    grid: Grid
    sheet: Sheet
    header: int | None  # the grid's row
    names: dict[int, str]  # ours, by position in the grid


@dataclass
class Seen:
    analysis: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    tables: list[SeenTable] = field(default_factory=list)
