"""Headings, paragraphs and formulas as HTML, each with its height in one column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from markupsafe import Markup, escape

from reporter.document import text
from reporter.document.layout import Page
from reporter.document.table import Table
from reporter.document.text import Block, Formula, Numbered, Paragraph, Run, Runs, Section, Tagged
from reporter.writers.fonts import is_measured, wrapped
from reporter.writers.prose.markup import VOID_TAGS
from reporter.writers.typeset import measures
from reporter.writers.typeset.figures import FittedFigure
from reporter.writers.typeset.tables import FittedTable, fit_table

Fitted = FittedTable | FittedFigure
_NO_PARAGRAPH = Paragraph(())
_DIVISIBLE = (str, text.Styled, Numbered)
# 10 000, 1/S, and a paragraph's last word
_UNBROKEN = re.compile(r"\d+(?:\u2009\d{3})+|(?<!<)/<i>\w+</i>|(?<= )[a-z]{7,16}[.:]?(?=</p>)")
# When a run of text fills its line but for the space that ends it, WeasyPrint breaks after the
# line's first word. So that space is made a run of its own.
_SPACE_BEFORE_TAG = re.compile(r" (?=<(?:i|a|span)\b)")


@dataclass(frozen=True)
class Text:
    html: str
    height: float  # in one column
    above: float = 0  # the part of that which is lost at the top of a column
    holds_next: bool = False  # in its column: a heading, or a line that introduces a formula
    leads_on: bool = False  # what follows must be on its page
    floats: tuple[Fitted, ...] = ()  # those that it is the first to name
    follows_floats: bool = False  # it comes after all that have been named
    in_annex: bool = False
    is_measured: bool = True  # we know the widths of its letters, and what its markup does
    lines: tuple[str, ...] = ()  # of a paragraph that may be divided after any of them
    paragraph: Paragraph = _NO_PARAGRAPH


def html_of(part: Run | Block) -> Markup:
    match part:
        case str():
            return escape(part)
        case text.Styled(face, runs):
            return html_of(Tagged(face.value, (), runs))
        case text.Fraction(top, bottom):
            return html_of(
                _tagged("span", ["over"], (_tagged("span", [], top), _tagged("span", [], bottom)))
            )
        case Numbered(exhibit):
            return Markup('<a href="#{}">{}</a>').format(exhibit.id, part.label)
        case Formula(runs):
            return html_of(_tagged("div", ["formula"], (_tagged("span", [], runs),)))
        case Paragraph(runs, classes):
            html = str(html_of(_tagged("p", classes, runs)))
            html = _UNBROKEN.sub(r'<span class="whole">\g<0></span>', html)
            return Markup(_SPACE_BEFORE_TAG.sub("<span> </span>", html))
    attributes = "".join(f' {name}="{escape(value or "")}"' for name, value in part.attributes)
    inner = text.plain(part.runs) if part.tag == "style" else "".join(map(html_of, part.runs))
    end = "" if part.tag in VOID_TAGS else f"</{part.tag}>"
    return Markup(f"<{part.tag}{attributes}>{inner}{end}")


def _tagged(tag: str, classes: Sequence[str], runs: Runs) -> Tagged:
    return Tagged(tag, (("class", " ".join(classes)),) if classes else (), runs)


def texts_of(sections: Sequence[Section], page: Page, level: str) -> list[Text]:
    texts: list[Text] = []
    in_annex = False
    for section in sections:
        in_annex |= "annex" in section.classes
        if section.heading:
            texts.append(replace(_heading(section, page), in_annex=in_annex))
        before = None
        for block in section.blocks:
            if isinstance(block, Numbered):
                texts = texts or [Text(Markup(), 0)]
                floats = (*texts[-1].floats, *_fitted(block, page, level))
                texts[-1] = replace(texts[-1], floats=floats, leads_on=False)
                continue
            introduced = isinstance(block, Formula) and not isinstance(before, Formula)
            if before and (introduced or "together" in section.classes):
                texts[-1] = replace(texts[-1], leads_on=True, holds_next=introduced)
            texts.append(replace(_text(block, page), in_annex=in_annex))
            before = block
    return texts


def _fitted(shown: Numbered, page: Page, level: str) -> Sequence[Fitted]:
    if isinstance(shown.exhibit, Table):
        return fit_table(shown.exhibit, shown.number, page, level)
    return [FittedFigure(shown.exhibit, page.width, number=shown.number, page=page)]


def _heading(section: Section, page: Page) -> Text:
    layout, words = page.layout, text.plain(section.heading)
    words = words.upper() if layout.capital_headings and section.level == 2 else words
    size = layout.heading_size if section.level == 2 else layout.size
    lines = len(wrapped(words, size * measures.SPACED_OUT, page.column_width))
    above, below = measures.OVER_HEADING[section.level], measures.UNDER_HEADING[section.level]
    return Text(
        html_of(_tagged(f"h{section.level}", section.classes, section.heading)),
        (above + lines + below) * layout.leading,
        above * layout.leading,
        holds_next=True,
        leads_on=True,
        follows_floats=not {"provenance", "annex"}.isdisjoint(section.classes),
    )


def _text(block: Paragraph | Formula | Tagged, page: Page) -> Text:
    size, leading, width = page.layout.size, page.layout.leading, page.column_width
    html, words, runs = html_of(block), text.plain(block.runs), list(text.all_runs(block.runs))
    if isinstance(block, Formula):
        rows = 2.1 if any(isinstance(run, text.Fraction) for run in runs) else 1
        return Text(html, leading * (rows * measures.FORMULA_LINE + 2 * measures.AROUND_FORMULA))
    known = isinstance(block, Paragraph) and is_measured(words)
    if isinstance(block, Paragraph) and "small" in block.classes:
        width -= measures.BULLET_WIDTH if "item" in block.classes else 0
        rows = len(wrapped(words, size * measures.SMALL, width))
        return Text(html, rows * leading * measures.SMALL + measures.UNDER_SMALL, is_measured=known)
    lines = wrapped(words, size, width, indent=size * measures.INDENT)
    made = Text(html, len(lines) * leading, is_measured=known)
    if known and isinstance(block, Paragraph) and all(isinstance(run, _DIVISIBLE) for run in runs):
        return replace(made, paragraph=block, lines=lines)
    return made
