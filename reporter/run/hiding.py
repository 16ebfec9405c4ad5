"""Hide counts below: what a report keeps when small counts may not be shown.

Only what a column or figure declares safe stays, so a new column is withheld until someone has
thought about it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.analyses.common.spreadsheet import Spreadsheet
from reporter.document.figure import Figure, Floats, Panel, Plot, Ranking
from reporter.document.report import Exhibit
from reporter.document.table import HIDDEN, Column, Kind, Table
from reporter.domain.notices import Gravity, notice
from reporter.run.draft import Draft


def hide_counts(draft: Draft, below: int) -> Draft:
    """The input and the formulas always go. Results are cut only if a count in them is small."""
    report, results = draft.report, draft.results
    strict = any(
        _small(table.frame[c.name], below).any()
        for table in results.tables
        for c in table.columns
        if c.kind is Kind.COUNT
    )

    def exhibits() -> Sequence[Exhibit]:
        shown = [exhibit for exhibit in results.exhibits() if not exhibit.raw]
        if not strict:
            return shown
        kept = (_restricted(e, below) if isinstance(e, Table) else _figure(e) for e in shown)
        return [exhibit for exhibit in kept if exhibit is not None]

    if strict:
        cut = (_restricted(table, below) for table in results.tables)
        report = replace(report, tables={table.id: table for table in cut if table is not None})
        wording = (
            "Counts below {below}, other than 0, are shown as {mark}. The input, and the columns, "
            "tables and figures that would give them back, are left out, and what remains is "
            "rounded."
        )
    else:
        wording = (
            "No count in the results is below {below}. The input is left out, since its counts "
            "may be."
        )
    told = notice(Gravity.CAUTION, wording, below=below, mark=HIDDEN)
    return Draft(
        replace(report, inputs=(), warnings=[*report.warnings, told], hides_counts=True),
        replace(
            results, exhibits=exhibits, spreadsheet=Spreadsheet if strict else results.spreadsheet
        ),
    )


def _small(counts: pd.Series, below: int) -> pd.Series:
    return (counts > 1e-9) & (counts < below)


def _restricted(table: Table, below: int) -> Table | None:
    columns = tuple(c for c in table.columns if c.safe or (c.kind is Kind.COUNT and not c.total))
    if not columns:
        return None
    helpers = {
        name
        for c in (*table.keys, *columns)
        for name in (c.shown_as, c.brace, c.noted_rows)
        if name
    }
    frame = table.frame[[*(key.name for key in table.keys), *sorted(helpers)]].copy()
    for part in table.but(columns=columns).all_columns:
        frame[part.name] = _coarse(table.frame[part.name], part, below)
    names = {column.name for column in columns}
    charted = table.chart and {*table.chart.columns, table.chart.x} - {""} <= {
        c.name for c in columns if c.safe
    }
    return table.but(
        frame=frame,
        columns=tuple(
            c if all(f"{{{n}}}" not in c.how for n in set(table.frame) - names) else c.but(how="")
            for c in columns
        ),
        footer=None,
        chart=table.chart if charted else None,
    )


def _coarse(values: pd.Series, column: Column, below: int) -> pd.Series:
    if column.kind is Kind.COUNT:
        return values.astype(object).mask(_small(values, below), HIDDEN)
    if column.kind in (Kind.TEXT, Kind.PLAIN):
        return values
    if column.kind is Kind.P_VALUE:
        return values.round(3)
    scale = 100 if column.kind is Kind.PERCENT else column.scale
    return values.round(column.decimals + round(math.log10(scale)))


def _figure(figure: Figure) -> Figure | None:
    return (
        replace(figure, panels=[_panel(panel) for panel in figure.panels]) if figure.safe else None
    )


def _panel(panel: Panel) -> Panel:
    """A vector drawing holds its numbers more exactly than any table."""
    if isinstance(panel, Ranking):
        return replace(
            panel, values=_rough(panel.values), lower=_rough(panel.lower), upper=_rough(panel.upper)
        )
    if not isinstance(panel, Plot):
        return panel
    series = [
        replace(
            s,
            y=_rough(s.y),
            lower=None if s.lower is None else _rough(s.lower),
            upper=None if s.upper is None else _rough(s.upper),
        )
        for s in panel.series
    ]
    return replace(panel, series=series, at_risk=())


def _rough(values: Floats) -> Floats:
    return np.array([float(f"{value:.3g}") for value in values])
