"""Which tables and figures are printed."""

from collections.abc import Mapping

from reporter.analyses.common.exhibits import printable, ranked
from reporter.analyses.period.estimate import Model
from reporter.analyses.period.exhibits import tables as printed
from reporter.analyses.period.exhibits.figures import figures
from reporter.analyses.period.exhibits.tables import totals
from reporter.document.report import Exhibit
from reporter.document.table import Table
from reporter.domain.groups import few

__all__ = ["EXHIBIT_IDS", "MOST_CAUSES_WORKED", "exhibits", "totals"]

EXHIBIT_IDS = (
    *("brief", "life_table", "calculation", "causes", "without", "reference", "expectations"),
    *("ranking", "spread", "survivors", "rates", "gains", "gap"),
)
MOST_ROWS_WORKED = 48  # the calculation is printed step by step only for a table this short
MOST_CAUSES_WORKED = 3


def exhibits(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    life, table, reference = model.life, tables["life_table"], tables.get("reference")
    brief, several = printed.brief(life, tables["summary"]), len(life.groups) > 1
    if not few(life.groups):
        return printable(
            ranked(brief, printed.headline(tables["summary"])), *figures(model, tables)
        )
    worked = len(table.frame) <= MOST_ROWS_WORKED
    causes = life.causes_by_cost[: min(MOST_ROWS_WORKED // len(table.frame), MOST_CAUSES_WORKED)]
    short_reference = reference and len(reference.frame) <= MOST_ROWS_WORKED
    return printable(
        brief if several else None,
        printed.english(table),
        printed.calculation(table) if worked and life.has_counts and not several else None,
        printed.causes(tables) if len(life.shares) * len(life.groups) > 1 else None,
        *(printed.without(life, tables, at) for at in range(len(causes))),
        printed.reference(tables["reference"]) if short_reference else None,
        printed.expectations(model, tables) if worked and (causes or model.reference) else None,
        *figures(model, tables),
    )
