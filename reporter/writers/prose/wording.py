"""The `r` of the templates: the findings, and the ways to write a number or cite an exhibit.

A template that asks for a number or an exhibit which is not there is at fault, and fails.
"""

import datetime
import math
from dataclasses import dataclass, replace

from markupsafe import Markup

from reporter.document.report import Findings, Report, family_of
from reporter.document.roles import Length, Role
from reporter.document.style import NumberStyle, is_missing
from reporter.domain.estimate import Estimate
from reporter.domain.words import listed
from reporter.writers.prose.citations import Citations

_SINGULAR = {"are": "is", "die": "dies", "leave": "leaves", "reach": "reaches"}


def _known(value: float | Estimate | None) -> float:
    number = value.value if isinstance(value, Estimate) else value
    if number is None or is_missing(number):
        raise ValueError("a sentence asks for a number that is not known")
    return number


@dataclass(frozen=True)
class Wording:
    report: Report
    found: Findings
    style: NumberStyle
    citations: Citations
    prefix: str = ""

    def part(self, found: Findings, prefix: str = "") -> "Wording":
        """For another analysis's macros, whose exhibits have ids after `prefix`."""
        return replace(self, found=found, prefix=prefix)

    def _ids(self, names: tuple[str, ...]) -> list[str]:
        ids = [self.prefix + name for name in names]
        for one in ids:
            if {one, family_of(one)}.isdisjoint(self.report.exhibit_ids):
                raise LookupError(f'there is no table or figure "{one}"')
        return ids

    def _cited(self, names: tuple[str, ...]) -> Markup:
        working = {one.id for one in self.report.exhibits.values() if one.role is Role.WORKING}
        annex_last = sorted(self._ids(names), key=lambda name: name in working)
        cited = list(filter(None, map(self.citations.cite, annex_last)))
        return Markup(listed(cited, most=len(cited)))

    def prints(self, *exhibit_ids: str) -> bool:
        """Whether any of them is printed, once it is cited."""
        return any(one in self.citations.printable for one in self._ids(exhibit_ids))

    def ref(self, *exhibit_ids: str) -> Markup:
        """'Table 1 and Fig. 2', of those that are printed."""
        if not self.prints(*exhibit_ids):
            raise LookupError(f"{listed(exhibit_ids)} is cited, but is not printed")
        return self._cited(exhibit_ids)

    def see(self, *exhibit_ids: str) -> Markup:
        """' (Table 1 and Fig. 2)', or nothing if none of them is printed."""
        cited = self._cited(exhibit_ids)
        return cited and Markup(" ({})").format(cited)

    @property
    def brief(self) -> bool:
        return self.report.look.length is Length.BRIEF

    @property
    def full(self) -> bool:
        return self.report.look.length is Length.FULL

    def name(self, group: str) -> str:
        """A label made fit for a sentence, whatever it is: 'the Stage 1 group'."""
        return self.report.naming.phrase(group, self.found.labels_are_names)

    def n(self, value: float | Estimate, decimals: int = 0, scale: float = 1) -> str:
        return self.style.number(_known(value) * scale, decimals)

    def short(self, value: float | Estimate, most_decimals: int = 2) -> str:
        return self.style.short(_known(value), most_decimals)

    def figures(self, value: float | Estimate, significant: int, scale: float = 1) -> str:
        number = _known(value) * scale
        return self.n(number, max(significant - 1 - math.floor(math.log10(abs(number) or 1)), 0))

    def count(self, value: float, noun: str = "", plural: str = "") -> str:
        """1 patient, 1,250 patients, 2.5 years."""
        number = self.style.short(_known(value), 2, grouped=True)
        if not noun:
            return number
        one = noun if plural else noun.removesuffix("s")
        return f"{number} {one if abs(value - 1) < 1e-9 else plural or one + 's'}"

    def date(self, day: datetime.date) -> str:
        return f"{day.day} {day:%B} {day.year}"

    def pct(self, share: float | Estimate, decimals: int = 1) -> str:
        return f"{self.n(share, decimals, 100)}%"

    def of100(self, share: float | Estimate, predicate: str = "") -> Markup:
        """'12 are alive', '1 is alive'. It never rounds a few to none, or nearly all to all."""
        value = _known(share)
        if value < 1e-12:
            number = "none"
        elif value < 0.015:
            number = "fewer than 1" if value < 0.005 else "1"
            verb = predicate.partition(" ")[0]
            predicate = predicate.replace(verb, _SINGULAR.get(verb, verb), 1)
        else:
            number = "more than 99" if 0.995 <= value < 1 - 1e-12 else self.n(value, 0, 100)
        return Markup("{} {}").format(number, predicate).strip()

    def times(self, ratio: float | Estimate) -> str:
        """'29% higher than', '3.1 times as high as'."""
        value = _known(ratio)
        if value >= 2:
            return f"{self.n(value, 1)} times as high as"
        if value >= 1.005:
            return f"{self.pct(value - 1, 0)} higher than"
        if value > 0.995:
            return "practically the same as"
        if value > 0.005:
            return f"{self.pct(1 - value, 0)} lower than"
        return "over 99% lower than"

    def limits(
        self, estimate: Estimate, decimals: int = 1, scale: float = 1, named: str = ""
    ) -> str:
        """' (95% limits 1.2 to 3.4)', or nothing. `named` puts the value first."""
        if estimate.lower is None or estimate.upper is None:
            return ""
        value = f"{named} {self.n(estimate, decimals, scale)}, " if named else ""
        lower, upper = (
            self.n(limit, decimals, scale) for limit in (estimate.lower, estimate.upper)
        )
        return f" ({value}{self.report.level} limits {lower} to {upper})"

    def p(self, value: float) -> str:
        shown = self.style.p_value(_known(value))
        return f"P\u00a0<\u00a0{shown[1:]}" if shown.startswith("<") else f"P\u00a0=\u00a0{shown}"
