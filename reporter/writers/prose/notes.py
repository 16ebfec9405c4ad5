"""Notes under tables and figures, with what several of them share said once."""

import re
from collections.abc import Sequence
from dataclasses import replace

from reporter.document.report import Exhibit
from reporter.document.table import Table
from reporter.document.text import Numbered
from reporter.domain.words import listed, sentences

_BETWEEN_SENTENCES = re.compile(r"(?:(?<=[\w)]{2}\.)|(?<= [a-z]\.))\s+(?=[A-Z])")
_LONGEST_REMEMBERED = 60  # letters; the reader is sent back to a longer sentence


def said_once(in_order: Sequence[Numbered]) -> list[Numbered]:
    """The first exhibit with a sentence keeps it, and names the others for which it holds."""
    holders: dict[str, list[str]] = {}
    for shown in in_order:
        for sentence in dict.fromkeys(one for note in _notes(shown.exhibit) for one in note):
            holders.setdefault(sentence, []).append(shown.label)
    return [_edited(shown, holders) for shown in in_order]


def _notes(exhibit: Exhibit) -> list[list[str]]:
    notes = exhibit.notes if isinstance(exhibit, Table) else (exhibit.note,)
    return [_BETWEEN_SENTENCES.split(note) for note in notes if note]


def _edited(shown: Numbered, holders: dict[str, list[str]]) -> Numbered:
    earlier: dict[str, None] = {}
    every = [sentence for note in _notes(shown.exhibit) for sentence in note]
    all_shared = len(every) > 1 and len({tuple(holders[sentence]) for sentence in every}) == 1

    def edited(sentence: str) -> str:
        first, *others = holders[sentence]
        if not others:
            return sentence
        if first == shown.label:
            elsewhere = listed(others, len(others))
            if not all_shared:
                return f"{sentence.removesuffix('.')} (also in {elsewhere})."
            return f"{sentence} So too in {elsewhere}." if sentence == every[-1] else sentence
        if len(sentence) > _LONGEST_REMEMBERED:
            earlier[first] = None
        return ""

    notes = [sentences(*map(edited, note)) for note in _notes(shown.exhibit)]
    notes += [f"See the note to {listed(list(earlier))}."] if earlier else []
    if isinstance(shown.exhibit, Table):
        return replace(shown, exhibit=shown.exhibit.but(notes=tuple(filter(None, notes))))
    return replace(shown, exhibit=replace(shown.exhibit, note=sentences(*notes)))
