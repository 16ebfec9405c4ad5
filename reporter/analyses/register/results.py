"""One report from the counts: the register's own tables, and the other analyses' by their own
code."""

from collections.abc import Callable
from dataclasses import replace

from reporter.analyses.decrement import results as decrement
from reporter.analyses.period import results as period
from reporter.analyses.period.inputs import COUNTS, Mortality
from reporter.analyses.register import frames, tables
from reporter.analyses.register.counting import Counted
from reporter.analyses.register.declaration import HORIZON, STUDY_END, STUDY_START
from reporter.analyses.register.exhibits import exhibits, hypothetical
from reporter.analyses.register.records import DIED
from reporter.analyses.survival import tables as survival
from reporter.analyses.trend import results as trend
from reporter.analyses.trend.inputs import Groups
from reporter.document.report import Results
from reporter.methods.product_limit import MOST_TIMES
from reporter.problems import InputError, Log, listed
from reporter.reading.settings import CONFIDENCE
from reporter.reading.study import Study

DECREMENT, PERIOD, TREND = "decrement_", "period_", "trend_"


def build(study: Study, counted: Counted) -> Results:
    count, level = counted.count, study.settings[CONFIDENCE]
    counts, causes = frames.intervals(counted), frames.causes_of_exit(counted)
    competing = len(causes) > 1
    main = survival.build(study, counts, unit="years")
    kaplan_meier, incidence = tables.product_limit(counted, causes, level)
    made = [
        *([tables.outlook(incidence)] if competing else []),
        *(map(hypothetical, main.tables) if competing else main.tables),
        kaplan_meier,
        incidence,
    ]
    if count.rates and (net := count.tallies.net):
        made.append(tables.smr(counted, net, level))
        if not competing:
            made.append(
                tables.net_survival(counted, net, main.table("life_table"), kaplan_meier, level)
            )
    _warn(study, counted, [cause for cause, at in causes.items() if at != DIED])
    parts = {
        DECREMENT: _part(
            study,
            "Decrement tables",
            lambda own: decrement.build(own, frames.durations(counted, counts)),
            quiet=not competing,
        ),
        TREND: _part(
            study,
            "Level and shape",
            lambda own: trend.build(own, Groups(frames.yearly(counts), counted.labels)),
        ),
    }
    if ages := frames.by_age(study, counted):
        frame, by_cause, first_age = ages
        mortality = Mortality(
            frame[frame["age"] >= first_age].reset_index(drop=True), COUNTS, causes=by_cause
        )
        parts[PERIOD] = _part(study, "Life table by age", lambda own: period.build(own, mortality))
    words = {DECREMENT: "Exits,", PERIOD: "By age,", TREND: "Trend,"}
    scoped = {prefix: part.scoped(prefix, words[prefix]) for prefix, part in parts.items() if part}
    made += [*(table for part in scoped.values() for table in part.tables), tables.records(counted)]
    facts = {
        **main.facts,
        **{prefix: part.facts for prefix, part in scoped.items()},
        "competing": competing,
        "causes": list(causes),
        "window": (study.settings[STUDY_START], study.settings[STUDY_END]),
        "followed_for": study.settings[HORIZON],
    }
    by_id = {table.id: table for table in made}
    return Results(
        "The prognosis of the patients in a register",
        made,
        headline="outlook" if competing else "summary",
        headline_columns=("time", "incidence", *main.headline_columns),
        sizes=main.sizes,
        facts=facts,
        exhibits=lambda: exhibits(by_id, main, scoped, facts),
        lookup=scoped[DECREMENT].lookup if competing and DECREMENT in scoped else main.lookup,
    )


def _part(
    study: Study, name: str, make: Callable[[Study], Results], quiet: bool = False
) -> Results | None:
    """What the data do not allow is left out, and the rest of the report stands."""
    log = Log()
    try:
        results = make(replace(study, log=log, sheets={}))
    except InputError as error:
        study.log.warn(f"{name}: left out. {error}")
        return None
    for text in log.warnings if not quiet else ():
        if text not in study.log.warnings:
            study.log.warn(f"{name}: {text[0].lower()}{text[1:]}")
    return results


def _warn(study: Study, counted: Counted, rivals: list[str]) -> None:
    log, tallies, rates = study.log, counted.count.tallies, counted.count.rates
    if rivals:
        withheld = (
            " Net survival is withheld; to have it, give those outcomes the meaning censored."
            * bool(rates)
        )
        log.warn(
            f"Exits by {listed(rivals)} compete with death, so survival is hypothetical: it is "
            f"what it would be if nobody left that way.{withheld}"
        )
    if tallies.on_anniversaries.of(counted.members).any():
        log.warn(
            "Some exits fall exactly at an interval's end. Kaplan-Meier and the incidence count "
            "them at that time; the life table counts them in the next interval."
        )
    if tallies.events.grid > 1:
        log.warn(
            f"There are over {MOST_TIMES:,} distinct times, so for Kaplan-Meier and the incidence "
            "they were rounded up to a fine grid."
        )
    if rates:
        dated = study.patients and study.patients.fields.keys() & {"Start date", "Year"}
        years = (tallies.years.low, tallies.years.high - 0.01) if dated else rates.years or (0, 0)
        rates.warn_of_edges(log, (tallies.ages.low, tallies.ages.high), years)
