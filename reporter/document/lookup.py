"""What the workbook's Look-up asks, and how it answers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reporter.document.table import Table


@dataclass(frozen=True)
class Answer:
    """A column of the Look-up, from the row reached (x) to a later row (t).

    `remaining` is column[t]/base[x]; `gained` is (column[t] − column[x])/base[x]; `value` is
    column[t].
    """

    label: str
    column: str
    how: str = "remaining"


@dataclass(frozen=True)
class Lookup:
    """The outlook from a time or age already reached, which is the table's last key."""

    table: "Table"
    question: str
    reached: str
    later: str
    base: str
    facts: tuple[str, ...]  # columns to show for the row reached
    answers: tuple[Answer, ...]
    caution: str = ""
