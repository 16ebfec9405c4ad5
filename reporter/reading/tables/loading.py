"""Which sheet or file holds each of an analysis's tables."""

import itertools
from collections.abc import Collection
from contextlib import closing
from dataclasses import replace
from enum import IntEnum

from reporter.domain.notices import Log, refusal
from reporter.domain.questions import SHEET, Question
from reporter.domain.schema import Declaration, Setting, Sheet
from reporter.reading.cells.names import names_of, normal
from reporter.reading.cells.raw import Grid, as_text
from reporter.reading.files.inputs import InputFile, open_input
from reporter.reading.settings.common import ENCODING, KEEP_ROWS, Settings
from reporter.reading.tables.by_age.declared import (
    DEATHS,
    EXPOSURE,
    POPULATION,
    POPULATION_FILE,
    RATE,
    TABLE_OF,
    deaths_sheet,
    exposure_sheet,
    is_by_age,
)
from reporter.reading.tables.by_age.opening import layout_of, prepared
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.shape import find_header

OWN_SHEETS = ("Read me", "Settings", "Columns", "Report")


class _Fit(IntEnum):
    NONE = 0
    RESHAPED = 1  # it can be turned into the sheet, or lacks only a population
    PLAIN = 2


def named_file(
    setting: Setting[str], sheets: list[Sheet], workbook: InputFile, reading: Reading
) -> InputFile | None:
    """The file that a setting gives in place of these sheets. None if it is refused."""
    settings = reading.settings
    for own in (workbook.find(sheet.name) for sheet in sheets if len(workbook.names) > 1):
        if own and len(workbook.head(own).cells) > 1:
            why = "is given, and the sheet {sheet} is filled too. Empty one of the two."
            settings.refuse(setting, why, sheet=own)
            return None
    path = settings.path(setting)
    if path and not path.is_file():
        settings.refuse(setting, "is not a file. Give its path, relative to this workbook.")
        return None
    return open_input(path, reading.log, settings[ENCODING]) if path else None


def extra_grid(
    workbook: InputFile, name: str | None, sheet: Sheet, reading: Reading, like: str = ""
) -> Grid | None:
    """The workbook's sheet `name`, or a file's. None if it is empty or cannot be had.

    Of a file's several sheets, one that is named `like` the sheet of deaths will do."""
    if not sheet.file or not reading.settings[sheet.file]:
        filled = name and _is_filled(workbook.grid(name), sheet, reading)
        return workbook.grid(name) if name and filled else None
    if (file := named_file(sheet.file, [sheet], workbook, reading)) is None:
        return None
    with closing(file):
        grid = file.grid(_sheet_of(file, sheet, reading, like))
    if len(file.names) > 1:
        wording = '{file}: the sheet "{name}" was used.'
        reading.log.remark(wording, file=file.name, name=grid.name)
    names = (grid.name, file.name, sheet.name)
    grid = replace(
        grid, name=next((n for n in names if n not in (like, *workbook.names)), names[1])
    )
    workbook.grids.setdefault(grid.name, grid)  # for the problems workbook
    return grid


def _sheet_of(file: InputFile, sheet: Sheet, reading: Reading, like: str) -> str:
    if len(file.names) == 1:
        return file.names[0]
    if named := next(filter(None, map(file.find, (sheet.name, POPULATION, like))), None):
        return named
    fitting = (name for name in file.names if _fit(file.head(name), sheet, reading)[0])
    found = list(itertools.islice(fitting, 2))
    if len(found) > 1:
        wording = (
            '{file} has several tables, and the first, "{name}", was used. To use another, name '
            "its sheet {ours}."
        )
        reading.log.doubt(wording, file=file.name, name=found[0], ours=sheet.name)
    return next(iter(found), file.names[0])


def population_sheet(file: InputFile, deaths: Grid, sheet: Sheet, reading: Reading) -> str | None:
    """The workbook's sheet that holds the population, apart from deaths that have none."""
    is_pair = deaths.name == _deaths_beside_population(file, sheet, reading)
    found = file.find(EXPOSURE) or (file.find(POPULATION) if is_pair else None)
    return None if found in (None, deaths.name) or _is_whole(deaths, sheet, reading) else found


def own_sheet(file: InputFile, sheet: Sheet, reading: Reading) -> str | None:
    """The workbook's sheet of that name, unless it is some other sheet of the user's."""
    found = file.find(sheet.name)
    if found and sheet.known_by_headers and not _is_whole(file.head(found), sheet, reading):
        return None
    return found


def _is_whole(grid: Grid, sheet: Sheet, reading: Reading) -> bool:
    header = find_header(grid, sheet, reading.renames)
    return bool(header and not header.match.missing())


def population_grid(file: InputFile, deaths: Grid, sheet: Sheet, reading: Reading) -> Grid | None:
    own = population_sheet(file, deaths, sheet, reading)
    grid = extra_grid(file, own, exposure_sheet(sheet), reading, like=deaths.name)
    if reading.settings[POPULATION_FILE] and grid is None:
        raise reading.log.error()
    return grid


def has_other_tables(file: InputFile, declaration: Declaration, settings: Settings) -> bool:
    """A population apart, or a Reference."""
    extras = [sheet for sheet in declaration.sheets if not sheet.main and is_by_age(sheet)]
    named = any(settings[sheet.file] for sheet in extras if sheet.file) or settings[POPULATION_FILE]
    sheets = filter(None, map(file.find, (EXPOSURE, DEATHS, *(sheet.name for sheet in extras))))
    return bool(named) or (len(file.names) > 1 and any(len(file.head(n).cells) > 1 for n in sheets))


def for_patients(head: Grid, sheet: Sheet, reading: Reading) -> Reading:
    """Without the conditions of Keep rows that can only be meant for the Reference."""
    conditions = reading.settings[KEEP_ROWS]
    if not reading.other_tables or not conditions:
        return reading
    known = {normal(as_text(cell)) for cell in head.cells.flat}
    known.update(*(names_of(field.name, field.aliases) for field in sheet.fields))
    own = [c for c in conditions if known & set(names_of(c.column.strip().title()))]
    if len(own) == len(conditions):
        return reading
    settings = reading.settings.changed({KEEP_ROWS: "; ".join(map(str, own))}, reading.log)
    return replace(reading, settings=settings)


def _is_filled(grid: Grid, sheet: Sheet, reading: Reading) -> bool:
    header = find_header(grid, sheet, reading.renames)
    return len(grid.cells) > (header.row + 1 if header else 0)


def main_sheet(
    file: InputFile, wanted: str | None, declaration: Declaration, reading: Reading
) -> tuple[str, Sheet]:
    """The name of the sheet that holds the data, and which of the declared sheets it is."""
    mains = [sheet for sheet in declaration.sheets if sheet.main]
    if wanted:
        if (name := file.find(wanted)) is None:
            wording = '{file} has no sheet "{wanted}". Its sheets are {names:12}.'
            raise refusal(wording, file=file.name, wanted=wanted, names=file.names)
        return name, _best_fit(file, name, mains, reading)[1]
    if len(file.names) == 1:
        only = file.names[0]
        return only, mains[0] if len(mains) == 1 else _best_fit(file, only, mains, reading)[1]
    for sheet in filter(is_by_age, mains):
        if deaths := _deaths_beside_population(file, sheet, reading):
            return deaths, sheet
    named = [(found, s) for s in mains if (found := file.find(s.name))]
    filled = [(name, sheet) for name, sheet in named if _is_filled(file.head(name), sheet, reading)]
    ours = (*OWN_SHEETS, EXPOSURE, *(sheet.name for sheet in declaration.sheets))
    others = [name for name in file.names if name not in set(map(file.find, ours))]
    fits = {name: _best_fit(file, name, mains, reading) for name in ([] if filled else others)}
    best = max((fit for fit, _ in fits.values()), default=_Fit.NONE)
    fitting = filled or [(name, sheet) for name, (fit, sheet) in fits.items() if fit == best > 0]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        wording = "Several sheets hold data. Keep one filled, or say which is to be run."
        reading.log.ask(None, None, Question(SHEET, tuple(name for name, _ in fitting)), wording)
    elif len(fits) == 1 and not named:
        return others[0], fits[others[0]][1]
    else:
        wording = "No data were found. Fill in the sheet {names}, or choose yours with --sheet."
        reading.log.refuse(None, None, wording, names=" or ".join(sheet.name for sheet in mains))
    raise reading.log.error()


def _deaths_beside_population(file: InputFile, sheet: Sheet, reading: Reading) -> str | None:
    """The sheet named Deaths, in a workbook whose Population or Exposure sheet is just that."""
    deaths, people = file.find(DEATHS), file.find(EXPOSURE) or file.find(POPULATION)
    if not deaths or not people:
        return None
    return None if _is_whole(file.head(people), sheet, reading) else deaths


def _fit(grid: Grid, sheet: Sheet, reading: Reading) -> tuple[_Fit, int]:
    """Whether the grid can be read as this sheet, and how many of its columns it has."""
    if by_age := is_by_age(sheet) or sheet.name == EXPOSURE:
        grid = prepared(grid, reading.renames, Log())
        sheet = deaths_sheet(sheet) if sheet.main and reading.settings[POPULATION_FILE] else sheet
    header = find_header(grid, sheet, reading.renames)
    score = header.match.score if header else 0
    if header and not header.match.missing():
        return _Fit.PLAIN, score
    if not by_age:
        return _Fit.NONE, score
    deaths = find_header(grid, deaths_sheet(sheet), reading.renames) if sheet.main else None
    fits = (deaths and not deaths.match.missing()) or layout_of(grid, sheet, reading)
    return _Fit.RESHAPED if fits else _Fit.NONE, score


def _best_fit(
    file: InputFile, name: str, sheets: list[Sheet], reading: Reading
) -> tuple[_Fit, Sheet]:
    settings = reading.settings
    if settings[POPULATION_FILE] or settings[TABLE_OF] not in (None, RATE) or file.find(EXPOSURE):
        sheets = [sheet for sheet in sheets if is_by_age(sheet)] or sheets
    fits = [_fit(file.head(name), sheet, reading) for sheet in sheets]
    return max(fits)[0], sheets[fits.index(max(fits))]


def fits_by_age(file: InputFile, names: Collection[str], sheet: Sheet) -> bool:
    """Before the analysis is known: whether any of these sheets could be turned into this one."""
    reading = Reading(Settings((), (), Log()), {}, None, Log())
    return is_by_age(sheet) and any(_fit(file.head(name), sheet, reading)[0] for name in names)
