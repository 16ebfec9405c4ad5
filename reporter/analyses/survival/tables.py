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
from reporter.analyses.survival.declaration import REPORT_AT
from reporter.analyses.survival.estimate import MOST_GROUPS_TESTED, Model
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.words import radix_text
from reporter.methods import actuarial
from reporter.reading.settings.common import RADIX, RATE_DECIMALS
from reporter.reading.study import Study

_SURVIVAL = share("survival", "Survival", "The share alive at that time.")


def tables(study: Study, model: Model) -> list[Table]:
    made = [_summary(model), _life_table(study, model), _at_times(study, model)]
    if len(model.shape.names) > 1:
        made += [_comparison(model), _tests(study, model)]
    return made


def _life_table(study: Study, model: Model) -> Table:
    table, unit = model.table, model.counts.unit
    known = np.where(np.isnan(table.q), np.nan, 1)
    lower, upper = table.limits(model.level)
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
    frame = model.counts.frame.assign(**by_step(model.shape, computed).drop(columns="group"))
    start = Column("start", "From", Kind.PLAIN, meaning="When the interval starts.", unit=unit)
    end = Column("end", "To", Kind.PLAIN, meaning="When the interval ends.", unit=unit, safe=True)
    columns = (
        end,
        *_count_columns(frame, model.counts.late_entry, unit),
        *_estimate_columns(study.settings[RADIX], study.settings[RATE_DECIMALS] or 3, unit),
    )
    chart = Chart(("survival",), "Survival", "Alive", x="end")
    return Table(
        "life_table", "Life table", frame, (GROUP, start), columns, "Life table", chart=chart
    )


def _count_columns(frame: pd.DataFrame, late_entry: bool, unit: str) -> list[Column]:
    present = "Under observation at the start of the interval."
    columns = [count("entering", "Entering", present, frame["entering"], total=True)]
    exposed, how = "Entering, less half the withdrawn.", "{entering} − ½{withdrawn}"
    if late_entry:
        exposed, how = "The number that gives q = 1 − exp(−width × deaths / time at risk).", ""
        joined, time = (
            "Came under observation during the interval.",
            "The time that all were under observation.",
        )
        columns += [
            count("entered", "Late entrants", joined, total=True),
            Column("person_time", "Time at risk", decimals=1, meaning=time, unit=unit),
        ]
    left = "Left observation alive, or by an excluded cause."
    return [
        *columns,
        count("withdrawn", "Withdrawn", left, frame["withdrawn"]),
        count("at_risk", "Exposed to risk", exposed, frame["at_risk"], how=how, total=True),
        count("deaths", "Deaths", "Died in the interval.", frame["deaths"]),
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
        **limited("restricted_mean", mean, (lower, upper)),
        **limited("median", *model.median()),
    )

    def time(name: str, label: str, decimals: int, meaning: str) -> Column:
        return Column(
            name, label, Kind.NUMBER, decimals, meaning, unit=unit, limits=True, safe=True
        )

    longest = "The longest time for which every group was followed."
    columns = (
        count(
            "patients", "Patients", "All who came under observation.", model.patients, total=True
        ),
        count("deaths", "Deaths", "In all of the follow-up.", deaths, total=True),
        Column("horizon", "Compared at", Kind.PLAIN, meaning=longest, unit=unit, safe=True),
        _SURVIVAL,
        time(
            "restricted_mean",
            "Average time lived",
            2,
            "Up to the time of comparison: the restricted mean.",
        ),
        time(
            "median",
            "Median survival",
            1,
            "When half have died; empty if over half are alive at the end.",
        ),
    )
    return Table("summary", "Survival in brief", frame, (GROUP,), columns, sheet="In brief")


def _at_times(study: Study, model: Model) -> Table:
    asked, unit = study.settings[REPORT_AT], model.counts.unit
    usual = [
        time
        for time in (1, 5)
        if unit == "years" and time < model.horizon and (model.table.times[0] == time).any()
    ]
    frames = []
    for time in sorted(set(asked or (*usual, model.horizon))):
        survival = limited("survival", *model.survival_at(time))
        frames.append(frame := by_group(model.shape.names, time=float(time), **survival))
        if asked and (short := list(frame["group"][frame["survival"].isna()])):
            study.log.warn(
                "Report at asks for {time:g} {unit}, for which there is no estimate in {groups}.",
                settled_by=REPORT_AT,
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
    )


def _comparison(model: Model) -> Table:
    frame = by_group(model.shape.names, **limited("difference", *model.difference()))
    meaning = "From the reference group's, at the time of comparison."
    return Table(
        "comparison",
        f"Survival compared with {model.reference}",
        frame[frame["group"] != model.reference],
        (GROUP,),
        (share("difference", "Difference in survival", meaning),),
        sheet="Comparison",
    )


def _tests(study: Study, model: Model) -> Table:
    result = model.log_rank()
    if np.isnan(result[0]):
        study.log.warn(
            "There is no log-rank test: it needs deaths in intervals that the groups share, and "
            "at most {most:,} groups.",
            most=MOST_GROUPS_TESTED,
        )
    return tests_table(
        pd.DataFrame([("log-rank", *result)], columns=["test", "statistic", "df", "p_value"])
    )
