"""The five age, period and cohort models of each group, and its net drift."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from reporter.analyses.generation.inputs import Grid
from reporter.methods import generations as method
from reporter.methods.generations import COHORT, DRIFT, FULL, MODELS, PERIOD, Cells
from reporter.methods.glm import MOST_DESIGN_CELLS, Fit
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study

# Each test, and the model that lacks what it tests for.
TESTS = {
    "generation, given period": PERIOD,
    "period, given generation": COHORT,
    "either, beyond drift": DRIFT,
}


@dataclass(frozen=True)
class Effects:
    fits: dict[str, Fit] = field(default_factory=dict)
    tests: dict[str, tuple[float, int, float]] = field(default_factory=dict)  # statistic, df, P
    net_drift: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    thinned: bool = False  # the drift leaves out what had no deaths


def by_group(study: Study, grid: Grid) -> dict[str, Effects]:
    known, level = grid.compared.dropna(subset="rate"), study.settings[CONFIDENCE]
    groups = known.groupby("group", sort=False)
    found = {str(group): _effects(_cells(rows, grid.counted), level) for group, rows in groups}

    def warn(wording: str, names: list[str]) -> None:
        if names:
            study.log.warn(wording, groups=names if len(grid.groups) > 1 else "these data")

    warn(
        "The models could not all be fitted to {groups}: they need two ages and two periods with "
        "deaths in most cells, and a table that is not too large.",
        [group for group, one in found.items() if np.isnan(one.net_drift[0])],
    )
    warn(
        "The net drift of {groups} leaves out ages, periods and generations in which nobody died.",
        [group for group, one in found.items() if one.thinned],
    )
    warn(
        "Rates of 0 have no logarithm, and were left out of the models of {groups}.",
        [] if grid.counted else list(known["group"][known["rate"] == 0]),
    )
    return found


def _cells(rows: pd.DataFrame, counted: bool) -> Cells:
    if not counted:
        rows = rows[rows["rate"] > 0].assign(deaths=lambda kept: kept["rate"], population=1)
    names = ["age", "middle", "birth", "deaths", "population"]
    age, period, birth, events, size = rows[names].to_numpy(float).T
    return Cells(age, period, birth, events, size, counted)


def _effects(cells: Cells, level: float) -> Effects:
    ages, periods, births = (len(set(levels)) for levels in (cells.age, cells.period, cells.birth))
    too_large = len(cells.age) * (ages + periods + births) > MOST_DESIGN_CELLS
    if min(ages, periods) < 2 or not cells.events.any() or too_large:
        return Effects()
    fits = {name: cells.fit(name) for name in MODELS}
    if not all(fit.converged for fit in fits.values()):
        return Effects()
    tests = {name: method.model_test(cells, fits[less], fits[FULL]) for name, less in TESTS.items()}
    kept = method.has_deaths(cells)
    sound = cells.where(kept)
    full = fits[FULL] if kept.all() else sound.fit(FULL)
    return Effects(fits, tests, method.net_drift(sound, full, level), not kept.all())
