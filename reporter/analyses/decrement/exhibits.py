"""Iversen's tables and curves, and the Look-up."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP
from reporter.analyses.common.exhibits import (
    curves,
    first_groups,
    in_months,
    panel_title,
    panels_note,
    printable,
    ranked,
    ranking,
    ranking_note,
    spans,
    ungrouped,
)
from reporter.analyses.common.exits import DEATH
from reporter.analyses.common.spreadsheet import Row
from reporter.analyses.decrement import diagrams
from reporter.analyses.decrement.inputs import Counts
from reporter.analyses.decrement.words import cause_label, exits_label, state_label
from reporter.document.figure import Axis, Figure, Plot, Series
from reporter.document.report import Exhibit
from reporter.document.table import Answer, Chart, Column, Kind, Lookup, Table
from reporter.domain.groups import few
from reporter.domain.words import duration, ordinal
from reporter.methods.decrement import ratio_before

Facts = Mapping[str, Any]
_YEARS = Axis("Years since start", limits=(0, None))


def exhibits(tables: Mapping[str, Table], counts: Counts, facts: Facts) -> list[Exhibit]:
    if not few(facts["groups"]):
        cause = DEATH if DEATH in facts["causes"] else facts["causes"][0]
        outcomes = tables["outcomes"]
        one = outcomes.but(frame=outcomes.frame[outcomes.frame["cause"] == cause], keys=(GROUP,))
        title = f"Groups ranked by the share who leave by {cause}"
        return printable(
            ranked(one.but(title=title, columns=one.pick("share", "final")), "share"),
            Figure(
                "ranking",
                title,
                [ranking(one, "share", Axis("Share of patients (%)"), 100)],
                ranking_note(one, "share"),
                safe=True,
            ),
        )
    wide = _side_by_side(tables, facts)
    return printable(
        _gross(tables, wide, facts),
        _rates(tables["decrements"], wide, facts),
        _partial(tables["decrements"], wide, facts),
        _outcomes(tables["outcomes"], facts) if facts["real"] else None,
        _comparison(tables["comparison"], facts) if "comparison" in tables else None,
        tables.get("relapses"),
        _ratio_table() if facts["by_band"] else None,
        _stacked(wide, facts),
        *_rate_figures(tables["decrements"], facts),
        *diagrams.figures(tables, counts),
    )


def _side_by_side(tables: Mapping[str, Table], facts: Facts) -> pd.DataFrame:
    """The gross table's rows, with each cause's figures beside them as exits0, rate0 and so on."""
    frame = tables["gross"].frame
    decrements = tables["decrements"].frame
    for at, cause in enumerate(facts["causes"]):
        rows = decrements[decrements["cause"] == cause]
        during = rows.set_index(["group", "start"])[["exits", "rate", "pool"]]
        reached = rows.set_index(["group", "end"])[["cumulative", "partial"]]
        frame = frame.join(during.add_suffix(str(at)), on=["group", "start"])
        frame = frame.join(reached.add_suffix(str(at)), on=["group", "start"])
        first = ~frame["group"].duplicated()
        frame.loc[first, [f"cumulative{at}", f"partial{at}"]] = [0, facts["radix"]]
    return frame


def _each_cause(
    facts: Facts, column: Column, label: Callable[[str], str], **changes: Any
) -> tuple[Column, ...]:
    return tuple(
        column.but(name=f"{column.name}{at}", label=label(cause), limits=False, **changes)
        for at, cause in enumerate(facts["causes"])
    )


def _across_groups(
    table_id: str,
    title: str,
    frame: pd.DataFrame,
    stub: Column,
    columns: tuple[Column, ...],
    **more: Any,
) -> Table:
    if in_months(frame["start"]):
        frame, stub = frame.assign(start=frame["start"] * 12), stub.but(label="Months since start")
    return ungrouped(
        Table(table_id, title, frame, (GROUP, stub), columns, across=("group",), **more)
    )


def _gross(tables: Mapping[str, Table], wide: pd.DataFrame, facts: Facts) -> Table:
    outcomes = tables["outcomes"].frame
    frame = wide[wide["start"] <= facts["horizon"] + 1e-9].copy()
    last = ~frame["group"].duplicated(keep="last")
    footer = pd.DataFrame({"group": facts["groups"], "label": "Total"})
    for at, cause in enumerate(facts["causes"]):
        rows = outcomes[outcomes["cause"] == cause].set_index("group")
        frame.loc[last, f"exits{at}"] = frame.loc[last, "group"].map(
            rows["tail"].where(rows["still_active"] > 0)
        )
        footer[f"exits{at}"] = footer["group"].map(rows["total"])
    frame["estimated"] = last & frame["exits0"].notna()
    note = (
        f"Estimated exits after {duration(facts['horizon'])}, shared as those of the last "
        f"{duration(facts['tail_years'])} were."
    )
    exits = tables["decrements"].column("exits", between=True, note=note, noted_rows="estimated")
    columns = (tables["gross"].column("active"), *_each_cause(facts, exits, exits_label))
    plural = "s" * (len(facts["groups"]) > 1)
    return _across_groups(
        "gross",
        f"Gross decrement table{plural}",
        frame,
        tables["gross"].column("start"),
        columns,
        footer=footer,
    )


def _rates(decrements: Table, wide: pd.DataFrame, facts: Facts) -> Table:
    frame = wide.merge(
        decrements.frame[["group", "start", "end"]].drop_duplicates(), on=["group", "start"]
    )
    frame["nth"] = (
        list(map(ordinal, frame["end"]))
        if facts["yearly"]
        else spans(frame["start"], frame["end"], 12 if in_months(frame["start"]) else 1)
    )
    columns = _each_cause(
        facts, decrements.column("rate"), lambda cause: f"{cause_label(cause)} rate"
    )
    return _across_groups(
        "rates",
        "Annual rates of exit" if facts["yearly"] else "Rates of exit in each interval",
        frame,
        decrements.column(
            "start",
            label="Year since start" if facts["yearly"] else "Years since start",
            shown_as="nth",
        ),
        tuple(column.but(brace=f"pool{at}") for at, column in enumerate(columns)),
        notes=(
            "Each rate is the chance of that exit if no other could happen."
            + " A brace joins years that were pooled." * facts["pooled"],
        ),
    )


def _partial(decrements: Table, wide: pd.DataFrame, facts: Facts) -> Table:
    columns = _each_cause(facts, decrements.column("partial"), cause_label)
    notes = ("The patients left if that cause of exit alone acted.",)
    return _across_groups(
        "partial",
        "Partial decrement tables",
        wide,
        decrements.column("start"),
        columns,
        notes=notes,
    )


def _outcomes(outcomes: Table, facts: Facts) -> Table:
    frame = outcomes.frame.assign(
        state=outcomes.frame["cause"].map(state_label), so_far=~outcomes.frame["final"]
    )
    share = outcomes.column(
        "share",
        label="Share",
        note=f"By the end of {duration(facts['horizon'])}; later exits are not estimated.",
        noted_rows="so_far",
    )
    return outcomes.but(
        frame=frame, keys=(GROUP, CAUSE.but(shown_as="state")), across=("cause",), columns=(share,)
    )


def _comparison(comparison: Table, facts: Facts) -> Table:
    frame = comparison.frame.assign(named=comparison.frame["cause"].map(cause_label))
    columns = comparison.pick(
        *(("rate_ratio", "k") if facts["real"] else ("k",)), limits=facts["real"]
    )
    return comparison.but(
        frame=frame, keys=(GROUP, CAUSE.but(label="Exit", shown_as="named")), columns=columns
    )


def _ratio_table() -> Table:
    hundredths = np.arange(100)
    frame = pd.DataFrame(
        {
            "tenth": hundredths // 10 / 10,
            "more": hundredths % 10 / 100,
            "ratio": ratio_before(hundredths / 100),
        }
    )
    keys = (Column("tenth", "", decimals=1, symbol="q"), Column("more", "", decimals=2))
    ratio = Column("ratio", "Second decimal of q", decimals=3, safe=True)
    notes = (
        "The share of a band's exits that come before the anniversary, when the share q of its "
        "patients leave in the year.",
    )
    return Table(
        "ratios",
        "Ratios for division into elementary groups",
        frame,
        keys,
        (ratio,),
        across=("more",),
        notes=notes,
    )


def _stacked(wide: pd.DataFrame, facts: Facts) -> Figure:
    layers = {
        "Active": "active",
        **{state_label(cause): f"cumulative{at}" for at, cause in enumerate(facts["causes"])},
    }
    panels = [
        Plot(
            _YEARS,
            Axis("Patients (%)", limits=(0, 100)),
            [
                Series(
                    label,
                    rows["start"].to_numpy(),
                    rows[name].to_numpy() * 100 / facts["radix"],
                    "area",
                )
                for label, name in layers.items()
            ],
            panel_title(group, facts["groups"]),
        )
        for group, rows in first_groups(wide)
    ]
    return Figure(
        "stacked",
        "Gross decrement curve" + "s" * (len(panels) > 1),
        panels,
        f"The height of each layer is the share of patients in that state.{panels_note(wide)}",
        safe=True,
    )


def _rate_figures(decrements: Table, facts: Facts) -> list[Figure]:
    frame = decrements.frame.assign(
        middle=(decrements.frame["start"] + decrements.frame["end"]) / 2
    )
    by_cause = [
        (cause_label(str(cause)), rows) for cause, rows in frame.groupby("cause", sort=False)
    ]
    rates = [
        Plot(
            _YEARS,
            Axis(f"{name} rate (%)", limits=(0, None)),
            curves(rows, "group", "middle", "rate", 100, kind="marked"),
            name,
        )
        for name, rows in by_cause
    ]
    partial = [
        Plot(
            _YEARS,
            Axis("Patients left (%)", limits=(0, 100)),
            curves(rows, "group", "end", "partial", 100 / facts["radix"], (0, 100)),
            f"{name} alone",
        )
        for name, rows in by_cause
    ]
    if len(facts["groups"]) == 1:
        partial = [
            replace(
                partial[0],
                title="",
                series=[replace(plot.series[0], label=plot.title) for plot in partial],
            )
        ]
    return [
        Figure(
            "rate_curves",
            "Rates of exit by time since start",
            rates,
            "Each panel has its own scale." * (len(rates) > 1),
        ),
        Figure("partial_curves", "Partial decrement curves", partial, safe=True),
    ]


def lookup(tables: Mapping[str, Table], facts: Facts) -> Lookup:
    frame = _side_by_side(tables, facts)
    observed = (
        tables["counts"]
        .frame.drop_duplicates(["group", "start"])
        .set_index(["group", "start"])["active"]
    )
    frame = frame.join(observed.rename("observed"), on=["group", "start"])

    def so_far(cause: str) -> Callable[[Row], str | None]:
        return lambda row: row.find("decrements", "group", cause=cause, end=row.value("start"))[
            "cumulative"
        ]

    exits = _each_cause(facts, tables["decrements"].column("cumulative"), state_label)
    columns = (
        tables["gross"].column(
            "active", formula=lambda row: row.find("gross", "group", "start")["active"]
        ),
        *(column.but(formula=so_far(cause)) for column, cause in zip(exits, facts["causes"])),
        Column(
            "observed",
            "Patients observed from then",
            Kind.COUNT,
            formula=lambda row: row.find("counts", "group", "start", cause=facts["causes"][0])[
                "active"
            ],
        ),
    )
    chart = Chart(
        tuple(column.name for column in columns[:-1]),
        "What becomes of new patients",
        f"Of {facts['radix']:,.10g} patients",
    )
    return Lookup(
        Table(
            "lookup",
            "Figures behind the Look-up",
            frame,
            (GROUP, tables["gross"].column("start")),
            columns,
            chart=chart,
        ),
        question="What is the outlook for a patient who is still ill?",
        reached="Years already ill",
        later="Years since start",
        base="active",
        facts=("observed",) if facts["real"] else (),
        answers=(
            *(Answer(column.label, column.name, "gained") for column in exits),
            Answer("Still ill", "active"),
        ),
        caution=""
        if facts["real"]
        else (
            "The counts are standardized, so the number of patients behind these figures is not "
            "known."
        ),
    )
