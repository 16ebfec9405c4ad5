"""Hu's first and fifth tables, in place of the plain life table."""

from collections.abc import Mapping

import pandas as pd

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.exhibits import printable, ungrouped
from reporter.analyses.common.results import Results
from reporter.analyses.period import (
    AGE,
    MOST_CAUSES_WORKED,
    Life,
    PeriodFindings,
    marking_fitted,
    totals,
)
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.groups import few

_FUNCTIONS = ("m", "q", "l", "d", "L", "T", "e")


def exhibits(
    own: Results[PeriodFindings], life: Life, tables: Mapping[str, Table]
) -> list[Exhibit]:
    borrowed = {shown.id: shown for shown in own.exhibits()}
    if not few(life.groups):
        return list(borrowed.values())
    plain = borrowed.pop("life_table", None)
    calculation = _calculation(life, tables["exposure"], tables["life_table"])
    if plain and plain.role is Role.WORKING:
        calculation = calculation.but(role=Role.WORKING, full_only=plain.full_only)
    borrowed.pop("calculation", None)
    counts = _four_counts(tables["cause_deaths"], life.causes_by_cost[0]) if life.shares else None
    return [*borrowed.values(), *printable(calculation, counts)]


def _calculation(life: Life, every_age: Table, table: Table) -> Table:
    own = life.mortality.frame.assign(**{name: table.frame[name] for name in _FUNCTIONS})
    first_ages = every_age.frame["group"].map(dict(zip(life.groups, life.bands.age[:, 0])))
    frame = pd.concat(
        [every_age.frame[every_age.frame["age"] < first_ages], own], ignore_index=True
    )
    frame = frame.iloc[frame["group"].map(life.groups.index).argsort(kind="stable")]
    counted = [
        ("Entrants", "Entrants", "E_x"),
        ("Withdrawals", "Withdrawals", "W_x"),
        ("deaths", "Deaths", "D_x"),
        ("Entered and died", "Entered and died", "D′_x"),
    ]
    for cause in life.causes_by_cost[:MOST_CAUSES_WORKED]:
        counted.append((life.mortality.causes[cause], f"Deaths: {cause}", "D_x^i"))
    columns = (
        *(count(name, label, "", frame[name], symbol=s) for name, label, s in counted),
        *(column.but(parts=()) for column in every_age.columns),
        *table.pick(*_FUNCTIONS, limits=False),
    )
    title = "Calculation of the life table from the follow-up"
    footer = totals(frame, *(name for name, _, _ in counted), "person_years", "d")
    if life.fitted.any():
        frame = frame.assign(fitted=frame["fitted"].eq(True))
        columns = marking_fitted(columns, "m")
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
