"""Levels, their margins, the shape, the fit, and the excess over the general population."""

import itertools

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, by_group, by_step, count, tests_table
from reporter.analyses.trend.formulas import Formulas
from reporter.analyses.trend.model import Model
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.groups import JOIN
from reporter.domain.words import duration
from reporter.methods import level_shape as method
from reporter.methods.arrays import Floats, Ragged, divide
from reporter.methods.limits import chi_square_p
from reporter.reading.study import Study

FORCE = Column(
    "force",
    "Force of mortality",
    Kind.PERCENT,
    1,
    "The mean over the years of follow-up, per year: the level K.",
    limits=True,
    safe=True,
)
YEAR = Column(
    "year",
    "Year of follow-up",
    Kind.PLAIN,
    meaning="The end of the interval, in years since diagnosis.",
)


def levels_table(
    model: Model, fitted: method.LevelAndShape, reference: int, formulas: Formulas
) -> Table:
    limits = fitted.level_limits(model.level)
    frame = by_group(
        model.names,
        patients=model.patients,
        survivors=model.survivors[:, -1],
        **limited("force", fitted.level, limits),
        **limited(
            "annual_rate", -np.expm1(-fitted.level), (-np.expm1(-limits[0]), -np.expm1(-limits[1]))
        ),
        **limited("ratio", *fitted.ratios(reference, model.level)),
    )
    columns = (
        count(
            "patients",
            "Patients",
            "At the start.",
            model.patients,
            formula=formulas.patients,
            total=True,
        ),
        count(
            "survivors",
            "Survivors",
            f"After {duration(model.end[-1])}; with withdrawals, the number there would have been.",
            frame["survivors"],
            formula=formulas.survivors,
            total=True,
        ),
        FORCE.but(formula=formulas.force),
        Column(
            "annual_rate",
            "Annual death rate",
            Kind.PERCENT,
            1,
            "1 − exp(−K).",
            formula=formulas.annual_rate,
            limits=True,
            safe=True,
        ),
        Column(
            "ratio",
            "Ratio",
            decimals=2,
            meaning=f"The force over that of {model.names[reference]}.",
            formula=formulas.ratio,
            limits=True,
            safe=True,
        ),
    )
    return Table(
        "levels",
        "The level of mortality in each group",
        frame,
        (GROUP,),
        columns,
        sheet="Levels",
        chart=Chart(("force",), "Level of mortality", "Force, per year", bars=True),
    )


def margin_tables(study: Study, model: Model, classes: pd.DataFrame, reference: int) -> list[Table]:
    if not len(classes.columns):
        return []
    coded = {name: pd.factorize(classes[name]) for name in classes}
    adjusted = method.adjusted_ratios(
        model.at_risk, model.deaths, [codes for codes, _ in coded.values()], reference, model.level
    )
    if model.deaths.any() and (
        adjusted is None or any(np.isnan(ratio).any() for ratio, _ in adjusted)
    ):
        study.log.warn(
            "Some adjusted ratios cannot be estimated: the factors cannot be told apart, the "
            "deaths are too few, or the levels are too many."
        )
    frames = []
    for at, (name, (codes, levels)) in enumerate(coded.items()):
        ratio, limits = adjusted[at] if adjusted else (np.full(len(levels), np.nan), None)
        frames.append(
            pd.DataFrame(
                {
                    "factor": name,
                    "level": list(levels),
                    **model.pooled(codes),
                    **limited("adjusted_ratio", ratio, limits),
                }
            )
        )
    patients = count("patients", "Patients", "At the start.", model.patients, total=True)
    keys = (
        Column("factor", "Factor", Kind.TEXT, meaning="A classifying column."),
        Column("level", "Class", Kind.TEXT, meaning="One of its labels."),
    )
    ratio_column = Column(
        "adjusted_ratio",
        "Adjusted ratio",
        decimals=2,
        meaning=(
            "The force over that at the reference group's level, with the other factors held fixed."
        ),
        limits=True,
        safe=True,
    )
    chart = Chart(("force",), "Level of mortality", "Force, per year", bars=True, first_run=True)
    found = [
        Table(
            "margins",
            "The level of mortality by each factor",
            pd.concat(frames, ignore_index=True),
            keys,
            (patients, FORCE, ratio_column),
            sheet="Margins",
            chart=chart,
        )
    ]
    frames = []
    for first, second in itertools.combinations(classes, 2):
        codes, pairs = pd.factorize(pd.MultiIndex.from_frame(classes[[first, second]]))
        labels = {
            "group": [JOIN.join(pair) for pair in pairs],
            "first": [pair[0] for pair in pairs],
            "second": [pair[1] for pair in pairs],
        }
        frames.append(
            pd.DataFrame({"factors": JOIN.join((first, second)), **labels, **model.pooled(codes)})
        )
    if frames:
        factors = Column("factors", "Factors", Kind.TEXT, meaning="Two classifying columns.")
        found.append(
            Table(
                "two_way",
                "The level of mortality by two factors",
                pd.concat(frames, ignore_index=True),
                (factors, GROUP),
                (patients, FORCE),
                sheet="Two factors",
            )
        )
    return found


def shape_and_fit_tables(
    model: Model, fitted: method.LevelAndShape, formulas: Formulas
) -> list[Table]:
    g = Column(
        "g",
        "Shape",
        decimals=2,
        meaning="The force in this interval over its mean in all.",
        symbol="g",
        formula=formulas.shape,
        limits=True,
        safe=True,
    )
    shape = pd.DataFrame(
        {"year": model.end, **limited("g", fitted.shape, fitted.shape_limits(model.level))}
    )
    expected = model.patients[:, None] * np.exp(-np.cumsum(fitted.forces, axis=1))
    every = Ragged.of_lengths(model.names, np.full(len(model.names), len(model.end)))
    frame = by_step(
        every,
        {
            "year": np.broadcast_to(model.end, expected.shape),
            "observed": model.survivors,
            "expected": expected,
            "at_risk": model.at_risk,
        },
    )
    columns = (
        count(
            "observed",
            "Observed survivors",
            "With withdrawals, the number there would have been.",
            frame["observed"],
            formula=formulas.observed,
            total=True,
        ),
        Column(
            "expected",
            "Expected survivors",
            decimals=1,
            meaning="Patients × exp(−K × the sum of g so far).",
            formula=formulas.expected,
        ),
    )
    return [
        Table(
            "shape",
            "The shape of mortality over the follow-up",
            shape,
            (YEAR,),
            (g,),
            sheet="Shape",
            chart=Chart(("g",), "Shape of mortality", "Force over its mean"),
        ),
        Table(
            "fit",
            "Observed and expected survivors",
            frame,
            (GROUP, YEAR),
            columns,
            sheet="Fit",
            chart=Chart(("observed", "expected"), "Survivors", "Patients"),
        ),
    ]


def tests_of_fit_and_levels(study: Study, model: Model) -> Table:
    deviance, df, p_value = method.fit_test(model.at_risk, model.deaths, ~np.isnan(model.survivors))
    if p_value < 0.05:
        study.log.warn(
            "The groups do not share one shape (test of fit, P < 0.05), so a single level sums up "
            "each of them only roughly."
        )
    elif df and np.isnan(p_value) and model.deaths.any():
        study.log.warn(
            f"The fit was not tested, since there are over {method.MOST_CELLS_TESTED:,} cells."
        )
    statistic, groups_df = method.equal_levels_test(model.at_risk, model.deaths)
    rows = [
        ("fit", deviance, df, p_value),
        ("equal levels", statistic, groups_df, float(chi_square_p(statistic, groups_df))),
    ]
    return tests_table(pd.DataFrame(rows, columns=["test", "statistic", "df", "p_value"]))


def excess_table(
    model: Model, fitted: method.LevelAndShape, expected: Floats, formulas: Formulas
) -> Table:
    lower, upper = fitted.level_limits(model.level)
    frame = by_group(
        model.names,
        force=fitted.level,
        reference_force=expected,
        **limited("excess", fitted.level - expected, (lower - expected, upper - expected)),
        **limited(
            "ratio",
            divide(fitted.level, expected),
            (divide(lower, expected), divide(upper, expected)),
        ),
    )

    columns = (
        FORCE.but(label="Patients’ force", limits=False, formula=formulas.level),
        Column(
            "reference_force",
            "General population’s",
            Kind.PERCENT,
            2,
            "−ln(expected survival) over the years, for people of the same age, period and sex.",
            safe=True,
        ),
        Column(
            "excess",
            "Excess",
            Kind.PERCENT,
            1,
            "The patients' force less the general population's.",
            formula=formulas.excess,
            limits=True,
            safe=True,
        ),
        Column(
            "ratio",
            "Ratio",
            decimals=1,
            meaning="The patients' force over the general population's.",
            formula=formulas.excess_ratio,
            limits=True,
            safe=True,
        ),
    )
    return Table(
        "excess",
        "Mortality in excess of the general population’s",
        frame,
        (GROUP,),
        columns,
        sheet="Excess",
        chart=Chart(
            ("force", "reference_force"),
            "Patients and the general population",
            "Force, per year",
            bars=True,
        ),
    )


def treated_table(treated: pd.DataFrame) -> Table:
    frame = treated.rename_axis(index="group", columns="treatment").stack().rename("patients")
    return Table(
        "treated",
        "Patients given each treatment",
        frame.reset_index(),
        (GROUP, Column("treatment", "Treatment", Kind.TEXT, meaning="As named in the input.")),
        (count("patients", "Patients", "Given it."),),
        sheet="Treated",
        across=("treatment",),
    )
