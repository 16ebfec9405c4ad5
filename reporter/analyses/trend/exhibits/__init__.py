"""Buhl and Nyboe's tables."""

from collections.abc import Mapping

import pandas as pd

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.exhibits import MOST_RANKED, printable, ranked
from reporter.analyses.trend.estimate import Model
from reporter.analyses.trend.exhibits.figures import FIGURE_IDS, MOST_CLASSES, figures
from reporter.document.report import Exhibit
from reporter.document.table import Column, Kind, Table
from reporter.domain.groups import ALL, few
from reporter.domain.words import duration

EXHIBIT_IDS = (
    *("patients", "forces", "treated", "levels", "margins", "shape", "excess", "survivors"),
    *("start_and_end", *FIGURE_IDS),
)
MOST_ROWS = 72
MOST_OTHER_FACTORS = 3


def exhibits(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    levels, main, sizes = tables["levels"], model.main_factor, model.classes.nunique()
    others: list[str] = []
    found: list[Exhibit] = []
    if main and sizes[main] <= MOST_RANKED:
        others = [name for name in model.factors if name != main and sizes[name] <= MOST_CLASSES]
        others = others[:MOST_OTHER_FACTORS]
        for at, other in enumerate(others):
            found += _two_way(model, tables["two_way"], main, other, at)
    listed = len(model.names) <= (MOST_ROWS if others else MOST_RANKED)
    if "treated" in tables and (main is None or sizes[main] <= MOST_CLASSES):
        found.append(_treated(model, tables["treated"]))
    if not (others and listed):
        found.append(_levels(model, levels))
    if others:
        frame = tables["margins"].frame
        rows = frame[frame["factor"].isin(model.factors)]
        found.append(tables["margins"].but(sections="factor", frame=rows))
    if model.has_shape:
        found.append(tables["shape"])
    if listed and "excess" in tables:
        found.append(_by_classes(model, tables["excess"]))
    if listed and model.has_shape:
        found.append(_survivors(model, tables["fit"], levels))
    if listed and others:
        found.append(_start_and_end(model, levels))
    return printable(*found, *figures(model, tables, others))


def _levels(model: Model, levels: Table) -> Table:
    counted = () if levels.column("survivors").decimals else ("survivors",)
    columns = (
        *levels.pick("patients", *counted, "force"),
        levels.column("annual_rate", limits=False),
        *(levels.pick("ratio") if model.factors else ()),
    )
    table = levels.but(columns=columns)
    return table if few(model.names) else ranked(table, "force")


def _two_way(model: Model, table: Table, main: str, other: str, at: int) -> list[Table]:
    margin = model.pooled(row=main).assign(column=ALL)
    frame = pd.concat([model.pooled(row=main, column=other), margin], ignore_index=True)
    footer = frame.groupby("column", as_index=False)["patients"].sum().assign(label="Total")
    keys = (Column("row", main, Kind.TEXT), Column("column", other, Kind.TEXT))
    both = table.but(frame=frame, keys=keys, across=("column",), sheet="")
    by = f"{main} and {other}"
    if main.istitle() and other.istitle():
        by = by.lower()
    average = f"Average force of mortality during {duration(model.horizon)}"
    patients, force = (
        table.pick("patients", label=other),
        table.pick("force", limits=False, label=average),
    )
    return [
        both.but(
            id=f"patients_{at}",
            title=f"Number of patients by {by}",
            columns=patients,
            footer=footer,
        ),
        both.but(id=f"forces_{at}", title=f"Mortality by {by}", columns=force),
    ]


def _treated(model: Model, treated: Table) -> Table:
    main = model.main_factor
    label = model.classes[main] if main else pd.Series(ALL, model.names)
    given = treated.frame.assign(column=treated.frame["group"].map(label))
    everyone = pd.DataFrame({"column": label, "patients": model.patients})
    return Table(
        "treated",
        "Treatment given",
        given.groupby(["treatment", "column"], sort=False, as_index=False)["patients"].sum(),
        (treated.keys[1], Column("column", "", Kind.TEXT)),
        (count("patients", "Number of patients given it", "", total=True),),
        across=("column",),
        footer=everyone.groupby("column", as_index=False).sum().assign(label="All patients"),
        notes=("A patient may have had several treatments, or none.",),
    )


def _by_classes(model: Model, table: Table) -> Table:
    """With a column for each factor in place of the joined label."""
    keys = tuple(Column(f"class{at}", name, Kind.TEXT) for at, name in enumerate(model.factors))
    labels = {key.name: table.frame["group"].map(model.classes[key.label]) for key in keys}
    return table.but(
        frame=table.frame.assign(**labels), keys=(*(keys or (GROUP,)), *table.keys[1:])
    )


def _survivors(model: Model, fit: Table, levels: Table) -> Table:
    table = fit.but(frame=fit.frame.merge(levels.frame[["group", "patients"]]))
    withdrawn = "Where patients were withdrawn, the number there would have been had none left."
    return _by_classes(model, table).but(
        id="survivors",
        title="Survivors in each group, year by year",
        columns=(
            levels.column("patients", once=True),
            fit.column("observed", label="Number of survivors after so many years", decimals=0),
        ),
        across=("year",),
        notes=(withdrawn,) if fit.column("observed").decimals else (),
    )


def _start_and_end(model: Model, levels: Table) -> Table:
    table = _by_classes(model, levels)
    return table.but(
        id="start_and_end",
        title=f"Initial number of patients, and survivors after {duration(model.horizon)}",
        columns=(
            levels.column("patients", label="Initial"),
            levels.column("survivors", label="Surviving", decimals=0),
        ),
        across=(table.keys[-1].name,),
    )
