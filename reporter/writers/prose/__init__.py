"""The report's text, as its templates word it."""

from collections.abc import Mapping
from dataclasses import replace

from reporter.document.layout import LAYOUTS
from reporter.document.report import Report
from reporter.document.style import NumberStyle
from reporter.document.text import Manuscript, Numbered, Paragraph, plain
from reporter.domain.notices import Gravity
from reporter.writers.prose import placing
from reporter.writers.prose.author import AuthorText, own_summary
from reporter.writers.prose.citations import Citations
from reporter.writers.prose.labels import labelled
from reporter.writers.prose.markup import sections_of
from reporter.writers.prose.notes import said_once
from reporter.writers.prose.templates import blaming_templates, environment
from reporter.writers.prose.wording import Wording


def manuscript(report: Report) -> Manuscript:
    layout, folder = LAYOUTS[report.look.layout], report.look.template_folder
    citations = Citations(report)
    author = AuthorText(report, citations)
    r = Wording(report, report.findings, replace(layout.style, leading_zero=True), citations)
    with blaming_templates(folder):
        templates = environment(folder)
        prose = templates.get_template(f"analyses/{report.analysis}.html").module
        summary = author.text("summary") or vars(prose)["findings"](r)
        body = templates.get_template("body.html").render(
            r=r,
            report=report,
            layout=layout,
            prose=prose,
            summary=summary,
            author=author,
            citations=citations,
            remarks=[told for told in report.warnings if told.gravity is Gravity.REMARK],
        )
    exhibits = [labelled(one, report.naming) for one in citations.printed]

    def arranged(numbers: Mapping[str, str]) -> Manuscript:
        printed = {one.id: Numbered(one, numbers.get(one.id, "")) for one in exhibits}
        printed |= {one.exhibit.id: one for one in said_once([printed[name] for name in numbers])}
        cited = [printed.get(name) for name in citations.record]
        above = sections_of(summary, cited) if layout.summary == "across" else []
        blocks = tuple(block for section in above for block in section.blocks)
        sections = placing.placed(
            blocks, sections_of(body, cited), list(printed.values()), report.look.included
        )
        return Manuscript(blocks, placing.without_empty(sections), tuple(author.notices))

    # An exhibit's number follows from its place, and may be cited before that place is known.
    return arranged(placing.numbers(arranged({}).sections, layout))


def plain_paragraphs(report: Report, macro: str) -> list[str]:
    """One of the analysis's macros as plain text, for the workbook and the terminal."""
    folder = report.look.template_folder
    if macro == "findings" and (own := own_summary(report)):
        return own
    r = Wording(report, report.findings, NumberStyle(), Citations(replace(report, exhibits={})))
    with blaming_templates(folder):
        prose = environment(folder).get_template(f"analyses/{report.analysis}.html").module
        sections = sections_of(vars(prose)[macro](r), [])
    blocks = (block for section in sections for block in section.blocks)
    return [plain(block.runs) for block in blocks if isinstance(block, Paragraph)]
