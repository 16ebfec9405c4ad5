"""Life tables by year of birth, for deaths from all causes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import OLD_AGES, OPEN_BAND_FROM, RATE_PER
from reporter.analyses.common.plausibility import ask_if_impossible, impossible
from reporter.analyses.generation.declaration import (
    LEE_CARTER,
    NO_PROJECTION,
    PROJECTION,
    YEARS_OF_DEATHS,
)
from reporter.analyses.generation.estimate import projection
from reporter.analyses.generation.estimate.diagonals import Diagonals
from reporter.analyses.generation.inputs import Grid, Surface, surfaces
from reporter.domain.ages import band_labels
from reporter.domain.estimate import estimates_in
from reporter.methods.cohort_table import Tables
from reporter.reading.settings.common import CONFIDENCE, HIDE_BELOW, RADIX
from reporter.reading.study import Study

_MANY_LEFT = 0.2  # of a period table's people, at the start of its open band
_TRACE = 0.001
_FEWEST_BANDS_SHARED = 5


@dataclass(frozen=True)
class Lives:
    projection: str
    last_period: str
    radix: float
    closes: bool  # some group's last band is open, so that there can be a life expectancy
    cells: pd.DataFrame  # by group, birth and age
    summary: pd.DataFrame  # by group and birth
    by_age: pd.DataFrame | None  # Lee and Carter's a and b
    index: pd.DataFrame | None  # their k
    test: pd.DataFrame | None
    telling_from: float  # the age from which so few bands are left that e could betray a count


def lives(study: Study, grid: Grid) -> Lives:
    settings, method = study.settings, study.settings[PROJECTION]
    groups = surfaces(study, grid)
    _check_units(study, grid, groups)
    if method == LEE_CARTER:
        _check_periods(study, grid, groups)
    study.log.stop_if_problems()
    made, tests = [], []
    for surface in groups:
        future = None if method == NO_PROJECTION else projection.project(surface, method)
        made.append(Diagonals(surface, future, settings[RADIX], settings[CONFIDENCE]))
        if future:
            tests.append(projection.tested(surface, method, grid.step, settings[CONFIDENCE]))
    cells = pd.concat([one.cells() for one in made], ignore_index=True)
    cells["band"] = band_labels(cells)
    first = cells.drop_duplicates(["group", "birth"]).reset_index(drop=True)
    summary = first.join(pd.concat([one.so_far() for one in made], ignore_index=True))
    tests = [one for one in tests if one is not None and len(one)]
    test = pd.concat(tests, ignore_index=True) if tests else None
    _warn_of_ages(study, grid, made)
    if method != NO_PROJECTION:
        _warn_of_test(study, grid, test)
    by_age, index = _lee_carter(made, grid.step) if method == LEE_CARTER else (None, None)
    ages = np.unique(cells["age"])
    hides = settings[HIDE_BELOW] and grid.counted
    return Lives(
        method,
        max(groups, key=lambda surface: surface.starts[-1]).labels[-1],
        settings[RADIX],
        any(surface.ages.open.any() for surface in groups),
        cells,
        summary,
        by_age,
        index,
        test,
        ages[-_FEWEST_BANDS_SHARED + 1 :][0] if hides else np.inf,
    )


def _lee_carter(made: list[Diagonals], step: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    by_age, index = [], []
    for one in made:
        assert one.projection and one.projection.fit
        fit, surface = one.projection.fit, one.surface
        change = 100 * np.expm1(fit.b * fit.drift / step)
        ages = {"age": surface.ages.age[0], "a": fit.a, "b": fit.b, "change": change}
        by_age.append(pd.DataFrame({"group": surface.group, **ages}))
        index.append(pd.DataFrame({"group": surface.group, "period": surface.labels, "k": fit.k}))
    return pd.concat(by_age, ignore_index=True), pd.concat(index, ignore_index=True).dropna()


def _named(grid: Grid, groups: list[str]) -> list[str] | str:
    return groups if len(grid.groups) > 1 else "these data"


def _check_units(study: Study, grid: Grid, groups: list[Surface]) -> None:
    ages, expectations, highest = [], [], []
    for surface in groups:
        tables = Tables(surface.ages, surface.m)
        ended = (tables.inside & (tables.table.l - tables.table.d < _TRACE)).any(axis=1)
        expectations += list(np.where(ended, tables.ahead[:, 0], np.nan))
        ages += [surface.ages.age[0, 0]] * len(surface.m)
        highest += list(np.fmax.reduce(surface.m, axis=1))
    age, e = np.array(ages), np.array(expectations)
    setting = YEARS_OF_DEATHS if grid.counted else RATE_PER
    ask_if_impossible(study, study.main.name, age, e, setting, np.array(highest)[:, None])
    if 2 * (odd := impossible(age, e)).sum() > (~np.isnan(e)).sum():
        study.log.doubt(
            "A period's rates give a life expectancy of {e:,.1f} years at age {age:g}, which no "
            "people have. Check {name}, and that the deaths are from all causes.",
            settled_by=setting,
            e=e[odd][0],
            age=age[odd][0],
            name=setting.name,
        )


def _check_periods(study: Study, grid: Grid, groups: list[Surface]) -> None:
    fewest = max(projection.FEWEST_PERIODS, int(np.ceil(projection.FEWEST_YEARS / grid.step)))
    periods = {one.group: int(projection.periods_to_fit(one).sum()) for one in groups}
    if short := [group for group, number in periods.items() if number < fewest]:
        study.settings.refuse(
            PROJECTION,
            "needs at least {fewest} periods with deaths to find a trend, and there are too few "
            "periods in {groups}: {number}. Add periods, or choose last period.",
            fewest=fewest,
            groups=_named(grid, short),
            number=periods[short[0]],
        )


def _warn_of_ages(study: Study, grid: Grid, made: list[Diagonals]) -> None:
    closed = [one.surface for one in made if not one.surface.ages.open.any()]
    if closed:
        study.log.warn(
            "The ages of {groups} stop at {age:g} with no open band, so there is no life "
            "expectancy, only the years lived up to then. Add the oldest ages, or set Old ages to "
            "Kannisto.",
            settled_by=OLD_AGES,
            groups=_named(grid, [surface.group for surface in closed]),
            age=closed[0].ages.end[0, -1],
        )
    for one in made:
        surface = one.surface
        unknown = np.isnan(surface.m) | (surface.ages.open & (surface.m == 0))
        if unknown.any():
            period, band = np.argwhere(unknown)[0]
            study.log.warn(
                "There is no death rate at age {age:g} in {period} for {groups} (cells without "
                "one: {cells:,}). A generation's table stops at such a cell, and has no life "
                "expectancy. If the open band lacks deaths, set Open band from to a younger age.",
                settled_by=OPEN_BAND_FROM,
                groups=_named(grid, [surface.group]),
                age=surface.ages.age[0, band],
                period=surface.labels[period] or f"{surface.starts[period]:g}",
                cells=int(unknown.sum()),
            )
            break
    for one in made:
        crowded = one.surface.open & one.by_period.inside & (one.by_period.table.l > _MANY_LEFT)
        if crowded.any() and (age := one.surface.ages.age[0, crowded.any(axis=0)][0]) < 100:
            study.log.warn(
                "Many live into the open band from age {age:g}. One period's rate stands for all "
                "their later years, so changes in old age are partly missed. Give older ages, or "
                "set Old ages to Kannisto.",
                settled_by=OLD_AGES,
                age=age,
            )
            break


def _warn_of_test(study: Study, grid: Grid, test: pd.DataFrame | None) -> None:
    last = test.groupby("group", sort=False).tail(1) if test is not None else None
    tested = set() if last is None else set(last["group"])
    if untested := [group for group in grid.groups if group not in tested]:
        study.log.warn(
            "The projection could not be tested on {groups}, for lack of complete periods.",
            groups=_named(grid, untested),
        )
    if last is None:
        return
    _, lower, upper = estimates_in(last, "projected_e")
    missed = ((last["observed_e"] < lower) | (last["observed_e"] > upper)) & (
        last["error"].abs() > 0.05
    )
    if missed.any():
        study.log.warn(
            "When the projection was tested on the last years of {groups}, what happened lay "
            "outside its prediction limits. Take those for the future as too narrow.",
            groups=_named(grid, list(last["group"][missed])),
        )
