"""The form's fields, from an analysis's declaration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from reporter import analyses
from reporter.domain.schema import AnySetting, Heading
from reporter.domain.words import listed
from reporter.run.inspection import Inspection
from reporter.run.jobs import Request
from reporter.run.offered import default_text

ANALYSIS, GROUP_BY, LABELS, BANDS = "Analysis", "Group by", "Labels", "Bands"
UNFOLDED, _COMMON = "", "Other common settings"
_NOT_OFFERED = (ANALYSIS, "Format version", "Template folder")
_ALWAYS_IN_SIGHT = ("Title", GROUP_BY)
_TICKED = {
    GROUP_BY: "The columns that divide the rows into groups to compare.",
    "Describe": "The columns for the table that describes the patients.",
    "Adjust for": "The columns to hold equal when the groups are compared, by Cox’s model.",
}
_MOST_CHOICES, _MOST_CODES = 40, 12


@dataclass(frozen=True)
class Entry:
    """A setting, as a field."""

    name: str
    help: str
    value: str
    default: str
    choices: Sequence[str] = ()
    ticked: Sequence[str] | None = None  # where several of the choices may be taken
    fault: str = ""


@dataclass(frozen=True)
class Recoding:
    """A grouping column of bare numbers: a few codes to name, or else a measure to cut up."""

    column: str
    codes: Sequence[str]


def entries(
    inspection: Inspection, request: Request, other_files: Sequence[str], checking: bool
) -> dict[str, list[Entry]]:
    """By the heading of their fold. A setting that is asked about is left out. While `checking`,
    those that decide how the input is taken are unfolded."""
    folds = {heading: heading.value for heading in Heading} | {Heading.FIRST: _COMMON}
    found: dict[str, list[Entry]] = {name: [] for name in (UNFOLDED, *folds.values())}
    asked = {problem.question.name for problem in inspection.questions if problem.question}
    given = given_settings(inspection, request)
    for setting in declared_settings(inspection.analysis):
        value = given.get(setting.name, "")
        # A workbook may name a folder, which cannot be uploaded; the field is there to clear it.
        is_stray = setting.names_a_file and value
        if setting.name in asked or (setting.name in _NOT_OFFERED and not is_stray):
            continue
        if setting.names_a_file and not other_files and not value:
            continue
        entry = _entry(setting, value, inspection, other_files)
        decides = (
            entry.fault
            or is_stray
            or (value and setting.heading is not Heading.REPORT)
            or (setting.name == "Bad rows" and inspection.bad_rows)
        )
        in_sight = setting.name in _ALWAYS_IN_SIGHT or (checking and decides)
        found[UNFOLDED if in_sight else folds[setting.heading]].append(entry)
    return {heading: under for heading, under in found.items() if under}


def _entry(
    setting: AnySetting, value: str, inspection: Inspection, other_files: Sequence[str]
) -> Entry:
    fault = inspection.setting_faults.get(setting.name, "")
    entry = Entry(setting.name, setting.help, value, default_text(setting), fault=fault)
    if setting.name in _TICKED and 0 < len(inspection.traits) <= _MOST_CHOICES:
        return _with_tick_boxes(entry, inspection)
    choices = list(setting.choices)
    if setting.names_a_file:
        entry = replace(entry, default="none", help="One of the files that you have given.")
        choices = list(other_files)
    elif setting.names_a_group and 1 < len(inspection.groups) <= _MOST_CHOICES:
        choices = list(inspection.groups)
    if value and choices and value not in choices:
        choices.insert(0, value)
    return replace(entry, choices=choices)


def _with_tick_boxes(entry: Entry, inspection: Inspection) -> Entry:
    """Those that are ticked come first, since their order counts."""
    ticked = names_in(entry.value)
    known = {name.casefold() for name in ticked}
    others = [n for n in inspection.traits if "," not in n and n.casefold() not in known]
    told = _TICKED[entry.name]
    if entry.name == GROUP_BY and inspection.grouped_by and not ticked:
        told += f" With none ticked, the groups are by {listed(inspection.grouped_by)}."
    return replace(entry, help=told, choices=[*ticked, *others], ticked=ticked)


def recodings(inspection: Inspection) -> list[Recoding]:
    return [
        Recoding(column, numbers if len(numbers) <= _MOST_CODES else ())
        for column, numbers in inspection.numbered_groups.items()
    ]


def declared_settings(analysis: str) -> list[AnySetting]:
    declared = analyses.declaration(analysis).settings if analysis else ()
    return [setting for setting in declared if setting.in_template]


def file_settings(analysis: str) -> list[str]:
    return [setting.name for setting in declared_settings(analysis) if setting.names_a_file]


def given_settings(inspection: Inspection, request: Request) -> dict[str, str]:
    """The request's answers are newer than the inspection if the last run was cancelled."""
    return {**inspection.settings, **{name: str(v) for name, v in request.settings.items()}}


def names_in(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]
