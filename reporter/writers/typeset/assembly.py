"""The report as one HTML page: prose, numbered tables and figures, composed into pages."""

import base64
import mimetypes
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from reporter.document.report import Report
from reporter.document.table import Table
from reporter.writers import fonts
from reporter.writers.charts.drawing import draw
from reporter.writers.charts.figures import SetFigure
from reporter.writers.prose import blaming_templates, environment, wording_of
from reporter.writers.typeset import layouts
from reporter.writers.typeset.blocks import Element, elements_of, height_of
from reporter.writers.typeset.pages import Band, Float, Leaf, Text, compose
from reporter.writers.typeset.tables import SetTable, set_table

_CITATION = re.compile(r"<a>\x03(\w+)\x03</a>")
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
    paged = spare is not None
    look = report.look
    page = layouts.Page(layouts.LAYOUTS[look.layout], look.paper)
    templates = environment(look.template_folder)

    def cite(exhibit_id: str) -> str | None:
        return f"<a>\x03{exhibit_id}\x03</a>" if exhibit_id in report.exhibits else None

    with blaming_templates(look.template_folder):
        prose: Any = templates.get_template(f"analyses/{report.analysis}.html").module
        context = {
            "r": wording_of(report, replace(page.layout.style, leading_zero=True), cite),
            "report": report,
            "layout": page.layout,
            "prose": prose,
        }
        body = elements_of(templates.get_template("body.html").render(context))
        summary = (
            elements_of(str(prose.findings(context["r"])))
            if page.layout.summary == "across"
            else []
        )
        texts = _texts(body, report, page)
        leaves = (
            compose(page, texts, _title_height(report, page, summary), spare)
            if spare is not None
            else _flowing(texts)
        )
        floats = [shown for leaf in leaves for shown in leaf.floats]
        html = templates.get_template("document.html").render(
            context,
            page=page,
            geometry=layouts,
            paged=paged,
            leaves=leaves,
            summary=[Markup(element.html) for element in summary],
            draw=draw,
            indents=sorted(
                {
                    indent
                    for shown in floats
                    if isinstance(shown, SetTable)
                    for indent in shown.indents
                }
            ),
            families=Markup(fonts.FAMILIES),
            faces=[
                (*face, font_address(fonts.font_file(name))) for face, name in fonts.FACES.items()
            ]
            if font_address
            else [],
            logo=data_address(look.logo) if look.logo else None,
            running_title=_css_text(fonts.shortened(report.title, 10, page.width * 0.8)),
            styles=_styles(templates, look.layout),
        )
    return Assembled(_with_languages(html), len(leaves) if paged else None)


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


def _texts(body: list[Element], report: Report, page: layouts.Page) -> list[Text]:
    """Number tables and figures in the order that the text first names them."""
    names: dict[str, str] = {}
    counts = {"Table": 0, "Fig.": 0}
    texts = []
    in_annex = together = False
    for element, following in zip(body, [*body[1:], None]):
        floats: list[Float] = []
        for exhibit_id in _CITATION.findall(element.html):
            if exhibit_id in names:
                continue
            exhibit = report.exhibits[exhibit_id]
            word = "Table" if isinstance(exhibit, Table) else "Fig."
            counts[word] += 1
            if isinstance(exhibit, Table):
                number = page.layout.table_number(counts[word])
                floats += set_table(exhibit, number, page, report.level)
            else:
                number = str(counts[word])
                floats.append(SetFigure(exhibit, number, page, page.width))
            names[exhibit_id] = f'<a href="#{exhibit_id}">{word}\u00a0{number}</a>'
        cited = Element(
            element.tag, element.classes, _CITATION.sub(lambda match: names[match[1]], element.html)
        )
        in_annex |= "annex" in element.classes
        together = "together" in element.classes if element.is_heading else together
        leads_on = element.is_heading or (
            following is not None
            and not following.is_heading
            and (together or ("formula" in following.classes and "formula" not in element.classes))
        )
        texts.append(
            Text(
                Markup(cited.html),
                height_of(cited, page),
                leads_on,
                tuple(floats),
                "annex" in element.classes,
                in_annex,
            )
        )
    return texts


def _title_height(report: Report, page: layouts.Page, summary: list[Element]) -> float:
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
        len(fonts.wrapped(element.text, size, page.width - 60, indent=size * 1.2))
        for element in summary
    )
    return height + 18 + (lines * page.layout.leading + 10) * bool(summary)


def _flowing(texts: list[Text]) -> list[Leaf]:
    """Each table and figure straight after the paragraph that names it; pages break where they
    fall."""
    leaves = [Leaf(0)]
    for text in texts:
        if leaves[-1].floats:
            leaves.append(Leaf(0))
        leaves[-1] = leaves[-1].with_text([text])
        for shown in text.floats:
            if shown.landscape != leaves[-1].landscape:
                leaves.append(Leaf(0, shown.landscape))
            leaves[-1].parts.append(Band([shown]))
    return leaves
