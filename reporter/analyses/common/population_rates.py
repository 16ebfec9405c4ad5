"""The Reference sheet of general mortality by age, and maybe by year and sex."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import (
    AGE,
    DEATHS,
    OLD_AGES,
    POPULATION,
    PROBABILITY,
    RATE,
    RATE_PER,
    REFERENCE_FILE,
)
from reporter.analyses.common.oldest_ages import carried_on, with_top_joined
from reporter.domain.notices import Log, Message, message
from reporter.domain.questions import Question
from reporter.domain.schema import Blank, Field, Holds, Sheet
from reporter.methods.arrays import Floats, force_of
from reporter.methods.expected import RateGrid
from reporter.reading.cells.bands import OLDEST_AGE
from reporter.reading.cells.labels import matching_label, same_code
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

__all__ = ["REFERENCE", "REFERENCE_FILE", "PopulationRates", "read_population_rates"]

_SURVIVING = Field(
    "Probability of surviving",
    Holds.PROBABILITY,
    "In place of Probability: the chance of living through the band, p.",
    required=False,
    blank=Blank.UNKNOWN,
    aliases=("Survival probability",),
    symbols=("px", "npx"),
    in_template=False,
)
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
        replace(RATE, blank=Blank.UNKNOWN),
        replace(PROBABILITY, blank=Blank.UNKNOWN),
        _SURVIVING,
        replace(DEATHS, help="With Population, in place of Rate.", in_template=False),
        replace(POPULATION, symbols=("Nx", "nNx"), in_template=False),
    ),
    (
        ("Sex", "Year", "Age", "Rate"),
        ("Male", 2020, "0-59", 0.002),
        ("Male", 2020, "60-79", 0.019),
        ("Male", 2020, "80+", 0.12),
    ),
    main=False,
    grouped=False,
    one_of=(("Rate",), ("Probability",), (_SURVIVING.name,), ("Population", "Deaths")),
    file=REFERENCE_FILE,
)
_HIGHEST_LIKELY_RATE = 2
_DEATHS_AS_GOOD_AS_EXACT = 100_000
_MALE, _FEMALE = "male", "female"
_RUN = ["sex", "period_start"]


@dataclass(frozen=True)
class PopulationRates:
    """The grid's last sex is the mean of the others, for patients whose sex is not given."""

    grid: RateGrid
    sexes: list[str]
    years: tuple[float, float] | None
    ages: tuple[float, float]
    log: Log

    @property
    def varies_by_year(self) -> bool:
        return self.grid.rates.shape[1] > 1 and bool(
            (self.grid.rates != self.grid.rates[:, :1]).any()
        )

    def sex_index(self, label: str) -> int:
        """-1 for a sex that the sheet lacks."""
        key = matching_label(same_code(label))
        if key.isdigit() and key in self.sexes:
            wording = (
                "Patients were matched with Reference by the same code for sex. If the two code "
                "it differently, name the patients' codes with Labels."
            )
            self.log.remark(wording)
        if not self.sexes or key in self.sexes:
            return self.sexes.index(key) if self.sexes else 0
        if key not in (_MALE, _FEMALE) or (male := self._male_code()) is None:
            return -1
        self.log.warn(
            "Reference codes sex as {codes}. {male} was taken for male, {why}.",
            codes=self.sexes,
            male=self.sexes[male[0]],
            why=male[1],
        )
        return male[0] if key == _MALE else 1 - male[0]

    def _male_code(self) -> tuple[int, Message] | None:
        """Which of two codes is the men's, and how we know."""
        if len(self.sexes) != 2 or not all(map(str.isdigit, self.sexes)):
            return None
        first, second = self.grid.rates[:2, :, 40:80].mean(axis=(1, 2))
        if abs(first - second) > 0.05 * (first + second) / 2:
            return int(second > first), message("since its death rates are the higher")
        if set(self.sexes) == {"1", "2"}:
            return self.sexes.index("1"), message("as is usual")
        return None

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
                "Reference stops at age {age:g}. Beyond it, the oldest age's rates were used. To "
                "carry them on by a curve, set Old ages to Kannisto.",
                settled_by=OLD_AGES,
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
    frame = data.frame.assign(
        sex=data.frame["Sex"].map(same_code).map(matching_label) if data.has("Sex") else ""
    )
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
    frame = _with_oldest_ages(study, data, frame)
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
        study.log,
    )


def _with_oldest_ages(study: Study, data: Data, frame: pd.DataFrame) -> pd.DataFrame:
    """Top ages with a rate of 0 give way to the last with deaths, and Old ages is obeyed."""
    by = [*_RUN, "period_end"]
    frame = frame.iloc[
        np.lexsort([frame["age"], frame["period_start"], pd.factorize(frame["sex"])[0]])
    ]
    no_deaths = ~frame.duplicated(_RUN, keep="last") & (frame["rate"] == 0) & (frame["age"] >= 85)
    frame = frame.assign(m=frame["rate"], open=frame["open"] | no_deaths)
    frame = carried_on(study, data.name, with_top_joined(study, data, frame, by), by)
    return frame.assign(rate=frame["m"])


def _filled(data: Data, frame: pd.DataFrame, name: str) -> pd.Series:
    """Tables leave dots at the ages that nobody reaches. The age before lends its figure."""
    runs = [frame[key] for key in _RUN]
    given = frame[name]
    filled = given.groupby(runs).ffill()
    last = given.groupby(runs).bfill().isna() & (frame["age"] >= 85)
    at_the_top = given.isna() & filled.notna() & (last | (frame["age"] >= 95))
    data.refuse(given.isna() & ~at_the_top, name, "is blank, where a number is needed. Fill it in.")
    if at_the_top.any():
        data.log.remark(
            "{sheet}: the oldest ages have no figure, and took that of the age before.",
            sheet=data.name,
        )
    return filled


def _refuse_survival(data: Data, name: str, dying: pd.Series) -> None:
    """No population loses half of those under 70 in each band, or nearly all in each year."""
    young = dying[(data.frame["age"] < 70) | (data.frame["age"] == data.frame["age"].min())]
    if not 0.5 < young.median() <= 1 or (name == RATE.name and dying.max() > 1):
        return
    header = data.block.headers[name]
    ours = PROBABILITY.name if name == _SURVIVING.name else _SURVIVING.name
    data.log.ask(
        data.name,
        data.block.header_cell(name),
        Question(ours, (header,), header, of_column=True),
        'Read as {name}, "{header}" would have most people die each year. Is it the {ours}? If so, '
        "give it as that and not as {name}.",
        name=name,
        header=header,
        ours=ours,
    )


def _refuse_too_high(data: Data, rate: pd.Series, name: str, why: str) -> None:
    data.refuse((rate > _HIGHEST_LIKELY_RATE) & (data.frame["age"] < 90), name, why)


def _rates(data: Data, frame: pd.DataFrame, per: float) -> pd.Series:
    if data.has("Deaths"):
        nobody = frame["Population"] == 0
        why = "leaves no rate at this age. Join the band to a neighbour."
        data.refuse(nobody & (frame["age"] < 85), "Population", why)
        rate = frame["Deaths"] / frame["Population"].mask(nobody)
        _refuse_too_high(data, rate, "Deaths", "is too many for the population. Check the two.")
        if frame["Deaths"].sum() < _DEATHS_AS_GOOD_AS_EXACT:
            data.log.warn(
                "The Reference rates come from counts, but are taken as exact. Unless its "
                "population is many times the patients, the limits of the comparisons with it are "
                "too narrow."
            )
        return rate.groupby([frame[key] for key in _RUN]).ffill()
    if data.has("Rate"):
        rate = _filled(data, frame, "Rate") / per
        _refuse_survival(data, "Rate", rate)
        why = (
            "is too high for a yearly death rate. If the rates are per 1,000 or per 100,000, set "
            "Rate per."
        )
        _refuse_too_high(data, rate, "Rate", why)
        return rate
    name = PROBABILITY.name if data.has(PROBABILITY.name) else _SURVIVING.name
    given = _filled(data, frame, name)
    dying = given if name == PROBABILITY.name else 1 - given
    _refuse_survival(data, name, dying)
    rate = force_of(dying) / frame["width"].where(~frame["open"], 1)
    # A closing probability of 1 has no rate; the age before lends its own.
    rate = rate.replace(np.inf, np.nan).groupby([frame[key] for key in _RUN]).ffill()
    data.refuse(
        rate.isna() & given.notna(),
        name,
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
