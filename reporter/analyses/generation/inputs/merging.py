"""Counts are merged until the age bands are as wide as the periods are apart."""

import pandas as pd

from reporter.domain.words import duration
from reporter.reading.tables.data import Data


def squared(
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
    data.log.remark("The years were merged into periods of {n:g}, to match the age bands.", n=width)
    if left_out := list(cells["period"][~whole]):
        data.log.warn("Years that do not fill such a period were left out: {all}.", all=left_out)
    if begins[whole].nunique() < 2:
        why = "The years fill fewer than two periods of {n}. Add years, or use narrower age bands."
        data.log.refuse(data.name, None, why, n=duration(width))
        raise data.log.error()
    names = [f"{begin:g}-{begin + width - 1:g}" for begin in begins]
    return added(cells.assign(period_start=begins, period_end=begins + width, period=names)[whole])


def _wider_bands(data: Data, cells: pd.DataFrame, step: float, start: float) -> pd.DataFrame:
    younger = cells["age"] < start
    begins = cells["age"].where(younger, start + (cells["age"] - start) // step * step)
    if not ((cells["age"] + cells["width"] <= begins + step) | cells["open"]).all():
        return cells
    family = cells.groupby([cells["group"], cells["period_start"], begins.rename("begins")])
    is_open = family["open"].transform("any")
    whole = (family["width"].transform("sum") == step) | is_open | younger
    data.log.remark(
        "The ages were merged into bands of {n}, to match the periods.", n=duration(step)
    )
    if left_out := list(cells["Age"][~whole]):
        data.log.warn("Ages that do not fill such a band were left out: {all}.", all=left_out)
    width = cells["width"].where(younger, step)
    return added(cells.assign(age=begins, width=width, open=is_open)[whole])


def added(cells: pd.DataFrame) -> pd.DataFrame:
    """One cell for each group, period and age."""
    how = dict.fromkeys(("deaths", "population", "sources"), "sum")
    how |= dict.fromkeys(("period", "period_end", "width", "open"), "first")
    return cells.groupby(["group", "period_start", "age"], sort=False, as_index=False).agg(how)
