"""The formulas that lead from the input to the generation factor, and the Look-up."""

from functools import partial

import pandas as pd

from reporter.analyses.common.spreadsheet import Row, Rules, Spreadsheet, added, constant
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.inputs import Grid
from reporter.document.formulas import INPUT
from reporter.document.table import Answer, Lookup, Table

_MOST_ARGUMENTS = 255


def spreadsheet(model: Model, generations: Table) -> Spreadsheet:
    rules: dict[str, Rules] = {
        "generations": {"rate": partial(_rate, model.grid), "ratio": partial(_ratio, model)},
        "generation_factor": {"g": _median},
        "lookup": {name: partial(_same, name) for name in ("rate", "ratio")},
    }
    return Spreadsheet(rules, _lookup(model, generations))


def _rate(grid: Grid, row: Row) -> str | None:
    sources = [(row.find(INPUT + grid.sheet, row=at), name) for at, name in row.value("sources")]
    if not grid.counted:
        source, name = sources[0]
        return source[name] if pd.notna(row.value("rate")) else None
    deaths, years = (added([one[name] for one, _ in sources]) for name in ("Deaths", "Population"))
    return f"({deaths})/({years})*{constant(grid.per)}"


def _ratio(model: Model, row: Row) -> str | None:
    if row.value("age") < model.grid.first_age or pd.isna(row.value("rate")):
        return None
    return f"{row['rate']}/{row.find('generations', 'group', 'age', birth=model.base)['rate']}"


def _median(row: Row) -> str | None:
    rows = row.select("generations", "birth")
    cells = [found["ratio"] for found in rows if pd.notna(found.value("ratio"))]
    return f"MEDIAN({','.join(cells)})" if 0 < len(cells) <= _MOST_ARGUMENTS else None


def _same(name: str, row: Row) -> str | None:
    known = pd.notna(row.value(name))
    return row.find("generations", "group", "birth", "age")[name] if known else None


def _lookup(model: Model, generations: Table) -> Lookup:
    frame = model.cells[model.cells["age"] >= model.grid.first_age].reset_index(drop=True)
    columns = generations.pick("rate", "ratio", limits=False)
    if model.grid.counted:
        columns += generations.pick("deaths", label="Deaths observed at this age")
    rate = columns[0]
    return Lookup(
        Table("lookup", "Figures behind the Look-up", frame, generations.keys, columns),
        question="What did a generation meet as it grew older?",
        reached="Age reached",
        later="Later age",
        base="rate",
        facts=tuple(column.name for column in columns),
        answers=(
            Answer(f"Death rate {rate.unit if rate.scale == 1 else ''}".strip(), "rate", "value"),
            Answer(f"Ratio to those born about {model.base:g}", "ratio", "value"),
        ),
        caution="Only the ages at which the generation has been observed are shown.",
    )
