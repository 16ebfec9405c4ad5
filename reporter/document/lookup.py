"""What the workbook's Look-up asks, and how it answers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from reporter.document.table import Table


@dataclass(frozen=True)
class Answer:
    """A column of the Look-up, from the row reached (x) to a later row (t).

    `remaining` is column[t]/base[x]; `gained` is (column[t] − column[x])/base[x]; `lost` is
    (column[x] − column[t])/base[x]; `value` is column[t]. All but the last are shares, which should
    add to the whole. A column's own limits are shown for a value, and for a share of those in the
    first row; of two shares, only the remaining one has them.
    """

    label: str
    column: str
    how: Literal["remaining", "gained", "lost", "value"] = "remaining"
    fate: str = ""  # of a share, to follow "34 will": "still be alive"
    variance: str = ""  # a column with the running variance of log(column), for later rows' limits
    good: bool = False  # a welcome exit, such as cure


@dataclass(frozen=True)
class Lookup:
    """The outlook from a time or age already reached, which is the table's last key.

    A table with a result's id is read from that result's sheet, and not written again.
    """

    table: "Table"
    question: str
    reached: str
    base: str
    facts: tuple[str, ...]  # columns to show for the row reached
    answers: tuple[Answer, ...]
    unit: str = ""  # of the time since the start, as "months"; none if the last key is an age
    caution: str = ""
    estimated: bool = False  # the exits are shared among the causes by a model, not counted
    marked: str = ""  # a yes-or-no column; its label stands beside the rows where it is yes
    people: str = "patients"
    opens_at: tuple[object, ...] = ()  # a value for each key; the first row if none
    ahead: float | None = None  # the later time that the picture opens on; the last if none

    @property
    def later(self) -> str:
        return f"{self.unit.capitalize()} after the start" if self.unit else "Later age"

    @property
    def shares(self) -> list[Answer]:
        return [answer for answer in self.answers if answer.how != "value"]
