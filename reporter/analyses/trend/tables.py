"""Levels, their margins and changes, the shape, the fit, and the excess."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, by_group, by_step, count, share, tests_table
from reporter.analyses.common.comparisons import AGAINST
from reporter.analyses.trend.estimate import Estimates, factors
from reporter.analyses.trend.estimate.model import Model
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.estimate import estimates_in, limited
from reporter.domain.groups import group_name
from reporter.domain.notices import Log
from reporter.domain.words import duration
from reporter.methods.arrays import Floats, Ragged, divide
from reporter.methods.level_ratios import adjusted_ratios, level_ratios

_FORCE = share(
    "force", "Force of mortality", "The mean over the years of follow-up, per year: the level K."
)
_YEAR = Column(
    "year", "Year of follow-up", Kind.PLAIN, 0, "The end of the interval, in years since diagnosis."
)
_FACTOR = Column("factor", "Factor", Kind.TEXT, meaning="A classifying column.")
_CLASS = Column("level", "Class", Kind.TEXT, meaning="One of its labels.")
_AGAINST = AGAINST.but(meaning="The group or class that the ratio is to.")
_FOLLOWED = Column(
    "followed",
    "Followed for",
    Kind.PLAIN,
    meaning="Beyond this, the level rests on the shape seen in other groups.",
    unit="years",
    safe=True,
)
_LEVEL_CHART = Chart(("force",), "Level of mortality", "Force, per year", bars=True)


def tables(log: Log, estimates: Estimates) -> list[Table]:
    model, groups = estimates.model, estimates.groups
    levels = [_levels(estimates)]
    if len(model.classes.columns):
        levels.append(_margins(log, model, estimates.reference))
    if model.main_factor and model.shared_years < model.horizon:
        levels.append(_shared_years(model, model.main_factor))
    if model.main_factor:
        levels.append(_changes(estimates, model.main_factor))
    if estimates.everyone and len(model.names) > 1:
        levels.append(_among_all(estimates, estimates.everyone))
    made = [table.but(topic="Levels", audience=Audience.CLINICIAN) for table in levels]
    if groups.reference_force:
        made.append(_excess(levels[0].frame, groups.reference_force(model.horizon)))
    if len(groups.treated.columns):
        made.append(_treated(levels[0].frame, groups.treated))
    if len(model.classes.columns) > 1:
        made.append(_two_way(model))
    working = (_shape(model), _tests(log, model), _fit(estimates))
    return made + [table.but(topic="Shape and tests") for table in working]


def _ratio(name: str, label: str, meaning: str, decimals: int = 2) -> Column:
    return Column(name, label, Kind.NUMBER, decimals, meaning, limits=True, safe=True)


def _at_start(model: Model) -> tuple[Column, ...]:
    patients = count("patients", "Patients", "At the start.", model.patients)
    return (patients, _FOLLOWED) if (model.followed < model.horizon).any() else (patients,)


def _level_rows(model: Model) -> pd.DataFrame:
    force, (lower, upper) = model.fitted.level, model.fitted.level_limits(model.level)
    return by_group(
        model.names,
        patients=model.patients,
        followed=model.followed,
        survivors=model.survivors[:, -1],
        **limited("force", force, (lower, upper)),
        **limited("annual_rate", -np.expm1(-force), (-np.expm1(-lower), -np.expm1(-upper))),
    )


def _levels(estimates: Estimates) -> Table:
    model, compared = estimates.model, estimates.compared
    base = estimates.everyone or model
    against = [compared.against.get(name, name) for name in model.names]
    places = pd.Index(base.names).get_indexer(pd.Index(against))
    ratios = limited("ratio", *level_ratios(model.fitted, base.fitted, places, model.level))
    frame = _level_rows(model).assign(against=against, **ratios)
    whose = compared.reference
    if estimates.everyone:
        frame = pd.concat([frame, _level_rows(base).assign(against="")], ignore_index=True)
        whose = "the same group among all"
    after = f"After {duration(model.horizon)}; with withdrawals, the number there would have been."
    columns = (
        *_at_start(model),
        count("survivors", "Survivors", after, frame["survivors"]),
        _FORCE,
        share("annual_rate", "Annual death rate", "1 − exp(−K)."),
        _ratio("ratio", "Ratio", f"The force over that of {whose}."),
        *([AGAINST] if estimates.everyone else []),
    )
    title = "The level of mortality in each group"
    return Table("levels", title, frame, (GROUP,), columns, "Levels", chart=_LEVEL_CHART)


def _margins(log: Log, model: Model, reference: int) -> Table:
    names = list(model.classes.columns)
    frame = pd.concat(
        [model.pooled(level=name).assign(factor=name) for name in names], ignore_index=True
    ).assign(**limited("adjusted_ratio", *factors.adjusted(model, names, reference)))
    if model.deaths.any() and frame["adjusted_ratio"].isna().any():
        log.warn(
            "Some adjusted ratios cannot be estimated: the factors cannot be told apart, the "
            "deaths are too few, or the classes are too many.",
            bears_on=("margins",),
        )
    held = "The force over that at the reference group's level, with the other factors held fixed."
    columns = (*_at_start(model), _FORCE, _ratio("adjusted_ratio", "Adjusted ratio", held))
    title, chart = "The level of mortality by each factor", replace(_LEVEL_CHART, first_run=True)
    return Table("margins", title, frame, (_FACTOR, _CLASS), columns, "Margins", chart=chart)


def _shared_years(model: Model, main: str) -> Table:
    frame = model.up_to(model.shared_years).pooled(level=main).assign(factor=main)
    years = duration(model.shared_years).removeprefix("1 ")
    title = f"Mortality in the first {years}, for which all were followed"
    force = _FORCE.but(meaning="The mean over that time, per year.")
    return Table("shared_years", title, frame, (_FACTOR, _CLASS), (force,), "Shared years")


def _changes(estimates: Estimates, main: str) -> Table:
    keys = (
        _FACTOR,
        _CLASS.but(label="Among", meaning="The patients of one of its classes, or all."),
        Column("compared", main, Kind.TEXT, meaning="The class that is compared."),
    )
    meaning = "The force over that of the class it is set against, with other factors held fixed."
    return Table(
        "changes",
        f"Mortality compared with that of {estimates.base}",
        factors.changes(estimates.model, main, estimates.base),
        keys,
        (_AGAINST, _ratio("ratio", "Ratio", meaning)),
        sheet="Changes",
    )


def _among_all(estimates: Estimates, everyone: Model) -> Table:
    """The whole part against all, with each group set against its like."""
    model, against = estimates.model, estimates.compared.against
    both = [*model.names, *everyone.names]
    is_own = np.isin(both, model.names).astype(np.intp)
    alike = pd.factorize(np.array([against.get(name, name) for name in both]))[0]
    at_risk, deaths = (
        np.vstack(pair)
        for pair in ((model.at_risk, everyone.at_risk), (model.deaths, everyone.deaths))
    )
    reference = both.index(against[model.names[int(model.deaths.sum(axis=1).argmax())]])
    found = adjusted_ratios(at_risk, deaths, [is_own, alike], reference, model.level)
    frame = pd.DataFrame(limited("ratio", *found)).iloc[[1]]
    return Table(
        "among_all",
        "Mortality compared with that of all together",
        frame.assign(against=estimates.compared.reference).reset_index(drop=True),
        (_AGAINST,),
        (_ratio("ratio", "Ratio", "Over all the groups, each against the same group among all."),),
        sheet="Among all",
    )


def _two_way(model: Model) -> Table:
    frames = [
        model.pooled(first=first, second=second).assign(factors=group_name((first, second)))
        for first, second in itertools.combinations(model.classes.columns, 2)
    ]
    frame = pd.concat(frames, ignore_index=True)
    frame["group"] = [group_name(pair) for pair in zip(frame["first"], frame["second"])]
    keys = (Column("factors", "Factors", Kind.TEXT, meaning="Two classifying columns."), GROUP)
    title, columns = "The level of mortality by two factors", (*_at_start(model), _FORCE)
    return Table("two_way", title, frame, keys, columns, "Two factors", topic="Levels")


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


def _fit_rows(model: Model) -> pd.DataFrame:
    expected = model.patients[:, None] * np.exp(-np.cumsum(model.fitted.forces, axis=1))
    values: dict[str, Floats] = {
        "year": np.broadcast_to(model.end, expected.shape),
        "observed": model.survivors,
        "expected": np.where(model.end <= model.followed[:, None], expected, np.nan),
    }
    lengths = np.full(len(model.names), len(model.end))
    return by_step(Ragged.of_lengths(model.names, lengths), values)


def _fit(estimates: Estimates) -> Table:
    counts = estimates.groups.intervals
    counts = counts[["group", "end", "deaths", "withdrawn"]].rename(columns={"end": "year"})
    frame = pd.concat(map(_fit_rows, estimates.models)).merge(counts, how="left")
    seen = "With withdrawals, the number there would have been."
    fitted = "Patients × exp(−K × the sum of g so far)."
    parts = ("deaths", "withdrawn")
    columns = (
        count("observed", "Observed survivors", seen, frame["observed"], parts=parts),
        Column("expected", "Expected survivors", decimals=1, meaning=fitted),
    )
    title = "Observed and expected survivors"
    chart = Chart(("observed", "expected"), "Survivors", "Patients")
    return Table("fit", title, frame, (GROUP, _YEAR), columns, "Fit", chart=chart)


def _tests(log: Log, model: Model) -> Table:
    frame = pd.DataFrame(factors.tests(model), columns=["test", "statistic", "df", "p_value"])
    if frame["p_value"].iloc[0] < 1 - model.level:
        log.warn(
            "The groups do not share one shape, by the test of fit, so a single level sums up "
            "each of them only roughly."
        )
    untested = frame["test"][(frame["df"] > 0) & frame["p_value"].isna()]
    if len(untested) and model.deaths.any():
        log.warn(
            "There are too many small groups to give P for these tests: {tests}.",
            tests=list(untested),
            bears_on=("tests",),
        )
    return tests_table(frame)


def _excess(levels: pd.DataFrame, reference_force: pd.Series) -> Table:
    expected = levels["group"].map(reference_force).to_numpy(float)
    force, lower, upper = estimates_in(levels, "force")
    ratio_limits = divide(lower, expected), divide(upper, expected)
    frame = levels[["group", "followed", "force"]].assign(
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
    title, readers = "Mortality in excess of the general population’s", Audience.CLINICIAN
    return Table("excess", title, frame, (GROUP,), columns, "Excess", audience=readers, chart=chart)


def _treated(levels: pd.DataFrame, treated: pd.DataFrame) -> Table:
    given = treated.rename_axis(index="group", columns="treatment").stack().rename("patients")
    frame = given.reset_index()
    everyone = frame["group"].map(levels.set_index("group")["patients"])
    return Table(
        "treated",
        "Patients given each treatment",
        frame.assign(untreated=everyone - frame["patients"]),
        (GROUP, Column("treatment", "Treatment", Kind.TEXT, meaning="As named in the input.")),
        (count("patients", "Patients", "Given it.", safe=True, parts=("untreated",)),),
        sheet="Treated",
        across=("treatment",),
    )
