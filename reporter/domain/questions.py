"""What the user is asked when a file could mean several things, ready for a terminal or a form."""

from collections.abc import Mapping
from dataclasses import dataclass

OPEN = "?"  # stands in a line to paste where only the user knows the answer
NO_COLUMN = "(none)"  # the answer that sets one of our columns aside
SHEET = "--sheet"  # the name of the question which sheet holds the data
_MOST_SHOWN = 12


@dataclass(frozen=True)
class Found:
    """Something seen in the file: a code, a header, an example of a cell."""

    text: str
    count: int | None = None  # of the rows that hold it
    suggestion: str = ""  # what it may mean, where each thing found needs an answer

    def __str__(self) -> str:
        if self.count is None:
            return self.text
        return f"{self.text} ({self.count:,} {'row' if self.count == 1 else 'rows'})"


@dataclass(frozen=True)
class Question:
    """The answer is the value of a setting or, if `of_column`, the header of one of our columns."""

    name: str  # the setting's, or our column's
    choices: tuple[str, ...] = ()  # none if the answer is free text
    suggestion: str = ""  # the whole answer; empty if we have none
    found: tuple[Found, ...] = ()
    of_column: bool = False
    for_each: bool = False  # each thing found takes a choice, and `joined` makes the answer

    @staticmethod
    def joined(meanings: Mapping[str, str]) -> str:
        return "; ".join(f"{text} = {meaning or OPEN}" for text, meaning in meanings.items())

    @property
    def proposed(self) -> str:
        """Our suggestion, with a question mark wherever we have none."""
        if self.for_each:
            return self.joined({found.text: found.suggestion for found in self.found})
        return self.suggestion or OPEN

    @property
    def sheet(self) -> str:
        """The sheet on which `name` and the answer stand side by side."""
        return "Columns" if self.of_column else "Settings"

    @property
    def argument(self) -> str:
        """In quotes that a shell takes as they are."""
        if self.name == SHEET:
            return f'{SHEET} "{self.proposed}"'
        pair = f"{self.name}={self.proposed}"
        mark = "'" if any(sign in pair for sign in '"$`!') and "'" not in pair else '"'
        return f"{'--column' if self.of_column else '--set'} {mark}{pair}{mark}"

    def lines(self) -> list[str]:
        shown = [("Found", self.found), ("Choices", self.choices)]
        lines = [f"{title}: {_some(items)}" for title, items in shown if items]
        if self.for_each and self.choices:
            lines[-1] += ", or a name of your own"
        if self.name == SHEET:
            return [*lines, f"Add to the command: {self.argument}"]
        lead = "With your answer for ?, put" if OPEN in self.proposed else "If this is right, put"
        return [
            *lines,
            f"{lead} on the {self.sheet} sheet: {self.name} | {self.proposed}",
            f"Or add to the command: {self.argument}",
        ]


def _some(items: tuple[object, ...]) -> str:
    more = len(items) - _MOST_SHOWN
    shown = ", ".join(map(str, items[:_MOST_SHOWN]))
    return f"{shown} and {more:,} more" if more > 0 else shown
