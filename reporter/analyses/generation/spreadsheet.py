"""The formulas that lead from the input to the generation factor and the life tables,
and the Look-up."""

import math
from collections.abc import Mapping
from functools import partial

import pandas as pd

from reporter.analyses.common.life_formulas import dying
from reporter.analyses.common.spreadsheet import (
    Row,
    Rules,
    Spreadsheet,
    added,
    constant,
    still_alive,
)
from reporter.analyses.generation.declaration import NO_PROJECTION
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.estimate.lives import Lives
from reporter.analyses.generation.inputs import Grid
from reporter.document.formulas import INPUT
from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Table

_MOST_ARGUMENTS = 255
_USUAL_AGE, _OLD_AGE = 65, 85
_PLAIN_LABELS = {
    "e": "Years still to live, on average",
    "projected_share": "Share of them that is projected",
}
_PROJECTED = "Ages not yet reached are projected: they hold only if the projection does."
_UNPROJECTED = (
    "Only the ages at which the generation has been seen are shown. For those still to come, set "
    "Projection and run again."
)


def spreadsheet(model: Model, tables: Mapping[str, Table]) -> Spreadsheet:
    rules: dict[str, Rules] = {
        "generations": {"rate": partial(_rate, model.grid), "ratio": partial(_ratio, model)},
        "generation_factor": {"g": partial(_median, model.own)},
    }
    if model.lives is None:
        rules["cumulative_risk"] = {"risk": partial(_risk, model.grid)}
        rules["lookup"] = {
            name: partial(_copied, "generations", name) for name in ("rate", "ratio")
        }
        return Spreadsheet(rules, _one_cause(model, tables))
    e = {"e": partial(_copied, "cohort_table", "e")}
    rules |= {"cohort_summary": e, "cohort_expectancy": e}
    rules["cohort_table"] = _life_table(model.grid, model.lives)
    return Spreadsheet(rules, _all_causes(model.lives, tables["cohort_table"]))


def _rate(grid: Grid, row: Row) -> str | None:
    sources = [(row.find(INPUT + grid.sheet, row=at), name) for at, name in row.value("sources")]
    if not grid.counted:
        source, name = sources[0]
        if pd.isna(row.value("rate")):
            return None
        if name == "Probability":
            return f"-LN(1-{source[name]})*{constant(grid.per / row.value('width'))}"
        return source[name]
    deaths, years = (added([one[name] for one, _ in sources]) for name in ("Deaths", "Population"))
    return f"({deaths})/({years})*{constant(grid.per / grid.years)}"


def _ratio(model: Model, row: Row) -> str | None:
    if row.value("age") < model.grid.first_age or pd.isna(row.value("rate")):
        return None
    return f"{row['rate']}/{row.find('generations', 'group', 'age', birth=model.base)['rate']}"


def _median(groups: tuple[str, ...], row: Row) -> str | None:
    rows = [one for one in row.select("generations", "birth") if one.value("group") in groups]
    cells = [found["ratio"] for found in rows if pd.notna(found.value("ratio"))]
    return f"MEDIAN({','.join(cells)})" if 0 < len(cells) <= _MOST_ARGUMENTS else None


def _copied(table_id: str, name: str, row: Row) -> str | None:
    known = pd.notna(row.value(name))
    return row.find(table_id, "group", "birth", "age")[name] if known else None


def _risk(grid: Grid, row: Row) -> str:
    first, last = (one.find("generations", "group", "birth", "age") for one in (row.first, row))
    return f"1-EXP(-SUM({first.through(last, 'rate')})*{constant(grid.step / grid.per)})"


def _life_table(grid: Grid, lives: Lives) -> Rules:
    def m(row: Row) -> str | None:
        if not row.value("projected"):
            source = row.find("generations", "group", "period_start", "age")
            as_given = math.isclose(source.value("rate") / grid.per, row.value("m"))
            return f"{source['rate']}/{constant(grid.per)}" if as_given else None
        last = row.find("cohort_table", "group", "period_start", "age", projected=False)["m"]
        if lives.by_age is None:
            return last
        change = row.find("lee_carter", "group", "age")["change"]
        return f"{last}*(1+{change}/100)^{constant(row.value('steps') * grid.step)}"

    def q(row: Row) -> str:
        return (
            "1"
            if row.value("open")
            else dying(constant(row.value("width")), row["m"], constant(row.value("a")))
        )

    def survivors(row: Row) -> str:
        before = row.previous
        return f"{before['l']}-{before['d']}" if before else constant(lives.radix)

    def lived(row: Row) -> str:
        if row.value("open"):
            return f"{row['d']}/{row['m']}"
        return f"IF({row['m']}=0,{constant(row.value('width'))}*{row['l']},{row['d']}/{row['m']})"

    def if_closed(row: Row, formula: str) -> str | None:
        return formula if pd.notna(row.value("e")) else None

    return {
        "m": m,
        "q": q,
        "l": survivors,
        "d": lambda row: f"{row['l']}*{row['q']}",
        "L": lived,
        "T": lambda row: if_closed(row, f"{row['L']}+{row.next['T'] if row.next else 0}"),
        "e": lambda row: if_closed(row, f"{row['T']}/{row['l']}"),
    }


def _all_causes(lives: Lives, table: Table) -> Lookup:
    cells, projects = lives.cells, lives.projection != NO_PROJECTION
    own = cells[(cells["group"] == cells["group"].iloc[0]) & ~cells["projected"]]
    if projects:  # those who are about 65 in the last period
        own = own[own["period_start"] == own["period_start"].max()]
        first = own.loc[(own["age"] - _USUAL_AGE).abs().idxmin()]
    else:  # the generation that was seen for longest
        first = own[own["birth"] == own["birth"].value_counts(sort=False).idxmax()].iloc[0]
    ages = cells["age"][(cells["group"] == first["group"]) & (cells["birth"] == first["birth"])]
    answers = [still_alive("l"), Answer("Dead", "l", "lost", "have died")]
    has_e = cells["e"].notna().any()
    relabelled = (
        c.but(label=_PLAIN_LABELS[c.name], symbol="", unit="") if c.name in _PLAIN_LABELS else c
        for c in table.columns
    )
    return Lookup(
        table.but(columns=tuple(relabelled)),
        question="Born in this year, and now this old: what lies ahead?",
        reached="Age now",
        base="l",
        facts=(*(["e"] if has_e else ()), *(["projected_share"] if projects and has_e else ())),
        answers=(*answers, *([Answer("Years still to live then", "e", "value")] if has_e else ())),
        caution=_PROJECTED if projects else _UNPROJECTED,
        people="people",
        opens_at=(first["group"], first["birth"], first["age"]),
        ahead=ages[ages >= _OLD_AGE].min() if first["age"] < _OLD_AGE <= ages.max() else None,
        marked="projected" if projects else "",
    )


def _one_cause(model: Model, tables: Mapping[str, Table]) -> Lookup:
    generations = tables["generations"]
    frame = model.cells[model.cells["age"] >= model.grid.first_age].reset_index(drop=True)
    columns = generations.pick("rate", "ratio", limits=False)
    if model.grid.counted:
        columns += generations.pick("deaths", label="Deaths observed at this age")
    facts, rate = tuple(column.name for column in columns), columns[0]
    answers = [
        Answer(f"Death rate {rate.unit if rate.scale == 1 else ''}".strip(), "rate", "value"),
        Answer(f"Ratio to those born about {model.base:g}", "ratio", "value"),
    ]
    return Lookup(
        Table("lookup", "Figures behind the Look-up", frame, generations.keys, columns),
        question="What did a generation meet as it grew older?",
        reached="Age reached",
        base="rate",
        facts=facts,
        answers=tuple(answers),
        caution="Only the ages at which the generation has been observed are shown.",
        people="people",
        opens_at=tuple(
            frame[["group", "birth", "age"]].iloc[(frame["birth"] == model.base).argmax()]
        ),
    )
