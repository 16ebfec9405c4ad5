"""Hu's first and fifth tables, in place of the plain life table."""

from collections.abc import Mapping

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.exhibits import printable, ungrouped
from reporter.analyses.common.results import Results
from reporter.analyses.period import AGE, MOST_CAUSES_WORKED, Life, PeriodFindings, totals
from reporter.document.report import Exhibit
from reporter.document.table import Table
from reporter.domain.groups import few

_FUNCTIONS = ("m", "q", "l", "d", "L", "T", "e")


def exhibits(
    own: Results[PeriodFindings], life: Life, tables: Mapping[str, Table]
) -> list[Exhibit]:
    kept = [shown for shown in own.exhibits() if shown.id not in ("life_table", "calculation")]
    if not few(life.groups):
        return kept
    counts = _four_counts(tables["cause_deaths"], life.causes_by_cost[0]) if life.shares else None
    return [*kept, *printable(_calculation(life, tables["exposure"], tables["life_table"]), counts)]


def _calculation(life: Life, every_age: Table, table: Table) -> Table:
    frame = every_age.frame.merge(table.frame[["group", "age", *_FUNCTIONS]], how="left")
    counted = [
        ("Entrants", "Entrants", "E_x"),
        ("Withdrawals", "Withdrawals", "W_x"),
        ("deaths", "Deaths", "D_x"),
        ("Entered and died", "Entered and died", "D′_x"),
    ]
    for cause in life.causes_by_cost[:MOST_CAUSES_WORKED]:
        counted.append((life.mortality.causes[cause], f"Deaths: {cause}", "D_x^i"))
    columns = (
        *(count(name, label, "", frame[name], symbol=s, total=True) for name, label, s in counted),
        *every_age.columns,
        *table.pick(*_FUNCTIONS, limits=False),
    )
    title = "Calculation of the life table from the follow-up"
    footer = totals(frame, *(name for name, _, _ in counted), "person_years", "d")
    return ungrouped(Table("calculation", title, frame, (GROUP, AGE), columns, footer=footer))


def _four_counts(counts: Table, cause: str) -> Table:
    note = (
        "Only the last column is the number who die of the cause in a population that dies of all "
        "causes."
    )
    table = counts.but(
        title=f"Four counts of the deaths from {cause} among 1,000 people",
        frame=counts.frame[counts.frame["cause"] == cause],
        keys=(GROUP, AGE),
        columns=tuple(column.but(decimals=0) for column in counts.columns),
        notes=(note,),
    )
    return ungrouped(table)
