"""When each patient's follow-up began and ended, from dates or from times, in months."""

import datetime
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reporter.analyses.register.declaration import STUDY_END, STUDY_START, TIME_UNIT
from reporter.analyses.register.inputs.outcomes import BLANK, DIED
from reporter.analyses.register.inputs.recognition import DEATH, END, LAST_SEEN, START, TIME_SEEN
from reporter.domain.notices import Message, message, which
from reporter.domain.questions import Found, Question
from reporter.domain.schema import AnySetting
from reporter.methods.arrays import Floats, Indices, Mask
from reporter.methods.durations import calendar_time, years_between
from reporter.reading.cells.bands import OLDEST_AGE
from reporter.reading.cells.numbers import parse_number
from reporter.reading.cells.raw import UnreadableError
from reporter.reading.patients.dates import day_of
from reporter.reading.patients.lists import Batch, PatientList
from reporter.reading.patients.values import is_missing
from reporter.reading.settings.common import KEEP_ROWS
from reporter.reading.study import Study
from reporter.reading.tables.block import Fault

MONTHS_IN = {"years": 12, "months": 1, "weeks": 7 * 12 / 365.25, "days": 12 / 365.25}
# What databases write for a day that is not known, and from when for one that has not come.
UNKNOWN_DAYS = [
    day_of(datetime.date(*day))
    for day in ((1800, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 1, 1))
]
_NEVER = day_of(datetime.date(2090, 1, 1))
_NINES = (99, 999, 999.9, 9999, 99999)
_MOST_MONTHS = 720


def months_between(start: Floats, end: Floats) -> Floats:
    """By anniversaries, and 0 where either is NaN or the end comes first. Decimal years, which
    fall within a day, are simply subtracted."""
    known = ~np.isnan(start + end)
    start = np.where(known, start, 0)
    end = np.maximum(np.where(known, end, 0), start)
    years = years_between(start, end)
    if (decimal := (start != np.floor(start)) | (end != np.floor(end))).any():
        years = np.where(decimal, calendar_time(end) - calendar_time(start), years)
    return np.round(12 * years, 9)


def by_days(months: Floats, days: Floats) -> Floats:
    """The same stays with a year of 365.25 days, so that those of equally many days are tied, as
    in R and Stata. None crosses an anniversary."""
    anniversary = np.floor(months / 12) * 12
    even = np.clip(days * MONTHS_IN["days"], anniversary + 1e-3, anniversary + 12 - 1e-3)
    return np.where((months > anniversary) & (days == np.floor(days)), np.round(even, 9), months)


def stated_unit(study: Study, patients: PatientList, name: str, setting: AnySetting) -> str | None:
    """By the column's header, or by the setting."""
    in_header = patients.unit(name) if name in patients.fields else None
    given: str | None = study.settings[setting] if study.settings.is_given(setting) else None
    if in_header and given and in_header != given:
        why = 'contradicts the column "{header}", which is in {unit}. Correct one of the two.'
        study.settings.refuse(setting, why, header=patients.head.headers[name], unit=in_header)
    return in_header or given


@dataclass
class FollowUp:
    """Reads one list's batches, and remembers what can only be judged at the end."""

    study: Study
    patients: PatientList
    longest_times: list[float] = field(default_factory=list)  # the two longest that differ
    nines: Counter[float] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        settings = self.study.settings
        self.timed = "Time" in self.patients.fields
        stated = stated_unit(self.study, self.patients, "Time", TIME_UNIT)
        self.unit: str = stated or settings[TIME_UNIT]
        self.unit_is_stated = bool(stated)
        first, last = settings[STUDY_START], settings[STUDY_END]
        self.opens, self.closes = (day_of(day) if day else None for day in (first, last))

    def exits(
        self, batch: Batch, outcome: Indices, age: Floats | None
    ) -> tuple[Floats, Floats | None]:
        """The months to each exit, infinite for one followed to Study end, and its day if there
        are dates. Blank outcomes are filled in from Death date."""
        numbers = batch.numbers
        if DEATH in numbers:
            dead = ~np.isnan(numbers[DEATH])
            if (dead & (outcome == 0) & batch.kept).any():
                wording = "Some patients have a Death date, yet are censored. Check their outcomes."
                self.study.log.doubt(wording)
            outcome[outcome == BLANK] = np.where(dead, DIED, 0)[outcome == BLANK]
        why = "is blank, where an outcome is needed. Write censored for a patient who has none yet."
        _blame(batch, outcome == BLANK, "Outcome", why)
        if START in numbers and (not self.timed or self.opens or self.closes):
            _blame(
                batch,
                np.isnan(numbers[START]),
                START,
                "is blank, where a date is needed. Fill it in.",
            )
        if self.timed:
            self._fill_times(batch, outcome)
            return self._from_times(batch, age), None
        end = self._ends(batch, outcome)
        return np.where(np.isnan(end), np.inf, months_between(numbers[START], end)), end

    def entries(self, batch: Batch, exits: Floats) -> Floats:
        """The months to each patient's own late entry; 0 where there is none."""
        numbers = batch.numbers
        if "Entry time" in numbers:
            column, unit = "Entry time", self.patients.unit("Entry time") or self.unit
            entry = np.round(np.nan_to_num(numbers[column]) * MONTHS_IN[unit], 9)
        elif "Entry date" in numbers:
            column, entry = "Entry date", months_between(numbers[START], numbers["Entry date"])
        else:
            return np.zeros(len(exits))
        why = "is after the patient's exit. Correct one of the two."
        _blame(batch, entry > exits, column, why, "enters after the exit")
        return np.maximum(entry, np.minimum(self._kept_from, exits))

    @cached_property
    def _kept_from(self) -> float:
        """The months that Keep rows asks a patient to have reached. None who is kept could have
        left before, so none is at risk before."""
        bounds = [0.0]
        for condition in self.study.settings[KEEP_ROWS]:
            if self.patients.head.find(condition.column) == "Time" and ">" in condition.test:
                with suppress(UnreadableError):
                    bounds.append(parse_number(condition.value))
        return round(max(bounds) * MONTHS_IN[self.unit], 9)

    def clear_placeholders(self, batch: Batch) -> None:
        """A day that has not come means alive. Under the dates of exit, it is read as a blank."""
        for name in batch.numbers.keys() & {START, END, DEATH, LAST_SEEN, "Entry date"}:
            days = batch.numbers[name]
            unknown, never = np.isin(days, UNKNOWN_DAYS), days >= _NEVER
            if name == DEATH or (name == END and self.closes):
                if (never & batch.kept).any():
                    wording = "Under {name}, dates such as {date} were read as blank."
                    self.study.log.remark(wording, name=name, date="2099-12-31")
            else:
                unknown |= never
            if (unknown | never).any():
                why = (
                    "is a placeholder, and no real date. Give the true one; for the living, that "
                    "is the day on which they were last seen."
                )
                if not self.timed or name != START or self.opens or self.closes:
                    fault = Fault(unknown, name, why, f"{name} a placeholder", once=True)
                    batch.faults.append(fault)
                days[unknown | never] = np.nan

    def _ends(self, batch: Batch, outcome: Indices) -> Floats:
        numbers, nothing = batch.numbers, np.full(len(outcome), np.nan)
        given, died, seen = (numbers.get(name, nothing) for name in (END, DEATH, LAST_SEEN))
        # A date of death ends the stay, unless End date or another exit has ended it before.
        by_death = ~np.isnan(died) & (np.isnan(given) | ("Outcome" not in batch.labels))
        by_death &= (outcome <= DIED) | np.isnan(seen) | (seen >= died)
        by_sight = (
            np.isnan(given)
            & ~by_death
            & ((outcome != DIED) | (END not in numbers and DEATH not in numbers))
        )
        sources = {END: ~by_death & ~by_sight, DEATH: by_death, LAST_SEEN: by_sight}
        end: Floats = np.select([by_death, by_sight], [died, seen], given)
        if END in numbers and "Outcome" in batch.labels:  # the other two only fill its gaps
            for fault in (f for f in batch.faults if f.column in (DEATH, LAST_SEEN)):
                fault.rows[~np.isnan(given)] = False
        for name in (name for name in sources if name in numbers):
            if (early := sources[name] & (end < numbers[START])).any():
                early &= ~self._in_one_month(batch, name, end)
                _blame(
                    batch,
                    early,
                    name,
                    "is before the Start date. Correct one of the two.",
                    "ends before it starts",
                )
        self._blame_blank_ends(batch, np.isnan(end), outcome)
        latest = end if self.closes is None else np.minimum(end, self.closes)
        if ((latest > day_of(datetime.date.today()) + 1) & batch.kept).any():
            self.study.log.doubt(
                "Some patients' follow-up ends in the future, and was counted in full. Check the "
                "dates of exit: a planned visit is no follow-up."
            )
        return end

    def _in_one_month(self, batch: Batch, name: str, end: Floats) -> Mask:
        """Rows whose end precedes the start only because a month was read as its 15th."""
        rough = self.patients.values.dates.months_only
        either = [batch.raw.columns[n].coded.where(rough.__contains__) for n in (START, name)]
        first, last = (
            np.nan_to_num(days).astype("datetime64[D]").astype("datetime64[M]")
            for days in (batch.numbers[START], end)
        )
        same: Mask = (either[0] | either[1]) & (first == last)
        return same

    def _blame_blank_ends(self, batch: Batch, blank: Mask, outcome: Indices) -> None:
        there = [name for name in (END, DEATH, LAST_SEEN) if name in batch.numbers]
        _blame(
            batch,
            blank & (outcome > 0),
            there[0],
            "is blank, yet the patient has an outcome. Give its date.",
        )
        # A cell that is refused is blank too, but raises no question.
        living = (
            blank
            & (outcome == 0)
            & ~np.any([batch.kept & False, *(f.rows for f in batch.faults)], axis=0)
        )
        if not (living & batch.kept).any():
            return
        other = None if LAST_SEEN in there else self.patients.guess(LAST_SEEN)
        column, reason = there[-1], f"{there[-1]} blank or unreadable"
        if self.closes is not None:
            if other or LAST_SEEN in there:
                self.study.log.doubt(
                    "Living patients with no date of exit were taken to be followed to Study end. "
                    "If some were lost before, survival is too high: "
                    "give each a date under Last seen."
                )
        elif other:
            why = "is blank for a living patient."
            lead = "Which column has the day on which each patient was last seen?"
            batch.faults.append(
                Fault(living, column, why, reason, True, lambda _: other, 0.05, lead)
            )
        elif LAST_SEEN in there:
            _blame(
                batch, living, column, "is blank. Give the last day on which the patient was seen."
            )
        else:
            why = (
                "is blank for a living patient. Give the day last seen, in a column Last seen. "
                "Only if all were followed to one day, with none lost, give that as Study end."
            )
            batch.faults.append(
                Fault(living, column, why, reason, True, lambda _: which(STUDY_END), 0.05)
            )

    def _fill_times(self, batch: Batch, outcome: Indices) -> None:
        """Some exports keep the times of the living in a column of their own."""
        if (seen := batch.numbers.get(TIME_SEEN)) is None:
            return
        blank = batch.raw.columns["Time"].coded.where(is_missing)
        living = blank & (outcome == 0) & ~np.isnan(seen)
        scale = MONTHS_IN[self.patients.unit(TIME_SEEN) or self.unit] / MONTHS_IN[self.unit]
        batch.numbers["Time"] = np.where(living, seen * scale, batch.numbers["Time"])
        for fault in (fault for fault in batch.faults if fault.column == "Time"):
            fault.rows[living] = False

    def _from_times(self, batch: Batch, age: Floats | None) -> Floats:
        times = np.nan_to_num(batch.numbers["Time"])
        months: Floats = np.round(times * MONTHS_IN[self.unit], 9)
        kept = times[batch.kept]
        top = kept.max(initial=0)
        self.longest_times = sorted(
            {top, kept.max(initial=0, where=kept < top), *self.longest_times}
        )[-2:]
        self.nines.update({n: int(np.count_nonzero(kept == n)) for n in _NINES if n <= top})
        too_long = months > 12 * OLDEST_AGE
        if self.unit_is_stated:
            nines = np.isin(times, _NINES) & (
                months > (12 * OLDEST_AGE if self.unit == "years" else _MOST_MONTHS)
            )
            if nines.any():  # where Time is an age, 999 months may be one among its like
                nines &= too_long | (times > 1.1 * times.max(initial=0, where=~nines & ~too_long))
            why = "stands for a time that is not known. Give the true one, or leave out these rows."
            batch.faults.append(Fault(nines, "Time", why, "Time a placeholder", once=True))
            told = message("is over {most} years. Correct it, or Time unit.", most=OLDEST_AGE)
            _blame(batch, too_long & ~nines, "Time", told, "Time too long")
        else:
            too_long |= False if age is None else (age <= OLDEST_AGE) & (age + times > OLDEST_AGE)
            lead = "What is the unit of Time?"
            why = "would be too many years for this patient."
            batch.faults.append(
                Fault(too_long, "Time", why, "Time too long", True, self._which_unit, 0.05, lead)
            )
        return months

    def _which_unit(self, _: list[Found]) -> Question:
        longest = max((time for time in self.longest_times if time not in _NINES), default=0)
        found = [Found(f"{self.patients.head.headers['Time']} up to {self.longest_times[-1]:g}")]
        return which(TIME_UNIT, "days" if longest > _MOST_MONTHS else "", found)

    def tell(self) -> None:
        log = self.study.log
        if self.timed and not self.unit_is_stated:
            log.warn(
                "Time was read as years, since its header gives no unit. If it is in months or "
                "days, set Time unit.",
                settled_by=TIME_UNIT,
            )
        if self.timed and self._kept_from and "Entry time" not in self.patients.fields:
            log.doubt(
                "Keep rows leaves out the patients with a short Time, so the figures hold only for "
                "those who have come that far."
            )
        second, top = [0.0, 0.0, *self.longest_times][-2:]
        if (rows := self.nines[top]) and 0 < second < top * (0.8 if rows > 1 else 0.5):
            log.doubt(
                "A Time of {time:g} stands far above the rest, and was taken as it is. If it "
                "means unknown, leave it out with Keep rows.",
                time=top,
            )


def _blame(batch: Batch, rows: Mask, column: str, why: str | Message, reason: str = "") -> None:
    """A cell that is refused reads as blank, and is not blamed for that too."""
    for fault in batch.faults if rows.any() else ():
        rows = rows & ~fault.rows if fault.column == column else rows
    fault = Fault(rows, column, why, reason or f"{column} blank or unreadable")
    batch.faults.append(fault.told_once_if_common())
