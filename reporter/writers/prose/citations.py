"""Which tables and figures a report prints: from their roles, and the citations that were made."""

from markupsafe import Markup

from reporter.document.report import Exhibit, Report, family_of
from reporter.document.roles import Length, Role
from reporter.domain.notices import Gravity, Notice
from reporter.writers.prose.markup import CITATION

_MOST_CAUTIONS_IN_BRIEF = 4


class Citations:
    """The record of what the text cites, kept as the templates are rendered."""

    def __init__(self, report: Report) -> None:
        self._report = report
        look = report.look
        self.printable = {
            name: exhibit
            for name, exhibit in report.exhibits.items()
            if name not in look.left_out and (name in look.included or _suits(exhibit, look.length))
        }
        self.record: list[str] = []  # of what the text speaks of, printed or not

    def include(self, exhibit_id: str) -> None:
        if exhibit_id not in self._report.look.left_out:
            self.printable[exhibit_id] = self._report.exhibits[exhibit_id]

    def cite(self, exhibit_id: str) -> Markup | None:
        """What stands for the citation in a template's output; None if it cannot be printed."""
        self.record.append(exhibit_id)
        if exhibit_id not in self.printable:
            return None
        return Markup(f'<{CITATION} at="{self.record.index(exhibit_id)}"></{CITATION}>')

    @property
    def printed(self) -> list[Exhibit]:
        asked_for = {*self.record, *self._report.look.included}
        return [
            exhibit
            for name, exhibit in self._report.exhibits.items()
            if name in self.printable
            and (exhibit.role in (Role.MAIN, Role.WORKING) or name in asked_for)
        ]

    @property
    def has_working(self) -> bool:
        return any(exhibit.role is Role.WORKING for exhibit in self.printable.values())

    @property
    def cautions(self) -> list[Notice]:
        """Those that bear on what has been printed or said so far, the gravest first."""
        bearing = sorted(filter(self._bears, self._all_cautions), key=lambda told: told.gravity)
        if self._report.look.length is not Length.BRIEF:
            return bearing
        doubts = sum(told.gravity < Gravity.CAUTION for told in bearing)
        return bearing[: max(doubts, _MOST_CAUTIONS_IN_BRIEF)]

    @property
    def other_cautions(self) -> int:
        return len(self._all_cautions) - len(self.cautions)

    @property
    def _all_cautions(self) -> list[Notice]:
        return [told for told in self._report.warnings if told.gravity < Gravity.REMARK]

    def _bears(self, told: Notice) -> bool:
        """One that names no exhibit may concern any sentence, and so is kept."""
        report = self._report
        met = {report.headline, *self.record, *(exhibit.id for exhibit in self.printed)}
        named = set(told.bears_on)
        return (
            told.gravity < Gravity.CAUTION
            or not named.isdisjoint({*met, *map(family_of, met)})
            or named.isdisjoint({*report.exhibit_ids, *report.exhibits})
        )


def _suits(exhibit: Exhibit, length: Length) -> bool:
    if exhibit.role is Role.MAIN:
        return True
    if exhibit.role is Role.SPARE or length is Length.BRIEF:
        return False
    return length is Length.FULL or not exhibit.full_only
