"""The report's text, as its templates word it."""

from dataclasses import replace

from markupsafe import Markup

from reporter.document.layout import LAYOUTS, Layout
from reporter.document.report import Report
from reporter.document.style import NumberStyle
from reporter.document.table import Table
from reporter.document.text import Block, Manuscript, Numbered, Paragraph, Section, all_runs, plain
from reporter.writers.prose.markup import CITATION, sections_of
from reporter.writers.prose.templates import blaming_templates, environment
from reporter.writers.prose.wording import Wording


class _Citations:
    """Records each citation as a template makes it, and numbers the exhibits as they are met."""

    def __init__(self, report: Report, layout: Layout) -> None:
        self._exhibits, self._layout = report.exhibits, layout
        self._made: list[str] = []
        self._numbered: dict[str, Numbered] = {}

    def cite(self, exhibit_id: str) -> str | None:
        if exhibit_id not in self._exhibits:
            return None
        self._made.append(exhibit_id)
        return Markup(f'<{CITATION} at="{self._made.index(exhibit_id)}"></{CITATION}>')

    def cited(self, at: int) -> Numbered:
        exhibit = self._exhibits[self._made[at]]
        count = 1 + sum(type(n.exhibit) is type(exhibit) for n in self._numbered.values())
        number = self._layout.table_number(count) if isinstance(exhibit, Table) else str(count)
        return self._numbered.setdefault(exhibit.id, Numbered(exhibit, number))


def manuscript(report: Report) -> Manuscript:
    """Each exhibit follows the paragraph that first cites it."""
    layout, folder = LAYOUTS[report.look.layout], report.look.template_folder
    citations = _Citations(report, layout)
    r = Wording(report, report.findings, replace(layout.style, leading_zero=True), citations.cite)
    with blaming_templates(folder):
        templates = environment(folder)
        prose = templates.get_template(f"analyses/{report.analysis}.html").module
        summary = vars(prose)["findings"](r) if layout.summary == "across" else ""
        body = templates.get_template("body.html").render(
            r=r, report=report, layout=layout, prose=prose
        )
    above, sections = (sections_of(str(source), citations.cited) for source in (summary, body))
    placed: set[str] = set()
    return Manuscript(
        tuple(block for section in above for block in section.blocks),
        tuple(_with_exhibits(section, placed) for section in sections),
    )


def _with_exhibits(section: Section, placed: set[str]) -> Section:
    blocks: list[Block] = []
    for block in section.blocks:
        blocks.append(block)
        for run in all_runs(() if isinstance(block, Numbered) else block.runs):
            if isinstance(run, Numbered) and run.exhibit.id not in placed:
                placed.add(run.exhibit.id)
                blocks.append(run)
    return replace(section, blocks=tuple(blocks))


def plain_paragraphs(report: Report, macro: str) -> list[str]:
    """One of the analysis's macros as plain text, for the workbook and the terminal."""
    folder = report.look.template_folder
    with blaming_templates(folder):
        prose = environment(folder).get_template(f"analyses/{report.analysis}.html").module
        source = str(vars(prose)[macro](Wording(report, report.findings, NumberStyle())))
    cited = _Citations(report, LAYOUTS[report.look.layout]).cited
    sections = sections_of(source, cited)
    return [
        plain(b.runs) for section in sections for b in section.blocks if isinstance(b, Paragraph)
    ]
