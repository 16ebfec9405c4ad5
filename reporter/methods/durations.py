"""Time between dates, in calendar years. Dates are days since 1970."""

from functools import cache

import numpy as np

from reporter.methods.arrays import Floats, Indices

_FIRST_YEAR, _LAST_YEAR = 1699, 2202


@cache
def _calendar() -> tuple[Indices, Indices, Indices, Indices, Indices]:
    """By year: its first day, and whether it is a leap year. By day: its year, its place in a
    year of 365 days, and whether a leap day moves it."""
    starts = (
        (np.arange(_FIRST_YEAR, _LAST_YEAR + 1) - 1970)
        .astype("datetime64[Y]")
        .astype("datetime64[D]")
        .astype(np.intp)
    )
    leap = np.diff(starts) - 365
    year = np.repeat(np.arange(len(leap)), np.diff(starts))
    place = np.arange(starts[0], starts[-1]) - starts[year]
    moved = (place >= 59).astype(np.intp)
    return starts, leap, year, place - moved * leap[year], moved


def years_between(start: Floats, end: Floats) -> Floats:
    """Whole anniversaries, plus the fraction of the year then running. In a year that has no
    29 February, that day's anniversary is the 28th."""
    starts, leap, year, place, moved = _calendar()
    first, last = (days.astype(np.intp) - starts[0] for days in (start, end))
    day, shifts = place[first] - starts[0], moved[first]

    def anniversary(of_year: Indices) -> Indices:
        found: Indices = starts[of_year] + day + shifts * leap[of_year]
        return found

    reached = year[last] - (anniversary(year[last]) > last)
    before = anniversary(reached)
    duration: Floats = reached - year[first] + (last - before) / (anniversary(reached + 1) - before)
    return duration


def calendar_time(days: Floats) -> Floats:
    """The year, plus the fraction of it that has passed."""
    starts, leap, year, _, _ = _calendar()
    of_day = year[days.astype(np.intp) - starts[0]]
    time: Floats = _FIRST_YEAR + of_day + (days - starts[of_day]) / (365 + leap[of_day])
    return time
