"""Buhl and Nyboe's figures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import MOST_PANELS, curves, ranking, ranking_note
from reporter.document.figure import Axis, Figure, Panel, Plot, Series
from reporter.document.table import Table
from reporter.domain.groups import JOIN
from reporter.methods.arrays import finite, log

Facts = Mapping[str, Any]
MOST_CLASSES = 12
MOST_CURVES = 6
_YEARS = Axis("Years since diagnosis", limits=(0, None))
_FORCE = "Force of mortality (%)"


def two_way(tables: Mapping[str, Table], main: str, other: str) -> pd.DataFrame:
    """Two factors' rows, with the main one's level as `row` and the other's as `column`."""
    frame = tables["two_way"].frame
    straight = frame[frame["factors"] == JOIN.join((main, other))].rename(
        columns={"first": "row", "second": "column"}
    )
    return (
        straight
        if len(straight)
        else frame[frame["factors"] == JOIN.join((other, main))].rename(
            columns={"first": "column", "second": "row"}
        )
    )


def figures(
    tables: Mapping[str, Table], classes: pd.DataFrame, facts: Facts, others: list[str]
) -> list[Figure]:
    main = facts["main_factor"]
    found = _courses(tables) if facts["has_shape"] else []
    if main is None:
        return found
    order = list(classes[main].unique())
    if len(order) > MOST_CLASSES * 2:
        return [
            *found,
            Figure(
                "by_main",
                "Groups ranked by their level of mortality",
                [ranking(tables["levels"], "force", Axis(_FORCE), 100)],
                ranking_note(tables["levels"], "force"),
                safe=True,
            ),
        ]
    axis = Axis(main, ticks=list(enumerate(order)))
    place = {label: float(at) for at, label in enumerate(order)}
    margins = tables["margins"].frame
    alone = margins[margins["factor"] == main].assign(x=lambda rows: rows["level"].map(place))
    panel: Panel = Plot(
        axis,
        Axis(_FORCE, limits=(0, None)),
        curves(alone, "factor", "x", "force", 100, limits=True, kind="marked"),
    )
    if main != "Period":
        panel = ranking(
            tables["levels"].but(frame=alone.assign(group=alone["level"])),
            "force",
            Axis(_FORCE),
            100,
        )
    found.append(
        Figure(
            "by_main",
            f"Mortality by {main.lower()}",
            [panel],
            "Each point has its confidence limits.",
            safe=True,
        )
    )
    for at, other in enumerate(others):
        rows = (
            two_way(tables, main, other)
            .assign(x=lambda frame: frame["row"].map(place))
            .sort_values("x", kind="stable")
        )
        note = (
            "The scale is logarithmic, so parallel lines mean equal relative changes."
            + " A level of 0 cannot be shown." * bool((rows["force"] == 0).any())
        )
        within = Plot(
            axis, Axis(_FORCE, log=True), curves(rows, "column", "x", "force", 100, kind="marked")
        )
        shares = rows.pivot_table("patients", "x", "column", "sum", fill_value=0, sort=False)
        bars = [
            Series(
                str(label),
                shares.index.to_numpy(float),
                (100 * shares[label] / shares.sum(axis=1)).to_numpy(),
                "bars",
            )
            for label in shares
        ]
        found += [
            Figure(
                f"within_{at}",
                f"Mortality by {main.lower()} and {other.lower()}",
                [within],
                note,
                safe=True,
            ),
            Figure(
                f"make_up_{at}",
                f"Make-up of the patients by {other.lower()}",
                [Plot(axis, Axis("Patients (%)", limits=(0, 100)), bars)],
            ),
        ]
    if "excess" in tables:
        found.append(_beside_population(tables["excess"].frame, classes, facts, axis, place))
    return found


def _courses(tables: Mapping[str, Table]) -> list[Figure]:
    """Survival in a few large groups that span the range of levels."""
    levels = tables["levels"].frame
    candidates = levels[levels["force"] > 0]
    if len(candidates) > MOST_CURVES:
        candidates = candidates.nlargest(
            max(len(candidates) // 2, MOST_CURVES), "patients"
        ).sort_values("force")
        candidates = candidates.iloc[
            np.linspace(0, len(candidates) - 1, MOST_CURVES).round().astype(int)
        ]
    frame = candidates[["group", "patients"]].merge(tables["fit"].frame)
    frame = frame.assign(
        alive=frame["observed"] / frame["patients"], fitted=frame["expected"] / frame["patients"]
    )
    frame["cumulative"] = finite(-log(frame["alive"]))
    chosen = f"{len(candidates)} of the {len(levels):,} groups, chosen to span the levels. " * (
        len(candidates) < len(levels)
    )
    alive = Axis("Alive (%)", limits=(0, 100))
    observed = curves(frame, "group", "year", "alive", 100, (0, 100), kind="marked")
    expected = curves(frame, "group", "year", "fitted", 100, (0, 100))
    shape = curves(
        tables["shape"].frame.assign(label=""), "label", "year", "g", limits=True, kind="marked"
    )
    return [
        Figure("survival", "Survival curves", [Plot(_YEARS, alive, observed)], chosen.strip()),
        Figure(
            "log_log",
            "The same curves, as minus the logarithm of survival",
            [
                Plot(
                    _YEARS,
                    Axis("−ln(share alive)", log=True),
                    curves(frame, "group", "year", "cumulative", kind="marked"),
                )
            ],
            "On this scale, groups with one shape run parallel.",
        ),
        Figure(
            "shape_curve",
            "The shape of mortality over the follow-up",
            [
                Plot(
                    Axis("Year of follow-up", limits=(0, None)),
                    Axis("Force over its mean", limits=(0, None)),
                    shape,
                    rule=1,
                )
            ],
            "Vertical lines are confidence limits.",
            safe=True,
        ),
        Figure(
            "fit",
            "Observed and expected survival",
            [
                Plot(
                    _YEARS,
                    alive,
                    [
                        *(
                            replace(s, kind="points", label="", style=at)
                            for at, s in enumerate(observed)
                        ),
                        *expected,
                    ],
                )
            ],
            "Points are observed; lines are expected from level times shape.",
        ),
    ]


def _beside_population(
    excess: pd.DataFrame,
    classes: pd.DataFrame,
    facts: Facts,
    axis: Axis,
    place: Mapping[str, float],
) -> Figure:
    rest = [name for name in facts["factors"] if name != facts["main_factor"]]
    labels = classes.loc[excess["group"]]
    frame = excess.assign(
        x=labels[facts["main_factor"]].map(place).to_numpy(),
        panel=[JOIN.join(row) for row in labels[rest].to_numpy()],
    )
    panels = [
        Plot(
            axis,
            Axis(_FORCE, log=True),
            [
                Series(
                    label,
                    rows["x"].to_numpy(),
                    rows[name].to_numpy() * 100,
                    "marked" if facts["main_factor"] == "Period" else "points",
                )
                for label, name in (
                    ("Patients", "force"),
                    ("General population", "reference_force"),
                )
            ],
            str(title),
        )
        for title, rows in frame.sort_values("x", kind="stable").groupby("panel", sort=False)
    ]
    note = (
        "The scale is logarithmic: the distance between the two is the ratio."
        + f" The first {MOST_PANELS} of {len(panels)} classes." * (len(panels) > MOST_PANELS)
    )
    return Figure(
        "population",
        "Patients beside the general population",
        panels[:MOST_PANELS],
        note,
        safe=True,
    )
