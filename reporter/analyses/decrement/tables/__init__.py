"""The outcomes, the gross table, the rates and partial tables, and the comparison of groups."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_group, by_step, share
from reporter.analyses.common.comparisons import AGAINST, Comparisons
from reporter.analyses.decrement.declaration import RATES
from reporter.analyses.decrement.estimate import Estimates, Relapses
from reporter.analyses.decrement.estimate.model import Model
from reporter.analyses.decrement.tables import working
from reporter.analyses.decrement.tables.filling import (
    by_group_and_cause,
    by_step_and_cause,
    of_radix,
)
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.words import radix_text
from reporter.methods.arrays import Floats, Ragged
from reporter.reading.settings.common import RATE_DECIMALS

_OUTLOOK = "Outcomes"
_SINCE = "Since notification, at the start of the interval."
_START = Column("start", "Years since start", Kind.PLAIN, meaning=_SINCE)


def tables(estimates: Estimates) -> list[Table]:
    model = estimates.model
    made = [_outcomes(model), _gross(model), _decrements(model)]
    if model.several:
        made.append(_comparison(model, estimates.comparisons))
    if estimates.relapses:
        made.append(_relapses(model, estimates.relapses))
    return made + working.tables(estimates)


def _years(name: str, label: str, meaning: str) -> Column:
    return Column(name, label, Kind.PLAIN, meaning=meaning, unit="years", safe=True)


def _gross(model: Model) -> Table:
    ends = np.nanmax(model.end, axis=0)
    to_horizon = np.count_nonzero(ends <= model.horizon + 1e-9)
    steps = np.where(
        model.emptied, np.maximum(model.years.lengths, to_horizon), model.years.lengths
    )
    shape = Ragged.of_lengths(model.groups, np.where(model.reach > 0, steps + 1, 0))
    times = np.column_stack([model.start[:, 0], np.broadcast_to(ends, model.end.shape)])
    frame = by_step(shape, {"start": times, "active": np.nan_to_num(model.active)})
    left = f"Of {radix_text(model.radix)} new patients, those who have not yet left by any cause."
    columns = (of_radix(model, "active", "Active cases", left),)
    chart = Chart(("active",), "Patients still active", "Active cases", top=model.radix)
    title = "Gross decrement table"
    return Table("gross", title, frame, (GROUP, _START), columns, "Gross table", chart=chart)


def _decrements(model: Model) -> Table:
    values = {
        "start": model.start,
        "end": model.end,
        "pool": np.transpose(model.pools)[None],
        "exits": model.exits,
        **limited("rate", model.partial.rate, model.rate_limits() if model.real else None),
        "force": model.forces(model.partial.rate),
        "cumulative": np.cumsum(model.exits, axis=1),
        "partial": model.partial.survivors,
    }
    leaving = "Those of the gross table who leave by this cause in the interval."
    chance = (
        "The chance of leaving by this cause in the interval if no other acted "
        f"({model.settings[RATES]})."
    )
    force = "−ln(1 − rate) over the interval's length; empty where all leave."
    so_far = "Exits by this cause up to the end of the interval."
    alone = "Those left at the end of the interval if this cause alone acted."
    places = max((model.settings[RATE_DECIMALS] or 3) - 2, 0)
    columns = (
        _years("end", "To", "The end of the interval.").but(once=True),
        of_radix(model, "exits", "Exits", leaving),
        Column("rate", "Rate", Kind.PERCENT, places, chance, limits=True),
        Column("force", "Force", Kind.NUMBER, 4, force, unit="per year"),
        of_radix(model, "cumulative", "Exits so far", so_far),
        of_radix(model, "partial", "Partial table", alone),
    )
    out_of = f"Of {radix_text(model.radix)} patients"
    return Table(
        "decrements",
        "Exits, independent rates and partial tables",
        by_step_and_cause(model, model.years, values),
        (GROUP, CAUSE, _START),
        columns,
        sheet="Rates and partials",
        across=("cause",),
        chart=Chart(("cumulative",), "Exits so far", out_of, x="end", origin=0.0),
    )


def _outcomes(model: Model) -> Table:
    shares, limits = model.outcome_shares(model.totals)
    values = {
        "by_horizon": model.by_horizon(model.exits),
        "still_active": np.broadcast_to(model.left_at_horizon[:, None], shares.shape),
        "tail": model.tail(model.exits),
        "total": model.totals(model.exits),
        **limited("share", shares, limits if model.real else None),
    }
    if model.mixed:
        shares, limits = model.outcome_shares(model.by_horizon)
        values |= limited("by_then", shares, limits if model.real else None)
    frame = by_group_and_cause(model, values)
    frame = frame.assign(horizon=model.horizon, final=frame["tail"].notna())
    new = f"Of {radix_text(model.radix)} new patients."
    left = "Of the same, those who have left by no cause."
    later = (
        "The still active, shared as the last years' exits were; empty if over a tenth are still "
        "active."
    )
    both = "Exits by the horizon, and later ones where they are estimated."
    final = "Whether the share is the final one, or that reached by the horizon."
    longest = "The longest time for which every group was followed."
    reached = "The exits up to the horizon, by which the groups can be compared alike."
    columns = (
        _years("horizon", "Horizon", longest if model.several else "Where the tables stop."),
        of_radix(model, "by_horizon", "Exits by the horizon", new),
        of_radix(model, "still_active", "Still active then", left),
        of_radix(model, "tail", "Later exits", later),
        of_radix(model, "total", "All exits", both),
        share("share", "Share of patients", "All exits by this cause, as a share of new patients."),
        Column("final", "Includes later exits", Kind.TEXT, meaning=final, safe=True),
        *([share("by_then", "Share by the horizon", reached)] if model.mixed else []),
    )
    title = "What becomes of new patients"
    return Table("outcomes", title, frame, (GROUP, CAUSE), columns, "Outcomes in brief", _OUTLOOK)


def _comparison(model: Model, pairs: Comparisons) -> Table:
    values: dict[str, Floats] = {}
    for name, (ratio, limits) in model.ratios_to(pairs.positions).items():
        values |= limited(name, ratio, limits if model.real else None)
    frame = by_group_and_cause(model, values)
    frame = frame.assign(against=frame["group"].map(pairs.against))
    frame = frame[frame["against"].notna()].reset_index(drop=True)
    by_year = "The Mantel-Haenszel ratio of the forces over the years."
    at_end = "The ratio of the logarithms of the partial tables' last shares."
    columns = (
        *([AGAINST] if pairs.paired else []),
        Column("rate_ratio", "Rate ratio", Kind.NUMBER, 2, by_year, limits=True, safe=True),
        Column("k", "Iversen's k", Kind.NUMBER, 2, at_end, limits=True, safe=True),
    )
    title = f"Forces compared with {pairs.reference}"
    return Table(
        "comparison",
        title,
        frame,
        (GROUP, CAUSE),
        columns,
        "Comparison",
        _OUTLOOK,
        Audience.CLINICIAN,
    )


def _relapses(model: Model, relapses: Relapses) -> Table:
    frame = by_group(
        model.groups,
        relapsed=relapses.relapsed,
        still_active=relapses.still_active,
        total_active=relapses.still_active + model.left_at_horizon,
    )
    again = f"Of {radix_text(model.radix)} new patients, those who are cured and then relapse."
    course = f"At the horizon, if they follow the gross table of {relapses.follows}."
    both = "Those, and the patients who never left."
    columns = (
        of_radix(model, "relapsed", "Relapsed by the horizon", again),
        of_radix(model, "still_active", "Of them, still active", course),
        of_radix(model, "total_active", "All still active", both),
    )
    title = "Relapses, and all who are active at the horizon"
    return Table("relapses", title, frame, (GROUP,), columns, "After relapse", _OUTLOOK)


def side_by_side(model: Model, made: Mapping[str, Table]) -> pd.DataFrame:
    """The gross table's rows, with each cause's figures beside them as exits0, rate0 and so on."""
    frame, decrements = made["gross"].frame, made["decrements"].frame
    for at, cause in enumerate(model.causes):
        rows = decrements[decrements["cause"] == cause]
        during = rows.set_index(["group", "start"])[["exits", "rate", "pool"]]
        reached = rows.set_index(["group", "end"])[["cumulative", "partial"]]
        frame = frame.join(during.add_suffix(str(at)), on=["group", "start"])
        frame = frame.join(reached.add_suffix(str(at)), on=["group", "start"])
        first = ~frame["group"].duplicated()
        frame.loc[first, [f"cumulative{at}", f"partial{at}"]] = [0, model.radix]
        frame[f"cumulative{at}"] = frame[f"cumulative{at}"].ffill()  # after all have left
    return frame


def for_each_cause(column: Column, labels: list[str]) -> tuple[Column, ...]:
    """A column of the decrements, as `side_by_side` holds it."""
    return tuple(
        column.but(name=f"{column.name}{at}", label=label, limits=False)
        for at, label in enumerate(labels)
    )
