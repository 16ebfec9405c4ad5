"""The formulas that lead from the counts to the gross and partial tables, and the Look-up."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from reporter.analyses.common.columns import GROUP
from reporter.analyses.common.exits import CURE, DEATH, remaining_label, state_label
from reporter.analyses.common.intervals import late_at_risk
from reporter.analyses.common.spreadsheet import (
    Row,
    Rules,
    Spreadsheet,
    added,
    constant,
    left_by,
    rounded,
    whole,
)
from reporter.analyses.decrement.declaration import RATES
from reporter.analyses.decrement.estimate.model import Model
from reporter.analyses.decrement.inputs import Counts
from reporter.analyses.decrement.tables import for_each_cause, side_by_side
from reporter.document.chart import Chart
from reporter.document.formulas import INPUT
from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Column, Kind, Table
from reporter.domain.words import radix_text
from reporter.methods.arrays import Mask
from reporter.methods.decrement import HALF_YEAR, TAIL_LIMIT, YEAR_END
from reporter.reading.settings.common import RATE_DECIMALS


def spreadsheet(model: Model, tables: Mapping[str, Table]) -> Spreadsheet:
    rules: dict[str, Rules] = {
        "counts": _counts(model.counts),
        "elementary_groups": _elementary_groups(model),
        "gross": {"active": partial(_left, model, "active", "decrements", "exits", "start")},
        "decrements": _decrements(model),
        "outcomes": _outcomes(model),
        "lookup": _behind_lookup(model.causes),
    }
    return Spreadsheet(rules, _lookup(model, tables))


def _all(row: Row, table: str, column: str, *same: str) -> str:
    """The sum of a column over the causes."""
    return f"({added([found[column] for found in row.select(table, 'group', *same)])})"


def _left(model: Model, column: str, table: str, exits: str, key: str, row: Row) -> str:
    """Those of the row before, less their exits by all causes."""
    if (before := row.previous) is None:
        return constant(model.radix)
    return f"MAX({before[column]}-{_all(before, table, exits, key)},0)"


def _width(row: Row) -> str:
    return constant(row.value("end") - row.value("start"))


def _given(counts: Counts, row: Row) -> Row:
    key = "Band" if counts.by_band else "From"
    return row.find(INPUT + counts.sheet, "group", **{key: row.value("start")})


def _counts(counts: Counts) -> Rules:
    def given(column: str, row: Row) -> str:
        """Summed over the cohorts, where there are any."""
        sheet, cohorts, start = INPUT + counts.sheet, counts.cohorts, row.value("start")
        if cohorts is None or not counts.by_band:
            return _given(counts, row)[column]
        mine = (cohorts["group"] == row.value("group")) & (cohorts["Band"] == start)
        return added([row.find(sheet, row=index)[column] for index in cohorts.index[mine]])

    def exposed(row: Row) -> str:
        if "exposed" in counts.steps and pd.notna(_given(counts, row).value("Exposed to risk")):
            return given("Exposed to risk", row)
        if not counts.late_entry:
            return f"{row['active']}-{row['withdrawn']}/2"
        return late_at_risk(_all(row, "counts", "exits", "start"), row["person_time"], _width(row))

    return {
        "active": partial(given, "Active"),
        "withdrawn": partial(given, "Withdrawn"),
        "person_time": partial(given, "Person-time"),
        "exposed": exposed,
        "exits": lambda row: given(counts.causes[row.value("cause")], row),
    }


def _elementary_groups(model: Model) -> Rules:
    splits = model.counts.splits
    split_at = dict(zip(zip(splits["group"], splits["Band"], splits["cause"]), splits.index))

    def band(row: Row) -> Row:
        return row.find("counts", "group", "cause", start=row.value("band"))

    def ratio(row: Row) -> str | None:
        if row.previous is None:
            return None
        exits = band(row)["exits"]
        own_rate = row.value("cause") == DEATH and model.settings[RATES] == YEAR_END
        leaving = exits if own_rate else _all(band(row), "counts", "exits", "start")
        q = f"({leaving}/{band(row)['exposed']})"
        steady = f"IF({q}<0.001,1/2+{q}/6+{q}^2/12,IF({q}>=1,1,({q}+LN(1-{q})*(1-{q}))/{q}^2))"
        split = split_at.get((row.value("group"), row.value("band"), row.value("cause")))
        if split is None:
            return steady
        return f"IF({exits}>0,{row.find(INPUT + 'Splits', row=split)['Before']}/{exits},{steady})"

    def standardized(row: Row) -> str:
        entering, counted = row["entering"], band(row)
        return f"IF({entering}<1E-9,0,{entering}*{counted['exits']}/{counted['exposed']})"

    return {
        "entering": partial(_left, model, "entering", "elementary_groups", "standardized", "band"),
        "ratio": ratio,
        "before": lambda row: f"IF({band(row)['exits']}=0,0,{row['ratio']}*{band(row)['exits']})",
        "after": lambda row: f"{band(row)['exits']}-{row['before']}",
        "standardized": standardized,
    }


def _exits_in_interval(row: Row) -> str:
    counted = row.find("counts", "group", "cause", "start")
    active = row.find("gross", "group", "start")["active"]
    return f"{active}*{counted['exits']}/{counted['exposed']}"


def _exits_from_bands(row: Row) -> str:
    band = row.find("elementary_groups", "group", "cause", band=row.value("start"))
    after = f"{band['standardized']}*(1-{band['ratio']})"
    if (later := band.next) is None:
        return after
    return f"{after}+IF({later['standardized']}=0,0,{later['standardized']}*{later['ratio']})"


def _rate(model: Model, row: Row) -> str:
    pool, cause = row.select("decrements", "group", "cause", "pool"), row.value("cause")

    def summed(table: str, column: str, **keys: object) -> str:
        first, last = (end.find(table, "group", "start", **keys) for end in (pool[0], pool[-1]))
        return first[column] if len(pool) == 1 else f"SUM({first.through(last, column)})"

    each = {name: summed("decrements", "exits", cause=name) for name in model.causes}
    own, active, exits = each[cause], summed("gross", "active"), f"({added([*each.values()])})"
    if model.settings[RATES] == HALF_YEAR:
        return f"{own}/({active}-({exits}-{own})/2)"
    if model.settings[RATES] != YEAR_END:
        q = f"{exits}/{active}"
        return f"IF({own}=0,0,IF({q}>1-1E-12,1,1-(1-{q})^({own}/{exits})))"
    if cause == DEATH or DEATH not in each:
        return f"{own}/{active}"
    return f"{own}/({active}-{each[DEATH]})"


def _decrements(model: Model) -> Rules:
    decimals = model.settings[RATE_DECIMALS]

    def force(row: Row) -> str:
        return f'IF({row["rate"]}>1-1E-12,"",-LN(1-{row["rate"]})/{_width(row)})'

    def cumulative(row: Row) -> str:
        return f"{row.previous['cumulative']}+{row['exits']}" if row.previous else row["exits"]

    def left(row: Row) -> str:
        before = row.previous["partial"] if row.previous else constant(model.radix)
        return f"IF({before}=0,0,{before}-{whole(before + '*' + row['rate'], decimals)})"

    return {
        "exits": _exits_from_bands if model.counts.by_band else _exits_in_interval,
        "rate": lambda row: rounded(_rate(model, row), decimals),
        "force": force,
        "cumulative": cumulative,
        "partial": left,
    }


def _outcomes(model: Model) -> Rules:
    radix = constant(model.radix)

    def steps(row: Row, marked: Mask, cause: str) -> list[Row]:
        rows = row.select("decrements", "group", cause=cause)
        return [one for one, on in zip(rows, marked[model.groups.index(row.value("group"))]) if on]

    def by_horizon(row: Row) -> str | None:
        rows = steps(row, model.shared, row.value("cause"))
        return rows[-1]["cumulative"] if rows else None

    def still_active(row: Row) -> str:
        return f"MAX(ROUND({radix}-{_all(row, 'outcomes', 'by_horizon')},9),0)"

    def tail(row: Row) -> str | None:
        sums = {
            cause: f"SUM({rows[0].through(rows[-1], 'exits')})"
            for cause in model.causes
            if (rows := steps(row, model.recent, cause))
        }
        if not sums:
            return None
        left = row["still_active"]
        shared = f"{left}*{sums[row.value('cause')]}/({added(list(sums.values()))})"
        return f'IF({left}=0,0,IF({left}<={TAIL_LIMIT}*{radix},{shared},""))'

    return {
        "by_horizon": by_horizon,
        "still_active": still_active,
        "tail": tail,
        "total": lambda row: f"{row['by_horizon']}+N({row['tail']})",
        "share": lambda row: f"{row['total']}/{radix}",
    }


def _behind_lookup(causes: list[str]) -> Rules:
    def so_far(cause: str, row: Row) -> str | None:
        rows = row.select("decrements", "group", cause=cause)
        past = [one for one in rows if one.value("end") <= row.value("start") + 1e-9]
        return past[-1]["cumulative"] if past else None

    return {
        "active": lambda row: row.find("gross", "group", "start")["active"],
        "observed": lambda row: row.find("counts", "group", "start", cause=causes[0])["active"],
        **{f"cumulative{at}": partial(so_far, cause) for at, cause in enumerate(causes)},
    }


def _lookup(model: Model, tables: Mapping[str, Table]) -> Lookup:
    gross, keys = tables["gross"], ["group", "start"]
    observed = tables["counts"].frame.drop_duplicates(keys).set_index(keys)["active"]
    frame = side_by_side(model, tables).join(observed.rename("observed"), on=keys)
    labels = list(map(state_label, model.causes))
    exits = for_each_cause(tables["decrements"].column("cumulative"), labels)
    drawn = (gross.column("active"), *exits)
    out_of = f"Of {radix_text(model.radix)} patients"
    behind = Table(
        "lookup",
        "Figures behind the Look-up",
        frame,
        (GROUP, gross.column("start")),
        (*drawn, Column("observed", "Patients observed from then", Kind.COUNT)),
        chart=Chart(
            tuple(one.name for one in drawn),
            "What becomes of new patients",
            out_of,
            top=model.radix,
            separable=True,
        ),
    )
    gained = (left_by(cause, model.causes, one.name) for one, cause in zip(exits, model.causes))
    remaining = remaining_label(model.causes)
    unknown = (
        "The counts are standardized, so the number of patients behind these figures is not known."
    )
    return Lookup(
        behind,
        question=f"What is the outlook for a patient who is {remaining.lower()}?",
        reached="Years already ill" if CURE in model.causes else "Years already passed",
        base="active",
        facts=("observed",) if model.real else (),
        answers=(*gained, Answer(remaining, "active", fate=remaining.replace("Still", "still be"))),
        unit="years",
        caution="" if model.real else unknown,
        ahead=model.horizon,
    )
