"""A batch of patients' rows → their stays under observation, and why any row is left out."""

import datetime
from dataclasses import dataclass, field

import numpy as np

from reporter.analyses.common.exits import CURE, DEATH
from reporter.analyses.common.population_rates import PopulationRates
from reporter.analyses.decrement import RESERVED_NAMES
from reporter.analyses.register.declaration import (
    CENSORED,
    HORIZON,
    STUDY_END,
    STUDY_START,
    TIME_UNIT,
    WHOLE_YEARS,
)
from reporter.methods.arrays import Floats, Indices, Mask
from reporter.methods.durations import calendar_time, years_between
from reporter.methods.product_limit import MOST_OUTCOMES
from reporter.reading.cells.bands import OLDEST_AGE
from reporter.reading.cells.labels import same_label
from reporter.reading.cells.names import nearest, normal
from reporter.reading.patients.lists import Batch, PatientList
from reporter.reading.study import Study
from reporter.reading.tables.block import Fault

DIED = 1  # its place among the outcomes; 0 is censoring
_MEANINGS = {
    normal(word): meaning
    for meaning, words in {
        DEATH: "death died dead 死亡",
        CURE: "cure cured 治愈",
        CENSORED: "censored censor alive withdrawn 删失",
    }.items()
    for word in words.split()
}
_MONTHS_IN = {"years": 12, "months": 1, "days": 12 / 365.25}


@dataclass(frozen=True)
class Outcomes:
    names: list[str]
    of_code: dict[str, int]


def read_outcomes(study: Study) -> Outcomes:
    names = [CENSORED, DEATH, CURE]
    codes = {}
    if data := study.sheets.get("Outcomes"):
        for row, code, text in zip(data.frame.index, data.frame["Code"], data.frame["Meaning"]):
            meaning = _MEANINGS.get(normal(text)) or next(
                (name for name in names if normal(name) == normal(text)), text
            )
            here = data.frame["Code"].index.to_series() == row
            if meaning not in names:
                if close := nearest(meaning, names[:3], cutoff=0.78):
                    data.refuse(
                        here,
                        "Meaning",
                        'would be an exit of its own. If you mean "{close}", write that.',
                        close=close,
                    )
                if normal(meaning) in map(normal, RESERVED_NAMES) or len(names) >= MOST_OUTCOMES:
                    data.refuse(
                        here,
                        "Meaning",
                        "cannot be the name of one more exit. Choose another, or use fewer.",
                    )
                names.append(meaning)
            codes[same_label(code)] = names.index(meaning)
    return Outcomes(names, {same_label(name): at for at, name in enumerate(names)} | codes)


def check_settings(study: Study, patients: PatientList, rates: PopulationRates | None) -> None:
    settings, has = study.settings, patients.fields.__contains__
    start, end = settings[STUDY_START], settings[STUDY_END]
    if start and end and end < start:
        settings.refuse(STUDY_END, "is before Study start. Correct one of the two.")
    for setting in (STUDY_START, STUDY_END):
        if settings[setting] and not has("Start date"):
            settings.refuse(
                setting, "needs each patient's Start date. Add that column, or clear the setting."
            )
    needs = []
    if has("Birth date") and not has("Start date") and not has("Age"):
        needs.append("Birth date gives no age without Start date. Add that column, or give Age.")
    if rates and not has("Age") and not has("Birth date"):
        needs.append("Reference needs the patients' ages. Add Birth date or Age.")
    if rates and rates.varies_by_year and not has("Start date") and not has("Year"):
        needs.append(
            "Reference is by calendar year. Add Start date or Year, or keep one year in Reference."
        )
    for message in needs:
        study.log.refuse(patients.name, None, message)


@dataclass
class Stays:
    """Times are months since each patient's start, cut to the study window and the horizon."""

    entry: Floats
    exit: Floats
    outcome: Indices
    age: Floats | None = None  # in years, at the start
    year: Floats | None = None
    sex: Indices | None = None
    exit_year: Floats | None = None  # calendar years, where there are dates
    stays_on: Mask | None = None  # still there when the study ends
    left_out: dict[str, Mask] = field(default_factory=dict)  # sound rows outside the study


def _day(date: datetime.date | None) -> float | None:
    return None if date is None else float((date - datetime.date(1970, 1, 1)).days)


def stays_of(
    batch: Batch, study: Study, outcomes: Outcomes, rates: PopulationRates | None
) -> Stays:
    """Adds the rows' faults to the batch. A faulty row's figures mean nothing."""
    settings, numbers = study.settings, batch.numbers

    def blame(rows: Mask, column: str, why: str, reason: str) -> None:
        batch.faults.append(Fault(rows, column, why, reason))

    coded = batch.labels["Outcome"]
    outcome = coded.spread(
        [outcomes.of_code.get(same_label(text), -1) for text in coded.distinct], np.intp
    )
    blank = coded.where(lambda text: not text)
    blame(
        blank,
        "Outcome",
        "is blank, where an outcome is needed. Write censored for a patient who has none yet.",
        "Outcome blank or unreadable",
    )
    blame(
        (outcome < 0) & ~blank,
        "Outcome",
        "is not a known outcome. List it on a sheet named Outcomes, under Code, with its Meaning "
        "beside it: death, cure or censored.",
        "unknown outcome",
    )
    start = np.nan_to_num(numbers["Start date"]) if "Start date" in numbers else None
    opens, closes = _day(settings[STUDY_START]), _day(settings[STUDY_END])
    stays = Stays(np.zeros(len(outcome)), np.zeros(len(outcome)), np.maximum(outcome, 0))
    if start is not None and "End date" in numbers:
        end = numbers["End date"]
        ongoing = np.isnan(end)
        blame(
            ongoing & (outcome > 0),
            "End date",
            "is blank, yet the patient has an outcome. Give its date.",
            "End date blank or unreadable",
        )
        if closes is None:
            blame(
                ongoing,
                "End date",
                "is blank. Give the last day on which the patient was seen, or set Study end.",
                "End date blank or unreadable",
            )
        blame(
            end < numbers["Start date"],
            "End date",
            "is before the Start date. Correct one of the two.",
            "ends before it starts",
        )
        stays.exit = np.where(
            ongoing, np.inf, np.round(12 * years_between(start, np.fmax(end, start)), 9)
        )
    else:
        stays.exit = np.round(np.nan_to_num(numbers["Time"]) * _MONTHS_IN[settings[TIME_UNIT]], 9)
        blame(
            stays.exit > 12 * OLDEST_AGE,
            "Time",
            f"is over {OLDEST_AGE} years. Correct it, or set Time unit.",
            "Time too long",
        )
    if start is not None:
        _cut_to_window(stays, start, opens, closes, settings[STUDY_END])
    horizon = round(settings[HORIZON] * 12)
    stays.left_out["entered after the horizon"] = stays.entry >= horizon
    beyond = stays.exit > horizon
    stays.outcome[beyond] = 0
    stays.exit = np.minimum(stays.exit, horizon)
    _add_age_and_year(stays, batch, start, middle=settings[WHOLE_YEARS] == "middle")
    if start is not None and stays.year is not None and stays.stays_on is not None:
        stays.stays_on &= ~beyond
        ended = np.floor(stays.year + stays.exit / 12)
        if "End date" in numbers:
            ended = np.where(
                beyond,
                ended,
                np.floor(
                    calendar_time(
                        np.nan_to_num(
                            np.fmin(numbers["End date"], np.nan if closes is None else closes)
                        )
                    )
                ),
            )
        stays.exit_year = ended
    if rates and "Sex" in batch.labels:
        stays.sex = batch.labels["Sex"].spread(
            [rates.sex_index(text) for text in batch.labels["Sex"].distinct], np.intp
        )
        blame(
            stays.sex < 0,
            "Sex",
            "is not a sex that Reference has. Spell it as it is there, or add its rates.",
            "sex not in Reference",
        )
    return stays


def _cut_to_window(
    stays: Stays,
    start: Floats,
    opens: float | None,
    closes: float | None,
    last_day: datetime.date | None,
) -> None:
    stays.stays_on = np.zeros(len(start), bool)
    if closes is not None and last_day is not None:
        stays.left_out["began after the study ended"] = start > closes
        limit = np.round(12 * years_between(start, np.maximum(start, closes)), 9)
        stays.outcome[stays.exit > limit] = 0
        stays.stays_on = (
            (stays.exit >= limit)
            & (stays.outcome == 0)
            & ((last_day.month, last_day.day) == (12, 31))
        )
        stays.exit = np.minimum(stays.exit, limit)
    if opens is not None:
        stays.entry = np.round(12 * years_between(start, np.maximum(start, opens)), 9)
        stays.left_out["ended before the study began"] = stays.exit < stays.entry


def _add_age_and_year(stays: Stays, batch: Batch, start: Floats | None, middle: bool) -> None:
    numbers = batch.numbers

    def exact(values: Floats) -> Floats:
        return np.nan_to_num(np.where((values % 1 == 0) & middle, values + 0.5, values))

    if start is not None:
        stays.year = calendar_time(start)
    elif "Year" in numbers:
        stays.year = exact(numbers["Year"])
        batch.faults.append(
            Fault(
                (stays.year < 1700) | (stays.year > 2200),
                "Year",
                "is not a calendar year. Write all four digits.",
                "Year blank or unreadable",
            )
        )
    if start is not None and "Birth date" in numbers:
        column, born = "Birth date", numbers["Birth date"]
        batch.faults.append(
            Fault(
                born > numbers["Start date"],
                column,
                "is after the Start date. Correct one of the two.",
                "born after the start",
            )
        )
        stays.age = np.where(
            np.isnan(numbers["Start date"]), 0, years_between(np.fmin(born, start), start)
        )
    elif "Age" in numbers:
        column, stays.age = "Age", exact(numbers["Age"])
    else:
        return
    batch.faults.append(
        Fault(
            stays.age > OLDEST_AGE,
            column,
            f"makes the patient over {OLDEST_AGE} years old. Correct it.",
            "impossibly old",
        )
    )
