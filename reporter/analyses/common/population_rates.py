"""The Reference sheet of general mortality by age, and maybe by year and sex."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import AGE, PROBABILITY, RATE, RATE_PER
from reporter.domain.notices import Log
from reporter.domain.schema import Field, Holds, Sheet
from reporter.methods.arrays import force_of
from reporter.methods.expected import RateGrid
from reporter.reading.cells.bands import OLDEST_AGE
from reporter.reading.cells.labels import matching_label
from reporter.reading.study import Study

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
                f"Reference covers the years {self.years[0]:g} to {self.years[1] - 1:g}. Outside "
                "them, the nearest year's rates were used."
            )
        if ages[1] > self.ages[1] + 1e-6:
            log.warn(
                f"Reference stops at age {self.ages[1]:g}. Beyond it, the oldest age's rates were "
                "used."
            )
        if ages[0] < self.ages[0] - 1e-6:
            log.warn(
                f"Reference starts at age {self.ages[0]:g}. Below it, the youngest age's rates "
                "were used."
            )


def read_population_rates(study: Study) -> PopulationRates | None:
    data = study.sheets.get("Reference")
    if data is None:
        return None
    frame = data.frame
    sex = frame["Sex"].map(matching_label) if data.has("Sex") else pd.Series("", frame.index)
    start, end = (
        frame[name] if data.has("Year") else pd.Series(float(at), frame.index)
        for at, name in enumerate(("period_start", "period_end"))
    )
    if data.has("Rate"):
        rate = frame["Rate"] / study.settings[RATE_PER]
        data.refuse(
            (rate > _HIGHEST_LIKELY_RATE) & (frame["age"] < 90),
            "Rate",
            "is too high for a yearly death rate. If the rates are per 1,000 or per 100,000, set "
            "Rate per.",
        )
    else:  # a closing probability of 1 has no rate; the age before lends its own
        rate = (
            (force_of(frame["Probability"]) / frame["width"].where(~frame["open"], 1))
            .replace(np.inf, np.nan)
            .groupby([sex, start])
            .ffill()
        )
        data.refuse(
            rate.isna() & frame["Probability"].notna(),
            "Probability",
            "leaves nobody alive, so it gives no death rate. Give the Rate instead.",
        )
    repeats = pd.DataFrame({"sex": sex, "start": start, "age": frame["age"]}).duplicated()
    data.refuse(
        repeats,
        "Age",
        "is given twice for this sex and year. Remove one row, or spell the sexes one way.",
    )
    if study.log.problems:
        return None
    sexes, years, ages = (
        list(dict.fromkeys(sex)),
        np.arange(start.min(), end.max()),
        np.arange(OLDEST_AGE + 1) + 0.5,
    )
    rates = np.empty((len(sexes), len(years), len(ages)))
    for at, name in enumerate(sexes):
        runs = [
            rows
            for _, rows in frame.assign(rate=rate, start=start, end=end)[sex == name].groupby(
                "start"
            )
        ]
        by_age = np.array(
            [
                run["rate"].to_numpy()[
                    np.maximum(np.searchsorted(run["age"], ages, "right") - 1, 0)
                ]
                for run in runs
            ]
        )
        first, last = (np.array([run[edge].iloc[0] for run in runs]) for edge in ("start", "end"))
        rates[at] = by_age[
            np.maximum(first - years[:, None], years[:, None] + 1 - last).clip(0).argmin(axis=1)
        ]
    oldest = (
        (frame["age"] + frame["width"])
        .where(~frame["open"], np.inf)
        .groupby([sex, start])
        .max()
        .min()
    )
    grid = RateGrid(np.concatenate([rates, rates.mean(axis=0, keepdims=True)]), int(years[0]))
    covered = (float(start.min()), float(end.max())) if data.has("Year") else None
    return PopulationRates(
        grid,
        sexes if data.has("Sex") else [],
        covered,
        (float(frame["age"].groupby([sex, start]).min().max()), float(oldest)),
    )
