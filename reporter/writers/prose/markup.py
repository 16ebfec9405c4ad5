"""A template's markup, as typed sections."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from html.parser import HTMLParser

from reporter.document import text
from reporter.document.text import Block, Face, Run, Runs, Section, Tagged

CITATION = "x-cite"  # the tag that stands where a citation was made, with its place in the record
VOID_TAGS = {"br", "col", "hr", "img", "input", "link", "meta", "source", "wbr"}
_FACES = {face.value: face for face in Face}
Cited = Callable[[int], text.Numbered]


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str | None]
    children: list["_Element | str"] = field(default_factory=list)

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple((self.attributes.get("class") or "").split())


class _Parser(HTMLParser):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.open = [_Element("body", {})]
        self.feed(source)
        self.close()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("p", "h2", "h3") and self.open[-1].tag == "p":  # HTML lets </p> be left out
            self.open.pop()
        element = _Element(tag, dict(attrs))
        self.open[-1].children.append(element)
        if tag not in VOID_TAGS:
            self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        while any(element.tag == tag for element in self.open[1:]):
            if self.open.pop().tag == tag:
                break

    def handle_data(self, data: str) -> None:
        self.open[-1].children.append(data)


def sections_of(source: str, cited: Cited) -> list[Section]:
    """Without empty paragraphs, or headings over nothing."""
    sections: list[Section] = []
    blocks: list[Block] = []
    elements = [child for child in _Parser(source).open[0].children if not isinstance(child, str)]
    parts = [(element, _block(element, cited)) for element in elements]
    for element, block in reversed(parts):
        if element.tag in ("h2", "h3"):
            level = int(element.tag[1])
            if blocks or (sections and sections[0].level > level):
                sections.insert(0, Section(block.runs, level, element.classes, tuple(blocks)))
            blocks = []
        elif block.runs or element.tag != "p":
            blocks.insert(0, block)
    return [Section((), 2, (), tuple(blocks)), *sections] if blocks else sections


def _block(element: _Element, cited: Cited) -> text.Paragraph | text.Formula | Tagged:
    if element.classes == ("formula",):
        (inner,) = _runs(element, cited)
        return text.Formula(inner.runs if isinstance(inner, Tagged) else (inner,))
    runs = _runs(element, cited)
    if element.tag == "p" and set(element.attributes) <= {"class"}:
        return text.Paragraph(_closed_up(runs), element.classes)
    return Tagged(element.tag, tuple(element.attributes.items()), runs)


def _runs(element: _Element, cited: Cited) -> Runs:
    return tuple(c if isinstance(c, str) else _run(c, cited) for c in element.children)


def _run(element: _Element, cited: Cited) -> Run:
    if element.tag == CITATION:
        return cited(int(element.attributes["at"] or 0))
    runs = _runs(element, cited)
    if element.tag in _FACES and not element.attributes:
        return text.Styled(_FACES[element.tag], runs)
    match element.classes, runs:
        case ("over",), (Tagged() as top, Tagged() as bottom):
            return text.Fraction(top.runs, bottom.runs)
    return Tagged(element.tag, tuple(element.attributes.items()), runs)


def _closed_up(runs: Runs) -> Runs:
    """Without the spaces that a template's own lines and tags leave."""
    closed = list(runs)
    for at, run in enumerate(runs):
        if isinstance(run, str):
            words = re.sub(r" ([,.;:)])(?![.\d])", r"\1", re.sub(r"[ \t\r\n]+", " ", run))
            words = words.lstrip() if at == 0 else words
            closed[at] = words.rstrip() if at == len(runs) - 1 else words
    return tuple(run for run in closed if run)
