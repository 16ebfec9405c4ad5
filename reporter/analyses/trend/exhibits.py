"""Buhl and Nyboe's tables, and the Look-up."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.exhibits import MOST_RANKED, printable, ranked
from reporter.analyses.trend.figures import MOST_CLASSES, figures, two_way
from reporter.analyses.trend.formulas import Formulas
from reporter.document.report import Exhibit
from reporter.document.table import Answer, Chart, Column, Kind, Lookup, Table
from reporter.domain.groups import few
from reporter.domain.words import duration

Facts = Mapping[str, Any]
MOST_ROWS = 72
MOST_OTHER_FACTORS = 3


def _factor(name: str, label: str) -> Column:
    return Column(name, label, Kind.TEXT)


def exhibits(tables: Mapping[str, Table], classes: pd.DataFrame, facts: Facts) -> list[Exhibit]:
    levels, main = tables["levels"], facts["main_factor"]
    others = [
        name
        for name in facts["factors"]
        if name != main and classes[name].nunique() <= MOST_CLASSES
    ][:MOST_OTHER_FACTORS]
    if main is None or classes[main].nunique() > MOST_RANKED:
        others = []
    level_table = levels.but(
        columns=(
            *levels.pick(
                "patients", *["survivors"] * (not levels.column("survivors").decimals), "force"
            ),
            levels.column("annual_rate", limits=False),
            *levels.pick("ratio")[: main is not None],
        )
    )
    listed = len(levels.frame) <= (MOST_ROWS if others else MOST_RANKED)
    margins = tables.get("margins")
    return printable(
        *(
            table
            for at, other in enumerate(others)
            for table in _two_way(tables, main, other, at, facts)
        ),
        _treated(tables, classes, main)
        if "treated" in tables and (main is None or classes[main].nunique() <= MOST_CLASSES)
        else None,
        None
        if others and listed
        else level_table
        if few(levels.frame["group"])
        else ranked(level_table, "force"),
        margins.but(
            sections="factor", frame=margins.frame[margins.frame["factor"].isin(facts["factors"])]
        )
        if margins and others
        else None,
        tables["shape"] if facts["has_shape"] else None,
        _by_classes(tables["excess"], classes, facts) if "excess" in tables and listed else None,
        _survivors(tables, classes, facts) if listed and facts["has_shape"] else None,
        _start_and_end(levels, classes, facts) if listed and others else None,
        *figures(tables, classes, facts, others),
    )


def _two_way(
    tables: Mapping[str, Table], main: str, other: str, at: int, facts: Facts
) -> list[Table]:
    margins = tables["margins"].frame
    alone = margins[margins["factor"] == main]
    frame = pd.concat(
        [two_way(tables, main, other), alone.assign(row=alone["level"], column="All")],
        ignore_index=True,
    )
    footer = frame.groupby("column", as_index=False)["patients"].sum().assign(label="Total")
    keys = (_factor("row", main), _factor("column", other))
    patients, force = tables["two_way"].pick("patients", "force", limits=False)
    by = (
        f"{main.lower()} and {other.lower()}"
        if main.istitle() and other.istitle()
        else f"{main} and {other}"
    )
    return [
        Table(
            f"patients_{at}",
            f"Number of patients by {by}",
            frame,
            keys,
            (patients.but(label=other),),
            across=("column",),
            footer=footer,
        ),
        Table(
            f"forces_{at}",
            f"Mortality by {by}",
            frame,
            keys,
            (force.but(label=f"Average force of mortality during {duration(facts['horizon'])}"),),
            across=("column",),
        ),
    ]


def _treated(tables: Mapping[str, Table], classes: pd.DataFrame, main: str | None) -> Table:
    treated, levels = tables["treated"], tables["levels"].frame
    label = classes[main] if main else pd.Series("All", classes.index)
    frame = (
        treated.frame.assign(column=treated.frame["group"].map(label))
        .groupby(["treatment", "column"], sort=False, as_index=False)["patients"]
        .sum()
    )
    footer = (
        levels.assign(column=levels["group"].map(label))
        .groupby("column", as_index=False)["patients"]
        .sum()
        .assign(label="All patients")
    )
    columns = (count("patients", "Number of patients given it", "", total=True),)
    notes = ("A patient may have had several treatments, or none.",)
    return Table(
        "treated",
        "Treatment given",
        frame,
        (treated.keys[1], _factor("column", "")),
        columns,
        across=("column",),
        footer=footer,
        notes=notes,
    )


def _by_classes(table: Table, classes: pd.DataFrame, facts: Facts, **changes: Any) -> Table:
    """With a column for each factor in place of the joined label."""
    keys = tuple(_factor(f"class{at}", name) for at, name in enumerate(facts["factors"]))
    labels = {key.name: table.frame["group"].map(classes[key.label]) for key in keys}
    return table.but(
        frame=table.frame.assign(**labels), keys=(*(keys or (GROUP,)), *table.keys[1:]), **changes
    )


def _survivors(tables: Mapping[str, Table], classes: pd.DataFrame, facts: Facts) -> Table:
    fit, levels = tables["fit"], tables["levels"]
    table = fit.but(frame=fit.frame.merge(levels.frame[["group", "patients"]]))
    columns = (
        levels.column("patients", once=True),
        fit.column("observed", label="Number of survivors after so many years", decimals=0),
    )
    notes = (
        "Where patients were withdrawn, the number there would have been had none left.",
    ) * bool(fit.column("observed").decimals)
    return _by_classes(
        table,
        classes,
        facts,
        id="survivors",
        title="Survivors in each group, year by year",
        columns=columns,
        across=("year",),
        notes=notes,
    )


def _start_and_end(levels: Table, classes: pd.DataFrame, facts: Facts) -> Table:
    columns = (
        levels.column("patients", label="Initial"),
        levels.column("survivors", label="Surviving", decimals=0),
    )
    title = f"Initial number of patients, and survivors after {duration(facts['horizon'])}"
    return _by_classes(
        levels,
        classes,
        facts,
        id="start_and_end",
        title=title,
        columns=columns,
        across=(f"class{len(facts['factors']) - 1}",),
    )


def lookup(tables: Mapping[str, Table], formulas: Formulas) -> Lookup:
    fit, levels = tables["fit"], tables["levels"].frame
    starts = levels.assign(year=0.0, expected=levels["patients"], observed=levels["patients"])
    order = dict(zip(levels["group"], levels.index))
    frame = pd.concat([starts, fit.frame])[["group", "year", "expected", "observed"]]
    frame = frame.sort_values(
        "group", key=lambda names: names.map(order), kind="stable"
    ).reset_index(drop=True)
    frame["alive"] = frame["expected"] / frame.groupby("group")["expected"].transform("first")
    columns = (
        Column("alive", "Alive", Kind.PERCENT, 1, formula=formulas.share_alive),
        Column("dead", "Dead", Kind.PERCENT, 1, formula=formulas.share_dead),
        fit.column("observed", label="Patients alive then", formula=formulas.still_alive),
    )
    return Lookup(
        Table(
            "lookup",
            "Figures behind the Look-up",
            frame.assign(dead=1 - frame["alive"]),
            fit.keys,
            columns,
            chart=Chart(("alive",), "Survival", "Alive") if len(levels) <= 6 else None,
        ),
        question="What is the outlook for a patient who is still alive?",
        reached="Years already lived",
        later="Years after diagnosis",
        base="alive",
        facts=("observed",),
        answers=(Answer("Still alive", "alive"), Answer("Has died", "dead", "gained")),
        caution="They come from the group's level and the shape that all groups share.",
    )
