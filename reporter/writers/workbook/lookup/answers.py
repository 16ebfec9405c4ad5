"""Each of the Look-up's figures twice: as a formula, and as its value for the opening choice."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from reporter.document.lookup import Answer, Lookup
from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import Kind
from reporter.domain.estimate import limit_names
from reporter.writers.workbook.addresses import Placed
from reporter.writers.workbook.tables import PAD, decimals_shown, number_format, padded

NO_VALUE = "not known"
_IN_100 = f'[=0]"none"{PAD};[<0.5]"under 1 in 100"{PAD};0" in 100"{PAD}'


@dataclass(frozen=True)
class Choice:
    """What the drop-downs have chosen: cells that say so, and the rows that they open on."""

    place: str  # the cell with the chosen row's number in the table, or 0
    later: str  # with how many rows of its run follow it
    earlier: str  # and how many come before it
    rows: range  # the opening row and those that follow it
    is_first: bool


class Answers:
    """A step is a number of rows after the chosen one."""

    def __init__(self, lookup: Lookup, placed: Placed, choice: Choice, confidence: float) -> None:
        self._lookup, self._placed, self._choice = lookup, placed, choice
        self._z = NormalDist().inv_cdf((1 + confidence) / 2)

    def cell(self, column: str, step: int) -> str:
        return f"INDEX({self._placed.range_of(column)},{self._choice.place}+{step})"

    def _number(self, column: str, step: int) -> str:
        """An error where the cell is empty, which a sum would take for zero."""
        cell = self.cell(column, step)
        return f"IF(ISNUMBER({cell}),{cell},NA())"

    def mark(self, step: int) -> tuple[str, str]:
        """The formula and the value of the word beside a marked row."""
        name, rows = self._lookup.marked, self._choice.rows
        word = self._lookup.table.column(name).label
        is_marked = step < len(rows) and self._placed.values(name)[rows[step]] in (True, "yes")
        return f'IF({self.cell(name, step)}="yes","{word}","")', word if is_marked else ""

    def at(self, column: str, step: int) -> float:
        """NaN where there is no value."""
        rows = self._choice.rows
        value = self._placed.values(column)[rows[step]] if step < len(rows) else None
        return math.nan if value is None or is_missing(value) else float(value)

    def number_format(self, answer: Answer) -> str:
        column = self._lookup.table.column(answer.column)
        return padded(number_format(column)) if answer.how == "value" else _IN_100

    def formula(self, answer: Answer, step: int, column: str = "") -> str:
        """`column` stands in for the answer's own, as a limit does."""
        there, start = self._number(column or answer.column, step), self.cell(answer.column, 0)
        if answer.how == "value":
            return there
        part = {"remaining": there, "gained": f"{there}-{start}", "lost": f"{start}-{there}"}
        base = self.cell(self._lookup.base, 0)
        if self._is_bounded(answer, column):
            gone = f"{base}-{self._number(self._lookup.base, step)}"
            return f"100*MAX(0,MIN({part[answer.how]},{gone}))/{base}"
        return f"100*({part[answer.how]})/{base}"

    def value(self, answer: Answer, step: int, column: str = "") -> float:
        there, start = self.at(column or answer.column, step), self.at(answer.column, 0)
        if answer.how == "value":
            return there
        part = {"remaining": there, "gained": there - start, "lost": start - there}
        people, base = part[answer.how], self.at(self._lookup.base, 0)
        if self._is_bounded(answer, column):
            people = float(
                np.maximum(0, np.minimum(people, base - self.at(self._lookup.base, step)))
            )
        return 100 * people / (base or math.nan)

    def _is_bounded(self, answer: Answer, limit: str) -> bool:
        """Estimated deaths from a disease can fall from one row to the next, and those from other
        causes then exceed all who died. No share of 100 people can do either."""
        return self._lookup.estimated and answer.how == "gained" and not limit

    def has_limits(self, answer: Answer) -> bool:
        return bool(answer.variance) or self._has_own_limits(answer)

    def has_limits_only_from_the_start(self, answer: Answer) -> bool:
        return answer.how != "value" and not answer.variance and self._has_own_limits(answer)

    def _has_own_limits(self, answer: Answer) -> bool:
        if answer.how in ("gained", "lost") and len(self._lookup.shares) == 2:
            return False
        limited = self._lookup.table.column(answer.column).limits and answer.how != "lost"
        return limited and self._placed.holds(limit_names(answer.column)[0])

    def limits_formula(self, answer: Answer, step: int, figure: str) -> str:
        """In words; `figure` is the cell with the estimate. It fails where there are no limits."""
        scale, decimals, sign = self._shown(answer)

        def worded(lower: str, upper: str) -> str:
            if answer.how != "value":
                narrow = f"{upper}-{lower}<1"
                lower = f"IF({narrow},ROUNDDOWN({lower},0),{lower})"
                upper = f"IF({narrow},ROUNDUP({upper},0),{upper})"
            ends = (f"FIXED({scale}*{limit},{decimals})" for limit in (lower, upper))
            return '&" to "&'.join(ends) + (f'&"{sign}"' if sign else "")

        later = '""'
        if answer.variance:
            gained = f"{self._number(answer.variance, step)}-{self._number(answer.variance, 0)}"
            share = f"({figure}/100)"
            spread = f"{self._z:.15g}*SQRT({gained})/LN({share})"
            log_log = worded(f"100*{share}^EXP(-{spread})", f"100*{share}^EXP({spread})")
            later = f'IF({gained}>0,{log_log},"")'
        if not self._has_own_limits(answer):
            return later
        own = worded(*(self.formula(answer, step, name) for name in limit_names(answer.column)))
        return own if answer.how == "value" else f"IF({self._choice.earlier}=0,{own},{later})"

    def limits_text(self, answer: Answer, step: int) -> str:
        limits = self._limits(answer, step)
        if not limits or any(map(is_missing, limits)):
            return ""
        scale, decimals, sign = self._shown(answer)
        if answer.how != "value" and limits[1] - limits[0] < 1:  # not "99 to 99"
            limits = [math.floor(round(limits[0], 9)), math.ceil(round(limits[1], 9))]
        ends = (NumberStyle().number(scale * limit, decimals).replace("−", "-") for limit in limits)
        return " to ".join(ends) + sign

    def _limits(self, answer: Answer, step: int) -> list[float]:
        share = self.value(answer, step) / 100
        if is_missing(share):
            return []
        if self._has_own_limits(answer) and (answer.how == "value" or self._choice.is_first):
            return [self.value(answer, step, name) for name in limit_names(answer.column)]
        if not answer.variance:
            return []
        gained = self.at(answer.variance, step) - self.at(answer.variance, 0)
        if not (gained > 0 and 0 < share < 1):
            return []
        spread = self._z * math.sqrt(gained) / math.log(share)
        return [100 * share ** math.exp(-spread), 100 * share ** math.exp(spread)]

    def _shown(self, answer: Answer) -> tuple[int, int, str]:
        """The scale, decimals and sign of an answer's limits."""
        column = self._lookup.table.column(answer.column)
        if answer.how != "value":
            return 1, 0, " in 100"
        if column.kind is Kind.PERCENT:
            return 100, decimals_shown(column), "%"
        return 1, decimals_shown(column), ""
