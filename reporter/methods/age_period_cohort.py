"""The age, period and cohort models, and what can be identified in them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from reporter.methods import glm
from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.limits import Limits, chi_square_p

AGE, DRIFT, PERIOD, COHORT, FULL = MODELS = (
    "age",
    "age-drift",
    "age-period",
    "age-cohort",
    "age-period-cohort",
)
MOST_CONSTANTS = 1500
_MOST_VARIANCE = 50  # of a log rate; beyond it, the estimate is on its way to ±∞

Test = tuple[float, int, float]  # the statistic, its degrees of freedom, and P
Limited = tuple[Floats, Limits]


@dataclass(frozen=True)
class Factor:
    levels: Floats
    codes: Indices  # by cell

    @classmethod
    def of(cls, values: Floats) -> "Factor":
        return cls(*np.unique(values, return_inverse=True))

    @property
    def values(self) -> Floats:
        return self.levels[self.codes]

    def total(self, values: Floats | None = None) -> Floats:
        """By level: the sum of the cells' values, or the number of cells."""
        return np.bincount(self.codes, values).astype(float)

    def columns(self, values: Floats | float = 1) -> sparse.csr_array:
        """Cells × levels, with each cell's value under its own level."""
        cells = np.arange(len(self.codes))
        return sparse.csr_array((np.ones(len(cells)) * values, (cells, self.codes)))

    @property
    def slope(self) -> Floats:
        """The weights that give the slope of the levels' effects, each cell weighing alike."""
        centred = self.levels - self.values.mean()
        return divide(self.total() * centred, self.total() @ centred**2)


@dataclass(frozen=True)
class Cells:
    """One group's table, cell by cell. With rates alone, `events` are the rates and `size` is 1."""

    age: Factor
    period: Factor
    birth: Factor
    events: Floats
    size: Floats
    counted: bool

    @property
    def factors(self) -> tuple[Factor, Factor, Factor]:
        return self.age, self.period, self.birth

    def with_deaths(self) -> "Cells":
        """Those whose age, period and generation each have a death: the others' log rates are
        −∞."""
        kept: Mask = np.all([one.total(self.events)[one.codes] > 0 for one in self.factors], axis=0)
        age, period, birth = (Factor.of(one.values[kept]) for one in self.factors)
        return Cells(age, period, birth, self.events[kept], self.size[kept], self.counted)

    def design(self, model: str) -> sparse.csr_array:
        years = self.period.values
        trend = sparse.csr_array((years - years.mean())[:, None] / max(np.ptp(years), 1))
        age, period, birth = (one.columns() for one in self.factors)
        parts = {AGE: [], DRIFT: [trend], PERIOD: [period], COHORT: [birth], FULL: [period, birth]}
        return sparse.hstack([age, *parts[model]], format="csr")

    def fit(self, model: str) -> glm.Fit:
        family: glm.Family = "poisson" if self.counted else "log-normal"
        return glm.fit(self.design(model), self.events, self.size, family)


@dataclass(frozen=True)
class FullModel:
    """ln m = α(age) + π(period) + γ(birth). Drifts are 100(eᵇ − 1) for a slope b, in % a year."""

    cells: Cells
    fit: glm.Fit
    level: float

    @property
    def dispersion(self) -> float:
        """Pearson's statistic over its degrees of freedom; with counts, never below 1."""
        scatter = self.fit.pearson / self.fit.df if self.fit.df else np.nan
        return float(np.fmax(scatter, 1)) if self.cells.counted else scatter

    def against(self, simpler: glm.Fit) -> Test:
        """By the fall in deviance."""
        return self._test(simpler.deviance - self.fit.deviance, simpler.df - self.fit.df)

    def net_drift(self) -> Limited:
        """The slope in period of the log rates, with age held fixed and all cells weighing
        alike."""
        years = self._years_within_age()
        return self._drifts(divide(years, years @ years)[None] @ self.cells.design(FULL))

    def local_drifts(self) -> Limited:
        """That slope at each age."""
        return self._drifts(self._local_slopes())

    def equal_drifts(self) -> Test:
        """Wald's test that the local drifts are all the same."""
        slopes = self._local_slopes()
        slopes = slopes[~np.isnan(self._contrasts(slopes)[0])]
        differences = slopes[1:] - slopes[:1]
        if not len(differences):
            return np.nan, 0, np.nan
        values = differences @ self.fit.coefficients
        covariance = differences @ self.fit.covariance @ differences.T
        weighted, _, rank, _ = np.linalg.lstsq(covariance, values, rcond=1e-13)
        return self._test(float(values @ weighted), int(rank))

    def nci_drift(self) -> Limited:
        """The slope of π plus the slope of γ (Rosenberg, Check and Anderson, 2014)."""
        return self._drifts(self._both_slopes()[None])

    def ratios(self, factor: Factor, reference: float) -> Limited:
        """Each period's or generation's rate over the reference's: the whole of that drift, and
        the effect's deviation from its own line."""
        apart, is_reference = factor.levels - reference, factor.levels == reference
        if not is_reference.any():
            return apart * np.nan, (apart * np.nan, apart * np.nan)
        deviations = np.eye(len(apart)) - is_reference - np.outer(apart, factor.slope)
        parts = [
            deviations if one is factor else np.zeros((len(apart), len(one.levels)))
            for one in self.cells.factors
        ]
        logs, lower, upper = self._contrasts(
            np.hstack(parts) + np.outer(apart, self._both_slopes())
        )
        lower[is_reference] = upper[is_reference] = np.nan
        return np.exp(logs), (np.exp(lower), np.exp(upper))

    def _years_within_age(self) -> Floats:
        age, years = self.cells.age, self.cells.period.values
        return years - (age.total(years) / age.total())[age.codes]

    def _local_slopes(self) -> Floats:
        age, years = self.cells.age, self._years_within_age()
        weights = age.columns(divide(years, age.total(years**2)[age.codes]))
        return np.asarray((weights.T @ self.cells.design(FULL)).toarray())

    def _both_slopes(self) -> Floats:
        age, period, birth = self.cells.factors
        return np.concatenate([np.zeros(len(age.levels)), period.slope, birth.slope])

    def _contrasts(self, contrasts: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's estimate and limits; NaN where the data cannot give it."""
        values, variances = np.transpose([self.fit.contrast(row) for row in contrasts])
        values = np.where(variances < _MOST_VARIANCE, values, np.nan)
        df = np.inf if self.cells.counted else max(self.fit.df, 1)
        errors = np.sqrt(np.maximum(variances, 0) * self.dispersion)
        half = special.stdtrit(df, 0.5 + self.level / 2) * errors
        return values, values - half, values + half

    def _drifts(self, slopes: Floats) -> Limited:
        drift, lower, upper = 100 * np.expm1(self._contrasts(slopes))
        return drift, (lower, upper)

    def _test(self, chi_square: float, df: int) -> Test:
        """Over the dispersion; by F where that is estimated."""
        dispersion = self.dispersion
        if df < 1 or np.isnan(dispersion):
            return np.nan, df, np.nan
        statistic = 0.0 if chi_square < 1e-16 else chi_square / max(dispersion, 1e-20)
        if self.cells.counted and dispersion == 1:
            return statistic, df, float(chi_square_p(statistic, df))
        return statistic, df, float(special.fdtrc(df, self.fit.df, statistic / df))
