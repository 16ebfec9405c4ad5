"""What the reader must know of the follow-up, and of tests that cannot be made."""

import numpy as np
from numpy.typing import ArrayLike

from reporter.analyses.register.declaration import HORIZON, INTERVAL
from reporter.analyses.register.estimate.comparing import MOST_GROUPS_TESTED, Family, Method, Test
from reporter.analyses.register.estimate.timing import Basis, Timing
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.exits import Exits
from reporter.domain.notices import Log, Message, message
from reporter.domain.words import duration
from reporter.methods.arrays import Mask
from reporter.methods.event_times import DAYS_A_YEAR, MOST_TIMES, RiskSets
from reporter.methods.product_limit import Curve
from reporter.reading.study import Study

FEW_AT_RISK = 10
_LONG_QUIET = 10  # years
_ON_LIFE_TABLE = ("life_table",)


def said(timing: Timing, years: float) -> str:
    span = timing.spoken(years)
    return duration(span.number, span.unit)


def among(names: list[str], marked: ArrayLike) -> Message:
    """' in A and B', or nothing when there is one group."""
    groups = [name for name, here in zip(names, np.asarray(marked)) if here]
    return message(" in {groups}", groups=groups) if len(names) > 1 else message("")


def of_follow_up(
    study: Study, counted: Counted, exits: Exits, survival: Curve, timing: Timing
) -> None:
    log, tallies = study.log, counted.count.tallies
    if exits.rivals:
        _of_rivals(log, exits, with_rates=counted.count.rates is not None)
    _of_headline(study, counted.names, exits, survival, timing)
    if not survival.sets.times.any():
        log.doubt("Every patient's follow-up ends at time 0. Check the times or the dates.")
    if survival.sets.late_entry:
        _of_late_entry(log, counted.names, survival.sets, timing)
    elif counted.count.time_unit:
        _of_late_exits(log, survival.sets, timing)
    _of_life_table(log, counted, survival)
    if tallies.events.grid > 1:
        log.warn(
            "There are over {most:,} distinct times, so they were rounded up to a fine grid.",
            most=MOST_TIMES,
        )


def _of_rivals(log: Log, exits: Exits, with_rates: bool) -> None:
    log.warn(
        "Exits by {rivals} compete with {event}. The Kaplan-Meier and life-table figures are "
        "therefore hypothetical: they are what would be if nobody left that way.",
        rivals=exits.rivals,
        event=exits.event,
        bears_on=("summary", "curves", "life_table"),
    )
    if with_rates and exits.event_is_death:
        log.doubt(
            "Net survival is withheld, since exits by {rivals} compete with death. A death of any "
            "cause must have the meaning death, and a patient who left alive the meaning censored.",
            rivals=exits.rivals,
        )


def _of_headline(
    study: Study, names: list[str], exits: Exits, survival: Curve, timing: Timing
) -> None:
    log, sets, at = study.log, survival.sets, said(timing, timing.horizon)
    asked = study.settings[HORIZON]
    fell_short = timing.basis is not Basis.ASKED and abs(asked - timing.horizon) > 2 / DAYS_A_YEAR
    if study.settings.is_given(HORIZON) and fell_short:
        log.warn(
            "Nobody{where} was followed to the Horizon of {asked}, so the results are given at "
            "{at}.",
            where=among(names, sets.last_time < asked),
            asked=said(timing, asked),
            at=at,
            settled_by=HORIZON,
        )
    at_risk = sets.at_risk_at([timing.horizon])[:, 0]
    unfinished = sets.total(sets.exits[:, 0] * (sets.times < timing.horizon - 1e-6)) > 0
    ended = (at_risk == 0) & (sets.exits[sets.bounds[1:] - 1, 0] > 0)
    if ended.any():
        log.warn(
            "Nobody{where} was followed for {at}, so there is no figure for that time.",
            where=among(names, ended),
            at=at,
        )
    if (thin := (at_risk < FEW_AT_RISK) & unfinished & ~ended).any():
        log.warn(
            "Fewer than {few} patients{where} are still at risk at {at}, so the figures for that "
            "time are uncertain.",
            few=FEW_AT_RISK,
            where=among(names, thin),
            at=at,
        )


def _of_late_exits(log: Log, sets: RiskSets, timing: Timing) -> None:
    left = sets.exits.sum(axis=1)
    first, last = sets.times[left > 0].min(), sets.times.max()
    if left.sum() >= FEW_AT_RISK and first > max(_LONG_QUIET, last / 3):
        log.doubt(
            "Nobody left in the first {time}. If Time is an age or a date, these figures are "
            "wrong: give Entry time beside an age, or Start date and End date.",
            time=said(timing, float(np.floor(first))),
        )


def emptied_early(sets: RiskSets) -> Mask:
    """The groups in which all at risk had an event while others were still to enter. The curve
    is then 0 for ever, whatever becomes of those."""
    still_to_enter = sets.patients[sets.group] - sets.running(sets.entries)
    emptied = (sets.exits[:, 1:].sum(axis=1) == sets.at_risk) & (sets.at_risk > 0)
    return sets.total(1.0 * (emptied & (still_to_enter > 0))) > 0


def _of_late_entry(log: Log, names: list[str], sets: RiskSets, timing: Timing) -> None:
    if (begins_late := sets.first_time > 0).any():
        first = timing.measured(float(sets.first_time[begins_late].min()))
        log.doubt(
            "Nobody{where} was under observation from the start. The figures hold for patients "
            "who have come as far as the first to enter, at {time} or later.",
            where=among(names, begins_late),
            time=duration(round(first.number, 1), first.unit),
        )
    still_to_enter = sets.patients[sets.group] - sets.running(sets.entries)
    lonely = (sets.at_risk < 5) & (sets.exits[:, 1:].sum(axis=1) > 0)
    early = sets.total(1.0 * ((lonely | (sets.staying == 0)) & (still_to_enter > 0))) > 0
    if early.any():
        log.doubt(
            "At times before the last patient entered, few or none were at risk{where}. What "
            "happened then weighs heavily on every later figure, or is not known at all. To "
            "count from a later time, use Keep rows to keep those whose exit is after it.",
            where=among(names, early),
        )


def _of_life_table(log: Log, counted: Counted, survival: Curve) -> None:
    tallies = counted.count.tallies
    ends = tallies.edges / 12
    entered = survival.sets.at_risk_at(ends[:-1]) > 0
    if (unreached := (entered & np.isnan(survival.at(ends[1:]))).any(axis=1)).any():
        log.warn(
            "Nobody{where} was followed to the end of the life table's last interval, so its "
            "figures there are extrapolated. A shorter Interval comes closer to the data.",
            where=among(counted.names, unreached),
            settled_by=INTERVAL,
            bears_on=_ON_LIFE_TABLE,
        )
    if tallies.on_anniversaries.of(counted.members).any():
        log.warn(
            "Some exits fall exactly at an interval's end. Kaplan-Meier and the incidence count "
            "them at that time; the life table counts them in the next interval.",
            bears_on=_ON_LIFE_TABLE,
        )


def of_tests(
    log: Log, sets: RiskSets, exits: Exits, tests: list[Test], compared: list[Family]
) -> None:
    if not compared:
        return
    if not any(test.result[1] for test in tests if test.method is Method.LOG_RANK):
        log.warn(
            "There is no log-rank test: it needs events while more than one group is at risk, and "
            "at most {most:,} groups.",
            most=MOST_GROUPS_TESTED,
        )
    if exits.rivals and sets.late_entry:
        log.warn("There is no Gray's test, since it does not allow for patients who enter late.")
