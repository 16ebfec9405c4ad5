"""Narrowing a study: to one part of a split beside the figures for all, or to its larger groups."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from reporter.domain.groups import ALL, group_name
from reporter.domain.notices import Log, Message, Notice, refusal
from reporter.domain.schema import AnySetting, Holds, Pooling, Setting
from reporter.reading.cells.labels import matching_label, natural_order
from reporter.reading.settings.common import KEEP_ROWS, REFERENCE_GROUP
from reporter.reading.study import Part, Study
from reporter.reading.tables.data import Data
from reporter.reading.tables.typed import group_names

FEWEST_PARTS_FOR_ALL = 3  # of two, each could subtract itself from all and have the other


def _column(study: Study) -> str:
    return (study.patients or study.main).group_by[0]


def labels(study: Study) -> list[str]:
    if study.patients:
        return sorted({group[0] for group in study.patients.groups_seen}, key=natural_order)
    return list(study.main.labels[_column(study)].unique())


def groups_of(study: Study, label: str) -> list[str]:
    """The groups that make up one part."""
    return [group for group, labels in study.group_labels().items() if labels[0] == label]


def _mentions(value: object, labels: list[str]) -> bool:
    """Whether a label stands in a notice's blanks as a word of its own, in any case."""
    if isinstance(value, Message):
        return _mentions(list(value.blanks.values()) or value.wording, labels)
    if isinstance(value, list | tuple):
        return any(_mentions(item, labels) for item in value)
    folded = str(value).casefold()
    return any(
        re.search(rf"(?<![a-z\d]){re.escape(label.casefold())}(?![a-z\d])", folded)
        for label in labels
        if label.casefold() in folded
    )


def _narrowed(
    study: Study,
    warnings: list[Notice],
    changes: dict[AnySetting, object],
    cut: Callable[[Data], Data],
) -> Study:
    log = Log(warnings)
    sheets = {name: replace(cut(data), log=log) for name, data in study.sheets.items()}
    filled = {name: data for name, data in sheets.items() if len(data.frame)}
    return replace(study, log=log, settings=study.settings.changed(changes, log), sheets=filled)


def _naming_groups(study: Study) -> list[Setting[str]]:
    return [setting for setting in study.settings.declared.values() if setting.names_a_group]


def without_groups(study: Study, groups: list[str], warnings: list[Notice]) -> Study:
    hidden = {matching_label(group) for group in groups}
    changes: dict[AnySetting, object] = {
        s: None for s in _naming_groups(study) if matching_label(study.settings[s]) in hidden
    }

    def cut(data: Data) -> Data:
        if study.patients or data.group_by != study.main.group_by:
            return data
        return data.keep(~data.frame["group"].map(matching_label).isin(hidden))

    return replace(_narrowed(study, warnings, changes, cut), hidden_groups=frozenset(groups))


def one_part(
    study: Study, label: str, every_label: list[str], with_everyone: bool, warnings: list[Notice]
) -> Study:
    """Raises InputError if the parts cannot be pooled; then ask again without everyone."""
    column = _column(study)
    enough = len(every_label) >= FEWEST_PARTS_FOR_ALL
    everyone = None
    if with_everyone and enough:
        everyone = f"{ALL} together" if ALL in every_label else ALL
    others = [other for other in every_label if other != label]

    def cut(data: Data) -> Data:
        if column not in data.group_by:
            return data
        own = data.keep(data.labels[column].map(matching_label) == matching_label(label))
        return _joined(own, _pooled(data, column, everyone)) if everyone else own

    # What the reader noticed may name another part's rows or sheets.
    general = [
        told
        for told in warnings
        if not _mentions(told.message, others) and told.setting != KEEP_ROWS.name
    ]
    part = _narrowed(study, general, _settings_of_part(study, label, everyone), cut)
    if len(general) < len(warnings):
        part.log.remark(
            "Some notes on reading the file concern other parts, and are left out. To see them, "
            "use reporter check."
        )
    if everyone:
        part.log.warn(
            "{everyone} includes {label}, so limits and tests that compare the two are too "
            "cautious.",
            everyone=everyone,
            label=label,
        )
    elif enough:
        part.log.warn(
            "There are no figures for all together: the parts' rows do not add up to one table."
        )
    return replace(part, part=Part(label, everyone))


def _settings_of_part(study: Study, label: str, everyone: str | None) -> dict[AnySetting, object]:
    groups = study.group_labels()
    changes: dict[AnySetting, object] = {}
    for setting in _naming_groups(study):
        rest = groups.get(study.group_named(setting, groups) or "", ())[1:]
        changes[setting] = group_name([everyone or label, *rest]) if rest else None
    if everyone and len((study.patients or study.main).group_by) == 1:
        changes[REFERENCE_GROUP] = everyone
    block = study.patients.head if study.patients else study.main.block
    kept = [c for c in study.settings[KEEP_ROWS] if block.find(c.column) != _column(study)]
    return changes | {KEEP_ROWS: "; ".join(map(str, kept))}


def _pooled(data: Data, column: str, everyone: str) -> Data:
    """The parts' counts added up, row by row."""
    keys, matched, added, averaged = _by_pooling(data)
    labels = data.labels.assign(**{column: everyone})
    frame = data.frame.assign(group=group_names(labels, data.group_by))
    if column in keys:
        frame[column] = everyone
    row = frame.groupby(["group", *keys, *matched], dropna=False).ngroup()
    blanks = frame[added].isna().groupby(row)
    if (blanks.any() != blanks.all()).any(axis=None):
        raise refusal("The parts were not followed alike.")
    parts_in_row, parts_in_group = (
        data.labels[column].groupby(by).transform("nunique") for by in (row, frame["group"])
    )
    in_every_part = parts_in_row == parts_in_group
    if "age" in frame and not in_every_part.all():
        raise refusal("The parts have different age bands.")
    for name in averaged:
        weight = frame[added[0]] / frame[added[0]].groupby(row).transform("sum")
        frame[name] = (frame[name] * weight).groupby(row).transform("sum")
    frame[added] = frame[added].groupby(row).transform("sum").where(frame[added].notna())
    kept = ~row.duplicated() & in_every_part if matched else ~row.duplicated()
    frame = _in_order(frame[kept], ["period_start", *keys, *matched, "age"])
    return replace(data, frame=frame, labels=labels.loc[frame.index])


def _by_pooling(data: Data) -> tuple[list[str], list[str], list[str], list[str]]:
    """The columns that tell rows apart, that must match, that are added, and that are averaged."""
    keys, matched, added, averaged = [], [], [], []
    for name, field in data.fields.items():
        if field.pooling is Pooling.MATCHED:
            matched.append(name)
        elif field.key or field.holds is Holds.LABEL:
            keys.append(name)
        elif field.holds.is_count or field.pooling is Pooling.ADDED:
            added.append(name)
        elif field.pooling is Pooling.AVERAGED:
            averaged.append(name)
        else:
            raise refusal("Rates cannot be added up.")
    return keys, matched, added, averaged


def _in_order(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Group by group as they come, and within each by the keys that are numbers."""
    numbers = [frame[name] for name in keys if name in frame and frame[name].dtype.kind == "f"]
    return frame.iloc[np.lexsort([*reversed(numbers), pd.factorize(frame["group"])[0]])]


def _joined(own: Data, pooled: Data) -> Data:
    frame, labels = (
        pd.concat(pair) for pair in ((own.frame, pooled.frame), (own.labels, pooled.labels))
    )
    block = own.block.take(frame.index.to_numpy())
    return replace(
        own, frame=frame.reset_index(drop=True), labels=labels.reset_index(drop=True), block=block
    )
