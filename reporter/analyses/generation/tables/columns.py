"""The keys that the tables share, and which of many years or ages to show."""

from collections.abc import Iterable

import numpy as np

from reporter.document.table import Column, Kind

_ROUND_STEPS = (2, 5, 10, 25, 20, 50, 100)


def safe(name: str, label: str, decimals: int, meaning: str, symbol: str = "") -> Column:
    return Column(name, label, Kind.NUMBER, decimals, meaning, symbol, safe=True)


def plain(name: str, label: str, meaning: str) -> Column:
    return Column(name, label, Kind.PLAIN, meaning=meaning, safe=True)


PERIOD = Column("period", "Period", Kind.TEXT, meaning="The calendar years.", safe=True)
AGE = plain("age", "Age", "The age at which the band starts.").but(shown_as="band")
BIRTH = plain(
    "birth", "Mean year of birth", "The period's middle less the band's middle, rounded down."
)


def chosen(values: Iterable[float], most: int, last: bool = False) -> list[float]:
    """Round ones if there are enough of those, and else evenly spaced ones. With `last`, the
    last is among them."""
    known = np.unique(list(values))
    if len(known) <= most:
        return list(known)
    for step in _ROUND_STEPS:
        round_ones = known[known % step == 0]
        if last:
            round_ones = np.append(round_ones[round_ones < known[-1] - step / 3], known[-1])
        if most / 2 <= len(round_ones) <= most:
            return list(round_ones)
    spaced = known[:: -(-(len(known) - 1) // (most - 1))]
    return list(np.unique([*spaced, known[-1]]) if last else spaced)
