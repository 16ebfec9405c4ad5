"""The formulas of the paper's estimator, and the Look-up. The likelihood fit has no formulas."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.cohorts import Cohorts
from reporter.analyses.common.spreadsheet import (
    Row,
    Rules,
    Spreadsheet,
    added,
    constant,
    still_alive,
)
from reporter.analyses.trend.declaration import PAPER
from reporter.analyses.trend.estimate import Estimates
from reporter.analyses.trend.estimate.model import Model
from reporter.analyses.trend.exhibits.figures import MOST_CURVES
from reporter.document.chart import Chart
from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Column, Kind, Table
from reporter.domain.estimate import estimates_in, limited, with_limit_names


def spreadsheet(estimates: Estimates, tables: Mapping[str, Table]) -> Spreadsheet:
    model, cohorts = estimates.model, estimates.groups.cohorts
    rules = _rules(model, cohorts) if cohorts and model.estimator == PAPER else {}
    return Spreadsheet(rules, _lookup(tables["fit"], tables["levels"].frame, model.horizon))


def _rules(model: Model, cohorts: Cohorts) -> dict[str, Rules]:
    ends, years, own = list(model.end), constant(model.horizon), set(model.names)

    def survivors(row: Row, year: float) -> str:
        return cohorts.alive_formula(row, ends.index(year), later=1)

    def shape(row: Row) -> str:
        forces = [
            f"LN({_before(seen, 'observed')}/{seen['observed']})"
            for seen in row.select("fit", "year")
            if seen.value("group") in own
        ]
        first, last = (row.find("levels", group=model.names[at]) for at in (0, -1))
        return f"({added(forces)})/SUM({first.through(last, 'force')})/{_width(row)}"

    return {
        "levels": {
            "patients": lambda row: cohorts.alive_formula(row, 0, later=0),
            "survivors": lambda row: survivors(row, model.horizon),
            "force": lambda row: f"-LN({row['survivors']}/{row['patients']})/{years}",
            "annual_rate": lambda row: f"1-EXP(-{row['force']})",
            "ratio": _ratio,
        },
        "shape": {"g": shape},
        "fit": {
            "observed": lambda row: survivors(row, row.value("year")),
            "expected": lambda row: _expected(row) if row.value("group") in own else None,
        },
        "excess": {
            "force": lambda row: _level(row)["force"],
            "excess": lambda row: f"{_level(row)['force']}-{row['reference_force']}",
            "ratio": lambda row: f"{_level(row)['force']}/{row['reference_force']}",
        },
        "lookup": {
            "alive": _share_alive,
            "dead": lambda row: f"1-{_share_alive(row)}",
            "observed": lambda row: (
                _fit(row)["observed"] if row.previous else _level(row)["patients"]
            ),
        },
    }


def _level(row: Row) -> Row:
    return row.find("levels", "group")


def _ratio(row: Row) -> str:
    return f"{row['force']}/{row.find('levels', group=row.value('against'))['force']}"


def _fit(row: Row) -> Row:
    return row.find("fit", "group", "year")


def _width(row: Row) -> str:
    return constant(row.value("year") - (row.previous.value("year") if row.previous else 0))


def _before(row: Row, survivors: str) -> str:
    return row.previous[survivors] if row.previous else _level(row)["patients"]


def _expected(row: Row) -> str:
    force = f"{_level(row)['force']}*N({row.find('shape', 'year')['g']})*{_width(row)}"
    return f"{_before(row, 'expected')}*EXP(-{force})"


def _share_alive(row: Row) -> str:
    return f"{_fit(row)['expected']}/{_level(row)['patients']}"


def _lookup(fit: Table, levels: pd.DataFrame, horizon: float) -> Lookup:
    starts = levels.assign(year=0.0, expected=levels["patients"], observed=levels["patients"])
    frame = pd.concat([starts, fit.frame])[["group", "year", "expected", "observed"]]
    frame = levels[["group", "patients", *with_limit_names("force")]].merge(frame)
    alive = (frame["expected"] / frame["patients"]).to_numpy()
    # Only at the horizon does survival depend on the level alone.
    years = np.where((frame["year"] == horizon) & ~np.isnan(alive), horizon, np.nan)
    _, most, least = (np.exp(-force * years) for force in estimates_in(frame, "force"))
    frame = frame.assign(**limited("alive", alive, (least, most)), dead=1 - alive)
    columns = (
        Column("alive", "Alive", Kind.PERCENT, 1, limits=True),
        Column("dead", "Dead", Kind.PERCENT, 1),
        fit.column("observed", label="Patients alive then"),
    )
    has_a_course = len(levels) <= MOST_CURVES and fit.frame["year"].nunique() > 1
    chart = Chart(("alive",), "Survival", "Alive") if has_a_course else None
    return Lookup(
        Table("lookup", "Figures behind the Look-up", frame, fit.keys, columns, chart=chart),
        question="What is the outlook for a patient who is still alive?",
        reached="Years already lived",
        base="alive",
        facts=("observed",),
        answers=(still_alive("alive"), Answer("Dead", "dead", "gained", "have died")),
        unit="years",
        caution="They come from the group's level and the shape that all groups share.",
    )
