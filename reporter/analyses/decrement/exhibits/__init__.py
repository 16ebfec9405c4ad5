"""Iversen's tables and curves."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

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
from reporter.analyses.common.exits import (
    DEATH,
    cause_label,
    exits_label,
    remaining_label,
    state_label,
)
from reporter.analyses.decrement.estimate import Estimates
from reporter.analyses.decrement.estimate.model import Model
from reporter.analyses.decrement.exhibits import diagrams
from reporter.analyses.decrement.tables import for_each_cause, side_by_side
from reporter.document.figure import Axis, Figure, Plot, Series
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Column, Table
from reporter.domain.groups import few
from reporter.domain.words import duration, ordinal, sentences
from reporter.methods.decrement import ratio_before

_TABLES = ("gross", "rates", "partial", "outcomes", "comparison", "relapses", "ratios")
EXHIBIT_IDS = (*_TABLES, "ranking", "stacked", "rate_curves", "partial_curves", *diagrams.IDS)
_YEARS = Axis("Years since start", limits=(0, None), tight=True)
_MOST_SIDE_BY_SIDE = 3
_DARK = 2  # the style of the dead's layer


def exhibits(estimates: Estimates, tables: Mapping[str, Table]) -> list[Exhibit]:
    model, outcomes, decrements = estimates.model, tables["outcomes"], tables["decrements"]
    if not few(model.groups):
        own = ~outcomes.frame["group"].isin(estimates.comparisons.among_all)
        return _ranked(model, outcomes.but(frame=outcomes.frame[own]))
    wide = side_by_side(model, tables)
    rate_curves, partial_curves = _rate_figures(model, decrements.frame)
    # One step draws no curve, and one cause's partial table is the gross one.
    drawn = Role.SUPPORT if model.years.lengths.max() > 1 else Role.SPARE
    competing, side_by_side_fits = len(model.causes) > 1, len(model.groups) <= _MOST_SIDE_BY_SIDE
    shares = _outcomes(model, outcomes)
    if drawn is Role.SPARE:
        shares = shares.but(role=Role.MAIN)
    elif not model.several or (not model.real and side_by_side_fits):
        shares = shares.but(role=Role.SPARE)
    return printable(
        replace(_stacked(model, wide), role=Role.MAIN if drawn is Role.SUPPORT else drawn),
        shares,
        _gross(model, tables, wide).but(role=drawn if side_by_side_fits else Role.WORKING),
        replace(rate_curves, role=drawn),
        replace(partial_curves, role=drawn if competing else Role.SPARE),
        _comparison(model, tables["comparison"]) if model.several else None,
        tables.get("relapses"),
        _rates(model, decrements, wide).but(role=Role.WORKING),
        _partial(model, decrements, wide).but(role=Role.WORKING if competing else Role.SPARE),
        *diagrams.figures(tables, model.counts),
        _ratio_table().but(role=Role.WORKING, full_only=True) if model.counts.by_band else None,
    )


def _ranked(model: Model, outcomes: Table) -> list[Exhibit]:
    cause = DEATH if DEATH in model.causes else model.causes[0]
    title = f"Groups ranked by the share who {'die' if cause == DEATH else 'leave by ' + cause}"
    if not model.all_final:
        title += f" within {duration(model.horizon)}"
    column, frame = model.compared_share, outcomes.frame[outcomes.frame["cause"] == cause]
    one = outcomes.but(title=title, frame=frame, keys=(GROUP,), columns=outcomes.pick(column))
    panel = ranking(one, column, Axis("Share of patients (%)"), 100)
    figure = Figure("ranking", title, [panel], ranking_note(one, column), safe=True, role=Role.MAIN)
    return printable(figure, ranked(one, column))


def _across_groups(
    table_id: str, title: str, frame: pd.DataFrame, stub: Column, columns: tuple[Column, ...]
) -> Table:
    if in_months(frame["start"]):
        frame, stub = frame.assign(start=frame["start"] * 12), stub.but(label="Months since start")
    return ungrouped(Table(table_id, title, frame, (GROUP, stub), columns, across=("group",)))


def _gross(model: Model, tables: Mapping[str, Table], wide: pd.DataFrame) -> Table:
    outcomes, gross = tables["outcomes"].frame, tables["gross"]
    frame = wide[wide["start"] <= model.horizon + 1e-9].copy()
    last = ~frame["group"].duplicated(keep="last")
    footer = pd.DataFrame({"group": model.groups, "label": "Total"})
    for at, cause in enumerate(model.causes):
        rows = outcomes[outcomes["cause"] == cause].set_index("group")
        later = rows["tail"].where((rows["still_active"] > 0) & model.all_final)
        frame.loc[last, f"exits{at}"] = frame.loc[last, "group"].map(later)
        footer[f"exits{at}"] = footer["group"].map(
            rows["total" if model.all_final else "by_horizon"]
        )
    frame["estimated"] = last & frame["exits0"].notna()
    note = (
        f"Estimated exits after {duration(model.horizon)}, shared as those of the last "
        f"{duration(model.tail_years)} were."
    )
    exits = tables["decrements"].column("exits", between=True, note=note, noted_rows="estimated")
    columns = (gross.column("active"), *for_each_cause(exits, list(map(exits_label, model.causes))))
    title = "Gross decrement tables" if model.several else "Gross decrement table"
    return _across_groups("gross", title, frame, gross.column("start"), columns).but(footer=footer)


def _rates(model: Model, decrements: Table, wide: pd.DataFrame) -> Table:
    ends = decrements.frame[["group", "start", "end"]].drop_duplicates()
    frame = wide.merge(ends, on=["group", "start"])
    if model.yearly:
        title, label = "Annual rates of exit", "Year since start"
        frame["nth"] = list(map(ordinal, frame["end"]))
    else:
        title, label = "Rates of exit in each interval", "Years since start"
        frame["nth"] = spans(frame["start"], frame["end"], 12 if in_months(frame["start"]) else 1)
    labels = [f"{cause_label(cause)} rate" for cause in model.causes]
    rates = for_each_cause(decrements.column("rate"), labels)
    columns = tuple(column.but(brace=f"pool{at}") for at, column in enumerate(rates))
    stub = decrements.column("start", label=label, shown_as="nth")
    note = sentences(
        "Each rate is the chance of that exit if no other could happen.",
        "A brace joins years that were pooled." if model.pooled else "",
        "" if model.even else "A longer interval has a higher rate for the same force.",
    )
    return _across_groups("rates", title, frame, stub, columns).but(notes=(note,))


def _partial(model: Model, decrements: Table, wide: pd.DataFrame) -> Table:
    columns = for_each_cause(decrements.column("partial"), list(map(cause_label, model.causes)))
    title, note = "Partial decrement tables", "The patients left if that cause of exit alone acted."
    table = _across_groups("partial", title, wide, decrements.column("start"), columns)
    return table.but(notes=(note,))


def _outcomes(model: Model, outcomes: Table) -> Table:
    title = outcomes.title
    if not model.all_final:
        title += f" within {duration(model.horizon)}"
    return outcomes.but(
        title=title,
        frame=outcomes.frame.assign(state=outcomes.frame["cause"].map(state_label)),
        keys=(GROUP, CAUSE.but(shown_as="state")),
        across=("cause",),
        columns=outcomes.pick(model.compared_share, label="Share", limits=model.real),
    )


def _comparison(model: Model, comparison: Table) -> Table:
    ratios = (
        comparison.pick("rate_ratio", "k") if model.real else comparison.pick("k", limits=False)
    )
    return comparison.but(
        frame=comparison.frame.assign(named=comparison.frame["cause"].map(cause_label)),
        keys=(GROUP, CAUSE.but(label="Exit", shown_as="named")),
        columns=ratios,
    )


def _ratio_table() -> Table:
    q = np.arange(100)
    frame = pd.DataFrame({"tenth": q // 10 / 10, "more": q % 10 / 100})
    note = (
        "The share of a band's exits that come before the anniversary, when the share q of its "
        "patients leave in the year."
    )
    return Table(
        "ratios",
        "Ratios for division into elementary groups",
        frame.assign(ratio=ratio_before(q / 100)),
        (Column("tenth", "", decimals=1, symbol="q"), Column("more", "", decimals=2)),
        (Column("ratio", "Second decimal of q", decimals=3, safe=True),),
        across=("more",),
        notes=(note,),
    )


def _stacked(model: Model, wide: pd.DataFrame) -> Figure:
    layers = {remaining_label(model.causes): "active"}
    for at, cause in sorted(enumerate(model.causes), key=lambda one: one[1] == DEATH):
        layers[state_label(cause)] = f"cumulative{at}"
    others = (style for style in itertools.count() if style != _DARK)
    styles = [_DARK if label == state_label(DEATH) else next(others) for label in layers]
    panels, axis = [], Axis("Patients (%)", limits=(0, 100))
    across = replace(_YEARS, limits=(0, wide.dropna(subset="active")["start"].max()))
    for group, rows in first_groups(wide):
        years, percent = rows["start"].to_numpy(), rows[list(layers.values())] * 100 / model.radix
        areas = [
            Series(label, years, y, "area", style=style)
            for label, y, style in zip(layers, percent.to_numpy().T, styles)
        ]
        panels.append(Plot(across, axis, areas, panel_title(group, model.groups)))
    title = "What becomes of new patients: the gross decrement curve"
    note = f"The height of each layer is the share of patients in that state.{panels_note(wide)}"
    return Figure("stacked", title, panels, note, safe=True)


def _rate_figures(model: Model, frame: pd.DataFrame) -> list[Figure]:
    frame = frame.assign(middle=(frame["start"] + frame["end"]) / 2)
    drawn, unit = ("rate", "%") if model.even else ("force", "per 100 patient-years")
    rates, partial = [], []
    for cause, rows in frame.groupby("cause", sort=False):
        name = cause_label(str(cause))
        marked = curves(rows, "group", "middle", drawn, 100, kind="marked")
        own_scale = Axis(f"{name} rate ({unit})", limits=(0, None))
        rates.append(Plot(Axis(_YEARS.label, limits=(0, None)), own_scale, marked, name))
        left = curves(rows, "group", "end", "partial", 100 / model.radix, (model.origin, 100))
        axis = Axis("Patients left (%)", limits=(0, 100))
        partial.append(Plot(_YEARS, axis, left, f"{name} alone"))
    if not model.several:
        together = [replace(plot.series[0], label=plot.title) for plot in partial]
        partial = [replace(partial[0], title="", series=together)]
    note = "Each panel has its own scale." if len(rates) > 1 else ""
    return [
        Figure("rate_curves", "Rates of exit by time since start", rates, note),
        Figure("partial_curves", "Partial decrement curves", partial, safe=True),
    ]
