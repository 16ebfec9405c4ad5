"""Age bands and calendar periods: their labels, and how a run of them fits together."""

import datetime
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from reporter.domain.notices import Message, message
from reporter.reading.cells.dates import pairs_behind
from reporter.reading.cells.labels import is_total
from reporter.reading.cells.raw import Broken, UnreadableError, as_text, plain

OLDEST_AGE = 130
_NUMBER = r"(\d{1,3}(?:\.\d+)?)"
_UNITS = re.compile(
    r"^age at [a-z ]+,|^from |\b(aged?|ages|of age)\b|周?岁|[歳歲세]|(?<=\d) ?年$"
    r"|(?<![a-z])(years?( old)?|yrs?|y(?! m)|jahren?|ans?|años?|ann[oi]|anos?)\b\.?"
)
# As Eurostat and WHO code them, and as months beyond the first year are counted.
_CODES = (
    (re.compile(r"(?:y_|age)lt(\d+)"), r"<\1"),
    (re.compile(r"y_ge(\d+)|(?:age|years)(\d+)plus"), r"\1\2+"),
    (re.compile(r"(?:y|age|years)(\d+(?:-\d+)?)"), r"\1"),
    (re.compile(r"\[([^,;]+)\]"), r"\1"),
    (re.compile(r"&lt; ?(.+)"), r"<\1"),
    (re.compile(r"12 ?(?:-|to) ?23 months"), "1"),
)
_INFANT = re.compile(
    r"(?:(?:<|under|less than) ?)?\d{1,3}(?: ?(?:-|to|~) ?\d{1,3})? ?"
    r"(?:hours?|days?|weeks?|months?|天|日|周|週|个?月)(?: ?(?:-|to) ?(?:<|under)? ?\d+ ?[a-z]+)?"
    r"|(?:early |late |post-? ?)?neonatal"
)
_UNKNOWN = re.compile(
    r"\[?(age[a-z ]*,? )?(unk(nown)?|not (stated|known|specified|reported)|un(specified|stated)"
    r"|n\.?s\.?|missing)( age)?\]?|(年[龄齢])?不[详詳明]"
)
_REST = ("y_open", "open-ended age class")
_RANGE = re.compile(rf"{_NUMBER} ?(?:-|~|to|à|a|至|到|\.\.) ?{_NUMBER}", re.A)
_HALF_OPEN = re.compile(
    rf"\[{_NUMBER} ?[,;] ?{_NUMBER}[)\[]|{_NUMBER} ?(?:-|to) ?(?:<|under) ?{_NUMBER}", re.A
)
_UNDER = re.compile(
    rf"(?:<|under|less than|below|unter|moins de|不满) ?{_NUMBER}|{_NUMBER} ?以下", re.A
)
_OPEN = re.compile(
    rf"{_NUMBER} ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up)|及?以上|이상"
    r"|und (?:älter|mehr)|(?:et|ou) plus|ou mais|[yo] más|e (?:più|oltre|mais))"
    rf"|(?:≥|≧|>=) ?{_NUMBER} ?[-~+]?|\[{_NUMBER} ?[,;] ?(?:inf|∞)[)\]]",
    re.A,
)
_FROM = re.compile(rf"{_NUMBER} ?([-~])?", re.A)
_PERIOD = re.compile(r"(\d{4})(?: ?(?:-|/|~|to|至) ?(\d{4}|\d\d?))?", re.A)


@dataclass(frozen=True)
class AgeLabel:
    """`high` is as written: 4 in 1-4, which may mean up to 5 or up to 4."""

    low: float
    high: float | None = None
    exact: bool = False  # `high` is surely the end, as in [5,10) or <1
    open: bool = False
    onwards: bool = False  # 35- or 35~: it runs to the next band, however far that is


@dataclass(frozen=True)
class Span:
    start: float
    width: float  # of an open or bare last band, that of the band before
    open: bool = False
    bare: bool = False  # the last label says neither where it ends nor that it is open


def _lowered(cell: object) -> str:
    return plain(as_text(cell)).lower()


def parse_age(cell: object) -> AgeLabel:
    if isinstance(cell, Broken):
        raise cell.complaint()
    if cell is None:
        raise UnreadableError("is blank, where an age is needed. Fill it in.")
    text = _lowered(cell)
    text = next((m.expand(age) for code, age in _CODES if (m := code.fullmatch(text))), text)
    text = " ".join(_UNITS.sub(" ", text).split())
    text = re.sub(r"^(\d+),(0+|5)$", r"\1.\2", text)
    label = None
    if match := _RANGE.fullmatch(text):
        label = AgeLabel(float(match[1]), float(match[2]))
    elif match := _HALF_OPEN.fullmatch(text):
        low, high = (float(part) for part in match.groups() if part)
        label = AgeLabel(low, high, exact=True)
    elif match := _UNDER.fullmatch(text):
        label = AgeLabel(0.0, float(match[1] or match[2]), exact=True)
    elif match := _OPEN.fullmatch(text):
        label = AgeLabel(float(match[1] or match[2] or match[3]), open=True)
    elif match := _FROM.fullmatch(text):
        label = AgeLabel(float(match[1]), onwards=bool(match[2]))
    if label is None or label.low > OLDEST_AGE:
        raise UnreadableError("is not an age. Write it as 0, 1-4, 5-9 or 85+, in years.")
    if label.high is not None and label.high < label.low + label.exact * 1e-9:
        raise UnreadableError("ends before it starts. Write the younger age first.")
    return label


def is_age(cell: object) -> bool:
    try:
        parse_age(cell)
    except UnreadableError:
        return False
    return True


def is_infant_age(cell: object) -> bool:
    """A part of the first year, in days, weeks or months."""
    if not isinstance(cell, str) or not _INFANT.fullmatch(text := _lowered(cell)):
        return False
    months = re.search(r"(\d+) ?(?:month|个?月)", text)
    return not months or int(months[1]) <= 12


def is_unknown_age(cell: object) -> bool:
    return isinstance(cell, str) and bool(_UNKNOWN.fullmatch(_lowered(cell)))


def is_open_ended(cell: object) -> bool:
    """An open band that does not say where it starts."""
    return isinstance(cell, str) and _lowered(cell) in _REST


def is_age_row(cell: object) -> bool:
    """Anything that a published table has under Age."""
    tests = (is_age, is_infant_age, is_unknown_age, is_open_ended)
    return any(test(cell) for test in tests) or is_total(cell, of_ages=True)


def band_label(low: float, end: float, closed: bool = False) -> str:
    """A `closed` single year is written 84-84, which cannot be taken for 84 and over."""
    if math.isinf(end):
        return f"{low:g}+"
    if low % 1 or end % 1:
        return f"[{low:g},{end:g})"
    return f"{low:g}" if end == low + 1 and not closed else f"{low:g}-{end - 1:g}"


def is_period(cell: object) -> bool:
    try:
        parse_period(cell)
    except UnreadableError:
        return False
    return True


def parse_period(cell: object) -> tuple[int, int]:
    """The first year and the year after the last: 1851-60 is (1851, 1861)."""
    if isinstance(cell, Broken):
        raise cell.complaint()
    if isinstance(cell, datetime.date):
        raise UnreadableError(
            "is a date; Excel may have made it from a period such as 2001-05. Format the "
            "column as Text and type the period again."
        )
    match = _PERIOD.fullmatch(plain(as_text(cell)).lower().replace("年", "").split(" (prov")[0])
    if not match or not 1500 <= int(match[1]) <= 2500:
        raise UnreadableError("is not a period. Write it as 1931, 1851-60 or 1891-1900.")
    first, ending = int(match[1]), match[2] or match[1]
    unit = 10 ** len(ending)
    last = first - first % unit + int(ending)
    last += unit if last < first and len(ending) < 4 else 0
    if not first <= last <= first + 50:
        raise UnreadableError("ends before it starts, or spans over 50 years. Correct it.")
    return first, last + 1


def fit_together(labels: Sequence[AgeLabel]) -> tuple[list[Span], dict[int, Message]]:
    """Bands from labels in rising order, and what is wrong at each position that does not fit."""
    ends = _ends(labels)
    spans: list[Span] = []
    faults = {}
    for at, (label, end) in enumerate(zip(labels, ends)):
        if at + 1 == len(labels):
            before = spans[-1].width if spans else 1.0
            width = before if end is None or label.open else end - label.low
            spans.append(Span(label.low, width, label.open, end is None and not label.open))
            break
        following = labels[at + 1].low
        spans.append(Span(label.low, following - label.low))
        if following == label.low:
            continue  # the check on repeated rows names these
        if end is not None and end < following:
            faults[at + 1] = message(
                "leaves a gap: no band covers the ages from {end:g} up to {following:g}. "
                "Add the missing band.",
                end=end,
                following=following,
            )
        elif end is not None and end > following:
            faults[at + 1] = message("overlaps the band before it. Give each age to one band only.")
    return spans, faults


def _ends(labels: Sequence[AgeLabel]) -> list[float | None]:
    """Where each label says its band ends. One convention, 1-4 or 1-5, holds for the whole run."""
    ranged = [a for a in labels if a.high is not None and not a.exact and a.high > a.low]
    steps = [
        after.low - label.high
        for label, after in itertools.pairwise(labels)
        if label.high is not None and not label.exact
    ]
    extra = 0 if steps.count(0) > steps.count(1) else 1
    ends: list[float | None] = []
    for label, after in itertools.zip_longest(labels, labels[1:]):
        if label.open:
            ends.append(math.inf)
        elif label.high is None:
            one_year = ranged and after is not None and not label.onwards
            ends.append(label.low + 1 if one_year else None)
        elif label.exact or ((label.low, label.high) == (0, 1) and after and after.low == 1):
            ends.append(label.high)
        else:
            ends.append(max(label.high + extra, label.low + (label.high == label.low)))
    return ends


def recover_ages(cells: Sequence[object]) -> dict[int, str]:
    """Labels that Excel turned into dates, by position, where only one reading fits the rest."""
    sound = {parse_age(cell) for cell in cells if is_age(cell)}
    choices = {
        at: pairs
        for at, cell in enumerate(cells)
        if not is_age(cell) and (pairs := pairs_behind(cell))
    }
    if not choices or len(choices) > 8:
        return {}
    fitting = []
    for reading in itertools.product(*choices.values()):
        labels = sorted(sound | {AgeLabel(*pair) for pair in reading}, key=lambda label: label.low)
        distinct = len({label.low for label in labels}) == len(labels)
        if distinct and len(labels) > 1 and not fit_together(labels)[1]:
            fitting.append(reading)
    if len(fitting) != 1:
        return {}
    return {at: f"{low}-{high}" for at, (low, high) in zip(choices, fitting[0])}
