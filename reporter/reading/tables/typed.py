"""A block of raw cells → a typed table, or problems."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reporter.domain.groups import ALL, JOIN, MOST_GROUPS
from reporter.domain.notices import Log, Message
from reporter.domain.schema import Field, Holds, Many, Sheet
from reporter.domain.synonyms import AGE
from reporter.reading.cells.bands import (
    AgeLabel,
    fit_together,
    parse_age,
    parse_period,
    recover_ages,
)
from reporter.reading.cells.raw import Mask, UnreadableError, as_text, filled
from reporter.reading.tables.block import Block
from reporter.reading.tables.columns import Cells, NumberReader, Spellings
from reporter.reading.tables.data import Data


def typed(
    block: Block,
    sheet: Sheet,
    group_by: Sequence[str],
    labelled: Sequence[str],
    numbers: NumberReader,
    log: Log,
) -> Data:
    """`labelled` are the columns to keep as text: those that group, filter or split."""
    if AGE in block.columns and (AGE in labelled or AGE in block.fields):
        block.columns[AGE] = _with_ages_recovered(block, log)
    lost = np.zeros(len(block.rows), bool)
    labels = pd.DataFrame(index=pd.RangeIndex(len(block.rows)))
    for name in labelled:
        labels[name], refused = _labels(block, name, needed=name in group_by, log=log)
        lost |= refused
    found = {"group": pd.Series(group_names(labels, group_by), labels.index, dtype=object)}
    values: dict[str, object] = {}
    for name, declared in block.fields.items():
        columns, refused = _field(block, name, declared, numbers, log)
        values |= columns
        lost |= refused & declared.key
    frame = pd.DataFrame({**found, **values}, index=labels.index)
    renamed = _ages_in_headers(block, log)
    frame = frame[~lost].rename(columns=renamed)
    keys = [_sort_column(f.name, f) for f in sheet.fields if f.key and f.name in block.fields]
    order = [
        pd.factorize(frame[key])[0] if frame[key].dtype.kind != "f" else frame[key]
        for key in ("group", *keys)
    ]
    frame = frame.iloc[np.lexsort(order[::-1])]
    data = Data(
        sheet, frame, labels.loc[frame.index], tuple(group_by), block, log, not lost.any(), renamed
    )
    if order[0].max(initial=0) >= MOST_GROUPS:
        wording = (
            "There are over {most:,} groups, which is the limit. Check Group by, or use Keep rows."
        )
        log.refuse(block.sheet, None, wording, most=MOST_GROUPS)
        raise log.error()
    if sheet.keys_unique and keys:
        _refuse_repeats(data, keys)
    if "age" in frame:
        _add_bands(data, [key for key in keys if key != "age"])
    return data


def group_names(labels: pd.DataFrame, group_by: Sequence[str]) -> object:
    if not group_by:
        return ALL
    joined = labels[group_by[0]]
    for name in group_by[1:]:
        joined = joined + JOIN + labels[name]
    return joined


def _sort_column(name: str, declared: Field) -> str:
    return {Holds.AGE: "age", Holds.PERIOD: "period_start"}.get(declared.holds, name)


def _labels(block: Block, name: str, needed: bool, log: Log) -> tuple[pd.Series, Mask]:
    spellings = Spellings()

    def parse(cell: object) -> str:
        if needed and cell is None:
            raise UnreadableError("is blank, where a label is needed. Fill it in.")
        return spellings(cell)

    texts, faults = block.parse(name, parse, "")
    spellings.tell(block.sheet, name, log)
    return pd.Series(block.columns[name].coded.spread(texts), dtype=object), block.report(
        faults, log
    )


def _field(
    block: Block, name: str, declared: Field, numbers: NumberReader, log: Log
) -> tuple[dict[str, object], Mask]:
    if declared.holds is Holds.LABEL:
        texts, refused = _labels(block, name, declared.required or declared.key, log)
        return {name: texts}, refused
    coded = block.columns[name].coded
    columns: dict[str, object] = {}
    if declared.holds is Holds.AGE:
        ages, faults = block.parse(name, parse_age, AgeLabel(np.nan))
        columns["age"] = coded.spread([label.low for label in ages], float)
    elif declared.holds is Holds.PERIOD:
        periods, faults = block.parse(name, parse_period, (0, 0))
        columns["period_start"] = coded.spread([first for first, _ in periods], float)
        columns["period_end"] = coded.spread([end for _, end in periods], float)
    else:
        values, faults = block.parse(name, numbers.parser(name, declared), np.nan)
        return {name: coded.spread(values, float)}, block.report(faults, log)
    columns[name] = pd.Series(
        coded.spread([as_text(cell) for cell in coded.distinct]), dtype=object
    )
    return columns, block.report(faults, log)


def _warn_of_dates(sheet: str, labels: Sequence[str], log: Log) -> None:
    log.remark(
        "{sheet}: Excel had turned age labels into dates. From their neighbours they were read "
        "as {labels}. Format the column as Text to prevent this.",
        sheet=sheet,
        labels=labels,
    )


def _with_ages_recovered(block: Block, log: Log) -> Cells:
    cells = block.columns[AGE]
    distinct = list(cells.coded.distinct)
    recovered = recover_ages(distinct)
    if not recovered:
        return cells
    _warn_of_dates(block.sheet, list(recovered.values()), log)
    mended = [recovered.get(at, cell) for at, cell in enumerate(distinct)]
    return cells.holding(cells.coded.spread(mended))


def _ages_in_headers(block: Block, log: Log) -> dict[str, str]:
    names = [name for name, declared in block.fields.items() if declared.many is Many.AGES]
    recovered = recover_ages(names)
    if recovered:
        _warn_of_dates(block.sheet, list(recovered.values()), log)
    return {names[at]: label for at, label in recovered.items()}


def _refuse_repeats(data: Data, keys: list[str]) -> None:
    frame, block = data.frame, data.block
    repeats = frame.duplicated(["group", *keys])
    if not repeats.any():
        return
    first = (
        pd.Series(block.rows[frame.index] + 1, frame.index)
        .groupby([frame[k] for k in ("group", *keys)])
        .transform("first")
    )
    spare = [
        name
        for name, cells in block.columns.items()
        if block.holds(name) is Holds.LABEL
        and not (name in block.fields and block.fields[name].key)
        and name not in data.labels
        and filled(cells.values).any()
    ]
    name = [f.name for f in data.sheet.fields if f.key and f.name in block.fields][-1]
    why = (
        "repeats row {first}. Remove one of the two, or name in Group by the column that tells "
        "them apart ({spare:3}?)."
        if spare
        else "repeats row {first}. Remove one of the two, or name in Group by the column that "
        "tells them apart."
    )
    data.refuse(repeats, name, why, first=first, spare=spare)


def _add_bands(data: Data, other_keys: list[str]) -> None:
    """Give each row its band's width. Runs with the same labels are worked out once."""
    frame = data.frame
    run = frame.groupby(["group", *other_keys], sort=False).ngroup().to_numpy()
    order = np.lexsort([frame["age"], run])
    texts = frame[AGE].to_numpy()[order].tolist()
    edges = [0, *(np.flatnonzero(np.diff(run[order])) + 1), len(order)] if len(order) else []
    bands = np.zeros((len(order), 3))
    known: dict[tuple[str, ...], tuple[Any, dict[int, Message]]] = {}
    blamed: dict[str, tuple[Message, list[int]]] = {}
    for start, stop in itertools.pairwise(edges):
        labels = tuple(texts[start:stop])
        if labels not in known:
            spans, faults = fit_together([parse_age(text) for text in labels])
            known[labels] = np.array([(s.width, s.open, s.bare) for s in spans]), faults
            _warn_of_wide_bands(data, labels, [span.width for span in spans])
        bands[order[start:stop]], faults = known[labels]
        for at, why in faults.items():
            blamed.setdefault(str(why), (why, []))[1].append(frame.index[order[start + at]])
    frame["width"], frame["open"], frame["bare"] = bands[:, 0], bands[:, 1] > 0, bands[:, 2] > 0
    for why, rows in blamed.values() if data.whole else ():
        data.refuse(pd.Series(frame.index.isin(rows), frame.index), AGE, why)


def _warn_of_wide_bands(data: Data, labels: Sequence[str], widths: Sequence[float]) -> None:
    """Lower bounds alone cannot show a gap, but one wide band among equals suggests one."""
    for at in range(1, len(labels) - 2):
        if parse_age(labels[at]).high is None and widths[at - 1] == widths[at + 1] < widths[at]:
            data.log.warn(
                "{sheet}: the band from age {age} was read as {width:g} years "
                "wide, wider than both its neighbours. Is a row missing after it?",
                sheet=data.name,
                age=labels[at],
                width=widths[at],
            )
