"""Where a table of mortality ends: whether its last band is open, joining the top ages, and
carrying them on.

A frame here is sorted by the columns `by`, which tell one table from another, and then by age. It
has age, width, open and bare, and then deaths with person_years, or m, or q.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import KANNISTO, LAST_BAND, OLD_AGES, OPEN_BAND_FROM
from reporter.domain.ages import OPEN_FROM
from reporter.domain.notices import which
from reporter.methods.arrays import Floats, Mask, Ragged, divide, force_of, preceding
from reporter.methods.life_table import Bands
from reporter.methods.old_ages import LAST_AGE, fit_kannisto, open_band_at
from reporter.reading.cells.bands import parse_age
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

TRACE = 0.005  # of those at the first age: so few alive that how long they live hardly matters
_FEW_LEFT = 0.1
_JUMP_IN_RATE = 1.3  # a year of age adds about a tenth, and all the later years a third or more


class Tables:
    """A frame's tables as arrays."""

    def __init__(self, frame: pd.DataFrame, by: Sequence[str]) -> None:
        self.frame, self.counted = frame, "person_years" in frame
        self.shape = Ragged.of(frame.groupby(list(by), sort=False).ngroup())
        self.bands = Bands(self["age"], self["width"], self["open"] == 1)
        self.last = self.shape.step == self.shape.lengths[self.shape.row] - 1

    def __getitem__(self, column: str) -> Floats:
        return self.shape.spread(self.frame[column].to_numpy(float))

    @property
    def rates(self) -> Floats:
        if self.counted:
            return divide(self["deaths"], np.maximum(self["person_years"], 0))
        if "q" in self.frame:
            return divide(np.minimum(force_of(self["q"]), 50), self["width"])
        return self["m"]

    @property
    def surviving(self) -> Floats:
        """Roughly, the share alive at each band's end."""
        return np.asarray(np.exp(-np.nancumsum(self.rates * self["width"], axis=1)))

    @property
    def people(self) -> Floats:
        """Without counts, the table's own survivors stand in for them."""
        if self.counted:
            return self["person_years"]
        alive = np.sqrt(self.surviving * preceding(self.surviving, 1))
        return np.maximum(alive, 1e-100) * self["width"]

    def groups(self, tables: Mask) -> list[str]:
        """For a notice: none if the frame has one group only."""
        names = self.frame.get("group", pd.Series("", self.frame.index))
        return list(names[tables[self.shape.row]].unique()) if names.nunique() > 1 else []


def with_last_band_judged(
    study: Study, data: Data, frame: pd.DataFrame, by: Sequence[str], shown: Mask | bool = False
) -> pd.DataFrame:
    """`frame` keeps the sheet's index. `shown` marks rows that the caller knows to be open."""
    tables, setting = Tables(frame, by), study.settings[LAST_BAND]
    if setting and data.sheet.main:
        data.refuse(
            frame["open"] & (setting == "closed"),
            "Age",
            "is an open band, but Last band is closed. Remove the row, or clear the setting.",
        )
        return frame.assign(open=tables.last & (setting == "open"))
    left = tables.shape.gather(tables.surviving)
    if "q" in frame and frame["q"][tables.last].notna().any():
        return frame.assign(open=_closed_by_probability(data, frame, tables.last, left, shown))
    bare, wide = frame["bare"].to_numpy(), (frame["width"] != 1) | (tables.shape.step == 0)
    nobody = tables.shape.gather(tables.people) == 0
    ended = tables.last & (bare | wide) & ((left < TRACE) | (nobody & (frame["age"] >= OPEN_FROM)))
    holds_more = _holds_more_than_a_year(tables) if (bare & ~wide).any() else False
    assumed = bare & np.where(wide, frame["age"] >= OPEN_FROM, holds_more)
    assumed = (assumed | (tables.last & shown)) & ~ended & ~frame["open"]
    unsure = bare & wide & ~assumed & ~ended
    if unsure.any() and data.whole and not setting:
        row = frame.index[unsure][0]
        study.log.ask(
            data.name,
            data.cell(row, "Age") if data.has("Age") else None,
            which(LAST_BAND),
            "Does the last band, from age {age:g}, hold everyone older, or does the table stop "
            "with it? Write it as {age:g}+, or set Last band.",
            age=frame["age"][row],
        )
    if assumed.any():
        study.log.warn(
            "{sheet}: the last band, from age {age:g}, was taken to hold everyone older. If it "
            "does not, set Last band to closed.",
            settled_by=LAST_BAND,
            sheet=data.name,
            age=frame["age"][assumed].iloc[0],
        )
    _warn_of_missing_row(data, tables)
    return frame.assign(open=frame["open"] | ended | assumed | (unsure & (setting == "open")))


def _closed_by_probability(
    data: Data, frame: pd.DataFrame, last: Mask, left: Floats, shown: Mask | bool
) -> pd.Series:
    all_die = (frame["q"] == 1) & (frame["open"] | frame["bare"])
    is_open: pd.Series = (all_die | ((frame["q"] < 1) & ((left < TRACE) | shown))) & last
    if (short := frame["open"] & ~is_open).any():
        data.log.warn(
            "The last probability is below 1 at age {age:g}, so the table stops short although "
            "its label is open. To close it, set Last band to open.",
            settled_by=LAST_BAND,
            age=frame["age"][short].iloc[0],
        )
    if (trace := is_open & (frame["q"] < 1) & (left < TRACE)).any():
        data.log.remark(
            "{sheet}: only a trace is left alive at the end, so the band from age {age:g} was "
            "taken to close the table.",
            sheet=data.name,
            age=frame["age"][trace].iloc[0],
        )
    return is_open


def _holds_more_than_a_year(tables: Tables) -> Mask:
    """One more year holds about exp(−m) of the people of the year before, and all later years
    about 1/m of them: the line is drawn between the two. Rates alone must jump, or leave few."""
    m = tables.rates
    if tables.counted:
        line = np.fmin(np.sqrt(divide(np.exp(-m), m)), 3)
        shows = tables.people > line * preceding(tables.people, np.nan)
    else:
        jumps = (m > _JUMP_IN_RATE * preceding(m, np.nan)) & (tables.bands.age >= OPEN_FROM)
        shows = jumps | (tables.surviving < _FEW_LEFT)
    found: Mask = _as_most(tables, tables.shape.gather(shows))
    if "Age" in tables.frame:
        labels = tables.frame["Age"]
        onwards = labels.map({text: parse_age(text).onwards for text in labels.unique()})
        found |= (onwards & ~onwards.shift(fill_value=False)).to_numpy(bool)
    return found


def _as_most(tables: Tables, shows: Mask) -> Mask:
    """Tables that end at the same age come from one source, and chance must not part them."""
    ends = pd.Series(shows[tables.last]).groupby(tables.frame["age"].to_numpy()[tables.last])
    share, agreed = ends.transform("mean").to_numpy(), shows.copy()
    agreed[tables.last] = np.where(share == 0.5, shows[tables.last], share > 0.5)
    return agreed


def _warn_of_missing_row(data: Data, tables: Tables) -> None:
    """Lower bounds cannot show a gap, but a last closed band twice the usual width suggests one."""
    width, frame = tables.bands.width, tables.frame
    before = preceding(width, np.nan)
    odd = tables.shape.gather((width > before) & (before == preceding(before, np.nan)))
    odd &= np.roll(tables.last, -1) & (frame["age"] >= 60).to_numpy() & ("Age" in frame)
    for _, row in frame[odd].drop_duplicates("age").iterrows():
        if parse_age(row["Age"]).high is None:
            data.log.doubt(
                "{sheet}: the band from age {age:g} was read as {width:g} years wide, wider than "
                "those before it. Is a row missing just before the last band?",
                sheet=data.name,
                age=row["age"],
                width=row["width"],
            )


def with_top_joined(
    study: Study, data: Data, frame: pd.DataFrame, by: Sequence[str], summed: Sequence[str] = ()
) -> pd.DataFrame:
    """Without the rows above each open band's new start. Deaths, person-years and the `summed`
    columns are added into it, and `last_row` is the `row` of the last that it holds.

    Open band from is obeyed only with counts."""
    if "q" in frame or not len(frame):
        return frame
    tables = Tables(frame, by)
    shape, is_open = tables.shape, tables.bands.open.any(axis=1)
    deaths = tables["deaths"] if tables.counted else tables.rates
    start = np.where(is_open, open_band_at(tables.people, deaths), shape.lengths - 1)
    joined = start < shape.lengths - 1
    if tables.counted and (chosen := open_band_asked(study, data, tables.bands)).any():
        asked = chosen.any(axis=1) & (chosen.argmax(axis=1) <= start)
        start, joined = np.where(asked, chosen.argmax(axis=1), start), joined & ~asked
    if joined.any():
        ages = tables.bands.age[joined, start[joined]]
        study.log.remark(
            "{sheet}: the top ages have nobody or no deaths, and were joined downward. The open "
            "band starts at {age:g}."
            if len(start) == 1
            else "{sheet}: in {joined:,} of {tables:,} tables the top ages have nobody or no "
            "deaths, and were joined downward. The youngest open band starts at {age:g}.",
            settled_by=OPEN_BAND_FROM,
            sheet=data.name,
            joined=int(joined.sum()),
            tables=len(start),
            age=ages.min(),
        )
    above = shape.step - start[shape.row]
    if not (above > 0).any():
        return frame
    band = np.cumsum(above <= 0)
    names = [name for name in ("deaths", "person_years", *summed) if name in frame]
    sums = frame[names].groupby(band).transform("sum").where(frame[names].notna())
    result = frame.assign(**sums, open=frame["open"].groupby(band).transform("max"))
    if "row" in frame:
        result["last_row"] = frame["row"].groupby(band).transform("last")
    return result[above <= 0]


def open_band_asked(study: Study, data: Data, bands: Bands) -> Mask:
    """The band at Open band from, in the tables that are open at a later age."""
    age = study.settings[OPEN_BAND_FROM]
    if age is None:
        return np.zeros_like(bands.open)
    later = (bands.open & (bands.age > age)).any(axis=1, keepdims=True)
    chosen: Mask = later & (bands.age == age)
    if data.sheet.main and data.whole and (later & ~chosen.any(axis=1, keepdims=True)).any():
        study.settings.refuse(
            OPEN_BAND_FROM,
            "is not the start of a band in every group. Give an age at which one starts.",
        )
    elif data.sheet.main and not bands.open.any():
        study.log.warn(
            "Open band from has no effect, since the oldest ages are not in the data.",
            settled_by=OLD_AGES,
        )
    return chosen


def carried_on(study: Study, sheet: str, frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Under Old ages, each table's open band gives way to rows up to 110+ with Kannisto's `m`.

    They are marked `fitted`, and have the columns `by` and the ages, but no counts."""
    if study.settings[OLD_AGES] != KANNISTO or not len(frame):
        return frame
    tables = Tables(frame, by)
    bands, shape = tables.bands, tables.shape
    curve = fit_kannisto(bands, tables.rates * tables.people, tables.people)
    start = shape.last(np.where(bands.open, bands.age, bands.end))
    if (failed := ~curve.sound & (start <= LAST_AGE)).any():
        groups = tables.groups(failed)
        study.log.doubt(
            "{sheet}: Kannisto's curve does not fit {groups}, whose oldest ages stay as given. It "
            "needs death rates that rise over two or more closed bands from age 65."
            if groups
            else "{sheet}: Kannisto's curve does not fit, so the oldest ages stay as given. It "
            "needs death rates that rise over two or more closed bands from age 65.",
            settled_by=OLD_AGES,
            sheet=sheet,
            groups=groups,
        )
    carried = curve.sound & (start <= LAST_AGE)
    if not carried.any():
        return frame
    step = np.where((curve.used & (bands.width > 1)).any(axis=1), 5, 1)[:, None]
    edges = start[:, None] + step * np.arange(LAST_AGE - start[carried].min() + 2)
    inside = carried[:, None] & (edges - step < LAST_AGE)
    ages = np.minimum(edges, LAST_AGE)
    widths = np.where(ages == LAST_AGE, 1.0, np.minimum(step, LAST_AGE - ages))
    table = np.nonzero(inside)[0]
    added = frame.loc[tables.last, list(by)].iloc[table].reset_index(drop=True)
    added = added.assign(age=ages[inside], width=widths[inside], open=ages[inside] == LAST_AGE)
    added = added.assign(m=curve.rates(ages + widths / 2)[inside], bare=False, fitted=True)
    kept = ~(frame["open"].to_numpy() & carried[shape.row])
    whole = pd.concat([frame[kept].assign(fitted=False), added], ignore_index=True)
    order = np.argsort(np.append(shape.row[kept], table), kind="stable")
    return whole.iloc[order].reset_index(drop=True)
