"""Dividing a block of text between two columns.

WeasyPrint balances columns by setting their text again and again, which took half of its time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reporter.document import text
from reporter.document.layout import Page
from reporter.document.text import Paragraph, Runs, Styled, Tagged
from reporter.writers.typeset.paragraphs import Text, html_of

_FEWEST_LINES = 2  # of a paragraph, on either side of the break
_BREAK = Tagged("br", (), ())


@dataclass(frozen=True)
class Division:
    """The second column begins in the text `at`, after so many of its `lines`."""

    texts: Sequence[Text]
    at: int
    lines: int
    height: float

    @property
    def columns(self) -> tuple[list[str], list[str]]:
        html = [one.html for one in self.texts]
        first, second = html[: self.at], html[self.at :]
        if self.lines and (paragraph := self.texts[self.at].paragraph):
            begun, rest = _divided(paragraph, self.texts[self.at].lines[: self.lines])
            return [*first, html_of(begun)], [html_of(rest), *second[1:]]
        return first, second


def balanced(texts: Sequence[Text], page: Page) -> Division:
    """The lowest, and of two alike the one whose first column is the longer."""
    return min(_divisions(texts, page), key=lambda one: (round(one.height), -one.at, -one.lines))


def _divisions(texts: Sequence[Text], page: Page) -> Iterator[Division]:
    first, second = -texts[0].above, sum(one.height for one in texts)
    for at, one in enumerate(texts):
        if at and not texts[at - 1].holds_next:
            yield Division(texts, at, 0, max(first, second - one.above))
        for lines in range(_FEWEST_LINES, len(one.lines) - _FEWEST_LINES + 1):
            taken = lines * page.layout.leading
            yield Division(texts, at, lines, max(first + taken, second - taken))
        first, second = first + one.height, second - one.height
    yield Division(texts, len(texts), 0, first)


def _divided(paragraph: Paragraph, lines: Sequence[str]) -> tuple[Paragraph, Paragraph]:
    """The first part is broken into our own lines, so that its last one is sure to be full."""
    begun: Runs = ()
    rest = paragraph.runs
    for line in lines:
        taken, rest = _after_letters(rest, _letters(line))
        begun = (*begun, _BREAK, *taken) if begun else taken
    classes = paragraph.classes
    return Paragraph(begun, (*classes, "begun")), Paragraph(rest, (*classes, "continued"))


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
