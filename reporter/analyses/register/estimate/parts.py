"""The counts by interval and by age, put through the other analyses by their own code."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from reporter.analyses import decrement, period, survival, trend
from reporter.analyses.common.results import Results
from reporter.analyses.register.declaration import HORIZON
from reporter.analyses.register.inputs import frames
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.exits import Exits
from reporter.analyses.register.inputs.tallies import life_table_months
from reporter.document.report import Findings
from reporter.domain.notices import Gravity, InputError, Log, message
from reporter.domain.words import duration
from reporter.reading.settings.common import HIDE_BELOW
from reporter.reading.study import Study

DECREMENT, PERIOD, TREND = "decrement_", "period_", "trend_"
_NAMES = {DECREMENT: "Decrement tables", PERIOD: "Life table by age", TREND: "Level and shape"}
_SHEETS = {DECREMENT: "Exits", PERIOD: "By age", TREND: "Trend"}
F = TypeVar("F", bound=Findings)


@dataclass(frozen=True)
class Parts:
    """Of `actuarial`, only the life table is used: the rest is had from the exact times."""

    actuarial: Results[survival.SurvivalFindings]
    by_prefix: dict[str, Results[Findings]]


def parts(study: Study, counted: Counted, exits: Exits) -> Parts:
    counts = survival.Intervals(frames.intervals(counted, [exits.outcome]), "years")
    actuarial = survival.build(replace(study, log=Log()), counts)
    durations = frames.durations(counted, exits)
    found: dict[str, Results[Findings] | None] = {
        DECREMENT: _part(
            study, DECREMENT, lambda own: decrement.build(own, durations), quiet=not exits.rivals
        )
    }
    if exits.event_is_death:
        yearly = frames.intervals(counted, [exits.outcome], yearly=True)
        groups = trend.Groups(yearly, counted.labels)
        found[TREND] = _part(
            study, TREND, lambda own: trend.build(own, groups), quiet=len(counted.names) == 1
        )
        if mortality := _by_age(study, counted, exits):
            found[PERIOD] = _part(study, PERIOD, lambda own: period.build(own, mortality))
    return Parts(actuarial, {prefix: part for prefix, part in found.items() if part})


def _by_age(study: Study, counted: Counted, exits: Exits) -> period.Mortality | None:
    if not (ages := frames.by_age(study, counted)):
        return None
    frame, by_cause, first_age = ages
    if (frame.groupby("group")["deaths"].last() < (study.settings[HIDE_BELOW] or 0)).any():
        return None  # the open band's life expectancy would be the days that one patient lived
    warn = partial(study.log.warn, bears_on=(PERIOD + "life_table", PERIOD + "summary"))
    if counted.count.tallies.without_age.of(counted.members).any():
        warn("Patients with no age are left out of the life table by age.")
    if counted.count.extent.longest > (months := life_table_months(study)):
        warn(
            "The life table by age has only the first {time} of each patient's follow-up. A longer "
            "Horizon takes more.",
            time=duration(months / 12),
            settled_by=HORIZON,
        )
    if exits.divides_deaths:
        warn("The life table by age leaves out the deaths that are an exit of their own.")
    frame = frame[frame["age"] >= first_age].reset_index(drop=True)
    return period.Mortality(frame, period.COUNTS, causes=by_cause)


def _part(
    study: Study, prefix: str, build: Callable[[Study], Results[F]], quiet: bool = False
) -> Results[F] | None:
    """What the data do not allow is left out, and the rest of the report stands."""
    log, name = Log(), _NAMES[prefix]
    months = life_table_months(study)
    try:
        settings = study.settings.changed({HORIZON: f"{months} months"}, log)
        results = build(replace(study, log=log, settings=settings, sheets={}))
    except InputError as error:
        wording = "{part}: left out. {why}"
        study.log.warn(wording, part=name, why=str(error), bears_on=("life_table",))
        return None
    known = set(map(str, study.log.warnings))
    for told in [] if quiet else log.warnings:
        if str(told) not in known:
            concerns = told.bears_on or (*(t.id for t in results.tables), *results.exhibit_ids)
            study.log.add(
                replace(
                    told,
                    gravity=max(told.gravity, Gravity.CAUTION),
                    message=message("{part}: {note}", part=name, note=told.message),
                    bears_on=tuple(prefix + concerned for concerned in concerns),
                )
            )
    return results.scoped(prefix, _SHEETS[prefix], quiet)
