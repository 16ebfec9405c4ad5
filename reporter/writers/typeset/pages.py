"""Composing pages.

Neither WeasyPrint nor a browser can float a table to the next place where it fits, and left to
themselves they leave half-empty pages. So we estimate every height, and fill each page with one
block of text and with the tables and figures that the text has already named.
"""

from collections import deque
from dataclasses import dataclass, field, replace

from reporter.document.layout import Page
from reporter.document.roles import Role
from reporter.writers.typeset.balancing import FEWEST_DIVIDED, Division, balanced, divided
from reporter.writers.typeset.figures import FittedFigure
from reporter.writers.typeset.measures import GAP
from reporter.writers.typeset.paragraphs import Fitted, Text
from reporter.writers.typeset.tables import FittedTable

_MOST_STRETCH = 1.2
_FLATTEST_MAIN = (0.65, 0.55, 0.45)  # to stay on the first page
_FEWEST_LINES = 9  # for text to start below tables and figures


@dataclass
class Band:
    """One table or figure across the page, or two side by side."""

    floats: list[Fitted]

    @property
    def height(self) -> float:
        return max(shown.height for shown in self.floats)

    def stretched(self, stretch: float) -> "Band":
        """Beside a table, a figure grows no taller than it."""
        table = max((f.height for f in self.floats if isinstance(f, FittedTable)), default=None)

        def fitted(figure: FittedFigure) -> FittedFigure:
            too_tall = table is not None and figure.stretched(stretch).height > table
            return figure.stretched(min(stretch, 0.85) if too_tall else stretch)

        return Band([fitted(f) if isinstance(f, FittedFigure) else f for f in self.floats])


@dataclass
class PagePlan:
    """What stands on one page: bands, and blocks of text."""

    room: float
    landscape: bool = False
    parts: list[Band | list[Text]] = field(default_factory=list)
    gap: float = GAP
    ends_in_cut: bool = False  # nothing may come between a table's pieces

    @property
    def floats(self) -> list[Fitted]:
        return [shown for part in self.parts if isinstance(part, Band) for shown in part.floats]

    @property
    def texts(self) -> list[Text]:
        return [text for part in self.parts if isinstance(part, list) for text in part]

    def divided(self, block: list[Text], page: Page) -> Division | None:
        """None if there is one column, or the printer must balance them."""
        if page.layout.columns == 1 or self.landscape or not all(t.is_measured for t in block):
            return None
        return balanced(block, page)

    def height_of(self, part: Band | list[Text], page: Page) -> float:
        if isinstance(part, Band):
            return part.height
        if division := self.divided(part, page):
            return division.height
        layout = page.layout
        columns = page.landscape_columns if self.landscape else layout.columns
        # Columns never balance exactly: a heading or a formula moves over whole.
        slack = 1.4 * layout.leading if layout.columns == 2 else 0
        return (sum(text.height for text in part) - part[0].above) / columns + slack

    def left(self, page: Page) -> float:
        """The height that one more part could take."""
        return self.room - sum(self.height_of(part, page) + GAP for part in self.parts)

    def with_text(self, unit: list[Text]) -> "PagePlan":
        """Text joins the page's block, above the bands that it named. It comes after the
        main figure, and the provenance and the annex after all bands."""
        if not any(text.html for text in unit):
            return replace(self, parts=list(self.parts))
        blocks = [at for at, part in enumerate(self.parts) if isinstance(part, list)]
        below = replace(self, parts=self.parts[blocks[-1] :]).floats if blocks else []
        if not blocks or any(unit[0].follows_floats or shown.role is Role.MAIN for shown in below):
            return replace(self, parts=[*self.parts, unit])
        parts = [
            [*part, *unit] if at == blocks[-1] and isinstance(part, list) else part
            for at, part in enumerate(self.parts)
        ]
        return replace(self, parts=parts)


@dataclass(frozen=True)
class Manner:
    """One way to compose the pages."""

    stretches: tuple[float, ...]  # of a figure's usual height, tried in turn
    spare: float  # the height to keep free on each page
    held_back: float  # more that only taller figures and gaps may take, to move a page's end
    patient: bool  # text waits, rather than run more than a page ahead of its exhibits


class Composer:
    def __init__(self, page: Page, texts: list[Text], manner: Manner) -> None:
        self._page, self._manner = page, manner
        self._texts = deque(texts)
        self._waiting: list[Fitted] = []
        self._fewest_lines = _FEWEST_LINES * page.layout.leading

    def compose(self, head_height: float) -> list[PagePlan]:
        page, spare = self._page, self._manner.spare + self._manner.held_back
        plans = [self._fill(PagePlan(page.height - head_height - spare))]
        while self._texts or self._waiting:
            turned = any(shown.landscape for shown in self._next_in_line())
            plans.append(self._fill(PagePlan(page.height_of(turned) - spare, turned)))
            if not plans[-1].parts:
                self._overfill(plans[-1])
        for plan in plans[1:]:
            self._raise_sliver(plan)
        for plan in plans:
            plan.room += self._manner.held_back
            self._spread(plan, 1 if plan is plans[-1] and len(plans) > 1 else _MOST_STRETCH)
        return plans

    def _overfill(self, plan: PagePlan) -> None:
        """With what is too tall for any page."""
        if self._waiting:
            self._place(plan, Band([self._waiting[0]]), [self._waiting[0]])
        else:
            self._take_text(plan, [self._texts[0]])

    def _left(self, plan: PagePlan) -> float:
        return plan.left(self._page)

    def _next_in_line(self, waiting: list[Fitted] | None = None) -> list[Fitted]:
        """Tables keep their order, and so do figures, but either may pass the other."""
        firsts = {
            shown.kind: shown for shown in reversed(self._waiting if waiting is None else waiting)
        }
        return [
            shown for shown in self._waiting if any(shown is first for first in firsts.values())
        ]

    def _fill(self, plan: PagePlan) -> PagePlan:
        while not plan.ends_in_cut and (
            (self._awaits_partner() and not plan.landscape and self._add_text(plan))
            or self._add_band(plan)
            or (not self._runs_ahead(plan) and self._add_text(plan))
            or self._add_cut_table(plan)
            or (plan.parts and not self._manner.patient and self._add_text(plan))
            or (not self._runs_ahead(plan) and self._begin_paragraph(plan))
        ):
            pass
        return plan

    def _runs_ahead(self, plan: PagePlan) -> bool:
        """Whether the next text would leave the waiting exhibits too far behind."""
        if plan.landscape and any(shown.landscape for shown in self._next_in_line()):
            return True
        unit = self._next_unit()
        if not (self._waiting and unit):
            return False
        coming = [shown for text in unit for shown in text.floats]
        backlog = sum(shown.height + GAP for shown in (*self._waiting, *coming[:-1]))
        return unit[0].follows_floats or (bool(coming) and backlog > self._page.height * 0.7)

    def _next_unit(self) -> list[Text]:
        unit = []
        for text in self._texts:
            unit.append(text)
            if not text.leads_on:
                break
        return unit

    def _awaits_partner(self) -> bool:
        """A narrow float waits a paragraph or two for another to stand beside."""
        if len(self._waiting) != 1 or not self._waiting[0].fits_half:
            return False
        coming = [shown for text in list(self._texts)[:3] for shown in text.floats]
        return bool(coming) and coming[0].fits_half

    def _add_text(self, plan: PagePlan) -> bool:
        unit = self._next_unit()
        if not unit or (self._waiting and unit[0].follows_floats and unit[0].in_annex):
            return False
        fuller = plan.with_text(unit)
        if self._left(fuller) + GAP < 0:
            return False
        opens_block = len(fuller.parts) > len(plan.parts) > 0
        sliver = self._left(plan) < self._fewest_lines
        if opens_block and sliver and len(unit) < len(self._texts):
            return False
        self._take_text(plan, unit)
        return True

    def _begin_paragraph(self, plan: PagePlan) -> bool:
        """Only where it would leave much of the page empty if it went whole to the next."""
        unit, left = self._next_unit(), self._left(plan)
        if not unit or plan.landscape or left < self._fewest_lines:
            return False
        *before, whole = unit
        layout = self._page.layout
        most = min(len(whole.lines) - 2 * FEWEST_DIVIDED, int((left + GAP) / layout.leading) * 2)
        for lines in range(most, 2 * FEWEST_DIVIDED, -1):
            trial = replace(whole, lines=whole.lines[:lines], height=lines * layout.leading)
            if self._left(plan.with_text([*before, trial])) + GAP >= 0:
                begun, rest = divided(whole, lines)
                self._texts[len(before)] = rest
                self._texts.insert(len(before), begun)
                self._take_text(plan, [*before, begun])
                return True
        return False

    def _take_text(self, plan: PagePlan, unit: list[Text]) -> None:
        plan.parts = plan.with_text(unit).parts
        for _ in unit:
            self._waiting += self._texts.popleft().floats

    def _add_band(self, plan: PagePlan) -> bool:
        in_line = self._next_in_line()
        if plan.landscape and not (plan.parts or self._manner.patient):  # its wide table first
            in_line = [shown for shown in in_line if shown.landscape]
        for shown in in_line:
            if shown.landscape and not plan.landscape:
                continue
            for members in self._with_partners(shown):
                band = Band([member.halved for member in members] if len(members) > 1 else members)
                flattest = _FLATTEST_MAIN if shown.role is Role.MAIN else ()
                for stretch in (*self._manner.stretches, *flattest):
                    if band.stretched(stretch).height <= self._left(plan):
                        self._place(plan, band.stretched(stretch), members)
                        return True
        return False

    def _with_partners(self, shown: Fitted) -> list[list[Fitted]]:
        others = self._next_in_line([other for other in self._waiting if other is not shown])
        heights = {id(f): f.halved.height for f in (shown, *others) if f.fits_half}
        alike = [
            o
            for o in others
            if id(o) in heights
            and id(shown) in heights
            and 0.6 < heights[id(o)] / heights[id(shown)] < 1.67
        ]
        return [*([shown, other] for other in alike), [shown]]

    def _add_cut_table(self, plan: PagePlan) -> bool:
        """Only a long table is cut, or one that would leave much of the page empty."""
        for shown in self._next_in_line():
            if not isinstance(shown, FittedTable) or shown.landscape != plan.landscape:
                continue
            left, whole_page = self._left(plan), self._page.height_of(plan.landscape)
            if shown.height > whole_page - self._manner.spare - self._manner.held_back - GAP:
                worth_it = left > whole_page / 6
            else:
                worth_it = left > whole_page / 4.5 and len(shown.rows) > 14
            if worth_it and (pieces := shown.cut(left)):
                plan.parts.append(Band([pieces[0]]))
                self._waiting = [
                    pieces[1],
                    *(other for other in self._waiting if other is not shown),
                ]
                plan.ends_in_cut = True
                return True
        return False

    def _place(self, plan: PagePlan, band: Band, members: list[Fitted]) -> None:
        plan.parts.append(band)
        self._waiting = [
            shown for shown in self._waiting if all(shown is not member for member in members)
        ]

    def _raise_sliver(self, plan: PagePlan) -> None:
        """A few lines would be overlooked between two tables, so they go to the top."""
        at = next((at for at, part in enumerate(plan.parts) if isinstance(part, list)), 0)
        if not 0 < at < len(plan.parts) - 1 or plan.floats[0].continued:
            return
        is_short = plan.height_of(plan.parts[at], self._page) < self._fewest_lines
        if is_short and not (plan.texts[0].follows_floats or plan.texts[0].in_annex):
            plan.parts.insert(0, plan.parts.pop(at))

    def _spread(self, plan: PagePlan, most_stretch: float) -> None:
        """Give what is left of a page to its figures, and then to the gaps."""
        for _ in range(10):
            for at, part in enumerate(plan.parts):
                if isinstance(part, Band):
                    stretch = max(
                        (f.stretch for f in part.floats if isinstance(f, FittedFigure)),
                        default=most_stretch,
                    )
                    taller = part.stretched(stretch + 0.05)
                    if (
                        stretch < most_stretch - 0.01
                        and taller.height - part.height <= self._left(plan) + GAP
                    ):
                        plan.parts[at] = taller
        plan.gap = GAP + min(
            max(self._left(plan) + GAP, 0) / max(len(plan.parts) - 1, 1),
            18 if most_stretch > 1 else 4,
        )
