"""Rates or counts → one checked cell for each group, period and age, on a square grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import FIRST_AGE, RATE_PER
from reporter.analyses.generation.declaration import YEARS_OF_DEATHS
from reporter.analyses.generation.inputs import last_band, merging
from reporter.domain.ages import OPEN_FROM, band_labels
from reporter.domain.notices import message
from reporter.domain.schema import Many
from reporter.domain.words import duration
from reporter.reading.cells.bands import fit_together, is_age, parse_age
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

_FEW_DEATHS = 5
_OFTEN_OVER_FROM = 95  # the age from which a death rate above 1 is no surprise


@dataclass(frozen=True)
class Grid:
    """`cells` has group, period, period_start, period_end, middle, age, width, open, band, birth
    and rate; with counts, deaths and population; and `sources`, the input's cells behind it."""

    cells: pd.DataFrame
    sheet: str
    step: float  # between periods, and so between generations
    first_age: float
    per: float  # what the rates are out of
    years: float  # by which the sheet's Population was multiplied

    @property
    def counted(self) -> bool:
        return "deaths" in self.cells

    @cached_property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.cells["group"].unique())

    @property
    def compared(self) -> pd.DataFrame:
        return self.cells[self.cells["age"] >= self.first_age]


def read_rates(study: Study) -> Grid:
    data, first, per = study.main, study.settings[FIRST_AGE], study.settings[RATE_PER]
    years = study.settings[YEARS_OF_DEATHS]
    if data.has("Deaths"):
        cells = _from_counts(data, years)
    else:
        cells = _from_rows(data, per) if data.has("Age") else _from_rates(data)
    step = _check_periods(data)
    study.log.stop_if_problems()
    cells = last_band.pooled(study, last_band.judged(study, cells))
    if "deaths" in cells:
        cells, step = merging.squared(data, cells, step, first)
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
        header = data.block.header_cell(data.raw_name(name))
        study.log.refuse(
            data.name,
            data.cell(row, "Age") if data.has("Age") else header,
            "The periods are {step} apart, but the bands from age {ages} are not as wide, so a "
            "diagonal is not one generation. Give bands of that width, set First age, or give "
            "Counts in years that can be merged.",
            step=duration(step),
            ages=[f"{age:g}" for age in uneven["age"]],
        )
    study.log.stop_if_problems()
    cells["middle"] = (cells["period_start"] + cells["period_end"]) / 2
    cells["birth"] = np.floor(cells["middle"] - cells["age"] - cells["width"] / 2)
    cells["period"] = cells.groupby("period_start")["period"].transform("first")
    cells["band"] = band_labels(cells)
    return Grid(cells, data.sheet.name, step, float(first), per, years)


def _from_counts(data: Data, years: float) -> pd.DataFrame:
    frame = data.frame.assign(Population=data.frame["Population"] * years)
    over = frame["Deaths"] > frame["Population"]
    possible = over & ((frame["age"] >= OPEN_FROM) | (frame["Deaths"] <= _FEW_DEATHS))
    if (odd := possible & (frame["age"] < _OFTEN_OVER_FROM)).any():
        data.log.warn(
            "Deaths exceed the person-years in {cells}. That can happen in a small or old band, "
            "but check the counts.",
            cells=", ".join(data.cells(odd, "Deaths")),
        )
    why = "is more than the population of {population}. Correct one of the two."
    data.refuse(over & ~possible, "Deaths", why, population=frame["Population"])
    cells = frame.rename(columns={n: n.lower() for n in ("Period", "Deaths", "Population")})
    return cells.assign(sources=[[(row, "Age")] for row in frame.index]).reset_index(drop=True)


def _from_rows(data: Data, per: float) -> pd.DataFrame:
    """A probability gives the constant rate that would lead to it; one of 1 gives none."""
    frame, name = data.frame, "Rate" if data.has("Rate") else "Probability"
    rate = frame[name]
    if name == "Probability":
        rate = -np.log1p(-rate.where(rate < 1)) / frame["width"] * per
    cells = frame.rename(columns={"Period": "period"}).assign(rate=rate)
    return cells.assign(sources=[[(row, name)] for row in frame.index]).reset_index(drop=True)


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
            faults[at] = message("is a second column for these ages. Keep one.")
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
            open=span.open,
            bare=span.bare,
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
    if usual == 1 < step:
        data.log.warn(
            "{sheet}: its periods were read as single years, {step:g} years apart. If {first:g} "
            "stands for {first:g}-{last:g}, write it so: the years of birth depend on it.",
            sheet=data.name,
            step=step,
            first=starts[0],
            last=starts[0] + step - 1,
        )
    if (np.diff(starts) > step).any():
        data.log.warn(
            "{sheet} has no period starting in {year:g}, so the generations have gaps.",
            sheet=data.name,
            year=starts[:-1][np.diff(starts) > step][0] + step,
        )
    return step
