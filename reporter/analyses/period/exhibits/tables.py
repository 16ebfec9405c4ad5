"""The English life table, and Hu's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP
from reporter.analyses.common.exhibits import ungrouped
from reporter.analyses.period.declaration import ELIMINATION, OPEN_INTERVAL
from reporter.analyses.period.estimate import Life, Model
from reporter.analyses.period.exhibits.figures import age_words
from reporter.analyses.period.tables import AGE
from reporter.document.table import Column, Table
from reporter.domain.estimate import with_limit_names
from reporter.domain.words import radix_text
from reporter.methods.causes import ACTUARIAL, CONSERVATIVE, RATE, SCALED
from reporter.reading.settings.common import RADIX

_CHOSEN_AGES = (1, 15, 25, 35, 45, 55, 65, 75, 85, 95)
_NUMERALS = {SCALED: "I", CONSERVATIVE: "II", RATE: "III"}
_TREATMENTS_NOTE = (
    "In the open band: (I) its years still to live are scaled up by 1/(1 − r); (II) its life "
    "expectancy is left as it was; (III) its death rate is cut by the share r."
)


def headline(summary: Table) -> str:
    frame = summary.frame
    return "years_lived" if frame["e"].isna().all() and "years_lived" in frame else "e"


def at_common_age(model: Model, tables: Mapping[str, Table]) -> Table:
    """The summary of the groups that may be ranked, with e at the age that they share."""
    life, summary = model.life, tables["summary"]
    frame = summary.frame[summary.frame["group"].isin(model.own_groups)]
    if headline(summary) != "e":
        alike = (frame["age"] == life.common_age) & (frame["last_age"] == frame["last_age"].max())
        return summary.but(frame=frame[alike])
    rows, names = tables["life_table"].frame, ["age", *with_limit_names("e")]
    there = rows.loc[rows["age"] == life.common_age, ["group", *names]]
    return summary.but(frame=frame.drop(columns=names).merge(there, on="group"))


def brief(life: Life, summary: Table) -> Table:
    frame, name = summary.frame, headline(summary)
    columns = [summary.column(name, decimals=1)]
    if life.has_counts:
        note = "Unreliable: a small population, or limits far apart."
        columns = [columns[0].but(note=note, noted_rows="unreliable")]
        columns += summary.pick("observed", "standardized_rate", limits=False)
    if "smr" in frame:
        columns.append(summary.column("smr"))
    if name != "e":
        title, ages = "Years lived in each group", summary.pick("age", "last_age")
    elif frame["age"].nunique() == 1:
        title, ages = f"Life expectancy at {age_words(frame['age'].iloc[0])} in each group", ()
    else:
        title, ages = "Life expectancy in each group", summary.pick("age")
    return summary.but(id="brief", title=title, columns=(*ages, *columns))


def marking_fitted(columns: tuple[Column, ...], name: str) -> tuple[Column, ...]:
    note = "From Kannisto's curve, and not observed."
    return tuple(c.but(note=note, noted_rows="fitted") if c.name == name else c for c in columns)


def _printed(table: Table, columns: tuple[Column, ...], marked: str) -> Table:
    fitted = "fitted" in table.frame
    return ungrouped(table.but(columns=marking_fitted(columns, marked) if fitted else columns))


def english(table: Table) -> Table:
    e = ["e"] if table.frame["e"].notna().any() else []
    return _printed(table, table.pick("l", "d", "p", "q", *e, how=""), "q")


def chosen_ages(life: Life, table: Table) -> Table:
    frame = table.frame
    frame = frame[frame["age"].isin([life.common_age, *_CHOSEN_AGES])]
    e = ["e"] if frame["e"].notna().any() else []
    columns = table.pick("l", *e, how="", symbol="", limits=len(life.groups) <= 2)
    chosen = table.but(
        id="chosen_ages",
        title="Survivors and life expectancy at chosen ages" if e else "Survivors at chosen ages",
        frame=frame,
        keys=(GROUP, AGE.but(shown_as="", symbol="")),
        across=("group",),
    )
    alive = columns[0].but(label=f"Alive of {radix_text(life.settings[RADIX])}", limits=False)
    return _printed(chosen, (alive, *(c.but(decimals=1) for c in columns[1:])), "e")


def totals(frame: pd.DataFrame, *names: str) -> pd.DataFrame | None:
    """A total row, for one group; it has the crude rate where it has deaths and person-years."""
    if frame["group"].nunique() > 1 or "fitted" in frame:
        return None
    sums = frame[list(names)].sum(min_count=1).to_frame().T.assign(label="Total")
    if "deaths" in names and "person_years" in names:
        sums["m"] = sums["deaths"] / sums["person_years"]
    return sums


def calculation(table: Table) -> Table:
    columns = table.pick("person_years", "deaths", "m", "q", "l", "d", "L", "T", "e", limits=False)
    title, footer = (
        "Calculation of the life table",
        totals(table.frame, "person_years", "deaths", "d"),
    )
    return _printed(table.but(id="calculation", title=title, footer=footer), columns, "m")


def causes(life: Life, tables: Mapping[str, Table]) -> Table:
    keys, within, gone = ["group", "cause"], tables["by_cause"], tables["eliminated"]
    gains = gone.frame.drop_duplicates(keys)[[*keys, *with_limit_names("gain")]]
    frame = within.frame.drop_duplicates(keys).merge(gains, on=keys)
    counts = life.observed.mortality.frame.groupby("group")[
        list(life.mortality.causes.values())
    ].sum()
    names = frame["cause"].map(life.mortality.causes)
    frame["deaths"] = [counts.loc[pair] for pair in zip(frame["group"], names)]
    rank = frame["cause"].map(life.causes_by_cost.index)
    frame = frame.iloc[np.lexsort([rank, pd.factorize(frame["group"])[0]])]
    columns = (
        within.column("deaths", safe=False),
        within.column("lifetime_risk"),
        gone.column("gain", label="Gain if eliminated"),
    )
    title = "What each cause of death costs"
    notes = ("The gains assume that causes act independently, and they do not add up.",)
    return ungrouped(Table("causes", title, frame, (GROUP, CAUSE), columns, notes=notes))


def _with_cause(tables: Mapping[str, Table], cause: str) -> pd.DataFrame:
    """The life table's rows, with those of the table without the cause as without_q and so on."""
    rows = tables["eliminated"].frame
    rows = rows[rows["cause"] == cause].set_index(["group", "age"]).add_prefix("without_")
    return tables["life_table"].frame.join(rows, on=["group", "age"])


def _expectation(treatment: str, cause: str, how: str = "") -> Column:
    name, symbol = f"without_e_{treatment}", f"e′_x\u00a0({_NUMERALS[treatment]})"
    return Column(
        name, "", decimals=2, symbol=symbol, how=how, safe=True, spanner=f"Without {cause}"
    )


def without(life: Life, tables: Mapping[str, Table], at: int) -> Table:
    table, cause = tables["life_table"], life.causes_by_cost[at]
    frame, after = _with_cause(tables, cause), f"Without {cause}"
    frame["own"] = frame["without_share"] * frame["d"]
    frame = frame.assign(rest=frame["d"] - frame["own"], exposed=frame["l"] - frame["own"] / 2)

    def step(name: str, symbol: str, how: str = "", like: str = "d") -> Column:
        return table.column(like, name=name, label="", symbol=symbol, how=how, spanner=after)

    columns = [
        *table.pick("l", "d", "e", label="", spanner="With all causes", how="", limits=False),
        tables["eliminated"].column("share", name="without_share", label="", spanner=after),
        step("own", "r_xd_x", "{without_share}{d}"),
    ]
    if life.settings[ELIMINATION] == ACTUARIAL:
        columns.append(step("rest", "d_x−r_xd_x", "{d}−{own}"))
        columns.append(step("exposed", "l_x−½r_xd_x", "{l}−½{own}"))
    columns += [
        step("without_q", "q′_x", "{rest}/{exposed}", "q"),
        step("without_l", "l′_x"),
        step("without_d", "d′_x", "{without_q}{without_l}"),
        step("without_L", "L′_x"),
    ]
    for name in (SCALED, CONSERVATIVE):
        frame[f"T_{name}"] = frame[f"without_e_{name}"] * frame["without_l"]
        columns.append(step(f"T_{name}", f"T′_x\u00a0({_NUMERALS[name]})"))
        columns.append(_expectation(name, cause, f"{{T_{name}}}/{{without_l}}"))
    columns.append(_expectation(RATE, cause))
    known, note = tuple(c for c in columns if frame[c.name].notna().any()), _TREATMENTS_NOTE
    if len(known) < len(columns):
        note += " A treatment that would be infinite, or would shorten life, is left out."
    frame.loc[frame["open"], ["without_d", "without_L"]] = float("nan")
    made = Table(f"without_{at}", f"The life table without {cause}", frame, (GROUP, AGE), known)
    return ungrouped(made.but(notes=(note,), footer=totals(frame, "d", "own", "rest")))


def reference(table: Table) -> Table:
    columns = table.pick("m", "q", "l", "d", "L", "T", "e", limits=False)
    return _printed(table.but(title="Life table of the reference population"), columns, "m")


def expectations(model: Model, tables: Mapping[str, Table]) -> Table:
    cause = next(iter(model.life.causes_by_cost), None)
    frame = _with_cause(tables, cause) if cause else tables["life_table"].frame.copy()
    label = "All causes" if cause else "Observed"
    levels = [Column("e", label, decimals=2, symbol="e_x", spanner="Life expectancy", safe=True)]
    gaps: list[tuple[str, str, str]] = []
    if model.reference:
        theirs = tables["comparison"].frame[["group", "age", "reference_e"]]
        frame = frame.merge(theirs, on=["group", "age"], how="left" if cause else "inner")
        is_reference = ~frame["group"].isin(list(model.reference.against))
        frame["reference_e"] = frame["reference_e"].mask(is_reference, frame["e"])
        levels.insert(0, levels[0].but(name="reference_e", label="Reference"))
        gaps.append(("e", "reference_e", "Over the reference"))
    if cause:
        for name in (
            SCALED if model.life.settings[OPEN_INTERVAL] == SCALED else RATE,
            CONSERVATIVE,
        ):
            levels.append(_expectation(name, cause))
            gaps.append((levels[-1].name, "e", f"Gain ({_NUMERALS[name]})"))
    differences, relative = [], []
    for at, (top, bottom, label) in enumerate(gaps):
        gap, ratio = f"gap{at}", f"relative{at}"
        frame[gap], frame[ratio] = frame[top] - frame[bottom], frame[top] / frame[bottom] - 1
        column = Column(gap, label, decimals=2, spanner="Difference (years)", safe=True)
        differences.append(column.but(how=f"{{{top}}}−{{{bottom}}}"))
        column = Column(ratio, label, decimals=3, spanner="Relative difference", safe=True)
        relative.append(column.but(how=f"{{{gap}}}/{{{bottom}}}"))
    columns, notes = (*levels, *differences, *relative), (_TREATMENTS_NOTE,) if cause else ()
    title = "Life expectancies compared"
    return ungrouped(Table("expectations", title, frame, (GROUP, AGE), columns, notes=notes))
