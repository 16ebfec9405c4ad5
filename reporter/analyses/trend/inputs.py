"""The Survivors sheet → counts by group and year, and the general population's survival."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
import pandas as pd

from reporter.analyses.common.cohorts import Cohorts, read_cohorts
from reporter.analyses.common.population_rates import PopulationRates, read_population_rates
from reporter.methods.arrays import Floats, divide, log
from reporter.reading.cells.bands import fit_together, parse_age, parse_period
from reporter.reading.cells.raw import UnreadableError
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

T = TypeVar("T")


@dataclass(frozen=True)
class Groups:
    intervals: pd.DataFrame  # group, start, end, entering, withdrawn, deaths, [person_time]
    classes: pd.DataFrame  # indexed by group; one column for each factor
    cohorts: Cohorts | None = None
    treated: pd.DataFrame = field(default_factory=pd.DataFrame)  # indexed by group
    reference_force: Callable[[float], pd.Series] | None = None  # by group, over so many years


def read_groups(study: Study) -> Groups:
    data = study.main
    cohorts = read_cohorts(study)
    frame = data.frame
    for column in data.named("Treated").values():
        data.refuse(
            frame[column] > frame["Patients"],
            column,
            "is more than the {patients} patients. Correct one of the two.",
            patients=frame["Patients"],
        )
    labels = [data.labels[name] for name in data.labels] + [
        frame[name] for name in ("Period", "Age", "Sex") if data.has(name)
    ]
    if data.whole and (repeats := pd.concat([frame["group"], *labels], axis=1).duplicated()).any():
        data.log.warn(
            "Rows with the same labels were added together: {cells}.",
            cells=", ".join(data.cells(repeats, "Patients")),
        )
    classes = data.labels[list(data.group_by)].groupby(frame["group"], sort=False).first()
    treated = frame.groupby("group", sort=False)[list(data.named("Treated").values())].sum()
    treated.columns = list(data.named("Treated"))
    rates = read_population_rates(study)
    return Groups(
        cohorts.intervals(),
        classes,
        cohorts,
        treated,
        _reference_force(data, rates) if rates else None,
    )


def _parsed(data: Data, name: str, parser: Callable[[object], T], rows: pd.Series) -> dict[str, T]:
    found = {}
    for label in data.frame[name][rows].unique():
        try:
            found[label] = parser(label)
        except UnreadableError as error:
            blamed = rows & (data.frame[name] == label)
            data.refuse(blamed, name, "{fault} Reference needs it.", fault=str(error))
    return found


def _starting_ages(data: Data) -> pd.Series:
    """The mean age, or else the middle of the band."""
    ages = data.get("Mean age", np.nan)
    if ages.notna().all():
        return ages
    if not data.has("Age"):
        data.log.refuse(
            data.name,
            None,
            "Reference needs the patients' ages. Add the column Age, or fill in Mean age in every "
            "row.",
        )
        return ages
    labels = _parsed(data, "Age", parse_age, ages.isna())
    ordered = sorted(set(labels.values()), key=lambda label: label.low)
    spans, faults = fit_together(ordered)
    middles = {}
    for label, span in zip(ordered, spans):
        end = span.start + span.width
        if faults and label.high is not None:
            end = label.high if label.exact else label.high + 1
        middles[label] = (label.low + end) / 2
    if unbounded := [
        text
        for text, label in labels.items()
        if label.open or (label.high is None and label is ordered[-1])
    ]:
        data.log.warn(
            "The ages {band} have no middle, and were taken as {age:g}. Fill in Mean age for a "
            "better comparison with Reference.",
            band=unbounded[0],
            age=middles[labels[unbounded[0]]],
        )
    of_band = {text: middles[label] for text, label in labels.items()}
    return ages.fillna(data.frame["Age"].map(of_band).astype(float))


def _starting_years(data: Data, rates: PopulationRates) -> Floats:
    """The middle of the period."""
    frame = data.frame
    if data.has("Period") and rates.years:
        periods = _parsed(data, "Period", parse_period, pd.Series(True, frame.index))
        middles = {label: np.mean(span) for label, span in periods.items()}
        return np.asarray(frame["Period"].map(middles), float)
    if rates.varies_by_year:
        data.log.refuse(
            data.name,
            None,
            "Reference is by calendar year, so the patients need a Period. Add that column, or "
            "keep one year in Reference.",
        )
    return np.full(len(frame), rates.years[0] if rates.years else 0)


def _sexes(data: Data, rates: PopulationRates) -> pd.Series:
    if not data.has("Sex"):
        return pd.Series(rates.either_sex(data.log), data.frame.index)
    sex = data.frame["Sex"].map(rates.sex_index)
    why = "is not a sex that Reference has. Spell it as it is there, or add its rates."
    data.refuse(sex < 0, "Sex", why)
    return sex


def _reference_force(data: Data, rates: PopulationRates) -> Callable[[float], pd.Series]:
    age = _starting_ages(data).to_numpy(float)
    year, sex = _starting_years(data, rates), _sexes(data, rates)

    def force(horizon: float) -> pd.Series:
        last_year = year.max() + horizon if data.has("Period") else year.max()
        rates.warn_of_edges(data.log, (age.min(), age.max() + horizon), (year.min(), last_year))
        share = np.exp(-rates.grid.cumulative(sex.to_numpy(np.intp), age, year, horizon))
        rows = data.frame.assign(alive=data.frame["Patients"] * share)
        sums = rows.groupby("group", sort=False)[["alive", "Patients"]].sum()
        return pd.Series(-log(divide(sums["alive"], sums["Patients"])) / horizon, sums.index)

    return force
