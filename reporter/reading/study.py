"""A whole input, read: which analysis, its settings, and its typed sheets."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from reporter.domain.groups import JOIN, group_name
from reporter.domain.notices import Log, refusal
from reporter.domain.schema import Declaration, Setting, Sheet
from reporter.domain.version import PRODUCT
from reporter.domain.words import listed
from reporter.reading.cells.labels import matching_label
from reporter.reading.cells.raw import Grid, as_text, quoted
from reporter.reading.files.books import Book
from reporter.reading.patients.lists import PatientList, open_patients
from reporter.reading.settings.common import ANALYSIS, REFERENCE_GROUP, Entry, Settings, read_pairs
from reporter.reading.tables.data import Data
from reporter.reading.tables.headers import nearest, normal
from reporter.reading.tables.shape import find_header
from reporter.reading.tables.sheets import Reading

_OWN_SHEETS = ("Read me", "Settings", "Columns")


@dataclass(frozen=True)
class Request:
    """What the caller says beside the file; it outranks the workbook."""

    analysis: str | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    split_by: str | None = None
    progress: Callable[[int], None] | None = None  # told how many rows of a patient list are read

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

    @property
    def main(self) -> Data:
        return next(iter(self.sheets.values()))

    def group_labels(self) -> dict[str, tuple[str, ...]]:
        """Each group's labels, one for each grouping column."""
        if self.patients:
            return {group_name(labels): labels for labels in self.patients.groups_seen}
        rows = self.main.labels[list(self.main.group_by)].to_numpy()
        return dict(zip(self.main.frame["group"], map(tuple, rows)))

    def group_named(self, setting: Setting[str], groups: Iterable[str]) -> str | None:
        """The group that a setting names; None if it is blank, or is refused."""

        def parts(label: str) -> list[str]:
            return [matching_label(part) for part in label.split(JOIN.strip())]

        wanted, groups = self.settings[setting], list(groups)
        if not wanted or wanted in groups:
            return wanted or None
        found = next((group for group in groups if parts(group) == parts(wanted)), None)
        if found is None:
            self.settings.refuse(
                setting, f"is not one of the groups. Choose from: {listed(groups, 12)}."
            )
        return found

    def reference_group(self, groups: list[str]) -> str:
        return self.group_named(REFERENCE_GROUP, groups) or next(iter(groups), "")


def read_study(
    book: Book, request: Request, declarations: Mapping[str, Callable[[], Declaration]], log: Log
) -> Study:
    """Problems that leave the tables usable stay in the log, to be joined by the analysis's own."""
    if _is_our_result(book) and not book.find("Settings"):
        raise refusal(
            f"{book.name} holds results without their input, since that is a patient list or has "
            "hidden counts, and cannot be run again. Run the original input."
        )
    sheet = book.find("Settings") if len(book.names) > 1 else None
    entries = read_pairs(book.grid(sheet), [("Setting", "Value")]) if sheet else []
    entries += request.entries()
    declaration = _declaration(entries, declarations, log)
    settings = Settings(declaration.settings, entries, log)
    reading = Reading(settings, _renames(book, request, declaration, log), request.split_by, log)
    folder = book.path.parent if book.path else Path.cwd()
    study = Study(declaration, settings, {}, log, book.name, folder)
    used = {book.find(name) for name in _OWN_SHEETS}
    if declaration.sheets[0].patient_rows:

        def locate(holder: Book) -> str:
            return _main_sheet(holder, request, declaration, reading)[0]

        patients = open_patients(
            book, locate, declaration.sheets[0], reading, folder, request.progress
        )
        study = replace(
            study, patients=patients, source=patients.book.name if patients else book.name
        )
        used |= {book.find(declaration.sheets[0].name), patients.name if patients else None}
        main = None
        readable = patients is not None
    else:
        name, main_sheet = _main_sheet(book, request, declaration, reading)
        used |= {name, *(book.find(sheet.name) for sheet in declaration.sheets if sheet.main)}
        if main := reading.read(book.grid(name), main_sheet):
            study.sheets[main_sheet.name] = main
        readable = main is not None and len(main.frame) > 0
    for extra in declaration.sheets:
        found = book.find(extra.name)
        if not extra.main and found and found not in used:
            used.add(found)
            grid = book.grid(found)
            wanted = (main or not extra.grouped) and _is_filled(grid, extra, reading)
            if wanted and (data := reading.read(grid, extra, main)) and len(data.frame):
                study.sheets[extra.name] = data
    if not readable:
        log.stop_if_problems()
    if (unused := [name for name in book.names if name not in used]) and not _is_our_result(book):
        log.warn(f"Sheets that were not used: {listed(unused)}.")
    return replace(study, checksum=(study.patients.book if study.patients else book).checksum())


def _is_our_result(book: Book) -> bool:
    if not {"Summary", "Notes"} <= set(book.names):
        return False
    return any(PRODUCT in as_text(cell) for cell in book.grid("Notes").cells[:40].flat)


def _declaration(
    entries: list[Entry], declarations: Mapping[str, Callable[[], Declaration]], log: Log
) -> Declaration:
    named = [e for e in entries if normal(e.name) == normal(ANALYSIS.name) and as_text(e.value)]
    choices = ", ".join(declarations)
    if not named:
        raise refusal(
            "No analysis is named. Set Analysis on the Settings sheet, or give --analysis, as one "
            f"of: {choices}."
        )
    entry = named[-1]
    found = nearest(as_text(entry.value), declarations, cutoff=1)
    if found is None:
        close = nearest(as_text(entry.value), declarations)
        remedy = f'Did you mean "{close}"?' if close else f"Choose from: {choices}."
        log.refuse(
            entry.sheet,
            entry.value_cell,
            f"{quoted(entry.value)} is not an analysis. {remedy}",
            entry.value,
        )
        raise log.error()
    return declarations[found]()


def _renames(book: Book, request: Request, declaration: Declaration, log: Log) -> dict[str, str]:
    sheet = book.find("Columns") if len(book.names) > 1 else None
    headers = [
        ("Our column", "Your column"),
        ("Ours", "Theirs"),
        ("Ours", "Yours"),
        ("Our name", "Your name"),
        ("Column", "Your column"),
    ]
    entries = read_pairs(book.grid(sheet), headers) if sheet else []
    known = ["Group", *(f.name for s in declaration.sheets for f in s.fields if not f.many)]
    renames = {}
    for at, entry in enumerate([*entries, *(Entry(*pair) for pair in request.columns.items())]):
        ours = nearest(entry.name, known, cutoff=1)
        if ours or ":" in entry.name or entry.name[:1].isdigit():
            if as_text(entry.value):
                renames[ours or entry.name] = as_text(entry.value)
        elif at > 0 or not entries or nearest(entry.name, known, cutoff=0.8):  # else it is a header
            message = (
                f'"{entry.name}" is not one of our columns. Put ours first, from: '
                f"{listed(known, 30)}."
            )
            log.refuse(entry.sheet, entry.name_cell, message, entry.name)
    return renames


def _is_filled(grid: Grid, sheet: Sheet, reading: Reading) -> bool:
    header = find_header(grid, sheet, reading.renames)
    return len(grid.cells) > (header.row + 1 if header else 0)


def _main_sheet(
    book: Book, request: Request, declaration: Declaration, reading: Reading
) -> tuple[str, Sheet]:
    mains = [sheet for sheet in declaration.sheets if sheet.main]
    if request.sheet:
        name = book.find(request.sheet)
        if name is None:
            raise refusal(
                f'{book.name} has no sheet "{request.sheet}". Its sheets are '
                f"{listed(book.names, 12)}."
            )
        return name, _best_fit(book.head(name), mains, reading)[1]
    named = [(found, sheet) for sheet in mains if (found := book.find(sheet.name))]
    if len(book.names) == 1:
        named = []
    filled = [(name, sheet) for name, sheet in named if _is_filled(book.head(name), sheet, reading)]
    if len(filled) == 1:
        return filled[0]
    declared = {book.find(name) for name in (*_OWN_SHEETS, *(s.name for s in declaration.sheets))}
    others = [name for name in book.names if name not in declared or len(book.names) == 1]
    fits = {name: _best_fit(book.head(name), mains, reading) for name in ([] if filled else others)}
    fitting = filled or [(name, sheet) for name, (fit, sheet) in fits.items() if fit]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        message = (
            f"Several sheets hold data: {listed(name for name, _ in fitting)}. Keep one filled, or "
            "choose it with --sheet."
        )
    elif len(fits) == 1 and not named:
        return others[0], fits[others[0]][1]
    else:
        names = " or ".join(sheet.name for sheet in mains)
        message = f"No data were found. Fill in the sheet {names}, or choose yours with --sheet."
    reading.log.refuse(None, None, message)
    raise reading.log.error()


def _best_fit(grid: Grid, sheets: list[Sheet], reading: Reading) -> tuple[bool, Sheet]:
    def fit(sheet: Sheet) -> tuple[bool, int]:
        header = find_header(grid, sheet, reading.renames)
        return (not header.match.missing(), header.match.score) if header else (False, 0)

    best = max(sheets, key=fit)
    return fit(best)[0], best
