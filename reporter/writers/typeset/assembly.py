"""The report as one HTML page: prose, numbered tables and figures, composed into pages."""

import base64
import mimetypes
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
from markupsafe import Markup

from reporter.document import layout as geometry
from reporter.document.layout import LAYOUTS, Page
from reporter.document.report import Report
from reporter.document.text import Block, Numbered, plain
from reporter.writers import fonts
from reporter.writers.prose import manuscript
from reporter.writers.prose.templates import blaming_templates, environment
from reporter.writers.typeset.figures import FittedFigure
from reporter.writers.typeset.pages import Band, PagePlan, Text, compose
from reporter.writers.typeset.paragraphs import html_of, texts_of
from reporter.writers.typeset.tables import FittedTable

_LOGO_HEIGHT = 44


@dataclass(frozen=True)
class Assembled:
    html: str
    pages: int | None  # as planned; None when the text was left to flow


def data_address(path: Path) -> str:
    kind = mimetypes.guess_type(path.name)[0] or "application/octet-stream"
    return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


def assemble(
    report: Report, font_address: Callable[[Path], str] | None, spare: float | None
) -> Assembled:
    """With no `font_address`, the reader's own Times sets the page. `spare` is the height to keep
    free on each page; with None, the text flows and pages break where they fall."""
    look = report.look
    page = Page(LAYOUTS[look.layout], look.paper)
    written = manuscript(report)
    texts = texts_of(written.sections, page, report.level)
    if spare is None:
        plans = _flowing(texts)
    else:
        plans = compose(page, texts, _title_height(report, page, written.summary), spare)
    tables = [shown for plan in plans for shown in plan.floats if isinstance(shown, FittedTable)]
    faces = fonts.FACES.items()
    templates = environment(look.template_folder)
    with blaming_templates(look.template_folder):
        html = templates.get_template("document.html").render(
            report=report,
            layout=page.layout,
            page=page,
            geometry=geometry,
            paged=spare is not None,
            plans=plans,
            summary=[html_of(block) for block in written.summary],
            draw=FittedFigure.svg,
            indents=sorted({indent for table in tables for indent in table.indents}),
            families=Markup(fonts.FAMILIES),
            faces=[(*face, font_address(fonts.font_file(name))) for face, name in faces]
            if font_address
            else [],
            logo=data_address(look.logo) if look.logo else None,
            running_title=_css_text(fonts.shortened(report.title, 10, page.width * 0.8)),
            styles=_styles(templates, look.layout),
        )
    return Assembled(_with_languages(html), None if spare is None else len(plans))


def _styles(templates: jinja2.Environment, layout: str) -> Markup:
    assert templates.loader is not None
    names = ["base.css", f"layouts/{layout}.css", "custom.css"]
    sheets = (
        templates.loader.get_source(templates, name)[0]
        for name in names
        if name in templates.list_templates()
    )
    return Markup("\n".join(sheets).replace("</", "<\\/"))


def _css_text(text: str) -> Markup:
    return Markup(
        '"' + "".join(c if c.isalnum() or c == " " else f"\\{ord(c):06x} " for c in text) + '"'
    )


def _with_languages(html: str) -> str:
    """The prose is English, and is hyphenated so; runs of Han need their own language for their
    shapes."""
    head, mark, body = html.partition("<body")
    language = fonts.language_of(body)
    if language is None:
        return html
    pieces = re.split(r"(<svg.*?</svg>|<[^>]*>)", body, flags=re.S)
    runs = re.compile(" ?[\u3000-\u30ff\u3400-\u9fff\uac00-\ud7af\uff00-\uffef]+")
    for at, piece in enumerate(pieces):
        pieces[at] = piece if at % 2 else runs.sub(rf'<span lang="{language}">\g<0></span>', piece)
    face = {"zh": "SC", "ja": "JP", "ko": "KR"}[language]
    families = fonts.FAMILIES.replace(
        ", serif", f", 'Noto Serif CJK {face}', 'Noto Sans CJK {face}', serif"
    )
    return (head + mark + "".join(pieces)).replace(fonts.FAMILIES, families)


def _title_height(report: Report, page: Page, summary: Sequence[Block]) -> float:
    """As base.css sets the head of the first page."""
    title = report.title.upper() if page.layout.name in ("lancet", "actuarial") else report.title
    height = (
        34
        + 21 * len(fonts.wrapped(title, 17, page.width, bold=True))
        + (_LOGO_HEIGHT + 8) * bool(report.look.logo)
    )
    for name in ("Authors", "Institution"):
        if text := str(report.settings.get(name) or ""):
            height += 4 + 13 * len(fonts.wrapped(text.upper(), 10, page.width))
    size = page.layout.size
    lines = sum(
        len(fonts.wrapped(plain(block.runs), size, page.width - 60, indent=size * 1.2))
        for block in summary
        if not isinstance(block, Numbered)
    )
    return height + 18 + (lines * page.layout.leading + 10) * bool(summary)


def _flowing(texts: list[Text]) -> list[PagePlan]:
    """Each table and figure straight after the paragraph that names it; pages break where they
    fall."""
    plans = [PagePlan(0)]
    for text in texts:
        if plans[-1].floats:
            plans.append(PagePlan(0))
        plans[-1] = plans[-1].with_text([text])
        for shown in text.floats:
            if shown.landscape != plans[-1].landscape:
                plans.append(PagePlan(0, shown.landscape))
            plans[-1].parts.append(Band([shown]))
    return plans
