"""Dividing a block of text between two columns, and a paragraph between columns or pages.

WeasyPrint balances columns by setting their text again and again, which took half of its time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reporter.document import text
from reporter.document.layout import Page
from reporter.document.text import Paragraph, Runs, Styled, Tagged
from reporter.writers.typeset.paragraphs import Text, html_of

FEWEST_DIVIDED = 2  # of a paragraph, on either side of the break
_BREAK, _BEGUN = Tagged("br", (), ()), "begun"


@dataclass(frozen=True)
class Division:
    """The second column begins in the text `at`, after so many of its `lines`."""

    texts: Sequence[Text]
    at: int
    lines: int
    height: float

    @property
    def columns(self) -> tuple[list[str], list[str]]:
        first, second = list(self.texts[: self.at]), list(self.texts[self.at :])
        if self.lines:
            begun, second[0] = divided(second[0], self.lines)
            first.append(begun)
        return [one.html for one in first], [one.html for one in second]


def balanced(texts: Sequence[Text], page: Page) -> Division:
    """The lowest, unless one at a heading is nearly as low. Of two alike, the one whose first
    column is the longer."""

    def cost(one: Division) -> tuple[int, int, int]:
        at_heading = one.at < len(texts) and texts[one.at].above > 0
        return round(one.height - at_heading * 1.5 * page.layout.leading), -one.at, -one.lines

    return min(_divisions(texts, page), key=cost)


def _divisions(texts: Sequence[Text], page: Page) -> Iterator[Division]:
    first, second = -texts[0].above, sum(one.height for one in texts)
    for at, one in enumerate(texts):
        if at and not texts[at - 1].holds_next:
            yield Division(texts, at, 0, max(first, second - one.above))
        for lines in range(FEWEST_DIVIDED, len(one.lines) - FEWEST_DIVIDED + 1):
            taken = lines * page.layout.leading
            yield Division(texts, at, lines, max(first + taken, second - taken))
        first, second = first + one.height, second - one.height
    yield Division(texts, len(texts), 0, first)


def divided(whole: Text, lines: int) -> tuple[Text, Text]:
    """A paragraph's first so many lines, and the rest."""
    runs, classes = whole.paragraph.runs, whole.paragraph.classes
    taken, rest = _after_letters(runs, _letters("".join(whole.lines[:lines])))
    begun = _piece(whole, Paragraph(taken, (*classes, _BEGUN)), whole.lines[:lines])
    continued = _piece(whole, Paragraph(rest, (*classes, "continued")), whole.lines[lines:])
    return replace(begun, leads_on=False, holds_next=False), replace(continued, floats=())


def _piece(whole: Text, paragraph: Paragraph, lines: tuple[str, ...]) -> Text:
    """One that goes on elsewhere is broken into our own lines, so that its last is full."""
    shown = paragraph
    if _BEGUN in paragraph.classes:
        broken: Runs = ()
        rest = paragraph.runs
        for line in lines:
            taken, rest = _after_letters(rest, _letters(line))
            broken = (*broken, _BREAK, *taken) if broken else taken
        shown = replace(paragraph, runs=broken)
    height = whole.height * len(lines) / len(whole.lines)
    return replace(whole, html=html_of(shown), height=height, paragraph=paragraph, lines=lines)


def _letters(words: str) -> int:
    return sum(not letter.isspace() for letter in words)


def _after_letters(runs: Runs, count: int) -> tuple[Runs, Runs]:
    for at, run in enumerate(runs):
        held = _letters(text.plain((run,)))
        if held < count:
            count -= held
            continue
        before, after = runs[:at], runs[at + 1 :]
        if isinstance(run, str):
            end = [place for place, letter in enumerate(run, 1) if not letter.isspace()][count - 1]
            return (*before, run[:end]), (run[end:], *after)
        if held > count and isinstance(run, Styled):
            head, tail = _after_letters(run.runs, count)
            return (*before, replace(run, runs=head)), (replace(run, runs=tail), *after)
        return (*before, run), after
    return runs, ()
