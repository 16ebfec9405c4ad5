"""The grid of rates → Daw's ratios and curves, and the age, period and cohort models."""

from dataclasses import dataclass

import pandas as pd

from reporter.analyses.generation.estimate import curves, effects, ratios
from reporter.analyses.generation.inputs import Grid
from reporter.methods.generations import Logistic
from reporter.reading.study import Study


@dataclass(frozen=True)
class Model:
    grid: Grid
    base: float
    cells: pd.DataFrame  # the grid's, by generation, with their ratios to the base
    factor: pd.DataFrame  # birth, g, ratios
    effects: dict[str, effects.Effects]  # by group
    infection: curves.Infection | None
    logistic: Logistic | None


def estimate(study: Study, grid: Grid) -> Model:
    base = ratios.base_generation(study, grid)
    cells = ratios.to_base(study, grid, base)
    compared = cells[cells["age"] >= grid.first_age]
    factor = compared.groupby("birth")["ratio"].agg(g="median", ratios="count").reset_index()
    known, fitted = factor.dropna(subset="g"), effects.by_group(study, grid)
    infection = curves.against_infection(study, grid, known)
    return Model(grid, base, cells, factor, fitted, infection, curves.logistic(known))
