"""Generations, their ratios to a base, and the ages of peak mortality."""

from typing import Any

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.mortality import RATE_PER
from reporter.analyses.common.results import Results
from reporter.analyses.common.spreadsheet import Row, added
from reporter.analyses.generation import curves, models
from reporter.analyses.generation.declaration import BASE_GENERATION
from reporter.analyses.generation.exhibits import exhibits, lookup
from reporter.analyses.generation.inputs import Grid
from reporter.document.formulas import INPUT
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.words import listed
from reporter.methods.arrays import divide
from reporter.methods.limits import log_limits
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study

_PERIOD = Column("period", "Period", Kind.TEXT, meaning="The calendar years.", safe=True)
_MOST_ARGUMENTS = 255


def build(study: Study, grid: Grid) -> Results[Any]:
    base = _base(study, grid)
    generations = _generations(study, grid, base)
    factor = _factor(generations, grid)
    fitted, verdicts = models.tables(study, grid)
    curve_tables, curve_facts = curves.tables(study, grid, factor.frame)
    tables = [generations, factor, *_peaks(grid), *curve_tables, *fitted]
    groups = list(grid.cells["group"].unique())
    facts = {
        "groups": groups,
        "labels_are_names": True,
        "base": base,
        "counted": grid.counted,
        "first_age": grid.first_age,
        "last_age": float(grid.cells["age"].max()),
        "step": grid.step,
        "periods": list(grid.cells.sort_values("period_start")["period"].unique()),
        "verdicts": verdicts,
        **curve_facts,
    }
    by_id = {table.id: table for table in tables}
    return Results(
        "Mortality by age, period and generation",
        tables,
        headline="drift",
        headline_columns=("net_drift",),
        sizes=grid.cells.groupby("group")["population"].sum().to_dict() if grid.counted else {},
        facts=facts,
        exhibits=lambda: exhibits(by_id, facts),
        lookup=lambda: lookup(generations, facts),
    )


def _base(study: Study, grid: Grid) -> float:
    seen = grid.compared.dropna(subset="rate").groupby("birth")["age"].nunique()
    asked = study.settings[BASE_GENERATION]
    if not len(seen):
        study.log.refuse(
            study.main.name,
            None,
            f"There are no rates from age {grid.first_age:g} on. Fill them in, or check First age.",
        )
    elif asked is not None and asked not in seen.index:
        study.settings.refuse(
            BASE_GENERATION,
            "is not the mean year of birth of a generation. Choose from: "
            f"{listed((f'{year:g}' for year in seen.index), 30)}.",
        )
    study.log.stop_if_problems()
    return float(seen.idxmax() if asked is None else asked)


def _rate_column(study: Study, grid: Grid) -> Column:
    per, rates = study.settings[RATE_PER], grid.cells["rate"]
    typical = rates[rates > 0].quantile(0.25) if (rates > 0).any() else 1
    scale = 100_000 if per == 1 and typical < 0.1 else 1
    decimals = int(np.clip(2 - np.floor(np.log10(typical * scale)), 0, 8))
    if not grid.counted:  # no more decimals than were given
        decimals = next(
            (
                d
                for d in range(decimals)
                if np.allclose(
                    (rates * scale).dropna(), (rates * scale).dropna().round(d), rtol=0, atol=1e-9
                )
            ),
            decimals,
        )

    def formula(row: Row) -> str | None:
        sources = [
            (row.find(INPUT + grid.sheet, row=index), name) for index, name in row.value("sources")
        ]
        if not grid.counted:
            return sources[0][0][sources[0][1]] if pd.notna(row.value("rate")) else None
        deaths, population = (
            added([source[name] for source, _ in sources]) for name in ("Deaths", "Population")
        )
        return f"({deaths})/({population})*{per:.15g}"

    unit = f"per {per * scale:,.10g}" if per * scale != 1 else ""
    return Column(
        "rate",
        "Death rate",
        decimals=decimals,
        meaning="At this age, in this generation.",
        unit=unit,
        scale=scale,
        formula=formula,
        safe=not grid.counted,
    )


def _generations(study: Study, grid: Grid, base: float) -> Table:
    cells = grid.cells.iloc[
        np.lexsort([grid.cells["age"], grid.cells["birth"], pd.factorize(grid.cells["group"])[0]])
    ].reset_index(drop=True)
    based = (
        grid.compared[grid.compared["birth"] == base]
        .set_index(["group", "age"])
        .reindex(pd.MultiIndex.from_frame(cells[["group", "age"]]))
    )
    ratio = divide(cells["rate"].to_numpy(), based["rate"].to_numpy())
    limits = None
    if grid.counted:
        variance = np.where(
            cells["birth"] == base,
            np.nan,
            divide(1, cells["deaths"].to_numpy()) + divide(1, based["deaths"].to_numpy()),
        )
        limits = log_limits(ratio, variance, study.settings[CONFIDENCE])
    if (based["rate"] == 0).any():
        study.log.warn(
            f"The base generation, {base:g}, has no deaths at some ages, so there are no ratios at "
            "those. Another Base generation may serve better."
        )

    def ratio_formula(row: Row) -> str | None:
        if row.value("age") < grid.first_age or pd.isna(row.value("rate")):
            return None
        return f"{row['rate']}/{row.find('generations', 'group', 'age', birth=base)['rate']}"

    columns = (
        _PERIOD,
        *([count("deaths", "Deaths", "Observed.", cells["deaths"])] if grid.counted else []),
        _rate_column(study, grid),
        Column(
            "ratio",
            "Ratio to the base generation",
            decimals=3,
            meaning=f"The rate over that of the generation born about {base:g}, at the same age.",
            formula=ratio_formula,
            limits=grid.counted,
            safe=not grid.counted,
        ),
    )
    age = Column(
        "age", "Age", Kind.PLAIN, meaning="The age at which the band starts.", shown_as="band"
    )
    return Table(
        "generations",
        "Death rates by generation and age",
        cells.assign(**limited("ratio", ratio, limits)),
        (GROUP, curves.BIRTH, age),
        columns,
        sheet="Generations",
    )


def _factor(generations: Table, grid: Grid) -> Table:
    compared = generations.frame[generations.frame["age"] >= grid.first_age]
    frame = compared.groupby("birth")["ratio"].agg(g="median", ratios="count").reset_index()

    def median(row: Row) -> str | None:
        cells = [
            found["ratio"]
            for found in row.select("generations", "birth")
            if pd.notna(found.value("ratio"))
        ]
        return f"MEDIAN({','.join(cells)})" if 0 < len(cells) <= _MOST_ARGUMENTS else None

    columns = (
        curves.G.but(formula=median),
        Column(
            "ratios",
            "Ratios behind it",
            Kind.PLAIN,
            meaning="How many ages and groups the median is of.",
            safe=True,
        ),
    )
    chart = Chart(("g",), "Mortality by year of birth", "Ratio to the base generation")
    return Table(
        "generation_factor",
        "The generation factor",
        frame,
        (curves.BIRTH,),
        columns,
        sheet="Generation factor",
        chart=chart,
    )


def _peaks(grid: Grid) -> list[Table]:
    cells = grid.compared.assign(central_age=lambda rows: rows["age"] + rows["width"] / 2)
    cells = cells.iloc[np.lexsort([cells["age"], pd.factorize(cells["group"])[0]])].assign(
        order=lambda rows: pd.factorize(rows["group"])[0]
    )
    extent = cells.groupby("group")["age"].agg(["min", "max"])
    known = cells.dropna(subset="rate")

    def peaks(key: str) -> pd.DataFrame:
        found = known.loc[known.groupby(["order", key])["rate"].idxmax()]
        seen = set(zip(known["group"], known[key], known["age"]))
        borders = [
            any(
                low <= age + side <= high and (group, level, age + side) not in seen
                for side in (-grid.step, grid.step)
            )
            for group, level, age, (low, high) in zip(
                found["group"], found[key], found["age"], extent.loc[found["group"]].to_numpy()
            )
        ]
        return found.assign(
            central_age=found["central_age"].mask(np.array(borders, bool) | (found["rate"] == 0))
        )

    age = Column(
        "central_age",
        "Age of peak mortality",
        Kind.PLAIN,
        meaning=(
            "The middle of the band with the highest rate; empty if it borders on ages not "
            "observed."
        ),
        safe=True,
    )
    return [
        Table(
            "period_peaks",
            "The age of peak mortality in each period",
            peaks("period_start"),
            (GROUP, _PERIOD),
            (age,),
            sheet="Peaks by period",
        ),
        Table(
            "generation_peaks",
            "The age of peak mortality in each generation",
            peaks("birth"),
            (GROUP, curves.BIRTH),
            (age,),
            sheet="Peaks by generation",
        ),
    ]
