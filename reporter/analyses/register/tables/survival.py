"""Survival and incidence from the exact times, and the actuarial life table."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause, by_group, count, share
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.cautions import among, said
from reporter.analyses.register.estimate.timing import with_times
from reporter.analyses.register.tables.columns import (
    CURVES,
    INTERVAL_END,
    PATIENTS,
    SURVIVAL,
    by_interval,
    by_time,
    in_unit,
    interval_ends,
    time_column,
    time_key,
    words,
)
from reporter.analyses.survival import REPORT_AT
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.groups import ALL, few
from reporter.methods import product_limit
from reporter.methods.arrays import Floats, Mask
from reporter.methods.product_limit import Curve
from reporter.reading.study import Study

_USUAL_YEARS = (1.0, 5.0)
_INCIDENCE = "The share who have left by this cause, allowing for the others (Aalen-Johansen)."
_FOLLOW_UP = "By Kaplan-Meier reversed: how long half would have been followed, but for events."
_WITHOUT_DEATH = {
    "withdrawn": ("Withdrawn", "Left observation without the event."),
    "at_risk": ("Exposed to risk", "The number among whom the events are counted."),
    "deaths": ("Events", "Had the event in the interval."),
    "p": ("Probability of no event", "Through the interval: 1 − q."),
    "q": ("Probability of the event", "Within the interval: events over those exposed to risk."),
    "l": ("Event-free number", "Of the radix, at the start of the interval."),
    "d": ("Number with the event", "Of those, in the interval: l × q."),
    "hazard": ("Hazard", "Events / (width × (exposed − events/2))."),
    "survival": ("Event-free share", "At the end of the interval."),
    "survival_se": ("Standard error", "Of that share, by Greenwood's formula."),
}


def _estimated(model: Model, name: str, curve: Curve, times: Floats) -> dict[str, Floats]:
    return limited(name, curve.at(times), curve.limits_at(times, model.level))


def _at_horizon(model: Model, name: str, curve: Curve) -> dict[str, Floats]:
    found = _estimated(model, name, curve, np.array([model.timing.horizon]))
    return {column: values[:, 0] for column, values in found.items()}


def _survival(model: Model) -> Column:
    meaning = "By Kaplan-Meier, from each patient's exact time. It counts events at this very time."
    return share("survival", words(model).survival, meaning)


def _horizon(model: Model, name: str, label: str) -> Column:
    column = time_column(model, name, label, "The time at which the results are given.")
    return column.but(kind=Kind.PLAIN)


def summary(model: Model) -> Table:
    sets, horizon, outcome = model.sets, model.timing.horizon, model.exits.outcome
    mean, _ = product_limit.restricted_mean(model.survival, outcome, horizon)
    times = {
        **limited(
            "restricted_mean",
            mean,
            product_limit.restricted_mean_limits(model.survival, outcome, horizon, model.level),
        ),
        **limited("median", *product_limit.median(model.survival, model.level)),
        "median_follow_up": product_limit.median_follow_up(model.follow_up),
        "horizon": np.full(sets.groups, horizon),
    }
    frame = by_group(
        model.names,
        patients=sets.patients,
        deaths=sets.total(sets.exits[:, outcome]),
        **_at_horizon(model, "survival", model.survival),
        **{name: in_unit(model, years) for name, years in times.items()},
    )
    heads, half = words(model), "When the curve reaches one half; empty if it does not."
    area = "Up to the time of comparison: the restricted mean."
    columns = (
        count("patients", "Patients", "All who came under observation."),
        count("deaths", heads.deaths, "In all of the follow-up that is analysed."),
        _horizon(model, "horizon", "Compared at" if sets.groups > 1 else "Given at"),
        _survival(model),
        time_column(model, "restricted_mean", heads.time_lived, area, limits=True),
        time_column(model, "median", heads.median, half, limits=True),
        time_column(model, "median_follow_up", "Median follow-up", _FOLLOW_UP),
    )
    title = f"{heads.survival} in brief"
    return Table("summary", title, frame, (GROUP,), columns, "In brief", topic=SURVIVAL)


def outlook(model: Model) -> Table:
    time = float(in_unit(model, np.array(model.timing.horizon)))
    shares = {
        cause: by_group(model.names, time=time, **_at_horizon(model, "incidence", curve))
        for cause, curve in model.incidence.items()
    }
    columns = (
        _horizon(model, "time", "After"),
        share("incidence", "Share of patients", _INCIDENCE),
    )
    title = "What becomes of the patients"
    return Table(
        "outlook", title, by_cause(shares), (GROUP, CAUSE), columns, "Outlook", topic=SURVIVAL
    )


def life_table(model: Model) -> Table:
    table = model.parts.actuarial.table("life_table")
    columns = table.columns
    if not model.exits.event_is_death:
        columns = tuple(
            c.but(label=new[0], meaning=new[1]) if (new := _WITHOUT_DEATH.get(c.name)) else c
            for c in columns
        )
    note = (
        "Those who leave count as at risk for half the interval, so the figures differ a little "
        "from Kaplan-Meier's, and more in an interval whose end nobody reached."
    )
    return table.but(title="Actuarial life table", columns=columns, chart=None, notes=(note,))


def at_chosen_times(study: Study, model: Model) -> Table:
    timing, asked = model.timing, study.settings[REPORT_AT]
    times = np.array(sorted(set(asked or ())), float)
    if not asked:
        usual = [time for time in _USUAL_YEARS if time <= model.sets.times.max()]
        round_times = timing.ticks[1:] if few(model.names) else np.empty(0)
        times = with_times(with_times(round_times, usual), [timing.horizon])
    values = _estimated(model, "survival", model.survival, times)
    for time, missing in zip(times if asked else (), np.isnan(values["survival"]).T):
        if missing.any():
            study.log.warn(
                "Report at asks for {time}, for which there is no estimate{where}.",
                settled_by=REPORT_AT,
                time=said(timing, time),
                where=among(model.names, missing),
            )
    return Table(
        "survival_at",
        f"{words(model).survival} at chosen times",
        by_time(model, times, values),
        (GROUP, time_key(model)),
        (_survival(model),),
        sheet="At chosen times",
        topic=SURVIVAL,
    )


def kaplan_meier(model: Model) -> Table:
    values = _estimated(model, "survival", model.survival, interval_ends(model))
    return Table(
        "kaplan_meier",
        "Kaplan-Meier estimate at the end of each interval",
        by_interval(model, values),
        (GROUP, INTERVAL_END),
        (_survival(model),),
        sheet="Kaplan-Meier",
        audience=Audience.NOBODY,
    )


def incidence(model: Model) -> Table:
    shares = {
        cause: by_interval(model, _estimated(model, "incidence", curve, interval_ends(model)))
        for cause, curve in model.incidence.items()
    }
    return Table(
        "incidence",
        "Cumulative incidence at the end of each interval",
        by_cause(shares),
        (GROUP, CAUSE, INTERVAL_END),
        (share("incidence", "Cumulative incidence", _INCIDENCE),),
        sheet="Incidence",
        across=("cause",),
        audience=Audience.NOBODY,
    )


def shown_times(model: Model) -> tuple[Floats, Mask]:
    """The times of the curves' table, and groups × times of those that a group may show: where
    counts are hidden, no exit may have had only a few since the time shown before."""
    timing, sets = model.timing, model.sets
    times = timing.grid if few(model.names) else with_times(timing.ticks, [timing.horizon])
    curve = model.incidence[model.exits.event]
    shown = ~np.isnan(curve.at(times)) & (times <= sets.times.max() + 1e-6)
    if model.hide_below:
        outcomes = model.exits.causes.values()
        so_far = np.array([sets.sum_through(sets.exits[:, at], times) for at in outcomes])
        before = np.zeros(so_far.shape[:2])
        for step in range(len(times)):
            since = so_far[:, :, step] - before
            shown[:, step] &= ((since == 0) | (since >= max(model.hide_below, 2))).all(axis=0)
            before = np.where(shown[:, step], so_far[:, :, step], before)
    return times, shown


def curve(model: Model) -> Table:
    """The main curves, at round times that suit the data."""
    times, shown = shown_times(model)

    def rows(name: str, drawn: Curve) -> pd.DataFrame:
        return by_time(model, times, _estimated(model, name, drawn, times))[shown.ravel()]

    keys: tuple[Column, ...] = (GROUP, time_key(model))
    if model.competing:
        frame = by_cause({cause: rows("incidence", one) for cause, one in model.incidence.items()})
        keys, column = (
            (GROUP, CAUSE, keys[1]),
            share("incidence", "Cumulative incidence", _INCIDENCE),
        )
        chart = Chart(("incidence",), column.label, "Share of patients")
    else:
        frame, column = rows("survival", model.survival), _survival(model)
        chart = Chart(("survival",), column.label, words(model).alive)
    return Table(
        "curve",
        f"{column.label} over time",
        frame.reset_index(drop=True),
        keys,
        (column,),
        sheet=CURVES,
        across=("cause",) if model.competing else (),
        chart=chart,
        audience=Audience.CLINICIAN,
    )


def under_the_axis(model: Model) -> tuple[Floats, dict[str, Floats], Floats]:
    """At each tick: those at risk, the exits by each cause, and the censored. Unless some enter
    late, they add up to all the patients."""
    sets, ticks = model.sets, model.timing.ticks
    begun = ticks > 0
    left = {
        cause: sets.sum_through(sets.exits[:, outcome], ticks) * begun
        for cause, outcome in model.exits.causes.items()
    }
    censored = sets.sum_through(sets.exits[:, 0], ticks, before=True)
    return sets.sum_through(sets.entries, ticks) - sum(left.values()) - censored, left, censored


def at_risk(model: Model) -> Table | None:
    """Left out where counts are hidden: its steps, less the life table's, would be small counts."""
    if model.hide_below or not few(model.names):
        return None
    present, left, censored = under_the_axis(model)
    events = left.pop(model.exits.event)
    values = {"at_risk": present, "events": events, "censored": censored}
    columns = [
        count("at_risk", "At risk", "Still under observation."),
        count("events", words(model).deaths, "So far."),
        count("censored", "Censored", "Before this time."),
    ]
    if left:
        values["other_exits"] = np.sum(list(left.values()), axis=0)
        columns.insert(2, count("other_exits", "Other exits", "So far."))
    frame, keys = by_time(model, model.timing.ticks, values), (GROUP, time_key(model))
    return Table("at_risk", "Patients at risk", frame, keys, (*columns,), "At risk", topic=SURVIVAL)


def follow_up(model: Model) -> Table:
    """The report's own patients together."""
    sets, tallies = model.everyone, model.counted.count.tallies
    analysed = model.sets.total(model.sets.exits[:, model.exits.outcome])
    own = model.compared.own
    numbers = {
        "patients": ("Patients", "All who came under observation.", sets.patients[0]),
        "deaths": (words(model).deaths, "In the follow-up that is analysed.", analysed[own].sum()),
    }
    if without := tallies.without_age.of([model.counted.own]).sum():
        numbers["without_age"] = ("With no age", "Left out of the tables that need one.", without)
    if model.population and model.population.unmatched:
        meaning = "With no age, sex or year: left out of expected deaths and net survival."
        numbers["unmatched"] = ("Not matched with the rates", meaning, model.population.unmatched)
    if hazards := model.hazards.patients:
        complete = "With a value for all that is adjusted for."
        numbers["in_adjusted_model"] = ("In the adjusted model", complete, hazards)
    frame = by_group(
        [ALL],
        **{name: float(number) for name, (_, _, number) in numbers.items()},
        median_follow_up=in_unit(model, product_limit.median_follow_up(sets)),
        longest_follow_up=in_unit(model, sets.last_time),
    )
    longest = time_column(model, "longest_follow_up", "Longest follow-up", "Of any patient.")
    columns = (
        *(count(name, label, means) for name, (label, means, _) in numbers.items()),
        time_column(model, "median_follow_up", "Median follow-up", _FOLLOW_UP),
        longest,
    )
    return Table("follow_up", "Follow-up", frame, (GROUP,), columns, "Follow-up", topic=PATIENTS)
