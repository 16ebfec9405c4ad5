"""How numbers are written."""

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal

from reporter.document.table import Column, Kind


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


@dataclass(frozen=True)
class NumberStyle:
    thousands: str = ","
    point: str = "."
    leading_zero: bool = True
    missing: str = "—"

    def number(self, value: float | None, decimals: int = 0, grouped: bool = True) -> str:
        """Rounded half up, as a reader with a pencil would, and as a spreadsheet shows it."""
        if value is None or is_missing(value):
            return self.missing
        step = Decimal(1).scaleb(-decimals)
        exact = Decimal(f"{value:.14g}").quantize(step, ROUND_HALF_UP, Context(prec=400))
        text = f"{abs(exact):{',' if grouped else ''}f}"
        if not self.leading_zero and text.startswith("0."):
            text = text[1:]
        text = text.translate({ord(","): self.thousands, ord("."): self.point})
        return f"−{text}" if exact < 0 else text

    def short(self, value: float | None, most_decimals: int = 2, grouped: bool = False) -> str:
        """With no more decimals than it needs."""
        if value is None or is_missing(value):
            return self.missing
        needed = (
            d
            for d in range(most_decimals)
            if abs(round(value, d) - round(value, most_decimals)) < 1e-12
        )
        return self.number(value, next(needed, most_decimals), grouped)

    def p_value(self, value: float | None) -> str:
        if value is not None and value < 0.001:
            return f"<{self.number(0.001, 3)}"
        return self.number(value, 3 if value is not None and value < 0.1 else 2)

    def cell(self, value: object, column: Column) -> str:
        if isinstance(value, str):
            return value
        if is_missing(value):
            return self.missing
        if column.kind is Kind.TEXT:
            return "yes" if value else ""
        number = float(value)  # type: ignore[arg-type]
        if column.kind is Kind.PLAIN:
            return self.short(number)
        if column.kind is Kind.P_VALUE:
            return self.p_value(number)
        return self.number(
            number * (100 if column.kind is Kind.PERCENT else column.scale), column.decimals
        )
