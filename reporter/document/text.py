"""A report's text: sections of paragraphs, formulas and exhibits, for any writer to set."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from reporter.document.report import Exhibit
from reporter.document.table import Table
from reporter.domain.notices import Message


class Face(Enum):
    ITALIC = "i"
    BOLD = "b"
    SUBSCRIPT = "sub"
    SUPERSCRIPT = "sup"


@dataclass(frozen=True)
class Styled:
    face: Face
    runs: "Runs"


@dataclass(frozen=True)
class Fraction:
    top: "Runs"
    bottom: "Runs"


@dataclass(frozen=True)
class Tagged:
    """Any other markup of a template's. HTML keeps it, and other formats take its text."""

    tag: str
    attributes: tuple[tuple[str, str | None], ...]
    runs: "Runs"


@dataclass(frozen=True)
class Numbered:
    """An exhibit with its number. Among runs it is a citation; among blocks, the exhibit itself."""

    exhibit: Exhibit
    number: str

    @property
    def label(self) -> str:
        return f"{'Table' if isinstance(self.exhibit, Table) else 'Fig.'}\u00a0{self.number}"


Run = str | Styled | Fraction | Tagged | Numbered
Runs = tuple[Run, ...]


@dataclass(frozen=True)
class Paragraph:
    runs: Runs
    classes: tuple[str, ...] = ()  # "small", "item" or "where"


@dataclass(frozen=True)
class Formula:
    runs: Runs


Block = Paragraph | Formula | Tagged | Numbered


@dataclass(frozen=True)
class Section:
    heading: Runs  # none for what comes before the first heading
    level: int  # 2, or 3 for a subsection
    classes: tuple[str, ...]  # "together" is not to be broken; "annex" begins the annex
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Manuscript:
    summary: tuple[Block, ...]  # for a layout that sets it under the title
    sections: tuple[Section, ...]
    notices: tuple[Message, ...] = ()  # for the author


def all_runs(runs: Runs) -> Iterator[Run]:
    for run in runs:
        yield run
        if isinstance(run, Styled | Tagged):
            yield from all_runs(run.runs)
        elif isinstance(run, Fraction):
            yield from all_runs((*run.top, *run.bottom))


def plain(runs: Runs) -> str:
    texts = (run.label if isinstance(run, Numbered) else run for run in all_runs(runs))
    return "".join(text for text in texts if isinstance(text, str))
