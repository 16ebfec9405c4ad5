"""The life tables, their causes of death, and their comparison."""

from reporter.analyses.period.estimate import Model
from reporter.analyses.period.tables.comparison import comparison_tables
from reporter.analyses.period.tables.life import (
    AGE,
    CAUSES_TOPIC,
    LIFE_TOPIC,
    by_age,
    cause_tables,
    life_table,
)
from reporter.analyses.period.tables.summary import summary_table
from reporter.document.table import Table

__all__ = ["AGE", "CAUSES_TOPIC", "LIFE_TOPIC", "by_age", "tables"]


def tables(model: Model) -> list[Table]:
    life, reference = model.life, model.reference
    made = [summary_table(model), life_table(life), *cause_tables(life)]
    if reference and reference.name is None:
        made.append(life_table(reference.life, "reference", "Reference life table"))
    return [*made, *(comparison_tables(model, reference) if reference else ())]
