"""Survivors, rates, gains, the gap, and groups in order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from reporter.analyses.common import exhibits as common
from reporter.analyses.common.exhibits import (
    MOST_RANKED,
    SHADING_NOTE,
    curves,
    first_groups,
    panel_title,
    panels_note,
    ranking_note,
)
from reporter.analyses.period.estimate import Life, Model
from reporter.document.figure import Axis, Figure, Plot, Ranking, Series
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.estimate import estimates_in
from reporter.domain.words import plain_number, sentences

MOST_PANELS, MOST_CAUSES, MOST_SHADED = 4, 5, 3
_MOST_MARKED = 30
_AGE = Axis("Age (years)")


def age_words(age: float | None) -> str:
    return f"age {plain_number(age)}" if age else "birth"


def ranking(model: Model, alike: Table) -> Figure:
    """`alike` has each group at the age that they share."""
    marked = alike.frame["e"][alike.frame["group"] == model.reference_group].dropna()
    axis = Axis(f"Life expectancy at {age_words(model.life.common_age)} (years)")
    panel = common.ranking(alike, "e", axis, rule=next(iter(marked), None))
    rule = f"The dashed line marks {model.reference_group}." if len(marked) else ""
    title, note = "Groups ranked by life expectancy", sentences(ranking_note(alike, "e"), rule)
    return Figure("ranking", title, [panel], note, safe=True, role=Role.MAIN)


def spread(life: Life, alike: pd.DataFrame) -> Figure | None:
    """Every group at once, which the two ends of a ranking cannot show."""
    e = np.sort(alike["e"].dropna().to_numpy())
    if len(e) <= MOST_RANKED:
        return None
    shown = e[np.unique(np.linspace(0, len(e) - 1, 300).astype(int))]
    series = Series("", np.searchsorted(e, shown, "right") / len(e) * 100, shown)
    across = Axis("Groups at or below it (%)", limits=(0, 100))
    plot = Plot(across, Axis("Life expectancy (years)"), [series])
    title = f"Life expectancy at {age_words(life.common_age)} in all {len(e):,} groups"
    return Figure("spread", title, [plot], safe=True)


def _fitted_from(rows: pd.DataFrame) -> float | None:
    return next(iter(rows["age"][rows["fitted"].eq(True)]), None) if "fitted" in rows else None


def _fitted_note(*frames: pd.DataFrame) -> str:
    fitted = any(_fitted_from(frame) is not None for frame in frames)
    return "Dashes are from Kannisto's curve, and were not observed." if fitted else ""


def _alive(label: str, rows: pd.DataFrame, column: str = "l") -> Series:
    alive = rows[column].to_numpy()
    ages = rows["age"].to_numpy()
    return Series(label, ages, 100 * alive / alive[0], projected_from=_fitted_from(rows))


def _alive_plot(series: list[Series]) -> Plot:
    return Plot(_AGE, Axis("Alive (%)", limits=(0, 100)), series)


def _labelled(life: Life, tables: Mapping[str, Table], between: str) -> pd.DataFrame:
    """The groups' life tables, and the Reference sheet's from the same age."""
    own = tables["life_table"].frame
    own = own.assign(label=own["group"] if len(life.groups) > 1 else "Observed")
    if "reference" not in tables:
        return own
    theirs = tables["reference"].frame
    label = "Reference" + (between + theirs["group"] if theirs["group"].nunique() > 1 else "")
    return pd.concat([own, theirs.assign(label=label)[theirs["age"] >= life.first_age]])


def survivors(life: Life, tables: Mapping[str, Table]) -> Figure:
    """From the age that the groups share, so that all start alike."""
    if len(life.groups) == 1 and 0 < len(life.shares) <= MOST_CAUSES:
        return _survivors_by_cause(life, tables)
    frame = _labelled(life, tables, ": ")
    drawn = frame[frame["age"] >= (life.common_age or 0)].groupby("label", sort=False)
    series = [_alive(str(label), rows) for label, rows in drawn]
    return Figure("survivors", "Survivors by age", [_alive_plot(series)], _fitted_note(frame))


def _survivors_by_cause(life: Life, tables: Mapping[str, Table]) -> Figure:
    frame, without = tables["life_table"].frame, tables["eliminated"].frame
    series = [_alive("All causes", frame)]
    for cause in life.causes_by_cost:
        series.append(_alive(f"Without {cause}", without[without["cause"] == cause]))
    if "reference" in tables:
        compared = tables["comparison"].frame.drop(columns="fitted", errors="ignore")
        series.append(_alive("Reference", compared, "reference_l"))
    which = life.causes_by_cost[0] if len(life.shares) == 1 else "each cause"
    title = f"Survivors by age, with and without {which}"
    return Figure("survivors", title, [_alive_plot(series)], _fitted_note(frame))


def rates(life: Life, tables: Mapping[str, Table]) -> Figure:
    frame = _labelled(life, tables, ": ")
    frame["middle"] = frame["age"] + frame["width"] / 2
    kind: Literal["marked", "line"] = (
        "marked" if life.bands.age.shape[1] <= _MOST_MARKED else "line"
    )
    drawn = curves(frame, "label", "middle", "m", 1000, kind=kind)
    starts = (_fitted_from(rows) for _, rows in frame.groupby("label", sort=False))
    plot = Plot(
        Axis(_AGE.label, limits=(life.first_age, None)),
        Axis("Deaths per 1,000 a year", log=True),
        [replace(series, projected_from=age) for series, age in zip(drawn, starts)],
    )
    unseen = "Bands with no deaths cannot be shown." if (frame["m"] == 0).any() else ""
    note = sentences(unseen, _fitted_note(frame))
    return Figure("rates", "Death rates by age, on a logarithmic scale", [plot], note)


def gains(life: Life, frame: pd.DataFrame) -> Figure:
    axis = Axis("Gain (years)", limits=(0, None))
    if len(life.shares) == 1:
        shaded = len(life.groups) <= MOST_SHADED
        upper = pd.Series(estimates_in(frame, "gain")[2], frame.index)
        off_scale = upper > 1.5 * upper.groupby(frame["group"]).transform("first")
        frame = frame[~off_scale.groupby(frame["group"]).cummax()]
        plot = Plot(_AGE, axis, curves(frame, "group", "age", "gain", limits=shaded))
        title = f"Gain in life expectancy without {life.causes_by_cost[0]}"
        cut = "The oldest ages are too uncertain to be drawn." if off_scale.any() else ""
        note = sentences(SHADING_NOTE if shaded else "", cut)
        return Figure("gains", title, [plot], note, safe=True)
    first, order = frame.drop_duplicates(["group", "cause"]), life.causes_by_cost[:20]
    panels = []
    for group, rows in first_groups(first, MOST_PANELS):
        gain, lower, upper = estimates_in(rows.set_index("cause").loc[order], "gain")
        panels.append(Ranking(axis, order, gain, lower, upper, panel_title(group, life.groups)))
    age = age_words(life.first_age) if life.same_first_age else "each table's first age"
    title = f"Gain in life expectancy at {age} if each cause were eliminated"
    note = f"Lines are confidence limits.{panels_note(first, MOST_PANELS)}"
    return Figure("gains", title, panels, note, safe=True, full_only=len(order) <= MOST_CAUSES)


def gap(model: Model, tables: Mapping[str, Table]) -> Figure:
    title = "Where the gap in life expectancy comes from, by age"
    frame = tables["decomposition"].frame.assign(cause="")
    if "decomposition_by_cause" in tables and len(model.life.shares) <= MOST_CAUSES:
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
