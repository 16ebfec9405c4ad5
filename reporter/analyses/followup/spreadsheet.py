"""The formulas that lead from entries and exits to the life table's person-years."""

from dataclasses import replace

import pandas as pd

from reporter.analyses import period
from reporter.analyses.common.results import Results
from reporter.analyses.common.spreadsheet import Row, Rules, Spreadsheet, constant
from reporter.analyses.followup.inputs import GIVEN
from reporter.document.formulas import INPUT


def spreadsheet(life_table: Results[period.PeriodFindings]) -> Spreadsheet:
    own = life_table.spreadsheet()
    rules: dict[str, Rules] = {
        **own.rules,
        "exposure": {"present": _present, "person_years": _person_years},
        "life_table": {
            **own.rules["life_table"],
            "person_years": _observed,
        },
    }
    return replace(own, rules=rules)


def _observed(row: Row) -> str:
    """An open band takes in all the later rows."""
    first = row.find("exposure", "group", "age")
    if row.value("open") and first.next and pd.notna(row.value("person_years")):
        return f"SUM({first.through(first.last, 'person_years')})"
    return first["person_years"] if pd.notna(row.value("person_years")) else ""


def _source(row: Row) -> Row:
    return row.find(INPUT + "Follow-up", "row")


def _change(row: Row) -> str:
    return "-".join(_source(row)[name] for name in ("Entrants", "Withdrawals", "Deaths"))


def _present(row: Row) -> str:
    return f"{row.previous['present']}+{_change(row.previous)}" if row.previous else "0"


def _person_years(row: Row) -> str:
    if pd.notna(row.value(GIVEN)):
        return _source(row)[GIVEN]
    both = _source(row).optional("Entered and died")
    return f"{constant(row.value('width'))}*({row['present']}+({_change(row)})/2+{both}/3)"
