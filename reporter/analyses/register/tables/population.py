"""Observed against expected deaths, and net survival."""

import numpy as np

from reporter.analyses.common.columns import GROUP, by_group, count, share
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.population import Net, Population
from reporter.analyses.register.estimate.timing import USUAL_YEARS, Basis
from reporter.analyses.register.tables.columns import INTERVAL_END, by_interval, interval_ends
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.estimate import estimates_in, limited
from reporter.methods.arrays import Floats, divide
from reporter.methods.limits import log_limits, normal_limits, poisson_limits

_TOPIC = "Net survival"
_COLUMNS = (
    Column(
        "expected",
        "Expected survival",
        Kind.PERCENT,
        1,
        "That of like people in the general population.",
        safe=True,
    ),
    share("ederer2", "Ederer II", "The life table's survival over the expected."),
    share(
        "pohar_perme",
        "Pohar Perme",
        "Survival if the excess mortality alone acted, with each patient weighted by 1/expected "
        "survival.",
    ),
    share("standardized", "Age-standardized", "Pohar Perme's, at the standard's mix of ages."),
    share("dead_of_disease", "Dead of the disease", "The share who die, beyond those expected to."),
    share(
        "dead_of_other", "Dead of other causes", "The share who die as anyone of their age might."
    ),
    Column(
        "years_lost",
        "Years lost to the disease",
        Kind.NUMBER,
        2,
        "For each patient, up to this time: the area under the share dead of the disease.",
        limits=True,
        safe=True,
    ),
)


def tables(model: Model) -> list[Table]:
    if (found := model.population) is None:
        return []
    return [_smr(model, found), *([_net_survival(model, found, found.net)] if found.net else [])]


def stated_time(model: Model) -> float:
    """Of net survival: the last interval's end within the Horizon that the user set; else within
    five years, or as near as enough were followed."""
    latest, ends = model.timing.horizon, interval_ends(model)
    if model.timing.basis is not Basis.ASKED:
        latest = min(latest, USUAL_YEARS)
    return float(ends[ends <= latest + 1e-6].max(initial=ends[0]))


def _smr(model: Model, found: Population) -> Table:
    observed, expected = found.deaths, found.expected_deaths
    limits = poisson_limits(observed, expected, model.level)
    smr = limited("smr", divide(observed, expected), limits)
    frame = by_group(model.names, observed=observed, expected=expected, **smr)
    at_their_rates = "At the general population's rates, over the same person-time."
    ratio = "The standardized mortality ratio: observed over expected."
    columns = (
        count("observed", "Deaths", "Up to the end of the life table."),
        Column("expected", "Expected deaths", decimals=1, meaning=at_their_rates),
        Column("smr", "SMR", decimals=2, meaning=ratio, limits=True, safe=True),
    )
    title = "Deaths against those expected in the general population"
    return Table("smr", title, frame, (GROUP,), columns, "SMR", topic=_TOPIC)


def net_estimates(name: str, net: tuple[Floats, Floats], level: float) -> dict[str, Floats]:
    survival, variance = net
    limits = log_limits(survival, np.where(variance > 0, variance, np.nan), level)
    return limited(name, survival, limits)


def _net_survival(model: Model, found: Population, net: Net) -> Table:
    ends, level = interval_ends(model), model.level
    monthly = net_estimates("pohar_perme", net.pohar_perme, level)
    if net.standardized:
        monthly |= net_estimates("standardized", net.standardized, level)
    unseen = np.isnan(net.observed.at(ends))
    observed: tuple[Floats, ...] = (net.observed.at(ends), *net.observed.limits_at(ends, level))
    if found.everyone_matched:
        life_table = model.parts.actuarial.table("life_table").frame
        observed = tuple(
            part.reshape(unseen.shape) for part in estimates_in(life_table, "survival")
        )
    relative, lower, upper = (part / net.expected for part in observed)
    values = {
        "expected": net.expected,
        **limited("ederer2", relative, (lower, upper)),
        **{name: by_month[:, net.months - 1] for name, by_month in monthly.items()},
    }
    crude = net.crude
    for name, (value, variance) in {
        "dead_of_disease": crude.of_disease,
        "dead_of_other": crude.of_other,
        "years_lost": crude.years_lost,
    }.items():
        limits = normal_limits(value, np.where(variance > 0, variance, np.nan), level)
        values |= limited(name, value, limits)
    return Table(
        "net_survival",
        "Relative and net survival",
        by_interval(model, {name: np.where(unseen, np.nan, part) for name, part in values.items()}),
        (GROUP, INTERVAL_END),
        tuple(column for column in _COLUMNS if column.name in values),
        sheet=_TOPIC,
        chart=Chart(("pohar_perme",), "Net survival (Pohar Perme)", "Net survival", origin=1.0),
        topic=_TOPIC,
        audience=Audience.CLINICIAN,
    )
