"""Any of the three data sheets → checked counts by group and step."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from reporter.analyses.common.exits import CURE, DEATH
from reporter.analyses.common.intervals import check_intervals
from reporter.analyses.common.matching import in_groups_of
from reporter.reading.cells.names import normal
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

RESERVED_NAMES = ("group", "year", "start", "new", "end", "withdrawn", "fewest")


@dataclass(frozen=True)
class Counts:
    """`causes` maps each cause to its column, in `steps` and in `cohorts` alike.

    `steps` has group, start, end, Active, Withdrawn and the exits. With late entry it also has
    Late entrants, and Person-time or exposed (the n of q = exits/n, NaN where it is not given).
    """

    steps: pd.DataFrame
    causes: dict[str, str]
    by_band: bool  # steps are calendar-year bands, still to be split at the anniversary
    sheet: str = ""
    cohorts: pd.DataFrame | None = None  # group, Cohort, Year, Active, Withdrawn, exits
    splits: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["group", "Band", "cause", "Before"])
    )

    @property
    def late_entry(self) -> bool:
        return "Person-time" in self.steps

    @property
    def half_withdrawn(self) -> bool:
        """Whether the withdrawn count as at risk for half their interval."""
        return not self.late_entry and "exposed" not in self.steps


def read_counts(study: Study) -> Counts:
    data = study.main
    causes = _causes(data)
    frame = data.frame.assign(Withdrawn=data.get("Withdrawn"))
    leaving = frame[[*causes.values(), "Withdrawn"]].sum(axis=1, skipna=False)
    data.refuse(
        leaving > frame["Active"] + data.get("Late entrants") + 1e-6,
        "Active",
        "is fewer than the {leaving} who leave in this row. Correct it, or the exits.",
        leaving=leaving,
    )
    left = frame["Active"] + data.get("Late entrants") - leaving
    if data.sheet.name == "Durations":
        if "Splits" in study.sheets:
            why = "Splits goes with Cohorts or Bands; Durations needs none. Empty this sheet."
            study.log.refuse(study.sheets["Splits"].name, None, why)
        _warn_unless_continuous(data, data.before(left))
        return Counts(_durations(data, frame, causes), causes, False, data.sheet.name)
    cohorts = None
    if data.sheet.name == "Cohorts":
        _check_cohorts(data, left)
        frame = cohorts = frame.assign(Band=frame["Year"] - frame["Cohort"])
    _check_bands(data, frame["Band"])
    counted = ["Active", "Withdrawn", *causes.values()]
    order = pd.factorize(frame["group"])[0]
    bands = frame.groupby([order, "group", "Band"])[counted].sum().reset_index(["group", "Band"])
    steps = bands.assign(start=bands["Band"], end=bands["Band"] + 1).reset_index(drop=True)
    splits = in_groups_of(study.sheets.get("Splits"), data)
    counts = Counts(steps, causes, True, data.sheet.name, cohorts)
    return replace(counts, splits=_splits(splits, counts)) if splits else counts


def _causes(data: Data) -> dict[str, str]:
    causes = {cause: name for cause, name in ((CURE, "Cures"), (DEATH, "Deaths")) if data.has(name)}
    for name, column in data.named("Exits").items():
        cause = {CURE: CURE, DEATH: DEATH}.get(normal(name), name)
        if normal(cause) in map(normal, (*causes, *RESERVED_NAMES)):
            data.refuse_header(column, "uses a name that is taken. Give this exit another name.")
        causes[cause] = column
    if not causes:
        why = 'No exits are filled in. Fill in "Cures", "Deaths" or a column "Exits: <name>".'
        data.log.refuse(data.name, None, why)
        raise data.log.error()
    return causes


def _durations(data: Data, frame: pd.DataFrame, causes: dict[str, str]) -> pd.DataFrame:
    start = frame["From"]
    following = start.groupby(frame["group"], sort=False).shift(-1)
    width = (following - start).fillna(start - data.before(start)).fillna(1)
    end = frame["To"] if data.has("To") else start + width
    check_intervals(data, end, frame[list(causes.values())].sum(axis=1))
    uneven = width > width.groupby(frame["group"]).transform("min") + 1e-9
    if uneven.any() and not data.has("To"):
        data.log.warn(
            "The intervals are not equally long ({cells}), and the last was taken to be as long "
            "as the one before. If a row is not missing, add the column To.",
            cells=data.cells(uneven, "From"),
        )
    frame = frame.rename(columns={"Exposed to risk": "exposed"})
    return frame.assign(start=start, end=end).reset_index(drop=True)


def _warn_unless_continuous(data: Data, expected: pd.Series) -> None:
    off = (data.frame["Active"] - expected).abs() > 0.5
    if off.any() and data.whole:
        data.log.doubt(
            "Active is not what the row before it leaves ({cells}). Each row's rates rest on its "
            "own counts. Check for a typing error, or for patients to enter as Withdrawn.",
            cells=data.cells(off, "Active"),
        )


def _check_cohorts(data: Data, left: pd.Series) -> None:
    frame = data.frame
    data.refuse(
        frame["Year"] < frame["Cohort"],
        "Year",
        "is before the cohort was notified, in {cohort}. Correct it.",
        cohort=frame["Cohort"],
    )
    same_cohort = data.before(frame["Cohort"]) == frame["Cohort"]
    follows = same_cohort & (data.before(frame["Year"]) + 1 == frame["Year"])
    before = data.before(frame["Active"])
    data.refuse(
        same_cohort & (frame["Active"] > before + 1e-6),
        "Active",
        "is more than the {before} that this cohort had earlier, and a cohort cannot grow. Correct "
        "one of the two.",
        before=before,
    )
    _warn_unless_continuous(data, data.before(left).where(follows))
    if (skipped := same_cohort & ~follows).any():
        data.log.warn(
            "A cohort skips a calendar year before {cells}. Is a row missing?",
            cells=data.cells(skipped, "Year"),
        )


def _check_bands(data: Data, band: pd.Series) -> None:
    if not data.whole or (band < 0).any():
        return
    column = "Band" if data.has("Band") else "Year"
    grouped = band.groupby(data.frame["group"])
    place = grouped.rank(method="dense") - 1
    first_gap = place.where(place < band).groupby(data.frame["group"]).transform("min")
    data.refuse(
        place == first_gap,
        column,
        "is in band {band}, but this group has no band {gap}. Bands run 0, 1, 2 from the year of "
        "notification: add the missing rows.",
        band=band,
        gap=first_gap,
    )
    data.refuse(
        (grouped.transform("max") == 0) & ~data.frame["group"].duplicated(),
        column,
        "is in the year of notification, and this group has no later year. A table needs the next "
        "calendar year too.",
    )


def _splits(splits: Data, counts: Counts) -> pd.DataFrame:
    frame = splits.frame
    known = {
        normal(name): cause for cause, column in counts.causes.items() for name in (cause, column)
    }
    cause = frame["Cause"].map(lambda text: known.get(normal(text)))
    splits.refuse(
        cause.isna(),
        "Cause",
        "is not one of the exits. Choose from: {causes}.",
        causes=", ".join(counts.causes),
    )
    bands = counts.steps.set_index(["group", "Band"]).reindex(
        pd.MultiIndex.from_frame(frame[["group", "Band"]])
    )
    absent = pd.Series(bands["Active"].isna().to_numpy(), frame.index) | (frame["Band"] < 1)
    splits.refuse(
        absent, "Band", "is not a band that can be split. Give one of this group's bands from 1 on."
    )
    exits = pd.Series(
        [bands[counts.causes[c]].iloc[at] if pd.notna(c) else np.nan for at, c in enumerate(cause)],
        frame.index,
    )
    splits.refuse(
        frame["Before"] > exits + 1e-9,
        "Before",
        "is more than the band's {exits} exits. Correct it.",
        exits=exits,
    )
    found = frame.assign(cause=cause)
    splits.refuse(
        found.duplicated(["group", "Band", "cause"]),
        "Cause",
        "is split twice in this band. Remove one row.",
    )
    return found
