"""Cohorts with their survivors on each anniversary, pooled by time since they began (Hill)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reporter.analyses.common.matching import in_groups_of
from reporter.analyses.common.spreadsheet import Row, added
from reporter.document.formulas import INPUT
from reporter.domain.schema import Blank, Field, Heading, Holds, Many, Sheet
from reporter.methods.arrays import Floats, Indices
from reporter.reading.cells.labels import same_label
from reporter.reading.settings import values
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

DASHES = replace(
    values.choice(
        "Dashes mean",
        "What dashes at the end of a row of survivors stand for.",
        "none left",
        "not observed",
        default=None,
    ),
    heading=Heading.DATA,
)
PATIENTS = Field("Patients", Holds.PEOPLE, "The number of patients at the start.")
ALIVE = Field(
    "1, 2, …",
    Holds.PEOPLE,
    "The number known to be alive on that anniversary. Leave it blank until the whole year has "
    "been observed. Add columns as you need them.",
    blank=Blank.UNKNOWN,
    many=Many.TIMES,
    headers=tuple(str(year) for year in range(1, 11)),
)
_FIRST_CALENDAR_YEAR = 1000


def losses_sheet(*keys: Field, sample: tuple[tuple[object, ...], ...]) -> Sheet:
    return Sheet(
        "Losses",
        "Patients who left observation alive, or died of a cause that you exclude. Without a "
        "row here, everyone who is missing on an anniversary counts as dead.",
        (
            *keys,
            Field(
                "Year",
                Holds.WHOLE,
                "The year of follow-up in which they left; 1 is the first.",
                key=True,
            ),
            Field("Lost", Holds.EVENTS, "Lost to sight in that year.", False, Blank.ZERO),
            Field(
                "Excluded deaths",
                Holds.EVENTS,
                "Died of an excluded cause, such as an accident.",
                False,
                Blank.ZERO,
            ),
        ),
        sample,
        main=False,
        keys_unique=bool(keys),
    )


@dataclass(frozen=True)
class Cohorts:
    """`alive` and `headers` are rows × anniversaries, beginning with the start."""

    data: Data
    times: Floats
    alive: Floats
    headers: NDArray[np.object_]
    by_calendar_year: bool
    losses: pd.DataFrame  # group, step, withdrawn; indexed as the Losses sheet's rows are

    @property
    def observed(self) -> NDArray[np.bool_]:
        seen: NDArray[np.bool_] = ~np.isnan(self.alive[:, 1:])
        return seen

    def intervals(self) -> pd.DataFrame:
        """group, start, end, entering, withdrawn, deaths. A cohort counts in whole years only."""
        codes, names = pd.factorize(self.data.frame["group"])
        row, step = np.nonzero(self.observed)
        parts = pd.DataFrame(
            {
                "code": codes[row],
                "step": step,
                "entering": self.alive[row, step],
                "left": self.alive[row, step + 1],
            }
        )
        frame = parts.groupby(["code", "step"], as_index=False).sum()
        frame["group"] = np.asarray(names, object)[frame["code"]]
        lost = self.losses.groupby(["group", "step"])["withdrawn"].sum()
        frame["withdrawn"] = lost.reindex(
            pd.MultiIndex.from_frame(frame[["group", "step"]]), fill_value=0
        ).to_numpy(float)
        return frame.assign(
            start=self.times[frame["step"]],
            end=self.times[frame["step"] + 1],
            deaths=(frame["entering"] - frame["left"] - frame["withdrawn"]).clip(lower=0),
        )

    def alive_formula(self, row: Row, step: int, later: int) -> str:
        """The survivors of the row's cohorts that were seen through a step, at its start or end."""
        members = np.flatnonzero(
            (self.data.frame["group"] == row.value("group")) & self.observed[:, step]
        )
        sheet = INPUT + self.data.sheet.name
        cells = [
            (row.find(sheet, row=self.data.frame.index[at]), self.headers[at, step + later])
            for at in members
        ]
        return added([source[header] for source, header in cells])

    def withdrawn_formula(self, row: Row) -> str | None:
        mine = (self.losses["group"] == row.value("group")) & (
            self.losses["step"] == row.value("step")
        )
        sources = [row.find(INPUT + "Losses", row=index) for index in self.losses.index[mine]]
        cells = [
            source[name]
            for source in sources
            for name in ("Lost", "Excluded deaths")
            if source.has(name)
        ]
        return added(cells) if cells else None


def read_cohorts(study: Study) -> Cohorts:
    data = study.main
    names = sorted(data.series(Many.TIMES), key=float)
    numbers = np.array([float(name) for name in names])
    counts = data.frame[names].to_numpy(float)
    calendar = bool(numbers[-1] >= _FIRST_CALENDAR_YEAR)
    if calendar:
        times, place = _by_calendar_year(data, names, numbers, counts)
    else:
        times, place = np.array([0, *numbers]), np.tile(np.arange(len(names)), (len(counts), 1))
    alive = np.column_stack(
        [data.frame["Patients"], np.where(place >= 0, np.take_along_axis(counts, place, 1), np.nan)]
    )
    headers = np.column_stack(
        [np.full(len(counts), "Patients", object), np.array([*names, None], object)[place]]
    )
    _settle_dashes(study, alive, headers)
    _check_survivors(data, alive, headers)
    no_losses = pd.DataFrame({"group": [], "step": [], "withdrawn": []})
    cohorts = Cohorts(data, times, alive, headers, calendar, no_losses)
    losses = in_groups_of(study.sheets.get("Losses"), data)
    return cohorts if losses is None else _with_losses(cohorts, losses)


def _by_calendar_year(
    data: Data, names: list[str], years: Floats, counts: Floats
) -> tuple[Floats, Indices]:
    """The anniversaries, and for each cohort and anniversary its column, or -1."""
    if not data.has("Cohort") or years[0] < _FIRST_CALENDAR_YEAR:
        data.refuse_header(
            names[-1],
            "is a calendar year, where anniversaries are needed. Head the columns 1, 2, 3 and so "
            "on.",
        )
        raise data.log.error()
    began = pd.to_numeric(data.frame["Cohort"], errors="coerce")
    unknown = ~began.between(years[0] - 150, years[-1] + 150) | (began % 1 != 0)
    data.refuse(
        unknown,
        "Cohort",
        "is not a year, which it must be when the columns are calendar years. Give the year of "
        "treatment.",
    )
    for at in np.flatnonzero(np.diff(years) != 1):
        data.refuse_header(
            names[at + 1], "does not follow the year before it. Give every calendar year a column."
        )
    data.refuse(
        began < years[0] - 1,
        "Cohort",
        "has its first anniversary before the first column, {first}. Add the missing years.",
        first=names[0],
    )
    for name, year, column in zip(names, years, counts.T):
        data.refuse(
            (began >= year) & ~np.isnan(column),
            name,
            "comes before this cohort's first anniversary. Leave the cell blank.",
        )
    if unknown.any() or (np.diff(years) != 1).any() or (began < years[0] - 1).any():
        raise data.log.error()
    times = np.arange(max(years[-1] - began.min(), 1) + 1)
    place = (began.to_numpy()[:, None] + times[1:] - years[0]).astype(np.intp)
    return times, np.where(place < len(years), place, -1)


def _blame(
    data: Data,
    marked: NDArray[np.bool_],
    headers: NDArray[np.object_],
    why: str,
    facts: dict[str, NDArray[np.generic]],
) -> None:
    for step in np.flatnonzero(marked.any(axis=0)):
        for name in set(headers[marked[:, step], step]):
            rows = pd.Series(marked[:, step] & (headers[:, step] == name), data.frame.index)
            blanks = {key: pd.Series(v[:, step], rows.index) for key, v in facts.items()}
            data.refuse(rows, name, why, **blanks)


def _settle_dashes(study: Study, alive: Floats, headers: NDArray[np.object_]) -> None:
    data = study.main
    dashed = np.zeros(alive.shape, bool)
    for name in data.series(Many.TIMES):
        dashed |= (headers == name) & data.dashes(name).to_numpy()[:, None]
    if study.settings[DASHES] == "none left":
        alive[dashed] = 0
    elif study.settings[DASHES] is None:
        dashed[:, 1:] &= alive[:, :-1] > 0
        why = (
            "could mean that none are left, or that the year is not yet observed. Type 0 or leave "
            "it blank, or set Dashes mean."
        )
        _blame(data, dashed, headers, why, {})


def _check_survivors(data: Data, alive: Floats, headers: NDArray[np.object_]) -> None:
    seen = ~np.isnan(alive)
    seen_later = np.flip(np.logical_or.accumulate(np.flip(seen, 1), 1), 1)
    why = "is blank, yet a later anniversary is filled. Fill it in."
    _blame(data, ~seen & seen_later, headers, why, {})
    before = np.column_stack([np.full(len(alive), np.nan), alive[:, :-1]])
    why = (
        "is more than the {before} alive just before it, and survivors cannot rise. Correct one of "
        "the two."
    )
    _blame(data, alive > before + 1e-9, headers, why, {"before": before})
    unseen = pd.Series(~seen[:, 1:].any(axis=1), data.frame.index)
    if unseen.all():
        data.log.refuse(data.name, None, "No row has survivors on an anniversary. Fill them in.")
    elif unseen.any():
        data.log.remark(
            "Rows with no anniversary yet add nothing: {cells}.",
            cells=data.cells(unseen, "Patients"),
        )


def _cohort_keys(sheet: Data, named: bool) -> pd.Series:
    groups = sheet.frame["group"]
    return groups + "\n" + sheet.frame["Cohort"].map(same_label) if named else groups


def _missing_after(cohorts: Cohorts, losses: Data, step: pd.Series) -> tuple[pd.Series, pd.Series]:
    """For each row of Losses: its cohort's number, or -1, and how many of that cohort are missing
    on the next anniversary."""
    data = cohorts.data
    named = data.has("Cohort") and losses.has("Cohort")
    codes, known = pd.factorize(_cohort_keys(data, named))
    unit = pd.Series(pd.Index(known).get_indexer(_cohort_keys(losses, named)), step.index)
    missing = pd.DataFrame(-np.diff(cohorts.alive)).groupby(codes).sum(min_count=1).to_numpy() + 0.0
    padded = np.pad(missing, ((0, 1), (0, 1)), constant_values=np.nan)
    return unit, pd.Series(padded[unit, step], step.index)


def _with_losses(cohorts: Cohorts, losses: Data) -> Cohorts:
    data, year = cohorts.data, losses.frame["Year"]
    step = pd.Series(np.searchsorted(cohorts.times, year - 1e-9) - 1, year.index)
    unit, gone = _missing_after(cohorts, losses, step)
    if data.whole and losses.has("Cohort"):
        losses.refuse(
            unit < 0,
            "Cohort",
            "is not a cohort of {sheet}. Spell it as it is there.",
            sheet=data.name,
        )
    losses.refuse(
        (year < 1) | (year >= _FIRST_CALENDAR_YEAR),
        "Year",
        "is not a year of follow-up. Count them from 1, the first.",
    )
    withdrawn = losses.get("Lost") + losses.get("Excluded deaths")
    if not (losses.has("Lost") or losses.has("Excluded deaths")):
        losses.log.refuse(
            losses.name,
            None,
            'Nothing is filled in under "Lost" or "Excluded deaths". Fill one in, or empty the '
            "sheet.",
        )
        return cohorts
    together = withdrawn.groupby([unit, step]).transform("sum")
    losses.refuse(
        together > gone + 1e-9,
        "Lost" if losses.has("Lost") else "Excluded deaths",
        "makes {together} withdrawn, but only {gone} are missing on the next anniversary. The "
        "survivors must not include those who left.",
        together=together,
        gone=gone,
    )
    unobserved = gone.isna() & (unit >= 0)
    if unobserved.any():
        losses.log.warn(
            "Losses in a year that was not observed whole were left out: {cells}.",
            cells=losses.cells(unobserved, "Year"),
        )
    frame = pd.DataFrame({"group": losses.frame["group"], "step": step, "withdrawn": withdrawn})
    return replace(cohorts, losses=frame[gone.notna()])
