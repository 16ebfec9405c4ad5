"""The tables behind the gross one: the counts, the patient flow, and the elementary groups."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import (
    CAUSE,
    GROUP,
    by_cause,
    by_group,
    by_step,
    count,
    radix_decimals,
    tests_table,
)
from reporter.analyses.decrement.formulas import Formulas
from reporter.analyses.decrement.inputs import Counts
from reporter.analyses.decrement.model import Model
from reporter.analyses.decrement.words import exits_label
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.words import listed
from reporter.methods import decrement as method
from reporter.reading.study import Study


def tables(study: Study, model: Model, real: bool) -> list[Table]:
    found = [_counts(model)]
    if model.counts.by_band:
        found.append(_elementary_groups(model))
        _warn_of_jumps(study, model)
    if model.counts.cohorts is not None:
        found.append(_flow(model.counts, model.counts.cohorts))
        found += (
            [_homogeneity(study, model.counts, model.counts.cohorts)]
            if real and model.counts.by_band
            else []
        )
    return found


def _counts(model: Model) -> Table:
    late_entry = "Person-time" in model.counts.steps
    shared = {
        "start": model.given("start"),
        "end": model.given("end"),
        "active": model.given("Active"),
        "withdrawn": model.given("Withdrawn"),
        "exposed": model.exposed,
    }
    shared |= {"person_time": model.given("Person-time")} if late_entry else {}
    frame = by_cause(
        {
            cause: by_step(model.steps, shared | {"exits": model.observed[:, :, at]})
            for at, cause in enumerate(model.causes)
        }
    )
    formulas = Formulas(model)
    time = Column(
        "person_time",
        "Time at risk",
        decimals=1,
        meaning="The time that all were under observation.",
        unit="years",
        formula=formulas.from_input("Person-time"),
        once=True,
    )
    columns = (
        count(
            "active",
            "Active",
            "At the start.",
            frame["active"],
            formula=formulas.from_input("Active"),
            once=True,
            total=True,
        ),
        count(
            "withdrawn",
            "Withdrawn",
            "Left observation.",
            frame["withdrawn"],
            formula=formulas.from_input("Withdrawn"),
            once=True,
        ),
        *([time] if late_entry else []),
        count(
            "exposed",
            "Exposed to risk",
            "The number that gives 1 − exp(−exits × width / time at risk)."
            if late_entry
            else "Active, less half the withdrawn.",
            frame["exposed"],
            formula=formulas.exposed,
            once=True,
            total=True,
        ),
        count("exits", "Exits", "As observed.", frame["exits"], formula=formulas.from_input()),
    )
    by_band = model.counts.by_band
    start = Column(
        "start",
        "Band" if by_band else "Years since start",
        Kind.PLAIN,
        meaning="The calendar year less the year of notification."
        if by_band
        else "At the interval's start.",
    )
    return Table(
        "counts",
        "The counts, with cohorts pooled" if by_band else "The counts",
        frame,
        (GROUP, CAUSE, start),
        columns,
        sheet="Observed counts",
        across=("cause",),
    )


def _elementary_groups(model: Model) -> Table:
    ratios = model.ratios(model.shares)
    before = np.where(model.observed == 0, 0, ratios * model.observed)
    standardized = method.chain(model.shares, model.radix)
    frames = {
        cause: by_step(
            model.steps,
            {
                "band": model.given("start"),
                "entering": method.still_active(standardized, model.radix),
                "ratio": ratios[:, :, at],
                "before": before[:, :, at],
                "after": (model.observed - before)[:, :, at],
                "standardized": standardized[:, :, at],
            },
        )
        for at, cause in enumerate(model.causes)
    }
    formulas, places = Formulas(model), radix_decimals(model.radix)
    columns = (
        Column(
            "entering",
            "Standardized active",
            decimals=places,
            meaning="The survivors of the band before, from the radix.",
            formula=formulas.entering,
            once=True,
        ),
        Column(
            "ratio",
            "Share before",
            decimals=3,
            meaning="R(q) = (q − μ(1 − q))/q², or as Splits gives it.",
            symbol="R",
            formula=formulas.ratio,
        ),
        Column(
            "before",
            "Before",
            decimals=1,
            meaning="Observed exits before the anniversary.",
            formula=formulas.before,
        ),
        Column(
            "after", "After", decimals=1, meaning="Observed exits after it.", formula=formulas.after
        ),
        Column(
            "standardized",
            "Standardized",
            decimals=places,
            meaning="The band's exits, scaled to the standardized active.",
            formula=formulas.standardized,
        ),
    )
    band = Column(
        "band", "Band", Kind.PLAIN, meaning="The calendar year less the year of notification."
    )
    return Table(
        "elementary_groups",
        "Division at the anniversary of notification",
        by_cause(frames),
        (GROUP, CAUSE, band),
        columns,
        sheet="Elementary groups",
        across=("cause",),
    )


def _warn_of_jumps(study: Study, model: Model) -> None:
    unsplit = np.isnan(model.known_before)
    marked = method.jumps(model.observed, model.exposed) & unsplit[:, :-1] & unsplit[:, 1:]
    for at, cause in enumerate(model.causes):
        if groups := model.steps.where(marked[:, :, at]):
            pairs = listed(
                f"{band} to {band + 1}" for band in np.flatnonzero(marked[:, :, at].any(axis=0))
            )
            where = f" in {listed(groups)}" if len(model.steps.names) > 1 else ""
            study.log.warn(
                f"The force of {cause} changes over twofold from band {pairs}{where}. The division "
                "at the "
                "anniversary assumes a steady force; give the true counts on the Splits sheet if "
                "you have them."
            )


def _flow(counts: Counts, cohorts: pd.DataFrame) -> Table:
    is_new = cohorts["Year"] == cohorts["Cohort"]
    exits = {cause: cohorts[column] for cause, column in counts.causes.items()} | {
        "withdrawn": cohorts["Withdrawn"]
    }
    parts = pd.DataFrame(
        {
            "start": cohorts["Active"].where(~is_new, 0),
            "new": cohorts["Active"].where(is_new, 0),
            **exits,
        }
    )
    parts["end"] = cohorts["Active"] - sum(exits.values())
    keys = [pd.factorize(cohorts["group"])[0], cohorts["group"], cohorts["Year"].rename("year")]
    frame = parts.groupby(keys).sum().reset_index(["group", "year"]).reset_index(drop=True)
    columns = (
        count(
            "start",
            "Active at the start",
            "On 1 January, of the cohorts observed in that year.",
            frame["start"],
            total=True,
        ),
        count("new", "New cases", "Notified in the year.", frame["new"]),
        *(
            count(cause, exits_label(cause), "In the year.", frame[cause])
            for cause in counts.causes
        ),
        count("withdrawn", "Withdrawn", "Left observation in the year.", frame["withdrawn"]),
        count("end", "Active at the end", "On 31 December.", frame["end"], total=True),
    )
    year = Column("year", "Year", Kind.PLAIN, meaning="The calendar year.")
    return Table(
        "flow",
        "Patient flow by calendar year",
        frame,
        (GROUP, year),
        columns,
        sheet="Patient flow",
        chart=Chart(("new", *counts.causes), "Patient flow", "Patients"),
    )


def _homogeneity(study: Study, counts: Counts, cohorts: pd.DataFrame) -> Table:
    group, names = pd.factorize(cohorts["group"])
    stratum = cohorts.groupby([group, cohorts["Year"] - cohorts["Cohort"]]).ngroup().to_numpy()
    exposed = (cohorts["Active"] - cohorts["Withdrawn"] / 2).to_numpy(float)
    statistic, df, p_value = method.homogeneity(
        exposed, cohorts[list(counts.causes.values())].to_numpy(float), stratum, group
    )
    if unlike := list(names[p_value < 0.05]):
        where = f" of {listed(unlike)}" if len(names) > 1 else ""
        study.log.warn(
            f"The cohorts{where} do not decline alike (test of homogeneity, P < 0.05), so the "
            "pooled table is an average of unlike years."
        )
    return tests_table(
        by_group(list(names), test="homogeneity", statistic=statistic, df=df, p_value=p_value),
        GROUP,
    )
