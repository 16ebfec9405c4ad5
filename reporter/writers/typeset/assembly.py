"""The report as one HTML page: prose, numbered tables and figures, composed into pages."""

import re
from collections.abc import Callable
from pathlib import Path

import jinja2
from markupsafe import Markup

from reporter.document import layout as geometry
from reporter.document.report import Report
from reporter.document.text import Manuscript
from reporter.writers import fonts
from reporter.writers.prose.templates import blaming_templates, environment, text_of
from reporter.writers.typeset import measures
from reporter.writers.typeset.embedding import data_address, with_files_of
from reporter.writers.typeset.figures import FittedFigure
from reporter.writers.typeset.pages import PagePlan
from reporter.writers.typeset.paragraphs import html_of
from reporter.writers.typeset.planning import flowing, page_of
from reporter.writers.typeset.tables import FittedTable


def assemble(
    report: Report,
    written: Manuscript,
    plans: list[PagePlan] | None = None,
    font_address: Callable[[Path], str] | None = None,
) -> str:
    """With no `plans` the text flows. With no `font_address`, the reader's own Times sets it."""
    look, page, folder = report.look, page_of(report), report.look.template_folder
    pages = plans or flowing(report, written)
    tables = [shown for plan in pages for shown in plan.floats if isinstance(shown, FittedTable)]
    faces = [
        (*face, font_address(fonts.font_file(name)))
        for face, name in fonts.FACES.items()
        if font_address
    ]
    templates = environment(folder)
    with blaming_templates(folder):
        html = templates.get_template("document.html").render(
            report=report,
            layout=page.layout,
            page=page,
            geometry=geometry,
            paged=plans is not None,
            leaves=pages,
            summary=[html_of(block) for block in written.summary],
            draw=FittedFigure.svg,
            indents=sorted({indent for table in tables for indent in table.indents}),
            families=Markup(fonts.FAMILIES),
            faces=faces,
            logo=data_address(look.logo) if look.logo else None,
            running_title=_css_text(fonts.shortened(report.title, 10, page.width * 0.8)),
            styles=_styles(templates, page, folder),
        )
    return _with_languages(with_files_of(folder, html) if folder else html)


def _styles(templates: jinja2.Environment, page: geometry.Page, folder: Path | None) -> Markup:
    """Ours are templates, filled with the measures. The user's custom.css is taken as it is."""
    sheets = [
        templates.get_template(name).render(m=measures, page=page, layout=page.layout)
        for name in ("base.css", f"layouts/{page.layout.name}.css")
    ]
    if folder and (folder / "custom.css").is_file():
        sheets.append(text_of(folder / "custom.css"))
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
