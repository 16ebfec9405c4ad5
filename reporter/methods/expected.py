"""The general population's mortality along a life line. Rates are per year."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reporter.methods.arrays import Floats, Indices


@dataclass(frozen=True)
class RateGrid:
    """Sex × calendar year × single year of age from 0. Past an edge, the nearest rate holds."""

    rates: Floats
    first_year: int

    def at(self, sex: Indices, age: Floats, year: Floats) -> Floats:
        _, years, ages = self.rates.shape
        year_index = np.clip(np.floor(year) - self.first_year, 0, years - 1).astype(np.intp)
        rates: Floats = self.rates[
            sex, year_index, np.clip(np.floor(age), 0, ages - 1).astype(np.intp)
        ]
        return rates

    def by_month(self, sex: Indices, born: Indices, months: int) -> Floats:
        """Lives × months of age. `born` is the month of birth, counted from the year 0."""
        _, years, ages = self.rates.shape
        age = np.minimum(np.arange(months) // 12, ages - 1)
        calendar = np.arange(born.min(), born.max() + months)
        year = np.clip(calendar // 12 - self.first_year, 0, years - 1)
        place = sliding_window_view(year * ages, months)[born - born.min()]
        place += age
        place += (sex * years * ages)[:, None]
        rates: Floats = self.rates.take(place)
        return rates

    def cumulative(self, sex: Indices, age: Floats, year: Floats, span: float) -> Floats:
        """The integrated force over `span` years, exact between birthdays and new years."""
        steps = np.arange(np.ceil(span) + 1)
        crossings = np.concatenate(
            [(np.ceil(start) - start)[:, None] + steps for start in (age, year)], axis=1
        )
        edges = np.sort(np.minimum(np.pad(crossings, ((0, 0), (1, 0))), span), axis=1)
        middle = (edges[:, 1:] + edges[:, :-1]) / 2
        force: Floats = (
            self.at(sex[:, None], age[:, None] + middle, year[:, None] + middle) * np.diff(edges)
        ).sum(axis=1)
        return force
