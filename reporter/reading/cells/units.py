"""The unit of time that a header gives: Follow-up (months), OS_MONTHS, survDays, 生存月数."""

import re

from reporter.reading.cells.raw import plain

_WORDS = {
    "years": "years year yrs yr yy y jahre annees années años anos 年 年数",
    "months": "months month mths mth mos mo mon mm m monate mois meses 月 月数 个月",
    "weeks": "weeks week wks wk wochen semaines semanas 周 周数",
    "days": "days day dd d tage jours dias días 天 天数 日数",
}
_UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_APART = re.compile(r"(?<=[a-z])(?=[A-Z])|(?=个月|(?<!个)月|[年周天]|日数)")
_JOINED = re.compile(r"(?<=[a-z]{2})(?=(?:year|month|week|day)s?$|yrs$)")
_NO_UNIT = re.compile(
    r"\d+[-_ ]?(year|yr|month|week|day)s?|(?<![a-z])(year|month|day)[-_ ]?(\d+|of\b|of_)|birthday",
    re.I,
)


def words_in(header: str) -> list[str]:
    spaced = _APART.sub(" ", plain(header)).casefold()
    return [part for word in re.findall(r"[^\W_]+", spaced) for part in _JOINED.split(word)]


def unit_in(header: str) -> str | None:
    """None if it names no unit, or several. "5-year survival" and "day of surgery" name none."""
    words = words_in(_NO_UNIT.sub(" ", header))
    # A letter alone is a unit only at the end: time_d, but not d_time.
    named = [w for w in words if w in _UNITS and (len(w) > 1 or not w.isascii() or w == words[-1])]
    units = {_UNITS[word] for word in named}
    return units.pop() if len(units) == 1 else None


def without_unit(header: str) -> str:
    """Its other words, joined."""
    return "".join(word for word in words_in(header) if word not in _UNITS and word != "in")
