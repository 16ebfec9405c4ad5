"""The counts, put through the other analyses by their own code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from reporter.analyses import decrement, period, survival, trend
from reporter.analyses.common.exits import DEATH
from reporter.analyses.common.results import Results
from reporter.analyses.register.inputs import frames
from reporter.analyses.register.inputs.counting import Counted
from reporter.document.report import Findings
from reporter.domain.notices import InputError, Log, message
from reporter.methods.product_limit import MOST_TIMES
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study

DECREMENT, PERIOD, TREND = "decrement_", "period_", "trend_"
_NAMES = {DECREMENT: "Decrement tables", PERIOD: "Life table by age", TREND: "Level and shape"}
_SHEETS = {DECREMENT: "Exits", PERIOD: "By age", TREND: "Trend"}


@dataclass(frozen=True)
class Model:
    counted: Counted
    causes: dict[str, int]  # each exit that occurs, and its place among the outcomes
    level: float
    survival: Results[survival.SurvivalFindings]
    parts: Mapping[str, Results[Findings]]  # by the prefix of their ids

    @property
    def competing(self) -> bool:
        return len(self.causes) > 1


def estimate(study: Study, counted: Counted) -> Model:
    counts, causes = frames.intervals(counted), frames.causes_of_exit(counted)
    main = survival.build(study, survival.Intervals(counts, "years"))
    _warn(study, counted, [cause for cause in causes if cause != DEATH])
    parts: dict[str, Results[Findings]] = {}

    def add(prefix: str, build: Callable[[Study], Results[Findings]], quiet: bool = False) -> None:
        if found := _part(study, prefix, build, quiet):
            parts[prefix] = found.scoped(prefix, _SHEETS[prefix])

    durations = frames.durations(counted, counts)
    add(DECREMENT, lambda own: decrement.build(own, durations), quiet=len(causes) == 1)
    add(TREND, lambda own: trend.build(own, trend.Groups(frames.yearly(counts), counted.labels)))
    if ages := frames.by_age(study, counted):
        frame, by_cause, first_age = ages
        frame = frame[frame["age"] >= first_age].reset_index(drop=True)
        mortality = period.Mortality(frame, period.COUNTS, causes=by_cause)
        add(PERIOD, lambda own: period.build(own, mortality))
    return Model(counted, causes, study.settings[CONFIDENCE], main, parts)


def _part(
    study: Study, prefix: str, build: Callable[[Study], Results[Findings]], quiet: bool
) -> Results[Findings] | None:
    """What the data do not allow is left out, and the rest of the report stands."""
    log, name = Log(), _NAMES[prefix]
    try:
        results = build(replace(study, log=log, sheets={}))
    except InputError as error:
        study.log.warn("{part}: left out. {why}", part=name, why=str(error))
        return None
    known = set(map(str, study.log.warnings))
    for told in [] if quiet else log.warnings:
        if (text := str(told)) not in known:
            within = message("{part}: {note}", part=name, note=text[0].lower() + text[1:])
            concerns = told.bears_on or [table.id for table in results.tables]
            study.log.add(
                replace(told, message=within, bears_on=tuple(prefix + t for t in concerns))
            )
    return results


def _warn(study: Study, counted: Counted, rivals: list[str]) -> None:
    log, tallies, rates = study.log, counted.count.tallies, counted.count.rates
    if rivals:
        hypothetical = message(
            "Exits by {rivals} compete with death, so survival is hypothetical: it is what it "
            "would be if nobody left that way.",
            rivals=rivals,
        )
        withheld = (
            "{note} Net survival is withheld; to have it, give those outcomes the meaning censored."
        )
        log.doubt(message(withheld, note=hypothetical) if rates else hypothetical)
    if tallies.on_anniversaries.of(counted.members).any():
        log.warn(
            "Some exits fall exactly at an interval's end. Kaplan-Meier and the incidence count "
            "them at that time; the life table counts them in the next interval."
        )
    if tallies.events.grid > 1:
        log.warn(
            "There are over {most:,} distinct times, so for Kaplan-Meier and the incidence they "
            "were rounded up to a fine grid.",
            most=MOST_TIMES,
        )
    if rates:
        dated = study.patients and study.patients.fields.keys() & {"Start date", "Year"}
        years = (tallies.years.low, tallies.years.high - 0.01) if dated else rates.years or (0, 0)
        rates.warn_of_edges(log, (tallies.ages.low, tallies.ages.high), years)
