"""The table of patients: who is in each group."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.hazards import MOST_LEVELS, MOST_SCORES
from reporter.analyses.register.inputs import frames
from reporter.analyses.register.inputs.records import described
from reporter.analyses.register.tables.columns import PATIENTS
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.words import plain_number
from reporter.methods.arrays import Floats, divide
from reporter.reading.study import Study

MEDIAN, MISSING = "median (quartiles)", "(missing)"
QUARTILES = ("lower_quartile", "median", "upper_quartile")
Lines = dict[str, dict[str, Floats]]  # by level, then by column: a figure for each group


def baseline(study: Study, model: Model) -> Table | None:
    assert study.patients is not None
    lines = [
        (name, level, figures)
        for name in described(study)
        if name not in study.patients.group_by
        for level, figures in _lines(study, model, name).items()
    ]
    if not lines:
        return None
    lines.insert(0, ("Patients", "all", {"count": model.sets.patients}))
    blank = np.full(len(model.names), np.nan)
    frame = frames.long(
        model.counted,
        {
            "variable": np.array([[name for name, _, _ in lines]], object),
            "level": np.array([[level for _, level, _ in lines]], object),
            **{
                column: np.column_stack([figures.get(column, blank) for _, _, figures in lines])
                for column in ("count", "share", *QUARTILES)
            },
        },
    )
    keys = (
        GROUP,
        Column("variable", "Characteristic", Kind.TEXT, meaning="A column of the list."),
        Column("level", "Level", Kind.TEXT, meaning="One of its labels, or what is given of it."),
    )
    return Table(
        "baseline",
        "The patients at the start",
        frame,
        keys,
        _columns(frame),
        "Baseline",
        topic=PATIENTS,
        audience=Audience.CLINICIAN,
    )


def _columns(frame: pd.DataFrame) -> tuple[Column, ...]:
    sizes = frame["median"].abs().dropna()
    decimals = 2 if (sizes < 1).any() else 1

    def quartile(name: str, label: str, meaning: str) -> Column:
        return Column(name, label, Kind.NUMBER, decimals, meaning, safe=True)

    return (
        count("count", "Patients", "With this label, or with no value."),
        Column("share", "Share", Kind.PERCENT, 0, "Of those who have a value."),
        quartile("median", "Median", "Half are below it."),
        quartile("lower_quartile", "Lower quartile", "A quarter are below it."),
        quartile("upper_quartile", "Upper quartile", "A quarter are above it."),
    )


def _lines(study: Study, model: Model, name: str) -> Lines:
    assert study.patients is not None
    trait, members = study.patients.traits[name], model.counted.members
    tallies = model.counted.count.tallies.traits
    if trait.is_number:
        numbers = tallies.numbers[name]
        scores = numbers.counts(members, MOST_SCORES)
        if scores is None or name == "Age" or (scores[0] % 0.5).any():
            known = numbers.sizes(members)
            quartiles = numbers.quantiles(members, (0.25, 0.5, 0.75)).T
            quartiles[:, known < model.hide_below] = np.nan
            return _with_missing(model, {MEDIAN: dict(zip(QUARTILES, quartiles))}, known)
        levels, counts = [plain_number(score) for score in scores[0]], scores[1]
    else:
        group, code, number = tallies.codes(name, members)
        seen = set(code.tolist())
        order = [at for at in trait.order() if at in seen]
        if len(order) > MOST_LEVELS:
            study.log.warn(
                "{name} is not in the table of patients: it has over {most} labels.",
                name=name,
                most=MOST_LEVELS,
            )
            return {}
        levels = [trait.labels[at] for at in order]
        counts = np.zeros((len(members), len(order)))
        counts[group, [order.index(at) for at in code]] = number
    known = counts.sum(axis=1)
    lines = {
        level: {"count": column, "share": divide(column, known)}
        for level, column in zip(levels, counts.T)
    }
    return _with_missing(model, lines, known)


def _with_missing(model: Model, lines: Lines, known: Floats) -> Lines:
    missing = model.sets.patients - known
    return lines | {MISSING: {"count": missing}} if missing.any() else lines
