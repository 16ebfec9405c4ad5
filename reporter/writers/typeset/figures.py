"""A figure as it will stand on the page, with its caption and note."""

from dataclasses import dataclass, replace

from markupsafe import Markup

from reporter.document.layout import Page
from reporter.writers.charts.arrangement import Arrangement
from reporter.writers.charts.drawing import draw
from reporter.writers.fonts import wrapped
from reporter.writers.typeset.tables import CAPTION_LEADING, CAPTION_SIZE, NOTE_LEADING, NOTE_SIZE


@dataclass(frozen=True, kw_only=True)
class FittedFigure(Arrangement):
    number: str
    page: Page
    kind = "figure"
    landscape = False

    @property
    def id(self) -> str:
        return self.figure.id

    @property
    def height(self) -> float:
        layout, title, note = self.page.layout, self.figure.title, self.figure.note
        title = title.upper() if layout.capital_captions else f"Fig. {self.number}. {title}"
        lines = len(wrapped(title, CAPTION_SIZE, self.width, True)) + layout.figure_caption_above
        notes = len(wrapped(note, NOTE_SIZE, self.width)) * NOTE_LEADING + 4 if note else 0
        return self.drawing_height + lines * CAPTION_LEADING + 5 + notes

    def within(self, room: float) -> "FittedFigure":
        return replace(self, room=room)

    def svg(self) -> Markup:
        return draw(self, self.page.layout.style)
