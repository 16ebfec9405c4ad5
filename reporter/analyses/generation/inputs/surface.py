"""Each group's rates from all causes, as periods × age bands, with the oldest ages made sound."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import FIRST_AGE
from reporter.analyses.common.oldest_ages import carried_on, with_top_joined
from reporter.analyses.generation.inputs.grid import Grid
from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.life_table import Bands
from reporter.methods.old_ages import fit_kannisto
from reporter.reading.study import Study

_PERIOD = ["group", "period_start"]
_RAGGED_FROM = 90


@dataclass(frozen=True)
class Surface:
    """Where a period's open band starts below the last, its rate holds for every later band."""

    group: str
    starts: Floats  # of the periods, evenly spaced
    labels: list[str]  # of the periods; empty for one that is missing
    ages: Bands  # one row
    lag: Indices  # the periods that a generation takes to reach each band from the first
    births: Floats  # of the generations, from the one in the last band of the first period
    m: Floats
    deaths: Floats | None  # for a fitted rate, the number that would make it as sure as it is
    years: Floats | None  # person-years, likewise
    open: Mask
    fitted: Mask

    def until(self, periods: int) -> "Surface":
        """As it was known after so many periods."""
        arrays = ("starts", "labels", "m", "deaths", "years", "open", "fitted")
        known = {name: value for name in arrays if (value := getattr(self, name)) is not None}
        return replace(self, **{name: value[:periods] for name, value in known.items()})


def surfaces(study: Study, grid: Grid) -> list[Surface]:
    cells = grid.cells[grid.cells["age"] >= _youngest(study, grid)]
    cells = cells.iloc[
        np.lexsort([cells["age"], cells["period_start"], cells["group"].factorize()[0]])
    ]
    frame = cells[[*_PERIOD, "age", "width", "open"]].reset_index(drop=True)
    if grid.counted:
        frame[["deaths", "person_years"]] = cells[["deaths", "population"]].to_numpy()
    else:
        frame["m"] = cells["rate"].to_numpy() / grid.per
        ended = frame["m"].isna() & (frame["age"] >= _RAGGED_FROM)
        frame["m"] = frame["m"].mask(ended.groupby([frame[key] for key in _PERIOD]).cummax())
    frame = with_top_joined(study, study.main, frame, _PERIOD).assign(fitted=False)
    if grid.counted:
        frame["m"] = divide(frame["deaths"], frame["person_years"])
    frame = carried_on(study, study.main.name, frame, _PERIOD)
    labels = dict(zip(cells["period_start"], cells["period"]))
    groups = frame.groupby("group", sort=False)
    return [_surface(str(group), rows, grid, labels) for group, rows in groups]


def _youngest(study: Study, grid: Grid) -> float:
    """Narrow bands, such as 0 and 1-4, are too young for the ratios but belong in a life table."""
    cells = grid.cells
    too_wide = cells["age"][(cells["width"] > grid.step) & (cells["age"] < grid.first_age)]
    if study.settings[FIRST_AGE] is not None or len(too_wide):
        return grid.first_age
    return float(cells["age"].min())


def _surface(group: str, rows: pd.DataFrame, grid: Grid, labels: dict[float, str]) -> Surface:
    start, age, width = rows[["period_start", "age", "width"]].to_numpy(float).T
    starts, ages = np.arange(start.min(), start.max() + grid.step / 2, grid.step), np.unique(age)
    is_open, at_top = rows["open"].to_numpy(bool), age == ages[-1]
    widths = np.append(np.diff(ages), width[at_top][0])
    bands = Bands(ages[None], widths[None], ((ages == ages[-1]) & is_open[at_top].any())[None])

    row = np.full((len(starts), len(ages)), -1)  # of `rows`, that covers each cell
    row[np.searchsorted(starts, start - 1e-6), np.searchsorted(ages, age)] = np.arange(len(rows))
    row = np.maximum.accumulate(row, axis=1)
    covered = (row >= 0) & (is_open[row] | ((ages < (age + width)[row] - 1e-9) & ~bands.open))

    def spread(column: str) -> Floats:
        return np.where(covered, rows[column].to_numpy(float)[row], np.nan)

    m, fitted, deaths, years = spread("m"), spread("fitted") == 1, None, None
    if grid.counted:
        deaths, years = spread("deaths"), spread("person_years")
        if fitted.any():
            given = np.where(covered & ~fitted, ages, np.nan)
            closed = Bands(given, np.broadcast_to(widths, m.shape), is_open[row])
            variance = fit_kannisto(closed, deaths, years).log_variance((ages + widths / 2)[None])
            deaths = np.where(fitted, divide(1, variance), deaths)
            years = np.where(fitted, divide(deaths, m), years)
    block = np.floor((ages - grid.first_age) / grid.step + 1e-9).astype(np.intp)
    length = float(grid.cells["period_end"].iloc[0] - grid.cells["period_start"].iloc[0])
    lag, central_age = block - block[0], grid.first_age + (block[0] + 0.5) * grid.step
    middles = starts[0] + length / 2 + grid.step * np.arange(-lag[-1], len(starts))
    names = [labels.get(year, "") for year in starts]
    births, open_cells = np.floor(middles - central_age), covered & is_open[row]
    return Surface(group, starts, names, bands, lag, births, m, deaths, years, open_cells, fitted)
