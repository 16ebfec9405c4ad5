"""The heights of what stands over and under a table or figure."""

from collections.abc import Iterable

from reporter.document.layout import Layout
from reporter.writers.fonts import wrapped
from reporter.writers.typeset import measures


def caption_height(label: str, title: str, apart: bool, layout: Layout, width: float) -> float:
    """`apart` gives the label a line of its own."""
    words = title if apart else f"{label}. {title}"
    words = words.upper() if layout.capital_captions else words
    lines = len(wrapped(words, layout.caption_size, width, bold=True)) + apart
    return lines * measures.CAPTION_LEADING + measures.CAPTION_GAP


def notes_height(notes: Iterable[str], width: float) -> float:
    lines = sum(len(wrapped(note, measures.NOTE_SIZE, width)) for note in notes if note)
    return lines * measures.NOTE_LEADING + measures.OVER_NOTES if lines else 0
