"""Narrowing a study: to one part of a split beside the figures for all, or to its larger groups."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reporter.problems import Log, refusal
from reporter.reading.data import Data
from reporter.reading.labels import ALL, JOIN, matching_label, natural_order
from reporter.reading.settings import KEEP_ROWS, REFERENCE_GROUP
from reporter.reading.study import Part, Study
from reporter.reading.typed import group_names
from reporter.schema import Holds, Pooling, Setting

FEWEST_PARTS_FOR_ALL = 3  # of two, each could subtract itself from all and have the other


def _column(study: Study) -> str:
    return (study.patients or study.main).group_by[0]


def labels(study: Study) -> list[str]:
    if study.patients:
        return sorted({group[0] for group in study.patients.groups_seen}, key=natural_order)
    return list(study.main.labels[_column(study)].unique())


def belongs(group: str, label: str) -> bool:
    return group == label or group.startswith(label + JOIN)


def _names(text: str, labels: list[str]) -> bool:
    """Whether a label stands in the text as a word of its own, in any case."""
    folded = text.casefold()
    return any(
        re.search(rf"(?<![a-z\d]){re.escape(label.casefold())}(?![a-z\d])", folded)
        for label in labels
        if label.casefold() in folded
    )


def _anew(
    study: Study,
    warnings: list[str],
    changes: dict[Setting[Any], object],
    cut: Callable[[Data], Data],
) -> Study:
    log = Log()
    log.warnings = list(warnings)
    sheets = {name: replace(cut(data), log=log) for name, data in study.sheets.items()}
    filled = {name: data for name, data in sheets.items() if len(data.frame)}
    return replace(study, log=log, settings=study.settings.changed(changes, log), sheets=filled)


def _naming_groups(study: Study) -> list[Setting[str]]:
    return [setting for name, setting in study.settings.declared.items() if name.endswith(" group")]


def without_groups(study: Study, groups: list[str], warnings: list[str]) -> Study:
    hidden = {matching_label(group) for group in groups}
    changes: dict[Setting[Any], object] = {
        s: None for s in _naming_groups(study) if matching_label(study.settings[s]) in hidden
    }

    def cut(data: Data) -> Data:
        if study.patients or data.group_by != study.main.group_by:
            return data
        return data.keep(~data.frame["group"].map(matching_label).isin(hidden))

    return replace(_anew(study, warnings, changes, cut), hidden_groups=frozenset(groups))


def one_part(
    study: Study, label: str, every_label: list[str], with_everyone: bool, warnings: list[str]
) -> Study:
    """Raises InputError if the parts cannot be pooled; then ask again without everyone."""
    column = _column(study)
    enough = len(every_label) >= FEWEST_PARTS_FOR_ALL
    everyone = (
        (ALL if ALL not in every_label else f"{ALL} together") if with_everyone and enough else None
    )
    others = [other for other in every_label if other != label]

    def cut(data: Data) -> Data:
        if column not in data.group_by:
            return data
        own = data.keep(data.labels[column].map(matching_label) == matching_label(label))
        return _joined(own, _pooled(data, column, everyone)) if everyone else own

    changes: dict[Setting[Any], object] = {}
    for setting in _naming_groups(study):
        rest = study.settings[setting].partition(JOIN)[2]
        changes[setting] = JOIN.join([everyone or label, rest]) if rest else None
    if everyone and len((study.patients or study.main).group_by) == 1:
        changes[REFERENCE_GROUP] = everyone
    block = study.patients.head if study.patients else study.main.block
    conditions = [str(c) for c in study.settings[KEEP_ROWS] if block.find(c.column) != column]
    changes[KEEP_ROWS] = "; ".join(conditions)
    # What the reader noticed may name another part's rows or sheets.
    general = [text for text in warnings if not _names(text, others) and "Keep rows" not in text]
    part = _anew(study, general, changes, cut)
    if general != warnings:
        part.log.warn(
            "Some notes on reading the file concern other parts, and are left out. To see them, "
            "use reporter check."
        )
    if everyone:
        part.log.warn(
            f"{everyone} includes {label}, so limits and tests that compare the two are too "
            "cautious."
        )
    elif enough:
        part.log.warn(
            "There are no figures for all together: the parts' rows do not add up to one table."
        )
    return replace(part, part=Part(label, everyone))


def _pooled(data: Data, column: str, everyone: str) -> Data:
    """The parts' counts added up, row by row."""
    fields = data.fields
    matched = [name for name, f in fields.items() if f.pooling is Pooling.MATCHED]
    keys = [
        name
        for name, f in fields.items()
        if (f.key or f.holds is Holds.LABEL) and name not in matched
    ]
    added = [name for name, f in fields.items() if f.holds.is_count or f.pooling is Pooling.ADDED]
    averaged = [name for name, f in fields.items() if f.pooling is Pooling.AVERAGED]
    if set(fields) - {*matched, *keys, *added, *averaged}:
        raise refusal("Rates cannot be added up.")
    labels = data.labels.assign(**{column: everyone})
    frame = data.frame.assign(
        group=group_names(labels, data.group_by), **({column: everyone} if column in keys else {})
    )
    identity = [frame[name] for name in ("group", *keys, *matched)]
    blanks = frame[added].isna().groupby(identity, dropna=False)
    if (blanks.any() != blanks.all()).any(axis=None):
        raise refusal("The parts were not followed alike.")
    for name in averaged:
        weight = frame[added[0]]
        frame[name] = (frame[name] * weight).groupby(identity).transform("sum") / weight.groupby(
            identity
        ).transform("sum")
    frame[added] = (
        frame[added].groupby(identity, dropna=False).transform("sum").where(frame[added].notna())
    )
    parts = data.labels[column]
    in_every_part = parts.groupby(identity, dropna=False).transform("nunique") == parts.groupby(
        frame["group"]
    ).transform("nunique")
    if "age" in frame and not in_every_part.all():
        raise refusal("The parts have different age bands.")
    kept = ~frame.duplicated([series.name for series in identity]) & (in_every_part | (not matched))
    frame = frame[kept]
    numeric = [
        name
        for name in ("period_start", *keys, *matched, "age")
        if name in frame and frame[name].dtype.kind == "f"
    ]
    frame = frame.iloc[
        np.lexsort([*(frame[name] for name in reversed(numeric)), pd.factorize(frame["group"])[0]])
    ]
    return replace(data, frame=frame, labels=labels.loc[frame.index])


def _joined(own: Data, pooled: Data) -> Data:
    frame, labels = (
        pd.concat(pair) for pair in ((own.frame, pooled.frame), (own.labels, pooled.labels))
    )
    block = own.block.take(frame.index.to_numpy())
    return replace(
        own, frame=frame.reset_index(drop=True), labels=labels.reset_index(drop=True), block=block
    )
