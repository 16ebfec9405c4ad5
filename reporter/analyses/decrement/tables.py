"""The gross table, the rates and partial tables, the outcomes, and the comparison of groups."""

import numpy as np

from reporter.analyses.common.columns import (
    CAUSE,
    GROUP,
    by_cause,
    by_group,
    by_step,
    radix_decimals,
)
from reporter.analyses.common.exits import CURE
from reporter.analyses.decrement.declaration import RATES, RELAPSE_GROUP
from reporter.analyses.decrement.formulas import Formulas
from reporter.analyses.decrement.model import Model
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.words import duration, listed
from reporter.methods import decrement as method
from reporter.methods.arrays import Floats, Ragged, divide
from reporter.methods.limits import logit_limits, multinomial_variance, poisson_limits
from reporter.reading.settings.common import CONFIDENCE, RATE_DECIMALS
from reporter.reading.study import Study

START = Column(
    "start",
    "Years since start",
    Kind.PLAIN,
    meaning="Since notification, at the start of the interval.",
)


def gross_table(model: Model) -> Table:
    shape = Ragged.of_lengths(
        model.steps.names, np.where(model.reach > 0, model.years.lengths + 1, 0)
    )
    times = np.column_stack([model.given("start")[:, 0], model.given("end")])
    active = Column(
        "active",
        "Active cases",
        decimals=radix_decimals(model.radix),
        meaning=f"Of {model.radix:,.10g} new patients, those who have not yet left by any cause.",
        formula=Formulas(model).active,
    )
    frame = by_step(shape, {"start": times, "active": model.active})
    return Table(
        "gross",
        "Gross decrement table",
        frame,
        (GROUP, START),
        (active,),
        sheet="Gross table",
        chart=Chart(("active",), "Patients still active", "Active cases"),
    )


def decrements_table(model: Model, real: bool) -> Table:
    events, time = model.events_and_time
    frames = {}
    for at, cause in enumerate(model.causes):
        pool = model.pools[at]
        forces = poisson_limits(
            method.pooled(events[:, :, at], pool),
            method.pooled(time[:, :, at], pool),
            model.settings[CONFIDENCE],
        )
        limits = (-np.expm1(-forces[0] * model.width), -np.expm1(-forces[1] * model.width))
        rate = model.partial.rate[:, :, at]
        columns = {
            "start": model.given("start"),
            "end": model.given("end"),
            "pool": np.broadcast_to(pool, rate.shape),
            "exits": model.exits[:, :, at],
            **limited(
                "rate", rate, (np.fmin(limits[0], rate), np.fmax(limits[1], rate)) if real else None
            ),
            "force": model.force[:, :, at],
            "cumulative": np.cumsum(model.exits[:, :, at], axis=1),
            "partial": model.partial.survivors[:, :, at],
        }
        frames[cause] = by_step(model.years, columns)
    formulas, places = Formulas(model), radix_decimals(model.radix)
    described = (
        Column(
            "end",
            "To",
            Kind.PLAIN,
            meaning="The end of the interval.",
            unit="years",
            once=True,
            safe=True,
        ),
        Column(
            "exits",
            "Exits",
            decimals=places,
            meaning="Those of the gross table who leave by this cause in the interval.",
            formula=formulas.exits,
        ),
        Column(
            "rate",
            "Rate",
            Kind.PERCENT,
            max((model.settings[RATE_DECIMALS] or 3) - 2, 0),
            "The chance of leaving by this cause in the interval if no other acted "
            f"({model.settings[RATES]}).",
            formula=formulas.rate,
            limits=True,
        ),
        Column(
            "force",
            "Force",
            decimals=4,
            meaning="−ln(1 − rate) over the interval's length.",
            unit="per year",
            formula=formulas.force,
        ),
        Column(
            "cumulative",
            "Exits so far",
            decimals=places,
            meaning="Exits by this cause up to the end of the interval.",
            formula=formulas.cumulative,
        ),
        Column(
            "partial",
            "Partial table",
            decimals=places,
            meaning="Those left at the end of the interval if this cause alone acted.",
            formula=formulas.partial,
        ),
    )
    return Table(
        "decrements",
        "Exits, independent rates and partial tables",
        by_cause(frames),
        (GROUP, CAUSE, START),
        described,
        sheet="Rates and partials",
        across=("cause",),
        chart=Chart(("cumulative",), "Exits so far", f"Of {model.radix:,.10g} patients", x="end"),
    )


def outcomes_table(model: Model, real: bool) -> Table:
    def shares(given: Floats) -> Floats:
        return model.totals(model.gross_exits(given)) / model.radix

    share = shares(model.shares)
    limits = (
        logit_limits(
            share,
            multinomial_variance(shares, model.shares, model.exposed),
            model.settings[CONFIDENCE],
        )
        if real
        else None
    )
    frames = {
        cause: by_group(
            model.steps.names,
            horizon=model.horizon,
            by_horizon=model.by_horizon(model.exits)[:, at],
            still_active=model.left_at_horizon,
            tail=model.tail(model.exits)[:, at],
            total=model.totals(model.exits)[:, at],
            **limited("share", share[:, at], limits and (limits[0][:, at], limits[1][:, at])),
        )
        for at, cause in enumerate(model.causes)
    }
    formulas, places = Formulas(model), radix_decimals(model.radix)
    columns = (
        Column(
            "horizon",
            "Horizon",
            Kind.PLAIN,
            meaning="The longest time for which every group was followed.",
            unit="years",
            safe=True,
        ),
        Column(
            "by_horizon",
            "Exits by the horizon",
            decimals=places,
            meaning=f"Of {model.radix:,.10g} new patients.",
            formula=formulas.by_horizon,
        ),
        Column(
            "still_active",
            "Still active then",
            decimals=places,
            meaning="Of the same, those who have left by no cause.",
            formula=formulas.still_active,
        ),
        Column(
            "tail",
            "Later exits",
            decimals=places,
            meaning=(
                "The still active, shared as the last years' exits were; empty if over a tenth are "
                "still active."
            ),
            formula=formulas.tail,
        ),
        Column(
            "total",
            "All exits",
            decimals=places,
            meaning="Exits by the horizon, and later ones where they are estimated.",
            formula=formulas.total,
        ),
        Column(
            "share",
            "Share of patients",
            Kind.PERCENT,
            1,
            "All exits by this cause, as a share of new patients.",
            formula=formulas.share,
            limits=True,
            safe=True,
        ),
        Column(
            "final",
            "Includes later exits",
            Kind.TEXT,
            meaning="Whether the share is the final one, or that reached by the horizon.",
            safe=True,
        ),
    )
    frame = by_cause(frames)
    return Table(
        "outcomes",
        "What becomes of new patients",
        frame.assign(final=frame["tail"].notna()),
        (GROUP, CAUSE),
        columns,
        sheet="Outcomes in brief",
    )


def comparison_table(model: Model, reference: str, real: bool) -> Table:
    at, level = model.steps.names.index(reference), model.settings[CONFIDENCE]
    events, time = (
        np.where(model.shared[:, :, None], values, 0) for values in model.events_and_time
    )
    last = np.maximum(model.shared.sum(axis=1) - 1, 0)
    remaining = model.partial.survivors[np.arange(len(last)), last] / model.radix
    variance = (divide(events, time**2, 0) * np.nan_to_num(model.width)[:, :, None] ** 2).sum(
        axis=1
    )
    k, k_limits = method.force_ratio(remaining, variance, at, level)
    ratio, ratio_limits = method.mantel_haenszel(events, time, at, level)
    frames = {
        cause: by_group(
            model.steps.names,
            **limited("k", k[:, c], (k_limits[0][:, c], k_limits[1][:, c]) if real else None),
            **limited(
                "rate_ratio",
                ratio[:, c],
                (ratio_limits[0][:, c], ratio_limits[1][:, c]) if real else None,
            ),
        ).drop(index=at)
        for c, cause in enumerate(model.causes)
    }
    columns = (
        Column(
            "rate_ratio",
            "Rate ratio",
            decimals=2,
            meaning="The Mantel-Haenszel ratio of the forces over the years.",
            limits=True,
            safe=True,
        ),
        Column(
            "k",
            "Iversen's k",
            decimals=2,
            meaning="The ratio of the logarithms of the partial tables' last shares.",
            limits=True,
            safe=True,
        ),
    )
    return Table(
        "comparison",
        f"Forces compared with {reference}",
        by_cause(frames),
        (GROUP, CAUSE),
        columns,
        sheet="Comparison",
    )


def relapses_table(study: Study, model: Model) -> Table:
    data, names = study.sheets["Relapses"], model.steps.names
    year = data.frame["Year since cure"]
    data.refuse(
        year != np.arange(1, len(year) + 1),
        "Year since cure",
        "is out of step. List the years 1, 2, 3 and so on, with none missing.",
    )
    if CURE not in model.causes or (model.width[model.inside] != 1).any():
        study.log.refuse(
            data.name,
            None,
            "Relapses need cures, in intervals of one year. Add those, or empty this sheet.",
        )
    if len(names) > 1 and not study.settings[RELAPSE_GROUP]:
        study.settings.refuse(
            RELAPSE_GROUP,
            f"leaves open whose course the relapsed follow. Name one of: {listed(names)}.",
        )
    follows = study.group_named(RELAPSE_GROUP, names) or names[0]
    study.log.stop_if_problems()
    years = int(model.shared.sum(axis=1).max())
    if len(year) < years:
        study.log.warn(
            f"Relapses gives rates for {duration(len(year))} after cure. None were assumed "
            "after that."
        )
    cures = np.nan_to_num(model.exits[:, :years, model.causes.index(CURE)])
    course = np.nan_to_num(model.active[names.index(follows), : years + 1]) / model.radix
    relapsed, active = method.relapses(cures, data.frame["Rate"].to_numpy(float), course)
    places = radix_decimals(model.radix)
    columns = (
        Column(
            "relapsed",
            "Relapsed by the horizon",
            decimals=places,
            meaning=f"Of {model.radix:,.10g} new patients, those who are cured and then relapse.",
        ),
        Column(
            "still_active",
            "Of them, still active",
            decimals=places,
            meaning=f"At the horizon, if they follow the gross table of {follows}.",
        ),
        Column(
            "total_active",
            "All still active",
            decimals=places,
            meaning="Those, and the patients who never left.",
        ),
    )
    frame = by_group(
        names, relapsed=relapsed, still_active=active, total_active=active + model.left_at_horizon
    )
    return Table(
        "relapses",
        "Relapses, and all who are active at the horizon",
        frame,
        (GROUP,),
        columns,
        sheet="After relapse",
    )
