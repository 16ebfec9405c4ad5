"""The prose templates, and what they may ask of a report.

A sentence that needs a figure which is missing, because it cannot be estimated or is hidden, is
left out whole. So is one that refers to a table or figure which the report does not have.
"""

import datetime
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from markupsafe import Markup

from reporter.document.report import Report
from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import HIDDEN
from reporter.domain.groups import MOST_GROUPS_SHOWN
from reporter.domain.words import listed
from reporter.writers.prose.wording import Wording

MISSING = "\x02"
_ONE = "\x04"  # after a count of one, so that its verb can be made to agree
_SINGULAR = {"are": "is", "die": "dies", "leave": "leaves", "reach": "reaches"}
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[^a-z\s])")


@dataclass(frozen=True)
class Finding:
    value: float | None
    lower: float | None = None
    upper: float | None = None
    no_difference: float = 0

    @property
    def sign(self) -> int:
        if self.value is None or math.isclose(self.value, self.no_difference, abs_tol=1e-12):
            return 0
        return 1 if self.value > self.no_difference else -1

    @property
    def could_be_chance(self) -> bool:
        if self.lower is None or self.upper is None:
            return False
        return self.lower <= self.no_difference <= self.upper


def wording_of(
    report: Report, style: NumberStyle, cite: Callable[[str], str | None]
) -> "Wording | Teller":
    return (
        Wording(report, report.findings, style, cite)
        if report.findings
        else Teller(report, style, cite)
    )


class Record:
    """A row of a result table. A number that is missing is NaN."""

    def __init__(self, values: Mapping[str, Any], lenient: bool) -> None:
        self._values, self._lenient = values, lenient

    def __getitem__(self, name: str) -> Any:
        if name not in self._values and not self._lenient:
            raise KeyError(name)
        value = self._values.get(name)
        return math.nan if value is None or value == HIDDEN else value


@dataclass(frozen=True)
class Teller:
    """The `r` of the templates. `cite` gives an exhibit's name in the text, or None."""

    report: Report
    style: NumberStyle
    cite: Callable[[str], str | None] = lambda _: None
    prefix: str = ""

    @property
    def facts(self) -> Mapping[str, Any]:
        facts = self.report.facts
        own: Mapping[str, Any] = facts.get(self.prefix, facts)
        return own

    @property
    def several(self) -> bool:
        return len(self.facts["groups"]) > 1

    @property
    def many(self) -> bool:
        return len(self.facts["groups"]) > MOST_GROUPS_SHOWN

    def name(self, group: str) -> str:
        """A label made fit for a sentence, whatever it is: 'the Stage 1 group'."""
        if not isinstance(group, str):
            return MISSING
        return (
            group
            if self.facts.get("labels_are_names") or "group" in group.casefold()
            else f"the {group} group"
        )

    def prints(self, *ids: str) -> bool:
        return MISSING not in self.ref(*ids)

    def part(self, prefix: str) -> "Teller":
        return replace(self, prefix=prefix)

    def has(self, table_id: str, column: str) -> bool:
        table = self.report.tables.get(self.prefix + table_id)
        return table is not None and any(known.name == column for known in table.columns)

    def rows(self, table_id: str, **where: object) -> list[Record]:
        table = self.report.tables.get(self.prefix + table_id)
        if table is None:
            return []
        frame = table.tidy()
        for name, value in where.items():
            frame = frame[frame[name] == value]
        return [Record(row, self.report.hides_counts) for row in frame.to_dict("records")]

    def row(self, table_id: str, **where: object) -> Record:
        return next(iter(self.rows(table_id, **where)), Record({}, lenient=True))

    def ordered(self, rows: list[Record], column: str) -> list[Record]:
        """Those with a value, lowest first."""
        return sorted(
            (row for row in rows if not is_missing(row[column])), key=lambda row: row[column]
        )

    def total(self, rows: list[Record], column: str) -> float:
        """A sum over the groups. The parts of a split overlap, so they have none."""
        overlapping = self.report.part and len({row["group"] for row in rows}) > 1
        return sum(row[column] for row in rows) if rows and not overlapping else math.nan

    def ref(self, *exhibit_ids: str) -> Markup:
        """'Table 1 and Fig. 2', of those that there are."""
        cited = [name for exhibit in exhibit_ids if (name := self.cite(self.prefix + exhibit))]
        return Markup(listed(cited, most=99) or MISSING)

    def n(self, value: float, decimals: int = 0) -> str:
        return MISSING if is_missing(value) else self.style.number(value, decimals)

    def short(self, value: float, most_decimals: int = 2) -> str:
        return MISSING if is_missing(value) else self.style.short(value, most_decimals)

    def figures(self, value: float, significant: int) -> str:
        if is_missing(value):
            return MISSING
        return self.n(value, max(significant - 1 - math.floor(math.log10(abs(value) or 1)), 0))

    def count(self, value: float, noun: str = "", plural: str = "") -> str:
        """1 patient, 1,250 patients, 2.5 years."""
        if is_missing(value):
            return MISSING
        one = noun.removesuffix("s") if not plural else noun
        word = one if abs(value - 1) < 1e-9 else plural or f"{one}s"
        return f"{self.style.short(value, 2, grouped=True)} {word if noun else ''}".strip()

    def date(self, day: datetime.date) -> str:
        return f"{day.day} {day:%B} {day.year}"

    def pct(self, share: float, decimals: int = 1) -> str:
        return f"{self.n(share * 100, decimals)}%"

    def of100(self, share: float) -> str:
        """A natural frequency that never rounds a few to none, or nearly all to all."""
        if share < 0.015:
            return "none" if share < 1e-12 else f"{'fewer than ' * (share < 0.005)}1{_ONE}"
        return "more than 99" if 0.995 <= share < 1 - 1e-12 else self.n(share * 100)

    def limits(
        self, row: Record, column: str, decimals: int = 1, scale: float = 1, named: str = ""
    ) -> str:
        """' (95% limits 1.2 to 3.4)', or nothing. `named` puts the value first: ' (ratio 2.1,
        …)'."""
        lower, upper = (row[f"{column}_{side}"] * scale for side in ("lower", "upper"))
        if is_missing(lower) or is_missing(upper):
            return ""
        value = f"{named} {self.n(row[column] * scale, decimals)}, " if named else ""
        return (
            f" ({value}{self.report.level} limits {self.n(lower, decimals)} to "
            f"{self.n(upper, decimals)})"
        )

    def p(self, value: float) -> str:
        if is_missing(value):
            return MISSING
        shown = self.style.p_value(value)
        return f"P\u00a0<\u00a0{shown[1:]}" if shown.startswith("<") else f"P\u00a0=\u00a0{shown}"

    def significant(self, p_value: float) -> bool:
        return p_value < 1 - float(self.report.level.rstrip("%")) / 100

    def finding(self, row: Record, column: str, no_difference: float = 0) -> Finding:
        found = (row[column + side] for side in ("", "_lower", "_upper"))
        value, lower, upper = (None if is_missing(number) else number for number in found)
        return Finding(value, lower, upper, no_difference)


def without_gaps(inner_html: str) -> str:
    """A paragraph, less the sentences that lack a figure."""
    text = re.sub(
        r"[ \n]+([,.;:)])(?![.\d])", r"\1", re.sub(r"[ \t\r\n]+", " ", inner_html).strip()
    )
    text = re.sub(f"{_ONE}( ?)(\\w*)", lambda verb: verb[1] + _SINGULAR.get(verb[2], verb[2]), text)
    return " ".join(sentence for sentence in _SENTENCE_END.split(text) if MISSING not in sentence)


def without_sentences_with_gaps(source: str) -> str:
    source = re.sub(
        r"(<p\b[^>]*>)(.*?)</p>", lambda p: f"{p[1]}{without_gaps(p[2])}</p>", source, flags=re.S
    )
    return re.sub(f'<div class="formula">[^\n]*{MISSING}[^\n]*?</div>', "", source)
