"""The report for Word: one column, with real styles, captions, tables and formulas."""

import io
from datetime import UTC, datetime
from itertools import zip_longest
from pathlib import Path

import docx
from docx.enum.section import WD_ORIENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Pt
from markupsafe import Markup

from reporter.document.figure import Figure
from reporter.document.layout import BOTTOM_MARGIN, PAPERS, TOP_MARGIN
from reporter.document.report import Report
from reporter.document.roles import Length
from reporter.document.table import Table
from reporter.document.text import Block, Formula, Manuscript, Numbered, Paragraph, Tagged
from reporter.domain.notices import Message, message
from reporter.domain.version import PRODUCT, VERSION
from reporter.writers.charts.arrangement import Arrangement
from reporter.writers.charts.description import description
from reporter.writers.charts.files import png_of, printable, svg_of
from reporter.writers.typeset.planning import fitting_manuscript, page_of
from reporter.writers.typeset.tables import fit_table
from reporter.writers.word import markup
from reporter.writers.word.logo import logo_picture
from reporter.writers.word.markup import KEEP, paragraph
from reporter.writers.word.styles import BULLETS, styles
from reporter.writers.word.tables import table_markup

_LONGEST_PROPERTY = 255
_BRIEF_STRETCH = 0.8
_SETTINGS = (
    '<w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)


def write_docx(report: Report, path: Path) -> list[Message]:
    written, logo = fitting_manuscript(report), report.look.logo
    file, notices = _WordFile(report), list(written.notices)
    if logo and (picture := logo_picture(logo)):
        file.add_picture(*picture, "Logo")
    elif logo:
        told = "The logo {name} cannot be read as a picture, so the Word file has none."
        notices.append(message(told, name=logo.name))
    file.add_head(written)
    for section in written.sections:
        if section.heading:
            file.add(paragraph(f"Heading{section.level - 1}", markup.runs(section.heading)))
        for block, following in zip_longest(section.blocks, section.blocks[1:]):
            file.add_block(block, leads_on=_stays_with(block, following))
    file.document.save(str(path))
    return notices


def _stays_with(block: Block, following: Block | None) -> bool:
    """A formula stays with the words that lead to it, and a few small lines stay together."""
    are_small = (
        isinstance(one, Paragraph) and one.classes == ("small",) for one in (block, following)
    )
    return isinstance(following, Formula) or all(are_small)


def _elements(xml: str) -> list[BaseOxmlElement]:
    return list(parse_xml(f"<w:body {nsdecls('w', 'm')}>{xml}</w:body>"))


class _WordFile:
    def __init__(self, report: Report) -> None:
        self._report, self._page = report, page_of(report)
        self._formulas = self._captions = 0
        self._landscape = False
        self.document = document = docx.Document()
        document.styles.element[:] = _elements("".join(styles(self._page)))
        document.settings.element[:] = _elements(_SETTINGS)
        document.part.numbering_part.element[:] = _elements(BULLETS)
        for key, relation in list(document.part.rels.items()):
            if relation.reltype.endswith(("stylesWithEffects", "customXml")):
                del document.part.rels[key]  # they belong to the styles that ours replace
        for key, relation in list(document.part.package.rels.items()):
            if relation.reltype.endswith("thumbnail"):
                del document.part.package.rels[key]
        self._set_page()
        footer = document.sections[0].footer.paragraphs[0]._p
        footer.extend(_elements(markup.field("PAGE", "1")))
        about = document.core_properties
        about.title = printable(report.title)[:_LONGEST_PROPERTY]
        about.author = printable(str(report.settings.get("Authors") or ""))[:_LONGEST_PROPERTY]
        about.comments, about.language = f"Made by {PRODUCT} {VERSION}", "en-GB"
        about.created = about.modified = datetime.now(UTC)

    def _set_page(self) -> None:
        section, (short, long) = self.document.sections[-1], PAPERS[self._page.paper]
        section.orientation = WD_ORIENT.LANDSCAPE if self._landscape else WD_ORIENT.PORTRAIT
        section.page_width = Pt(long if self._landscape else short)
        section.page_height = Pt(short if self._landscape else long)
        section.left_margin = section.right_margin = Pt(self._page.layout.margin)
        section.top_margin, section.bottom_margin = Pt(TOP_MARGIN), Pt(BOTTOM_MARGIN)
        section.footer_distance = Pt(BOTTOM_MARGIN / 2)

    def _turn(self, landscape: bool) -> None:
        if landscape != self._landscape:
            self._landscape = landscape
            self.document.add_section()
            self._set_page()

    def add(self, xml: Markup, landscape: bool = False) -> None:
        self._turn(landscape)
        end = self.document.element.body.sectPr
        for element in _elements(xml):
            end.addprevious(element)

    def add_head(self, written: Manuscript) -> None:
        report = self._report
        self.add(paragraph("Title", markup.runs((report.title,))))
        self.add(paragraph("Subtitle", markup.runs((report.question,))))
        for name in ("Authors", "Institution"):
            if byline := report.settings.get(name):
                self.add(paragraph("Author", markup.runs((str(byline),))))
        for block in written.summary:
            self.add_block(block, "Abstract")

    def add_block(self, block: Block, style: str = "BodyText", leads_on: bool = False) -> None:
        match block:
            case Numbered(Table() as table):
                self._add_table(block, table)
            case Numbered(Figure() as figure):
                self._add_figure(block, figure)
            case Formula(runs):
                self._formulas += 1
                numbered = self._page.layout.name == "actuarial"
                self.add(markup.formula(runs, self._formulas if numbered else None))
            case Paragraph(runs, classes) if "item" in classes:
                self.add(paragraph("ListBullet", markup.runs(runs)))
            case Paragraph(runs, classes):
                style = "SmallText" if "small" in classes else style
                self.add(paragraph(style, markup.runs(runs), KEEP if leads_on else ""))
            case Tagged(_, _, runs) if block.tag != "style":
                self.add(paragraph(style, markup.runs(runs)))

    def _caption(self, shown: Numbered, properties: str) -> Markup:
        self._captions += 1
        label = markup.caption_label(shown, self._captions)
        return paragraph("Caption", label + markup.runs((f". {shown.exhibit.title}",)), properties)

    def _add_table(self, shown: Numbered, table: Table) -> None:
        for piece in fit_table(table, shown.number, self._page, self._report.level):
            if piece.continued:
                caption = paragraph("Caption", markup.runs((shown, " (continued)")), KEEP)
            else:
                caption = self._caption(shown, KEEP)
            self.add(caption + table_markup(piece), piece.landscape)

    def _add_figure(self, shown: Numbered, figure: Figure) -> None:
        is_brief = self._report.look.length is Length.BRIEF
        arranged = Arrangement(figure, self._page.width, _BRIEF_STRETCH if is_brief else 1)
        image = png_of(svg_of(arranged, self._page))
        self.add_picture(image, arranged.drawing_height, description(figure))
        self.add(self._caption(shown, KEEP if figure.note else ""))
        if figure.note:
            self.add(
                paragraph("ExhibitNote", markup.runs((figure.note,)), '<w:jc w:val="center"/>')
            )

    def add_picture(self, image: bytes, height: float, alternative: str) -> None:
        self._turn(landscape=False)
        run = self.document.add_paragraph(style="Figure").add_run()
        picture = run.add_picture(io.BytesIO(image), height=Pt(height))
        picture._inline.docPr.set("descr", printable(alternative))
        for side in "TBLR":  # or LibreOffice pushes a picture as wide as the text into the margin
            picture._inline.set(f"dist{side}", "0")
