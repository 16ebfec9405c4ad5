"""Daw's tables: generations, their ratios to a base, the ages of peak mortality, the curves."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.estimate.curves import Infection
from reporter.analyses.generation.estimate.ratios import peaks
from reporter.analyses.generation.inputs import Grid
from reporter.analyses.generation.tables.columns import AGE, BIRTH, PERIOD, plain, safe
from reporter.document.chart import Chart
from reporter.document.table import Column, Kind, Table
from reporter.methods.generations import Logistic

_G = safe(
    "g",
    "Generation factor",
    3,
    "The median ratio to the base generation, over ages and groups.",
    "g",
)
_SSE = safe("sse", "Sum of squares", 4, "Of the differences between g and the curve.")


def tables(model: Model) -> list[Table]:
    curves = [
        *(_infection(model.infection) if model.infection else ()),
        *([_logistic(model.logistic)] if model.logistic else ()),
    ]
    return [
        _generations(model),
        _factor(model).but(topic="Factor and curves"),
        _peaks(model.grid, "period", "period_start", PERIOD).but(topic="Peaks"),
        _peaks(model.grid, "generation", "birth", BIRTH).but(topic="Peaks"),
        *(table.but(topic="Factor and curves") for table in curves),
    ]


def _three_figures(typical: float) -> int:
    return int(np.clip(2 - np.floor(np.log10(typical)), 0, 8))


def _rate_column(grid: Grid) -> Column:
    rates = grid.cells["rate"].dropna()
    typical = rates[rates > 0].quantile(0.25) if (rates > 0).any() else 1
    scale = 100_000 if grid.per == 1 and typical < 0.1 else 1
    decimals, shown = _three_figures(typical * scale), rates * scale
    if not grid.counted:  # no more decimals than were given
        enough = (d for d in range(decimals) if ((shown - shown.round(d)).abs() <= 1e-9).all())
        decimals = next(enough, decimals)
    unit = f"per {grid.per * scale:,.10g}" if grid.per * scale != 1 else ""
    rate = Column("rate", "Death rate", Kind.NUMBER, decimals, "At this age, in this generation.")
    return rate.but(unit=unit, scale=scale, safe=not grid.counted)


def _generations(model: Model) -> Table:
    cells, counted = model.cells, model.grid.counted
    meaning = f"The rate over that of the generation born about {model.base:g}, at the same age."
    ratio = Column("ratio", "Ratio to the base generation", Kind.NUMBER, 3, meaning)
    columns = (
        PERIOD,
        *([count("deaths", "Deaths", "Observed.", cells["deaths"], safe=True)] if counted else []),
        _rate_column(model.grid),
        ratio.but(limits=counted, safe=not counted),
    )
    title = "Death rates by generation and age"
    return Table("generations", title, cells, (GROUP, BIRTH, AGE), columns, "Generations")


def _factor(model: Model) -> Table:
    return Table(
        "generation_factor",
        "The generation factor",
        model.factor,
        (BIRTH,),
        (_G, plain("ratios", "Ratios behind it", "How many ages and groups the median is of.")),
        sheet="Generation factor",
        chart=Chart(("g",), "Mortality by year of birth", "Ratio to the base generation"),
    )


def _peaks(grid: Grid, word: str, by: str, key: Column) -> Table:
    meaning = "The middle of the band with the highest rate; empty if it borders on ages not "
    age = plain("central_age", "Age of peak mortality", meaning + "observed.")
    title = f"The age of peak mortality in each {word}"
    return Table(f"{word}_peaks", title, peaks(grid, by), (GROUP, key), (age,), f"Peaks by {word}")


def _infection(found: Infection) -> list[Table]:
    positive = found.frame["infection"][found.frame["infection"] > 0]
    decimals = _three_figures(positive.median()) if len(positive) else 0
    measure = "As given, or the youngest band's death rate."
    fitted = "By least squares. Where g is empty, this is an extrapolation."
    against = Table(
        "infection",
        "Childhood infection and the generation factor",
        found.frame,
        (BIRTH,),
        (
            PERIOD.but(meaning="In which the generation were children."),
            Column("infection", "Childhood infection", Kind.NUMBER, decimals, measure, "I"),
            _G.but(meaning="That of the nearest generation, within half a period."),
            Column("fitted", "Fitted curve", Kind.NUMBER, 3, fitted),
            Column("given", "Given curve", Kind.NUMBER, 3, "From Curve constants."),
        ),
        sheet="Against infection",
        chart=Chart(("g", "fitted", "given"), "The generation factor and the curves", _G.label),
    )
    constants = (
        safe("intercept", "Intercept", 3, "a, in g = a + b·log(I/(B − I)).", "a"),
        safe("slope", "Slope", 4, "b.", "b"),
        safe("ceiling", "Ceiling", decimals, "B.", "B"),
        _SSE,
    )
    source = Column("source", "Curve", Kind.TEXT, meaning="Fitted here, or given in the settings.")
    curves = Table("curve", "Constants of the curves", found.curves, (source,), constants, "Curve")
    return [against, curves] if len(found.curves) else [against]


def _logistic(fitted: Logistic) -> Table:
    suits = (
        "It turns well within the births observed, stays above 0, and explains 95% of the "
        "variation."
    )
    columns = (
        safe("early", "Early level", 3, "A: g long before the midpoint."),
        safe("late", "Late level", 3, "B: g long after it."),
        safe("steepness", "Steepness", 4, "k, per year."),
        plain("midpoint", "Midpoint", "The year of birth at which the curve turns."),
        _SSE,
        Column("suits", "Suits the data", Kind.TEXT, meaning=suits, safe=True),
    )
    row = {"curve": "Rhodes", **vars(fitted), "midpoint": round(fitted.midpoint, 2)}
    keys = (Column("curve", "Curve", Kind.TEXT),)
    return Table(
        "logistic", "Rhodes’s logistic curve", pd.DataFrame([row]), keys, columns, "Logistic"
    )
