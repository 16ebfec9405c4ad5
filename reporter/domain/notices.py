"""What a run tells the user, as typed values. No logic looks at a notice's wording."""

import string
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from reporter.domain.naming import in_notice
from reporter.domain.questions import Found, Question
from reporter.domain.schema import AnySetting
from reporter.domain.words import listed

SHOWN_OF_A_KIND = 20
KEPT_OF_A_KIND = 1000

# Cells to copy into the problems workbook: sheet → (row, column) → value, both counted from 0.
Evidence = Mapping[str, Mapping[tuple[int, int], object]]


class Gravity(IntEnum):
    """The kinds of notice, the gravest first."""

    FAULT = 1  # the run stops
    DOUBT = 2  # the figures may be wrong, or be taken for what they are not
    CAUTION = 3  # the figures are weak or partial, or rest on an assumption
    REMARK = 4  # how the file was read


class _Filler(string.Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if isinstance(value, list | tuple):
            return listed(value, int(format_spec or 6))
        if isinstance(value, float) and not format_spec:
            return f"{value:.10g}"
        return format(value, format_spec)


@dataclass(frozen=True)
class Message:
    """Whole sentences with named blanks. A blank may hold another Message, or a list, which
    reads 'a, b and c'; {groups:12} names up to twelve, and words a bare code as "group 2"."""

    wording: str
    blanks: Mapping[str, object] = field(default_factory=dict)

    def __str__(self) -> str:
        blanks = dict(self.blanks)
        if isinstance(groups := blanks.get("groups"), list | tuple):
            blanks["groups"] = [in_notice(str(group)) for group in groups]
        return _Filler().vformat(self.wording, (), blanks) if blanks else self.wording


def message(wording: str | Message, /, **blanks: object) -> Message:
    if isinstance(wording, Message):
        return Message(wording.wording, {**wording.blanks, **blanks})
    return Message(wording, blanks)


@dataclass(frozen=True)
class Notice:
    gravity: Gravity
    message: Message
    sheet: str | None = None
    cell: str | None = None
    setting: str = ""  # the one that settles it
    choices: tuple[str, ...] = ()  # that setting's
    bears_on: tuple[str, ...] = ()  # the ids of the tables that it concerns; none if all
    question: Question | None = None  # of a fault, what is asked; else what we answered ourselves

    def __str__(self) -> str:
        return str(self.message)


def notice(
    gravity: Gravity,
    wording: str | Message,
    /,
    *,
    place: tuple[str | None, str | None] = (None, None),
    settled_by: AnySetting | None = None,
    bears_on: tuple[str, ...] = (),
    **blanks: object,
) -> Notice:
    name, choices = (settled_by.name, settled_by.choices) if settled_by else ("", ())
    return Notice(gravity, message(wording, **blanks), *place, name, choices, bears_on)


def which(setting: AnySetting, suggestion: object = "", found: Iterable[Found] = ()) -> Question:
    """The question that a setting answers."""
    return Question(setting.name, setting.choices, str(suggestion), tuple(found))


@dataclass(frozen=True)
class Problem:
    """One fault. `sheet` and `cell` are None when it lies in the file or the arguments."""

    sheet: str | None
    cell: str | None
    value: object
    message: str
    _kind: str = field(default="", repr=False, compare=False)
    _notice: Notice | None = field(default=None, repr=False, compare=False)

    @property
    def question(self) -> Question | None:
        """What was found, the choices and our suggestion, where an answer would settle it."""
        return self._notice.question if self._notice else None

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(Exception):
    """The input or the arguments are at fault; `problems` says where and what to do."""

    def __init__(
        self,
        problems: Iterable[Problem],
        _unlisted: Mapping[str, int] | None = None,
        _assumed: Iterable[Notice] = (),
    ):
        self._assumed = list(_assumed)
        self.problems = list(problems)
        self._unlisted = dict(_unlisted or {})
        self._evidence: Evidence = {}
        self._confidential = False
        super().__init__("\n".join(self._lines()))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.problems, self._unlisted, self._assumed)

    def _lines(self) -> list[str]:
        totals = Counter(problem._kind for problem in self.problems) + Counter(self._unlisted)
        seen: Counter[str] = Counter()
        lines = []
        for problem in self._shown():
            kind = problem._kind
            seen[kind] += 1
            lines.append(str(problem))
            if problem.question:
                lines += [f"    {line}" for line in problem.question.lines()]
            if kind and seen[kind] == SHOWN_OF_A_KIND < totals[kind]:
                lines.append(f"… and {totals[kind] - SHOWN_OF_A_KIND:,} more of this kind.")
        return [*lines, *map(str, self._assumed)]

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


def refusal(wording: str | Message, /, sheet: str | None = None, **blanks: Any) -> InputError:
    """An error about a whole file, sheet or argument."""
    log = Log()
    log.refuse(sheet, None, wording, **blanks)
    return log.error()


class Log:
    """Gathers problems, so that all come at once, and what was decided for the user.

    After a wording come its blanks, and `settled_by` and `bears_on` as `notice` takes them.
    """

    def __init__(self, warnings: Iterable[Notice] = ()) -> None:
        self.problems: list[Problem] = []
        self.understood: list[Message] = []
        self._warnings = {str(known): known for known in warnings}
        self._kinds: Counter[str] = Counter()
        self._cells: set[tuple[str | None, str | None]] = set()
        self._unlisted: Counter[str] = Counter()

    @property
    def warnings(self) -> list[Notice]:
        return list(self._warnings.values())

    def refuse(
        self,
        sheet: str | None,
        cell: str | None,
        wording: str | Message,
        value: object = None,
        kind: str = "",
        /,
        **blanks: Any,
    ) -> None:
        """Record a problem. A cell is blamed once: later complaints follow from the first."""
        if cell and (sheet, cell) in self._cells:
            return
        self._cells.add((sheet, cell))
        self._kinds[kind] += 1
        fault = notice(Gravity.FAULT, wording, place=(sheet, cell), **blanks)
        self.problems.append(Problem(sheet, cell, value, str(fault), kind, fault))

    def ask(
        self,
        sheet: str | None,
        cell: str | None,
        question: Question,
        wording: str | Message,
        /,
        **blanks: object,
    ) -> None:
        """Record a problem that an answer would settle. Each thing is asked once."""
        if self.has_asked(question.name):
            return
        setting = "" if question.of_column else question.name
        told = message(wording, **blanks)
        asked = Notice(Gravity.FAULT, told, sheet, cell, setting, question.choices, (), question)
        self.problems.append(Problem(sheet, cell, blanks.get("value"), str(told), "", asked))

    def has_asked(self, name: str) -> bool:
        return any(p.question and p.question.name == name for p in self.problems)

    def room_for(self, kind: str, wanted: int) -> int:
        """How many of `wanted` more problems to spell out; the rest are only counted."""
        room = min(wanted, max(KEPT_OF_A_KIND - self._kinds[kind], 0))
        self._unlisted[kind] += wanted - room
        return room

    def add(self, told: Notice) -> None:
        self._warnings.setdefault(str(told), told)

    def doubt(self, wording: str | Message, /, **blanks: Any) -> None:
        self.add(notice(Gravity.DOUBT, wording, **blanks))

    def warn(self, wording: str | Message, /, **blanks: Any) -> None:
        self.add(notice(Gravity.CAUTION, wording, **blanks))

    def remark(self, wording: str | Message, /, **blanks: Any) -> None:
        self.add(notice(Gravity.REMARK, wording, **blanks))

    def understand(self, wording: str | Message, /, **blanks: object) -> None:
        """Say back what was read. It may hold small counts, and so reaches no report."""
        self.understood.append(message(wording, **blanks))

    def error(self) -> InputError:
        return InputError(self.problems, self._unlisted, (w for w in self.warnings if w.question))

    def stop_if_problems(self) -> None:
        if self.problems:
            raise self.error()
