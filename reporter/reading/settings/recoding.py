"""Labels for codes, and bands for numbers, so that no column has to be made by hand."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from reporter.domain.questions import OPEN
from reporter.domain.schema import Heading, Setting
from reporter.domain.words import plain_number
from reporter.reading.cells.labels import same_code
from reporter.reading.cells.raw import UnreadableError, as_text, plain
from reporter.reading.settings import values


@dataclass(frozen=True)
class Labels:
    column: str
    of_code: dict[str, str]


@dataclass(frozen=True)
class Bands:
    column: str
    edges: tuple[float, ...]  # where each band but the first begins

    def names(self, whole: bool, calendar: bool) -> list[str]:
        """`whole` if the numbers count whole units, as ages do, so that 50-69 ends at 70."""
        whole = whole and all(edge.is_integer() for edge in self.edges)

        def between(low: float, high: float) -> str:
            if not whole:
                return f"{plain_number(low)} to under {plain_number(high)}"
            return "-".join(dict.fromkeys(map(plain_number, (low, high - 1))))

        first = f"{'before' if calendar else 'under'} {plain_number(self.edges[0])}"
        inner = itertools.starmap(between, itertools.pairwise(self.edges))
        return [first, *inner, f"{plain_number(self.edges[-1])}+"]


def _text(cell: object) -> str:
    return plain(re.sub(r"[\r\n]+", ";", as_text(cell)))


def meanings(cell: object) -> dict[str, str]:
    """1 = censored; 2 = death. A comma parts two pairs only where no semicolon does."""
    text = _text(cell)
    parts = text.split(";") if ";" in text else re.split(r",(?=[^,=]*=)", text)
    if ";" not in text and not all("=" in part for part in parts):
        parts = [text] if text.count("=") == 1 else parts
    found: dict[str, str] = {}
    for part in filter(str.strip, parts):
        code, _, meaning = (side.strip() for side in part.partition("="))
        if not code or not meaning:
            why = 'has "{part}", which is not a code, then =, then its meaning. Write it so.'
            raise UnreadableError(why, part=part.strip())
        if meaning == OPEN:
            raise UnreadableError("has no answer for {code}. Put one in place of the ?.", code=code)
        if found.setdefault(same_code(code), meaning) != meaning:
            raise UnreadableError("gives {code} two meanings. Keep one.", code=code)
    return found


def _by_column(cell: object, example: str) -> Iterator[tuple[str, str]]:
    """Each column's name, and what follows its colon."""
    parts = re.split(r"(?:^|;) ?([^:;=]+?) ?:", _text(cell))
    if parts[0] or len(parts) < 3:
        raise UnreadableError(
            "does not begin with a column. Write it as {example}", example=example
        )
    if len(set(parts[1::2])) < len(parts[1::2]):
        raise UnreadableError("names a column twice. Put all of it in one place.")
    return zip(parts[1::2], parts[2::2])


def _labels(cell: object) -> tuple[Labels, ...]:
    parts = _by_column(cell, "Sex: 1 = Male, 2 = Female")
    return tuple(Labels(column, meanings(text.strip("; "))) for column, text in parts)


def _bands(cell: object) -> tuple[Bands, ...]:
    parts = _by_column(cell, "Age: 50, 70")
    found = tuple(Bands(column, values.numbers(text.strip("; "))) for column, text in parts)
    for bands in found:
        if not bands.edges or list(bands.edges) != sorted(set(bands.edges)):
            why = "needs the numbers at which the bands of {column} begin, in rising order."
            raise UnreadableError(why, column=bands.column)
    return found


LABELS: Setting[tuple[Labels, ...]] = Setting(
    "Labels",
    "Names for a column's codes, in the order to show them: Sex: 1 = Male, 2 = Female. Put a "
    "semicolon before the next column.",
    _labels,
    (),
    default_text="the codes as they are",
    heading=Heading.DATA,
)
BANDS: Setting[tuple[Bands, ...]] = Setting(
    "Bands",
    "Classes made from a number, or from a date's year. Age: 50, 70 makes under 50, 50-69 and "
    "70+. Put a semicolon before the next column.",
    _bands,
    (),
    default_text="none",
    heading=Heading.DATA,
)
