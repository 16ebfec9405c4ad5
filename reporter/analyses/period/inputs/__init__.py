"""A sheet of counts, rates, probabilities or survivors → checked mortality by group and age."""

from dataclasses import dataclass, field, replace

import pandas as pd

from reporter.analyses.common.mortality import FIRST_AGE, RATE_PER
from reporter.analyses.common.oldest_ages import with_last_band_judged
from reporter.analyses.period.declaration import INFANT_RULE, YEARS_OF_DEATHS
from reporter.analyses.period.inputs import published
from reporter.analyses.period.inputs.causes import causes_of
from reporter.domain.ages import OPEN_FROM, band_labels
from reporter.methods.old_ages import THIN
from reporter.reading.cells.labels import matching_label
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

COUNTS, RATES, PROBABILITIES, SURVIVORS = "Population", "Rate", "Probability", "Survivors"
_BOTH_SEXES = ("both", "both sexes", "persons", "all", "total")


@dataclass(frozen=True)
class Mortality:
    """`frame` has group, age, width, open and band; then, by source, deaths and person_years,
    m, or q; and maybe male_share, Population, each cause's column, and what `published` gives."""

    frame: pd.DataFrame
    source: str
    sheet: str = ""
    causes: dict[str, str] = field(default_factory=dict)  # their columns of the frame
    gathered: dict[str, list[str]] = field(default_factory=dict)  # and those of the sheet
    of_population: bool = False  # of a whole population, and not of patients
    observed: "Mortality | None" = None  # as it was, if the oldest ages are fitted

    @property
    def has_deaths(self) -> bool:
        return "deaths" in self.frame


def read_mortality(study: Study, data: Data) -> Mortality:
    """A table's own q and l outrank its rates, from which they cannot be had again."""
    source = next(name for name in (COUNTS, PROBABILITIES, SURVIVORS, RATES) if data.has(name))
    frame, known_open = data.frame.copy(), pd.Series(False, data.frame.index)
    if source == COUNTS:
        years = study.settings[YEARS_OF_DEATHS] if data.sheet.main else 1
        frame["person_years"] = frame["Population"] * years
        _check_counts(study, data, frame)
    elif source == RATES:
        frame["m"] = frame["Rate"] / study.settings[RATE_PER]
        _doubt_probabilities(data, frame)
    else:
        frame["q"] = published.from_survivors(data) if data.has(SURVIVORS) else frame[PROBABILITIES]
        known_open = published.tells_its_end(data)
    mortality = mortality_of(study, data, frame, source, known_open)
    frame = mortality.frame.assign(**published.given_columns(study, data, mortality.frame))
    if source == SURVIVORS:  # the last survivors only end a table that stops short
        frame = frame[frame["open"] | frame["group"].duplicated(keep="last")]
    return from_first_age(study, data, replace(mortality, frame=frame, of_population=True))


def mortality_of(
    study: Study, data: Data, frame: pd.DataFrame, source: str, known_open: pd.Series
) -> Mortality:
    """A sheet's rows at every age, with what a life table needs whatever it is made from."""
    gathered = causes_of(study, data)
    causes = {cause: f"deaths of {cause}" for cause in gathered}
    added = {causes[cause]: frame[names].sum(axis=1) for cause, names in gathered.items()}
    added |= {"row": frame.index.to_series(), **_infant_sex(study, data)}
    if data.has("Deaths"):
        added["deaths"] = frame["Deaths"]
    rest = frame.drop(columns=list(data.named("Deaths").values())).copy()
    frame = pd.concat([rest, pd.DataFrame(added)], axis=1)
    frame = with_last_band_judged(study, data, frame, ["group"], known_open.to_numpy())
    return Mortality(
        frame.assign(band=band_labels(frame)), source, data.sheet.name, causes, gathered
    )


def from_first_age(study: Study, data: Data, mortality: Mortality) -> Mortality:
    frame, first = mortality.frame, study.settings[FIRST_AGE]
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
    return replace(mortality, frame=frame.reset_index(drop=True))


def _check_counts(study: Study, data: Data, frame: pd.DataFrame) -> None:
    over = (frame["Deaths"] > frame["person_years"]) & (frame["person_years"] > 0)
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
    people = frame["Population"]
    over &= people >= THIN * people.groupby(frame["group"]).transform("sum")
    if (over & oldest).any():
        study.log.warn(
            "Deaths exceed the population in the oldest bands ({cells}). That can happen, but "
            "check the counts.",
            cells=", ".join(data.cells(over & oldest, "Deaths")),
        )


def _doubt_probabilities(data: Data, frame: pd.DataFrame) -> None:
    if (frame["m"].groupby(frame["group"]).last() == 1).all() and frame["m"].max() == 1:
        data.log.doubt(
            "{sheet}: the last rate is exactly 1, as a probability of dying would be. If these are "
            "probabilities, head the column qx, or set Table of.",
            sheet=data.name,
        )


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
