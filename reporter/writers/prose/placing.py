"""Putting each printed exhibit among the sections, and numbering them in that order."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from reporter.document.layout import Layout
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.document.text import Block, Numbered, Section, all_runs


def placed(
    summary: Sequence[Block],
    sections: Sequence[Section],
    printed: Sequence[Numbered],
    included: frozenset[str],
) -> list[Section]:
    """The main exhibits come first, and others after the paragraph that first cites them.

    The working ones end the annex. So do those whose citation the author's text has replaced.
    """
    waiting = {shown.exhibit.id: shown for shown in printed}

    def taken(wanted: Iterable[Numbered]) -> Iterator[Numbered]:
        return (waiting.pop(one.exhibit.id) for one in wanted if one.exhibit.id in waiting)

    main = [shown for shown in printed if shown.exhibit.role is Role.MAIN]
    main.sort(key=lambda shown: isinstance(shown.exhibit, Table))
    sections = list(sections)
    if not any("answer" in section.classes for section in sections):
        sections.insert(0, Section((), 2, ("answer",), ()))
    for at, section in enumerate(sections):
        if "answer" in section.classes:
            blocks = [*section.blocks, *taken([*main, *_cited([*summary, *section.blocks])])]
        else:
            blocks = [b for block in section.blocks for b in (block, *taken(_cited([block])))]
        sections[at] = replace(section, blocks=tuple(blocks))
    asked_for = [s for s in printed if s.exhibit.id in included and not _is_working(s.exhibit)]
    _add(sections, "results", list(taken(asked_for)))
    _add(sections, "annex", list(waiting.values()))
    return sections


def _is_working(exhibit: Exhibit) -> bool:
    return exhibit.role is Role.WORKING


def _cited(blocks: Sequence[Block]) -> list[Numbered]:
    runs = (run for b in blocks if not isinstance(b, Numbered) for run in all_runs(b.runs))
    return [run for run in runs if isinstance(run, Numbered) and not _is_working(run.exhibit)]


def _add(sections: list[Section], name: str, exhibits: list[Numbered]) -> None:
    """At the end of the section of that class and its subsections, or else of the report."""
    at = next((at for at, one in enumerate(sections) if name in one.classes), len(sections) - 1)
    while at + 1 < len(sections) and sections[at + 1].level > 2:
        at += 1
    sections[at] = replace(sections[at], blocks=(*sections[at].blocks, *exhibits))


def numbers(sections: Sequence[Section], layout: Layout) -> dict[str, str]:
    """By id. Tables and figures are counted apart, and afresh in the annex, as A1, A2."""
    counts: Counter[tuple[bool, bool]] = Counter()
    found, in_annex = {}, False
    for section in sections:
        in_annex |= "annex" in section.classes
        for exhibit in (b.exhibit for b in section.blocks if isinstance(b, Numbered)):
            is_table = isinstance(exhibit, Table)
            counts[is_table, in_annex] += 1
            count = counts[is_table, in_annex]
            in_text = layout.table_number(count) if is_table else str(count)
            found[exhibit.id] = f"A{count}" if in_annex else in_text
    return found


def without_empty(sections: Sequence[Section]) -> tuple[Section, ...]:
    """Without headings over nothing."""
    kept: list[Section] = []
    for section in reversed(sections):
        if section.blocks or (section.heading and kept and kept[0].level > section.level):
            kept.insert(0, section)
    return tuple(kept)
