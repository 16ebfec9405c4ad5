"""Which sheet or file holds each of an analysis's tables, and reading them."""

from contextlib import closing

from reporter.domain.notices import refusal
from reporter.domain.schema import Declaration, Setting, Sheet
from reporter.reading.cells.raw import Grid
from reporter.reading.files.inputs import InputFile, open_input
from reporter.reading.settings.common import ENCODING
from reporter.reading.tables.data import Data
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.shape import find_header
from reporter.reading.tables.sheets import read_sheet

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


def extra_sheet(
    workbook: InputFile, name: str | None, sheet: Sheet, reading: Reading, main: Data | None
) -> Data | None:
    """From the workbook's sheet `name`, or from a file. None if it is empty or cannot be read."""
    if sheet.file and reading.settings[sheet.file]:
        if (file := named_file(sheet.file, [sheet], workbook, reading)) is None:
            return None
        with closing(file):
            grid = file.grid(file.find(sheet.name) or file.names[0])
        workbook.grids.setdefault(grid.name, grid)  # for the problems workbook
    elif name and _is_filled(workbook.grid(name), sheet, reading):
        grid = workbook.grid(name)
    else:
        return None
    data = read_sheet(grid, sheet, reading, main) if main or not sheet.grouped else None
    return data if data and len(data.frame) else None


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


def _best_fit(grid: Grid, sheets: list[Sheet], reading: Reading) -> tuple[bool, Sheet]:
    def fit(sheet: Sheet) -> tuple[bool, int]:
        header = find_header(grid, sheet, reading.renames)
        return (not header.match.missing(), header.match.score) if header else (False, 0)

    best = max(sheets, key=fit)
    return fit(best)[0], best
