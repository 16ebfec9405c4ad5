"""Chosen generations and ages from the life tables, with what is projected set apart."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import first_groups, panel_title, panels_note, ungrouped
from reporter.analyses.generation.declaration import LEE_CARTER
from reporter.analyses.generation.estimate.lives import Lives
from reporter.analyses.generation.exhibits.daw import AGE_AXIS, BIRTH_AXIS, MOST_PAIRS
from reporter.analyses.generation.tables.columns import chosen
from reporter.document.figure import Axis, Figure, Plot, Series
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Column, Table
from reporter.domain.estimate import estimates_in, has_limits
from reporter.domain.words import sentences

_MOST_CURVES, _MOST_PANELS, _MOST_AGES, _MOST_TESTED = 5, 4, 12, 3
_FEWEST_POINTS = 3


def exhibits(lives: Lives, tables: Mapping[str, Table]) -> list[Exhibit | None]:
    chosen_ones = tables.get("cohort_expectancy")
    expectancy = _expectancy(lives, chosen_ones) if chosen_ones else None
    survivors = _survivors(lives)
    if expectancy:
        expectancy = replace(expectancy, role=Role.MAIN)
    else:
        survivors = replace(survivors, role=Role.MAIN)
    return [
        expectancy,
        survivors,
        _side_by_side(lives, chosen_ones) if chosen_ones else None,
        _so_far(tables["lived_so_far"]) if "lived_so_far" in tables else None,
        _test(tables["projection_test"]) if "projection_test" in tables else None,
        _life_table(lives, tables["cohort_table"]),
    ]


def _marked(column: Column, rows: str, note: str) -> Column:
    return column.but(note=note, noted_rows=rows)


def _partly_projected(lives: Lives) -> str:
    if lives.projection == LEE_CARTER:
        return "Partly projected, by Lee and Carter’s method; its limits are prediction limits."
    return "Partly projected, with the last period’s rates held."


def _with_limits_if_any(table: Table, name: str, **changes: object) -> Column:
    column = table.column(name, **changes)
    return column.but(limits=column.limits and has_limits(table.frame, name))


def one_generation(table: Table) -> Table:
    """The groups side by side, for the first generation and age of the table."""
    frame = table.frame
    age, birth = frame[["age", "birth"]].iloc[0]
    frame = frame[(frame["age"] == age) & (frame["birth"] == birth)]
    projected = "Projected life" if (frame["projected_share"] > 0).any() else "Life"
    return table.but(
        title=f"{projected} expectancy at {_at(age)} of those born about {birth:g}",
        frame=frame,
        keys=table.pick("group"),
        columns=(_with_limits_if_any(table, "e"), table.column("period_e", limits=False)),
    )


def _at(age: float) -> str:
    return f"age {age:g}" if age else "birth"


def _side_by_side(lives: Lives, table: Table) -> Table:
    frame = table.frame.assign(rests=table.frame["projected_share"] > 0)
    e = _with_limits_if_any(table, "e", label="The generation", decimals=1)
    columns = [
        _marked(e, "rests", _partly_projected(lives)) if frame["rests"].any() else e,
        table.column("period_e", label="The period table", limits=False, decimals=1),
        table.column("period", label="Its period"),
        table.column("gain", limits=False, decimals=1),
        *(table.pick("projected_share", decimals=0) if frame["rests"].any() else ()),
    ]
    return ungrouped(table.but(frame=frame, columns=tuple(columns)))


def _so_far(table: Table) -> Table:
    generation, period = "The generation", "The period table of its start"
    columns = (
        *table.pick("last_age"),
        table.column("alive", limits=False, spanner=generation),
        table.column("years_lived", label="Years lived", limits=False, spanner=generation, unit=""),
        table.column("period_alive", label="Still alive", spanner=period),
        table.column("period_years_lived", label="Years lived", spanner=period, unit=""),
    )
    note = f"Counted from {_at(table.frame['age'].iloc[0])}. Nothing here is projected."
    return ungrouped(table.but(columns=columns, notes=(note,)))


def _test(table: Table) -> Table:
    frame = table.frame
    back, periods = frame.groupby("group").cumcount(ascending=False), frame["period"].nunique()
    frame = frame[back % -(-periods // _MOST_TESTED) == 0]
    note = "The years to live from the first age, by the period table."
    if table.column("projected_e").limits:
        note += " The limits are prediction limits."
    return ungrouped(table.but(frame=frame, notes=(note,)))


def _from_the_start(lives: Lives) -> pd.DataFrame:
    """The generations that were seen from their group's youngest age."""
    cells = lives.cells
    first = cells.groupby(["group", "birth"])["age"].transform("min")
    return cells[first == cells.groupby("group")["age"].transform("min")]


def _life_table(lives: Lives, table: Table) -> Table:
    frame = _from_the_start(lives)
    birth = chosen(frame["birth"], _MOST_CURVES, last=True)[0]
    frame = frame[frame["birth"] == birth]
    kept = frame["age"].isin(chosen(frame["age"], _MOST_AGES))
    frame = frame[kept].assign(rests=lambda rows: rows["projected_share"] > 0)
    columns = list(table.pick("m", "q", "l", "d", "L", "T", "e", limits=False, unit=""))
    if frame["e"].isna().all():
        del columns[-2:]
    if frame["projected"].any() or frame["rests"].any():
        note = "Projected, in whole or in part."
        columns = [
            _marked(one, "rests" if one.name in ("T", "e") else "projected", note)
            for one in columns
        ]
    return ungrouped(
        table.but(
            title=f"The life table of those born about {birth:g}",
            frame=frame,
            keys=table.pick("group", "age"),
            columns=tuple(columns),
            notes=()
            if kept.all()
            else ("Chosen ages. The workbook has every age and generation.",),
            role=Role.WORKING,
            full_only=frame["group"].nunique() > _MOST_PANELS,
        )
    )


def _expectancy(lives: Lives, chosen_ones: Table) -> Figure | None:
    known = lives.cells[~lives.cells["projected"] & lives.cells["e"].notna()]
    panels = []
    for age in chosen_ones.frame["age"].unique():
        at_age = known[known["age"] == age]
        axis = Axis(f"Life expectancy at {_at(age)} (years)")
        for group, rows in first_groups(at_age, MOST_PAIRS):
            births, seen = rows["birth"].to_numpy(), rows["birth"][rows["projected_share"] == 0]
            e, lower, upper = estimates_in(rows, "e")
            projected_from = None if len(seen) == len(rows) else max(seen, default=births[0])
            series = [
                Series(
                    "Generation", births, e, "line", lower, upper, projected_from=projected_from
                ),
                Series(
                    "Period table",
                    births,
                    rows["period_e"].to_numpy(),
                    "marked" if len(rows) < 20 else "line",
                ),
            ]
            if len(rows) >= _FEWEST_POINTS:
                panels.append(
                    Plot(BIRTH_AXIS, axis, series, panel_title(group, known["group"].unique()))
                )
    if not panels:
        return None
    shown = known[known["age"].isin(chosen_ones.frame["age"])]
    projected = (shown["projected_share"] > 0).any()
    limits = (
        "prediction limits" if projected and lives.projection == LEE_CARTER else "confidence limits"
    )
    note = sentences(
        "The period table is that of the year in which each generation reached the age.",
        "Where a generation’s line is dashed, it is partly projected." if projected else "",
        f"Shading shows the {limits}." if has_limits(shown, "e") else "",
    )
    title = "Life expectancy of each generation, beside that of the period table"
    return Figure("expectancy", title, panels, note + panels_note(known, MOST_PAIRS), safe=True)


def _survivors(lives: Lives) -> Figure:
    frame = _from_the_start(lives)
    bands = frame.groupby("birth")["age"].nunique()
    births = bands.index[bands >= bands.max() / 4]
    frame = frame[frame["birth"].isin(chosen(births, _MOST_CURVES, last=True))]
    most_alive = frame["l"].min() > lives.radix / 2
    axis, panels = Axis("Alive (%)", limits=(None if most_alive else 0, 100)), []
    for group, rows in first_groups(frame, _MOST_PANELS):
        series = [_curve(own, lives.radix) for _, own in rows.groupby("birth")]
        panels.append(Plot(AGE_AXIS, axis, series, panel_title(group, frame["group"])))
    note = "Each curve is named by the mean year of birth."
    if frame["projected"].any():
        note += " Its dashed part is projected."
    note += panels_note(frame, _MOST_PANELS)
    return Figure("survivors", "Survivors of chosen generations", panels, note)


def _curve(rows: pd.DataFrame, radix: float) -> Series:
    age, alive, last = rows["age"].to_numpy(), rows["l"].to_numpy(), rows.iloc[-1]
    if not last["open"]:
        age, alive = (
            np.append(age, last["age"] + last["width"]),
            np.append(alive, last["l"] - last["d"]),
        )
    projected_from = min(rows["age"][rows["projected"]], default=age[-1])
    return Series(f"{last['birth']:g}", age, 100 * alive / radix, projected_from=projected_from)
