"""Rates or counts → one checked cell for each group, period and age, on a square grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import FIRST_AGE, RATE_PER
from reporter.domain.ages import OPEN_FROM, band_labels
from reporter.domain.schema import Many
from reporter.domain.words import duration, listed
from reporter.reading.cells.bands import fit_together, is_age, parse_age
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

_FEW_DEATHS = 5
_KEYS = ["group", "period_start", "age"]


@dataclass(frozen=True)
class Grid:
    """`cells` has group, period, period_start, period_end, middle, age, width, open, band, birth
    and rate; with counts, deaths and population; and `sources`, the input's cells behind it."""

    cells: pd.DataFrame
    sheet: str
    step: float  # between periods, and so between generations
    first_age: float

    @property
    def counted(self) -> bool:
        return "deaths" in self.cells

    @property
    def compared(self) -> pd.DataFrame:
        return self.cells[self.cells["age"] >= self.first_age]


def read_rates(study: Study) -> Grid:
    data = study.main
    cells = _from_counts(data) if data.sheet.name == "Counts" else _from_rates(data)
    step = _check_periods(data)
    study.log.stop_if_problems()
    first = study.settings[FIRST_AGE]
    if "deaths" in cells:
        cells, step = _squared(study, cells, step, first)
        cells["rate"] = (
            cells["deaths"]
            / cells["population"].where(cells["population"] > 0)
            * study.settings[RATE_PER]
        )
    bands = cells.drop_duplicates(["age", "width"]).sort_values("age")
    if first is None:
        first = next(iter(bands["age"][bands["width"] == step]), bands["age"].iloc[0])
    elif first not in set(bands["age"]):
        study.settings.refuse(
            FIRST_AGE, "is not the start of a band. Give an age at which one starts."
        )
    uneven = bands[(bands["age"] >= first) & (bands["width"] != step)]
    if len(uneven):
        study.log.refuse(
            data.name,
            data.cell(*uneven["sources"].iloc[0][0])
            if "deaths" in cells
            else data.block.header_cell(data.raw_name(uneven["sources"].iloc[0][0][1])),
            f"The periods are {duration(step)} apart, but the bands from age "
            f"{listed(f'{age:g}' for age in uneven['age'])} are not as wide, so a diagonal is not "
            "one "
            "generation. Give bands of that width, set First age, or give Counts in years that can "
            "be merged.",
        )
    study.log.stop_if_problems()
    cells["middle"] = (cells["period_start"] + cells["period_end"]) / 2
    cells = cells.assign(
        birth=np.floor(cells["middle"] - cells["age"] - cells["width"] / 2), band=band_labels(cells)
    )
    return Grid(cells, data.sheet.name, step, float(first))


def _from_counts(data: Data) -> pd.DataFrame:
    frame = data.frame
    over = frame["Deaths"] > frame["Population"]
    possible = over & ((frame["age"] >= OPEN_FROM) | (frame["Deaths"] <= _FEW_DEATHS))
    if possible.any():
        data.log.warn(
            f"Deaths exceed the person-years in {', '.join(data.cells(possible, 'Deaths'))}. That "
            "can happen in a small or old band, but check the counts."
        )
    data.refuse(
        over & ~possible,
        "Deaths",
        "is more than the population of {population}. Correct one of the two.",
        population=frame["Population"],
    )
    cells = frame.rename(
        columns={"Period": "period", "Deaths": "deaths", "Population": "population"}
    )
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
    faults |= {
        at: "is a second column for these ages. Keep one."
        for at in range(1, len(names))
        if spans[at - 1].width == 0
    }
    for at, why in faults.items():
        data.refuse_header(names[at], why)
    if not names:
        raise data.log.error()
    periods = data.frame.rename(columns={"Period": "period"})[
        ["group", "period", "period_start", "period_end"]
    ]
    parts = [
        periods.assign(
            age=span.start,
            width=span.width,
            open=span.open or span.bare,
            rate=data.frame[name],
            sources=[[(row, name)] for row in periods.index],
            order=np.arange(len(periods)),
        )
        for name, span in zip(names, spans)
    ]
    return pd.concat(parts).sort_values("order", kind="stable").reset_index(drop=True)


def _check_periods(data: Data) -> float:
    """Returns the years from one period to the next."""
    frame = data.frame
    length = frame["period_end"] - frame["period_start"]
    usual = float(length.mode().iloc[0])
    data.refuse(
        length != usual,
        "Period",
        "is not {usual} years long, as the other periods are. Use periods of one length.",
        usual=usual,
    )
    starts = np.unique(frame["period_start"])
    if len(starts) < 2:
        data.log.refuse(
            data.name, None, "There is one period, and generations need at least two. Add more."
        )
        return usual
    step = max(float(pd.Series(np.diff(starts)).mode().iloc[0]), usual)
    data.refuse(
        (frame["period_start"] - starts[0]) % step != 0,
        "Period",
        "is out of step with periods {step} years apart. Correct it.",
        step=step,
    )
    if (np.diff(starts) > step).any():
        data.log.warn(
            f"{data.name} has no period starting in "
            f"{starts[:-1][np.diff(starts) > step][0] + step:g}, so the generations have gaps."
        )
    return step


def _squared(
    study: Study, cells: pd.DataFrame, step: float, first: float | None
) -> tuple[pd.DataFrame, float]:
    """Merge periods to the width of the bands, or bands to the periods', where they divide
    evenly."""
    compared = cells[cells["age"] >= (first or 0)]
    width = float((compared if len(compared) else cells)["width"].mode().iloc[-1])
    contiguous = (cells["period_end"] - cells["period_start"] == step).all()
    if width > step and width % step == 0 and contiguous:
        start = cells["period_start"].min()
        begins = start + (cells["period_start"] - start) // width * width
        covered = (
            (cells["period_end"] - cells["period_start"])
            .groupby([cells["group"], begins, cells["age"]])
            .transform("sum")
        )
        study.log.warn(f"The years were merged into periods of {width:g}, to match the age bands.")
        if (covered < width).any():
            study.log.warn(
                "Years that do not fill such a period were left out: "
                f"{listed(cells['period'][covered < width])}."
            )
        names = [f"{begin:g}-{begin + width - 1:g}" for begin in begins]
        cells, step = (
            cells.assign(period_start=begins, period_end=begins + width, period=names)[
                covered == width
            ],
            width,
        )
        if cells["period_start"].nunique() < 2:
            study.log.refuse(
                study.main.name,
                None,
                f"The years fill fewer than two periods of {duration(width)}. Add years, or use "
                "narrower age bands.",
            )
            raise study.log.error()
    elif step > width and step % width == 0:
        start = cells["age"].min() if first is None else first
        begins = (start + (cells["age"] - start) // step * step).where(
            cells["age"] >= start, cells["age"]
        )
        fits = (cells["age"] + cells["width"] <= begins + step) | cells["open"]
        if not fits.all():
            return cells, step
        family = [cells["group"], cells["period_start"], begins]
        is_open = cells["open"].groupby(family).transform("any")
        whole = (
            (cells["width"].groupby(family).transform("sum") == step)
            | is_open
            | (cells["age"] < start)
        )
        study.log.warn(
            f"The ages were merged into bands of {duration(step)}, to match the periods."
        )
        if not whole.all():
            study.log.warn(
                f"Ages that do not fill such a band were left out: {listed(cells['Age'][~whole])}."
            )
        cells = cells.assign(
            age=begins, width=cells["width"].where(cells["age"] < start, step), open=is_open
        )[whole]
    else:
        return cells, step
    merged = {
        "deaths": "sum",
        "population": "sum",
        "sources": "sum",
        **dict.fromkeys(("period", "period_end", "width", "open"), "first"),
    }
    return cells.groupby(_KEYS, sort=False, as_index=False).agg(merged), step
