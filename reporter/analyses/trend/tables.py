"""Levels, their margins, the shape, the fit, and the excess over the general population."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, by_group, by_step, count, share, tests_table
from reporter.analyses.trend.estimate import Model
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.groups import group_name
from reporter.domain.notices import Log
from reporter.domain.words import duration
from reporter.methods import level_shape as method
from reporter.methods.arrays import Ragged, divide
from reporter.methods.limits import chi_square_p

POOR_FIT = 0.05
_FORCE = share(
    "force", "Force of mortality", "The mean over the years of follow-up, per year: the level K."
)
_YEAR = Column(
    "year", "Year of follow-up", Kind.PLAIN, 0, "The end of the interval, in years since diagnosis."
)
_LEVEL_CHART = Chart(("force",), "Level of mortality", "Force, per year", bars=True)


def tables(log: Log, model: Model) -> list[Table]:
    made = [_levels(model)]
    if len(model.classes.columns):
        made.append(_margins(log, model))
    if len(model.classes.columns) > 1:
        made.append(_two_way(model))
    made += [_shape(model), _fit(model), _tests(log, model)]
    if reference_force := model.groups.reference_force:
        made.append(_excess(model, reference_force(model.horizon)))
    if len(model.groups.treated.columns):
        made.append(_treated(model.groups.treated))
    return made


def _ratio(name: str, label: str, meaning: str, decimals: int = 2) -> Column:
    return Column(name, label, Kind.NUMBER, decimals, meaning, limits=True, safe=True)


def _patients(model: Model) -> Column:
    return count("patients", "Patients", "At the start.", model.patients, total=True)


def _levels(model: Model) -> Table:
    force, (lower, upper) = model.fitted.level, model.fitted.level_limits(model.level)
    frame = by_group(
        model.names,
        patients=model.patients,
        survivors=model.survivors[:, -1],
        **limited("force", force, (lower, upper)),
        **limited("annual_rate", -np.expm1(-force), (-np.expm1(-lower), -np.expm1(-upper))),
        **limited("ratio", *model.fitted.ratios(model.names.index(model.reference), model.level)),
    )
    after = f"After {duration(model.horizon)}; with withdrawals, the number there would have been."
    columns = (
        _patients(model),
        count("survivors", "Survivors", after, frame["survivors"], total=True),
        _FORCE,
        share("annual_rate", "Annual death rate", "1 − exp(−K)."),
        _ratio("ratio", "Ratio", f"The force over that of {model.reference}."),
    )
    title = "The level of mortality in each group"
    return Table("levels", title, frame, (GROUP,), columns, "Levels", chart=_LEVEL_CHART)


def _margins(log: Log, model: Model) -> Table:
    factors = list(model.classes.columns)
    codes = [pd.factorize(model.classes[name])[0] for name in factors]
    reference = model.names.index(model.reference)
    adjusted = method.adjusted_ratios(model.at_risk, model.deaths, codes, reference, model.level)
    frame = pd.concat(
        [model.pooled(level=name).assign(factor=name) for name in factors], ignore_index=True
    ).assign(**limited("adjusted_ratio", *adjusted))
    if model.deaths.any() and frame["adjusted_ratio"].isna().any():
        log.warn(
            "Some adjusted ratios cannot be estimated: the factors cannot be told apart, the "
            "deaths are too few, or the levels are too many."
        )
    keys = (
        Column("factor", "Factor", Kind.TEXT, meaning="A classifying column."),
        Column("level", "Class", Kind.TEXT, meaning="One of its labels."),
    )
    held = "The force over that at the reference group's level, with the other factors held fixed."
    columns = (_patients(model), _FORCE, _ratio("adjusted_ratio", "Adjusted ratio", held))
    title, chart = "The level of mortality by each factor", replace(_LEVEL_CHART, first_run=True)
    return Table("margins", title, frame, keys, columns, "Margins", chart=chart)


def _two_way(model: Model) -> Table:
    frames = [
        model.pooled(first=first, second=second).assign(factors=group_name((first, second)))
        for first, second in itertools.combinations(model.classes.columns, 2)
    ]
    frame = pd.concat(frames, ignore_index=True)
    frame["group"] = [group_name(pair) for pair in zip(frame["first"], frame["second"])]
    keys = (Column("factors", "Factors", Kind.TEXT, meaning="Two classifying columns."), GROUP)
    title = "The level of mortality by two factors"
    return Table("two_way", title, frame, keys, (_patients(model), _FORCE), "Two factors")


def _shape(model: Model) -> Table:
    g = limited("g", model.fitted.shape, model.fitted.shape_limits(model.level))
    column = _ratio("g", "Shape", "The force in this interval over its mean in all.")
    return Table(
        "shape",
        "The shape of mortality over the follow-up",
        pd.DataFrame({"year": model.end, **g}),
        (_YEAR,),
        (column.but(symbol="g"),),
        sheet="Shape",
        chart=Chart(("g",), "Shape of mortality", "Force over its mean"),
    )


def _fit(model: Model) -> Table:
    expected = model.patients[:, None] * np.exp(-np.cumsum(model.fitted.forces, axis=1))
    every = Ragged.of_lengths(model.names, np.full(len(model.names), len(model.end)))
    years = np.broadcast_to(model.end, expected.shape)
    frame = by_step(every, {"year": years, "observed": model.survivors, "expected": expected})
    seen = "With withdrawals, the number there would have been."
    fitted = "Patients × exp(−K × the sum of g so far)."
    columns = (
        count("observed", "Observed survivors", seen, frame["observed"], total=True),
        Column("expected", "Expected survivors", decimals=1, meaning=fitted),
    )
    title = "Observed and expected survivors"
    chart = Chart(("observed", "expected"), "Survivors", "Patients")
    return Table("fit", title, frame, (GROUP, _YEAR), columns, "Fit", chart=chart)


def _tests(log: Log, model: Model) -> Table:
    deviance, df, p_value = method.fit_test(model.at_risk, model.deaths, ~np.isnan(model.survivors))
    if p_value < POOR_FIT:
        log.warn(
            "The groups do not share one shape (test of fit, P < 0.05), so a single level sums up "
            "each of them only roughly."
        )
    elif df and np.isnan(p_value) and model.deaths.any():
        log.warn(
            "The fit was not tested, since there are over {most:,} cells.",
            most=method.MOST_CELLS_TESTED,
        )
    equal = method.equal_levels_test(model.at_risk, model.deaths)
    rows = [("fit", deviance, df, p_value), ("equal levels", *equal, float(chi_square_p(*equal)))]
    return tests_table(pd.DataFrame(rows, columns=["test", "statistic", "df", "p_value"]))


def _excess(model: Model, reference_force: pd.Series) -> Table:
    expected = reference_force.reindex(model.names).to_numpy(float)
    force, (lower, upper) = model.fitted.level, model.fitted.level_limits(model.level)
    ratio_limits = divide(lower, expected), divide(upper, expected)
    frame = by_group(
        model.names,
        force=force,
        reference_force=expected,
        **limited("excess", force - expected, (lower - expected, upper - expected)),
        **limited("ratio", divide(force, expected), ratio_limits),
    )
    alike = "−ln(expected survival) over the years, for people of the same age, period and sex."
    columns = (
        _FORCE.but(label="Patients’ force", limits=False),
        Column("reference_force", "General population’s", Kind.PERCENT, 2, alike, safe=True),
        share("excess", "Excess", "The patients' force less the general population's."),
        _ratio("ratio", "Ratio", "The patients' force over the general population's.", 1),
    )
    both = ("force", "reference_force")
    chart = replace(_LEVEL_CHART, columns=both, title="Patients and the general population")
    title = "Mortality in excess of the general population’s"
    return Table("excess", title, frame, (GROUP,), columns, "Excess", chart=chart)


def _treated(treated: pd.DataFrame) -> Table:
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
