"""Generations, their ratios to a base, the ages of peak mortality, the curves and the models."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, count, tests_table
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.estimate.curves import Infection
from reporter.analyses.generation.estimate.ratios import peaks
from reporter.analyses.generation.inputs import Grid
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import with_limit_names
from reporter.methods.generations import MODELS, Logistic


def _safe(name: str, label: str, decimals: int, meaning: str, symbol: str = "") -> Column:
    return Column(name, label, Kind.NUMBER, decimals, meaning, symbol, safe=True)


def _plain(name: str, label: str, meaning: str) -> Column:
    return Column(name, label, Kind.PLAIN, meaning=meaning, safe=True)


_PERIOD = Column("period", "Period", Kind.TEXT, meaning="The calendar years.", safe=True)
_AGE = _plain("age", "Age", "The age at which the band starts.").but(shown_as="band")
_BIRTH = _plain(
    "birth", "Mean year of birth", "The period's middle less the band's middle, rounded down."
)
_G = _safe(
    "g",
    "Generation factor",
    3,
    "The median ratio to the base generation, over ages and groups.",
    "g",
)
_SSE = _safe("sse", "Sum of squares", 4, "Of the differences between g and the curve.")


def tables(model: Model) -> list[Table]:
    return [
        _generations(model),
        _factor(model),
        _peaks(model.grid, "period", "period_start", _PERIOD),
        _peaks(model.grid, "generation", "birth", _BIRTH),
        *(_infection(model.infection) if model.infection else ()),
        *([_logistic(model.logistic)] if model.logistic else ()),
        *_models(model),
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
        _PERIOD,
        *([count("deaths", "Deaths", "Observed.", cells["deaths"])] if counted else []),
        _rate_column(model.grid),
        ratio.but(limits=counted, safe=not counted),
    )
    title = "Death rates by generation and age"
    return Table("generations", title, cells, (GROUP, _BIRTH, _AGE), columns, "Generations")


def _factor(model: Model) -> Table:
    return Table(
        "generation_factor",
        "The generation factor",
        model.factor,
        (_BIRTH,),
        (_G, _plain("ratios", "Ratios behind it", "How many ages and groups the median is of.")),
        sheet="Generation factor",
        chart=Chart(("g",), "Mortality by year of birth", "Ratio to the base generation"),
    )


def _peaks(grid: Grid, word: str, by: str, key: Column) -> Table:
    meaning = "The middle of the band with the highest rate; empty if it borders on ages not "
    age = _plain("central_age", "Age of peak mortality", meaning + "observed.")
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
        (_BIRTH,),
        (
            _PERIOD.but(meaning="In which the generation were children."),
            Column("infection", "Childhood infection", Kind.NUMBER, decimals, measure, "I"),
            _G.but(meaning="That of the nearest generation, within half a period."),
            Column("fitted", "Fitted curve", Kind.NUMBER, 3, fitted),
            Column("given", "Given curve", Kind.NUMBER, 3, "From Curve constants."),
        ),
        sheet="Against infection",
        chart=Chart(("g", "fitted", "given"), "The generation factor and the curves", _G.label),
    )
    constants = (
        _safe("intercept", "Intercept", 3, "a, in g = a + b·log(I/(B − I)).", "a"),
        _safe("slope", "Slope", 4, "b.", "b"),
        _safe("ceiling", "Ceiling", decimals, "B.", "B"),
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
        _safe("early", "Early level", 3, "A: g long before the midpoint."),
        _safe("late", "Late level", 3, "B: g long after it."),
        _safe("steepness", "Steepness", 4, "k, per year."),
        _plain("midpoint", "Midpoint", "The year of birth at which the curve turns."),
        _SSE,
        Column("suits", "Suits the data", Kind.TEXT, meaning=suits, safe=True),
    )
    row = {"curve": "Rhodes", **vars(fitted), "midpoint": round(fitted.midpoint, 2)}
    keys = (Column("curve", "Curve", Kind.TEXT),)
    return Table(
        "logistic", "Rhodes’s logistic curve", pd.DataFrame([row]), keys, columns, "Logistic"
    )


def _models(model: Model) -> list[Table]:
    fits, drifts, tests = [], [], []
    for group, one in model.effects.items():
        for name in MODELS:
            fit = one.fits.get(name)
            fits.append((group, name, *((fit.deviance, fit.df) if fit else (np.nan, np.nan))))
        drifts.append((group, *one.net_drift))
        tests += [(group, name, *result) for name, result in one.tests.items()]
    label, decimals = ("Deviance", 1) if model.grid.counted else ("Sum of squares", 3)
    columns = (
        _safe("deviance", label, decimals, "What the model leaves unexplained; smaller is better."),
        _plain("df", "Degrees of freedom", "Cells less the constants fitted."),
    )
    frame = pd.DataFrame(fits, columns=["group", "model", "deviance", "df"])
    keys = (GROUP, Column("model", "Model", Kind.TEXT))
    made = [Table("models", "Age, period and cohort models", frame, keys, columns, "Models")]
    drift = _safe("net_drift", "Net drift", 2, "The steady change in the rates at a fixed age.")
    frame = pd.DataFrame(drifts, columns=["group", *with_limit_names("net_drift")])
    drift = drift.but(unit="% a year", limits=True)
    made.append(Table("drift", "The steady trend", frame, (GROUP,), (drift,), "Net drift"))
    frame = pd.DataFrame(tests, columns=["group", "test", "statistic", "df", "p_value"])
    return [*made, tests_table(frame, GROUP)] if tests else made
