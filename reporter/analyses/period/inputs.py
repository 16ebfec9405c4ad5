"""A sheet of counts, rates, probabilities or survivors → checked mortality by group and age."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import FIRST_AGE, RATE_PER
from reporter.analyses.period.declaration import INFANT_RULE, LAST_BAND, YEARS_OF_DEATHS
from reporter.domain.ages import OPEN_FROM, band_labels
from reporter.reading.cells.labels import matching_label
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

COUNTS, RATES, PROBABILITIES, SURVIVORS = "Population", "Rate", "Probability", "Survivors"
_BOTH_SEXES = ("both", "both sexes", "persons", "all", "total")


@dataclass(frozen=True)
class Mortality:
    """`frame` has group, age, width, open and band; then, by source, deaths and person_years,
    m, or q; and maybe given_a, given_e, male_share, Population and each cause's column."""

    frame: pd.DataFrame
    source: str
    sheet: str = ""
    causes: dict[str, str] = field(default_factory=dict)
    of_population: bool = False  # of a whole population, and not of patients

    @property
    def has_deaths(self) -> bool:
        return "deaths" in self.frame


def read_mortality(study: Study, data: Data) -> Mortality:
    source = next(name for name in (COUNTS, RATES, PROBABILITIES, SURVIVORS) if data.has(name))
    frame = by_band(study, data)
    if source == COUNTS:
        years = study.settings[YEARS_OF_DEATHS] if data.sheet.main else 1
        frame["person_years"] = frame["Population"] * years
        _check_counts(study, data, frame)
    elif source == RATES:
        frame["m"] = frame["Rate"] / study.settings[RATE_PER]
    else:
        frame["q"] = frame["Probability"] if source == PROBABILITIES else _from_survivors(data)
    frame = frame.assign(**_given_years(data, frame))
    if source == SURVIVORS:  # the last survivors only end a table that stops short
        frame = frame[frame["open"] | frame["group"].duplicated(keep="last")]
    return replace(mortality_of(study, data, frame, source), of_population=True)


def by_band(study: Study, data: Data) -> pd.DataFrame:
    """A sheet's rows, with what a life table needs whatever it is made from."""
    frame = data.frame.assign(open=_open_bands(study, data), row=data.frame.index)
    if data.has("Deaths"):
        frame["deaths"] = frame["Deaths"]
    return frame.assign(band=band_labels(frame), **_infant_sex(study, data))


def mortality_of(study: Study, data: Data, frame: pd.DataFrame, source: str) -> Mortality:
    causes = _checked_causes(data)
    return Mortality(_from_first_age(study, data, frame), source, data.sheet.name, causes)


def _from_survivors(data: Data) -> pd.Series:
    alive = data.frame["Survivors"]
    before = data.before(alive)
    data.refuse(
        alive > before,
        "Survivors",
        "is more than the {before} at the age before, and survivors cannot rise. Correct one of "
        "the two.",
        before=before,
    )
    data.refuse(
        before.isna() & (alive == 0),
        "Survivors",
        "starts a table with nobody. Give the number at the first age.",
    )
    return 1 - alive.groupby(data.frame["group"], sort=False).shift(-1) / alive.where(alive > 0)


def _open_bands(study: Study, data: Data) -> pd.Series:
    frame, setting = data.frame, study.settings[LAST_BAND] if data.sheet.main else None
    last = ~frame["group"].duplicated(keep="last")
    if setting == "closed":
        data.refuse(
            frame["open"],
            "Age",
            "is an open band, but Last band is closed. Remove the row, or clear the setting.",
        )
    if setting:
        return last & (setting == "open")
    if data.has(PROBABILITIES):
        ends = frame["Probability"] == 1
        if (short := frame["open"] & ~ends).any():
            data.log.warn(
                "The last probability is below 1 ({cells}), so the table stops short although its "
                "label is open. To close it, set Last band to open.",
                settled_by=LAST_BAND,
                cells=", ".join(data.cells(short, "Probability")),
            )
        return last & ends & (frame["open"] | frame["bare"])
    assumed = frame["bare"] & (frame["age"] >= OPEN_FROM)
    if not data.sheet.main and study.settings[LAST_BAND]:
        return frame["open"] | assumed | (frame["bare"] & (study.settings[LAST_BAND] == "open"))
    data.refuse(
        frame["bare"] & ~assumed & data.whole,
        "Age",
        "could be the last band of a table that stops, or hold everyone older. Write it as {age}+, "
        "or set Last band to open or closed.",
        age=frame["age"],
    )
    if assumed.any():
        data.log.warn(
            "{sheet}: the last band, from age {age:g}, was taken to hold everyone older. If it "
            "does not, set Last band to closed.",
            settled_by=LAST_BAND,
            sheet=data.name,
            age=frame["age"][assumed].iloc[0],
        )
    return frame["open"] | assumed


def _from_first_age(study: Study, data: Data, frame: pd.DataFrame) -> pd.DataFrame:
    first = study.settings[FIRST_AGE]
    if first is not None and data.whole:
        if data.sheet.main and not (frame["age"] == first).groupby(frame["group"]).any().all():
            study.settings.refuse(
                FIRST_AGE,
                "is not the start of a band in every group. Give an age at which one starts.",
            )
        frame = frame[frame["open"] | (frame["age"] + frame["width"] > first)]
    if not len(frame):
        study.log.refuse(
            data.name,
            None,
            "No band is left to make a table of. Give at least two ages, and check First age.",
        )
    return frame.reset_index(drop=True)


def _checked_causes(data: Data) -> dict[str, str]:
    causes, frame = data.named("Deaths"), data.frame
    if causes and not data.has("Deaths"):
        data.refuse_header(
            next(iter(causes.values())),
            "needs the deaths from all causes beside it. Add the column Deaths.",
        )
        return {}
    seen = set()
    for cause, column in causes.items():
        data.refuse(
            frame[column] > frame["Deaths"] + 1e-9,
            column,
            "is more than the {all} deaths from all causes. Correct one of the two.",
            all=frame["Deaths"],
        )
        if cause.casefold() in seen:
            data.refuse_header(column, "is a second column for this cause. Keep one.")
        seen.add(cause.casefold())
    over = frame[list(causes.values())].sum(axis=1) > data.get("Deaths") + 1e-6
    if len(causes) > 1 and over.any():
        data.log.warn(
            "The causes add up to more than all deaths ({cells}), so some must overlap. Each is "
            "treated by itself.",
            cells=", ".join(data.cells(over, "Deaths")),
        )
    return causes


def _check_counts(study: Study, data: Data, frame: pd.DataFrame) -> None:
    over = (frame["deaths"] > frame["person_years"]) & (frame["person_years"] > 0)
    over &= frame["age"] >= (study.settings[FIRST_AGE] or 0)
    bands_after = frame.groupby("group", sort=False).cumcount(ascending=False)
    oldest = (frame["age"] >= OPEN_FROM) | (bands_after < 2)
    data.refuse(
        over & ~oldest,
        "Deaths",
        "is more than the population of {population}. Correct one of the two; if the deaths are of "
        "several years, set Years of deaths.",
        population=frame["Population"],
    )
    if (over & oldest).any():
        study.log.warn(
            "Deaths exceed the population in the oldest bands ({cells}). That can happen, but "
            "check the counts.",
            cells=", ".join(data.cells(over & oldest, "Deaths")),
        )


def _given_years(data: Data, frame: pd.DataFrame) -> dict[str, pd.Series]:
    closed = ~frame["open"]
    years = data.get("Years lived", np.nan)
    if data.has("ax") and not data.has("Years lived") and not data.has("Fraction lived"):
        years = frame["ax"]
        if (closed & (frame["width"] != 1) & years.notna()).any() and not (years[closed] > 1).any():
            data.refuse_header(
                "ax",
                "could be years or a fraction of the band. Rename the column Years lived or "
                "Fraction lived.",
            )
    column = "Years lived" if data.has("Years lived") else "ax"
    data.refuse(
        closed & (years > frame["width"] + 1e-9),
        column,
        "is more than the band's {width} years. Give the years lived within it by those who die.",
        width=frame["width"],
    )
    alive = data.get("Survivors", np.nan)
    from_table = data.get("Table person-years", np.nan) / alive.where(alive > 0)
    open_e = years.fillna(from_table).fillna(data.get("Life expectancy", np.nan))
    lived = years.fillna(data.get("Fraction lived", np.nan) * frame["width"])
    return {"given_a": lived.where(closed), "given_e": open_e.where(frame["open"])}


def _infant_sex(study: Study, data: Data) -> dict[str, pd.Series]:
    if study.settings[INFANT_RULE] == "fixed" or not (data.frame["age"] == 0).any():
        return {}
    if not data.has("Sex"):
        if data.sheet.main:
            study.settings.refuse(
                INFANT_RULE,
                "differs by sex, and {sheet} has no Sex column. Add one, or choose fixed.",
                sheet=data.name,
            )
        return {"male_share": pd.Series(0.5, data.frame.index)}
    shares = {"male": 1.0, "female": 0.0, **dict.fromkeys(_BOTH_SEXES, 0.5)}
    share = data.frame["Sex"].map(matching_label).map(shares).astype(float)
    data.refuse(
        share.isna() & (data.frame["age"] == 0),
        "Sex",
        "is not a sex that the Infant rule knows. Write male, female or both.",
    )
    return {"male_share": share}
