"""The five age, period and cohort models of each group, with its drifts and its ratios."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.generation.declaration import BASE_GENERATION
from reporter.analyses.generation.inputs import Grid
from reporter.domain.estimate import limited, with_limit_names
from reporter.domain.notices import Log
from reporter.methods import age_period_cohort as method
from reporter.methods.age_period_cohort import FULL, MODELS, Cells, Factor, FullModel
from reporter.methods.glm import Fit
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study

# Each test of a bend, and the model that lacks what it tests for.
BENDS = {
    "generation, given period": method.PERIOD,
    "period, given generation": method.COHORT,
    "either, beyond drift": method.DRIFT,
}
EQUAL_DRIFTS = "drift, between ages"
_COLUMNS = {
    "models": ("model", "deviance", "df"),
    "tests": ("test", "statistic", "df", "p_value"),
    "drift": (*with_limit_names("net_drift"), *with_limit_names("nci_drift")),
    "local_drift": ("age", *with_limit_names("drift")),
    "cohort_ratios": ("birth", *with_limit_names("ratio")),
    "period_ratios": ("middle", *with_limit_names("ratio")),
}


@dataclass(frozen=True)
class Effects:
    frames: dict[str, pd.DataFrame]  # by table id
    middle_period: str


def effects(study: Study, grid: Grid, base: float) -> Effects:
    known = grid.compared.dropna(subset="rate")
    periods = dict(sorted(zip(known["middle"], known["period"])))
    middle = list(periods)[(len(periods) - 1) // 2]
    rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)
    thinned = []
    for group, own in known.groupby("group", sort=False):
        cells = _cells(own, grid.counted)
        fits = _fits(cells)
        rows["models"] += [(group, name, fit.deviance, fit.df) for name, fit in fits.items()]
        if not fits:
            rows["models"] += [(group, name, np.nan, np.nan) for name in MODELS]
            rows["drift"].append((group, *[np.nan] * len(_COLUMNS["drift"])))
            continue
        full = sound = FullModel(cells, fits[FULL], study.settings[CONFIDENCE])
        if len((kept := cells.with_deaths()).events) < len(cells.events):
            thinned.append(str(group))
            sound = FullModel(kept, kept.fit(FULL), full.level)
        rows["tests"] += [(group, name, *full.against(fits[less])) for name, less in BENDS.items()]
        rows["tests"].append((group, EQUAL_DRIFTS, *sound.equal_drifts()))
        rows["drift"].append(
            (group, *np.ravel([_rows(sound.net_drift()), _rows(sound.nci_drift())]))
        )
        age, period, birth = sound.cells.factors
        for table, factor, found in (
            ("local_drift", age, sound.local_drifts()),
            ("cohort_ratios", birth, sound.ratios(birth, base)),
            ("period_ratios", period, sound.ratios(period, middle)),
        ):
            rows[table] += [(group, at, *row) for at, row in zip(factor.levels, _rows(found))]
    frames = {
        name: pd.DataFrame(rows[name], columns=["group", *to]) for name, to in _COLUMNS.items()
    }
    frames["period_ratios"]["period"] = frames["period_ratios"]["middle"].map(periods)
    bands = known.drop_duplicates(["group", "age"])[["group", "age", "width", "band"]]
    if len(frames["local_drift"]):
        frames["local_drift"] = frames["local_drift"].merge(bands)
    _warn(study.log, grid, frames, thinned)
    return Effects(frames, periods[middle])


def _rows(found: method.Limited) -> list[tuple[float, ...]]:
    return list(zip(*limited("estimate", *found).values()))


def _cells(rows: pd.DataFrame, counted: bool) -> Cells:
    if not counted:
        rows = rows[rows["rate"] > 0].assign(deaths=lambda kept: kept["rate"], population=1)
    age, period, birth = (
        Factor.of(rows[key].to_numpy(float)) for key in ("age", "middle", "birth")
    )
    events, size = rows[["deaths", "population"]].to_numpy(float).T
    return Cells(age, period, birth, events, size, counted)


def _fits(cells: Cells) -> dict[str, Fit]:
    ages, periods, births = (len(factor.levels) for factor in cells.factors)
    too_large = ages + periods + births > method.MOST_CONSTANTS
    if min(ages, periods) < 2 or not cells.events.any() or too_large:
        return {}
    fits = {name: cells.fit(name) for name in MODELS}
    return fits if all(fit.converged for fit in fits.values()) else {}


def _warn(log: Log, grid: Grid, frames: dict[str, pd.DataFrame], thinned: list[str]) -> None:
    def warn(wording: str, groups: list[str], *bears_on: str) -> None:
        if groups:
            named = groups if len(grid.groups) > 1 else "these data"
            log.warn(wording, bears_on=bears_on, groups=named)

    drift, known = frames["drift"], grid.compared.dropna(subset="rate")
    fitted = drift["group"][drift["net_drift"].notna()]
    warn(
        "The models could not all be fitted to {groups}: they need two ages and two periods, with "
        "deaths in most cells.",
        [group for group in grid.groups if group not in set(fitted)],
    )
    modelled = ("drift", "local_drift", "cohort_ratios", "period_ratios", "rate_ratios")
    warn(
        "The drifts and ratios of {groups} leave out ages, periods and generations in which nobody "
        "died.",
        [group for group in thinned if group in set(fitted)],
        *modelled,
    )
    warn(
        "Rates of 0 have no logarithm, and were left out of the models of {groups}.",
        [] if grid.counted else list(known["group"][known["rate"] == 0].unique()),
        *modelled,
    )
    for table in ("cohort_ratios", "period_ratios"):
        with_ratios = set(frames[table]["group"][frames[table]["ratio"].notna()])
        if lacking := [group for group in fitted if group not in with_ratios]:
            log.warn(
                "There are no ratios by generation for {groups}: the base generation has no deaths "
                "there. Choose another Base generation."
                if table == "cohort_ratios"
                else "There are no ratios by period for {groups}: the middle period has no deaths "
                "there.",
                settled_by=BASE_GENERATION if table == "cohort_ratios" else None,
                groups=lacking if len(grid.groups) > 1 else "these data",
            )
    extents = known.groupby("group")[["age", "middle"]].agg(["min", "max"])
    if len(extents.drop_duplicates()) > 1:
        log.doubt(
            "The groups do not all cover the same ages and periods, so their drifts are not "
            "strictly comparable."
        )
