"""Groups against a reference population or group."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause
from reporter.analyses.period.estimate import Life, Model, Reference
from reporter.analyses.period.tables.life import AGE, by_age, years
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.methods import comparison as method
from reporter.methods.arrays import Floats, Mask, divide
from reporter.methods.life_table import (
    Bands,
    from_rates,
    usual_years_lived,
    variance_of_expectation,
)
from reporter.methods.limits import normal_limits
from reporter.reading.settings.common import CONFIDENCE

OTHER_CAUSES = "all other causes"
_PART = "To the gap in life expectancy at the first age, by Arriaga's method."
_CONTRIBUTION = Column("contribution", "Contribution", Kind.NUMBER, 2, _PART, unit="years")


def comparison_tables(model: Model, reference: Reference) -> list[Table]:
    life, aligned = model.life, reference.aligned

    def compared(values: dict[str, Floats]) -> pd.DataFrame:
        frame = by_age(life, values)
        return frame[frame["group"].isin(list(reference.against))]

    gap = method.gap_by_age(life.table, aligned)
    frame, title = compared({"contribution": gap}), "The gap in life expectancy, by age"
    chart = Chart(("contribution",), "The gap by age", "Years", bars=True)
    found = [
        _comparison(compared(_against(life, reference)), model),
        Table(
            "decomposition", title, frame, (GROUP, AGE), (_CONTRIBUTION,), "Gap by age", chart=chart
        ),
    ]
    if parts := _gap_by_cause(life, aligned, gap):
        frames = {cause: compared({"contribution": part}) for cause, part in parts.items()}
        found.append(
            Table(
                "decomposition_by_cause",
                f"{title} and cause",
                by_cause(frames),
                (GROUP, CAUSE, AGE),
                (_CONTRIBUTION,),
                sheet="Gap by cause",
                across=("cause",),
                chart=Chart(("contribution",), "The gap by age and cause", "Years", bars=True),
            )
        )
    return [table.but(topic="Comparison") for table in found]


def _gap_variance(life: Life, reference: Reference) -> Floats:
    """A small group's bands without deaths have no variance of their own, so it is given at least
    the variance that it would have at the other side's rates."""
    aligned, bands, rows = reference.aligned, life.bands, reference.rows
    ours, theirs = life.variance, aligned.variance
    if life.unreliable.any():
        time = life.given("person_years")
        ours = _at_least(ours, life.unreliable, bands, aligned.m, time)
        if reference.life is life:
            alike = np.isclose(bands.age, bands.age[rows], equal_nan=True).all(axis=1)
            theirs = _at_least(
                theirs, life.unreliable[rows] & alike, bands, life.table.m, time[rows]
            )
    return np.asarray(ours + (theirs if reference.life.mortality.has_deaths else 0))


def _at_least(variance: Floats, small: Mask, bands: Bands, rates: Floats, time: Floats) -> Floats:
    table = from_rates(bands, rates, usual_years_lived(bands), 1)
    at_those_rates = np.nan_to_num(variance_of_expectation(table, rates * time))
    return np.where(small[:, None], np.maximum(variance, at_those_rates), variance)


def _against(life: Life, reference: Reference) -> dict[str, Floats]:
    level, aligned = life.settings[CONFIDENCE], reference.aligned
    difference, ratio = life.table.e - aligned.e, divide(life.table.m, aligned.m)
    variance = np.where(reference.too_few_deaths[:, None], np.nan, _gap_variance(life, reference))
    limits = method.ratio_limits(life.deaths, reference.expected, reference.behind[0], level)
    return {
        "reference_e": aligned.e,
        "reference_l": aligned.l,
        **limited("difference", difference, normal_limits(difference, variance, level)),
        "relative_difference": divide(difference, aligned.e),
        **limited("rate_ratio", ratio, limits),
    }


def _comparison(frame: pd.DataFrame, model: Model) -> Table:
    relative = "The difference over the reference's life expectancy."
    ratio = "The band's death rate over the reference's."
    twin = "The same group among all the parts together."
    against = Column("against", "Compared with", Kind.TEXT, meaning=twin, safe=True)
    frame = frame.assign(against=frame["group"].map(model.among.against))
    columns = (
        *([against] if model.among.paired and model.reference_group else []),
        years("reference_e", "Reference life expectancy", "At this age."),
        years("difference", "Difference", "Life expectancy less the reference's.", True, "years"),
        Column("relative_difference", "Relative difference", Kind.PERCENT, 1, relative, safe=True),
        Column("rate_ratio", "Rate ratio", Kind.NUMBER, 2, ratio, limits=True),
    )
    title = "Comparison with the reference"
    chart = Chart(("difference",), "Difference in life expectancy", "Years")
    table = Table("comparison", title, frame, (GROUP, AGE), columns, "Comparison", chart=chart)
    return table.but(audience=Audience.CLINICIAN)


def _gap_by_cause(life: Life, aligned: method.Aligned, gap: Floats) -> dict[str, Floats]:
    theirs = {cause.casefold(): share for cause, share in aligned.shares.items()}
    parts = {
        cause: method.gap_by_cause(gap, life.table.m, share, aligned.m, theirs[cause.casefold()])
        for cause, share in life.shares.items()
        if cause.casefold() in theirs
    }
    rest = gap - sum(parts.values())
    if parts and (np.abs(rest) > 1e-9).any():
        parts[OTHER_CAUSES if OTHER_CAUSES not in parts else "the remainder"] = rest
    return parts
