"""Of the patients who die, those who would have died anyway (Cronin and Feuer, 2000)."""

from dataclasses import dataclass

import numpy as np

from reporter.methods.arrays import Floats, Indices, divide, from_here_on, preceding
from reporter.methods.product_limit import Curve, greenwood_terms


@dataclass(frozen=True)
class Crude:
    """Groups × times, each with its variance."""

    of_disease: tuple[Floats, Floats]
    of_other: tuple[Floats, Floats]
    years_lost: tuple[Floats, Floats]  # to the disease, so far


def crude_probabilities(
    survival: Curve, outcome: int, force: Floats, force_squared: Floats, months: Indices
) -> Crude:
    """At the end of each of `months`. `force` is the mean expected force Λ* in each month among
    those at risk, and `force_squared` the mean growth of a patient's Λ*².

    Other causes take F* = ∫ S dΛ*, and the disease 1 − S − F*. The years lost are the area under
    the latter.
    """
    sets, edges = survival.sets, np.arange(force.shape[1] + 1) / 12
    alive = survival.at(edges[1:])
    mean_alive = 12 * np.diff(survival.area(edges))
    other = np.cumsum(mean_alive * force, axis=1, dtype=float)
    other_within = (other + preceding(other)) / 2
    lost = np.cumsum(1 - mean_alive - other_within, axis=1, dtype=float) / 12
    terms = greenwood_terms(sets, sets.exits[:, outcome])
    greenwood = np.diff(sets.sum_through(terms, edges[1:]), prepend=0)

    def variances(month: int) -> tuple[Floats, Floats]:
        """A death in one month takes its share of all that rests on survival afterwards."""
        within, weights = other_within[:, :month], greenwood[:, :month]
        spared = (alive + other)[:, month - 1 : month] - within
        lived = mean_alive[:, :month] + within
        later = from_here_on(lived) - lived / 2 - within * (np.arange(month, 0, -1) - 0.5)
        return (spared**2 * weights).sum(axis=1), ((later / 12) ** 2 * weights).sum(axis=1)

    of_disease, of_lost = (np.column_stack(part) for part in zip(*map(variances, months)))
    of_other = _variance_of_other(survival, mean_alive * force, mean_alive * force_squared, edges)

    def shown(values: Floats) -> Floats:
        return np.where(np.isnan(alive), np.nan, values)[:, months - 1]

    return Crude(
        (shown(1 - alive - other), of_disease),
        (shown(other), shown(of_other)),
        (shown(lost), of_lost),
    )


def _variance_of_other(survival: Curve, growth: Floats, squared: Floats, edges: Floats) -> Floats:
    """F* is the patients' mean of Λ* up to their deaths, so it varies with their ages as well as
    with their survival. Censoring leaves fewer patients behind each month's part of it."""
    other = np.cumsum(growth, axis=1)
    spread = np.diff(np.cumsum(squared, axis=1) - other**2, prepend=0)
    middles = (edges[1:] + edges[:-1]) / 2
    one_patient = np.nan_to_num(divide(survival.at(middles), survival.sets.at_risk_at(middles), 0))
    so_far = divide(np.cumsum(one_patient * growth, axis=1), other, 0)
    return np.maximum(np.cumsum(spread * so_far, axis=1), 0)
