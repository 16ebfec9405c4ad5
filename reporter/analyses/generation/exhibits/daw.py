"""Daw's tables and figures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import (
    curves,
    first_groups,
    panel_title,
    panels_note,
    ungrouped,
)
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.inputs import Grid
from reporter.analyses.generation.tables.columns import chosen
from reporter.document.figure import Axis, Figure, HeatMap, Plot, Series
from reporter.document.report import Exhibit
from reporter.document.table import Column, Table
from reporter.methods.generations import infection_curve

MOST_CURVES = 9
MOST_PAIRS = 2
MOST_AGES, MOST_PERIODS = 12, 12  # in a printed table
AGE_AXIS = Axis("Age (years)")
BIRTH_AXIS = Axis("Mean year of birth", years=True, tight=True)
_FACTOR = Axis("Generation factor, g", limits=(0, None))


def rates(model: Model, generations: Table) -> Table:
    cells, rate = model.cells, generations.column("rate")
    frame = cells.iloc[np.lexsort([cells["period_start"], cells["group"].factorize()[0]])]
    kept = frame["age"].isin(chosen(frame["age"], MOST_AGES))
    kept &= frame["period_start"].isin(chosen(frame["period_start"], MOST_PERIODS))
    group, period, age = generations.pick("group", "period", "age")
    table = Table(
        "rates",
        f"Death rates {rate.unit}".strip() + ", by period and age",
        frame[kept],
        (group, period.but(name="period_start", shown_as="period"), age),
        (rate.but(label="Age group", unit=""),),
        across=("age",),
        notes=() if kept.all() else ("Chosen ages and periods. The workbook has them all.",),
    )
    return ungrouped(table)


def ratios(model: Model, generations: Table, factor: Table) -> Table | None:
    frame = model.cells[model.cells["age"] >= model.grid.first_age].merge(factor.frame, how="left")
    if frame["age"].nunique() > MOST_AGES or frame["period_start"].nunique() > 2 * MOST_PERIODS:
        return None
    frame = frame[frame["g"].notna() & frame["age"].isin(frame["age"][frame["ratio"].notna()])]
    median = "Median, all groups" if len(model.own) > 1 else "Median"
    columns = (
        generations.column("ratio", label="Age group", limits=False),
        factor.column("g", label=median, once=True),
    )
    title = f"Ratios to the rates of the generation born about {model.base:g}"
    return ungrouped(Table("ratios", title, frame, generations.keys, columns, across=("age",)))


def _rate_axis(rate: Column) -> str:
    return f"Deaths {rate.unit}" if rate.unit else "Death rate"


def _thinned(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """At most a few curves, evenly spaced, and none that is a single point."""
    counts = frame.dropna(subset="rate").groupby(key, sort=False).size()
    levels = counts.index[counts >= min(counts.max(), 3)] if len(counts) else counts.index
    return frame[frame[key].isin(levels[:: max(-(-len(levels) // MOST_CURVES), 1)])]


def both_ways(grid: Grid, rate: Column) -> Figure:
    frame = grid.compared.assign(central=lambda rows: rows["age"] + rows["width"] / 2)
    positive = frame["rate"][frame["rate"] > 0]
    wide_range = len(positive) > 0 and positive.max() > 60 * positive.min()
    axis = Axis(_rate_axis(rate), log=wide_range, limits=(0, None))
    panels = []
    for group, rows in first_groups(frame, MOST_PAIRS):
        name = panel_title(group, grid.groups)
        for key, order, words in (
            ("period", "period_start", "calendar years"),
            ("birth", "birth", "mean year of birth"),
        ):
            drawn = _thinned(rows.sort_values([order, "age"]), key)
            series = curves(drawn, key, "central", "rate", rate.scale)
            title = f"{name}, by {words}" if name else f"By {words}"
            panels.append(Plot(AGE_AXIS, axis, series, title, graded=True))
    note = (
        "The same rates, joined along the rows and along the diagonals. Later curves are darker; "
        f"not all are drawn.{panels_note(frame, MOST_PAIRS)}"
    )
    title = "Mortality by age, in each period and in each generation"
    return Figure("both_ways", title, panels, note, safe=rate.safe)


def heat_map(model: Model, rate: Column) -> Figure:
    step, panels = model.grid.step, []
    for group, rows in first_groups(model.cells, MOST_PAIRS):
        edges = np.arange(rows["period_start"].min(), rows["period_start"].max() + 1.5 * step, step)
        rates = rows.pivot(index="age", columns="period_start", values="rate")
        ages = np.append(rates.index, (rows["age"] + rows["width"]).max())
        base = rows[(rows["birth"] == model.base) & (rows["age"] >= model.grid.first_age)]
        central = (base["age"] + base["width"] / 2).to_numpy()
        line = Series("", base["period_start"].to_numpy() + step / 2, central)
        values = rates.reindex(columns=edges[:-1]).to_numpy() * rate.scale
        years, title = Axis("Calendar year", years=True), panel_title(group, model.grid.groups)
        panels.append(
            HeatMap(years, AGE_AXIS, edges, ages, values, _rate_axis(rate), [line], title)
        )
    note = "A generation runs up to the right; the dashed line follows the base generation."
    note += panels_note(model.cells, MOST_PAIRS)
    return Figure("heat_map", "Death rates on the Lexis plane", panels, note)


def factor(model: Model) -> Figure:
    birth, g = model.factor[["birth", "g"]].dropna().to_numpy().T
    series = [Series("Observed", birth, g, "marked" if len(birth) <= 40 else "line")]
    if model.logistic and model.logistic.suits:
        years = np.linspace(birth.min(), birth.max(), 80)
        curve = Series("Rhodes’s logistic", years, model.logistic.at(years))
        series = [Series("Observed", birth, g, "points"), curve]
    plot = Plot(BIRTH_AXIS, _FACTOR, series, rule=1)
    return Figure("factor", "The generation factor by year of birth", [plot], safe=True)


def infection(tables: Mapping[str, Table]) -> list[Exhibit]:
    table, constants = tables["infection"], tables["curve"].frame
    frame = table.frame.assign(unseen=table.frame["g"].isna())
    note = "An extrapolation: this generation has not yet been observed."
    columns = (
        *table.pick("birth", "infection", "g"),
        *table.pick(*constants["source"], note=note, noted_rows="unseen"),
    )
    measure, g = frame[["infection", "g"]].to_numpy(float).T
    series = [Series("Observed", measure, g, "points")]
    x = np.linspace(frame["infection"][measure > 0].min(), frame["infection"].max(), 120)
    for source, intercept, slope, ceiling, _ in constants.itertuples(index=False):
        series.append(Series(source.capitalize(), x, infection_curve(x, intercept, slope, ceiling)))
    plot = Plot(Axis("Childhood infection, I", limits=(0, None)), _FACTOR, series)
    return [
        table.but(keys=table.pick("period"), columns=columns, frame=frame),
        Figure("infection_curve", "The generation factor against childhood infection", [plot]),
    ]
