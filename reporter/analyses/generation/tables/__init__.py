"""The tidy tables, those that answer the question first."""

from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.tables import daw, lives, trends
from reporter.document.table import Table


def tables(model: Model) -> list[Table]:
    if model.lives:
        return [*lives.tables(model.lives), *trends.tables(model), *daw.tables(model)]
    return [*daw.tables(model), *trends.tables(model)]
