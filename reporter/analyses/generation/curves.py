"""The generation factor against infection in childhood, and against the year of birth."""

from typing import Any

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import RATE_PER
from reporter.analyses.generation.declaration import CURVE_CONSTANTS
from reporter.analyses.generation.inputs import Grid
from reporter.document.table import Chart, Column, Kind, Table
from reporter.methods import generations as method
from reporter.reading.study import Study

BIRTH = Column(
    "birth",
    "Mean year of birth",
    Kind.PLAIN,
    meaning="The period's middle less the band's middle, rounded down.",
)
G = Column(
    "g",
    "Generation factor",
    decimals=3,
    meaning="The median ratio to the base generation, over ages and groups.",
    symbol="g",
    safe=True,
)
_SSE = Column(
    "sse",
    "Sum of squares",
    decimals=4,
    meaning="Of the differences between g and the curve.",
    safe=True,
)
END_OF_CHILDHOOD = 15
FEWEST_FOR_CURVE, FEWEST_FOR_LOGISTIC = 4, 6


def tables(study: Study, grid: Grid, factor: pd.DataFrame) -> tuple[list[Table], dict[str, Any]]:
    known = factor.dropna(subset="g")
    found, logistic = [], None
    infection = _infection(study, grid, known)
    if infection is not None:
        found += _curves(study, infection)
    if len(known) >= FEWEST_FOR_LOGISTIC:
        logistic = method.fit_logistic(known["birth"].to_numpy(), known["g"].to_numpy())
        found.append(_logistic_table(logistic))
    return found, {"logistic": logistic, "infection_given": "Infection" in study.sheets}


def _infection(study: Study, grid: Grid, factor: pd.DataFrame) -> pd.DataFrame | None:
    youngest = grid.cells[grid.cells["age"] == grid.cells["age"].min()]
    is_childhood = youngest["age"].iloc[0] < END_OF_CHILDHOOD
    central_age = youngest["age"].iloc[0] + youngest["width"].iloc[0] / 2 if is_childhood else 2.5
    if "Infection" in study.sheets:
        given = study.sheets["Infection"].frame
        frame = pd.DataFrame(
            {
                "period": given["Period"],
                "middle": (given["period_start"] + given["period_end"]) / 2,
                "infection": given["Rate"],
            }
        )
    elif is_childhood:
        periods = youngest.groupby("middle")
        rate = (
            periods["deaths"].sum() / periods["population"].sum() * study.settings[RATE_PER]
            if grid.counted
            else periods["rate"].mean()
        )
        frame = pd.DataFrame({"period": periods["period"].first(), "infection": rate}).reset_index()
    else:
        if study.settings[CURVE_CONSTANTS]:
            study.log.warn(
                "Curve constants were not used: there is no childhood band, and no Infection sheet."
            )
        return None
    frame = frame.assign(birth=np.floor(frame["middle"] - central_age)).reset_index(drop=True)
    distance = np.abs(frame["birth"].to_numpy()[:, None] - np.append(factor["birth"], np.inf))
    nearest = np.append(factor["g"], np.nan)[distance.argmin(axis=1)]
    return frame.assign(g=np.where(distance.min(axis=1) <= grid.step / 2, nearest, np.nan))


def _curves(study: Study, frame: pd.DataFrame) -> list[Table]:
    infection, g = frame["infection"].to_numpy(float), frame["g"].to_numpy(float)
    usable = (infection > 0) & ~np.isnan(g)
    constants = {}
    if len(set(infection[usable])) < FEWEST_FOR_CURVE:
        study.log.warn(
            f"No curve against childhood infection was fitted: it needs {FEWEST_FOR_CURVE} "
            "generations with both figures."
        )
    else:
        *fitted, bounded = method.fit_infection_curve(infection[usable], g[usable])
        if bounded and fitted[2] > np.nanmax(infection):
            constants["fitted"] = tuple(fitted)
        else:
            study.log.warn(
                "Daw's curve against childhood infection does not suit these data: the best fit "
                "has no ceiling above the rates. It is left out."
            )
    if given := study.settings[CURVE_CONSTANTS]:
        constants["given"] = given
        if given[2] <= np.nanmax(infection):
            study.log.warn(
                "The third of the Curve constants is not above every rate of infection, so the "
                "given curve has no value for some."
            )
    drawn = {
        source: method.infection_curve(infection, *values) for source, values in constants.items()
    }
    rows = [
        (source, *values, ((g - drawn[source])[usable] ** 2).sum() if usable.any() else np.nan)
        for source, values in constants.items()
    ]
    decimals = (
        int(np.clip(2 - np.floor(np.log10(np.median(infection[infection > 0]))), 0, 8))
        if (infection > 0).any()
        else 0
    )
    columns = (
        Column(
            "period",
            "Period",
            Kind.TEXT,
            meaning="In which the generation were children.",
            safe=True,
        ),
        Column(
            "infection",
            "Childhood infection",
            decimals=decimals,
            meaning="As given, or the youngest band's death rate.",
            symbol="I",
        ),
        G.but(meaning="That of the nearest generation, within half a period."),
        Column(
            "fitted",
            "Fitted curve",
            decimals=3,
            meaning="By least squares. Where g is empty, this is an extrapolation.",
        ),
        Column("given", "Given curve", decimals=3, meaning="From Curve constants."),
    )
    frame = frame.assign(fitted=drawn.get("fitted", np.nan), given=drawn.get("given", np.nan))
    described = (
        Column(
            "intercept",
            "Intercept",
            decimals=3,
            meaning="a, in g = a + b·log(I/(B − I)).",
            symbol="a",
            safe=True,
        ),
        Column("slope", "Slope", decimals=4, meaning="b.", symbol="b", safe=True),
        Column("ceiling", "Ceiling", decimals=decimals, meaning="B.", symbol="B", safe=True),
        _SSE,
    )
    source = Column("source", "Curve", Kind.TEXT, meaning="Fitted here, or given in the settings.")
    chart = Chart(
        ("g", "fitted", "given"), "The generation factor and the curves", "Generation factor"
    )
    return [
        Table(
            "infection",
            "Childhood infection and the generation factor",
            frame,
            (BIRTH,),
            columns,
            sheet="Against infection",
            chart=chart,
        ),
        *(
            [
                Table(
                    "curve",
                    "Constants of the curves",
                    pd.DataFrame(rows, columns=["source", "intercept", "slope", "ceiling", "sse"]),
                    (source,),
                    described,
                    sheet="Curve",
                )
            ]
            if rows
            else []
        ),
    ]


def _logistic_table(fitted: method.Logistic) -> Table:
    columns = (
        Column(
            "early", "Early level", decimals=3, meaning="A: g long before the midpoint.", safe=True
        ),
        Column("late", "Late level", decimals=3, meaning="B: g long after it.", safe=True),
        Column("steepness", "Steepness", decimals=4, meaning="k, per year.", safe=True),
        Column(
            "midpoint",
            "Midpoint",
            Kind.PLAIN,
            meaning="The year of birth at which the curve turns.",
            safe=True,
        ),
        _SSE,
        Column(
            "suits",
            "Suits the data",
            Kind.TEXT,
            meaning=(
                "It turns well within the births observed, stays above 0, and explains 95% of the "
                "variation."
            ),
            safe=True,
        ),
    )
    frame = pd.DataFrame(
        [{"curve": "Rhodes", **vars(fitted), "midpoint": round(fitted.midpoint, 2)}]
    )
    return Table(
        "logistic",
        "Rhodes’s logistic curve",
        frame,
        (Column("curve", "Curve", Kind.TEXT),),
        columns,
        sheet="Logistic",
    )
