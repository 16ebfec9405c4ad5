"""Each group in one row."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, by_group, count
from reporter.analyses.period.estimate import Life, Model, Reference
from reporter.analyses.period.estimate.life import SMALL_POPULATION, WIDE_LIMITS
from reporter.analyses.period.tables.life import years
from reporter.document.table import Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.words import plain_number
from reporter.methods import comparison as method
from reporter.methods.arrays import Floats, divide
from reporter.methods.life_table import variance_of_expectation
from reporter.methods.limits import poisson_limits
from reporter.reading.settings.common import CONFIDENCE


def _age(name: str, label: str, meaning: str) -> Column:
    return Column(name, label, Kind.PLAIN, meaning=meaning, safe=True)


def summary_table(model: Model) -> Table:
    life = model.life
    table, (lower, upper) = life.table, life.limits
    e = limited("e", table.e[:, 0], (np.maximum(lower[:, 0], 0), upper[:, 0]))
    frame = by_group(life.groups, age=life.bands.age[:, 0], **e)
    columns = [
        _age("age", "From age", "The age at which the table starts."),
        years("e", "Life expectancy", "At that age.", limits=True, unit="years"),
    ]
    if life.fitted.any():
        lived = np.where(life.fitted, table.L, 0).sum(axis=1) / table.l[:, 0]
        frame["fitted_from"] = np.fmin.reduce(np.where(life.fitted, life.bands.age, np.nan), axis=1)
        frame["fitted_years"] = np.where(life.fitted.any(axis=1), lived, np.nan)
        columns += [
            _age("fitted_from", "Fitted from age", "From here the rates are Kannisto's curve."),
            years(
                "fitted_years", "Years at fitted ages", "The part of life expectancy lived there."
            ),
        ]
    if not table.is_complete.all():
        frame = frame.assign(**_years_lived(life))
        columns += [
            _age("last_age", "To age", "The age at which the table stops."),
            years("years_lived", "Years lived", "On average, between those two ages.", limits=True),
        ]
    if life.has_counts:
        frame = frame.assign(**_rates(model), unreliable=life.unreliable)
        columns += _rate_columns(life.observed, frame)
    return Table("summary", "Life expectancy in brief", frame, (GROUP,), tuple(columns), "In brief")


def _years_lived(life: Life) -> dict[str, Floats]:
    """The limits are those of the years lost. With no deaths, they come from the highest steady
    rate that could have given none."""
    table, level = life.table, life.settings[CONFIDENCE]
    last_age = life.shape.last(life.bands.age + life.bands.width)
    span, lived = last_age - life.bands.age[:, 0], divide(table.lived, table.l)[:, 0]
    variance = variance_of_expectation(table, life.deaths, within_table=True)[:, 0]
    ahead = divide(table.lived - table.L / 2, table.l[:, :1])
    one_death = divide(ahead * life.bands.width, life.given("person_years"))
    heaviest = np.fmax.reduce(one_death, axis=1)
    least, most = method.weighted_count_limits(span - lived, variance, level, heaviest)
    deaths, time = np.nansum(life.deaths, axis=1), np.nansum(life.given("person_years"), axis=1)
    highest = poisson_limits(deaths, time, level)[1]
    unharmed = (deaths == 0) & (time > 0)
    lower = np.where(unharmed, -np.expm1(-highest * span) / highest, np.maximum(span - most, 0))
    upper = np.where(unharmed, span, span - least)
    values = {"last_age": last_age, **limited("years_lived", lived, (lower, upper))}
    has_end = ~life.bands.open.any(axis=1)
    return {name: np.where(has_end, column, np.nan) for name, column in values.items()}


def _rates(model: Model) -> dict[str, Floats]:
    life, standard = model.life.observed, model.standard
    level, time = life.settings[CONFIDENCE], life.given("person_years")
    observed, total = np.nansum(life.deaths, axis=1), np.nansum(time, axis=1)
    ages = life.shared_ages or (np.nan, np.nan)
    weights = method.standard_weights(life.bands, standard.ages, standard.weights, ages)
    standardized = method.standardized_rate(life.deaths, time, weights, level)
    values = {
        "person_years": total,
        "observed": observed,
        **limited("crude_rate", divide(observed, total), poisson_limits(observed, total, level)),
        **limited("standardized_rate", *standardized),
    }
    return (
        values | _against(model.reference.for_counts, observed, total)
        if model.reference
        else values
    )


def _against(reference: Reference, observed: Floats, time: Floats) -> dict[str, Floats]:
    life = reference.compared
    expected = np.where(life.bands.inside, reference.expected, 0).sum(axis=1)
    level = life.settings[CONFIDENCE]
    lower, upper = method.ratio_limits(observed, expected, reference.behind[1], level)
    compared = np.array([group in reference.against for group in life.groups])
    limits = np.where(compared, lower, np.nan), np.where(compared, upper, np.nan)
    return {
        "expected": expected,
        "expected_rate": divide(expected, time),
        **limited("smr", divide(observed, expected), limits),
    }


def _standardized_label(life: Life) -> str:
    low, high = life.shared_ages or (0, np.inf)
    if np.isfinite(high):
        return f"Standardized rate, ages {plain_number(low)} to {plain_number(high)}"
    return f"Standardized rate, ages {plain_number(low)}+" if low else "Standardized rate"


def _rate_columns(life: Life, frame: pd.DataFrame) -> list[Column]:
    def rate(name: str, label: str, meaning: str, limits: bool = True) -> Column:
        meaning = f"{meaning} Per person-year."
        return Column(name, label, Kind.NUMBER, 2, meaning, "", "per 1,000", 1000, limits=limits)

    standardized = "The rate that the standard population would have."
    columns = [
        count("person_years", "Person-years", "At all ages of the table."),
        count(
            "observed",
            "Deaths",
            "At all ages of the table.",
            frame["observed"][frame["observed"] < 100],
        ),
        rate("crude_rate", "Crude rate", "Deaths over person-years."),
        rate("standardized_rate", _standardized_label(life), standardized).but(safe=True),
    ]
    if "smr" in frame:
        expected = "At the reference's rates for each age."
        smr = "The standardized mortality ratio: observed over expected deaths."
        columns += [
            Column("expected", "Expected deaths", Kind.NUMBER, 1, expected),
            rate("expected_rate", "Expected rate", "Expected deaths over person-years.", False),
            Column("smr", "SMR", Kind.NUMBER, 2, smr, limits=True),
        ]
    unreliable = (
        f"The population is {SMALL_POPULATION:,} or less, or the limits are over {WIDE_LIMITS} "
        "years apart."
    )
    return [*columns, Column("unreliable", "Unreliable", Kind.TEXT, 0, unreliable, safe=True)]
