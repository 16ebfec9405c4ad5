"""Tying the rows of another sheet to the main sheet's groups."""

from dataclasses import replace

import pandas as pd

from reporter.reading.cells.labels import matching_label
from reporter.reading.tables.data import Data


def label_keys(labels: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    """For each row, a text that is equal wherever the named labels match."""
    key = pd.Series("", labels.index, dtype=object)
    for name in names:
        matching = {text: matching_label(text) for text in labels[name].unique()}
        key = key + "\n" + labels[name].map(matching)
    return key


def in_groups_of(extra: Data | None, main: Data) -> Data | None:
    """`extra`, with each row's `group` as the main sheet spells it. None if that cannot be done."""
    if extra is None:
        return None
    groups = pd.DataFrame(
        {"key": label_keys(main.labels, extra.group_by), "group": main.frame["group"]}
    )
    groups = groups.drop_duplicates()
    if groups["key"].duplicated().any():
        extra.log.refuse(
            extra.name,
            None,
            "The rows do not say which group they belong to. Add the column {names}, as on {main}.",
            names=[name for name in main.group_by if name not in extra.group_by],
            main=main.name,
        )
        return None
    found = label_keys(extra.labels, extra.group_by).map(groups.set_index("key")["group"])
    if main.whole and extra.group_by:
        extra.refuse(
            found.isna(),
            extra.group_by[-1],
            "is not in a group of {sheet}. Spell it as it is there.",
            sheet=main.name,
        )
    return replace(extra, frame=extra.frame.assign(group=found)).keep(found.notna())
