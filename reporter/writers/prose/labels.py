"""The groups' labels in a table or figure, with the name of the column that they came from."""

from collections.abc import Sequence
from dataclasses import replace

from reporter.document.figure import Figure, Panel, Plot, Series
from reporter.document.report import Exhibit
from reporter.document.table import Table
from reporter.domain.groups import group_name
from reporter.domain.naming import Naming

_LONGEST_CODE, _LONGEST_COLUMN = 4, 14  # letters


def labelled(exhibit: Exhibit, naming: Naming) -> Exhibit:
    """A column of groups is headed "Stage". Elsewhere a bare "2" becomes "Stage 2"."""
    if isinstance(exhibit, Figure):
        names = _spelt_out(naming)
        return replace(exhibit, panels=[_panel(panel, names) for panel in exhibit.panels])
    return _table(exhibit, naming)


def _spelt_out(naming: Naming) -> dict[str, str]:
    if len(naming.columns) != 1 or len(naming.columns[0]) > _LONGEST_COLUMN:
        return {}
    codes = [label for label in naming.labels if not label.startswith("(")]  # not "(blank)"
    if any(len(code) > _LONGEST_CODE for code in codes):
        return {}
    return {code: f"{naming.columns[0]} {code}" for code in codes}


def _table(table: Table, naming: Naming) -> Table:
    key = next((key for key in table.keys if key.name == "group"), None)
    if key is None or key.shown_as or not naming.columns:
        return table
    frame = table.frame
    if key.name in (*table.across, table.sections):
        frame = frame.assign(group_in_full=frame["group"].replace(_spelt_out(naming)))
        key = key.but(shown_as="group_in_full")
    elif key.label == "Group" and frame["group"].isin(naming.labels).any():
        key = key.but(label=group_name(naming.columns))
    return table.but(frame=frame, keys=tuple(key if k.name == "group" else k for k in table.keys))


def _panel(panel: Panel, names: dict[str, str]) -> Panel:
    def renamed(lines: Sequence[Series]) -> Sequence[Series]:
        if not all(one.label in names or one.label[:1] in ("", "(") for one in lines):
            return lines
        return [replace(one, label=names.get(one.label, one.label)) for one in lines]

    panel = replace(panel, title=names.get(panel.title, panel.title))
    if isinstance(panel, Plot) and not panel.graded:
        return replace(panel, series=renamed(panel.series), at_risk=renamed(panel.at_risk))
    return panel
