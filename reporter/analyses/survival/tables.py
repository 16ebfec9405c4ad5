"""The life table, its summary, and the comparison of the groups."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import (
    GROUP,
    by_group,
    by_step,
    count,
    radix_decimals,
    share,
    tests_table,
)
from reporter.analyses.common.comparisons import AGAINST
from reporter.analyses.survival.declaration import REPORT_AT
from reporter.analyses.survival.estimate import Model
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.words import radix_text
from reporter.methods import actuarial
from reporter.reading.settings.common import RADIX, RATE_DECIMALS
from reporter.reading.study import Study

_SURVIVAL = share("survival", "Survival", "The share alive at that time.")


def tables(study: Study, model: Model) -> list[Table]:
    made = [_summary(model), _life_table(study, model), _at_times(study, model)]
    if len(model.shape.names) > 1:
        made += [_comparison(model), _tests(model)]
    return made


def _life_table(study: Study, model: Model) -> Table:
    table, unit = model.table, model.counts.unit
    lower, upper = table.limits(model.level)
    computed = {
        "at_risk": table.at_risk,
        "p": 1 - table.q,
        "q": table.q,
        "l": table.l,
        "d": table.d,
        "hazard": table.hazard,
        "survival_se": np.sqrt(table.variance[:, 1:]),
        **limited("survival", table.curve[:, 1:], (lower[:, 1:], upper[:, 1:])),
    }
    frame = model.counts.frame.assign(**by_step(model.shape, computed).drop(columns="group"))
    following = frame.groupby("group", sort=False)["entering"].shift(-1).fillna(0)
    gone = frame["deaths"] + frame["withdrawn"] + following
    frame["left"] = frame["entering"] + frame.get("entered", 0) - gone
    start = Column("start", "From", Kind.PLAIN, meaning="When the interval starts.", unit=unit)
    end = Column("end", "To", Kind.PLAIN, meaning="When the interval ends.", unit=unit, safe=True)
    columns = (
        end,
        *_count_columns(frame, unit),
        *_estimate_columns(study.settings[RADIX], study.settings[RATE_DECIMALS] or 3, unit),
    )
    chart = Chart(("survival",), "Survival", "Alive", x="end", origin=1.0, top=1.0)
    return Table(
        "life_table", "Life table", frame, (GROUP, start), columns, "Life table", chart=chart
    )


def _count_columns(frame: pd.DataFrame, unit: str) -> list[Column]:
    present = "Under observation at the start of the interval."
    columns = [count("entering", "Entering", present, frame["entering"], parts=("left",))]
    exposed, how = "Entering, less half the withdrawn.", "{entering} − ½{withdrawn}"
    if "entered" in frame:
        joined = "Came under observation during the interval."
        columns.append(count("entered", "Late entrants", joined))
    if "person_time" in frame:
        exposed, how = "The number that gives q = 1 − exp(−width × deaths / time at risk).", ""
        time = "The time that all were under observation."
        columns.append(Column("person_time", "Time at risk", Kind.NUMBER, 1, time, unit=unit))
    if "exposed" in frame:
        exposed, how = "Allowing for the time at which each patient entered and left.", ""
    left = "Left observation alive, or by an excluded cause."
    return [
        *columns,
        count("withdrawn", "Withdrawn", left, frame["withdrawn"], safe=True),
        count("at_risk", "Exposed to risk", exposed, frame["at_risk"], how=how),
        count("deaths", "Deaths", "Died in the interval.", frame["deaths"], safe=True),
    ]


def _estimate_columns(radix: float, places: int, unit: str) -> list[Column]:
    whole = radix_decimals(radix)
    return [
        Column(
            "p",
            "Probability of surviving",
            Kind.NUMBER,
            places,
            "Of living through the interval: 1 − q.",
            "p_x",
            how="1 − {q}",
        ),
        Column(
            "q",
            "Probability of dying",
            Kind.NUMBER,
            places,
            "Within the interval: deaths over those exposed to risk.",
            "q_x",
            how="{deaths}/{at_risk}",
        ),
        Column(
            "l",
            f"Alive out of {radix_text(radix)}",
            Kind.NUMBER,
            whole,
            "At the start of the interval: l − d of the row before.",
            "l_x",
        ),
        Column(
            "d",
            "Number dying",
            Kind.NUMBER,
            whole,
            "Of those, the number who die in the interval: l × q.",
            "d_x",
            how="{l} × {q}",
        ),
        Column(
            "hazard",
            "Hazard",
            Kind.NUMBER,
            places,
            "Deaths / (width × (exposed − deaths/2)).",
            unit=f"per {unit.removesuffix('s')}",
        ),
        share("survival", "Survival", "The share alive at the end of the interval."),
        Column(
            "survival_se", "Standard error", Kind.PERCENT, 1, "Of survival, by Greenwood's formula."
        ),
    ]


def _summary(model: Model) -> Table:
    deaths, unit = np.nansum(model.deaths, axis=1), model.counts.unit
    mean, lower, upper = actuarial.restricted_mean(model.table, model.horizon, model.level)
    frame = by_group(
        model.shape.names,
        patients=model.patients,
        deaths=deaths,
        horizon=model.horizon,
        **limited("survival", *model.survival_at(model.horizon)),
        bound=model.bound(),
        **limited("restricted_mean", mean, (lower, upper)),
        **limited("median", *actuarial.median(model.table, model.level)),
    )

    def time(name: str, label: str, decimals: int, meaning: str) -> Column:
        return Column(
            name, label, Kind.NUMBER, decimals, meaning, unit=unit, limits=True, safe=True
        )

    when = Column("horizon", "After", Kind.PLAIN, 0, "The end of follow-up.", unit=unit, safe=True)
    if len(frame) > 1:
        when = when.but(label="Compared at", meaning="The last time for which all have a figure.")
    limit = "Where none died, or all: the confidence limit on the side that is open."
    bound = Column("bound", "Survival could be", Kind.PERCENT, 1, limit)
    lived = "Up to the time for which survival is given: the restricted mean."
    half = "When half have died; empty if over half are alive at the end."
    columns = (
        count("patients", "Patients", "All who came under observation.", model.patients),
        count("deaths", "Deaths", "In all of the follow-up.", deaths),
        when,
        _SURVIVAL,
        *([bound] if frame["bound"].notna().any() else []),
        time("restricted_mean", "Average time lived", 2, lived),
        time("median", "Median survival", 1, half),
    )
    title = "Survival in brief"
    return Table("summary", title, frame, (GROUP,), columns, "In brief", topic="Survival")


def _at_times(study: Study, model: Model) -> Table:
    asked, unit = study.settings[REPORT_AT], model.counts.unit
    usual = [
        time
        for time in (1, 5)
        if unit == "years" and time < model.horizon and (model.table.times == time).any()
    ]
    frames = []
    for time in sorted(set(asked or (*usual, model.horizon))):
        survival = limited("survival", *model.survival_at(time))
        frames.append(frame := by_group(model.shape.names, time=float(time), **survival))
        if asked and (short := list(frame["group"][frame["survival"].isna()])):
            study.log.warn(
                "Report at asks for {time:g} {unit}, for which there is no estimate in {groups}: "
                "that is beyond the follow-up, or inside a long interval.",
                settled_by=REPORT_AT,
                bears_on=("survival_at", "side_by_side"),
                time=time,
                unit=unit,
                groups=short,
            )
    return Table(
        "survival_at",
        "Survival at chosen times",
        pd.concat(frames).sort_index(kind="stable").reset_index(drop=True),
        (
            GROUP,
            Column("time", "At end of", Kind.PLAIN, meaning="Time since the start.", unit=unit),
        ),
        (_SURVIVAL,),
        sheet="At chosen times",
        topic="Survival",
        audience=Audience.CLINICIAN,
    )


def _comparison(model: Model) -> Table:
    pairs = model.comparisons
    frame = by_group(model.shape.names, **limited("difference", *model.difference()))
    frame = frame.assign(against=frame["group"].map(pairs.against))[pairs.compared]
    meaning = "At the time of comparison, with Newcombe's limits."
    columns = [share("difference", "Difference in survival", meaning)]
    return Table(
        "comparison",
        f"Survival compared with {pairs.reference}",
        frame,
        (GROUP,),
        (AGAINST, *columns) if pairs.paired else tuple(columns),
        sheet="Comparison",
        topic="Groups compared",
        audience=Audience.CLINICIAN,
    )


def _tests(model: Model) -> Table:
    rows = [
        (name, test.statistic, test.df, test.p_value, test.simulated_p)
        for name, test in model.tests.items()
    ]
    names = ["test", "statistic", "df", "p_value", "simulated_p_value"]
    table = tests_table(pd.DataFrame(rows, columns=names)).but(topic="Groups compared")
    if table.frame["simulated_p_value"].isna().all():
        return table
    meaning = "Where deaths are few, this is the P to trust: it does not rest on chi-square."
    simulated = table.column("p_value", name=names[-1], label="P, by simulation", meaning=meaning)
    return table.but(columns=(*table.columns, simulated))
