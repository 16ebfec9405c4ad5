"""The formulas of the analyses within, and the one Look-up that suits the exits."""

from reporter.analyses.common.spreadsheet import Spreadsheet
from reporter.analyses.register.estimate import DECREMENT, Model


def spreadsheet(model: Model) -> Spreadsheet:
    own = model.survival.spreadsheet()
    parts = {prefix: part.spreadsheet() for prefix, part in model.parts.items()}
    asking = parts.get(DECREMENT, own) if model.competing else own
    rules = {table: found for one in (own, *parts.values()) for table, found in one.rules.items()}
    return Spreadsheet(rules | {"lookup": asking.rules.get("lookup", {})}, asking.lookup)
