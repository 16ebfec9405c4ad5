"""A whole report. It is plain data: a writer cannot call back into an analysis."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from reporter.document.figure import Figure
from reporter.document.formulas import NO_FORMULAS, Formulas
from reporter.document.lookup import Lookup
from reporter.document.roles import Length
from reporter.document.table import Table
from reporter.domain.groups import few
from reporter.domain.naming import Naming
from reporter.domain.notices import Notice

Exhibit = Table | Figure


def family_of(exhibit_id: str) -> str:
    """forces_0, forces_1 and so on are all called "forces"."""
    return re.sub(r"_?\d+$", "", exhibit_id)


def exhibits_named(name: str, exhibits: Sequence[Exhibit], whole: bool = False) -> list[str]:
    """The ids that a user means by an id, a title or, unless `whole`, how one title begins."""

    def key(words: str) -> str:
        return re.sub(r"[\W_]+", "", words.casefold())

    wanted = key(name)
    by_id = [one.id for one in exhibits if wanted in (key(one.id), key(family_of(one.id)))]
    by_title = [one.id for one in exhibits if key(one.title) == wanted]
    begun = [one.id for one in exhibits if wanted and key(one.title).startswith(wanted)]
    return by_id or by_title or (begun if len(begun) == 1 and not whole else [])


@dataclass(frozen=True)
class Findings:
    """What may be said. Each analysis adds its own claims, and its template only words them."""

    groups: tuple[str, ...]
    labels_are_names: bool = field(default=False, kw_only=True)  # "Leeds", not "the Leeds group"

    @property
    def several(self) -> bool:
        return len(self.groups) > 1

    @property
    def many(self) -> bool:
        return not few(self.groups)


@dataclass(frozen=True)
class Look:
    layout: str
    paper: str
    logo: Path | None = None
    template_folder: Path | None = None
    length: Length = Length.STANDARD
    left_out: frozenset[str] = frozenset()  # ids of exhibits
    included: frozenset[str] = frozenset()
    settings_listed: tuple[str, ...] = ()  # with the provenance
    columns_named: tuple[tuple[str, str], ...] = ()  # ours, and the user's header for it


@dataclass(frozen=True)
class Report:
    analysis: str
    question: str
    title: str
    tables: Mapping[str, Table]
    headline: str  # the table that the workbook's Summary shows
    headline_columns: tuple[str, ...]
    settings: Mapping[str, object]  # every setting, as in effect
    settings_given: Mapping[str, object]  # the user's own, as a result workbook keeps them
    confidence: float
    warnings: Sequence[Notice]
    inputs: Sequence[Table]  # the data sheets as they were read; none if they may not be shared
    source: str
    checksum: str
    look: Look
    hides_counts: bool = False
    part: str = ""  # the label of this part of a split
    naming: Naming = field(default_factory=Naming)
    author_text: Sequence[tuple[str, str]] = ()  # the Report sheet: section and text, as typed
    # Made only for the formats that have them:
    findings: Findings = field(default=Findings(()))
    exhibits: Mapping[str, Exhibit] = field(default_factory=dict)
    exhibit_ids: tuple[str, ...] = ()  # all that a template may cite, printed here or not
    lookup: Lookup | None = None
    formulas: Formulas = NO_FORMULAS

    @property
    def level(self) -> str:
        return f"{100 * self.confidence:.4g}%"
