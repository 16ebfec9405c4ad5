"""Counts by group and interval → the life table, its summary and the comparison of groups."""

import numpy as np
import pandas as pd

from reporter.analyses.shared.cohorts import Cohorts
from reporter.analyses.shared.columns import GROUP, by_group, by_step, count, limited, tests_table
from reporter.analyses.survival.columns import life_table_columns
from reporter.analyses.survival.declaration import REPORT_AT, TIME_UNIT
from reporter.analyses.survival.exhibits import exhibits, lookup
from reporter.document.formulas import Row
from reporter.document.report import Results
from reporter.document.table import Chart, Column, Kind, Table
from reporter.methods import actuarial
from reporter.methods.arrays import Floats, Ragged
from reporter.methods.limits import log_log_limits, normal_limits
from reporter.problems import listed
from reporter.reading.settings import CONFIDENCE, RADIX, RATE_DECIMALS
from reporter.reading.study import Study

FEW_AT_RISK = 10
MOST_GROUPS_TESTED = 1000


def build(
    study: Study, counts: pd.DataFrame, cohorts: Cohorts | None = None, unit: str | None = None
) -> Results:
    """`counts` has group, start, end, entering, withdrawn, deaths, and with late entry
    entered and person_time."""
    settings = study.settings
    unit = unit or settings[TIME_UNIT]
    shape = Ragged.of(counts["group"])
    reference = study.reference_group(shape.names)
    study.log.stop_if_problems()
    start, end, entering, withdrawn, deaths = (
        shape.spread(counts[name]) for name in ("start", "end", "entering", "withdrawn", "deaths")
    )
    person_time = shape.spread(counts["person_time"]) if "person_time" in counts else None
    at_risk = actuarial.exposed_to_risk(entering, withdrawn, deaths, end - start, person_time)
    table = actuarial.survival(
        np.column_stack([start[:, 0], end]),
        at_risk,
        deaths,
        settings[RADIX],
        settings[RATE_DECIMALS],
    )
    horizon = table.shared_horizon()
    _warn(study, shape, table, horizon, unit)
    life_table = _life_table(study, counts, cohorts, shape, table, unit)
    patients = entering[:, 0] + (
        counts.groupby("group", sort=False)["entered"].sum().to_numpy()
        if "entered" in counts
        else 0
    )
    tables = [
        _summary(study, shape, table, horizon, patients, np.nansum(deaths, axis=1), unit),
        life_table,
        _at_times(study, shape, table, horizon, unit),
        *_comparison(study, shape, table, deaths, horizon, reference),
    ]
    facts = {
        "horizon": horizon,
        "unit": unit,
        "groups": shape.names,
        "reference": reference,
        "pooled_cohorts": cohorts is not None and len(cohorts.alive) > len(shape.names),
        "late_entry": person_time is not None,
        "withdrawals": bool(np.nansum(withdrawn)),
        "origin": float(np.nanmin(start)),
    }
    return Results(
        "Survival after treatment",
        tables,
        headline="summary",
        headline_columns=("patients", "horizon", "survival", "restricted_mean"),
        sizes=dict(zip(shape.names, patients)),
        facts=facts,
        exhibits=lambda: exhibits({t.id: t for t in tables}, cohorts, facts),
        lookup=lambda: lookup(life_table, unit),
    )


def _warn(
    study: Study, shape: Ragged, table: actuarial.Survival, horizon: float, unit: str
) -> None:
    if empty := shape.where(table.at_risk <= 0):
        where = "" if len(shape.names) == 1 else f" of {listed(empty)}"
        study.log.warn(
            f"Nobody is at risk in an interval{where}, so there is no estimate from there on."
        )
    thin = (
        (table.at_risk > 0) & (table.at_risk < FEW_AT_RISK) & (table.times[:, 1:] <= horizon + 1e-9)
    )
    if groups := shape.where(thin):
        where = "" if len(shape.names) == 1 else f" in {listed(groups)}"
        study.log.warn(
            f"Fewer than {FEW_AT_RISK} patients are at risk{where} in some intervals, so the later "
            "figures are uncertain."
        )
    if (table.reach > horizon + 1e-9).any():
        study.log.warn(
            f"The groups are compared at {horizon:.4g} {unit if horizon != 1 else unit[:-1]}, the "
            "longest time for which all were followed."
        )


def _life_table(
    study: Study,
    counts: pd.DataFrame,
    cohorts: Cohorts | None,
    shape: Ragged,
    table: actuarial.Survival,
    unit: str,
) -> Table:
    settings = study.settings
    known = np.where(np.isnan(table.q), np.nan, 1)
    lower, upper = table.limits(settings[CONFIDENCE])
    computed = {
        "at_risk": table.at_risk,
        "p": 1 - table.q,
        "q": table.q,
        "l": table.l,
        "d": table.d,
        "hazard": table.hazard,
        "survival_se": np.sqrt(table.variance[:, 1:]) * known,
        **limited("survival", table.curve[:, 1:] * known, (lower[:, 1:], upper[:, 1:])),
    }
    frame = counts.assign(**by_step(shape, computed).drop(columns="group"))
    return Table(
        "life_table",
        "Life table",
        frame,
        (
            GROUP,
            Column("start", "From", Kind.PLAIN, meaning="When the interval starts.", unit=unit),
        ),
        life_table_columns(frame, cohorts, settings[RADIX], settings[RATE_DECIMALS], unit),
        sheet="Life table",
        chart=Chart(("survival",), "Survival", "Alive", x="end"),
    )


def _survival_at(study: Study, table: actuarial.Survival, time: float) -> dict[str, Floats]:
    share = table.survival_at(time)
    limits = log_log_limits(share, table.value_at(table.variance, time), study.settings[CONFIDENCE])
    return limited("survival", share, limits)


def _survival_column(time_column: str) -> Column:
    def formula(row: Row) -> str | None:
        found = row.find("life_table", "group", end=row.value(time_column))
        return found["survival"] if pd.notna(found.value("survival")) else None

    return Column(
        "survival",
        "Survival",
        Kind.PERCENT,
        1,
        "The share alive at that time.",
        formula=formula,
        limits=True,
        safe=True,
    )


def _summary(
    study: Study,
    shape: Ragged,
    table: actuarial.Survival,
    horizon: float,
    patients: Floats,
    deaths: Floats,
    unit: str,
) -> Table:
    level = study.settings[CONFIDENCE]
    mean, *mean_limits = actuarial.restricted_mean(table, horizon, level)
    median, earliest, latest = (
        actuarial.time_to_half(table.times, curve) for curve in (table.curve, *table.limits(level))
    )
    frame = by_group(
        shape.names,
        patients=patients,
        deaths=deaths,
        horizon=horizon,
        **_survival_at(study, table, horizon),
        **limited("restricted_mean", mean, (mean_limits[0], mean_limits[1])),
        **limited(
            "median",
            median,
            (np.where(np.isnan(median), np.nan, np.fmin(earliest, median)), latest),
        ),
    )
    columns = (
        count("patients", "Patients", "All who came under observation.", patients, total=True),
        count("deaths", "Deaths", "In all of the follow-up.", deaths, total=True),
        Column(
            "horizon",
            "Compared at",
            Kind.PLAIN,
            meaning="The longest time for which every group was followed.",
            unit=unit,
            safe=True,
        ),
        _survival_column("horizon"),
        Column(
            "restricted_mean",
            "Average time lived",
            decimals=2,
            meaning="Up to the time of comparison: the restricted mean.",
            unit=unit,
            limits=True,
            safe=True,
        ),
        Column(
            "median",
            "Median survival",
            decimals=1,
            meaning="When half have died; empty if over half are alive at the end.",
            unit=unit,
            limits=True,
            safe=True,
        ),
    )
    return Table("summary", "Survival in brief", frame, (GROUP,), columns, sheet="In brief")


def _at_times(
    study: Study, shape: Ragged, table: actuarial.Survival, horizon: float, unit: str
) -> Table:
    asked = study.settings[REPORT_AT]
    usual = [
        time
        for time in (1, 5)
        if unit == "years" and time < horizon and (table.times[0] == time).any()
    ]
    times = sorted(set(asked or (*usual, horizon)))
    frames = [
        by_group(shape.names, time=float(time), **_survival_at(study, table, time))
        for time in times
    ]
    for time, frame in zip(times, frames):
        if asked and (short := list(frame["group"][frame["survival"].isna()])):
            study.log.warn(
                f"Report at asks for {time:g} {unit}, for which there is no estimate in "
                f"{listed(short)}."
            )
    return Table(
        "survival_at",
        "Survival at chosen times",
        pd.concat(frames).sort_index(kind="stable").reset_index(drop=True),
        (
            GROUP,
            Column("time", "At end of", Kind.PLAIN, meaning="Time since the start.", unit=unit),
        ),
        (_survival_column("time"),),
        sheet="At chosen times",
    )


def _comparison(
    study: Study,
    shape: Ragged,
    table: actuarial.Survival,
    deaths: Floats,
    horizon: float,
    reference: str,
) -> list[Table]:
    if len(shape.names) < 2:
        return []
    at = shape.names.index(reference)
    share, variance = (
        table.survival_at(horizon),
        np.nan_to_num(table.value_at(table.variance, horizon)),
    )
    spread = variance + variance[at]
    lower, upper = normal_limits(
        share - share[at], np.where(spread > 0, spread, np.nan), study.settings[CONFIDENCE]
    )
    frame = by_group(
        shape.names,
        **limited("difference", share - share[at], (np.maximum(lower, -1), np.minimum(upper, 1))),
    )
    difference = Column(
        "difference",
        "Difference in survival",
        Kind.PERCENT,
        1,
        "From the reference group's, at the time of comparison.",
        limits=True,
        safe=True,
    )
    result = (np.nan, 0, np.nan)
    if len(shape.names) <= MOST_GROUPS_TESTED:
        result = actuarial.log_rank(*actuarial.on_shared_intervals(table, deaths))
    if np.isnan(result[0]):
        study.log.warn(
            "There is no log-rank test: it needs deaths in intervals that the groups share, and "
            f"at most {MOST_GROUPS_TESTED:,} groups."
        )
    return [
        Table(
            "comparison",
            f"Survival compared with {reference}",
            frame.drop(index=at),
            (GROUP,),
            (difference,),
            sheet="Comparison",
        ),
        tests_table(
            pd.DataFrame([("log-rank", *result)], columns=["test", "statistic", "df", "p_value"])
        ),
    ]
