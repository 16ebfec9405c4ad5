"""What is wrong with an input, told so that its author can mend it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

SHOWN_OF_A_KIND = 20
KEPT_OF_A_KIND = 1000

# Cells to copy into the problems workbook: sheet → (row, column) → value, both counted from 0.
Evidence = Mapping[str, Mapping[tuple[int, int], object]]


def column_letters(column: int) -> str:
    letters = ""
    column += 1
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters


def address(row: int, column: int) -> str:
    """The A1 address of a cell whose row and column are counted from 0."""
    return f"{column_letters(column)}{row + 1}"


@dataclass(frozen=True)
class Problem:
    """One fault. `sheet` and `cell` are None when it lies in the file or the arguments."""

    sheet: str | None
    cell: str | None
    value: object
    message: str
    _kind: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(Exception):
    """The input or the arguments are at fault; `problems` says where and what to do."""

    def __init__(self, problems: Iterable[Problem], _unlisted: Mapping[str, int] | None = None):
        self.problems = list(problems)
        self._unlisted = dict(_unlisted or {})
        self._evidence: Evidence = {}
        self._confidential = False
        super().__init__("\n".join(self._lines()))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.problems, self._unlisted)

    def _lines(self) -> list[str]:
        totals = Counter(problem._kind for problem in self.problems) + Counter(self._unlisted)
        seen: Counter[str] = Counter()
        lines = []
        for problem in self._shown():
            kind = problem._kind
            seen[kind] += 1
            lines.append(str(problem))
            if kind and seen[kind] == SHOWN_OF_A_KIND < totals[kind]:
                lines.append(f"… and {totals[kind] - SHOWN_OF_A_KIND:,} more of this kind.")
        return lines

    def _shown(self) -> list[Problem]:
        """A few of each kind, in their order; a common bad value does not crowd out a rare one."""
        told: Counter[str] = Counter()
        by_repeat = []
        for at, problem in enumerate(self.problems):
            by_repeat.append((told[problem.message], at))
            told[problem.message] += 1
        taken: Counter[str] = Counter()
        chosen = []
        for _, at in sorted(by_repeat):
            kind = self.problems[at]._kind
            taken[kind] += 1
            if not kind or taken[kind] <= SHOWN_OF_A_KIND:
                chosen.append(at)
        return [self.problems[at] for at in sorted(chosen)]


class NoPrinterError(RuntimeError):
    """Neither WeasyPrint nor a browser can make a PDF here; the text says what to install."""


def refusal(message: str, sheet: str | None = None) -> InputError:
    """An error about a whole file, sheet or argument."""
    return InputError([Problem(sheet, None, None, message)])


class Log:
    """Gathers problems, so that all come at once, and what was decided for the user."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self._kinds: Counter[str] = Counter()
        self._cells: set[tuple[str | None, str | None]] = set()
        self._unlisted: Counter[str] = Counter()

    def refuse(
        self,
        sheet: str | None,
        cell: str | None,
        message: str,
        value: object = None,
        kind: str = "",
    ) -> None:
        """Record a problem. A cell is blamed once: later complaints follow from the first."""
        if cell and (sheet, cell) in self._cells:
            return
        self._cells.add((sheet, cell))
        self._kinds[kind] += 1
        self.problems.append(Problem(sheet, cell, value, message, kind))

    def room_for(self, kind: str, wanted: int) -> int:
        """How many of `wanted` more problems to spell out; the rest are only counted."""
        room = min(wanted, max(KEPT_OF_A_KIND - self._kinds[kind], 0))
        self._unlisted[kind] += wanted - room
        return room

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def error(self) -> InputError:
        return InputError(self.problems, self._unlisted)

    def stop_if_problems(self) -> None:
        if self.problems:
            raise self.error()


def listed(names: Iterable[object], most: int = 6) -> str:
    """'a, b and c', cut short with a count when there are many."""
    words = [str(name) for name in dict.fromkeys(names)]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def in_years(time: float) -> str:
    """'1 year', '2.5 years'."""
    shown = f"{time:.4g}"
    return f"{shown} {'year' if shown == '1' else 'years'}"
