"""A figure as it will stand on the page, with its caption and note."""

from dataclasses import dataclass, replace
from functools import cached_property

from markupsafe import Markup

from reporter.document.layout import Page
from reporter.document.roles import Role
from reporter.writers.charts.arrangement import Arrangement
from reporter.writers.charts.drawing import draw
from reporter.writers.typeset.captions import caption_height, notes_height


@dataclass(frozen=True, kw_only=True)
class FittedFigure(Arrangement):
    number: str
    page: Page
    kind = "figure"
    landscape = continued = False

    @property
    def id(self) -> str:
        return self.figure.id

    @property
    def role(self) -> Role:
        return self.figure.role

    @cached_property
    def height(self) -> float:
        layout, figure = self.page.layout, self.figure
        label, apart = f"Fig. {self.number}", layout.figure_caption_above
        caption = caption_height(label, figure.title, apart, layout, self.width)
        return self.drawing_height + caption + notes_height([figure.note], self.width)

    def stretched(self, stretch: float) -> "FittedFigure":
        return self if stretch == self.stretch else replace(self, stretch=stretch)

    @cached_property
    def halved(self) -> "FittedFigure":
        return replace(self, room=self.page.half_width)

    def svg(self) -> Markup:
        return draw(self, self.page.layout.style)
