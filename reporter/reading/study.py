"""A whole input, read: which analysis, its settings, and its typed sheets."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from reporter.domain.groups import JOIN, group_name
from reporter.domain.notices import Log, refusal
from reporter.domain.questions import NO_COLUMN, Question
from reporter.domain.schema import Declaration, Setting, Sheet
from reporter.domain.synonyms import GROUP
from reporter.domain.version import PRODUCT
from reporter.domain.words import counted
from reporter.reading.cells.labels import matching_label
from reporter.reading.cells.names import nearest, normal
from reporter.reading.cells.raw import Grid, about, as_text
from reporter.reading.files.inputs import InputFile
from reporter.reading.patients.lists import PatientList
from reporter.reading.patients.opening import open_patients
from reporter.reading.patients.recognition import recognise
from reporter.reading.settings.common import (
    ANALYSIS,
    DATA_FILE,
    KEEP_ROWS,
    REFERENCE_GROUP,
    Settings,
)
from reporter.reading.settings.entries import Entry, read_pairs
from reporter.reading.settings.report import REPORT_SHEET, author_text
from reporter.reading.tables import loading
from reporter.reading.tables.by_age.declared import POPULATION_FILE, is_by_age
from reporter.reading.tables.data import Data
from reporter.reading.tables.loading import OWN_SHEETS, main_sheet, named_file
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.seen import Seen
from reporter.reading.tables.shape import find_header
from reporter.reading.tables.sheets import read_sheet

Declarations = Mapping[str, Callable[[], Declaration]]
_COLUMNS_HEADERS = (
    ("Our column", "Your column"),
    ("Ours", "Theirs"),
    ("Ours", "Yours"),
    ("Our name", "Your name"),
    ("Column", "Your column"),
)


@dataclass(frozen=True)
class Request:
    """What the caller says beside the file; it outranks the workbook."""

    analysis: str | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    split_by: str | None = None
    progress: Callable[[int], None] | None = None  # told how many rows of a patient list are read
    confined: bool = False  # settings may name only files that lie beside the input
    seen: Seen | None = None  # is filled in as the input is read

    def entries(self) -> list[Entry]:
        named = [Entry(ANALYSIS.name, self.analysis)] if self.analysis else []
        return [*(Entry(name, value) for name, value in self.settings.items()), *named]


@dataclass(frozen=True)
class Part:
    """One part of a split: a label of the first grouping column, and what all are called."""

    label: str
    everyone: str | None  # None when the figures for all are left out


@dataclass(frozen=True)
class Study:
    declaration: Declaration
    settings: Settings
    sheets: dict[str, Data]  # by our names, the main one first
    log: Log
    source: str
    folder: Path  # what paths in the settings are relative to
    checksum: str = ""
    patients: PatientList | None = None
    # Sheets are cut to these beforehand; a patient list is cut after it has been counted.
    part: Part | None = None
    hidden_groups: frozenset[str] = frozenset()
    author_text: tuple[tuple[str, str], ...] = ()
    renames: Mapping[str, str] = field(default_factory=dict)  # our columns and the user's headers

    @property
    def main(self) -> Data:
        return next(iter(self.sheets.values()))

    def group_labels(self) -> dict[str, tuple[str, ...]]:
        """Each group's labels, one for each grouping column."""
        if self.patients:
            return {group_name(labels): labels for labels in self.patients.groups_seen}
        groups = self.main.frame["group"]
        first = ~groups.duplicated().to_numpy()
        rows = self.main.labels.loc[first, list(self.main.group_by)].to_numpy()
        return dict(zip(groups[first], map(tuple, rows)))

    def group_named(self, setting: Setting[str], groups: Iterable[str]) -> str | None:
        """The group that a setting names; None if it is blank, or is refused."""

        def parts(label: str) -> list[str]:
            return [matching_label(part) for part in label.split(JOIN.strip())]

        wanted, groups = self.settings[setting], list(groups)
        if not wanted or wanted in groups:
            return wanted or None
        found = next((group for group in groups if parts(group) == parts(wanted)), None)
        if found is None:
            why = "is not one of the groups. Choose from: {choices:12}."
            self.settings.refuse(setting, why, choices=groups)
        return found

    def reference_group(self, groups: list[str]) -> str:
        return self.group_named(REFERENCE_GROUP, groups) or next(iter(groups), "")


def read_study(file: InputFile, request: Request, declarations: Declarations, log: Log) -> Study:
    """Problems that leave the tables usable stay in the log, to be joined by the analysis's own."""
    if _is_our_result(file) and not file.find("Settings"):
        raise refusal(
            "{file} holds results without their input, since that is a patient list or has "
            "hidden counts, and cannot be run again. Run the original input.",
            file=file.name,
        )
    entries = _pairs(file, "Settings", [("Setting", "Value")]) + request.entries()
    declaration = _named(entries, declarations, log) or _fitting(file, request, declarations, log)
    folder = file.path.parent if file.path else Path.cwd()
    settings = Settings(declaration.settings, entries, log, folder, request.confined)
    mapped = _renames(file, request, declaration, log)
    renames = {ours: theirs for ours, theirs in mapped.items() if theirs}
    seen = request.seen or Seen()
    seen.analysis, seen.columns = declaration.name, mapped
    seen.settings = {name: as_text(value) for name, value in settings.as_given().items()}
    set_aside = frozenset(mapped) - set(renames)
    others = loading.has_other_tables(file, declaration, settings)
    reading = Reading(settings, renames, request.split_by, log, set_aside, seen, others)
    study = Study(declaration, settings, {}, log, file.name, folder, renames=renames)
    mains = [sheet for sheet in declaration.sheets if sheet.main]
    used = {file.find(name) for name in (*OWN_SHEETS, *(sheet.name for sheet in mains))}
    if holder := named_file(DATA_FILE, mains, file, reading) if settings[DATA_FILE] else file:
        with closing(holder) if holder is not file else nullcontext():
            study = _with_main(study, file, holder, request, reading, used)
    main = next(iter(study.sheets.values()), None)
    _read_others(study, file, main, reading, used)
    if len(file.names) > 1 and (own := file.find(REPORT_SHEET)):
        study = replace(study, author_text=author_text(file.grid(own), log) or ())
    if not study.patients and not (main and len(main.frame)):
        log.stop_if_problems()
    _tell_of_absent_headers(renames, seen, log)
    if (unused := [name for name in file.names if name not in used]) and not _is_our_result(file):
        log.remark("Sheets that were not used: {names}.", names=unused)
    return study


def _with_main(
    study: Study,
    file: InputFile,
    holder: InputFile,
    request: Request,
    reading: Reading,
    used: set[str | None],
) -> Study:
    """`holder` has the data: it is the Data file, or else `file` itself."""
    name, sheet = main_sheet(holder, request.sheet, study.declaration, reading)
    study = replace(study, source=holder.name, checksum=holder.checksum())
    used.add(name)
    if sheet.patient_rows:
        reading = loading.for_patients(holder.head(name), sheet, reading)
        return replace(
            study, patients=open_patients(holder, name, sheet, reading, request.progress)
        )
    grid = holder.grid(name)
    file.grids.setdefault(name, grid)  # for the problems workbook
    people = _people(file, grid, sheet, reading, used) if is_by_age(sheet) else None
    if main := read_sheet(grid, sheet, reading, None, people):
        study.sheets[sheet.name] = main
        _say_back(main, study.declaration)
    return study


def _read_others(
    study: Study, file: InputFile, main: Data | None, reading: Reading, used: set[str | None]
) -> None:
    """Then the settings that no sheet had a use for are refused."""
    sheets, settings = study.declaration.sheets, study.settings
    for extra in (sheet for sheet in sheets if not sheet.main):
        found = loading.own_sheet(file, extra, reading)
        grid = loading.extra_grid(file, None if found in used else found, extra, reading)
        if grid and (main or not extra.grouped):
            apart = is_by_age(extra) and not any(s.main and is_by_age(s) for s in sheets)
            people = _people(file, grid, extra, reading, used) if apart else None
            if (data := read_sheet(grid, extra, reading, main, people)) and len(data.frame):
                study.sheets[extra.name] = data
        used.add(found)
    joined = any(table.sheet.file is POPULATION_FILE for table in reading.seen.tables)
    if settings[POPULATION_FILE] and not joined and not study.log.problems:
        settings.refuse(POPULATION_FILE, "has no deaths to go with. Add them, or clear it.")
    block = study.patients.head if study.patients else main.block if main else None
    if block and reading.other_tables:
        reading.has_columns(block, KEEP_ROWS, reading.columns_to_filter())


def _people(
    file: InputFile, deaths: Grid, sheet: Sheet, reading: Reading, used: set[str | None]
) -> Grid | None:
    used.add(loading.population_sheet(file, deaths, sheet, reading))
    return loading.population_grid(file, deaths, sheet, reading)


def _tell_of_absent_headers(renames: Mapping[str, str], seen: Seen, log: Log) -> None:
    tops = (t.grid.cells[: t.header + 1] for t in seen.tables if t.header is not None)
    there = {normal(as_text(cell)) for top in tops for cell in top.flat}
    for ours, theirs in renames.items():
        if normal(theirs) not in there:
            wording = (
                'No column is headed "{theirs}", so it was not read as {ours}. Check its name.'
            )
            log.warn(wording, theirs=theirs, ours=ours)


def _say_back(main: Data, declaration: Declaration) -> None:
    main.log.understand(
        "Read {rows} in {groups} for the analysis {analysis}, with {columns:8}.",
        rows=counted(len(main.frame), "row"),
        groups=counted(len(main.groups), "group"),
        analysis=declaration.name,
        columns=list(main.fields),
    )


def _is_our_result(file: InputFile) -> bool:
    if not {"Summary", "Notes"} <= set(file.names):
        return False
    return any(PRODUCT in as_text(cell) for cell in file.grid("Notes").cells[:40].flat)


def _pairs(file: InputFile, name: str, headers: Iterable[tuple[str, str]]) -> list[Entry]:
    sheet = file.find(name) if len(file.names) > 1 else None
    return read_pairs(file.grid(sheet), headers) if sheet else []


def _fitting(
    file: InputFile, request: Request, declarations: Declarations, log: Log
) -> Declaration:
    """With none named: the only analysis whose columns are all there."""
    own = set(map(file.find, OWN_SHEETS)) if len(file.names) > 1 else set()
    names = [file.find(request.sheet or "")] if request.sheet else set(file.names) - own
    whole, by_name, nearly = [], [], []
    for declaration in (load() for load in declarations.values()):
        mapped = _renames(file, request, declaration, Log())
        renames = {ours: theirs for ours, theirs in mapped.items() if theirs}
        for name, sheet in itertools.product(filter(None, names), declaration.sheets):
            header = find_header(file.head(name), sheet, renames) if sheet.main else None
            found = recognise(file, name, sheet, renames)
            if (header and not header.match.missing()) or (found and not found.open):
                whole.append(declaration)
                by_name += [declaration] if file.find(sheet.name) == name else []
            elif found and all(guess.header for guess in found.open):
                nearly.append(declaration)
    if not whole and not nearly:
        whole = [
            declaration
            for declaration in (load() for load in declarations.values())
            for sheet in declaration.sheets
            if sheet.main and loading.fits_by_age(file, list(filter(None, names)), sheet)
        ]
    fitting = {one.name: one for one in by_name or whole or nearly}
    only = next(iter(fitting.values())) if len(fitting) == 1 else None
    if only and whole:
        wording = "No analysis is named, so {name} was run: it is the one that the columns fit."
        log.remark(wording, settled_by=ANALYSIS, name=only.name)
        return only
    question = Question(ANALYSIS.name, tuple(declarations), only.name if only else "")
    if whole:
        wording = "No analysis is named, and the columns fit {fit}. Which is it to be?"
        log.ask(None, None, replace(question, choices=tuple(fitting)), wording, fit=list(fitting))
    else:
        log.ask(
            None,
            None,
            question,
            "No analysis is named, and the columns do not show which. Which is it to be?",
        )
    if only is None:
        raise log.error()
    return only


def _named(entries: list[Entry], declarations: Declarations, log: Log) -> Declaration | None:
    named = [e for e in entries if normal(e.name) == normal(ANALYSIS.name) and as_text(e.value)]
    if not named:
        return None
    entry = named[-1]
    if found := nearest(as_text(entry.value), declarations, cutoff=1):
        return declarations[found]()
    if close := nearest(as_text(entry.value), declarations):
        told = about(entry.value, 'is not an analysis. Did you mean "{close}"?', close=close)
    else:
        told = about(
            entry.value,
            "is not an analysis. Choose from: {choices}.",
            choices=", ".join(declarations),
        )
    log.refuse(entry.sheet, entry.value_cell, told, entry.value)
    raise log.error()


def _renames(
    file: InputFile, request: Request, declaration: Declaration, log: Log
) -> dict[str, str]:
    """Our names and the user's. A column of ours that is set aside has an empty one."""
    entries = _pairs(file, "Columns", _COLUMNS_HEADERS)
    known = [GROUP, *(["Cause"] if any(map(is_by_age, declaration.sheets)) else [])]
    known += [*(f.name for s in declaration.sheets for f in s.fields if not f.many)]
    renames = {}
    for at, entry in enumerate([*entries, *(Entry(*pair) for pair in request.columns.items())]):
        ours = nearest(entry.name, known, cutoff=1)
        if ours or ":" in entry.name or entry.name[:1].isdigit():
            theirs = as_text(entry.value)
            if theirs or entry.sheet is None:  # the template lists ours, with blanks beside them
                renames[ours or entry.name] = "" if theirs.casefold() == NO_COLUMN else theirs
        elif at > 0 or not entries or nearest(entry.name, known, cutoff=0.8):  # else it is a header
            why = "is not one of our columns. Put ours first, from: {known:30}."
            entry.refuse_name(log, why, known=known)
    for first, second in itertools.combinations(filter(renames.get, renames), 2):
        if normal(renames[first]) == normal(renames[second]):
            wording = 'The column "{theirs}" is given as both {first} and {second}. Keep one.'
            log.refuse(None, None, wording, theirs=renames[first], first=first, second=second)
            raise log.error()
    return renames
