"""A report whose findings, exhibits and formulas are made when a format needs them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from reporter.analyses.common.findings import Shown
from reporter.analyses.common.results import Results
from reporter.analyses.common.spreadsheet import formulas_of
from reporter.document.report import Findings, Report
from reporter.domain.notices import Message

_DATA_FORMATS = {"json", "csv"}


@dataclass(frozen=True)
class Draft:
    report: Report
    results: Results[Findings]
    understood: tuple[Message, ...] = ()  # said back to the user; it has counts, so is in no file

    def finished(self, formats: Collection[str]) -> Report:
        report, results = self.report, self.results
        if _DATA_FORMATS.issuperset(formats):
            return report
        shown = Shown(report.tables, report.confidence, overlapping=bool(report.part))
        report = replace(
            report,
            findings=results.findings(shown),
            exhibit_ids=results.exhibit_ids,
        )
        if not {*_DATA_FORMATS, "xlsx"}.issuperset(formats):
            report = replace(report, exhibits={one.id: one for one in results.exhibits()})
        if "xlsx" in formats:
            sheet = results.spreadsheet()
            report = replace(report, lookup=sheet.lookup)
            if not report.hides_counts:
                report = replace(
                    report, formulas=formulas_of(sheet, report.tables.values(), report.inputs)
                )
        return report
