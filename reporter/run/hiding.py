"""Hide counts below: what a report keeps when small counts may not be shown.

Only what a column or figure declares safe stays, so a new one is withheld until someone has
thought about it. The counts that are safe share no person, so no sum ties them, except where a
total names its `parts`.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reporter.analyses.common.spreadsheet import Spreadsheet
from reporter.document.figure import Diagram, Figure, Floats, HeatMap, Panel, Plot, Ranking, Series
from reporter.document.report import Exhibit
from reporter.document.table import HIDDEN, Column, Kind, Table
from reporter.domain.notices import Gravity, Message, Notice, notice
from reporter.reading.study import Study
from reporter.run.draft import Draft
from reporter.run.parts import groups_of

_BOUND = "few"  # the blank of a caution such as "Fewer than {few} patients are at risk"
_POINTS_OF_A_CURVE = 6
_AT_POINTS = "Since counts are hidden, each curve is drawn only at the times marked."


@dataclass(frozen=True)
class _Rule:
    below: int
    own_groups: frozenset[str] | None  # of a part beside all, whose counts would give the rest's

    def is_small(self, counts: pd.Series) -> pd.Series:
        return (counts.abs() > 1e-9) & (counts.abs() < self.below)

    def finds_small(self, table: Table) -> bool:
        counts = (column for column in table.columns if column.kind is Kind.COUNT)
        names = {name for column in counts for name in (column.name, *column.parts)}
        return any(self.is_small(table.frame[name]).any() for name in names & set(table.frame))

    def allows(self, column: Column, frame: pd.DataFrame) -> bool:
        if column.kind is not Kind.COUNT:
            return column.safe
        needed = {*column.parts} if self.own_groups is None else {*column.parts, "group"}
        return column.safe and needed <= set(frame)

    def hides(self, column: Column, frame: pd.DataFrame) -> pd.Series:
        counts = frame[[column.name, *column.parts]].abs()
        # Below 2, a hidden count could only be 1, unless zeros are hidden with it.
        hidden = ((counts < self.below) & ((counts > 1e-9) | (self.below == 2))).any(axis=1)
        if self.own_groups is not None:
            hidden |= ~frame["group"].isin(self.own_groups)
        return hidden & frame[column.name].notna()


def hide_counts(draft: Draft, below: int, study: Study) -> Draft:
    """The input and the formulas always go. Results are cut if a count in them is small, and
    always where their tables divide the same people in more than one way."""
    report, results = draft.report, draft.results
    own = None
    if study.part and study.part.everyone:
        own = frozenset(groups_of(study, study.part.label))
    rule, of_patients = _Rule(below, own), not report.inputs
    overlapping = of_patients or own is not None
    strict = below > 1 and (overlapping or any(map(rule.finds_small, results.tables)))

    def exhibits() -> Sequence[Exhibit]:
        shown = [exhibit for exhibit in results.exhibits() if not exhibit.raw]
        if not strict:
            return [e for e in shown if isinstance(e, Figure) or not rule.finds_small(e)]
        kept = (_restricted(e, rule) if isinstance(e, Table) else _figure(e) for e in shown)
        return [exhibit for exhibit in kept if exhibit is not None]

    warnings = report.warnings
    if strict:
        cut = (_restricted(table, rule) for table in results.tables)
        report = replace(report, tables={table.id: table for table in cut if table is not None})
        warnings = [told for told in warnings if not _bounds_a_count(told.message)]
    warnings = [*warnings, _what_was_done(below, strict)]
    sheet = Spreadsheet if strict else results.spreadsheet
    return Draft(
        replace(report, inputs=(), warnings=warnings, hides_counts=True),
        replace(results, exhibits=exhibits, spreadsheet=sheet),
    )


def _what_was_done(below: int, strict: bool) -> Notice:
    if not strict:
        return notice(
            Gravity.CAUTION,
            "No count in the results is below {below}. The input is left out, since its counts "
            "may be.",
            below=below,
        )
    return notice(
        Gravity.CAUTION,
        "{mark} stands for a count below {below}, or for one that would give such a count back. "
        "The input is left out, as are the columns, tables, figures and cautions on small numbers "
        "that would do the same. What remains is rounded: judge each figure by its limits.",
        below=below,
        mark=HIDDEN,
    )


def _bounds_a_count(told: Message) -> bool:
    """With the counts that are shown, "fewer than 10 in all" can leave one value for the hidden."""
    within = (blank for blank in told.blanks.values() if isinstance(blank, Message))
    return _BOUND in told.blanks or any(map(_bounds_a_count, within))


def _restricted(table: Table, rule: _Rule) -> Table | None:
    columns = _allowed(table.columns, table.frame, rule)
    if not columns:
        return None
    gone = set(table.frame) - {column.name for column in columns}
    columns = tuple(
        column.but(how="") if any(f"{{{name}}}" in column.how for name in gone) else column
        for column in columns
    )
    labels = [key.name for key in table.keys]
    for column in (*table.keys, *columns):
        labels += filter(None, (column.shown_as, column.brace, column.noted_rows))
    labels += [one.decimals_in for one in _printed(columns) if one.decimals_in]
    values = {one.name: _coarse(table.frame, one, rule) for one in _printed(columns)}
    frame = table.frame[list(dict.fromkeys(labels))].assign(**values)
    drawn = {"", *(column.name for column in columns if column.kind is not Kind.COUNT)}
    chart = table.chart if table.chart and {*table.chart.columns, table.chart.x} <= drawn else None
    return table.but(frame=frame, columns=columns, footer=None, chart=chart)


def _allowed(columns: Iterable[Column], frame: pd.DataFrame, rule: _Rule) -> tuple[Column, ...]:
    """The safe ones, with only what is safe in their brackets or in their place."""
    kept = []
    for column in columns:
        if rule.allows(column, frame):
            brackets = _allowed(column.in_brackets, frame, rule)
            if len(brackets) < len(column.in_brackets):
                brackets = ()
            instead = _allowed(filter(None, [column.otherwise]), frame, rule)
            kept.append(column.but(in_brackets=brackets, otherwise=next(iter(instead), None)))
    return tuple(kept)


def _printed(columns: Iterable[Column]) -> Iterator[Column]:
    for column in columns:
        yield from column.with_limits()
        yield from _printed(filter(None, (*column.in_brackets, column.otherwise)))


def _coarse(frame: pd.DataFrame, column: Column, rule: _Rule) -> pd.Series:
    values = frame[column.name]
    if column.kind is Kind.COUNT:
        return values.astype(object).mask(rule.hides(column, frame), HIDDEN)
    if column.kind in (Kind.TEXT, Kind.PLAIN):
        return values
    if column.kind is Kind.P_VALUE:
        return values.round(3)
    scale = 100 if column.kind is Kind.PERCENT else column.scale
    return values.round(column.decimals + round(math.log10(scale)))


def _figure(figure: Figure) -> Figure | None:
    if not figure.safe or any(isinstance(panel, Diagram) for panel in figure.panels):
        return None
    plots = (panel for panel in figure.panels if isinstance(panel, Plot))
    if any(series.kind == "steps" for plot in plots for series in plot.series):
        figure = replace(figure, note=_AT_POINTS, alt="")
    return replace(figure, panels=[_panel(panel) for panel in figure.panels])


def _panel(panel: Panel) -> Panel:
    """A vector drawing holds its numbers more exactly than any table."""
    if isinstance(panel, Ranking):
        values, lower, upper = map(_rough, (panel.values, panel.lower, panel.upper))
        return replace(panel, values=values, lower=lower, upper=upper)
    if isinstance(panel, HeatMap):
        return replace(panel, values=_rough(panel.values))
    if isinstance(panel, Plot):
        return replace(panel, series=[_series(one, panel) for one in panel.series], at_risk=())
    return panel


def _series(series: Series, plot: Plot) -> Series:
    """Each step of a curve is someone's death, and each mark someone's last visit."""
    at = np.arange(len(series.x))
    if series.kind == "steps":
        times = _round_times(plot)
        times = times[(times >= series.x[0]) & (times <= series.x[-1])]
        at = np.searchsorted(series.x, times, "right") - 1
        series = replace(series, x=times, kind="marked")
    lower, upper = (None if s is None else _rough(s[at]) for s in (series.lower, series.upper))
    return replace(series, y=_rough(series.y[at]), lower=lower, upper=upper, marks=None)


def _round_times(plot: Plot) -> Floats:
    if plot.at_risk:
        return np.unique(np.concatenate([row.x for row in plot.at_risk]))
    end = max(series.x[-1] for series in plot.series)
    return np.linspace(0, float(f"{end:.1g}"), _POINTS_OF_A_CURVE)


def _rough(values: Floats) -> Floats:
    return np.array([float(f"{value:.3g}") for value in values.ravel()]).reshape(values.shape)
