"""The form: its fields, from an analysis's declaration, and the answers that come back in it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from werkzeug.datastructures import MultiDict

from reporter import analyses
from reporter.domain.questions import SHEET, Question
from reporter.domain.schema import AnySetting, Heading
from reporter.run.inspection import Excerpt, Inspection
from reporter.run.jobs import Request
from reporter.run.offered import default_text

ANALYSIS = "Analysis"
_NOT_OFFERED = (ANALYSIS, "Format version", "Template folder")
_NAMING_COLUMNS = ("Group by", "Describe", "Adjust for")
_MOST_TICK_BOXES = 40


@dataclass(frozen=True)
class Entry:
    """A setting, as a field."""

    name: str
    help: str
    value: str
    default: str
    choices: Sequence[str] = ()
    ticked: Sequence[str] | None = None  # where several of the choices may be taken


def main_excerpt(inspection: Inspection | None) -> Excerpt | None:
    return next((one for one in inspection.as_found if one.main), None) if inspection else None


def entries(
    inspection: Inspection, request: Request, other_files: Sequence[str]
) -> dict[Heading, list[Entry]]:
    """By heading. A setting that is asked about is left out, and one in use comes first."""
    found: dict[Heading, list[Entry]] = {heading: [] for heading in Heading}
    asked = {problem.question.name for problem in inspection.questions if problem.question}
    given = _given(inspection, request)
    for setting in _settings(inspection.analysis):
        value = given.get(setting.name, "")
        if setting.name in asked or (
            setting.name in _NOT_OFFERED and not _is_stray(setting, value)
        ):
            continue
        entry = Entry(setting.name, setting.help, value, default_text(setting), setting.choices)
        first = bool(value) and setting.heading is not Heading.REPORT
        if setting.names_a_file:
            entry, first = replace(entry, choices=other_files, default="none"), bool(value)
            if not other_files and not value:
                continue
        elif setting.name in _NAMING_COLUMNS:
            entry = _with_tick_boxes(entry, main_excerpt(inspection))
        if value and entry.choices and entry.ticked is None and value not in entry.choices:
            entry = replace(entry, choices=[value, *entry.choices])
        found[Heading.FIRST if first else setting.heading].append(entry)
    return {heading: under for heading, under in found.items() if under}


def _is_stray(setting: AnySetting, value: str) -> bool:
    """A workbook may name a folder, which cannot be uploaded; the field is there to clear it."""
    return setting.names_a_file and bool(value)


def _settings(analysis: str) -> list[AnySetting]:
    declared = analyses.declaration(analysis).settings if analysis else ()
    return [setting for setting in declared if setting.in_template]


def _given(inspection: Inspection, request: Request) -> dict[str, str]:
    """The request's answers are newer than the inspection if the last run was cancelled."""
    return {**inspection.settings, **{name: str(v) for name, v in request.settings.items()}}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _with_tick_boxes(entry: Entry, table: Excerpt | None) -> Entry:
    if table is None or not 0 < len(table.traits) <= _MOST_TICK_BOXES:
        return entry
    ticked = _names(entry.value)
    known = {name.casefold() for name in ticked}
    others = [name for name in table.traits if "," not in name and name.casefold() not in known]
    return replace(entry, choices=[*ticked, *others], ticked=ticked)


def answers(form: MultiDict[str, str], inspection: Inspection | None, before: Request) -> Request:
    """The request with what the user changed or answered. What was left alone stays the
    workbook's, so that a fault in it is still traced to its cell."""
    if inspection is None:
        return before
    settings, columns = dict(before.settings), dict(before.columns)
    shown = _given(inspection, before)
    for name in form.getlist("setting"):
        value = ", ".join(text.strip() for text in form.getlist(f"set:{name}") if text.strip())
        if _names(value) != _names(shown.get(name, "")):
            settings[name] = value
    columns |= _columns_changed(form, main_excerpt(inspection))
    for question, answer in _questions_answered(form, inspection):
        if question.of_column:
            columns = {o: t for o, t in columns.items() if t != answer} | {question.name: answer}
        else:
            settings[question.name] = answer
    sheet = str(settings.pop(SHEET, "")) or before.sheet
    analysis = str(settings.pop(ANALYSIS, "")) or form.get("analysis") or inspection.analysis
    if analysis not in analyses.NAMES:
        return replace(before, settings=settings, columns=columns, sheet=sheet)
    if inspection.analysis and analysis != inspection.analysis:
        declared = {setting.name for setting in _settings(analysis)}
        settings, columns = {n: v for n, v in settings.items() if n in declared}, {}
    split_by = form.get("split_by", before.split_by) or None
    return replace(
        before,
        analysis=analysis,
        settings=settings,
        columns=columns,
        sheet=sheet,
        split_by=split_by,
    )


def _columns_changed(form: MultiDict[str, str], table: Excerpt | None) -> Mapping[str, str]:
    """An empty header sets our column aside."""
    if table is None:
        return {}
    changed = [
        (header, old, new)
        for at, (header, old) in enumerate(zip(table.headers, table.ours))
        if (new := form.get(f"column:{at}", old)) != old
    ]
    set_aside = {old: "" for _, old, _ in changed if old}
    return set_aside | {new: header for header, _, new in changed if new}


def _questions_answered(
    form: MultiDict[str, str], inspection: Inspection
) -> Iterator[tuple[Question, str]]:
    for at, problem in enumerate(inspection.questions):
        if (question := problem.question) is None:
            continue
        if question.for_each:
            meanings = {
                found.text: form.get(f"other:{at}:{n}", "").strip()
                or form.get(f"answer:{at}:{n}", "")
                for n, found in enumerate(question.found)
            }
            if all(meanings.values()):
                yield question, Question.joined(meanings)
        elif answer := form.get(f"answer:{at}", "").strip():
            yield question, answer
