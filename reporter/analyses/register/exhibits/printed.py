"""The register's tables, as they are printed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP
from reporter.analyses.common.exhibits import ranked, ranking, ranking_note, spans, ungrouped
from reporter.analyses.common.exits import exits_label, state_label
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.cautions import said
from reporter.analyses.register.estimate.hazards import GROUP_TERM
from reporter.analyses.register.tables.columns import in_unit, words
from reporter.analyses.register.tables.comparing import (
    LEVEL,
    PER_UNIT,
    TERM,
    decimals_by_row,
    levels_of,
    name_of,
)
from reporter.analyses.register.tables.population import stated_time
from reporter.document.figure import Axis, Figure
from reporter.document.report import Exhibit
from reporter.document.roles import Role
from reporter.document.table import Table
from reporter.domain.estimate import with_limit_names
from reporter.domain.groups import group_name
from reporter.domain.naming import in_notice
from reporter.domain.words import listed, sentences

_MOST_TIMES, _FEWEST_ROWS, _MOST_SIDE_BY_SIDE = 10, 3, 4
_NO_MEDIAN = "A median, or its upper limit, is known only if the curve falls to one half."
_EMPTIED = "The figures for {groups} rest on the few who entered first, and are not to be used."


def _only_if(informs: bool, table: Table) -> Table:
    return table if informs else table.but(role=Role.SPARE)


def _at(model: Model) -> str:
    return said(model.timing, model.timing.horizon)


def records(table: Table) -> Table:
    reasons = table.frame["reason"]
    labels = [{"read": "Read", "used": "Used"}.get(why, f"Left out: {why}") for why in reasons]
    return _only_if(len(labels) > 2, table.but(frame=table.frame.assign(reason=labels)))


def baseline(model: Model, table: Table | None) -> Table | None:
    if table is None:
        return None
    quartiles = table.pick("lower_quartile", "upper_quartile")
    median = table.column("median", in_brackets=quartiles, decimals_in="decimals")
    largest = table.frame["median"].abs().groupby(table.frame["variable"]).transform("max")
    frame = table.frame.assign(decimals=np.select([largest >= 10, largest >= 1], [0, 1], 2))
    cell = table.column("count", label="", in_brackets=table.pick("share"), otherwise=median)
    several = len(model.names) > 1
    return table.but(
        frame=frame,
        keys=(*table.keys[0 if several else 1 : -1], table.column("level", label="")),
        columns=(cell if several else cell.but(label="Patients"),),
        across=("group",) if several else (),
        sections="variable",
        notes=("Number of patients, with their share of those who have a value; or as marked.",),
    )


def _brief(model: Model, summary: Table) -> Table:
    heads, at = words(model), _at(model)
    columns = [
        *summary.pick("patients", "deaths"),
        summary.column("survival", label=f"{heads.alive} at {at}"),
    ]
    if summary.frame["median"].notna().any():
        columns.append(summary.column("median", if_missing="not reached"))
    columns.append(summary.column("restricted_mean", label=f"{heads.time_lived} within {at}"))
    unknown = summary.frame[list(with_limit_names("median"))].isna().any(axis=None)
    has_median = summary.frame["median"].notna().any()
    notes = [_NO_MEDIAN] if unknown and has_median else []
    if model.emptied_early:
        notes.append(_EMPTIED.format(groups=listed(map(in_notice, model.emptied_early))))
    return summary.but(columns=tuple(columns), notes=tuple(notes))


def survival(model: Model, tables: Mapping[str, Table]) -> list[Table]:
    several = len(model.names) > 1
    if not model.competing:
        chosen = _at_times(tables["survival_at"], words(model).alive)
        return [
            _only_if(several, _brief(model, tables["summary"])),
            _only_if(chosen.frame["time"].nunique() >= _FEWEST_ROWS, chosen),
        ]
    outlook, curve = (_by_state(tables[name]) for name in ("outlook", "curve"))
    ticks = in_unit(model, np.append(model.timing.ticks[1:], model.timing.horizon)).round(9)
    last = curve.frame["group"].map(dict(zip(model.names, in_unit(model, model.sets.last_time))))
    reached = curve.frame["time"].isin(ticks) & (curve.frame["time"] <= last + 1e-4)
    over_time = curve.but(id="incidence", frame=curve.frame[reached])
    return [
        _only_if(
            several,
            outlook.but(
                title=f"What becomes of the patients within {_at(model)}",
                columns=outlook.pick("incidence", label="Share"),
                across=("cause",),
            ),
        ),
        _at_times(over_time, "Share").but(role=Role.WORKING if several else Role.SUPPORT),
    ]


def _by_state(table: Table) -> Table:
    keys = tuple(CAUSE.but(shown_as="state") if key is CAUSE else key for key in table.keys)
    return table.but(
        frame=table.frame.assign(state=table.frame["cause"].map(state_label)), keys=keys
    )


def _at_times(table: Table, label: str = "") -> Table:
    """No row without an estimate; of many, the whole years; a few groups side by side."""
    frame = table.frame[table.frame[table.columns[0].name].notna()]
    if frame["time"].nunique() > _MOST_TIMES:
        years = frame["time"] / table.keys[-1].per_year
        frame = frame[(years.round(9) % 1 == 0) | (years == years.max())]
    columns = (table.columns[0].but(label=label),) if label else table.columns
    side_by_side = len(columns) == 1 and frame["group"].nunique() <= _MOST_SIDE_BY_SIDE
    across = table.across or (("group",) if side_by_side else ())
    return ungrouped(table.but(frame=frame, columns=columns, across=across))


def _worded(model: Model, ratios: Table) -> pd.DataFrame:
    """The rows that have a ratio, with the groups' column named and 0 and 1 as levels."""
    frame = ratios.frame.dropna(subset=["hazard_ratio", "adjusted"], how="all")
    levels = [levels_of(model, *row) for row in frame[["term", "level", "against"]].to_numpy()]
    return frame.assign(
        term=frame["term"].replace({GROUP_TERM: group_name(model.counted.labels.columns)}),
        level=[level or PER_UNIT for level, _ in levels],
        against=[against for _, against in levels],
    ).reset_index(drop=True)


def with_references(model: Model, ratios: Table) -> pd.DataFrame:
    """With a line for each reference level, and the words under which each line stands."""
    frame = _worded(model, ratios).assign(is_reference=False)
    first = frame[frame["against"] != ""].drop_duplicates(["cause", "term", "against"])
    references = first[["cause", "term"]].assign(
        level=first["against"], is_reference=True, hazard_ratio=1.0
    )
    if frame["adjusted"].notna().any():
        references["adjusted"] = 1.0
    frame = pd.concat([references, frame]).sort_index(kind="stable").reset_index(drop=True)
    per_unit, heading = frame["level"] == PER_UNIT, frame["term"]
    return frame.assign(
        heading=heading.mask(per_unit, heading + f", {PER_UNIT}"),
        label=frame["level"].mask(per_unit, ""),
    )


def adjusted_note(model: Model, adjusted: bool) -> str:
    names = model.hazards.adjusted_for
    if not adjusted:
        return ""
    if model.families or len(names) > 1:
        return "An adjusted ratio allows for all the other terms."
    return f"{listed(names)} is the only term."


def hazard_ratios(model: Model, ratios: Table) -> Table:
    adjusted = ratios.frame["adjusted"].notna().any()
    frame = _worded(model, ratios)
    frame = frame.assign(
        decimals=decimals_by_row(frame),
        level=[
            f"{level} against {against}" if against else level
            for level, against in zip(frame["level"], frame["against"])
        ],
        exit=frame["cause"].map(exits_label),
    )
    crude = ratios.column("hazard_ratio", decimals_in="decimals")
    columns = [crude, ratios.column("p_value")]
    if adjusted:
        columns = [
            *(column.but(spanner="Each term alone") for column in columns),
            crude.but(name="adjusted", spanner="Adjusted"),
            ratios.column("adjusted_p_value", label="P", spanner="Adjusted"),
        ]
    terms = (LEVEL.but(label=frame["term"][0]),) if frame["term"].nunique() == 1 else (TERM, LEVEL)
    table = ratios.but(
        frame=frame,
        keys=(CAUSE.but(shown_as="exit"), *terms) if model.competing else terms,
        columns=tuple(columns),
        sections="cause" if model.competing else "",
        notes=(sentences("P is by Wald’s test.", adjusted_note(model, adjusted)),),
    )
    return _only_if(len(frame) > 1, table)


def against_population(model: Model, tables: Mapping[str, Table]) -> list[Table]:
    found = []
    if smr := tables.get("smr"):
        end = model.counted.count.tallies.edges[-1] / 12
        if model.sets.times.max() > end:
            smr = smr.but(title=f"{smr.title}, in the first {said(model.timing, end)}")
        found.append(_only_if(len(smr.frame) > 1, smr))
    if net := tables.get("net_survival"):
        net = net.but(frame=net.frame[net.frame["time"].isin([1, 3, 5, 10, stated_time(model)])])
        crude = ("dead_of_disease", "dead_of_other", "years_lost")
        title = "Deaths from the disease and from other causes"
        found += [
            _at_times(net.but(columns=tuple(c for c in net.columns if c.name not in crude))),
            _at_times(net.but(id="crude", title=title, columns=net.pick(*crude))),
        ]
    return found


def working(model: Model, tables: Mapping[str, Table]) -> list[Table]:
    found = [_life_table(model, tables["life_table"])]
    if (tests := tables.get("tests")) and len(tests.frame) > 2:
        grouping = group_name(model.counted.labels.columns)
        names = [name_of(model, test, grouping) for test in (*model.tests, *model.hazards.tests)]
        tests = tests.but(frame=tests.frame.assign(test=[n[0].upper() + n[1:] for n in names]))
        found.append(tests.but(role=Role.WORKING, full_only=len(tests.frame) > _MOST_TIMES))
    if (compared := tables.get("comparison")) and len(compared.frame) > 1 and not model.competing:
        columns = compared.pick("difference", "restricted_mean_difference")
        title = f"{compared.title}, at {_at(model)}"
        found.append(compared.but(title=title, columns=columns, role=Role.WORKING))
    return found


def _life_table(model: Model, table: Table) -> Table:
    """Only the intervals whose end somebody reached."""
    reached = model.survival.at(model.counted.count.tallies.edges[1:] / 12).ravel()
    frame = table.frame[~np.isnan(reached) & (table.frame["at_risk"] > 0)]
    factor, unit = (1, "years") if (frame["end"] % 1 == 0).all() else (12, "months")
    late = ("entered",) if "entered" in frame else ()
    shown = table.but(
        frame=frame.assign(span=spans(frame["start"], frame["end"], factor)),
        keys=(GROUP, table.column("start", label="Interval", unit=unit, shown_as="span")),
        columns=table.pick("entering", *late, "withdrawn", "at_risk", "deaths", "q", "survival"),
        role=Role.WORKING,
        full_only=True,
        notes=(),
    )
    return _only_if(frame["start"].nunique() >= _FEWEST_ROWS, ungrouped(shown))


def ranked_groups(model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    at, event = _at(model), model.exits.event
    if model.competing:
        outlook, column, what = tables["outlook"], "incidence", state_label(event)
        table = outlook.but(frame=outlook.frame[outlook.frame["cause"] == event], keys=(GROUP,))
        table = table.but(title=f"{what} within {at}", columns=outlook.pick(column))
    else:
        table, column, what = _brief(model, tables["summary"]), "survival", words(model).alive
    panel = ranking(table, column, Axis(f"{what} at {at} (%)"), scale=100)
    title, note = "The groups, ranked", ranking_note(table, column)
    found: list[Exhibit] = [
        Figure("ranking", title, [panel], note, safe=True, role=Role.MAIN),
        ranked(table, column),
    ]
    if smr := tables.get("smr"):
        found.append(ranked(smr, "smr"))
    return found
