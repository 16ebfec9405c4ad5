"""Groups against a reference population or group, and each group in one row."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause, by_group, count
from reporter.analyses.period.estimate import Life, Model, Reference
from reporter.analyses.period.estimate.life import SMALL_POPULATION, WIDE_LIMITS
from reporter.analyses.period.tables.life import AGE, by_age, years
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.methods import comparison as method
from reporter.methods.arrays import Floats, divide
from reporter.methods.life_table import variance_of_expectation
from reporter.methods.limits import log_limits, normal_limits, poisson_limits
from reporter.reading.settings.common import CONFIDENCE

OTHER_CAUSES = "all other causes"
_PART = "To the gap in life expectancy at the first age, by Arriaga's method."
_CONTRIBUTION = Column("contribution", "Contribution", Kind.NUMBER, 2, _PART, unit="years")


def comparison_tables(life: Life, reference: Reference) -> list[Table]:
    aligned = reference.aligned

    def compared(values: dict[str, Floats]) -> pd.DataFrame:
        frame = by_age(life, values)
        return frame[frame["group"] != reference.group]

    gap = method.gap_by_age(life.table, aligned)
    frame, title = compared({"contribution": gap}), "The gap in life expectancy, by age"
    chart = Chart(("contribution",), "The gap by age", "Years", bars=True)
    found = [
        _comparison(compared(_against(life, aligned))),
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
    return found


def _against(life: Life, aligned: method.Aligned) -> dict[str, Floats]:
    level = life.settings[CONFIDENCE]
    difference, ratio = life.table.e - aligned.e, divide(life.table.m, aligned.m)
    variance = life.variance + np.nan_to_num(aligned.variance)
    spread = divide(1, life.deaths) + np.nan_to_num(divide(1, aligned.deaths))
    return {
        "reference_e": aligned.e,
        "reference_l": aligned.l,
        **limited("difference", difference, normal_limits(difference, variance, level)),
        "relative_difference": divide(difference, aligned.e),
        **limited("rate_ratio", ratio, log_limits(ratio, spread, level)),
    }


def _comparison(frame: pd.DataFrame) -> Table:
    relative = "The difference over the reference's life expectancy."
    ratio = "The band's death rate over the reference's."
    columns = (
        years("reference_e", "Reference life expectancy", "At this age."),
        years("difference", "Difference", "Life expectancy less the reference's.", True, "years"),
        Column("relative_difference", "Relative difference", Kind.PERCENT, 1, relative, safe=True),
        Column("rate_ratio", "Rate ratio", Kind.NUMBER, 2, ratio, limits=True),
    )
    title = "Comparison with the reference"
    chart = Chart(("difference",), "Difference in life expectancy", "Years")
    return Table("comparison", title, frame, (GROUP, AGE), columns, "Comparison", chart=chart)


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


def summary_table(model: Model) -> Table:
    life = model.life
    table, (lower, upper) = life.table, life.limits
    e = limited("e", table.e[:, 0], (np.maximum(lower[:, 0], 0), upper[:, 0]))
    frame = by_group(life.groups, age=life.bands.age[:, 0], **e)
    columns = [
        Column("age", "From age", Kind.PLAIN, 0, "The age at which the table starts.", safe=True),
        years("e", "Life expectancy", "At that age.", limits=True, unit="years"),
    ]
    if not table.is_complete.all():
        lived = divide(table.lived, table.l)[:, 0]
        variance = variance_of_expectation(table, life.deaths, within_table=True)[:, 0]
        limits = normal_limits(lived, variance, life.settings[CONFIDENCE])
        last_age = life.shape.last(life.bands.age + life.bands.width)
        frame = frame.assign(last_age=last_age, **limited("years_lived", lived, limits))
        columns += [
            Column(
                "last_age", "To age", Kind.PLAIN, 0, "The age at which the table stops.", safe=True
            ),
            years("years_lived", "Years lived", "On average, between those two ages.", limits=True),
        ]
    if life.has_counts:
        frame = frame.assign(**_rates(model), unreliable=life.unreliable)
        columns += _rate_columns(frame)
    return Table("summary", "Life expectancy in brief", frame, (GROUP,), tuple(columns), "In brief")


def _rates(model: Model) -> dict[str, Floats]:
    life, standard = model.life, model.standard
    level, time = life.settings[CONFIDENCE], life.given("person_years")
    observed, total = np.nansum(life.deaths, axis=1), np.nansum(time, axis=1)
    weights = method.standard_weights(life.bands, standard.ages, standard.weights)
    values = {
        "person_years": total,
        "observed": observed,
        **limited("crude_rate", divide(observed, total), poisson_limits(observed, total, level)),
        **limited(
            "standardized_rate", *method.standardized_rate(life.deaths, time, weights, level)
        ),
    }
    if model.reference is None:
        return values
    expected = np.where(time > 0, time * model.reference.aligned.m, 0).sum(axis=1)
    return values | {
        "expected": expected,
        "expected_rate": divide(expected, total),
        **limited("smr", divide(observed, expected), poisson_limits(observed, expected, level)),
    }


def _rate_columns(frame: pd.DataFrame) -> list[Column]:
    def rate(name: str, label: str, meaning: str, limits: bool = True) -> Column:
        meaning = f"{meaning} Per person-year."
        return Column(name, label, Kind.NUMBER, 2, meaning, "", "per 1,000", 1000, limits=limits)

    standardized = "The rate that the standard population would have."
    columns = [
        count("person_years", "Person-years", "At all ages of the table.", total=True),
        count("observed", "Deaths", "At all ages of the table.", frame["observed"], total=True),
        rate("crude_rate", "Crude rate", "Deaths over person-years."),
        rate("standardized_rate", "Standardized rate", standardized).but(safe=True),
    ]
    if "smr" in frame:
        smr = "The standardized mortality ratio: observed over expected deaths."
        columns += [
            Column(
                "expected",
                "Expected deaths",
                Kind.NUMBER,
                1,
                "At the reference's rates for each age.",
            ),
            rate("expected_rate", "Expected rate", "Expected deaths over person-years.", False),
            Column("smr", "SMR", Kind.NUMBER, 2, smr, limits=True),
        ]
    unreliable = (
        f"The population is {SMALL_POPULATION:,} or less, or the limits are over {WIDE_LIMITS} "
        "years apart."
    )
    return [*columns, Column("unreliable", "Unreliable", Kind.TEXT, 0, unreliable, safe=True)]
