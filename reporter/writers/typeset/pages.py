"""Composing pages.

Neither WeasyPrint nor a browser can float a table to the next place where it fits, and left to
themselves they leave half-empty pages. So we estimate every height, and fill each page with one
block of text and with the tables and figures that the text has already named.
"""

from collections import deque
from dataclasses import dataclass, field, replace

from reporter.writers.charts.figures import SetFigure
from reporter.writers.typeset.layouts import Page
from reporter.writers.typeset.tables import SetTable

Float = SetTable | SetFigure
GAP = 15.0
_MOST_STRETCH = 1.2
_FEWEST_LINES = 9  # for text to start below tables and figures


@dataclass(frozen=True)
class Text:
    html: str
    height: float  # in one column
    leads_on: bool = False  # a heading, or a line that introduces a formula
    floats: tuple[Float, ...] = ()  # those that it is the first to name
    starts_annex: bool = False
    in_annex: bool = False


@dataclass
class Band:
    """One table or figure across the page, or two side by side."""

    floats: list[Float]

    @property
    def height(self) -> float:
        return max(shown.height for shown in self.floats)

    def stretched(self, stretch: float) -> "Band":
        """Beside a table, a figure grows no taller than it."""
        table = max((f.height for f in self.floats if isinstance(f, SetTable)), default=None)

        def fitted(figure: SetFigure) -> SetFigure:
            too_tall = table is not None and replace(figure, stretch=stretch).height > table
            return replace(figure, stretch=min(stretch, 0.85) if too_tall else stretch)

        return Band([fitted(f) if isinstance(f, SetFigure) else f for f in self.floats])


@dataclass
class Leaf:
    """A page: bands, and blocks of text."""

    room: float
    landscape: bool = False
    parts: list[Band | list[Text]] = field(default_factory=list)
    gap: float = GAP

    @property
    def takes_text(self) -> bool:
        """A landscape page is for its tables first."""
        return bool(self.parts) or not self.landscape

    @property
    def floats(self) -> list[Float]:
        return [shown for part in self.parts if isinstance(part, Band) for shown in part.floats]

    def with_text(self, unit: list[Text]) -> "Leaf":
        """Text joins the page's block, above the bands that it named. The annex comes after
        them."""
        blocks = [at for at, part in enumerate(self.parts) if isinstance(part, list)]
        if not blocks or (unit[0].starts_annex and blocks[-1] + 1 < len(self.parts)):
            return replace(self, parts=[*self.parts, unit])
        parts = [
            [*part, *unit] if at == blocks[-1] and isinstance(part, list) else part
            for at, part in enumerate(self.parts)
        ]
        return replace(self, parts=parts)


def compose(page: Page, texts: list[Text], title_height: float, spare: float) -> list[Leaf]:
    """Each page keeps `spare` points free. Figures start a little flatter if that saves a page,
    and flatter still if the page saved would be nearly empty."""

    def attempt(*stretches: float) -> list[Leaf]:
        return _Composer(page, texts, stretches, spare).compose(title_height)

    best = min(attempt(1, 0.9, 0.8), attempt(0.8), key=len)
    if not best[-1].floats:
        best = min(best, attempt(0.65), key=len)
    return best


class _Composer:
    def __init__(
        self, page: Page, texts: list[Text], stretches: tuple[float, ...], spare: float
    ) -> None:
        self._spare = spare
        self._page = page
        self._stretches = stretches
        self._texts = deque(texts)
        self._waiting: list[Float] = []

    def compose(self, title_height: float) -> list[Leaf]:
        leaves = [self._fill(Leaf(self._page.height - title_height - self._spare), first=True)]
        while self._texts or self._waiting:
            turned = any(shown.landscape for shown in self._next_in_line())
            room = self._page.landscape_height if turned else self._page.height
            leaves.append(self._fill(Leaf(room - self._spare, turned)))
        for leaf in leaves:
            self._spread(leaf, 1 if leaf is leaves[-1] else _MOST_STRETCH)
        return leaves

    def _left(self, leaf: Leaf) -> float:
        """The height that one more part could take."""
        layout = self._page.layout
        # Two columns never balance exactly: a heading or a formula moves over whole.
        slack = 1.4 * layout.leading if layout.columns == 2 else 0
        columns = self._page.landscape_columns if leaf.landscape else layout.columns
        heights = (
            part.height
            if isinstance(part, Band)
            else sum(text.height for text in part) / columns + slack
            for part in leaf.parts
        )
        return leaf.room - sum(heights) - GAP * len(leaf.parts)

    def _next_in_line(self, waiting: list[Float] | None = None) -> list[Float]:
        """Tables keep their order, and so do figures, but either may pass the other."""
        firsts = {
            shown.kind: shown for shown in reversed(self._waiting if waiting is None else waiting)
        }
        return [
            shown for shown in self._waiting if any(shown is first for first in firsts.values())
        ]

    def _fill(self, leaf: Leaf, first: bool = False) -> Leaf:
        while True:
            if self._awaits_partner() and not leaf.landscape and self._add_text(leaf):
                continue
            if self._add_band(leaf):
                continue
            annex_too_soon = self._waiting and self._texts and self._texts[0].in_annex
            if leaf.takes_text and not annex_too_soon and self._add_text(leaf):
                continue
            if self._add_cut_table(leaf):
                continue
            last = leaf.parts[-1] if leaf.parts else None
            filling = isinstance(last, list) and last[-1].in_annex
            if last and (filling or self._left(leaf) > leaf.room / 3.5) and self._add_text(leaf):
                continue
            break
        if not leaf.parts and not first:  # too tall for any page: let it run over
            if self._waiting:
                self._place(leaf, Band([self._waiting[0]]), [self._waiting[0]])
            else:
                self._take_text(leaf, [self._texts[0]])
        return leaf

    def _awaits_partner(self) -> bool:
        """A narrow float waits a paragraph or two for another to stand beside."""
        if len(self._waiting) != 1 or not self._waiting[0].fits_half:
            return False
        coming = [shown for text in list(self._texts)[:3] for shown in text.floats]
        return bool(coming) and coming[0].fits_half

    def _add_text(self, leaf: Leaf) -> bool:
        unit: list[Text] = []
        for text in self._texts:
            unit.append(text)
            if not text.leads_on:
                break
        if not unit or self._left(leaf.with_text(unit)) + GAP < 0:
            return False
        opens_block = len(leaf.with_text(unit).parts) > len(leaf.parts) > 0
        sliver = self._left(leaf) < _FEWEST_LINES * self._page.layout.leading
        if opens_block and sliver and len(unit) < len(self._texts):
            return False
        self._take_text(leaf, unit)
        return True

    def _take_text(self, leaf: Leaf, unit: list[Text]) -> None:
        leaf.parts = leaf.with_text(unit).parts
        for _ in unit:
            self._waiting += self._texts.popleft().floats

    def _add_band(self, leaf: Leaf) -> bool:
        for shown in sorted(self._next_in_line(), key=lambda shown: not shown.landscape):
            if shown.landscape != leaf.landscape and not (leaf.landscape and leaf.parts):
                continue
            for members in self._with_partners(shown):
                band = Band(
                    [member.within(self._page.half_width) for member in members]
                    if len(members) > 1
                    else members
                )
                for stretch in self._stretches:
                    if band.stretched(stretch).height <= self._left(leaf):
                        self._place(leaf, band.stretched(stretch), members)
                        return True
        return False

    def _with_partners(self, shown: Float) -> list[list[Float]]:
        half = self._page.half_width
        others = self._next_in_line([other for other in self._waiting if other is not shown])
        heights = {id(f): f.within(half).height for f in (shown, *others) if f.fits_half}
        alike = [
            o
            for o in others
            if id(o) in heights
            and id(shown) in heights
            and 0.6 < heights[id(o)] / heights[id(shown)] < 1.67
        ]
        return [*([shown, other] for other in alike), [shown]]

    def _add_cut_table(self, leaf: Leaf) -> bool:
        """Only a long table is cut, or one that would leave much of the page empty."""
        for shown in self._next_in_line():
            if not isinstance(shown, SetTable) or shown.landscape != leaf.landscape:
                continue
            left, whole_page = (
                self._left(leaf),
                self._page.landscape_height if leaf.landscape else self._page.height,
            )
            worth_it = (
                left > whole_page / 6
                if shown.height > whole_page - self._spare
                else left > whole_page / 4.5 and len(shown.rows) > 20
            )
            if worth_it and (pieces := shown.cut(left)):
                leaf.parts.append(Band([pieces[0]]))
                self._waiting = [
                    pieces[1],
                    *(other for other in self._waiting if other is not shown),
                ]
                leaf.room -= max(self._left(leaf), 0)  # nothing may come between the pieces
                return True
        return False

    def _place(self, leaf: Leaf, band: Band, members: list[Float]) -> None:
        leaf.parts.append(band)
        self._waiting = [
            shown for shown in self._waiting if all(shown is not member for member in members)
        ]

    def _spread(self, leaf: Leaf, most_stretch: float) -> None:
        """Give what is left of a page to its figures, and then to the gaps."""
        for _ in range(10):
            for at, part in enumerate(leaf.parts):
                if isinstance(part, Band):
                    stretch = max(
                        (f.stretch for f in part.floats if isinstance(f, SetFigure)),
                        default=most_stretch,
                    )
                    taller = part.stretched(stretch + 0.05)
                    if (
                        stretch < most_stretch - 0.01
                        and taller.height - part.height <= self._left(leaf) + GAP
                    ):
                        leaf.parts[at] = taller
        leaf.gap = GAP + min(
            max(self._left(leaf) + GAP, 0) / max(len(leaf.parts) - 1, 1),
            18 if most_stretch > 1 else 4,
        )
