"""The columns of deaths by cause, checked, and gathered into groups of causes."""

import re
from collections.abc import Mapping

import pandas as pd

from reporter.analyses.period.declaration import AS_GIVEN, BY_CHAPTER, CAUSE_GROUPS, OWN
from reporter.domain.icd10 import (
    CHAPTERS,
    Span,
    is_list_of_codes,
    lies_within,
    spans_in,
)
from reporter.reading.cells.labels import matching_label
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

OTHER = "other causes"
_MOST_SINGLE_CODES = 100
_REMAINDER = re.compile(r"(?i)(all |the )?(others?|rest|remainder)( causes| deaths)?|其[他它]")


def is_remainder(cause: str) -> bool:
    return bool(_REMAINDER.fullmatch(cause))


def causes_of(study: Study, data: Data) -> dict[str, list[str]]:
    """Each cause to be studied, with the sheet's columns that make it up."""
    columns = _checked(data)
    groups = _groups(study, list(columns))
    if not groups or not columns:
        return {cause: [column] for cause, column in columns.items()}
    members: dict[str, list[str]] = {name: [] for name in groups}
    unfitting = []
    for cause, column in columns.items():
        spans = spans_in(cause)
        homes = [
            name
            for name, ranges in groups.items()
            if lies_within(spans, ranges) or matching_label(name) == matching_label(cause)
        ]
        for name in homes or [OTHER]:
            members.setdefault(name, []).append(column)
        if not homes:
            unfitting.append(cause)
    if unfitting:
        study.log.warn(
            "{sheet}: these fit none of the Cause groups, and count as {other}: {codes:30}.",
            settled_by=CAUSE_GROUPS,
            sheet=data.name,
            other=OTHER,
            codes=unfitting,
        )
    return {name: found for name, found in members.items() if found}


def _groups(study: Study, causes: list[str]) -> Mapping[str, list[Span]]:
    chosen, sheet = study.settings[CAUSE_GROUPS], study.sheets.get("Causes")
    if sheet is not None and chosen in (None, OWN):
        return _own_groups(sheet)
    if chosen == OWN:
        study.settings.refuse(
            CAUSE_GROUPS, "needs the sheet Causes. Fill it in, or choose another."
        )
    elif sheet is not None:
        study.settings.refuse(
            CAUSE_GROUPS, "is given, and the Causes sheet is filled too. Keep one of the two."
        )
    elif chosen == BY_CHAPTER and not study.main.named("Deaths"):
        study.settings.refuse(
            CAUSE_GROUPS, "needs deaths by cause. Add them, or clear the setting."
        )
    if chosen is None and sum(bool(spans_in(cause)) for cause in causes) > _MOST_SINGLE_CODES:
        chosen = BY_CHAPTER
        study.log.remark(
            "There are over {most} ICD-10 codes, so they were gathered by chapter. To study each "
            "by itself, set Cause groups to {as_given}.",
            settled_by=CAUSE_GROUPS,
            most=_MOST_SINGLE_CODES,
            as_given=AS_GIVEN,
        )
    return {name: spans_in(codes) for name, codes in CHAPTERS.items() if chosen == BY_CHAPTER}


def _own_groups(sheet: Data) -> dict[str, list[Span]]:
    codes = sheet.frame["Codes"]
    sheet.refuse(
        ~codes.map(is_list_of_codes).astype(bool),
        "Codes",
        "is not a list of ICD-10 codes. Write it as C33-C34, or as I60-I69, G45, lowest first.",
    )
    groups: dict[str, list[Span]] = {}
    for name, text in zip(sheet.frame["Cause"], codes):
        groups.setdefault(name, []).extend(spans_in(text))
    return groups


def _checked(data: Data) -> dict[str, str]:
    causes, frame = data.named("Deaths"), data.frame
    if causes and not data.has("Deaths"):
        data.refuse_header(
            next(iter(causes.values())),
            "needs the deaths from all causes beside it. Add the column Deaths.",
        )
        return {}
    counts = frame[list(causes.values())]
    too_many = counts.gt(data.get("Deaths") + 1e-9, axis=0)
    for column in too_many.columns[too_many.any()]:
        data.refuse(
            too_many[column],
            column,
            "is more than the {all} deaths from all causes. Correct one of the two.",
            all=frame["Deaths"],
        )
    for column in counts.columns[pd.Index([cause.casefold() for cause in causes]).duplicated()]:
        data.refuse_header(column, "is a second column for this cause. Keep one.")
    if (data.get("Deaths") % 1 == 0).all() and len(odd := counts.columns[(counts % 1 != 0).all()]):
        data.log.warn(
            "{sheet}: all deaths are whole numbers, but {names} never are. If those are rates, "
            "the results for them are wrong: give counts.",
            sheet=data.name,
            names=list(odd),
        )
    over = counts.sum(axis=1) > data.get("Deaths") + 1e-6
    if len(causes) > 1 and over.any():
        data.log.warn(
            "The causes add up to more than all deaths ({cells}), so some must overlap. Each is "
            "treated by itself.",
            cells=", ".join(data.cells(over, "Deaths")),
        )
    return causes
