"""Each generation's rates against the base generation's, its peak, and its cumulative risk."""

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import RATE_PER
from reporter.analyses.generation.declaration import BASE_GENERATION
from reporter.analyses.generation.inputs import Grid
from reporter.domain.estimate import limited
from reporter.methods.arrays import Ragged, divide
from reporter.methods.comparison import standardized_rate
from reporter.methods.limits import count_ratio_limits
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study

FEW_DEATHS = 5  # in a cell: fewer make its ratio erratic


def base_generation(study: Study, grid: Grid) -> float:
    seen = grid.compared.dropna(subset="rate").groupby("birth")["age"].nunique()
    asked = study.settings[BASE_GENERATION]
    if not len(seen):
        why = "There are no rates from age {age:g} on. Fill them in, or check First age."
        study.log.refuse(study.main.name, None, why, age=grid.first_age)
    elif asked is not None and asked not in seen.index:
        why = "is not the mean year of birth of a generation. Choose from: {years:30}."
        study.settings.refuse(BASE_GENERATION, why, years=[f"{year:g}" for year in seen.index])
    study.log.stop_if_problems()
    return float(seen.idxmax() if asked is None else asked)


def by_generation(cells: pd.DataFrame) -> pd.DataFrame:
    order = np.lexsort([cells["age"], cells["birth"], cells["group"].factorize()[0]])
    return cells.iloc[order].reset_index(drop=True)


def to_base(study: Study, grid: Grid, base: float) -> pd.DataFrame:
    cells = by_generation(grid.cells)
    of_base = grid.compared[grid.compared["birth"] == base]
    based = cells[["group", "age"]].merge(of_base, how="left")
    ratio, limits = divide(cells["rate"].to_numpy(), based["rate"].to_numpy()), None
    if grid.counted:
        level, others = study.settings[CONFIDENCE], (cells["birth"] != base) & ~np.isnan(ratio)
        lower, upper = count_ratio_limits(cells["deaths"].values, based["deaths"].values, level)
        scale = np.where(others, divide(based["population"], cells["population"]), np.nan)
        limits = lower * scale, upper * scale
    if (based["rate"] == 0).any():
        study.log.warn(
            "The base generation, {base:g}, has no deaths at some ages, so there are no ratios at "
            "those. Another Base generation may serve better.",
            settled_by=BASE_GENERATION,
            bears_on=("generations", "ratios"),
            base=base,
        )
    if grid.counted and of_base["deaths"].sum() > 0 and of_base["deaths"].median() < FEW_DEATHS:
        study.log.warn(
            "The base generation has so few deaths at each age that the ratios to it, and their "
            "medians, are erratic and tend to be too low. Use the full model's rate ratios, or "
            "wider bands and periods.",
            bears_on=("generations", "generation_factor", "ratios", "factor"),
        )
    return cells.assign(**limited("ratio", ratio, limits), base_deaths=based.get("deaths", np.nan))


def generation_factor(study: Study, compared: pd.DataFrame, base: float) -> pd.DataFrame:
    factor = compared.groupby("birth")["ratio"].agg(g="median", ratios="count").reset_index()
    seen = factor["birth"].isin(compared["birth"][compared["rate"].notna()])
    without = [f"{year:g}" for year in factor["birth"][seen & factor["g"].isna()]]
    if without and compared["rate"].any():
        study.log.warn(
            "Those born about {years} have no generation factor: they were not seen at any age "
            "for which there are deaths in the base generation, {base:g}.",
            settled_by=BASE_GENERATION,
            bears_on=("generation_factor", "factor", "ratios"),
            years=without,
            base=base,
        )
    return factor


def peaks(grid: Grid, key: str) -> pd.DataFrame:
    """Each group's highest cell for each value of `key`. It has a `central_age` unless it borders
    on ages not observed."""
    cells = grid.compared.assign(order=lambda rows: rows["group"].factorize()[0])
    known = cells.sort_values(["order", "age"]).dropna(subset="rate")
    found = known.loc[known.groupby(["order", key])["rate"].idxmax()]
    extent = cells.groupby("group")["age"].agg(["min", "max"]).loc[found["group"]].to_numpy()
    seen = pd.MultiIndex.from_frame(known[["group", key, "age"]])
    unsure = found["rate"] == 0
    for age in (found["age"] - grid.step, found["age"] + grid.step):
        observed = pd.MultiIndex.from_arrays([found["group"], found[key], age]).isin(seen)
        unsure |= (age >= extent[:, 0]) & (age <= extent[:, 1]) & ~observed
    return found.assign(central_age=(found["age"] + found["width"] / 2).mask(unsure))


def cumulative_risk(study: Study, grid: Grid) -> pd.DataFrame:
    """1 − exp(−Σ width × rate) to each closed band's end, for as long as a generation has been
    seen without a break from the first age."""
    cells = by_generation(grid.compared[~grid.compared["open"]]).dropna(subset="rate")
    place = cells.groupby(["group", "birth"], sort=False).cumcount()
    cells = cells[np.isclose(cells["age"], grid.first_age + place * grid.step)]
    if not grid.counted and not study.settings.is_given(RATE_PER) and _too_high(grid.cells):
        study.log.warn(
            "The rates are too high to be per person, so no cumulative risk is given. Set Rate "
            "per to what they are out of.",
            settled_by=RATE_PER,
        )
        cells = cells[:0]
    generations = [cells["group"], cells["birth"]]
    force = (cells["width"] * cells["rate"] / grid.per).groupby(generations).cumsum().to_numpy()
    limits = None
    if grid.counted and len(cells):
        shape = Ragged.of(cells.groupby(generations, sort=False).ngroup())
        deaths, years = (
            shape.spread(cells[name], 0)[shape.row] for name in ("deaths", "population")
        )
        so_far = np.arange(deaths.shape[1]) <= shape.step[:, None]
        _, (low, high) = standardized_rate(
            deaths, years, np.where(so_far, grid.step, 0.0), study.settings[CONFIDENCE]
        )
        limits = -np.expm1(-low), -np.expm1(-high)
    risk = limited("risk", -np.expm1(-force), limits)
    return cells.assign(end=cells["age"] + cells["width"], **risk).reset_index(drop=True)


def _too_high(cells: pd.DataFrame) -> bool:
    highest = np.select([cells["age"] < 70, cells["age"] < 90], [0.2, 1.5], 20)
    return bool((cells["rate"] > highest).any())
