"""What a form shows of an input: its first rows, its open questions and its bad cells."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from xlsxwriter.utility import xl_cell_to_rowcol

from reporter import analyses
from reporter.domain.addresses import address
from reporter.domain.notices import InputError, Log, Problem
from reporter.domain.schema import Holds, Sheet
from reporter.reading.cells.labels import natural_order, same_code
from reporter.reading.cells.raw import Grid, as_text
from reporter.reading.files.inputs import open_input
from reporter.reading.settings.common import DATA_FILE
from reporter.reading.settings.recoding import BANDS, LABELS
from reporter.reading.study import Request, Study
from reporter.reading.tables.loading import OWN_SHEETS
from reporter.reading.tables.seen import Seen, SeenTable
from reporter.run import jobs, pipeline
from reporter.run.draft import Draft

FIRST_ROWS = 6
MOST_COLUMNS = 60
_MOST_BAD_ROWS = 20
_COLUMNS_IN_SIGHT = 8
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_DAY_ZERO = datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class Line:
    number: int | None  # of the row in the file
    cells: Sequence[str]
    faults: Mapping[int, str]  # what is wrong, by the cell's position


@dataclass(frozen=True)
class Excerpt:
    """A few rows of a sheet. `ours` has our name for each column, or nothing."""

    sheet: str
    headers: Sequence[str]
    lines: Sequence[Line]
    ours: Sequence[str] = ()
    offered: Sequence[str] = ()  # the names that a column of this sheet could have
    traits: Sequence[str] = ()  # the headers by which rows could be grouped or described
    main: bool = False

    @property
    def order(self) -> list[int]:
        """Of the columns. In a wide sheet those in use come first, so that they are in sight."""
        places = list(range(len(self.headers)))
        if len(places) > _COLUMNS_IN_SIGHT and self.ours:
            places.sort(key=lambda at: not self.ours[at])
        return places


@dataclass(frozen=True)
class Inspection:
    analysis: str  # empty if it is not known
    settings: Mapping[str, str]  # those that are given, as typed
    as_found: Sequence[Excerpt]
    as_understood: Excerpt | None = None
    understood: Sequence[str] = ()
    notes: Sequence[str] = ()
    parts: Sequence[str] = ()  # the label of each report; one empty label if there is no split
    holds_patients: bool = False
    assumed: Sequence[str] = ()  # what we settled ourselves, where there are questions too
    questions: Sequence[Problem] = ()
    bad_rows: Sequence[Excerpt] = ()
    problems: Sequence[Problem] = ()  # the others
    setting_faults: Mapping[str, str] = field(default_factory=dict)  # what is wrong, by setting
    faults: int = 0  # how many problems there are, shown or not
    sheets: Sequence[str] = ()  # to choose from
    grouped_by: Sequence[str] = ()
    groups: Sequence[str] = ()
    numbered_groups: Mapping[str, Sequence[str]] = field(default_factory=dict)  # labels, by column

    @property
    def main(self) -> Excerpt | None:
        return next((one for one in self.as_found if one.main), None)

    @property
    def traits(self) -> Sequence[str]:
        """The columns by which rows could be grouped or described."""
        return (self.main and self.main.traits) or self.grouped_by

    @property
    def is_sound(self) -> bool:
        return bool(self.parts)


@dataclass(frozen=True)
class Inspected:
    """An inspection, with what is needed to go on from it."""

    inspection: Inspection
    seen: Seen
    drafts: Sequence[Draft] = ()
    error: InputError | None = None


def inspect(source: Path, request: Request) -> Inspected:
    seen = Seen()
    try:
        with pipeline.opened(source, replace(request, seen=seen)) as study:
            drafts = pipeline.drafts_of(study, request)
            first_rows = _first_patients(study) if study.patients else _first_counts(study)
    except InputError as error:
        refused = _with_the_file_itself(_refused(seen, error), source, request.sheet)
        return Inspected(refused, seen, error=error)
    inspection = replace(
        _as_seen(seen),
        as_understood=first_rows,
        understood=[str(told) for told in study.log.understood],
        notes=jobs.notes_of(drafts),
        parts=[draft.report.part for draft in drafts],
        grouped_by=list((study.patients or study.main).group_by),
        groups=() if request.split_by else sorted(study.group_labels(), key=natural_order),
        numbered_groups=_numbered_groups(study),
    )
    return Inspected(_with_the_file_itself(inspection, source, request.sheet), seen, drafts)


def _as_seen(seen: Seen) -> Inspection:
    tables = {(table.grid.name, table.sheet.name): table for table in seen.tables}.values()
    return Inspection(
        seen.analysis,
        seen.settings,
        [_excerpt(table, seen.analysis) for table in tables if len(table.grid.cells)],
        holds_patients=any(table.sheet.patient_rows for table in tables),
    )


def _with_the_file_itself(inspection: Inspection, source: Path, sheet: str | None) -> Inspection:
    """Its sheets, if the user has chosen one or may have to, and the top of one that no analysis
    has taken up."""
    if (inspection.as_found and not sheet) or DATA_FILE.name in inspection.settings:
        return inspection
    try:
        with closing(open_input(source, Log())) as file:
            names = [name for name in file.names if name not in OWN_SHEETS] or file.names
            name = file.find(sheet) if sheet else names[0] if len(names) == 1 else None
            unread = [file.head(name)] if name and not inspection.as_found else []
    except InputError:
        return inspection
    tops = [replace(_top_of(grid, 0), main=True) for grid in unread if len(grid.cells)]
    return replace(inspection, as_found=inspection.as_found or tops, sheets=names)


def _top_of(grid: Grid, top: int) -> Excerpt:
    header, *rows = grid.cells[top : top + FIRST_ROWS + 1, :MOST_COLUMNS]
    lines = [
        Line(int(number) + 1, [as_text(cell) for cell in row], {})
        for number, row in zip(grid.rows[top + 1 :], rows)
    ]
    return Excerpt(grid.name, [as_text(cell) for cell in header], lines)


def _excerpt(table: SeenTable, analysis: str) -> Excerpt:
    sheets = analyses.declaration(analysis).sheets  # with the fields that were set aside
    declared = next((sheet for sheet in sheets if sheet.name == table.sheet.name), table.sheet)
    found = _top_of(table.grid, table.header or 0)
    ours = [table.names.get(at, "") for at in range(len(found.headers))]
    return replace(
        found,
        ours=ours,
        offered=[one.name for one in declared.fields if not one.many],
        # The headers of a table that was turned, such as Female and Male, are not its columns.
        traits=_traits(declared, found.headers, ours) if any(ours) or declared.patient_rows else (),
        main=table.sheet.main,
    )


def _traits(sheet: Sheet, headers: Sequence[str], ours: list[str]) -> list[str]:
    needed = {name for names in sheet.one_of for name in names}
    free = {
        one.name
        for one in sheet.fields
        if not (one.required or one.identifies or one.name in needed)
        and (one.holds is Holds.LABEL or (sheet.patient_rows and one.holds is not Holds.DATE))
    }
    found = [header for header, name in zip(headers, ours) if header and name in {"", *free}]
    made = [
        f.name
        for f in sheet.fields
        if f.made_from and set(f.made_from) <= set(ours) and f.name not in ours
    ]
    return list(dict.fromkeys([*found, *made]))


def _numbered_groups(study: Study) -> dict[str, list[str]]:
    """A list's grouping columns whose labels are bare numbers, but for a blank."""
    if study.patients is None:
        return {}
    recoded = {study.patients.head.find(one.column) for one in study.settings[LABELS]}
    recoded |= {study.patients.head.find(one.column) for one in study.settings[BANDS]}
    found = {}
    for name, labels in zip(study.patients.group_by, zip(*study.group_labels().values())):
        numbers = sorted(filter(_NUMBER.fullmatch, set(labels)), key=float)
        if name not in recoded and len(numbers) >= max(len(set(labels)) - 1, 2):
            found[name] = numbers
    return found


def _shown(value: object, holds: Holds | None = None) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return ""
    if isinstance(value, float) and holds is Holds.DATE:
        day = _DAY_ZERO + datetime.timedelta(days=math.floor(value))
        return f"{day.day} {day:%b %Y}"
    return f"{value:.10g}" if isinstance(value, float) else as_text(value)


def _first_counts(study: Study) -> Excerpt:
    data = study.main
    columns = {name: data.labels[name] for name in data.group_by}
    columns |= {name: data.frame[name] for name in data.fields if name not in columns}
    headers = list(columns)[:MOST_COLUMNS]
    rows = zip(*(columns[name][:FIRST_ROWS].tolist() for name in headers))
    return Excerpt(data.sheet.name, headers, [Line(None, list(map(_shown, r)), {}) for r in rows])


def _first_patients(study: Study) -> Excerpt:
    assert study.patients is not None
    batch, fields = next(study.patients.batches()), study.patients.fields
    kept = batch.kept.nonzero()[0][:FIRST_ROWS]
    columns = {
        name: [
            _shown(float(values[at]), fields[name].holds if name in fields else None) for at in kept
        ]
        for name, values in batch.numbers.items()
    }
    for name, coded in batch.labels.items():
        columns[name] = [_shown(coded.distinct[coded.codes[at]]) for at in kept]
    given = {name: study.settings[one] for name, one in study.settings.declared.items()}
    if (meanings := given.get("Outcome codes")) and "Outcome" in columns:
        columns["Outcome"] = [meanings.get(same_code(code), code) for code in columns["Outcome"]]
    unit = study.settings.is_given(study.settings.declared["Time unit"]) and given["Time unit"]
    headers = [f"{name} ({unit})" if name == "Time" and unit else name for name in columns]
    lines = [
        Line(int(batch.raw.rows[at]) + 1, cells, {})
        for at, cells in zip(kept, zip(*columns.values()))
    ]
    return Excerpt(study.patients.name, headers, lines)


def _refused(seen: Seen, error: InputError) -> Inspection:
    faults = [problem for problem in error.problems if not problem.question]
    header_rows = {
        table.grid.name: int(table.grid.rows[table.header])
        for table in seen.tables
        if table.header is not None
    }
    in_rows: dict[str, dict[str, str]] = defaultdict(dict)
    others = []
    for problem in faults:
        sheet, cell = problem.sheet or "", problem.cell
        if cell and sheet in header_rows and sheet in error._evidence:
            in_rows[sheet][cell] = problem.message
        else:
            others.append(problem)
    return replace(
        _as_seen(seen),
        questions=[problem for problem in error.problems if problem.question],
        bad_rows=[
            _bad_rows(sheet, error._evidence[sheet], header_rows[sheet], blamed)
            for sheet, blamed in in_rows.items()
        ],
        assumed=list(map(str, error._assumed)),
        problems=others[:_MOST_BAD_ROWS],
        setting_faults={
            _setting_of(problem): problem.message for problem in others if _setting_of(problem)
        },
        faults=len(faults) + sum(error._unlisted.values()),
    )


def _setting_of(problem: Problem) -> str:
    """The setting that is at fault, or that would settle it."""
    return problem._notice.setting if problem._notice else ""


def _bad_rows(
    sheet: str, cells: Mapping[tuple[int, int], object], header: int, blamed: Mapping[str, str]
) -> Excerpt:
    places = [xl_cell_to_rowcol(cell) for cell in blamed]
    rows = sorted({row for row, _ in places})[:_MOST_BAD_ROWS]
    filled = sorted({column for row, column in cells if row == header or row in rows})
    columns = sorted({*filled[:MOST_COLUMNS], *(column for row, column in places if row in rows)})

    def texts(row: int) -> list[str]:
        return [as_text(cells.get((row, column))) for column in columns]

    def faults(row: int) -> dict[int, str]:
        named = {at: address(row, column) for at, column in enumerate(columns)}
        return {at: f"{cell}: {blamed[cell]}" for at, cell in named.items() if cell in blamed}

    return Excerpt(sheet, texts(header), [Line(row + 1, texts(row), faults(row)) for row in rows])
