"""Daw's tables and figures, and the Look-up."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP
from reporter.analyses.common.exhibits import (
    curves,
    first_groups,
    panel_title,
    panels_note,
    printable,
    ranked,
    ranking,
    ranking_note,
    ungrouped,
)
from reporter.analyses.common.spreadsheet import Row
from reporter.analyses.common.spreadsheet import Rule as Formula
from reporter.document.figure import Axis, Figure, HeatMap, Plot, Series
from reporter.document.report import Exhibit
from reporter.document.table import Answer, Column, Lookup, Table
from reporter.domain.groups import few
from reporter.methods.generations import infection_curve

Facts = Mapping[str, Any]
MOST_CURVES = 9
MOST_PAIRS = 2
_AGE = Axis("Age (years)")


def exhibits(tables: Mapping[str, Table], facts: Facts) -> list[Exhibit]:
    generations, drift = tables["generations"], tables["drift"]
    shared = [_factor(tables["generation_factor"].frame, facts), *_infection(tables)]
    if not few(facts["groups"]):
        panel = ranking(drift, "net_drift", Axis("Net drift (% a year)"), rule=0)
        return printable(
            ranked(drift, "net_drift"),
            Figure(
                "ranking",
                "Groups ranked by net drift",
                [panel],
                ranking_note(drift, "net_drift"),
                safe=True,
            ),
            *shared,
        )
    group, birth, age = generations.keys
    rate = generations.column("rate")
    by_period = generations.frame.sort_values("period_start", kind="stable").sort_values(
        "group", key=lambda names: names.map(facts["groups"].index), kind="stable"
    )
    compared = generations.frame[generations.frame["age"] >= facts["first_age"]].merge(
        tables["generation_factor"].frame, on="birth", how="left"
    )
    ratios = (
        generations.column("ratio", label="Age group", limits=False),
        tables["generation_factor"].column(
            "g", label="Median" + ", all groups" * (len(facts["groups"]) > 1), once=True
        ),
    )
    title = f"Death rates {rate.unit}".strip()
    return printable(
        ungrouped(
            Table(
                "rates",
                f"{title}, by period and age",
                by_period,
                (group, generations.column("period"), age),
                (rate.but(label="Age group", unit=""),),
                across=("age",),
            )
        ),
        ungrouped(
            Table(
                "ratios",
                f"Ratios to the rates of the generation born about {facts['base']:g}",
                compared,
                (group, birth, age),
                ratios,
                across=("age",),
            )
        ),
        ungrouped(tables["models"].but(across=("group",)))
        if tables["models"].frame["deviance"].notna().any()
        else None,
        drift if len(facts["groups"]) > 2 else None,
        _both_ways(by_period, rate, facts),
        _heat_map(by_period, rate, facts),
        *shared,
    )


def _rate_axis(rate: Column) -> str:
    return f"Deaths {rate.unit}".strip() if rate.unit else "Death rate"


def _thinned(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """At most a few curves, evenly spaced, and none that is a single point."""
    counts = frame.dropna(subset="rate").groupby(key, sort=key == "birth").size()
    levels = counts.index[counts >= min(counts.max(), 3)] if len(counts) else counts.index
    return frame[frame[key].isin(levels[:: max(-(-len(levels) // MOST_CURVES), 1)])]


def _both_ways(frame: pd.DataFrame, rate: Column, facts: Facts) -> Figure:
    frame = frame[frame["age"] >= facts["first_age"]].assign(
        central=lambda rows: rows["age"] + rows["width"] / 2
    )
    positive = frame["rate"][frame["rate"] > 0]
    wide_range = len(positive) > 0 and positive.max() > 60 * positive.min()
    axis = Axis(_rate_axis(rate), log=wide_range, limits=(0, None))
    panels = []
    for group, rows in first_groups(frame, MOST_PAIRS):
        name = panel_title(group, facts["groups"])
        for key, words, ordered in (
            ("period", "calendar years", rows.sort_values(["period_start", "age"])),
            ("birth", "mean year of birth", rows.sort_values(["birth", "age"])),
        ):
            series = curves(_thinned(ordered, key), key, "central", "rate", rate.scale)
            panels.append(
                Plot(
                    _AGE,
                    axis,
                    series,
                    f"{name}, by {words}" if name else f"By {words}",
                    graded=True,
                )
            )
    note = (
        "The same rates, joined along the rows and along the diagonals. Later curves are darker; "
        f"not all are drawn.{panels_note(frame, MOST_PAIRS)}"
    )
    return Figure(
        "both_ways",
        "Mortality by age, in each period and in each generation",
        panels,
        note,
        safe=rate.safe,
    )


def _heat_map(frame: pd.DataFrame, rate: Column, facts: Facts) -> Figure:
    panels = []
    for group, rows in first_groups(frame, MOST_PAIRS):
        starts = np.arange(
            rows["period_start"].min(), rows["period_start"].max() + 1, facts["step"]
        )
        grid = rows.pivot(index="age", columns="period_start", values="rate").reindex(
            columns=starts
        )
        ages = np.append(grid.index, (rows["age"] + rows["width"]).max())
        base = rows[
            (rows["birth"] == facts["base"]) & (rows["age"] >= facts["first_age"])
        ].sort_values("age")
        line = Series(
            "",
            base["period_start"].to_numpy() + facts["step"] / 2,
            (base["age"] + base["width"] / 2).to_numpy(),
        )
        edges = np.append(starts, starts[-1] + facts["step"])
        panels.append(
            HeatMap(
                Axis("Calendar year", years=True),
                _AGE,
                edges,
                ages,
                grid.to_numpy() * rate.scale,
                _rate_axis(rate),
                [line],
                panel_title(group, facts["groups"]),
            )
        )
    note = (
        "A generation runs up to the right; the dashed line follows the base "
        f"generation.{panels_note(frame, MOST_PAIRS)}"
    )
    return Figure("heat_map", "Death rates on the Lexis plane", panels, note)


def _factor(frame: pd.DataFrame, facts: Facts) -> Figure:
    birth = frame["birth"].to_numpy()
    series = [Series("Observed", birth, frame["g"].to_numpy(), "marked")]
    if facts["logistic"] and facts["logistic"].suits:
        years = np.linspace(birth.min(), birth.max(), 80)
        series = [
            Series("Observed", birth, frame["g"].to_numpy(), "points"),
            Series("Rhodes’s logistic", years, facts["logistic"].at(years)),
        ]
    return Figure(
        "factor",
        "The generation factor by year of birth",
        [
            Plot(
                Axis("Mean year of birth", years=True),
                Axis("Generation factor, g", limits=(0, None)),
                series,
                rule=1,
            )
        ],
        safe=True,
    )


def _infection(tables: Mapping[str, Table]) -> list[Exhibit]:
    if "curve" not in tables:
        return []
    table, constants = tables["infection"], tables["curve"].frame
    frame = table.frame.assign(unseen=table.frame["g"].isna())
    note = "An extrapolation: this generation has not yet been observed."
    columns = (
        table.column("birth", safe=True),
        *table.pick("infection", "g"),
        *table.pick(*constants["source"], note=note, noted_rows="unseen"),
    )
    infection = frame["infection"][frame["infection"] > 0]
    series = [Series("Observed", frame["infection"].to_numpy(), frame["g"].to_numpy(), "points")]
    for row in constants.itertuples():
        x = np.linspace(infection.min(), infection.max(), 120)
        series.append(
            Series(
                row.source.capitalize(),
                x,
                infection_curve(x, row.intercept, row.slope, row.ceiling),
            )
        )
    plot = Plot(
        Axis("Childhood infection, I", limits=(0, None)),
        Axis("Generation factor, g", limits=(0, None)),
        series,
    )
    return [
        table.but(keys=table.pick("period"), columns=columns, frame=frame),
        Figure("infection_curve", "The generation factor against childhood infection", [plot]),
    ]


def lookup(generations: Table, facts: Facts) -> Lookup:
    def same(name: str) -> Formula:
        def formula(row: Row) -> str | None:
            return (
                row.find("generations", "group", "birth", "age")[name]
                if pd.notna(row.value(name))
                else None
            )

        return formula

    frame = generations.frame[generations.frame["age"] >= facts["first_age"]].reset_index(drop=True)
    rate, ratio = (
        generations.column(name, limits=False, formula=same(name)) for name in ("rate", "ratio")
    )
    observed = (
        generations.pick("deaths", label="Deaths observed at this age") if facts["counted"] else ()
    )
    return Lookup(
        Table(
            "lookup",
            "Figures behind the Look-up",
            frame,
            (GROUP, *generations.keys[1:]),
            (rate, ratio, *observed),
        ),
        question="What did a generation meet as it grew older?",
        reached="Age reached",
        later="Later age",
        base="rate",
        facts=("rate", "ratio", *(column.name for column in observed)),
        answers=(
            Answer(f"Death rate {rate.unit if rate.scale == 1 else ''}".strip(), "rate", "value"),
            Answer(f"Ratio to those born about {facts['base']:g}", "ratio", "value"),
        ),
        caution="Only the ages at which the generation has been observed are shown.",
    )
