"""What an analysis hands to the run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from reporter.analyses.common.findings import Shown
from reporter.analyses.common.spreadsheet import Spreadsheet
from reporter.document.report import Exhibit, Findings
from reporter.document.table import Audience, Kind, Table

F_co = TypeVar("F_co", bound=Findings, covariant=True)


@dataclass(frozen=True)
class Results(Generic[F_co]):
    """The run calls the last three only for the outputs that need them."""

    title: str
    tables: Sequence[Table]
    headline: str  # the table that the workbook's Summary shows
    headline_columns: tuple[str, ...]
    sizes: Mapping[str, float]  # people in each group, where the input has counts
    exhibit_ids: tuple[str, ...]  # all that a template may cite; "forces" covers forces_0, …
    exhibits: Callable[[], Sequence[Exhibit]]
    findings: Callable[[Shown], F_co]
    spreadsheet: Callable[[], Spreadsheet]
    question: str = ""  # in place of the declaration's, where that does not fit the data

    def table(self, table_id: str) -> Table:
        return next(table for table in self.tables if table.id == table_id)

    def scoped(self, prefix: str, topic: str, repeats: bool = False) -> "Results[F_co]":
        """These results as a part of another analysis's, with every id after `prefix`. Its counts
        are that analysis's over again, so none may stay when counts are hidden."""

        def borrowed(table: Table) -> Table:
            return table.but(
                id=prefix + table.id,
                scope=prefix,
                sheet=f"{topic}, {table.sheet.lower()}",
                topic=topic,
                audience=Audience.NOBODY if repeats else Audience.ANALYST,
                columns=tuple(
                    column.but(safe=False) if column.kind is Kind.COUNT else column
                    for column in table.columns
                ),
            )

        def exhibits() -> list[Exhibit]:
            return [
                borrowed(shown)
                if isinstance(shown, Table)
                else replace(shown, id=prefix + shown.id)
                for shown in self.exhibits()
            ]

        def spreadsheet() -> Spreadsheet:
            own = self.spreadsheet()
            rules = {prefix + table_id: columns for table_id, columns in own.rules.items()}
            if own.lookup is None:
                return Spreadsheet(rules)
            behind = own.lookup.table
            rules[behind.id] = rules.pop(prefix + behind.id, {})
            return Spreadsheet(rules, replace(own.lookup, table=behind.but(scope=prefix)))

        return replace(
            self,
            tables=[borrowed(table) for table in self.tables],
            headline=prefix + self.headline,
            exhibit_ids=tuple(prefix + name for name in self.exhibit_ids),
            exhibits=exhibits,
            findings=lambda shown: self.findings(replace(shown, prefix=prefix)),
            spreadsheet=spreadsheet,
        )
