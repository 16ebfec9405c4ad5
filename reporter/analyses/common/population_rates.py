"""The Reference sheet of general mortality by age, and maybe by year and sex."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import AGE, PROBABILITY, RATE, RATE_PER
from reporter.domain.notices import Log
from reporter.domain.schema import Field, Holds, Sheet
from reporter.methods.arrays import Floats, force_of
from reporter.methods.expected import RateGrid
from reporter.reading.cells.bands import OLDEST_AGE
from reporter.reading.cells.labels import matching_label
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

REFERENCE = Sheet(
    "Reference",
    "The death rates of the general population, by age, and by calendar year and sex if you have "
    "them.",
    (
        Field(
            "Sex",
            Holds.LABEL,
            "Written as for the patients.",
            required=False,
            key=True,
            choices=("Male", "Female"),
        ),
        Field(
            "Year",
            Holds.PERIOD,
            "The calendar year, or a span such as 2015-19.",
            required=False,
            key=True,
            aliases=("Period",),
        ),
        AGE,
        RATE,
        PROBABILITY,
    ),
    (
        ("Sex", "Year", "Age", "Rate"),
        ("Male", 2020, "0-59", 0.002),
        ("Male", 2020, "60-79", 0.019),
        ("Male", 2020, "80+", 0.12),
    ),
    main=False,
    grouped=False,
    one_of=(("Rate",), ("Probability",)),
)
_HIGHEST_LIKELY_RATE = 2
_RUN = ["sex", "period_start"]


@dataclass(frozen=True)
class PopulationRates:
    """The grid's last sex is the mean of the others, for patients whose sex is not given."""

    grid: RateGrid
    sexes: list[str]
    years: tuple[float, float] | None
    ages: tuple[float, float]

    @property
    def varies_by_year(self) -> bool:
        return self.grid.rates.shape[1] > 1 and bool(
            (self.grid.rates != self.grid.rates[:, :1]).any()
        )

    def sex_index(self, label: str) -> int:
        """-1 for a sex that the sheet lacks."""
        key = matching_label(label)
        return 0 if not self.sexes else self.sexes.index(key) if key in self.sexes else -1

    def either_sex(self, log: Log) -> int:
        if len(self.sexes) > 1:
            log.warn(
                "Reference is by sex, but the patients have no Sex column, so the mean of its "
                "rates was used."
            )
        return len(self.grid.rates) - 1

    def warn_of_edges(
        self, log: Log, ages: tuple[float, float], years: tuple[float, float]
    ) -> None:
        if self.years and (years[0] < self.years[0] - 1e-6 or years[1] > self.years[1] + 1e-6):
            log.warn(
                "Reference covers the years {first:g} to {last:g}. Outside them, the nearest "
                "year's rates were used.",
                first=self.years[0],
                last=self.years[1] - 1,
            )
        if ages[1] > self.ages[1] + 1e-6:
            log.warn(
                "Reference stops at age {age:g}. Beyond it, the oldest age's rates were used.",
                age=self.ages[1],
            )
        if ages[0] < self.ages[0] - 1e-6:
            log.warn(
                "Reference starts at age {age:g}. Below it, the youngest age's rates were used.",
                age=self.ages[0],
            )


def read_population_rates(study: Study) -> PopulationRates | None:
    data = study.sheets.get("Reference")
    if data is None:
        return None
    frame = data.frame.assign(sex=data.frame["Sex"].map(matching_label) if data.has("Sex") else "")
    if not data.has("Year"):
        frame = frame.assign(period_start=0.0, period_end=1.0)
    frame["rate"] = _rates(data, frame, study.settings[RATE_PER])
    data.refuse(
        frame.duplicated([*_RUN, "age"]),
        "Age",
        "is given twice for this sex and year. Remove one row, or spell the sexes one way.",
    )
    if study.log.problems:
        return None
    first, last = float(frame["period_start"].min()), float(frame["period_end"].max())
    years = np.arange(first, last)
    rates = np.array(
        [_by_year_and_age(rows, years) for _, rows in frame.groupby("sex", sort=False)]
    )
    frame["end"] = (frame["age"] + frame["width"]).where(~frame["open"], np.inf)
    runs = frame.groupby(_RUN)
    return PopulationRates(
        RateGrid(np.concatenate([rates, rates.mean(axis=0, keepdims=True)]), int(first)),
        list(frame["sex"].unique()) if data.has("Sex") else [],
        (first, last) if data.has("Year") else None,
        (float(runs["age"].min().max()), float(runs["end"].max().min())),
    )


def _rates(data: Data, frame: pd.DataFrame, per: float) -> pd.Series:
    if data.has("Rate"):
        rate = frame["Rate"] / per
        data.refuse(
            (rate > _HIGHEST_LIKELY_RATE) & (frame["age"] < 90),
            "Rate",
            "is too high for a yearly death rate. If the rates are per 1,000 or per 100,000, set "
            "Rate per.",
        )
        return rate
    rate = force_of(frame["Probability"]) / frame["width"].where(~frame["open"], 1)
    # A closing probability of 1 has no rate; the age before lends its own.
    rate = rate.replace(np.inf, np.nan).groupby([frame[key] for key in _RUN]).ffill()
    data.refuse(
        rate.isna() & frame["Probability"].notna(),
        "Probability",
        "leaves nobody alive, so it gives no death rate. Give the Rate instead.",
    )
    return rate


def _by_year_and_age(rows: pd.DataFrame, years: Floats) -> Floats:
    """One sex's rates by single years. Each year takes the nearest period's."""
    ages = np.arange(OLDEST_AGE + 1) + 0.5
    periods = [run for _, run in rows.groupby("period_start")]
    by_age = np.array(
        [
            run["rate"].to_numpy()[np.maximum(np.searchsorted(run["age"], ages, "right") - 1, 0)]
            for run in periods
        ]
    )
    first = np.array([run["period_start"].iloc[0] for run in periods])
    last = np.array([run["period_end"].iloc[0] for run in periods])
    distance = np.maximum(first - years[:, None], years[:, None] + 1 - last).clip(0)
    nearest: Floats = by_age[distance.argmin(axis=1)]
    return nearest
