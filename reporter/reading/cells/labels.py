"""Labels: text that is never read as a number, and when two of them are the same."""

import re
import unicodedata

from reporter.reading.cells.raw import Broken, as_text, plain

_SEXES = {
    **dict.fromkeys(("m", "male", "males", "man", "men", "men+", "男", "男性"), "male"),
    **dict.fromkeys(("männlich", "männer", "hommes", "hombres", "maschi", "남자"), "male"),
    **dict.fromkeys(("f", "female", "females", "woman", "women", "women+", "女", "女性"), "female"),
    **dict.fromkeys(("weiblich", "frauen", "femmes", "mujeres", "femmine", "여자"), "female"),
}
_TOTAL = re.compile(
    r"(grand |sub-?)?totals?( ?[-,(] ?(all|both|gender|sex|age)\b.*)?|(age at [a-z ]+, )?all ages?"
    r"|sum|insgesamt|合 ?[计計]|总 ?计|小计|総 ?数"
)
_EASILY_MISTYPED = re.compile(r"[\u0300-\u036f '’]|\.(?!\d)|(?<=[a-z])-(?=[a-z])")
_BOUND = re.compile(r"(?:(<=?|≤|under|below|less than|up to)|>=?|≥|over|above|more than) ?(?=\d)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f\ufffe\uffff\ud800-\udfff]+")


def parse_label(cell: object) -> str:
    if isinstance(cell, Broken):
        raise cell.complaint()
    text = unicodedata.normalize("NFC", as_text(cell))
    return _CONTROL.sub(" ", text).strip("\u200b\ufeff").strip()


def same_label(label: str) -> str:
    """Labels with the same result are one label."""
    if label.isascii() and label.isalnum():
        return label.lower()
    return unicodedata.normalize("NFC", plain(label).casefold())


def same_code(label: str) -> str:
    """As `same_label`, and 1.0 is 1: a column of codes with gaps is often exported so."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", same_label(label))


def skeleton(label: str) -> str:
    """Labels with the same result may be one label mistyped: Genève and Geneve, St. A and St A."""
    return _EASILY_MISTYPED.sub("", unicodedata.normalize("NFD", label))


def matching_label(label: str) -> str:
    """Labels with the same result match between sheets: M, male and Males."""
    same = same_label(label)
    return _SEXES.get(same, same)


def is_total(cell: object, of_ages: bool = False) -> bool:
    if not isinstance(cell, str):
        return False
    text = same_label(cell).rstrip(":")
    return bool(_TOTAL.fullmatch(text)) or (of_ages and text in ("all", "[all]"))


def natural_order(label: str) -> list[tuple[float, str]]:
    """A sort key that puts Stage 2 before Stage 10, V before IX, and <20 before 20-50 and >50."""
    text = re.sub(r"\bIX\b", "VIIII", label).casefold()  # the other numerals sort as letters do
    bound = _BOUND.search(text)
    side = 0 if not bound else -1 if bound[1] else 1
    parts = re.split(r"(\d+(?:\.\d+)?)", _BOUND.sub("", text, count=1), flags=re.A)
    key = [(float(part), "") if at % 2 else (-1, part) for at, part in enumerate(parts)]
    return [*key[:2], (side, ""), *key[2:]]
