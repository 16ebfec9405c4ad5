"""Survivors, rates, gains, the gap, and groups in order."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import (
    SHADING_NOTE,
    curves,
    first_groups,
    panel_title,
    panels_note,
    ranking,
    ranking_note,
)
from reporter.analyses.period.estimate import Life, Model
from reporter.document.figure import Axis, Figure, Plot, Ranking, Series
from reporter.document.table import Table
from reporter.domain.estimate import estimates_in
from reporter.domain.groups import few
from reporter.domain.words import plain_number, sentences

MOST_PANELS, MOST_CAUSES, MOST_SHADED = 4, 5, 3
_AGE = Axis("Age (years)")


def first_age(life: Life) -> str:
    return "birth" if life.first_age == 0 else f"age {plain_number(life.first_age)}"


def figures(model: Model, tables: Mapping[str, Table]) -> list[Figure | None]:
    life, summary = model.life, tables["summary"]
    found = [_ranking(model, summary) if len(life.groups) > 2 else None]
    if not few(life.groups):
        return [*found, _spread(life, summary.frame)]
    return [
        *found,
        _survivors_by_cause(life, tables) if life.shares else _survivors(life, tables),
        _rates(life, tables),
        _gains(life, tables["eliminated"].frame) if life.shares else None,
        _gap(model, tables) if model.reference else None,
    ]


def _ranking(model: Model, summary: Table) -> Figure:
    marked = summary.frame["e"][summary.frame["group"] == model.reference_group].dropna()
    axis = Axis(f"Life expectancy at {first_age(model.life)} (years)")
    panel = ranking(summary, "e", axis, rule=next(iter(marked), None))
    rule = f"The dashed line marks {model.reference_group}." if len(marked) else ""
    note = sentences(ranking_note(summary, "e"), rule)
    return Figure("ranking", "Groups ranked by life expectancy", [panel], note, safe=True)


def _spread(life: Life, summary: pd.DataFrame) -> Figure | None:
    """Every group at once, which the two ends of a ranking cannot show."""
    e = np.sort(summary["e"].dropna().to_numpy())
    if len(e) < 2:
        return None
    shown = e[np.unique(np.linspace(0, len(e) - 1, 300).astype(int))]
    series = Series("", np.searchsorted(e, shown, "right") / len(e) * 100, shown)
    across = Axis("Groups at or below it (%)", limits=(0, 100))
    plot = Plot(across, Axis("Life expectancy (years)"), [series])
    title = f"Life expectancy at {first_age(life)} in all {len(e):,} groups"
    return Figure("spread", title, [plot], safe=True)


def _alive(label: str, rows: pd.DataFrame, column: str = "l") -> Series:
    alive = rows[column].to_numpy()
    return Series(label, rows["age"].to_numpy(), 100 * alive / alive[0])


def _alive_plot(series: list[Series], title: str = "") -> Plot:
    return Plot(_AGE, Axis("Alive (%)", limits=(0, 100)), series, title)


def _labelled(life: Life, tables: Mapping[str, Table], between: str) -> pd.DataFrame:
    """The groups' life tables, and the Reference sheet's from the same age."""
    own = tables["life_table"].frame
    own = own.assign(label=own["group"] if len(life.groups) > 1 else "Observed")
    if "reference" not in tables:
        return own
    theirs = tables["reference"].frame
    label = "Reference" + (between + theirs["group"] if theirs["group"].nunique() > 1 else "")
    return pd.concat([own, theirs.assign(label=label)[theirs["age"] >= life.first_age]])


def _survivors(life: Life, tables: Mapping[str, Table]) -> Figure:
    drawn = _labelled(life, tables, ": ").groupby("label", sort=False)
    series = [_alive(str(label), rows) for label, rows in drawn]
    return Figure("survivors", "Survivors by age", [_alive_plot(series)])


def _survivors_by_cause(life: Life, tables: Mapping[str, Table]) -> Figure:
    frame, without = tables["life_table"].frame, tables["eliminated"].frame
    panels = []
    for group, rows in first_groups(frame, MOST_PANELS):
        series, own = [_alive("All causes", rows)], without[without["group"] == group]
        for cause in life.causes_by_cost[:MOST_CAUSES]:
            series.append(_alive(f"Without {cause}", own[own["cause"] == cause]))
        if "reference" in tables:
            compared = tables["comparison"].frame
            series.append(_alive("Reference", compared[compared["group"] == group], "reference_l"))
        panels.append(_alive_plot(series, panel_title(group, life.groups)))
    more = f"The first {MOST_CAUSES} causes." if len(life.shares) > MOST_CAUSES else ""
    note = (more + panels_note(frame, MOST_PANELS)).strip()
    return Figure("survivors", "Survivors by age, with and without each cause", panels, note)


def _rates(life: Life, tables: Mapping[str, Table]) -> Figure:
    frame = _labelled(life, tables, " ")
    frame["middle"] = frame["age"] + frame["width"] / 2
    plot = Plot(
        Axis(_AGE.label, limits=(life.first_age, None)),
        Axis("Deaths per 1,000 a year", log=True),
        curves(frame, "label", "middle", "m", 1000, kind="marked"),
    )
    note = "Bands with no deaths cannot be shown." if (frame["m"] == 0).any() else ""
    return Figure("rates", "Death rates by age, on a logarithmic scale", [plot], note)


def _gains(life: Life, frame: pd.DataFrame) -> Figure:
    axis = Axis("Gain (years)", limits=(0, None))
    if len(life.shares) == 1:
        shaded = len(life.groups) <= MOST_SHADED
        plot = Plot(_AGE, axis, curves(frame, "group", "age", "gain", limits=shaded))
        title = f"Gain in life expectancy without {life.causes_by_cost[0]}"
        return Figure("gains", title, [plot], SHADING_NOTE if shaded else "", safe=True)
    first, order = frame.drop_duplicates(["group", "cause"]), life.causes_by_cost[:20]
    panels = []
    for group, rows in first_groups(first, MOST_PANELS):
        gain, lower, upper = estimates_in(rows.set_index("cause").loc[order], "gain")
        panels.append(Ranking(axis, order, gain, lower, upper, panel_title(group, life.groups)))
    title = f"Gain in life expectancy at {first_age(life)} if each cause were eliminated"
    note = f"Lines are confidence limits.{panels_note(first, MOST_PANELS)}"
    return Figure("gains", title, panels, note, safe=True)


def _gap(model: Model, tables: Mapping[str, Table]) -> Figure:
    title = "Where the gap in life expectancy comes from, by age"
    frame = tables["decomposition"].frame.assign(cause="")
    if "decomposition_by_cause" in tables:
        title, frame = f"{title} and cause", tables["decomposition_by_cause"].frame
    panels = []
    for group, rows in first_groups(frame[frame["contribution"].notna()], MOST_PANELS):
        place, ages = pd.factorize(rows["age"])
        ticks = [
            (at, plain_number(age))
            for at, age in enumerate(ages)
            if len(ages) <= 25 or age % 10 == 0
        ]
        series = curves(rows.assign(place=place), "cause", "place", "contribution", kind="bars")
        across = Axis("Age at the start of the band", ticks=ticks)
        panels.append(Plot(across, Axis("Years"), series, panel_title(group, model.life.groups), 0))
    against = model.reference_group or "the reference"
    note = f"A bar above the line adds to life expectancy, against {against}."
    return Figure("gap", title, panels, note + panels_note(frame, MOST_PANELS))
