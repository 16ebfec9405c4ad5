"""Each generation's rates against the base generation's, and the ages of peak mortality."""

import numpy as np
import pandas as pd

from reporter.analyses.generation.declaration import BASE_GENERATION
from reporter.analyses.generation.inputs import Grid
from reporter.domain.estimate import limited
from reporter.methods.arrays import divide
from reporter.methods.limits import log_limits
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study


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


def to_base(study: Study, grid: Grid, base: float) -> pd.DataFrame:
    order = np.lexsort([*grid.cells[["age", "birth"]].T.values, grid.cells["group"].factorize()[0]])
    cells = grid.cells.iloc[order].reset_index(drop=True)
    of_base = grid.compared[grid.compared["birth"] == base]
    based = cells[["group", "age"]].merge(of_base, how="left")
    ratio, limits = divide(cells["rate"].to_numpy(), based["rate"].to_numpy()), None
    if grid.counted:
        variance = divide(1, cells["deaths"].to_numpy()) + divide(1, based["deaths"].to_numpy())
        variance[cells["birth"] == base] = np.nan
        limits = log_limits(ratio, variance, study.settings[CONFIDENCE])
    if (based["rate"] == 0).any():
        study.log.warn(
            "The base generation, {base:g}, has no deaths at some ages, so there are no ratios at "
            "those. Another Base generation may serve better.",
            settled_by=BASE_GENERATION,
            base=base,
        )
    return cells.assign(**limited("ratio", ratio, limits))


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
