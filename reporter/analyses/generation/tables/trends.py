"""The models, the drifts and ratios that come of them, and the cumulative risk of one cause."""

import pandas as pd

from reporter.analyses.common.columns import GROUP, tests_table
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.tables.columns import AGE, BIRTH, PERIOD, plain, safe
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table


def tables(model: Model) -> list[Table]:
    frames = model.effects.frames
    made = [
        *([_risk(model, model.risk)] if model.risk is not None else ()),
        *(table.but(topic="Trends") for table in (*_drifts(model), *_ratios(model))),
        _models(model).but(topic="Models and tests"),
        tests_table(frames["tests"], GROUP).but(topic="Models and tests"),
    ]
    return [table for table in made if len(table.frame)]


def _risk(model: Model, frame: pd.DataFrame) -> Table:
    counted = model.grid.counted
    meaning = (
        f"Of dying of this cause between age {model.grid.first_age:g} and the band's end: "
        "1 − exp(−Σ width × rate). It ignores other deaths."
    )
    risk = Column("risk", "Cumulative risk", Kind.PERCENT, 2, meaning)
    highest = frame["risk"].max()
    risk = risk.but(decimals=4 if highest < 0.001 else 3 if highest < 0.01 else 2)
    return Table(
        "cumulative_risk",
        "The risk of dying of this cause, if no other acted",
        frame,
        (GROUP, BIRTH, AGE),
        (
            plain("end", "By age", "The end of the band.").but(safe=not counted),
            risk.but(limits=counted, safe=not counted),
        ),
        sheet="Cumulative risk",
        audience=Audience.CLINICIAN,
    )


def _drifts(model: Model) -> list[Table]:
    def drift(name: str, label: str, meaning: str) -> Column:
        return safe(name, label, 2, meaning).but(unit="% a year", limits=True)

    frames = model.effects.frames
    net = drift("net_drift", "Net drift", "The steady change in the rates at a fixed age.")
    nci = drift(
        "nci_drift",
        "Drift, as the NCI's tool gives it",
        "The slope of the period effects plus that of the generation effects.",
    )
    local = drift(
        "drift", "Local drift", "The steady change in the full model's rates at this age."
    )
    return [
        Table("drift", "The steady trend", frames["drift"], (GROUP,), (net, nci), "Net drift"),
        Table(
            "local_drift",
            "The steady trend at each age",
            frames["local_drift"],
            (GROUP, AGE),
            (local.but(safe=not model.grid.counted),),
            sheet="Local drift",
            chart=Chart(("drift",), "The steady trend at each age", "% a year"),
        ),
    ]


def _ratios(model: Model) -> list[Table]:
    def ratio(against: str) -> Column:
        meaning = f"To {against}, in the full model. It carries the whole drift."
        return safe("ratio", "Rate ratio", 3, meaning).but(limits=True)

    frames = model.effects.frames
    by_birth = ratio(f"those born about {model.base:g}").but(safe=not model.grid.counted)
    return [
        Table(
            "period_ratios",
            "Rate ratios by period",
            frames["period_ratios"],
            (GROUP, PERIOD),
            (ratio(model.effects.middle_period),),
            sheet="Ratios by period",
        ),
        Table(
            "cohort_ratios",
            "Rate ratios by generation",
            frames["cohort_ratios"],
            (GROUP, BIRTH),
            (by_birth,),
            sheet="Ratios by generation",
        ),
    ]


def _models(model: Model) -> Table:
    label, decimals = ("Deviance", 1) if model.grid.counted else ("Sum of squares", 3)
    columns = (
        safe("deviance", label, decimals, "What the model leaves unexplained; smaller is better."),
        plain("df", "Degrees of freedom", "Cells less the constants fitted."),
    )
    keys, frame = (GROUP, Column("model", "Model", Kind.TEXT)), model.effects.frames["models"]
    return Table("models", "Age, period and cohort models", frame, keys, columns, "Models")
