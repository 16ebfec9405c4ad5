"""The best of several ways to compose a report's pages, found by reckoning alone."""

import itertools
from dataclasses import replace

from reporter.document.layout import LAYOUTS, Page
from reporter.document.report import Report
from reporter.document.roles import Length, Role
from reporter.document.table import Table
from reporter.document.text import Manuscript, Numbered, plain
from reporter.writers.fonts import wrapped
from reporter.writers.prose import manuscript
from reporter.writers.typeset import measures
from reporter.writers.typeset.pages import Band, Composer, Manner, PagePlan
from reporter.writers.typeset.paragraphs import texts_of

_SPARE = 14.0  # points left free on each page, for a line more than was reckoned
_SPARE_IF_RESTYLED = 40.0
_STRETCHES = ((1, 0.9, 0.8), (0.8,), (0.65,))  # of the figures' usual height
_FLATTEST = (0.5,)  # to keep a brief report to its page
_LEAST_FILL, _LEAST_LAST_FILL = 0.8, 0.3


def page_of(report: Report) -> Page:
    return Page(LAYOUTS[report.look.layout], report.look.paper)


def fitting_manuscript(report: Report) -> Manuscript:
    """A brief report gives up its main table, if that keeps it to one page."""
    written, look = manuscript(report), report.look
    tables = {
        name
        for name, exhibit in report.exhibits.items()
        if isinstance(exhibit, Table) and exhibit.role is Role.MAIN and name not in look.included
    }
    if look.length is not Length.BRIEF or not tables or len(planned(report, written)) == 1:
        return written
    return manuscript(replace(report, look=replace(look, left_out=look.left_out | tables)))


def planned(report: Report, written: Manuscript, loosely: bool = False) -> list[PagePlan]:
    """`loosely` is for a printer whose measures may differ from ours."""
    page = page_of(report)
    texts = texts_of(written.sections, page, report.level)
    if report.look.template_folder:  # the user's styles may break the lines elsewhere
        texts = [replace(text, is_measured=False, lines=()) for text in texts]
    head = _head_height(report, page, written)
    spare = _SPARE_IF_RESTYLED if loosely or report.look.template_folder else _SPARE
    brief, tried = report.look.length is Length.BRIEF, []
    ways = (*_STRETCHES, _FLATTEST) if brief else _STRETCHES
    for more, stretches, patient in itertools.product((0, 50, 100), ways, (True, False)):
        plans = Composer(page, texts, Manner(stretches, spare, more, patient)).compose(head)
        flaws = _flaws(plans, page, brief)
        tried.append((flaws + len(plans) + 0.6 * (1 - stretches[0]) + more / 500, plans))
        if not flaws and (len(plans) == 1 or plans[-1].left(page) < page.height / 2):
            break
    return min(tried, key=lambda pair: pair[0])[1]


def _flaws(plans: list[PagePlan], page: Page, brief: bool) -> float:
    """Exhibits far from their citations, and empty space, each at its worth in pages."""
    flaws = 10.0 * (len(plans) - 1) if brief else 0.0
    cited: dict[str, int] = {}
    for at, plan in enumerate(plans):
        cited |= {f.id: at for text in plan.texts if not text.in_annex for f in text.floats}
        for shown in plan.floats:
            latest = 0 if shown.role is Role.MAIN else cited.get(shown.id, at) + 1
            flaws += 6 * (not shown.continued and at > latest)
        fill = 1 - plan.left(page) / page.height_of(plan.landscape)
        if at + 1 < len(plans):
            flaws += 8 * max(_LEAST_FILL - fill, 0)
        elif at:
            flaws += 8 * max(_LEAST_LAST_FILL - fill, 0)
    return flaws


def _head_height(report: Report, page: Page, written: Manuscript) -> float:
    layout = page.layout
    title = report.title.upper() if layout.capital_title else report.title
    size = layout.title_size * measures.SPACED_OUT
    height = (
        measures.KICKER_LEADING + measures.OVER_RULE + measures.UNDER_RULE + measures.THICK_RULE
    )
    height += measures.TITLE_LEADING * len(wrapped(title, size, page.width))
    if report.look.logo:
        height += measures.LOGO_HEIGHT + measures.UNDER_LOGO
    for name in ("Authors", "Institution"):
        if byline := str(report.settings.get(name) or ""):
            lines = wrapped(byline.upper(), measures.BYLINE_SIZE, page.width)
            height += measures.OVER_BYLINE + measures.BYLINE_LEADING * len(lines)
    if written.summary:
        height += measures.OVER_SUMMARY
    width, indent = page.width - 2 * measures.BESIDE_SUMMARY, layout.size * measures.INDENT
    for words in (plain(b.runs) for b in written.summary if not isinstance(b, Numbered)):
        height += layout.leading * len(wrapped(words, layout.size, width, indent=indent))
    return height + measures.UNDER_HEAD


def flowing(report: Report, written: Manuscript) -> list[PagePlan]:
    """Each exhibit straight after the paragraph that cites it; pages break where they fall."""
    texts = texts_of(written.sections, page_of(report), report.level)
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
