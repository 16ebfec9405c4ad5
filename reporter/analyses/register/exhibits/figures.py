"""The Kaplan-Meier figure and its like, net survival, and the forest plot."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import MOST_PANELS, MOST_SHADED, SHADING_NOTE, curves
from reporter.analyses.common.exits import exits_label, state_label
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.exhibits.printed import adjusted_note, with_references
from reporter.analyses.register.tables.columns import (
    by_time,
    hypothetical,
    in_unit,
    time_key,
    words,
)
from reporter.analyses.register.tables.population import net_estimates
from reporter.analyses.register.tables.survival import under_the_axis
from reporter.document.figure import Axis, Figure, Plot, Ranking, Series
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.estimate import estimates_in
from reporter.domain.words import sentences
from reporter.methods.arrays import Floats
from reporter.methods.limits import log_log_limits
from reporter.methods.product_limit import Curve

_MOST_WITH_ALL_ROWS, _MOST_WITH_ROWS = 3, 8
_DRAWN_DECIMALS = 3  # so that a follow-up of 30 days reaches the tick at 30
_FEWEST_IN_A_FOREST, _MOST_IN_A_FOREST = 3, 30
_JOINED = "Points are joined so that no step shows fewer than {below} patients."


def main(model: Model, tables: Mapping[str, Table]) -> list[Figure]:
    if model.competing:
        alone = hypothetical(_survival(model, None), model.exits) if not model.hide_below else None
        spare = [replace(alone, role=Role.WORKING, full_only=True)] if alone else []
        return [_incidence(model, tables["curve"]), *spare]
    observed, net = _survival(model, tables["curve"]), _net_survival(model, tables)
    return [net, replace(observed, role=Role.SUPPORT)] if net else [observed]


def _time_axis(model: Model) -> Axis:
    first = float(in_unit(model, model.timing.ticks[:1])[0])
    return Axis(time_key(model).label, limits=(first, None), tight=True)


def _steps(
    model: Model, curve: Curve, group: int, label: str, start: float, shaded: bool
) -> Series:
    """From the group's first entry to its last exit."""
    sets, rows = model.sets, model.sets.rows_of(group)
    times, share = in_unit(model, sets.times[rows]).round(_DRAWN_DECIMALS), curve.share[rows]
    drawn = np.diff(share, prepend=start) != 0
    drawn[-1] = True
    share, limits = (
        share[drawn],
        log_log_limits(share[drawn], curve.variance[rows][drawn], model.level),
    )

    def from_start(values: Floats) -> Floats:
        known: Floats = np.append(start, np.where(np.isnan(values), share, values))
        return 100 * known

    lower, upper = map(from_start, limits) if shaded else (None, None)
    across, censored = np.append(times[0], times[drawn]), times[sets.exits[rows, 0] > 0]
    return Series(label, across, from_start(share), "steps", lower, upper, marks=censored)


def _rows(model: Model, causes: list[str]) -> list[Series]:
    """Under the axis: those at risk, and if there is room the events and the censored."""
    if model.hide_below or len(model.names) > _MOST_WITH_ROWS:
        return []
    present, left, censored = under_the_axis(model)
    ticks = in_unit(model, model.timing.ticks).round(_DRAWN_DECIMALS)
    if len(model.names) > (2 if model.competing else _MOST_WITH_ALL_ROWS):
        return [Series(name, ticks, present[at]) for at, name in enumerate(model.names)]
    rows = {"At risk": present, words(model).deaths: left[model.exits.event]}
    if model.competing:
        rows = {"At risk": present, **{exits_label(cause): left[cause] for cause in causes}}
        if others := [counts for cause, counts in left.items() if cause not in causes]:
            rows["Other exits"] = np.sum(others, axis=0)
    return [
        Series(name, ticks, counts[at], counted=counted)
        for at, name in enumerate(model.names)
        for counted, counts in (rows | {"Censored": censored}).items()
    ]


def _note(model: Model, shaded: bool) -> str:
    censoring = model.sets.exits[:, 0].any() and not model.hide_below
    return sentences(
        SHADING_NOTE if shaded else "",
        "Ticks, where there is room for them, mark patients who were censored."
        if censoring
        else "",
        _JOINED.format(below=max(model.hide_below, 2)) if model.hide_below else "",
    )


def _survival(model: Model, table: Table | None) -> Figure:
    shaded, heads = len(model.names) <= MOST_SHADED, words(model)
    if model.hide_below and table:
        series = curves(table.frame, "group", "time", "survival", 100, (0, 100), shaded)
    else:
        series = [
            _steps(model, model.survival, at, name, 1, shaded)
            for at, name in enumerate(model.names)
        ]
    plot = Plot(
        _time_axis(model),
        Axis(f"{heads.alive} (%)", limits=(0, 100)),
        series,
        at_risk=_rows(model, [model.exits.event]),
    )
    what = "Survival" if model.exits.event_is_death else f"Time to {model.exits.event}"
    title = f"{what}, by Kaplan and Meier’s method"
    return Figure("curves", title, [plot], _note(model, shaded), safe=True, role=Role.MAIN)


def _incidence(model: Model, table: Table) -> Figure:
    """One group has its exits in one panel; several have a panel for each exit."""
    causes, alone = list(model.incidence)[:MOST_PANELS], len(model.names) == 1
    shaded = len(causes if alone else model.names) <= MOST_SHADED

    def line(cause: str, group: int, label: str) -> list[Series]:
        if not model.hide_below:
            return [_steps(model, model.incidence[cause], group, label, 0, shaded)]
        own = (table.frame["cause"] == cause) & (table.frame["group"] == model.names[group])
        found = curves(table.frame[own], "group", "time", "incidence", 100, (0, 0), shaded)
        return [replace(series, label=label) for series in found]

    def plot(series: list[Series], shown: list[str], title: str) -> Plot:
        axis = Axis("Share of patients (%)", limits=(0, None))
        return Plot(_time_axis(model), axis, series, title, at_risk=_rows(model, shown))

    if alone:
        series = [one for cause in causes for one in line(cause, 0, state_label(cause))]
        panels = [plot(series, causes, "")]
    else:
        panels = [
            plot(
                [one for at, name in enumerate(model.names) for one in line(cause, at, name)],
                [cause],
                state_label(cause),
            )
            for cause in causes
        ]
    title, note = "Cumulative incidence of each exit", _note(model, shaded)
    return Figure("incidence_curves", title, panels, note, safe=True, role=Role.MAIN)


def _net_survival(model: Model, tables: Mapping[str, Table]) -> Figure | None:
    """Month by month; where counts are hidden, only at the times of its table."""
    net = model.population.net if model.population else None
    if net is None or tables["net_survival"].frame["pohar_perme"].isna().all():
        return None
    months = net.months if model.hide_below else np.arange(1, net.months[-1] + 1)
    estimates = net_estimates("net", net.pohar_perme, model.level)
    frame = by_time(model, months / 12, {n: v[:, months - 1] for n, v in estimates.items()})
    frame, shaded = frame[frame["net"].notna()], len(model.names) <= MOST_SHADED
    begin = float(in_unit(model, model.sets.times.min()))
    highest = 100 * np.nanmax(estimates_in(frame, "net"))
    plot = Plot(
        _time_axis(model),
        Axis("Net survival (%)", limits=(0, max(100, min(highest, 150)))),
        curves(frame[frame["time"] >= begin], "group", "time", "net", 100, (begin, 100), shaded),
    )
    title, note = "Net survival, by Pohar Perme’s method", SHADING_NOTE if shaded else ""
    return Figure("net_curves", title, [plot], note, safe=True, role=Role.MAIN)


def forest(model: Model, ratios: Table) -> Figure | None:
    """The adjusted ratios if there are any, in a panel for each cause."""
    column = "adjusted" if ratios.frame["adjusted"].notna().any() else "hazard_ratio"
    frame = with_references(model, ratios)
    known = frame[column].notna() & ~frame["is_reference"]
    if len(frame) > _MOST_IN_A_FOREST * len(model.exits.causes) or not known.any():
        return None

    def panel(cause: str, rows: pd.DataFrame) -> Ranking:
        values, lower, upper = estimates_in(rows, column)
        return Ranking(
            Axis("Hazard ratio", log=True),
            list(rows["label"]),
            values,
            lower,
            upper,
            title=exits_label(cause) if model.competing else "",
            rule=1,
            terms=list(rows["heading"]),
            references=np.flatnonzero(rows["is_reference"]).tolist(),
        )

    drawn = frame[frame["cause"].isin(frame["cause"][known])]
    panels = [panel(str(cause), rows) for cause, rows in drawn.groupby("cause", sort=False)]
    title = "Adjusted hazard ratios" if column == "adjusted" else ratios.title
    note = sentences("Lines are confidence limits.", adjusted_note(model, column == "adjusted"))
    role = Role.SUPPORT if known.sum() >= _FEWEST_IN_A_FOREST else Role.SPARE
    return Figure("forest", title, panels[:3], note, safe=True, role=role)
