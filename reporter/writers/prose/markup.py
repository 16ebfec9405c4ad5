"""A template's markup, as typed sections."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

from reporter.document import text
from reporter.document.text import Face, Run, Runs, Section, Tagged

CITATION = "x-cite"  # the tag that stands where a citation was made, with its place in the record
AS_TYPED = "as-typed"  # the class of a paragraph whose spaces are the author's own
VOID_TAGS = {"br", "col", "hr", "img", "input", "link", "meta", "source", "wbr"}
_FACES = {face.value: face for face in Face}
Cited = Sequence[text.Numbered | None]  # by place in the record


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
    """Without empty paragraphs."""
    sections = [Section((), 2, (), ())]
    for element in _Parser(str(source)).open[0].children:
        if isinstance(element, str):
            continue
        block = _block(element, cited)
        if element.tag in ("h2", "h3"):
            sections.append(Section(block.runs, int(element.tag[1]), element.classes, ()))
        elif block.runs or element.tag != "p":
            sections[-1] = replace(sections[-1], blocks=(*sections[-1].blocks, block))
    return sections


def _block(element: _Element, cited: Cited) -> text.Paragraph | text.Formula | Tagged:
    runs = _runs(element, cited)
    if element.classes == ("formula",):
        match runs:
            case (Tagged("span", (), inner),):
                return text.Formula(inner)
        return text.Formula(runs)
    if element.tag == "p" and set(element.attributes) <= {"class"}:
        return text.Paragraph(
            runs if AS_TYPED in element.classes else _closed_up(runs), element.classes
        )
    return Tagged(element.tag, tuple(element.attributes.items()), runs)


def _runs(element: _Element, cited: Cited) -> Runs:
    return tuple(c if isinstance(c, str) else _run(c, cited) for c in element.children)


def _run(element: _Element, cited: Cited) -> Run:
    if element.tag == CITATION:
        return cited[int(element.attributes["at"] or 0)] or ""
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
            if at + 1 < len(runs) and isinstance(runs[at + 1], text.Numbered):
                words = re.sub(r"\) \($", "; ", words)  # a citation joins the bracket before it
            words = words.lstrip() if at == 0 else words
            closed[at] = words.rstrip() if at == len(runs) - 1 else words
    return tuple(run for run in closed if run)
