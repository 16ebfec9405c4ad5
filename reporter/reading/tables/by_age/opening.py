"""From a grid in any shape to a block with a row for each age, and a column for each quantity."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reporter.domain.addresses import column_letters
from reporter.domain.notices import Log, which
from reporter.domain.questions import Found, Question
from reporter.domain.schema import Holds, Sheet
from reporter.domain.synonyms import AGE, GROUP
from reporter.reading.cells.bands import is_age_row, is_period
from reporter.reading.cells.labels import is_total
from reporter.reading.cells.names import normal
from reporter.reading.cells.numbers import is_figure
from reporter.reading.cells.raw import Grid, Mask, as_text
from reporter.reading.settings.common import GROUP_BY, KEEP_ROWS
from reporter.reading.tables import rows
from reporter.reading.tables.block import Block
from reporter.reading.tables.by_age import across
from reporter.reading.tables.by_age.across import Layout
from reporter.reading.tables.by_age.declared import (
    DEATHS,
    EXPOSURE,
    POPULATION,
    POPULATION_FILE,
    PROBABILITY,
    RATE,
    SEX,
    TABLE_OF,
    VALUE,
    YEAR,
    deaths_sheet,
    quantities,
)
from reporter.reading.tables.by_age.exports import as_plain_table
from reporter.reading.tables.by_age.grouping import holds_years
from reporter.reading.tables.by_age.headings import (
    names_sex,
    names_year,
    quantity_in_title,
)
from reporter.reading.tables.by_age.meaning import in_our_units, without_false_counts
from reporter.reading.tables.by_age.measures import measure_column, with_measures_apart
from reporter.reading.tables.by_age.outline import outlined
from reporter.reading.tables.by_age.runs import Runs
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.seen import SeenTable
from reporter.reading.tables.shape import Header, find_header, is_readable

_BY_COHORT = re.compile(r"\(cohort \d+x\d+\)")
_UN_COUNTS = {"LocID", "AgeGrpStart"}  # the headers of World Population Prospects' CSV files


def prepared(grid: Grid, renames: Mapping[str, str], log: Log) -> Grid:
    return outlined(as_plain_table(grid, log), renames.get(AGE, ""), log)


def layout_of(grid: Grid, sheet: Sheet, reading: Reading) -> Layout | None:
    """None for a plain table, and for one that makes no sense in any shape."""
    header = find_header(grid, sheet, reading.renames)
    if header and is_readable(header) and not _has_total_column(header):
        return None
    settings = reading.settings
    named = [*settings[GROUP_BY], *(c.column for c in settings[KEEP_ROWS]), reading.split_by or ""]
    layout = across.find_layout(grid, sheet, reading.renames, named)
    by_period = any(field.holds is Holds.PERIOD and field.required for field in sheet.fields)
    if layout is None or (by_period and not layout.has_years):
        return None
    if (
        layout.is_plainly_across
        or _is_settled(sheet, reading)
        or _starts_with_fractions(grid, layout)
    ):
        return layout
    return layout if quantity_in_title(_title(grid, layout.header)) else None


def _has_total_column(header: Header) -> bool:
    side_by_side = any(len(found) > 1 for found in header.match.positions.values())
    return side_by_side and any(map(is_total, header.spanner))


def _starts_with_fractions(grid: Grid, layout: Layout) -> bool:
    """Then no column is a population or its deaths under another name."""
    cells = [as_text(grid.cells[layout.header + 1, one.columns[VALUE]]) for one in layout.slices]
    return len(cells) > 1 and all(re.match(r"0?[.,]\d", cell) for cell in cells)


def _is_settled(sheet: Sheet, reading: Reading) -> bool:
    return not sheet.one_of or bool(_told(sheet, reading))


def _told(sheet: Sheet, reading: Reading) -> str:
    """Table of speaks of the data, and of a Reference too where it could be one."""
    given = reading.settings[TABLE_OF] or ""
    is_of_rates = given in (RATE, PROBABILITY) and sheet.one_of
    return given if sheet.main or is_of_rates else ""


def _title(grid: Grid, header: int) -> str:
    return " ".join(as_text(cell) for cell in grid.cells[:header].flat if cell is not None)


def opened(grid: Grid, sheet: Sheet, reading: Reading, group_by: Sequence[str]) -> Runs | None:
    """Its `by` are the columns that were made from headings. None if it cannot be read."""
    sheet, log = reading.declared(sheet), reading.log
    as_it_came, grid = grid, prepared(grid, reading.renames, log)
    if layout := layout_of(grid, sheet, reading):
        found = _from_layout(grid, layout, sheet, reading, group_by)
        reading.seen.tables.append(SeenTable(as_it_came, sheet, layout.header, {}))
    else:
        found = _from_plain(grid, sheet, reading, group_by)
        reading.seen.tables[-1] = replace(reading.seen.tables[-1], grid=as_it_came)
    if found is None:
        return None
    found = without_false_counts(_without_footer(found)) if len(found.block.rows) else found
    if sheet.one_of and set(found.measured) == {DEATHS} and sheet.main:
        _ask_for_population(found)
        return None
    if not (block := reading.with_used_fields(found.block, sheet)):
        return None
    if _BY_COHORT.search(found.title):
        wording = (
            "{sheet} is by year of birth, and its years were taken for calendar years. Use the "
            "period file, unless that is what you mean."
        )
        log.doubt(wording, sheet=grid.name)
    return replace(found, block=block)


def _from_plain(grid: Grid, sheet: Sheet, reading: Reading, group_by: Sequence[str]) -> Runs | None:
    header = find_header(grid, sheet, reading.renames)
    if header and sheet.main and header.match.missing() and header.match.has([AGE, DEATHS]):
        spare = [grid.cells[header.row + 1 :, at][:5] for at in header.match.spare()]
        if not any(is_figure(cell) and not is_period(cell) for cells in spare for cell in cells):
            sheet = deaths_sheet(sheet)  # deaths alone are asked about later
    if (block := reading.block(grid, sheet, group_by)) is None:
        return None
    units = _units(block)
    rows.tell_left_out(block.sheet, rows.Aside.UNITS, block.rows[units], reading.log)
    said = {
        name: " ".join(map(as_text, [block.headers[name], *block.columns[name].values[units]]))
        for name in block.fields
    }
    block = rows.without_remarks(block.take(~units), reading.log)
    by, title = (block.spanned,) if block.spanned else (), _title(grid, header.row if header else 0)
    return in_our_units(Runs(block, by, grid.delimiter, reading, title=title), said)


def _without_footer(runs: Runs) -> Runs:
    """Below the last age, rows with no number are keys to flags, or footnotes."""
    block = runs.block
    aged = block.columns[AGE].coded.where(is_age_row)
    below = block.rows > block.rows[aged].max(initial=-1)
    for name in runs.measured if below.any() else ():
        figures = block.columns[name].coded.where(is_figure)
        below &= block.rows > block.rows[figures].max(initial=-1)
    if not below.any() or below.all():
        return runs
    rows.tell_left_out(block.sheet, rows.Aside.NOTE, block.rows[below], runs.log)
    return runs.take(~below)


def _ask_for_population(runs: Runs) -> None:
    wording = (
        'It holds deaths, and has no column "Population". Add that column, or name the file that '
        "has the population."
    )
    block = runs.block
    spare = [n for n in block.columns if n not in block.fields and is_figure(block.columns[n][0])]
    question = which(POPULATION_FILE)
    if spare := [name for name in spare if not holds_years(block, name)]:
        wording = (
            'It holds deaths, and has no column "Population". Which is it? If it is in another '
            "file, set Population file."
        )
        question = Question(POPULATION, tuple(spare), of_column=True)
    runs.log.ask(block.sheet, None, question, wording)


def _units(block: Block) -> Mask:
    """The rows between the header and the first age that have words and no number."""
    measured = [name for name, field in block.fields.items() if field.holds is not Holds.LABEL]
    units = np.zeros(len(block.rows), bool)
    for row in np.unique(block.rows[:3]):
        cells = [
            cell for name in measured for cell in block.columns[name].values[block.rows == row]
        ]
        if any(is_figure(cell) or is_age_row(cell) for cell in cells):
            break
        ages = set(block.columns[AGE].values[block.rows == row])
        units |= (block.rows == row) & any(cell is not None and cell not in ages for cell in cells)
    return units


def _from_layout(
    grid: Grid, layout: Layout, sheet: Sheet, reading: Reading, group_by: Sequence[str]
) -> Runs | None:
    log, conditions = reading.log, reading.settings[KEEP_ROWS]
    wants_total = any(is_total(value) for c in conditions for value in c.value.split(","))
    if not wants_total and (sheet.main or not sheet.grouped):
        whole, layout = layout, across.without_total_column(layout)
        if len(layout.slices) < len(whole.slices):
            log.remark(
                "{sheet}: the column of totals was left out. Keep rows can ask for it.",
                sheet=grid.name,
            )
    if layout.unused:
        wording = "{sheet}: the numbers in column {letters} make no whole table, and were not used."
        letters = [column_letters(grid.columns[at]) for at in layout.unused]
        log.warn(wording, sheet=grid.name, letters=letters)
    block, made = across.stacked(grid, layout, sheet, _names(layout, sheet, group_by))
    rows.tell_left_out(
        grid.name, rows.Aside.NOTE, grid.rows[across.body_rows(grid, layout)[1]], log
    )
    title = _title(grid, layout.header)
    runs = Runs(block, tuple(made), grid.delimiter, reading, ragged=True, title=title)
    above = grid.cells[layout.top : layout.header + 1]
    said = {
        name: " ".join(map(as_text, above[:, at])) for name, at in layout.slices[0].columns.items()
    }
    if layout.is_unnamed and (measure := measure_column(block, sheet)):
        own = [c for c in conditions if block.find(c.column) == measure]
        block = with_measures_apart(rows.kept_by(block, own, log), measure, sheet, log)
        reading.obeyed.update(own)
        said = dict(block.headers)
        runs = replace(runs, by=tuple(name for name in made if name in block.columns))
    elif layout.is_unnamed:
        if not (quantity := _quantity(runs, title, sheet)):
            return None
        columns = {quantity if name == VALUE else name: c for name, c in block.columns.items()}
        fields = block.fields | {quantity: sheet.field(quantity)}
        headers = block.headers | {quantity: quantity}
        block = replace(block, columns=columns, fields=fields, headers=headers)
        said = {quantity: f"{title} {said[VALUE]}"}
    if absent := [f.name for f in sheet.fields if f.required and f.name not in block.fields]:
        log.refuse(grid.name, None, "There is no column {names}. Add it.", names=absent)
        return None
    if set(block.columns) >= _UN_COUNTS:
        said = dict.fromkeys((DEATHS, POPULATION), "thousands")
    return in_our_units(replace(runs, block=block), said)


def _names(layout: Layout, sheet: Sheet, group_by: Sequence[str]) -> dict[str, str]:
    """What to call each part of the headings: as Group by does, where it names no other column."""
    there = {normal(text) for text in layout.stub.values()}
    free = [name for name in group_by if normal(name) not in there]
    unknown = [name for name in free if not names_sex(name) and not names_year(name)]
    periods = [field.name for field in sheet.fields if field.holds is Holds.PERIOD]
    has_other = len({one.heading.other for one in layout.slices}) > 1
    other = next(iter(unknown), GROUP)
    by_own_name = unknown and not has_other and (sheet.main or other == GROUP)
    return {
        "other": other,
        "year": next(iter(periods), next(filter(names_year, free), YEAR)),
        "sex": other if by_own_name and not any(map(names_sex, free)) else SEX,
    }


def _quantity(runs: Runs, title: str, sheet: Sheet) -> str:
    """What the numbers are. Empty if that is asked, or refused."""
    log, name, titled = runs.log, runs.block.sheet, quantity_in_title(title)
    given = _told(sheet, runs.reading) if sheet.main or not titled else ""
    possible = [field.name for field in quantities(sheet) if field.name in TABLE_OF.choices]
    quantity = given or titled or (possible[0] if len(possible) == 1 else "")
    if given and titled and given != titled:
        wording = "{sheet} was read as {given}, as Table of says, but its title speaks of {titled}."
        log.doubt(wording, settled_by=TABLE_OF, sheet=name, given=given, titled=titled)
    elif titled and not given and sheet.name != EXPOSURE:
        wording = "{sheet}: going by its title, the numbers were read as {quantity}."
        log.remark(wording, settled_by=TABLE_OF, sheet=name, quantity=quantity)
    if not quantity:
        return _quantity_by_its_numbers(runs, sheet, possible)
    if quantity in possible and (len(possible) == 1 or quantity in (RATE, PROBABILITY)):
        return quantity
    if quantity == DEATHS and sheet.main:
        _ask_for_population(runs)
        return ""
    if sheet.main and quantity == POPULATION:
        wording = "It holds a population. Run the file of deaths, with this as Population file."
    else:
        wording = "It is a table of {quantity}, where {wanted} is needed. Give that instead."
    alone = [n for n in possible if n in (RATE, PROBABILITY)] or possible
    log.refuse(name, None, wording, quantity=quantity, wanted=" or ".join(alone))
    return ""


def _quantity_by_its_numbers(runs: Runs, sheet: Sheet, possible: list[str]) -> str:
    numbers = runs.numbers(VALUE)
    numbers = numbers[~np.isnan(numbers)]
    whole, name = (numbers % 1 == 0).all(), runs.block.sheet
    ends_at_one = numbers.max(initial=0) == 1 and PROBABILITY in possible
    by_period = any(field.holds is Holds.PERIOD for field in sheet.fields)
    if not sheet.main or (by_period and not whole):
        quantity = PROBABILITY if ends_at_one else RATE
        wording = (
            "{sheet}: nothing says what its numbers are, and they were read as {quantity}. If they "
            "are not, set Table of."
        )
        runs.log.warn(wording, settled_by=TABLE_OF, sheet=name, quantity=quantity)
        return quantity
    if whole and numbers.max(initial=0) > 1:
        wording = (
            "The headers do not say what the numbers are. If they are deaths, which file has the "
            "population? If they are not, set Table of."
        )
        runs.log.ask(name, None, which(POPULATION_FILE), wording)
        return ""
    suggestion = PROBABILITY if ends_at_one else ""
    question = which(TABLE_OF, suggestion, [Found(f"{number:g}") for number in numbers[:3]])
    wording = "The headers do not say what the numbers are. What is this a table of?"
    runs.log.ask(name, None, replace(question, choices=tuple(possible)), wording)
    return ""
