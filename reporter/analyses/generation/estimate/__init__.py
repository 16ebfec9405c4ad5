"""The grid of rates → Daw's ratios and curves, the models, and life tables by year of birth."""

from dataclasses import dataclass, replace

import pandas as pd

from reporter.analyses.common.comparisons import comparisons
from reporter.analyses.common.mortality import OLD_AGES
from reporter.analyses.generation.declaration import ALL_CAUSES, DEATHS_FROM, PROJECTION
from reporter.analyses.generation.estimate import curves, ratios
from reporter.analyses.generation.estimate.effects import Effects, effects
from reporter.analyses.generation.estimate.lives import Lives, lives
from reporter.analyses.generation.inputs import Grid
from reporter.methods.generations import Logistic
from reporter.reading.study import Study


@dataclass(frozen=True)
class Model:
    grid: Grid
    own: tuple[str, ...]  # the groups that may be pooled or ranked: no one is in two of them
    base: float
    cells: pd.DataFrame  # the grid's, by generation, with their ratios to the base
    factor: pd.DataFrame  # birth, g, ratios
    infection: curves.Infection | None
    logistic: Logistic | None
    effects: Effects
    risk: pd.DataFrame | None  # for one cause
    lives: Lives | None  # for all causes


def estimate(study: Study, grid: Grid) -> Model:
    all_causes = study.settings[DEATHS_FROM] == ALL_CAUSES
    for setting in (PROJECTION, OLD_AGES):
        if study.settings[setting] != setting.default and not all_causes:
            why = "is for life tables. Set Deaths from to all causes, or clear this setting."
            study.settings.refuse(setting, why)
    among_all = comparisons(study, grid.groups, first_by_default=False).among_all
    own = tuple(group for group in grid.groups if group not in among_all)
    base = ratios.base_generation(study, grid)
    tables = lives(study, grid) if all_causes else None
    cells = ratios.to_base(study, grid, base)
    pooled = cells[(cells["age"] >= grid.first_age) & cells["group"].isin(own)]
    factor = ratios.generation_factor(study, pooled, base)
    known = factor.dropna(subset="g")
    own_grid = replace(grid, cells=grid.cells[grid.cells["group"].isin(own)])
    return Model(
        grid,
        own,
        base,
        cells,
        factor,
        curves.against_infection(study, own_grid, known),
        curves.logistic(known),
        effects(study, grid, base),
        None if all_causes else ratios.cumulative_risk(study, grid),
        tables,
    )
