"""The spreadsheet twins of the life table's own formulas."""

from reporter.methods.life_table import HIGH_RATE


def dying(n: str, m: str, a: str) -> str:
    """The probability of dying in a closed band, from its width, its rate and the years lived."""
    limit = f"({HIGH_RATE}/{a})"
    high = f"1-(1-{n}*{limit}/(1+({n}-{a})*{limit}))*EXP(-{n}*({m}-{limit}))"
    return f"IF({m}*{a}<={HIGH_RATE},{n}*{m}/(1+({n}-{a})*{m}),{high})"
