"""Which sheet or file holds each of an analysis's tables, and reading them."""

import itertools
from contextlib import closing
from dataclasses import replace

from reporter.domain.notices import Log, refusal
from reporter.domain.schema import Declaration, Setting, Sheet
from reporter.reading.cells.raw import Grid
from reporter.reading.files.inputs import InputFile, open_input
from reporter.reading.settings.common import ENCODING
from reporter.reading.tables.by_age.declared import (
    EXPOSURE,
    POPULATION,
    POPULATION_FILE,
    RATE,
    TABLE_OF,
    deaths_sheet,
    is_by_age,
)
from reporter.reading.tables.by_age.exports import as_plain_table
from reporter.reading.tables.by_age.opening import layout_of
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.shape import find_header

OWN_SHEETS = ("Read me", "Settings", "Columns", "Report")


def named_file(
    setting: Setting[str], sheets: list[Sheet], workbook: InputFile, reading: Reading
) -> InputFile | None:
    """The file that a setting gives in place of these sheets. None if it is refused."""
    settings = reading.settings
    for own in (workbook.find(sheet.name) for sheet in sheets):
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

    Of a file's several sheets, one that is named `like` the main sheet comes first."""
    if not sheet.file or not reading.settings[sheet.file]:
        filled = name and _is_filled(workbook.grid(name), sheet, reading)
        return workbook.grid(name) if name and filled else None
    if (file := named_file(sheet.file, [sheet], workbook, reading)) is None:
        return None
    with closing(file):
        named = [file.find(sheet.name), file.find(POPULATION), file.find(like)]
        fitting = (name for name in file.names if _fit(file.head(name), sheet, reading)[0])
        choices = itertools.chain(named, fitting if len(file.names) > 1 else (), file.names)
        grid = file.grid(next(filter(None, choices)))
    if grid.name == like or grid.name in workbook.names:
        grid = replace(grid, name=sheet.name)
    workbook.grids.setdefault(grid.name, grid)  # for the problems workbook
    return grid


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
        return name, _best_fit(file.head(name), mains, reading)[1]
    alone = len(file.names) == 1
    named = [] if alone else [(found, s) for s in mains if (found := file.find(s.name))]
    filled = [(name, sheet) for name, sheet in named if _is_filled(file.head(name), sheet, reading)]
    declared = {file.find(name) for name in (*OWN_SHEETS, *(s.name for s in declaration.sheets))}
    others = [name for name in file.names if name not in declared or alone]
    fits = {name: _best_fit(file.head(name), mains, reading) for name in ([] if filled else others)}
    fitting = filled or [(name, sheet) for name, (fit, sheet) in fits.items() if fit]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        wording = "Several sheets hold data: {names}. Keep one filled, or choose it with --sheet."
        reading.log.refuse(None, None, wording, names=[name for name, _ in fitting])
    elif len(fits) == 1 and not named:
        return others[0], fits[others[0]][1]
    else:
        wording = "No data were found. Fill in the sheet {names}, or choose yours with --sheet."
        reading.log.refuse(None, None, wording, names=" or ".join(sheet.name for sheet in mains))
    raise reading.log.error()


def _fit(grid: Grid, sheet: Sheet, reading: Reading) -> tuple[bool, int]:
    """Whether the grid can be read as this sheet, and how many of its columns it has."""
    if by_age := is_by_age(sheet) or sheet.name == EXPOSURE:
        grid = as_plain_table(grid, Log())
        sheet = deaths_sheet(sheet) if sheet.main and reading.settings[POPULATION_FILE] else sheet
    header = find_header(grid, sheet, reading.renames)
    if header and not header.match.missing():
        return True, header.match.score
    if by_age and layout_of(grid, sheet, reading):
        return True, 0
    return False, header.match.score if header else 0


def _best_fit(grid: Grid, sheets: list[Sheet], reading: Reading) -> tuple[bool, Sheet]:
    settings = reading.settings
    if settings[POPULATION_FILE] or settings[TABLE_OF] not in (None, RATE):
        sheets = [sheet for sheet in sheets if is_by_age(sheet)] or sheets
    fits = [_fit(grid, sheet, reading) for sheet in sheets]
    return max(fits)[0], sheets[fits.index(max(fits))]
