"""The counts by group and interval, and the level and shape that fit them."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reporter.analyses.trend.declaration import PAPER, PERIOD
from reporter.domain.estimate import limited
from reporter.methods import level_shape as method
from reporter.methods.arrays import Floats, Indices, Mask

_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|2[01])\d\d(?!\d)")
_SPAN = re.compile(r"\d{4}\s*(?:[-–—/]|to)\s*\d")
_BEFORE = re.compile(r"[<≤]|^-|\b(?:before|pre|prior|until|up to|earlier)(?![a-z])", re.I)
_AFTER = re.compile(r"[>≥+]|\b(?:after|post|since|from|later|onwards?)(?![a-z])", re.I)


def in_order_of_time(periods: list[str]) -> list[str]:
    """By the years in the labels if each has one, and else as they are."""
    years = {label: int(found[0]) for label in periods if (found := _YEAR.search(label))}
    if len(years) < len(periods):
        return periods

    def place(label: str) -> tuple[int, bool, bool, bool]:
        before, after = _BEFORE.search(label), _AFTER.search(label)
        return years[label], not before, bool(after), bool(_SPAN.search(label))

    return sorted(periods, key=place)


@dataclass(frozen=True)
class Model:
    """Arrays are groups × the intervals that can be estimated. No patient is in two groups."""

    classes: pd.DataFrame  # a row for each group, and a column for each factor
    patients: Floats
    at_risk: Floats
    deaths: Floats
    survivors: Floats  # NaN where a group was not observed
    end: Floats
    estimator: str
    level: float

    def of(self, groups: Mask) -> "Model":
        return replace(
            self,
            classes=self.classes[groups],
            patients=self.patients[groups],
            at_risk=self.at_risk[groups],
            deaths=self.deaths[groups],
            survivors=self.survivors[groups],
        )

    def up_to(self, years: float) -> "Model":
        kept = self.end <= years
        return replace(
            self,
            at_risk=self.at_risk[:, kept],
            deaths=self.deaths[:, kept],
            survivors=self.survivors[:, kept],
            end=self.end[kept],
        )

    @cached_property
    def names(self) -> list[str]:
        return list(self.classes.index)

    @cached_property
    def factors(self) -> list[str]:
        """Those that tell some groups apart, the main one first."""
        found = [str(name) for name in self.classes if self.classes[name].nunique() > 1]
        return sorted(found, key=lambda name: name != self.period)

    @property
    def main_factor(self) -> str | None:
        return next(iter(self.factors), None)

    @cached_property
    def period(self) -> str | None:
        """The factor that stands for time: Period, or else one whose every label has a year."""
        varying = [str(name) for name in self.classes if self.classes[name].nunique() > 1]
        dated = (name for name in varying if all(map(_YEAR.match, self.classes[name].unique())))
        return PERIOD if PERIOD in varying else next(dated, None)

    def labels(self, factor: str) -> list[str]:
        typed = list(self.classes[factor].unique())
        return in_order_of_time(typed) if factor == self.period else typed

    def codes(self, *factors: str) -> Indices:
        """Each group's number among the combinations of these factors' classes, in order."""
        code = np.zeros(len(self.names), np.intp)
        for name in factors:
            labels = pd.Index(self.labels(name))
            code = code * len(labels) + labels.get_indexer(self.classes[name])
            code = np.unique(code, return_inverse=True)[1]
        return code

    @property
    def horizon(self) -> float:
        return float(self.end[-1])

    @cached_property
    def followed(self) -> Floats:
        """For how many years each group's fate is known."""
        known = (self.at_risk > 0) | (self.survivors == 0)
        years: Floats = np.where(known, self.end, 0).max(axis=1)
        return np.where(self.patients > 0, years, 0)

    @cached_property
    def shared_years(self) -> float:
        """The time for which every class of the main factor was followed."""
        longest = pd.Series(self.followed).groupby(self.codes(*self.factors[:1])).max()
        return float(min(longest[longest > 0], default=self.horizon))

    @property
    def has_shape(self) -> bool:
        return len(self.end) > 1 and bool(self.deaths.any())

    @cached_property
    def fitted(self) -> method.LevelAndShape:
        return self._fit(self.at_risk, self.deaths)

    def _fit(self, at_risk: Floats, deaths: Floats) -> method.LevelAndShape:
        fit = method.paper_estimate if self.estimator == PAPER else method.likelihood_estimate
        return fit(at_risk, deaths, np.diff(self.end, prepend=0))

    def pooled(self, **factors: str) -> pd.DataFrame:
        """Patients and force by some factors' classes, which stand in the columns named."""
        pools = self.codes(*factors.values())
        at_risk, deaths = (
            pd.DataFrame(counts).groupby(pools).sum().to_numpy()
            for counts in (self.at_risk, self.deaths)
        )
        fitted, first = self._fit(at_risk, deaths), np.unique(pools, return_index=True)[1]
        return pd.DataFrame(
            {
                **{
                    column: self.classes[name].to_numpy()[first] for column, name in factors.items()
                },
                "patients": np.bincount(pools, self.patients),
                "followed": pd.Series(self.followed).groupby(pools).max().to_numpy(),
                **limited("force", fitted.level, fitted.level_limits(self.level)),
            }
        )
