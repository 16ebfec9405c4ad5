"""The generation factor against infection in childhood, and against the year of birth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reporter.analyses.generation.declaration import ALL_CAUSES, CURVE_CONSTANTS, DEATHS_FROM
from reporter.analyses.generation.inputs import Grid
from reporter.methods import generations as method
from reporter.methods.arrays import Floats
from reporter.reading.study import Study

END_OF_CHILDHOOD = 15
FEWEST_FOR_CURVE, FEWEST_FOR_LOGISTIC = 4, 6
_EXHIBITS = ("infection", "infection_curve")


@dataclass(frozen=True)
class Infection:
    frame: pd.DataFrame  # birth, period, infection, g, fitted, given
    curves: pd.DataFrame  # source, intercept, slope, ceiling, sse
    measured: bool  # it is the user's own measure, not a death rate


def logistic(factor: pd.DataFrame) -> method.Logistic | None:
    if len(factor) < FEWEST_FOR_LOGISTIC:
        return None
    return method.fit_logistic(factor["birth"].to_numpy(), factor["g"].to_numpy())


def against_infection(study: Study, grid: Grid, factor: pd.DataFrame) -> Infection | None:
    asked = "Infection" in study.sheets or study.settings[CURVE_CONSTANTS]
    if study.settings[DEATHS_FROM] == ALL_CAUSES and not asked:
        return None
    frame = _in_childhood(study, grid)
    if frame is None:
        if study.settings[CURVE_CONSTANTS]:
            study.log.warn(
                "Curve constants were not used: there is no childhood band, and no Infection sheet."
            )
        return None
    distance = np.abs(frame["birth"].to_numpy()[:, None] - np.append(factor["birth"], np.inf))
    nearest = np.append(factor["g"], np.nan)[distance.argmin(axis=1)]
    g = np.where(distance.min(axis=1) <= grid.step / 2, nearest, np.nan)
    frame, rows = frame.assign(g=g, fitted=np.nan, given=np.nan), []
    infection = frame["infection"].to_numpy(float)
    for source, constants in _constants(study, infection, g).items():
        frame[source] = method.infection_curve(infection, *constants)
        errors = (g - frame[source].to_numpy())[(infection > 0) & ~np.isnan(g)]
        rows.append((source, *constants, (errors**2).sum() if len(errors) else np.nan))
    curves = pd.DataFrame(rows, columns=["source", "intercept", "slope", "ceiling", "sse"])
    return Infection(frame, curves, "Infection" in study.sheets)


def _in_childhood(study: Study, grid: Grid) -> pd.DataFrame | None:
    youngest = grid.cells[grid.cells["age"] == grid.cells["age"].min()]
    age, width = youngest[["age", "width"]].iloc[0]
    if "Infection" in study.sheets:
        given = study.sheets["Infection"].frame
        middle = (given["period_start"] + given["period_end"]) / 2
        frame = given.assign(period=given["Period"], infection=given["Rate"], middle=middle)
    elif age < END_OF_CHILDHOOD:
        periods = youngest.groupby("middle")
        rate = periods["rate"].mean()
        if grid.counted:
            rate = periods["deaths"].sum() / periods["population"].sum() * grid.per
        frame = pd.DataFrame({"period": periods["period"].first(), "infection": rate}).reset_index()
    else:
        return None
    central_age = age + width / 2 if age < END_OF_CHILDHOOD else 2.5
    return frame.assign(birth=np.floor(frame["middle"] - central_age)).reset_index(drop=True)


def _constants(study: Study, infection: Floats, g: Floats) -> dict[str, tuple[float, ...]]:
    usable = (infection > 0) & ~np.isnan(g)
    constants: dict[str, tuple[float, ...]] = {}
    if len(set(infection[usable])) < FEWEST_FOR_CURVE:
        study.log.warn(
            "No curve against childhood infection was fitted: it needs {fewest} generations with "
            "both figures.",
            fewest=FEWEST_FOR_CURVE,
            bears_on=_EXHIBITS,
        )
    else:
        *fitted, bounded = method.fit_infection_curve(infection[usable], g[usable])
        if bounded and fitted[2] > np.nanmax(infection):
            constants["fitted"] = tuple(fitted)
        else:
            study.log.warn(
                "Daw's curve against childhood infection does not suit these data: the best fit "
                "has no ceiling above the rates. It is left out.",
                bears_on=_EXHIBITS,
            )
    if given := study.settings[CURVE_CONSTANTS]:
        constants["given"] = given
        if given[2] <= np.nanmax(infection):
            study.log.warn(
                "The third of the Curve constants is not above every rate of infection, so the "
                "given curve has no value for some."
            )
    return constants
