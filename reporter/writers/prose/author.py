"""The author's own sections, from the Report sheet: where each stands, and its text as markup."""

import re
from collections.abc import Iterator

from markupsafe import Markup, escape

from reporter.document.report import Report, exhibits_named, family_of
from reporter.document.roles import Length
from reporter.domain.notices import Message, message
from reporter.writers.prose.citations import Citations
from reporter.writers.prose.markup import AS_TYPED

_PLACES = {
    "summary": r"summary|abstract",
    "opening": r"introduction|background|aims?|objectives?|foreword|preface",
    "methods": r"((materials?|patients|subjects|data) (and|&) )?methods?",
    "results": r"results?",
    "discussion": r"discussion|conclusions?|limitations|recommendations",
    "closing": r"acknowledge?ments?|references|bibliography|funding|conflicts? of interests?",
}
# Where a section of another name goes, after one that stands in the place of ours.
_NEXT = {"summary": "opening", "methods": "after methods", "results": "discussion"}
_IN_BRACKETS = re.compile(r"\[([^\W\d][^\[\]]{2,})\]")


def _placed(report: Report) -> Iterator[tuple[str, str, str]]:
    """Each paragraph's place, heading and text. A section whose name we do not know follows the
    one above it on the sheet."""
    places: dict[str, tuple[str, str]] = {}
    following = "discussion"
    for name, text in report.author_text:
        key = " ".join(name.casefold().split()).strip(".:")
        known = (place for place, names in _PLACES.items() if re.fullmatch(names, key))
        place, heading = places.setdefault(key, (next(known, following), name))
        following = _NEXT.get(place, place)
        yield from ((place, heading, line.strip()) for line in text.splitlines() if line.strip())


def _is_short_name(name: str, report: Report) -> bool:
    short = name.casefold().replace(" ", "_")
    return not {short, family_of(short)}.isdisjoint(report.exhibit_ids)


def own_summary(report: Report) -> list[str]:
    """Its paragraphs, for where there are no exhibits to cite."""

    def cited(match: re.Match[str]) -> str:
        return "the report" if _is_short_name(match[1], report) else match[0]

    lines = (line for place, _, line in _placed(report) if place == "summary")
    return [_IN_BRACKETS.sub(cited, line) for line in lines]


class AuthorText:
    def __init__(self, report: Report, citations: Citations) -> None:
        self._report, self._citations = report, citations
        self._places: dict[str, dict[str, list[Markup]]] = {}
        self.notices: list[Message] = []
        unprinted: dict[str, None] = {}
        for place, heading, line in _placed(report):
            if report.look.length is Length.BRIEF and place != "summary":
                unprinted[heading] = None
            else:
                paragraphs = self._places.setdefault(place, {}).setdefault(heading, [])
                paragraphs.append(self._paragraph(line, place))
        if report.part and "summary" in self._places:
            told = "Your own Summary stands in every part’s report, in place of its findings."
            self.notices.append(message(told))
        if unprinted:
            told = "A brief report has no room for your {names}. Set Length to standard for that."
            self.notices.append(message(told, names=list(unprinted)))

    def text(self, place: str) -> Markup:
        """Its paragraphs, for a heading of ours."""
        sections = self._places.get(place, {}).values()
        return Markup().join(paragraph for section in sections for paragraph in section)

    def sections(self, place: str) -> Markup:
        return Markup().join(
            Markup("<h2>{}</h2>{}").format(heading, Markup().join(paragraphs))
            for heading, paragraphs in self._places.get(place, {}).items()
        )

    def _paragraph(self, line: str, place: str) -> Markup:
        pieces = _IN_BRACKETS.split(line)
        inner = Markup().join(
            self._citation(piece) if at % 2 else escape(piece) for at, piece in enumerate(pieces)
        )
        classes = f"{AS_TYPED} small" if place == "closing" else AS_TYPED
        return Markup('<p class="{}">{}</p>').format(classes, inner)

    def _citation(self, name: str) -> Markup:
        """[curves] cites that exhibit. Whatever else is in brackets stays as it was typed."""
        named = exhibits_named(name, list(self._report.exhibits.values()), whole=True)
        if named:
            self._citations.include(named[0])
        if named and (cited := self._citations.cite(named[0])):
            return cited
        if named or _is_short_name(name, self._report):
            told = "The Report sheet cites [{name}], which is not printed, so it stays as typed."
            self.notices.append(message(told, name=name))
        return escape(f"[{name}]")
