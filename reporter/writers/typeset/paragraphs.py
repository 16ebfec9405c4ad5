"""Headings, paragraphs and formulas as HTML, each with its height in one column."""

import re
from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup, escape

from reporter.document import text
from reporter.document.layout import Page
from reporter.document.table import Table
from reporter.document.text import Block, Formula, Numbered, Paragraph, Run, Runs, Section, Tagged
from reporter.writers.fonts import wrapped
from reporter.writers.prose.markup import VOID_TAGS
from reporter.writers.typeset import measures
from reporter.writers.typeset.figures import FittedFigure
from reporter.writers.typeset.pages import Fitted, Text
from reporter.writers.typeset.tables import fit_table

_SPACED_NUMBER = re.compile(r"\d+(?:\u2009\d{3})+")
# When a run of text fills its line but for the space that ends it, WeasyPrint breaks after the
# line's first word. So that space is made a run of its own.
_SPACE_BEFORE_TAG = re.compile(r" (?=<(?:i|a|span)\b)")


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
            html = _SPACED_NUMBER.sub(r'<span class="whole">\g<0></span>', html)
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
        starts_annex = "annex" in section.classes
        in_annex |= starts_annex
        if section.heading:
            html = html_of(_tagged(f"h{section.level}", section.classes, section.heading))
            height = _heading_height(section, page)
            texts.append(Text(html, height, True, (), starts_annex, in_annex))
        before = None
        for block in section.blocks:
            if isinstance(block, Numbered):
                texts = texts or [Text(Markup(), 0)]
                floats = (*texts[-1].floats, *_fitted(block, page, level))
                texts[-1] = replace(texts[-1], floats=floats, leads_on=False)
                continue
            introduced = isinstance(block, Formula) and not isinstance(before, Formula)
            if before and (introduced or "together" in section.classes):
                texts[-1] = replace(texts[-1], leads_on=True)
            texts.append(Text(html_of(block), _height(block, page), in_annex=in_annex))
            before = block
    return texts


def _fitted(shown: Numbered, page: Page, level: str) -> Sequence[Fitted]:
    if isinstance(shown.exhibit, Table):
        return fit_table(shown.exhibit, shown.number, page, level)
    return [FittedFigure(shown.exhibit, page.width, number=shown.number, page=page)]


def _heading_height(section: Section, page: Page) -> float:
    layout, words = page.layout, text.plain(section.heading)
    words = words.upper() if layout.capital_headings and section.level == 2 else words
    lines = len(wrapped(words, layout.size * 1.05, page.column_width, bold=True))
    around = measures.OVER_HEADING[section.level] + measures.UNDER_HEADING[section.level]
    return (lines + around) * layout.leading


def _height(block: Paragraph | Formula | Tagged, page: Page) -> float:
    size, leading, width = page.layout.size, page.layout.leading, page.column_width
    words = text.plain(block.runs)
    if isinstance(block, Formula):
        has_fraction = any(isinstance(run, text.Fraction) for run in text.all_runs(block.runs))
        lines = (2.1 if has_fraction else 1) * measures.FORMULA_LINE
        return leading * (lines + 2 * measures.AROUND_FORMULA)
    if isinstance(block, Paragraph) and "small" in block.classes:
        lines = len(wrapped(words, size * measures.SMALL, width - measures.BULLET_WIDTH))
        return lines * leading * measures.SMALL + measures.UNDER_SMALL
    return len(wrapped(words, size, width, indent=size * measures.INDENT)) * leading
