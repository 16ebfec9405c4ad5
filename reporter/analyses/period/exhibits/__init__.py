"""Which tables and figures are printed, and what part each plays."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reporter.analyses.common.exhibits import printable, ranked
from reporter.analyses.period.estimate import Model
from reporter.analyses.period.exhibits import figures
from reporter.analyses.period.exhibits import tables as printed
from reporter.analyses.period.exhibits.tables import marking_fitted, totals
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.groups import few
from reporter.reading.settings.common import RADIX

__all__ = ["EXHIBIT_IDS", "MOST_CAUSES_WORKED", "exhibits", "marking_fitted", "totals"]

EXHIBIT_IDS = (
    *("brief", "chosen_ages", "life_table", "calculation", "causes", "without", "reference"),
    *("expectations", "ranking", "spread", "survivors", "rates", "gains", "gap"),
)
MOST_CAUSES_WORKED = 3
_ONE_TABLE = 26  # rows: an abridged life table, which can stand in the text
_MOST_ROWS_WORKED, _MOST_ROWS_IN_ANNEX = 48, 120
_NEARLY_ALL = 0.85
_MOST_ON_FIRST_PAGE, _MOST_SIDE_BY_SIDE = 8, 4


def exhibits(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    life, alike = model.life, printed.at_common_age(model, tables)
    if not few(life.groups):
        order = ranked(printed.brief(life, alike), printed.headline(alike))
        return printable(order, figures.ranking(model, alike), figures.spread(life, alike.frame))
    return printable(
        *_figures(model, tables, alike), *_tables(model, tables), *_working(model, tables)
    )


def _figures(model: Model, tables: Mapping[str, Table], alike: Table) -> list[Exhibit | None]:
    life = model.life
    ranks = len(model.own_groups) > _MOST_SIDE_BY_SIDE and alike.frame["e"].notna().any()
    survivors = figures.survivors(life, tables)
    rates = figures.rates(life, tables) if life.bands.age.shape[1] > 2 else None
    hardly_falls = np.nanmin(life.table.l) > _NEARLY_ALL * life.settings[RADIX]
    if not ranks and rates and hardly_falls:
        survivors, rates = replace(survivors, role=Role.SPARE), replace(rates, role=Role.MAIN)
    elif not ranks:
        survivors = replace(survivors, role=Role.MAIN)
    return [
        figures.ranking(model, alike) if ranks else None,
        survivors,
        rates,
        figures.gains(life, tables["eliminated"].frame) if life.shares else None,
        figures.gap(model, tables) if model.reference else None,
    ]


def _tables(model: Model, tables: Mapping[str, Table]) -> list[Exhibit | None]:
    life, table = model.life, tables["life_table"]
    groups, rows = len(life.groups), len(table.frame)
    brief = printed.brief(life, tables["summary"])
    if groups <= _MOST_ON_FIRST_PAGE:
        brief = brief.but(role=Role.MAIN)
    english = printed.english(table)
    if rows > _ONE_TABLE or groups > _MOST_SIDE_BY_SIDE:
        english = english.but(role=Role.WORKING, full_only=rows > _MOST_ROWS_IN_ANNEX)
    side_by_side = rows > _ONE_TABLE and groups <= _MOST_SIDE_BY_SIDE
    return [
        brief if groups > 1 else None,
        printed.chosen_ages(life, table) if side_by_side else None,
        english,
        printed.causes(life, tables) if len(life.shares) * groups > 1 else None,
    ]


def _working(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    """Hu's tables, step by step, if they are short. They are his own with one group and cause."""
    life, table = model.life, tables["life_table"]
    rows, alone = len(table.frame), len(life.groups) == 1
    if rows > _MOST_ROWS_WORKED:
        return []
    causes = min(_MOST_ROWS_WORKED // rows, MOST_CAUSES_WORKED, len(life.shares))
    found = [printed.without(life, tables, at) for at in range(causes)]
    if "reference" in tables and len(tables["reference"].frame) <= _MOST_ROWS_WORKED:
        found.append(printed.reference(tables["reference"]))
    if causes or model.reference:
        found.append(printed.expectations(model, tables))
    found = [one.but(full_only=not alone or len(life.shares) > 1) for one in found]
    if alone and life.has_counts:
        found.insert(0, printed.calculation(table).but(full_only=True))
    return [one.but(role=Role.WORKING) for one in found]
