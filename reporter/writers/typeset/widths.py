"""The widths of a table's columns."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from reporter.writers.fonts import longest_word, text_width
from reporter.writers.typeset import measures
from reporter.writers.typeset.columns import PrintedColumn

_WIDEST_TEXT, _WIDEST_WORD, _WIDEST_HEAD = 170.0, 80.0, 135.0
_BRACE, _LETTER = 14.0, 6.0


class Needs(NamedTuple):
    figures: float  # the width of the widest cell
    least: float  # in which the column can be set
    easy: float  # with its head on two lines, over the unit
    ample: float  # with its head on one


def needs_of(column: PrintedColumn, size: float, indent: float = 0) -> Needs:
    figures = max((text_width(text, size) for text in set(column.cells)), default=0)
    cells = max([figures, *(text_width(text, size) for text in column.foot)])
    label, unit = column.path[-1], f"({column.unit})" if column.unit else ""
    heads = (label, column.column.spanner, unit, column.how, column.plain_symbol, column.number)
    word = min(max(longest_word(text, size) for text in heads), _WIDEST_WORD)
    has_braces = len(set(column.braces)) < len(column.braces)
    beside = 2 * measures.BESIDE_TEXT + _BRACE * has_braces + _LETTER * any(column.letters) + indent
    narrowest = min(cells, _WIDEST_TEXT * 0.6) if column.is_text else cells
    least = max(narrowest + beside, word + measures.ACROSS_HEAD + 0.1)
    head, air = text_width(label, size), measures.ACROSS_HEAD + 3
    easy = max(
        least,
        min(cells, _WIDEST_TEXT) + beside + 6,
        max(head * 0.62, word, text_width(unit, size)) + air,
    )
    ample = max(easy, head + air) if head < _WIDEST_HEAD else easy
    return Needs(figures if column.is_stub else cells, least, easy, ample)


def shared_out(needs: Sequence[Needs], room: float, narrowest: float) -> list[float]:
    """A table that needs most of the room takes all of it."""
    steps = [[need[step] for need in needs] for step in (1, 2, 3)]
    wanted = max(sum(steps[1]) * 1.2, sum(steps[2]) * 1.05, narrowest)
    total = room if wanted > room * 0.8 else wanted
    for narrow, wide in itertools.pairwise(steps):
        if sum(wide) >= total:
            share = max((total - sum(narrow)) / (sum(wide) - sum(narrow) or 1), 0)
            return [low + share * (high - low) for low, high in zip(narrow, wide)]
    return [width + (total - sum(steps[2])) / len(needs) for width in steps[2]]
