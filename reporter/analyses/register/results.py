"""One report from the counts: the register's own tables, and the other analyses' by their own
code."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from reporter.analyses import decrement, period, survival, trend
from reporter.analyses.common.results import Results
from reporter.analyses.common.spreadsheet import Spreadsheet
from reporter.analyses.period import COUNTS, Mortality
from reporter.analyses.register import tables
from reporter.analyses.register.exhibits import EXHIBIT_IDS, exhibits, hypothetical
from reporter.analyses.register.findings import DECREMENT, PERIOD, TREND, findings
from reporter.analyses.register.inputs import frames
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.records import DIED
from reporter.analyses.trend import Groups
from reporter.domain.notices import InputError, Log
from reporter.domain.words import listed
from reporter.methods.product_limit import MOST_TIMES
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study


def build(study: Study, counted: Counted) -> Results[Any]:
    count, level = counted.count, study.settings[CONFIDENCE]
    counts, causes = frames.intervals(counted), frames.causes_of_exit(counted)
    competing = len(causes) > 1
    main = survival.build(study, survival.Intervals(counts, "years"))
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
    by_id = {table.id: table for table in made}

    def spreadsheet() -> Spreadsheet:
        sheets = {prefix: part.spreadsheet() for prefix, part in scoped.items()}
        own = main.spreadsheet()
        asking = sheets.get(DECREMENT, own) if competing else own
        rules = {
            name: found for one in (own, *sheets.values()) for name, found in one.rules.items()
        }
        return Spreadsheet(rules | {"lookup": asking.rules.get("lookup", {})}, asking.lookup)

    return Results(
        "The prognosis of the patients in a register",
        made,
        headline="outlook" if competing else "summary",
        headline_columns=("time", "incidence", *main.headline_columns),
        sizes=main.sizes,
        exhibit_ids=(
            *EXHIBIT_IDS,
            *(name for one in (main, *scoped.values()) for name in one.exhibit_ids),
        ),
        exhibits=lambda: exhibits(
            by_id, main, scoped, {"groups": counted.names, "competing": competing}
        ),
        findings=partial(findings, study.settings, list(causes), main, scoped),
        spreadsheet=spreadsheet,
        facts={prefix: part.facts for prefix, part in scoped.items()},
    )


def _part(
    study: Study, name: str, make: Callable[[Study], Results[Any]], quiet: bool = False
) -> Results[Any] | None:
    """What the data do not allow is left out, and the rest of the report stands."""
    log = Log()
    try:
        results = make(replace(study, log=log, sheets={}))
    except InputError as error:
        study.log.warn(f"{name}: left out. {error}")
        return None
    for told in log.warnings if not quiet else ():
        if (text := str(told)) not in map(str, study.log.warnings):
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
