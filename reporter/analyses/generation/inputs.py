"""Rates or counts → one checked cell for each group, period and age, on a square grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import FIRST_AGE, RATE_PER
from reporter.domain.ages import OPEN_FROM, band_labels
from reporter.domain.schema import Many
from reporter.domain.words import duration
from reporter.reading.cells.bands import fit_together, is_age, parse_age
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

_FEW_DEATHS = 5


@dataclass(frozen=True)
class Grid:
    """`cells` has group, period, period_start, period_end, middle, age, width, open, band, birth
    and rate; with counts, deaths and population; and `sources`, the input's cells behind it."""

    cells: pd.DataFrame
    sheet: str
    step: float  # between periods, and so between generations
    first_age: float
    per: float  # what the rates are out of

    @property
    def counted(self) -> bool:
        return "deaths" in self.cells

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.cells["group"].unique())

    @property
    def compared(self) -> pd.DataFrame:
        return self.cells[self.cells["age"] >= self.first_age]


def read_rates(study: Study) -> Grid:
    data, first, per = study.main, study.settings[FIRST_AGE], study.settings[RATE_PER]
    cells = _from_counts(data) if data.sheet.name == "Counts" else _from_rates(data)
    step = _check_periods(data)
    study.log.stop_if_problems()
    if "deaths" in cells:
        cells, step = _squared(data, cells, step, first)
        cells["rate"] = cells["deaths"] / cells["population"].where(cells["population"] > 0) * per
    bands = cells.drop_duplicates(["age", "width"]).sort_values("age")
    if first is None:
        first = next(iter(bands["age"][bands["width"] == step]), bands["age"].iloc[0])
    elif first not in set(bands["age"]):
        study.settings.refuse(
            FIRST_AGE, "is not the start of a band. Give an age at which one starts."
        )
    uneven = bands[(bands["age"] >= first) & (bands["width"] != step)]
    if len(uneven):
        row, name = uneven["sources"].iloc[0][0]
        study.log.refuse(
            data.name,
            data.cell(row, name) if name == "Age" else data.block.header_cell(data.raw_name(name)),
            "The periods are {step} apart, but the bands from age {ages} are not as wide, so a "
            "diagonal is not one generation. Give bands of that width, set First age, or give "
            "Counts in years that can be merged.",
            step=duration(step),
            ages=[f"{age:g}" for age in uneven["age"]],
        )
    study.log.stop_if_problems()
    cells["middle"] = (cells["period_start"] + cells["period_end"]) / 2
    cells["birth"] = np.floor(cells["middle"] - cells["age"] - cells["width"] / 2)
    return Grid(cells.assign(band=band_labels(cells)), data.sheet.name, step, float(first), per)


def _from_counts(data: Data) -> pd.DataFrame:
    frame = data.frame
    over = frame["Deaths"] > frame["Population"]
    possible = over & ((frame["age"] >= OPEN_FROM) | (frame["Deaths"] <= _FEW_DEATHS))
    if possible.any():
        data.log.warn(
            "Deaths exceed the person-years in {cells}. That can happen in a small or old band, "
            "but check the counts.",
            cells=", ".join(data.cells(possible, "Deaths")),
        )
    why = "is more than the population of {population}. Correct one of the two."
    data.refuse(over & ~possible, "Deaths", why, population=frame["Population"])
    cells = frame.rename(columns={n: n.lower() for n in ("Period", "Deaths", "Population")})
    return cells.assign(sources=[[(row, "Age")] for row in frame.index]).reset_index(drop=True)


def _from_rates(data: Data) -> pd.DataFrame:
    for name in data.series(Many.AGES):
        if not is_age(name):
            data.refuse_header(
                name,
                "is a date that Excel made from an age band. Format the cell as Text and type the "
                "band again.",
            )
    names = sorted(filter(is_age, data.series(Many.AGES)), key=lambda name: parse_age(name).low)
    spans, faults = fit_together([parse_age(name) for name in names])
    for at in range(1, len(names)):
        if spans[at - 1].width == 0:
            faults[at] = "is a second column for these ages. Keep one."
    for at, why in faults.items():
        data.refuse_header(names[at], why)
    if not names:
        raise data.log.error()
    periods = data.frame[["group", "period_start", "period_end"]]
    parts = [
        periods.assign(
            period=data.frame["Period"],
            age=span.start,
            width=span.width,
            open=span.open or span.bare,
            rate=data.frame[name],
            sources=[[(row, name)] for row in periods.index],
        ).reset_index(drop=True)
        for name, span in zip(names, spans)
    ]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _check_periods(data: Data) -> float:
    """Returns the years from one period to the next."""
    frame = data.frame
    length = frame["period_end"] - frame["period_start"]
    usual = float(length.mode().iloc[0])
    why = "is not {usual} years long, as the other periods are. Use periods of one length."
    data.refuse(length != usual, "Period", why, usual=usual)
    starts = np.unique(frame["period_start"])
    if len(starts) < 2:
        data.log.refuse(
            data.name, None, "There is one period, and generations need at least two. Add more."
        )
        return usual
    step = max(float(pd.Series(np.diff(starts)).mode().iloc[0]), usual)
    why = "is out of step with periods {step} years apart. Correct it."
    data.refuse((frame["period_start"] - starts[0]) % step != 0, "Period", why, step=step)
    if (np.diff(starts) > step).any():
        data.log.warn(
            "{sheet} has no period starting in {year:g}, so the generations have gaps.",
            sheet=data.name,
            year=starts[:-1][np.diff(starts) > step][0] + step,
        )
    return step


def _squared(
    data: Data, cells: pd.DataFrame, step: float, first: float | None
) -> tuple[pd.DataFrame, float]:
    """Merge periods to the bands' width, or bands to the periods', where they divide evenly."""
    compared = cells[cells["age"] >= (first or 0)]
    width = float((compared if len(compared) else cells)["width"].mode().iloc[-1])
    contiguous = (cells["period_end"] - cells["period_start"] == step).all()
    if width > step and width % step == 0 and contiguous:
        return _longer_periods(data, cells, width), width
    if step > width and step % width == 0:
        return _wider_bands(data, cells, step, cells["age"].min() if first is None else first), step
    return cells, step


def _longer_periods(data: Data, cells: pd.DataFrame, width: float) -> pd.DataFrame:
    start, length = cells["period_start"].min(), cells["period_end"] - cells["period_start"]
    begins = start + (cells["period_start"] - start) // width * width
    whole = length.groupby([cells["group"], begins, cells["age"]]).transform("sum") == width
    data.log.warn("The years were merged into periods of {n:g}, to match the age bands.", n=width)
    if left_out := list(cells["period"][~whole]):
        data.log.warn("Years that do not fill such a period were left out: {all}.", all=left_out)
    if begins[whole].nunique() < 2:
        why = "The years fill fewer than two periods of {n}. Add years, or use narrower age bands."
        data.log.refuse(data.name, None, why, n=duration(width))
        raise data.log.error()
    names = [f"{begin:g}-{begin + width - 1:g}" for begin in begins]
    return _added(cells.assign(period_start=begins, period_end=begins + width, period=names)[whole])


def _wider_bands(data: Data, cells: pd.DataFrame, step: float, start: float) -> pd.DataFrame:
    younger = cells["age"] < start
    begins = cells["age"].where(younger, start + (cells["age"] - start) // step * step)
    if not ((cells["age"] + cells["width"] <= begins + step) | cells["open"]).all():
        return cells
    family = cells.groupby([cells["group"], cells["period_start"], begins.rename("begins")])
    is_open = family["open"].transform("any")
    whole = (family["width"].transform("sum") == step) | is_open | younger
    data.log.warn("The ages were merged into bands of {n}, to match the periods.", n=duration(step))
    if left_out := list(cells["Age"][~whole]):
        data.log.warn("Ages that do not fill such a band were left out: {all}.", all=left_out)
    width = cells["width"].where(younger, step)
    return _added(cells.assign(age=begins, width=width, open=is_open)[whole])


def _added(cells: pd.DataFrame) -> pd.DataFrame:
    how = dict.fromkeys(("deaths", "population", "sources"), "sum")
    how |= dict.fromkeys(("period", "period_end", "width", "open"), "first")
    return cells.groupby(["group", "period_start", "age"], sort=False, as_index=False).agg(how)
