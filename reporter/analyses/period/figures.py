"""Survivors, rates, gains, the gap, and groups in order."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reporter.analyses.common.exhibits import (
    curves,
    first_groups,
    panel_title,
    panels_note,
    ranking,
    ranking_note,
)
from reporter.document.figure import Axis, Figure, Plot, Ranking, Series
from reporter.document.table import Table
from reporter.domain.groups import few

Facts = Mapping[str, Any]
MOST_PANELS = 4
MOST_CAUSES = 5
_AGE = Axis("Age (years)")


def first_age(facts: Facts) -> str:
    return "birth" if facts["first_age"] == 0 else f"age {facts['first_age']:g}"


def figures(tables: Mapping[str, Table], facts: Facts) -> list[Figure]:
    found = []
    summary = tables["summary"]
    if len(facts["groups"]) > 2 and summary.frame["e"].notna().any():
        reference = summary.frame["e"][summary.frame["group"] == facts["reference"]].dropna()
        panel = ranking(
            summary,
            "e",
            Axis(f"Life expectancy at {first_age(facts)} (years)"),
            rule=next(iter(reference), None),
        )
        note = ranking_note(summary, "e") + f" The dashed line marks {facts['reference']}." * len(
            reference
        )
        found.append(
            Figure("ranking", "Groups ranked by life expectancy", [panel], note.strip(), safe=True)
        )
    if not few(facts["groups"]):
        return [*found, *_spread(summary, facts)]
    found += [_survivors(tables, facts), _rates(tables, facts)]
    if facts["causes"] and tables["eliminated"].frame["gain"].notna().any():
        found.append(_gains(tables["eliminated"].frame, facts))
    if facts["compared"] and tables["decomposition"].frame["contribution"].notna().any():
        found.append(_gap(tables, facts))
    return found


def _spread(summary: Table, facts: Facts) -> list[Figure]:
    """Every group at once, which the two ends of a ranking cannot show."""
    frame = summary.frame[summary.frame["e"].notna()].sort_values("e")
    if len(frame) < 2:
        return []
    shown = frame.iloc[np.unique(np.linspace(0, len(frame) - 1, 300).astype(int))]
    share = np.searchsorted(frame["e"], shown["e"], "right") / len(frame) * 100
    plot = Plot(
        Axis("Groups at or below it (%)", limits=(0, 100)),
        Axis("Life expectancy (years)"),
        [Series("", share, shown["e"].to_numpy())],
    )
    return [
        Figure(
            "spread",
            f"Life expectancy at {first_age(facts)} in all {len(frame):,} groups",
            [plot],
            safe=True,
        )
    ]


def _alive(label: str, rows: pd.DataFrame, column: str = "l") -> Series:
    return Series(
        label, rows["age"].to_numpy(), 100 * rows[column].to_numpy() / rows[column].iloc[0]
    )


def _reference_rows(tables: Mapping[str, Table], facts: Facts, group: str) -> list[pd.DataFrame]:
    """The Reference sheet's figures in a group's bands; a reference group is drawn as itself."""
    if not facts["compared"] or facts["reference"]:
        return []
    frame = tables["comparison"].frame
    return [frame[frame["group"] == group]]


def _survivors(tables: Mapping[str, Table], facts: Facts) -> Figure:
    life, axis = tables["life_table"].frame, Axis("Alive (%)", limits=(0, 100))
    if not facts["causes"]:
        series = [
            _alive(group if len(facts["groups"]) > 1 else "Observed", rows)
            for group, rows in first_groups(life, len(facts["groups"]))
        ]
        if "reference" in tables:
            labels = tables["reference"].frame["group"]
            for label, rows in first_groups(
                tables["reference"].frame[tables["reference"].frame["age"] >= facts["first_age"]]
            ):
                series.append(
                    _alive(f"Reference: {label}" if labels.nunique() > 1 else "Reference", rows)
                )
        return Figure("survivors", "Survivors by age", [Plot(_AGE, axis, series)])
    without = tables["eliminated"].frame
    panels = []
    for group, rows in first_groups(life, MOST_PANELS):
        mine = without[without["group"] == group]
        series = [
            _alive("All causes", rows),
            *(
                _alive(f"Without {cause}", mine[mine["cause"] == cause])
                for cause in facts["causes"][:MOST_CAUSES]
            ),
        ]
        series += [
            _alive("Reference", found, "reference_l")
            for found in _reference_rows(tables, facts, group)
        ]
        panels.append(Plot(_AGE, axis, series, panel_title(group, facts["groups"])))
    more = f" The first {MOST_CAUSES} causes." * (len(facts["causes"]) > MOST_CAUSES)
    return Figure(
        "survivors",
        "Survivors by age, with and without each cause",
        panels,
        (more + panels_note(life, MOST_PANELS)).strip(),
    )


def _rates(tables: Mapping[str, Table], facts: Facts) -> Figure:
    def drawn(table: Table, name: str) -> pd.DataFrame:
        frame = table.frame[table.frame["age"] >= facts["first_age"]]
        label = frame["group"] if frame["group"].nunique() > 1 else ""
        named = (
            label if table.id == "life_table" and len(facts["groups"]) > 1 else (name + " " + label)
        )
        return frame.assign(middle=frame["age"] + frame["width"] / 2, label=named)

    frame = pd.concat(
        [
            drawn(tables[table_id], name)
            for table_id, name in (("life_table", "Observed"), ("reference", "Reference"))
            if table_id in tables
        ]
    )
    series = curves(
        frame.assign(label=frame["label"].str.strip()), "label", "middle", "m", 1000, kind="marked"
    )
    note = "Bands with no deaths cannot be shown." * bool((frame["m"] == 0).any())
    return Figure(
        "rates",
        "Death rates by age, on a logarithmic scale",
        [
            Plot(
                Axis(_AGE.label, limits=(facts["first_age"], None)),
                Axis("Deaths per 1,000 a year", log=True),
                series,
            )
        ],
        note,
    )


def _gains(frame: pd.DataFrame, facts: Facts) -> Figure:
    if len(facts["causes"]) == 1:
        plot = Plot(
            _AGE,
            Axis("Gain (years)", limits=(0, None)),
            curves(frame, "group", "age", "gain", limits=len(facts["groups"]) <= 3),
        )
        note = "Shading shows the confidence limits." * (len(facts["groups"]) <= 3)
        return Figure(
            "gains",
            f"Gain in life expectancy without {facts['causes'][0]}",
            [plot],
            note,
            safe=True,
        )
    first = frame.drop_duplicates(["group", "cause"])
    order = (
        first.groupby("cause", sort=False)["gain"].mean().sort_values(ascending=False).index[:20]
    )
    panels = []
    for group, rows in first_groups(first, MOST_PANELS):
        gain, lower, upper = (
            rows.set_index("cause").loc[order, name].to_numpy()
            for name in ("gain", "gain_lower", "gain_upper")
        )
        panels.append(
            Ranking(
                Axis("Gain (years)", limits=(0, None)),
                list(order),
                gain,
                lower,
                upper,
                panel_title(group, facts["groups"]),
            )
        )
    note = f"Lines are confidence limits.{panels_note(first, MOST_PANELS)}"
    return Figure(
        "gains",
        f"Gain in life expectancy at {first_age(facts)} if each cause were eliminated",
        panels,
        note,
        safe=True,
    )


def _gap(tables: Mapping[str, Table], facts: Facts) -> Figure:
    by_cause = "decomposition_by_cause" in tables
    frame = (
        tables["decomposition_by_cause"].frame
        if by_cause
        else tables["decomposition"].frame.assign(cause="")
    )
    panels = []
    for group, rows in first_groups(frame[frame["contribution"].notna()], MOST_PANELS):
        ages = rows.drop_duplicates("age")
        place = rows["age"].map(dict(zip(ages["age"], range(len(ages)))))
        ticks = [
            (at, f"{age:g}")
            for at, age in enumerate(ages["age"])
            if len(ages) <= 25 or age % 10 == 0
        ]
        series = curves(rows.assign(place=place), "cause", "place", "contribution", kind="bars")
        panels.append(
            Plot(
                Axis("Age at the start of the band", ticks=ticks),
                Axis("Years"),
                series,
                panel_title(group, facts["groups"]),
                rule=0,
            )
        )
    title = f"Where the gap in life expectancy comes from, by age{' and cause' * by_cause}"
    return Figure(
        "gap",
        title,
        panels,
        "A bar above the line adds to life expectancy, against "
        f"{facts['reference'] or 'the reference'}.{panels_note(frame, MOST_PANELS)}",
    )
