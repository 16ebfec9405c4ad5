"""The five age, period and cohort models of each group, and which describes it better."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, tests_table
from reporter.analyses.generation.inputs import Grid
from reporter.document.table import Column, Kind, Table
from reporter.domain.words import listed
from reporter.methods import generations as method
from reporter.methods.generations import COHORT, DRIFT, FULL, MODELS, PERIOD, Cells
from reporter.methods.glm import MOST_DESIGN_CELLS, Fit
from reporter.reading.settings.common import CONFIDENCE
from reporter.reading.study import Study

# Each test, and the model that lacks what it tests for.
_TESTS = {
    "generation, given period": PERIOD,
    "period, given generation": COHORT,
    "either, beyond drift": DRIFT,
}


def tables(study: Study, grid: Grid) -> tuple[list[Table], dict[str, str]]:
    """Also each group's verdict: birth, calendar, both-birth, both-calendar, either, drift or
    unknown."""
    level = study.settings[CONFIDENCE]
    models, tests, drifts, verdicts = [], [], [], {}
    failed, thinned, unlogged = [], [], []
    for group, rows in grid.compared.dropna(subset="rate").groupby("group", sort=False):
        events, size = (
            (rows["deaths"], rows["population"])
            if grid.counted
            else (rows["rate"], rows["rate"] * 0 + 1)
        )
        cells = Cells(
            *(
                values.to_numpy(float)
                for values in (rows["age"], rows["middle"], rows["birth"], events, size)
            ),
            grid.counted,
        )  # type: ignore[call-arg]
        if not grid.counted and (cells.events == 0).any():
            unlogged.append(group)
            cells = cells.where(cells.events > 0)
        fits = _fits(cells)
        verdicts[str(group)] = "unknown"
        drift = (np.nan, np.nan, np.nan)
        if fits:
            found = {
                name: method.model_test(cells, fits[simpler], fits[FULL], fits[FULL])
                for name, simpler in _TESTS.items()
            }
            tests += [(group, name, *result) for name, result in found.items()]
            verdicts[str(group)] = _verdict(
                fits,
                *(
                    p_value < 1 - level if p_value == p_value else None
                    for _, _, p_value in found.values()
                ),
            )
            kept = method.has_deaths(cells)
            if not kept.all():
                thinned.append(group)
            sound = cells.where(kept)
            drift = method.net_drift(sound, fits[FULL] if kept.all() else sound.fit(FULL), level)
        if np.isnan(drift[0]):
            failed.append(group)
        models += [
            (group, name, *((fits[name].deviance, fits[name].df) if fits else (np.nan, np.nan)))
            for name in MODELS
        ]
        drifts.append((group, *drift))
    for groups, text in (
        (
            failed,
            "The models could not all be fitted to {}: they need two ages and two periods with "
            "deaths in most cells, and a table that is not too large.",
        ),
        (
            thinned,
            "The net drift of {} leaves out ages, periods and generations in which nobody died.",
        ),
        (unlogged, "Rates of 0 have no logarithm, and were left out of the models of {}."),
    ):
        if groups:
            study.log.warn(
                text.format(listed(groups) if grid.cells["group"].nunique() > 1 else "these data")
            )
    deviance = Column(
        "deviance",
        "Deviance" if grid.counted else "Sum of squares",
        decimals=1 if grid.counted else 3,
        meaning="What the model leaves unexplained; smaller is better.",
        safe=True,
    )
    df = Column(
        "df",
        "Degrees of freedom",
        Kind.PLAIN,
        meaning="Cells less the constants fitted.",
        safe=True,
    )
    change = Column(
        "net_drift",
        "Net drift",
        decimals=2,
        meaning="The steady change in the rates at a fixed age.",
        unit="% a year",
        limits=True,
        safe=True,
    )
    return [
        Table(
            "models",
            "Age, period and cohort models",
            pd.DataFrame(models, columns=["group", "model", "deviance", "df"]),
            (GROUP, Column("model", "Model", Kind.TEXT)),
            (deviance, df),
            sheet="Models",
        ),
        Table(
            "drift",
            "The steady trend",
            pd.DataFrame(
                drifts, columns=["group", "net_drift", "net_drift_lower", "net_drift_upper"]
            ),
            (GROUP,),
            (change,),
            sheet="Net drift",
        ),
        *(
            [
                tests_table(
                    pd.DataFrame(tests, columns=["group", "test", "statistic", "df", "p_value"]),
                    GROUP,
                )
            ]
            if tests
            else []
        ),
    ], verdicts


def _fits(cells: Cells) -> dict[str, Fit]:
    ages, periods, births = (len(set(levels)) for levels in (cells.age, cells.period, cells.birth))
    if (
        min(ages, periods) < 2
        or not cells.events.any()
        or len(cells.age) * (ages + periods + births) > MOST_DESIGN_CELLS
    ):
        return {}
    fits = {name: cells.fit(name) for name in MODELS}
    return fits if all(fit.converged for fit in fits.values()) else {}


def _verdict(
    fits: dict[str, Fit], needs_birth: bool | None, needs_calendar: bool | None, bends: bool | None
) -> str:
    if needs_birth is None or needs_calendar is None:
        return "unknown"
    if needs_birth and needs_calendar:
        by_birth, by_calendar = (fits[name].deviance / fits[name].df for name in (COHORT, PERIOD))
        return "both-birth" if by_birth < by_calendar else "both-calendar"
    return (
        "birth" if needs_birth else "calendar" if needs_calendar else "either" if bends else "drift"
    )
