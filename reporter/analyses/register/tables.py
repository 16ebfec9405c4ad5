"""The tables that only a patient list allows, among those of the analyses within."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause, by_group, count, share
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.inputs import frames
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.records import DIED
from reporter.document.figure import Figure
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import estimates_in, limited
from reporter.methods.arrays import Floats, divide
from reporter.methods.limits import log_limits, log_log_limits, poisson_limits
from reporter.methods.net_survival import NetSums
from reporter.methods.product_limit import RiskSets

TIME = Column("time", "Years since start", Kind.PLAIN, meaning="The end of each interval.")
Titled = TypeVar("Titled", Table, Figure)


def tables(model: Model) -> list[Table]:
    tallies = model.counted.count.tallies
    sets = tallies.events.of(model.counted.members, tallies.outcomes)
    kaplan_meier, incidence = _kaplan_meier(model, sets), _incidence(model, sets)
    made = list(model.survival.tables)
    if model.competing:
        made = [_outlook(incidence), *map(hypothetical, made)]
    made += [kaplan_meier, incidence]
    if tallies.net:
        made.append(_smr(model, tallies.net))
        if not model.competing:
            made.append(_net_survival(model, tallies.net, kaplan_meier))
    made += [table for part in model.parts.values() for table in part.tables]
    return [*made, _records(model.counted)]


def hypothetical(shown: Titled) -> Titled:
    if shown.id == "tests":
        return shown
    return replace(shown, title=f"{shown.title} (hypothetical: death alone)")


def _by_time(counted: Counted, columns: dict[str, Floats]) -> pd.DataFrame:
    return frames.long(counted, {"time": counted.count.tallies.edges[None, 1:] / 12, **columns})


def _records(counted: Counted) -> Table:
    numbers = np.array(list(counted.records.values()), float)
    frame = pd.DataFrame({"reason": list(counted.records), "count": numbers})
    reason = Column(
        "reason", "Records", Kind.TEXT, meaning="Read, used, or the reason for leaving them out."
    )
    meaning = "Each record that is left out counts once, under its first fault."
    columns = (count("count", "Number", meaning, total=True),)
    return Table("records", "An account of every record", frame, (reason,), columns, "Records")


def _kaplan_meier(model: Model, sets: RiskSets) -> Table:
    alive, variance = sets.kaplan_meier(DIED, model.counted.count.tallies.edges[1:])
    values = limited("survival", alive, log_log_limits(alive, variance, model.level))
    title = "Kaplan-Meier survival (hypothetical)" if model.competing else "Kaplan-Meier survival"
    meaning = (
        "From each patient's exact time, with other exits as withdrawals. It counts deaths at "
        "exactly this time."
    )
    return Table(
        "kaplan_meier",
        title,
        _by_time(model.counted, values),
        (GROUP, TIME),
        (share("survival", "Survival", meaning),),
        sheet="Kaplan-Meier",
        chart=Chart(("survival",), title, "Alive"),
    )


def _incidence(model: Model, sets: RiskSets) -> Table:
    shares = {}
    for cause, outcome in model.causes.items():
        left, variance = sets.incidence(outcome, model.counted.count.tallies.edges[1:])
        values = limited("incidence", left, log_log_limits(left, variance, model.level))
        shares[cause] = _by_time(model.counted, values)
    meaning = "The share who have left by this cause, allowing for the others (Aalen-Johansen)."
    return Table(
        "incidence",
        "Cumulative incidence",
        by_cause(shares),
        (GROUP, CAUSE, TIME),
        (share("incidence", "Cumulative incidence", meaning),),
        sheet="Incidence",
        across=("cause",),
        chart=Chart(("incidence",), "Cumulative incidence", "Share of patients"),
    )


def _outlook(incidence: Table) -> Table:
    """The incidence at the last time for which every group has one."""
    frame = incidence.frame
    known = frame["incidence"].notna()
    followed = frame[known.groupby(frame["group"]).transform("any")]
    complete = followed["incidence"].notna().groupby(followed["time"]).all()
    time = complete.index[complete].max() if complete.any() else frame["time"].min()
    longest = "The longest time for which every group was followed."
    columns = (
        TIME.but(label="After", unit="years", meaning=longest, safe=True),
        incidence.column("incidence", label="Share of patients"),
    )
    rows = frame[frame["time"] == time].reset_index(drop=True)
    return Table(
        "outlook", "What becomes of the patients", rows, (GROUP, CAUSE), columns, "Outlook"
    )


def _smr(model: Model, net: NetSums) -> Table:
    observed = frames.exits(model.counted)[:, :, DIED].sum(axis=1)
    expected = net.expected_deaths(model.counted.members)
    smr = limited(
        "smr", divide(observed, expected), poisson_limits(observed, expected, model.level)
    )
    frame = by_group(model.counted.names, observed=observed, expected=expected, **smr)
    at_their_rates = "At the general population's rates, over the same person-time."
    ratio = "The standardized mortality ratio: observed over expected."
    columns = (
        count("observed", "Deaths", "Up to the horizon.", total=True),
        Column("expected", "Expected deaths", decimals=1, meaning=at_their_rates),
        Column("smr", "SMR", decimals=2, meaning=ratio, limits=True, safe=True),
    )
    title = "Deaths against those expected in the general population"
    return Table("smr", title, frame, (GROUP,), columns, sheet="SMR")


def _net_survival(model: Model, net: NetSums, kaplan_meier: Table) -> Table:
    expected = net.expected_survival(model.counted.members)
    relative, lower, upper = (
        observed.reshape(expected.shape) / expected
        for observed in estimates_in(model.survival.table("life_table").frame, "survival")
    )
    weighted, variance = net.pohar_perme(model.counted.members)
    unseen = kaplan_meier.frame["survival"].isna().to_numpy().reshape(expected.shape)
    weighted = np.where(unseen, np.nan, weighted)
    limits = log_limits(weighted, np.where(variance > 0, variance, np.nan), model.level)
    values = {
        "expected": expected,
        **limited("ederer2", relative, (lower, upper)),
        **limited("pohar_perme", weighted, limits),
    }
    like = "That of like people in the general population."
    alone = (
        "Survival if the excess mortality alone acted, with each patient weighted by 1/expected "
        "survival."
    )
    columns = (
        Column("expected", "Expected survival", Kind.PERCENT, 1, like, safe=True),
        share("ederer2", "Ederer II", "The life table's survival over the expected."),
        share("pohar_perme", "Pohar Perme", alone),
    )
    return Table(
        "net_survival",
        "Relative and net survival",
        _by_time(model.counted, values),
        (GROUP, TIME),
        columns,
        sheet="Net survival",
        chart=Chart(("pohar_perme",), "Net survival (Pohar Perme)", "Net survival"),
    )
