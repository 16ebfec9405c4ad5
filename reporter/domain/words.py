"""Lists, counts and times, as they stand in a sentence."""

from collections.abc import Iterable


def listed(names: Iterable[object], most: int = 6) -> str:
    """'a, b and c', cut short with a count when there are many."""
    words = [str(name) for name in dict.fromkeys(names)]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    """'1 note', '1,250 notes'."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def duration(time: float, unit: str = "years") -> str:
    """'1 year', '2.5 years'. The unit is given in the plural."""
    shown = f"{time:.4g}" if time < 1000 else f"{time:,.0f}"
    return f"{shown} {unit.removesuffix('s') if shown == '1' else unit}"


def plain_number(value: float) -> str:
    """An age, a year or a time in a label: no separators, and no needless decimals."""
    return f"{value:g}"


def span(low: float, high: float) -> str:
    """'5–9'."""
    return f"{plain_number(low)}–{plain_number(high)}"


def radix_text(radix: float) -> str:
    """'100,000'."""
    return f"{radix:,.10g}"


def ordinal(number: float) -> str:
    whole = int(number)
    ending = "th" if 10 <= whole % 100 <= 20 else {1: "st", 2: "nd", 3: "rd"}.get(whole % 10, "th")
    return f"{whole}{ending}"


def sentences(*texts: str) -> str:
    """Those that are not empty, one after another."""
    return " ".join(text for text in texts if text)
