"""Buhl and Nyboe's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.exhibits import MOST_RANKED, printable, ranked
from reporter.analyses.common.findings import Shown
from reporter.analyses.trend.estimate import Estimates
from reporter.analyses.trend.estimate.factors import MOST_CLASSES, in_a_sentence
from reporter.analyses.trend.estimate.model import Model
from reporter.analyses.trend.exhibits.figures import FIGURE_IDS, figures
from reporter.analyses.trend.findings import interactions
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Column, Kind, Table
from reporter.domain.groups import ALL, few
from reporter.domain.naming import in_notice
from reporter.domain.words import duration

EXHIBIT_IDS = (
    *("levels", "forces", "margins", "changes", "excess", "patients", "treated", "shape", "tests"),
    *("survivors", "start_and_end", *FIGURE_IDS),
)
MOST_ROWS = 72
MOST_OTHER_FACTORS = 3
_SHORT = "Followed for less long: the level assumes the shape seen in the other groups."


def exhibits(estimates: Estimates, tables: Mapping[str, Table]) -> list[Exhibit]:
    model, levels = estimates.model, tables["levels"]
    main, sizes = model.main_factor, model.classes.nunique()
    mattering = interactions(model, Shown(tables, model.level))
    varies = next((one.second for one in mattering if one.first == main), None)
    others: list[str] = []
    found: list[Exhibit] = []
    if main and sizes[main] <= MOST_RANKED:
        others = [name for name in model.factors[1:] if sizes[name] <= MOST_CLASSES]
        others = sorted(others, key=lambda name: name != varies)[:MOST_OTHER_FACTORS]
        for at, other in enumerate(others):
            found += _two_way(model, tables["two_way"], main, other, at)
    listed = len(model.names) <= (MOST_ROWS if others else MOST_RANKED)
    if estimates.everyone or not (others and listed):
        found.append(_levels(estimates, levels))
    if others:
        frame = tables["margins"].frame
        rows = frame[frame["factor"].isin(model.factors)]
        found.append(tables["margins"].but(sections="factor", frame=rows))
    if varies in others:
        found.append(_changes(tables["changes"], estimates.base, varies))
    if listed and "excess" in tables:
        found.append(_excess(model, tables["excess"]))
    if "treated" in tables and (main is None or sizes[main] <= MOST_CLASSES):
        found.append(_treated(model, tables["treated"]))
    found += _working(model, tables, listed, bool(others))
    return printable(*found, *figures(estimates, tables, others, varies in others))


def _working(model: Model, tables: Mapping[str, Table], listed: bool, crossed: bool) -> list[Table]:
    found = []
    if model.has_shape and len(model.end) > 2:
        found.append(tables["shape"])
    if crossed:
        tests = tables["tests"].frame.dropna(subset="p_value")
        names = [name[0].upper() + name[1:] for name in tests["test"]]
        found.append(tables["tests"].but(frame=tests.assign(test=names), full_only=True))
    if listed and model.has_shape:
        found.append(_survivors(model, tables["fit"], tables["levels"]))
    if listed and crossed:
        found.append(_start_and_end(model, tables["levels"]))
    return [table.but(role=Role.WORKING) for table in found]


def _levels(estimates: Estimates, levels: Table) -> Table:
    model, whose = estimates.model, estimates.compared.reference
    counted = [c for c in levels.columns if c.name in ("patients", "followed", "survivors")]
    columns = [
        *(column for column in counted if not column.decimals),
        levels.column("force"),
        levels.column("annual_rate", limits=False),
    ]
    frame = levels.frame
    if len(frame) == 1:
        return levels.but(columns=tuple(columns), role=Role.SPARE)
    if model.factors == [model.period] and not estimates.everyone:
        frame = frame.iloc[np.argsort(model.codes(*model.factors))]
    whose = whose if model.period else in_notice(whose)
    table = levels.but(
        frame=frame, columns=(*columns, levels.column("ratio", label=f"Ratio to {whose}"))
    )
    return table if few(model.names) or model.period else ranked(table, "force")


def _two_way(model: Model, table: Table, main: str, other: str, at: int) -> list[Table]:
    margin = model.pooled(row=main).assign(column=ALL)
    frame = pd.concat([model.pooled(row=main, column=other), margin], ignore_index=True)
    frame["short"] = frame["followed"] < model.horizon
    footer = frame.groupby("column", as_index=False)["patients"].sum().assign(label="Total")
    keys = (Column("row", main, Kind.TEXT), Column("column", other, Kind.TEXT))
    both = table.but(frame=frame, keys=keys, across=("column",), sheet="")
    by = f"{in_a_sentence(main)} and {in_a_sentence(other)}"
    average = f"Average force of mortality during {duration(model.horizon)}"
    force = table.column("force", limits=False, label=average)
    if frame["short"].any():
        force = force.but(note=_SHORT, noted_rows="short")
    return [
        both.but(
            id=f"patients_{at}",
            title=f"Number of patients by {by}",
            columns=table.pick("patients", label=other),
            footer=footer,
            role=Role.WORKING,
        ),
        both.but(id=f"forces_{at}", title=f"Mortality by {by}", columns=(force,)),
    ]


def _changes(changes: Table, base: str, other: str) -> Table:
    """In each class of the factor with which the main one's effect varies."""
    _, level, compared = changes.keys
    frame = changes.frame[changes.frame["factor"] == other]
    return changes.but(
        title=f"Mortality as a ratio to that of {base}, by {in_a_sentence(other)}",
        frame=frame,
        keys=(level.but(label=other), compared),
        columns=changes.pick("ratio"),
        across=("level",),
        role=Role.WORKING,
    )


def _excess(model: Model, excess: Table) -> Table:
    short = excess.frame["followed"] < model.horizon
    force, *rest = excess.columns
    if short.any():
        force = force.but(note=_SHORT, noted_rows="short")
    table = _by_classes(model, excess.but(frame=excess.frame.assign(short=short)))
    role = Role.SUPPORT if len(model.names) > 1 else Role.SPARE
    return table.but(columns=(force, *rest), role=role)


def _treated(model: Model, treated: Table) -> Table:
    main = model.main_factor
    label = model.classes[main] if main else pd.Series(ALL, model.names)
    given = treated.frame.assign(column=treated.frame["group"].map(label)).dropna(subset="column")
    everyone = pd.DataFrame({"column": label, "patients": model.patients})
    return Table(
        "treated",
        "Treatment given",
        given.groupby(["treatment", "column"], sort=False, as_index=False)["patients"].sum(),
        (treated.keys[1], Column("column", "", Kind.TEXT)),
        (count("patients", "Number of patients given it", ""),),
        across=("column",),
        footer=everyone.groupby("column", as_index=False).sum().assign(label="All patients"),
        notes=("A patient may have had several treatments, or none.",),
    )


def _by_classes(model: Model, table: Table) -> Table:
    """The model's own groups, with a column for each factor in place of the joined label."""
    keys = tuple(Column(f"class{at}", name, Kind.TEXT) for at, name in enumerate(model.factors))
    order = np.argsort(model.codes(*model.factors))
    frame = pd.DataFrame({"group": np.array(model.names, object)[order]}).merge(table.frame)
    labels = {key.name: frame["group"].map(model.classes[key.label]) for key in keys}
    return table.but(frame=frame.assign(**labels), keys=(*(keys or (GROUP,)), *table.keys[1:]))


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
