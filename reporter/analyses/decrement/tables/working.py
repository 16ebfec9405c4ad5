"""The tables behind the gross one: the counts, the elementary groups, and the patient flow."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_group, count, tests_table
from reporter.analyses.common.exits import exits_label
from reporter.analyses.decrement.estimate import Estimates
from reporter.analyses.decrement.estimate.model import Model
from reporter.analyses.decrement.tables.filling import by_step_and_cause, of_radix
from reporter.document.chart import Chart
from reporter.document.table import Column, Kind, Table
from reporter.methods import decrement as method
from reporter.methods.arrays import following

_COHORTS = "Cohorts and flow"
_BAND = Column(
    "band", "Band", Kind.PLAIN, meaning="The calendar year less the year of notification."
)


def tables(estimates: Estimates) -> list[Table]:
    model, counts = estimates.model, estimates.model.counts
    made = [_counts(model)]
    if counts.by_band:
        made.append(_elementary_groups(model))
    if counts.cohorts is not None:
        made.append(_flow(counts.causes, counts.cohorts))
    if estimates.homogeneity:
        tested = dict(zip(("statistic", "df", "p_value"), estimates.homogeneity))
        tests = tests_table(by_group(model.groups, test="homogeneity", **tested), GROUP)
        made.append(tests.but(topic=_COHORTS))
    return made


def _counts(model: Model) -> Table:
    values = {
        "start": model.start,
        "end": model.end,
        "active": model.given("Active"),
        "withdrawn": model.given("Withdrawn"),
        "exposed": model.exposed,
        "exits": model.observed,
    }
    joined = model.given("Late entrants") if "Late entrants" in model.counts.steps else 0
    gone = model.observed.sum(axis=2) + values["withdrawn"]
    values["left"] = values["active"] + joined - gone - following(np.nan_to_num(values["active"]))
    exposed, time = "Active, less half the withdrawn.", []
    if model.counts.late_entry:
        values["person_time"] = model.given("Person-time")
        exposed = "The number that gives 1 − exp(−exits × width / time at risk)."
        observed = "The time that all were under observation."
        time = [Column("person_time", "Time at risk", Kind.NUMBER, 1, observed, unit="years")]
    if "exposed" in model.counts.steps:
        exposed = "Allowing for the time at which each patient entered and left."
    frame = by_step_and_cause(model, model.steps, values)
    of_all_causes = (
        count("active", "Active", "At the start.", frame["active"], parts=("left",)),
        count("withdrawn", "Withdrawn", "Left observation.", frame["withdrawn"], safe=True),
        *time,
        count("exposed", "Exposed to risk", exposed, frame["exposed"]),
    )
    columns = (
        *(column.but(once=True) for column in of_all_causes),
        count("exits", "Exits", "As observed.", frame["exits"], safe=True),
    )
    title, start = "The counts, with cohorts pooled", _BAND.but(name="start")
    if not model.counts.by_band:
        title = "The counts"
        start = start.but(label="Years since start", meaning="At the interval's start.")
    keys = (GROUP, CAUSE, start)
    return Table("counts", title, frame, keys, columns, "Observed counts", across=("cause",))


def _elementary_groups(model: Model) -> Table:
    ratios = model.ratios(model.shares)
    before = np.where(model.observed == 0, 0, ratios * model.observed)
    standardized = method.chain(model.shares, model.radix)
    values = {
        "band": model.start,
        "entering": method.still_active(standardized, model.radix)[:, :-1],
        "ratio": ratios,
        "before": before,
        "after": model.observed - before,
        "standardized": standardized,
    }
    survivors = "The survivors of the band before, from the radix."
    ratio = "R(q) = (q − μ(1 − q))/q², or as Splits gives it."
    scaled = "The band's exits, scaled to the standardized active."
    columns = (
        of_radix(model, "entering", "Standardized active", survivors).but(once=True),
        Column("ratio", "Share before", Kind.NUMBER, 3, ratio, "R"),
        Column("before", "Before", Kind.NUMBER, 1, "Observed exits before the anniversary."),
        Column("after", "After", Kind.NUMBER, 1, "Observed exits after it."),
        of_radix(model, "standardized", "Standardized", scaled),
    )
    return Table(
        "elementary_groups",
        "Division at the anniversary of notification",
        by_step_and_cause(model, model.steps, values),
        (GROUP, CAUSE, _BAND),
        columns,
        sheet="Elementary groups",
        across=("cause",),
    )


def _flow(causes: dict[str, str], cohorts: pd.DataFrame) -> Table:
    active, is_new = cohorts["Active"], cohorts["Year"] == cohorts["Cohort"]
    exits = {name: cohorts[given] for name, given in (causes | {"withdrawn": "Withdrawn"}).items()}
    parts = {"start": active.where(~is_new, 0), "new": active.where(is_new, 0), **exits}
    parts["end"] = active - sum(exits.values())
    keys = [pd.factorize(cohorts["group"])[0], cohorts["group"], cohorts["Year"].rename("year")]
    frame = pd.DataFrame(parts).groupby(keys).sum().reset_index(["group", "year"])
    frame = frame.reset_index(drop=True)
    cells = pd.DataFrame(parts).abs()
    frame["fewest"] = cells.where(cells > 0).min(axis=1).groupby(keys).min().to_numpy()
    at_start = "On 1 January, of the cohorts observed in that year."
    columns = (
        count("start", "Active at the start", at_start, frame["start"]),
        count("new", "New cases", "Notified in the year.", frame["new"], parts=("fewest",)),
        *(count(cause, exits_label(cause), "In the year.", frame[cause]) for cause in causes),
        count("withdrawn", "Withdrawn", "Left observation in the year.", frame["withdrawn"]),
        count("end", "Active at the end", "On 31 December.", frame["end"]),
    )
    year = Column("year", "Year", Kind.PLAIN, meaning="The calendar year.")
    title = "Patient flow by calendar year"
    chart = Chart(("new", *causes), "Patient flow", "Patients")
    return Table(
        "flow", title, frame, (GROUP, year), columns, "Patient flow", _COHORTS, chart=chart
    )
