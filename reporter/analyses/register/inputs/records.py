"""A batch of patients' rows → their stays under observation, and why any row is left out."""

from dataclasses import dataclass, field

import numpy as np

from reporter.analyses.common.population_rates import PopulationRates
from reporter.analyses.register.declaration import (
    ADJUST_FOR,
    AGE_UNIT,
    DESCRIBE,
    HORIZON,
    STUDY_END,
    STUDY_START,
    WHOLE_YEARS,
)
from reporter.analyses.register.inputs.follow_up import (
    MONTHS_IN,
    UNKNOWN_DAYS,
    FollowUp,
    by_days,
    months_between,
    stated_unit,
)
from reporter.analyses.register.inputs.outcomes import Outcomes, outcomes_of
from reporter.analyses.register.inputs.recognition import BIRTH, DEATH, LAST_SEEN, START
from reporter.domain.notices import Message, message, which
from reporter.domain.questions import OPEN, Found, Question
from reporter.methods.arrays import Floats, Indices, Mask
from reporter.methods.durations import calendar_time
from reporter.reading.cells.bands import OLDEST_AGE
from reporter.reading.cells.labels import same_code
from reporter.reading.cells.raw import as_text
from reporter.reading.patients.lists import Batch, PatientList
from reporter.reading.patients.values import is_missing
from reporter.reading.settings.recoding import LABELS
from reporter.reading.study import Study
from reporter.reading.tables.block import Fault

_USUAL_SEXES = {"1": "male", "2": "female"}  # ISO/IEC 5218, in which 9 is not known
_NO_SEX = ("u", "9")
_MOST_SLIPS = 5


@dataclass
class Stays:
    """Times are months since each patient's start, cut to the study window."""

    entry: Floats
    exit: Floats
    outcome: Indices
    age: Floats | None = None  # in years, at the start; NaN where it is missing
    year: Floats | None = None  # likewise
    sex: Indices | None = None  # as Reference has it; -1 where it is missing
    exit_year: Floats | None = None  # calendar years, where there are dates
    stays_on: Mask | None = None  # still there when the study ends
    # Where there are dates: entry and exit for the order of events, with equal days tied.
    entry_by_days: Floats | None = None
    exit_by_days: Floats | None = None
    traits: dict[str, Floats | Indices] = field(default_factory=dict)
    left_out: dict[str, Mask] = field(default_factory=dict)  # sound rows outside the study


def _columns(patients: PatientList | None, names: tuple[str, ...]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(patients.head.find, names)))) if patients else []


def adjusted_for(study: Study) -> list[str]:
    return _columns(study.patients, study.settings[ADJUST_FOR])


def described(study: Study) -> list[str]:
    if (patients := study.patients) is None or study.settings[DESCRIBE]:
        return _columns(patients, study.settings[DESCRIBE])
    there = [name for name in ("Age", "Sex") if name in patients.fields or name in patients.made]
    usual = [name for name in there if name not in patients.group_by]
    return list(dict.fromkeys([*usual, *adjusted_for(study)]))


def check_columns(study: Study, patients: PatientList, rates: PopulationRates | None) -> None:
    """That the settings and Reference have the columns they need. Those of no use are set aside."""
    settings, has = study.settings, patients.fields.__contains__
    start, end = settings[STUDY_START], settings[STUDY_END]
    if start and end and end < start:
        settings.refuse(STUDY_END, "is before Study start. Correct one of the two.")
    for setting in (STUDY_START, STUDY_END):
        if settings[setting] and not has(START):
            why = "needs each patient's Start date. Add that column, or clear the setting."
            settings.refuse(setting, why)
    if has("Time"):
        patients.set_aside(LAST_SEEN)
        if has("Outcome") and any(patients.head.columns["Outcome"].coded.distinct):
            patients.set_aside(DEATH)
    if has("Entry time") or not has(START):
        patients.set_aside("Entry date")
    entry = patients.guess("Entry time") if has("Time") and not has("Entry date") else None
    if entry and entry.suggestion:
        study.log.doubt(
            'The column "{header}" was not used. If it says when each patient came under '
            'observation, survival is too high: add --column "Entry time={header}", or say so on '
            "the Columns sheet. If not, give Entry time as (none).",
            header=entry.suggestion,
        )

    def need(names: tuple[str, ...], wording: str) -> None:
        if question := next(filter(None, map(patients.guess, names)), None):
            study.log.ask(patients.name, None, question, wording)
        else:
            study.log.refuse(patients.name, None, wording)

    if has(BIRTH) and not has(START) and not has("Age"):
        if rates:
            need((START, "Age"), "Birth date gives no age without Start date. Give that, or Age.")
        patients.set_aside(BIRTH)
    elif rates and not has("Age") and not has(BIRTH):
        names = (BIRTH, "Age") if has(START) else ("Age",)
        need(names, "Reference needs the patients' ages. Give Birth date or Age.")
    if rates and rates.varies_by_year and not has(START) and not has("Year"):
        wording = (
            "Reference is by calendar year. Give Start date or Year, or keep one year in Reference."
        )
        need((START, "Year"), wording)
    patients.add_traits(ADJUST_FOR, settings[ADJUST_FOR])
    patients.add_traits(
        DESCRIBE,
        settings[DESCRIBE] or [n for n in described(study) if n not in adjusted_for(study)],
    )


class Records:
    """Turns one list's batches into stays."""

    def __init__(
        self, study: Study, patients: PatientList, outcomes: Outcomes, rates: PopulationRates | None
    ) -> None:
        self._study, self._patients, self._outcomes, self._rates = study, patients, outcomes, rates
        self.follow_up = FollowUp(study, patients)
        self._age_unit = stated_unit(study, patients, "Age", AGE_UNIT)
        self._sex_codes = self._usual_sex_codes(rates) if rates and "Sex" in patients.fields else {}

    def stays(self, batch: Batch) -> Stays:
        """Adds the rows' faults and groups to the batch. A faulty row's figures mean nothing."""
        settings = self._study.settings
        outcome = outcomes_of(batch, self._outcomes, self._patients)
        self.follow_up.clear_placeholders(batch)
        age = self._ages(batch)
        exits, end = self.follow_up.exits(batch, outcome, age)
        entry = self.follow_up.entries(batch, exits)
        stays = Stays(entry, exits, np.maximum(outcome, 0), age, self._years(batch))
        if START in batch.numbers:
            self._cut_to_window(stays, batch.numbers[START], end)
        if end is not None:
            self._add_by_days(stays, batch, end)
        if settings.is_given(HORIZON):
            stays.left_out["entered after the horizon"] = stays.entry >= 12 * settings[HORIZON]
        if self._rates and "Sex" in batch.labels:
            stays.sex = self._sexes(batch, self._rates)
        stays.traits = self._patients.classify(batch)
        return stays

    def _cut_to_window(self, stays: Stays, start: Floats, end: Floats | None) -> None:
        opens, closes = self.follow_up.opens, self.follow_up.closes
        stays.stays_on = np.zeros(len(start), bool)
        if closes is not None:
            limit = months_between(start, np.full(len(start), closes))
            stays.left_out["began after the study ended"] = (start > closes) | (stays.entry > limit)
            stays.outcome[stays.exit > limit] = 0
            last_day = self._study.settings[STUDY_END]
            if last_day and (last_day.month, last_day.day) == (12, 31):
                stays.stays_on = (stays.exit >= limit) & (stays.outcome == 0)
            stays.exit = np.minimum(stays.exit, limit)
        if opens is not None:
            stays.entry = np.maximum(stays.entry, months_between(start, np.full(len(start), opens)))
            stays.left_out["ended before the study began"] = stays.exit < stays.entry
        if end is not None:
            last = np.fmin(end, np.nan if closes is None else closes)
            stays.exit_year = np.floor(calendar_time(np.nan_to_num(last)))
        elif stays.year is not None:
            stays.exit_year = np.floor(stays.year + stays.exit / 12)

    def _add_by_days(self, stays: Stays, batch: Batch, end: Floats) -> None:
        start, opens, closes = batch.numbers[START], self.follow_up.opens, self.follow_up.closes
        stays.exit_by_days = by_days(
            stays.exit, np.fmin(end, np.nan if closes is None else closes) - start
        )
        stays.entry_by_days = stays.entry
        if stays.entry.any() and "Entry time" not in batch.numbers:
            entered = np.fmax(
                batch.numbers.get("Entry date", start), np.nan if opens is None else opens
            )
            stays.entry_by_days = by_days(stays.entry, entered - start)

    def _exact(self, values: Floats) -> Floats:
        middle = self._study.settings[WHOLE_YEARS] == "middle"
        return np.where((values == np.floor(values)) & middle, values + 0.5, values)

    def _years(self, batch: Batch) -> Floats | None:
        if (start := batch.numbers.get(START)) is not None:
            return np.where(np.isnan(start), np.nan, calendar_time(np.nan_to_num(start)))
        if (year := batch.numbers.get("Year")) is None:
            return None
        odd = (year < 1700) | (year > 2200)
        if self._rates and self._rates.varies_by_year:
            why = "is not a calendar year. Write all four digits."
            fault = Fault(odd, "Year", why, "Year blank or unreadable")
            batch.faults.append(fault.told_once_if_common())
        elif (odd & batch.kept).any():
            self._study.log.remark("A Year that has not four digits was read as missing.")
        return self._exact(np.where(odd, np.nan, year))

    def _ages(self, batch: Batch) -> Floats | None:
        numbers, age = batch.numbers, None
        too_old = message(
            "makes the patient over {most} years old. Correct it, or clear it.", most=OLDEST_AGE
        )
        if "Age" in numbers:
            unit = self._age_unit or "years"
            numbers["Age"] = numbers["Age"] * (MONTHS_IN[unit] / 12)
            age = self._exact(numbers["Age"]) if unit == "years" else numbers["Age"]
        if BIRTH not in numbers or START not in numbers:
            if age is not None:
                batch.faults.append(self._too_old(age > OLDEST_AGE, age, too_old))
            return age
        born, start = numbers[BIRTH], numbers[START]
        if ((unknown := np.isin(born, UNKNOWN_DAYS)) & batch.kept).any():
            wording = "A Birth date such as 1900-01-01 is a placeholder, and was read as missing."
            self._study.log.warn(wording)
            born[unknown] = np.nan
        exact = np.where(np.isnan(born + start), np.nan, months_between(born, start) / 12)
        why = "is after the Start date. Correct one of the two."
        batch.faults.append(Fault(born > start, BIRTH, why, "born after the start"))
        batch.faults.append(Fault(exact > OLDEST_AGE, BIRTH, too_old, "impossibly old"))
        if age is None:
            numbers["Age"] = exact
            return exact
        batch.faults.append(self._too_old(np.isnan(exact) & (age > OLDEST_AGE), age, too_old))
        return np.where(np.isnan(exact), age, exact)

    def _too_old(self, rows: Mask, age: Floats, why: Message) -> Fault:
        """A slip or a placeholder is one value or two. Many point to another unit."""
        if self._age_unit or len(np.unique(age[rows])) < _MOST_SLIPS:
            return Fault(rows, "Age", why, "impossibly old")
        oldest = float(np.nanmax(age))
        asked = which(
            AGE_UNIT,
            "days" if oldest > 12 * OLDEST_AGE else "months",
            [Found(f"{self._patients.head.headers['Age']} up to {oldest:g}")],
        )
        lead, told = "What is the unit of Age?", "would be too many years."
        return Fault(rows, "Age", told, "impossibly old", True, lambda _: asked, 0, lead)

    def _usual_sex_codes(self, rates: PopulationRates) -> dict[str, str]:
        """Only where both 1 and 2 occur: beside 0, or alone, 1 is as often female."""
        first = [as_text(cell) for cell in self._patients.head.columns["Sex"].coded.distinct]
        if not rates.sexes or not any(same_code(text) in _USUAL_SEXES for text in first):
            return {}
        if set(_USUAL_SEXES.values()) - set(rates.sexes):
            return {}
        codes = {same_code(text) for text in self._patients.survey("Sex") if not is_missing(text)}
        if codes - set(_NO_SEX) != set(_USUAL_SEXES):
            return {}
        self._study.log.warn(
            "To match Reference, Sex 1 was taken for male and 2 for female, as is usual. If that "
            "is not so, set Labels.",
            settled_by=LABELS,
        )
        return _USUAL_SEXES

    def _sexes(self, batch: Batch, rates: PopulationRates) -> Indices:
        coded = batch.labels["Sex"]
        found = [rates.sex_index(self._sex_codes.get(same_code(t), t)) for t in coded.distinct]
        sex: Indices = coded.spread(found, np.intp)
        stated = coded.where(lambda t: t and not is_missing(t) and same_code(t) not in _NO_SEX)
        is_code = coded.where(lambda text: same_code(text).isdigit())
        wrong, reason = (sex < 0) & stated, "sex not in Reference"
        lead = "Which code for Sex is male, and which female?"
        why = "is not a sex that Reference has."
        batch.faults.append(
            Fault(wrong & is_code, "Sex", why, reason, True, self._which_sex, 0.05, lead)
        )
        why = "is not a sex that Reference has. Spell it as it is there, or add its rates."
        batch.faults.append(Fault(wrong & ~is_code, "Sex", why, reason))
        return sex

    def _which_sex(self, _: list[Found]) -> Question:
        seen = sorted(self._patients.survey("Sex").items())
        given = as_text(self._study.settings.as_given().get(LABELS.name))
        line = "Sex: " + ", ".join(f"{code} = {OPEN}" for code, _ in seen if code[:1].isdigit())
        return which(LABELS, f"{given}; {line}" if given else line, (Found(*pair) for pair in seen))
