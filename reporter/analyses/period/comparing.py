"""Groups against a reference population or group, and each group in one row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause, by_group, count
from reporter.analyses.common.matching import label_keys
from reporter.analyses.common.spreadsheet import Row
from reporter.analyses.period.declaration import STANDARD
from reporter.analyses.period.inputs import COUNTS, read_mortality
from reporter.analyses.period.model import Model
from reporter.analyses.period.tables import AGE, by_age
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.words import listed
from reporter.methods import comparison as method
from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.life_table import variance_of_expectation
from reporter.methods.limits import log_limits, normal_limits, poisson_limits
from reporter.reading.settings.common import CONFIDENCE, REFERENCE_GROUP
from reporter.reading.study import Study

OTHER_CAUSES = "all other causes"
SMALL_POPULATION, WIDE_LIMITS = 5000, 20


@dataclass(frozen=True)
class Reference:
    model: Model
    rows: Indices  # its row for each group
    group: str | None  # None when it is the Reference sheet

    def aligned_to(self, model: Model) -> method.Aligned:
        own = self.model
        return method.align(own.table, self.rows, model.bands, own.variance, own.deaths, own.shares)

    def others(self, model: Model) -> Mask:
        return np.array(model.shape.names, object) != self.group  # type: ignore[no-any-return]


def find_reference(study: Study, model: Model) -> Reference | None:
    names = model.shape.names
    data = study.sheets.get("Reference")
    if data is None:
        group = study.group_named(REFERENCE_GROUP, names)
        return (
            Reference(model, np.full(len(names), names.index(group)), group)
            if group and len(names) > 1
            else None
        )
    if study.settings[REFERENCE_GROUP] and not study.part:
        study.settings.refuse(
            REFERENCE_GROUP, "is given, and the Reference sheet is filled too. Keep one of the two."
        )
    own = Model(read_mortality(study, data), study.settings)
    theirs = dict(zip(label_keys(data.labels, data.group_by), data.frame["group"]))
    ours = dict(zip(study.main.frame["group"], label_keys(study.main.labels, data.group_by)))
    if unmatched := [name for name in names if theirs.get(ours[name]) not in own.shape.names]:
        study.log.refuse(
            data.name,
            None,
            f"There are no rows for {listed(unmatched)}. Add them, with the labels of "
            f"{study.main.name}.",
        )
    study.log.stop_if_problems()
    place = {name: at for at, name in enumerate(own.shape.names)}
    rows = np.array([place[theirs[ours[name]]] for name in names])
    if (own.bands.age[rows, 0] > model.bands.age[:, 0]).any():
        study.log.refuse(
            data.name,
            None,
            f"It starts at age {own.bands.age[:, 0].max():g}, later than {study.main.name}. Add "
            "the younger ages, or set First age.",
        )
    return Reference(own, rows, None)


def comparison_tables(
    study: Study, model: Model, reference: Reference, aligned: method.Aligned
) -> list[Table]:
    table, level = model.table, study.settings[CONFIDENCE]
    if not np.array_equal(
        reference.model.bands.age[reference.rows], model.bands.age, equal_nan=True
    ):
        study.log.warn(
            "The reference has other age bands. It was brought to yours with a constant force of "
            "mortality within each of its own."
        )
    compared = reference.others(model)[model.shape.row]
    difference, ratio = table.e - aligned.e, divide(table.m, aligned.m)
    spread = divide(1, model.deaths) + np.nan_to_num(divide(1, aligned.deaths))
    values = {
        "reference_e": aligned.e,
        "reference_m": aligned.m,
        "reference_l": aligned.l,
        **limited(
            "difference",
            difference,
            normal_limits(difference, model.variance + np.nan_to_num(aligned.variance), level),
        ),
        "relative_difference": divide(difference, aligned.e),
        **limited("rate_ratio", ratio, log_limits(ratio, spread, level)),
    }
    columns = (
        Column(
            "reference_e",
            "Reference life expectancy",
            decimals=2,
            meaning="At this age.",
            safe=True,
        ),
        Column(
            "difference",
            "Difference",
            decimals=2,
            meaning="Life expectancy less the reference's.",
            unit="years",
            limits=True,
            safe=True,
        ),
        Column(
            "relative_difference",
            "Relative difference",
            Kind.PERCENT,
            1,
            "The difference over the reference's life expectancy.",
            safe=True,
        ),
        Column(
            "rate_ratio",
            "Rate ratio",
            decimals=2,
            meaning="The band's death rate over the reference's.",
            limits=True,
        ),
    )
    gap = method.gap_by_age(table, aligned)
    part = Column(
        "contribution",
        "Contribution",
        decimals=2,
        meaning="To the gap in life expectancy at the first age, by Arriaga's method.",
        unit="years",
    )
    found = [
        Table(
            "comparison",
            "Comparison with the reference",
            by_age(model, values)[compared],
            (GROUP, AGE),
            columns,
            sheet="Comparison",
            chart=Chart(("difference",), "Difference in life expectancy", "Years"),
        ),
        Table(
            "decomposition",
            "The gap in life expectancy, by age",
            by_age(model, {"contribution": gap})[compared],
            (GROUP, AGE),
            (part,),
            sheet="Gap by age",
            chart=Chart(("contribution",), "The gap by age", "Years", bars=True),
        ),
    ]
    theirs = {cause.casefold(): share for cause, share in aligned.shares.items()}
    parts = {
        cause: method.gap_by_cause(gap, table.m, share, aligned.m, theirs[cause.casefold()])
        for cause, share in model.shares.items()
        if cause.casefold() in theirs
    }
    if parts:
        rest = gap - sum(parts.values())
        if np.nanmax(np.abs(rest), initial=0) > 1e-9:
            parts[OTHER_CAUSES if OTHER_CAUSES not in parts else "the remainder"] = rest
        frame = by_cause(
            {
                cause: by_age(model, {"contribution": value})[compared]
                for cause, value in parts.items()
            }
        )
        chart = Chart(("contribution",), "The gap by age and cause", "Years", bars=True)
        found.append(
            Table(
                "decomposition_by_cause",
                "The gap in life expectancy, by age and cause",
                frame,
                (GROUP, CAUSE, AGE),
                (part,),
                sheet="Gap by cause",
                across=("cause",),
                chart=chart,
            )
        )
    return found


def standard_of(study: Study) -> tuple[str, Floats, Floats]:
    chosen, data = study.settings[STANDARD], study.sheets.get("Standard")
    if data is not None and chosen in (None, "own"):
        return (
            "the given",
            data.frame["age"].to_numpy(float),
            data.frame["Population"].to_numpy(float),
        )
    if chosen == "own":
        study.settings.refuse(STANDARD, "needs the sheet Standard. Fill it in, or choose another.")
    elif data is not None:
        study.settings.refuse(
            STANDARD, "is given, and the Standard sheet is filled too. Keep one of the two."
        )
    name = chosen if chosen in method.STANDARDS else method.WHO
    return f"the {name}", *method.STANDARDS[name]


def summary_table(
    study: Study, model: Model, aligned: method.Aligned | None, standard: tuple[Floats, Floats]
) -> Table:
    table, level = model.table, study.settings[CONFIDENCE]
    e = table.e[:, 0]
    lower, upper = normal_limits(e, model.variance[:, 0], level)
    values: dict[str, Any] = {
        "age": model.bands.age[:, 0],
        **limited("e", e, (np.maximum(lower, 0), upper)),
    }

    def first_e(row: Row) -> str | None:
        found = row.find("life_table", "group", "age")
        return found["e"] if found.value("complete") else None

    columns = [
        Column(
            "age", "From age", Kind.PLAIN, meaning="The age at which the table starts.", safe=True
        ),
        Column(
            "e",
            "Life expectancy",
            decimals=2,
            meaning="At that age.",
            unit="years",
            formula=first_e,
            limits=True,
            safe=True,
        ),
    ]
    if not table.is_complete.all():
        lived = divide(table.lived, table.l)[:, 0]
        variance = variance_of_expectation(table, model.deaths, within_table=True)[:, 0]
        values |= {
            "last_age": model.shape.last(model.bands.age + model.bands.width),
            **limited("years_lived", lived, normal_limits(lived, variance, level)),
        }
        columns += [
            Column(
                "last_age",
                "To age",
                Kind.PLAIN,
                meaning="The age at which the table stops.",
                safe=True,
            ),
            Column(
                "years_lived",
                "Years lived",
                decimals=2,
                meaning="On average, between those two ages.",
                limits=True,
                safe=True,
            ),
        ]
    if model.mortality.source == COUNTS:
        values |= _rates(model, aligned, standard)
        values["unreliable"] = (sizes(model) <= SMALL_POPULATION) | (upper - lower > WIDE_LIMITS)
        columns += _rate_columns(values, aligned is not None)
    return Table(
        "summary",
        "Life expectancy in brief",
        by_group(model.shape.names, **values),
        (GROUP,),
        tuple(columns),
        sheet="In brief",
    )


def sizes(model: Model) -> Floats:
    people: Floats = np.nansum(
        model.given("population" if "population" in model.mortality.frame else "person_years"),
        axis=1,
    )
    return people


def _rates(
    model: Model, aligned: method.Aligned | None, standard: tuple[Floats, Floats]
) -> dict[str, Floats]:
    level, time = model.settings[CONFIDENCE], model.given("person_years")
    observed, total = np.nansum(model.deaths, axis=1), np.nansum(time, axis=1)
    values = {
        "person_years": total,
        "observed": observed,
        **limited("crude_rate", divide(observed, total), poisson_limits(observed, total, level)),
        **limited(
            "standardized_rate",
            *method.standardized_rate(
                model.deaths, time, method.standard_weights(model.bands, *standard), level
            ),
        ),
    }
    expected = (
        np.where(time > 0, time * aligned.m, 0).sum(axis=1)
        if aligned
        else np.full_like(total, np.nan)
    )
    return values | {
        "expected": expected,
        "expected_rate": divide(expected, total),
        **limited("smr", divide(observed, expected), poisson_limits(observed, expected, level)),
    }


def _rate_columns(values: dict[str, Floats], compared: bool) -> list[Column]:
    def rate(
        name: str, label: str, meaning: str, limits: bool = True, safe: bool = False
    ) -> Column:
        return Column(
            name,
            label,
            decimals=2,
            meaning=f"{meaning} Per person-year.",
            unit="per 1,000",
            scale=1000,
            limits=limits,
            safe=safe,
        )

    against = [
        Column(
            "expected",
            "Expected deaths",
            decimals=1,
            meaning="At the reference's rates for each age.",
        ),
        rate("expected_rate", "Expected rate", "Expected deaths over person-years.", limits=False),
        Column(
            "smr",
            "SMR",
            decimals=2,
            meaning="The standardized mortality ratio: observed over expected deaths.",
            limits=True,
        ),
    ]
    return [
        count("person_years", "Person-years", "At all ages of the table.", total=True),
        count("observed", "Deaths", "At all ages of the table.", values["observed"], total=True),
        rate("crude_rate", "Crude rate", "Deaths over person-years."),
        rate(
            "standardized_rate",
            "Standardized rate",
            "The rate that the standard population would have.",
            safe=True,
        ),
        *(against if compared else ()),
        Column(
            "unreliable",
            "Unreliable",
            Kind.TEXT,
            meaning=(
                f"The population is {SMALL_POPULATION:,} or less, or the limits are over "
                f"{WIDE_LIMITS} years apart."
            ),
            safe=True,
        ),
    ]
