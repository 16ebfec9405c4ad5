"""Which columns of an export are which, by their names and by what they hold."""

import contextlib
import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reporter.domain.schema import Glimpse, Guess
from reporter.reading.cells.dates import day_number, parse_date, parse_month
from reporter.reading.cells.numbers import parse_number
from reporter.reading.cells.raw import AmbiguousError, UnreadableError
from reporter.reading.cells.units import unit_in, without_unit
from reporter.reading.patients.values import is_missing

START, END, DEATH, LAST_SEEN, BIRTH = (
    "Start date",
    "End date",
    "Death date",
    "Last seen",
    "Birth date",
)
TIME, TIME_SEEN, OUTCOME = "Time", "Time last seen", "Outcome"
# Names, without their spaces and units, that can mean nothing else.
_PLAIN = {
    TIME: r"(overall)?(surv(ival)?|os|fu|followup)(time)?|time(todeath|toevent)?"
    r"|生存(时间|期)?|随访时间",
    OUTCOME: r"(is)?(died|dead|deceased|alive)|death(event|status)?|event|fustat(us)?"
    r"|os(status|event)|(vital|(overall)?survival|patient|patientsvital)status|(是否)?死亡|生存状态",
    "Entry time": r"entry(time)?",
}
# Parts of names that make a column worth suggesting.
_OVERALL = "overall survival"
_HINTS = {
    _OVERALL: r"^os|^surv|overall|dea[dt]|died|vital",
    TIME: r"time|surv|follow|^fu|^os|dur|length|^t$|^$|时间",
    OUTCOME: r"stat|event|outcome|result|dea[dt]|died|cens"
    r"|vital|alive|fail|xst|relaps|recur|^os$|^delta$|状态",
    START: r"diag|dx|dg|start|entry|enrol|rand|accept|admi|onset|begin|notif|regist|index|surg|诊",
    END: r"exit|^ex|^dox|end|stop|outcome|discharge|cens|^fu|终止",
    LAST_SEEN: r"last|contact|seen|follow|随访",
    DEATH: r"dea[dt]|died|dth|^dod$|死",
    BIRTH: r"birth|born|bth|^bi|dob|生日|出生",
    "Age": r"^age|age$|ageat|年龄",
    "Entry time": r"entry|^(age|time)in$|^t?start(time)?$|^t0$",
    "Year": r"^$|diag|dx|dg",
    "ID": r"id$|^id|^(patient|subject|case|person|mrn)(no|nr|number)?$",
}
_OUTCOME_WORDS = re.compile(r"\b(dead|died|death|deceased|alive|living|censored)\b|死亡|存活", re.I)
_MOST_OUTCOMES = 12
_YEARS_TO_BE_BORN = 15
_FIRST_DAY_NUMBER = 3000


class _Column:
    def __init__(self, glimpse: Glimpse) -> None:
        self.header, self.field = glimpse.header, glimpse.field
        self._texts = [text for text in (glimpse.header, glimpse.description) if text]
        self._names = list(map(without_unit, self._texts))
        self.unit = next(filter(None, map(unit_in, self._texts)), None)
        self._cells = glimpse.cells

    def is_plainly(self, field: str) -> bool:
        return any(re.fullmatch(_PLAIN[field], name) for name in self._names)

    def hints_at(self, field: str) -> bool:
        return any(re.search(_HINTS[field], name) for name in self._names)

    @cached_property
    def given(self) -> list[object]:
        return [cell for cell in self._cells if not is_missing(cell)]

    @property
    def is_full(self) -> bool:
        return len(self.given) >= 0.9 * len(self._cells) - 1

    @cached_property
    def numbers(self) -> list[float]:
        """None at all unless nearly every cell is one, and no date."""
        found = [value for value in map(_number, self.given) if value is not None]
        return found if len(found) >= 0.9 * len(self.given) - 1 and not self.years else []

    @cached_property
    def years(self) -> list[float]:
        """Each row's date in years, NaN where there is none; none at all if they are no dates."""
        if not any(map(_year, self.given[:3])):
            return self._from_day_numbers()
        found = [_year(cell) or np.nan for cell in self._cells]
        whole = all(year % 1 == 0 for year in found if year == year)
        return found if np.isfinite(found).sum() >= 0.9 * len(self.given) - 1 and not whole else []

    def _from_day_numbers(self) -> list[float]:
        """Counted from whatever day. Times since a start would reach down towards 0."""
        if self.unit or not any(map(self.hints_at, (START, END, LAST_SEEN, DEATH))):
            return []
        days = np.array([day_number(cell) or np.nan for cell in self._cells])
        known = days[~np.isnan(days)]
        if len(known) < max(0.9 * len(self.given), 5) or (known % 1).any():
            return []
        late = known.min() > max(_FIRST_DAY_NUMBER, known.max() / 3)
        return list(1960 + days / 365.25) if late else []

    def precedes(self, other: "_Column") -> bool:
        """In every row, and not just by being 0."""
        pairs = zip(map(_number, self._cells), map(_number, other._cells))
        known = [(own, later) for own, later in pairs if own is not None and later is not None]
        return any(own for own, _ in known) and all(0 <= own <= later for own, later in known)

    @property
    def middle(self) -> float:
        return float(np.nanmedian(self.years))

    @property
    def holds_outcomes(self) -> bool:
        return 2 * sum(bool(_OUTCOME_WORDS.search(str(c))) for c in self.given) > len(self._cells)

    @property
    def holds_measures(self) -> bool:
        """Many different numbers, which are no ages and do not just count the rows."""
        named = self.hints_at("Age") or self.hints_at("ID")
        return (
            len(set(self.numbers)) > _MOST_OUTCOMES
            and not named
            and self.numbers != sorted(self.numbers)
        )

    def could_be(self, field: str) -> bool:
        distinct = len(set(self.given))
        if field == OUTCOME:
            return (
                0 < distinct <= _MOST_OUTCOMES
                and not self.years
                and (not self.numbers or all(n.is_integer() and n < 100 for n in self.numbers))
            )
        if field == "ID":
            return distinct > _MOST_OUTCOMES
        if field in (START, END, LAST_SEEN, DEATH, BIRTH):
            return bool(self.years)
        if not self.numbers:
            return False
        if field == "Year":
            return self.unit == "years" and 1900 <= min(self.numbers) <= max(self.numbers) <= 2100
        return distinct > 2 or len(self.given) < 6


def _number(cell: object) -> float | None:
    for mark in ("point", "comma"):
        with contextlib.suppress(UnreadableError):
            return parse_number(cell, "point" if mark == "point" else "comma")
    return None


def _year(cell: object) -> float | None:
    if (number := day_number(cell)) is not None:
        return number if 1850 <= number <= 2100 else None
    with contextlib.suppress(UnreadableError):
        try:
            date = parse_month(cell) or parse_date(cell)
        except AmbiguousError:
            date = parse_date(cell, "day first")
        return date.year + (date.timetuple().tm_yday - 0.5) / 366
    return None


class _Search:
    def __init__(self, glimpses: Sequence[Glimpse]) -> None:
        self.columns = list(map(_Column, glimpses))
        self.guesses: list[Guess] = []

    def has(self, field: str) -> bool:
        return any(column.field == field for column in self.columns)

    def spare(self, field: str) -> list[_Column]:
        """Where there is no other start, the day of entry is the start."""
        free = ("", "Entry date") if field == START else ("",)
        return [column for column in self.columns if column.field in free]

    def plain(self, field: str) -> list[_Column]:
        return [c for c in self.spare(field) if c.is_plainly(field) and c.could_be(field)]

    def hinted(self, field: str) -> list[_Column]:
        found = [c for c in self.spare(field) if c.hints_at(field) and c.could_be(field)]
        if field == TIME:
            found += [c for c in self.spare(field) if c.unit and c.could_be(field)]
            found = [c for c in found if not c.hints_at("Age") and not c.could_be("Year")]
        if field == OUTCOME:
            found = [
                c for c in self.spare(field) if c.could_be(field) and c.holds_outcomes
            ] or found
        if field == TIME and not found:
            found = [c for c in self.spare(field) if c.holds_measures]
        if field in (TIME, OUTCOME):  # a patient has both, so a column with gaps is neither
            found = [c for c in found if c.is_full] or found
            found = [c for c in found if c.hints_at(_OVERALL)] or found
        return found

    def take(
        self, field: str, found: Sequence[_Column], sure: bool = False, needed: bool = True
    ) -> None:
        """The first of those found, which are in order of likelihood."""
        if found:
            found[0].field = field
        alone = len(set(found)) == 1 or field in (START, END)
        if found or needed:
            self.guesses.append(Guess(field, found[0].header if found else "", sure, needed, alone))

    def start(self) -> list[_Column]:
        """By name, or else the earliest full column of dates that are not those of birth."""
        dated = [c for c in self.columns if c.years and c.is_full and not c.hints_at(BIRTH)]
        dated.sort(key=lambda column: column.middle)
        if len(dated) > 2 and dated[1].middle - dated[0].middle > _YEARS_TO_BE_BORN:
            del dated[0]
        free = [c for c in dated if c in self.spare(START) and not c.hints_at(DEATH)]
        return [c for c in free if c.hints_at(START)] or [c for c in free if c in dated[:1]]

    def end(self) -> list[_Column]:
        """By name, or else the latest full column of dates."""
        dated = [c for c in self.spare(END) if c.years and c.is_full and not c.hints_at(BIRTH)]
        dated.sort(key=lambda column: -column.middle)
        return [c for c in dated if c.hints_at(END)] or [c for c in dated if not c.hints_at(START)]


def recognise(glimpses: Sequence[Glimpse]) -> list[Guess]:
    search = _Search(glimpses)
    entries = [] if search.has("Entry time") else search.plain("Entry time")
    if len(entries) == 1 and entries[0].unit:
        search.take("Entry time", entries, sure=True, needed=False)
    _find_times(search)
    if any(c.field == TIME and c.hints_at(DEATH) and not c.is_full for c in search.columns):
        seen = [c for c in search.spare(TIME) if c.hints_at(LAST_SEEN) and c.numbers]
        if seen and not search.has(TIME_SEEN):
            search.take(TIME_SEEN, seen)
    if not search.has("Entry time"):
        times = [column for column in search.columns if column.field == TIME]
        entries = [c for c in search.hinted("Entry time") if any(map(c.precedes, times))]
        search.take("Entry time", entries, needed=False)
    if not search.has(OUTCOME) and not search.has(DEATH):
        plain, died = search.plain(OUTCOME), search.hinted(DEATH)
        if died and not plain:
            search.take(DEATH, died)
        else:
            search.take(OUTCOME, plain or search.hinted(OUTCOME), sure=len(plain) == 1)
    for field in (BIRTH, "Age", "Year", LAST_SEEN, "ID"):
        if not search.has(field):
            found = search.hinted(field) or (search.hinted(END) if field == LAST_SEEN else [])
            search.take(field, found, needed=False)
    if not search.has(START) and search.hinted(START):
        search.take(START, search.start(), needed=False)
    return search.guesses


def _find_times(search: _Search) -> None:
    ended = any(map(search.has, (END, LAST_SEEN, DEATH)))
    if search.has(TIME) or (search.has(START) and (search.has(END) or search.has(LAST_SEEN))):
        return
    plain = search.plain(TIME)
    if len(plain) == 1 and not search.has(END) and (plain[0].is_full or not ended):
        search.take(TIME, plain, sure=True)
        return
    dates = sum(bool(column.years) and not column.hints_at(BIRTH) for column in search.columns)
    if dates < 2 and not ended:
        search.take(TIME, plain or search.hinted(TIME))
        return
    if not search.has(START):
        search.take(START, search.start())
    if ended:
        return
    died = [column for column in search.hinted(DEATH) if not column.hints_at(LAST_SEEN)]
    if died and (seen := search.hinted(LAST_SEEN)):
        search.take(DEATH, died)
        search.take(LAST_SEEN, seen)
    else:
        search.take(END, search.end())
