"""The settings by which an author edits the report, checked against what it could print."""

import re
from collections.abc import Sequence
from dataclasses import replace

from reporter.analyses.common.results import Results
from reporter.document.report import Exhibit, Findings, Look, exhibits_named, family_of
from reporter.document.roles import Length
from reporter.domain.schema import Heading, Setting
from reporter.reading.cells.names import nearest
from reporter.reading.settings import common
from reporter.reading.settings.report import INCLUDE, LEAVE_OUT, LENGTH
from reporter.reading.study import Study

_NUMBER = re.compile(r"(?i)(table|fig\.?|figure)\s*(A?\d+|[IVXL]+)")
_PRINTED_ELSEWHERE = (common.TITLE, common.AUTHORS, common.INSTITUTION, common.DATA_SOURCE)
_OF_THE_PAGE = (
    common.LAYOUT,
    common.PAPER_SIZE,
    common.LOGO,
    common.TEMPLATE_FOLDER,
    common.FORMAT,
)


def edited(look: Look, study: Study, results: Results[Findings]) -> Look:
    settings = study.settings
    exhibits = results.exhibits() if settings[LEAVE_OUT] or settings[INCLUDE] else ()
    left_out, included = (
        _named(study, setting, exhibits, results.exhibit_ids) for setting in (LEAVE_OUT, INCLUDE)
    )
    if both := sorted(left_out & included):
        why = 'names "{name}", and so does Leave out. Remove it from one of the two.'
        settings.refuse(INCLUDE, why, name=both[0])
    study.log.stop_if_problems()
    return replace(
        look,
        length=Length(settings[LENGTH]),
        left_out=left_out,
        included=included,
        settings_listed=_settings_that_mattered(study),
        columns_named=tuple(study.renames.items()),
    )


def _named(
    study: Study, setting: Setting[str], exhibits: Sequence[Exhibit], known_ids: Sequence[str]
) -> frozenset[str]:
    found: set[str] = set()
    for name in _names(study.settings[setting], exhibits):
        if named := exhibits_named(name, exhibits):
            found.update(named)
        elif name.casefold().replace(" ", "_") not in known_ids:
            _refuse(study, setting, name, exhibits)
        elif setting is INCLUDE:
            told = 'Include names "{name}", which these data do not give.'
            study.log.remark(told, name=name, settled_by=INCLUDE)
    return frozenset(found)


def _names(text: str, exhibits: Sequence[Exhibit]) -> list[str]:
    """Commas part names too, unless they belong to a title."""
    names = []
    for piece in text.split(";"):
        names += [piece] if exhibits_named(piece, exhibits) else piece.split(",")
    return [name.strip() for name in names if name.strip()]


def _refuse(study: Study, setting: Setting[str], name: str, exhibits: Sequence[Exhibit]) -> None:
    names = {family_of(one.id): one.title for one in reversed(exhibits)}
    close = nearest(name, [*names, *names.values()], cutoff=0.75)
    if name == "?":
        why = "asks which tables and figures there are. They are: {known}."
    elif _NUMBER.fullmatch(name):
        why = (
            "goes by a number, which changes with what is printed. In place of {name}, give the "
            "title or the short name: {known}."
        )
    elif close:
        why = 'must name tables or figures of this report. Did you mean "{close}" by "{name}"?'
    else:
        why = (
            'must name tables or figures of this report, and "{name}" is not one. Give a title, '
            "or a short name: {known}."
        )
    known = "; ".join(f"{short} ({title})" for short, title in reversed(names.items()))
    study.settings.refuse(setting, why, name=name, close=close, known=known)


def _settings_that_mattered(study: Study) -> tuple[str, ...]:
    """Those that bear on the figures, and that the user moved from their defaults."""
    settings = study.settings
    apart = {setting.name for setting in (common.ANALYSIS, *_PRINTED_ELSEWHERE, *_OF_THE_PAGE)}
    return tuple(
        name
        for name, setting in settings.declared.items()
        if settings[setting] != setting.default
        and name not in apart
        and (setting.heading is not Heading.REPORT or name == common.HIDE_BELOW.name)
    )
