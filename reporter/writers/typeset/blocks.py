"""The rendered prose, cut into its paragraphs, headings and formulas, each with its height."""

import html
import re
from dataclasses import dataclass
from html.parser import HTMLParser

from reporter.writers.fonts import wrapped
from reporter.writers.prose import MISSING, without_gaps
from reporter.writers.typeset.layouts import Page

_SPACED_NUMBER = re.compile(r"\d+(?:\u2009\d{3})+")
# When a run of text fills its line but for the space that ends it, WeasyPrint breaks after the
# line's first word. So that space is made a run of its own.
_SPACE_BEFORE_TAG = re.compile(r" (?=<(?:i|a|span)\b)")
_VOID = {"br", "hr", "img", "wbr"}


@dataclass(frozen=True)
class Element:
    tag: str
    classes: tuple[str, ...]
    html: str

    @property
    def text(self) -> str:
        return html.unescape(re.sub(r"<[^>]+>", "", self.html))

    @property
    def is_heading(self) -> bool:
        return self.tag in ("h2", "h3")


class _Splitter(HTMLParser):
    def __init__(self, source: str) -> None:
        super().__init__()
        self._source = source
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", source))]
        self._open: list[tuple[str, tuple[str, ...], int]] = []
        self.elements: list[Element] = []

    def _offset(self) -> int:
        line, column = self.getpos()
        return self._line_starts[line - 1] + column

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag not in _VOID:
            self._open.append(
                (tag, tuple((dict(attrs).get("class") or "").split()), self._offset())
            )
        elif not self._open:
            self.elements.append(Element(tag, (), self.get_starttag_text() or ""))

    def handle_endtag(self, tag: str) -> None:
        if self._open and self._open[-1][0] == tag:
            _, classes, start = self._open.pop()
            if not self._open:
                self.elements.append(
                    Element(tag, classes, f"{self._source[start : self._offset()]}</{tag}>")
                )


def elements_of(source: str) -> list[Element]:
    """Sentences that lack a figure go, then paragraphs left empty, then headings over nothing."""
    splitter = _Splitter(source)
    splitter.feed(source)
    kept: list[Element] = []
    for element in reversed(splitter.elements):
        if element.tag == "p":
            opening, _, rest = element.html.partition(">")
            inner = _SPACED_NUMBER.sub(
                r'<span class="whole">\g<0></span>', without_gaps(rest.removesuffix("</p>"))
            )
            inner = _SPACE_BEFORE_TAG.sub("<span> </span>", inner)
            element = Element("p", element.classes, f"{opening}>{inner}</p>")
        empty = element.tag == "p" and not element.text
        lone = element.is_heading and (
            not kept or (kept[-1].is_heading and kept[-1].tag <= element.tag)
        )
        if not (empty or lone or MISSING in element.html):
            kept.append(element)
    return kept[::-1]


def height_of(element: Element, page: Page) -> float:
    """As base.css sets it, in one column."""
    layout, width = page.layout, page.column_width
    if "formula" in element.classes:
        return layout.leading * (2.9 if 'class="over"' in element.html else 1.7)
    if element.is_heading:
        text = (
            element.text.upper()
            if layout.capital_headings and element.tag == "h2"
            else element.text
        )
        lines = len(wrapped(text, layout.size * 1.05, width, bold=True))
        return (lines + (1.5 if element.tag == "h2" else 1)) * layout.leading
    if "small" in element.classes:
        return (
            len(wrapped(element.text, layout.size * 0.88, width - 10)) * layout.leading * 0.88 + 2
        )
    return len(wrapped(element.text, layout.size, width, indent=layout.size * 1.2)) * layout.leading
