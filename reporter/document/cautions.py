"""Which notices a short account gives in full."""

from reporter.document.report import Report
from reporter.document.table import Audience
from reporter.domain.notices import Gravity, Notice


def main_and_minor(report: Report) -> tuple[list[Notice], list[Notice]]:
    """The gravest first. A minor one is a caution that bears only on the analyst's tables."""
    working = {t.id for t in report.tables.values() if t.audience is not Audience.CLINICIAN}
    working.discard(report.headline)
    main: list[Notice] = []
    minor: list[Notice] = []
    for told in sorted(report.warnings, key=lambda told: told.gravity):
        tables = report.tables.keys() & told.bears_on  # it may name the report's exhibits too
        only_working = tables and tables <= working
        (minor if only_working and told.gravity is Gravity.CAUTION else main).append(told)
    return main, minor
