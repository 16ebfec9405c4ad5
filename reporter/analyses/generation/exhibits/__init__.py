"""Which tables and figures are printed, and the part that each plays."""

from collections.abc import Mapping
from dataclasses import replace

from reporter.analyses.common.exhibits import printable, ranked, ranking, ranking_note
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.exhibits import daw, lives, trends
from reporter.document.figure import Axis, Figure
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.groups import few

EXHIBIT_IDS = (
    *("rates", "ratios", "infection", "both_ways", "heat_map", "factor", "infection_curve"),
    *("models", "drift", "local_drift", "rate_ratios", "cumulative_risk", "ranking"),
    *("expectancy", "survivors", "cohort_expectancy", "lived_so_far", "projection_test"),
    "cohort_table",
)


def exhibits(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    curves = [daw.factor(model), *(daw.infection(tables) if "curve" in tables else ())]
    if not few(model.grid.groups):
        return _of_many_groups(model, tables) + printable(*curves)
    generations, rate = tables["generations"], tables["generations"].column("rate")
    both_ways = daw.both_ways(model.grid, rate)
    daws = printable(
        daw.rates(model, generations),
        daw.ratios(model, generations, tables["generation_factor"]),
        both_ways if model.lives else replace(both_ways, role=Role.MAIN),
        daw.heat_map(model, rate),
        *curves,
    )
    if model.lives is None:
        return daws + printable(*trends.exhibits(model, tables))
    return printable(
        *lives.exhibits(model.lives, tables),
        *trends.exhibits(model, tables),
        *(replace(exhibit, full_only=True) for exhibit in daws),
    )


def _of_many_groups(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    rule: float | None
    table, column = tables["drift"], "net_drift"
    table = table.but(columns=table.pick(column))
    axis, title, rule = Axis("Net drift (% a year)"), "Groups ranked by net drift", 0
    if "cohort_expectancy" in tables:
        table, column, rule = lives.one_generation(tables["cohort_expectancy"]), "e", None
        axis, title = Axis("Life expectancy (years)"), table.title
    table = table.but(frame=table.frame[table.frame["group"].isin(model.own)])
    panel, note = ranking(table, column, axis, rule=rule), ranking_note(table, column)
    figure = Figure("ranking", title, [panel], note, safe=True, role=Role.MAIN)
    return printable(ranked(table, column), figure)
