"""From a sheet to a patient list that is ready to be read, or to questions about its columns."""

from collections.abc import Callable
from dataclasses import replace

from reporter.domain.notices import Gravity, notice
from reporter.domain.questions import Question
from reporter.domain.schema import Sheet
from reporter.reading.cells.numbers import is_no_value
from reporter.reading.files.inputs import InputFile
from reporter.reading.patients.batches import blocks
from reporter.reading.patients.lists import BATCH_ROWS, Located, PatientList
from reporter.reading.patients.recognition import Recognised, recognise
from reporter.reading.settings.common import GROUP_BY, KEEP_ROWS
from reporter.reading.settings.recoding import BANDS
from reporter.reading.tables.block import Block
from reporter.reading.tables.reading import Reading
from reporter.reading.tables.shape import find_header


def open_patients(
    file: InputFile,
    name: str,
    sheet: Sheet,
    reading: Reading,
    progress: Callable[[int], None] | None,
) -> PatientList | None:
    """None if it cannot be read. Where a column is asked about, the list is read with our guess,
    so that the questions that would follow come at once."""
    file.private.add(name)
    log, sheet = reading.log, reading.declared(sheet)
    recognised = recognise(file, name, sheet, reading.renames) or Recognised(0, [], [])
    if (renames := _with_guesses(name, sheet, recognised, reading)) is None:
        reading.see(file.head(name), sheet, find_header(file.head(name), sheet, reading.renames))
        return None
    reading = replace(reading, renames=renames)
    if (found := reading.block(file.head(name), sheet, reading.settings[GROUP_BY])) is None:
        return None
    if found.spanned:
        log.refuse(
            name, None, "Lists stand side by side. Put one below the other, under one header."
        )
        return None

    def is_empty(column: str) -> bool:
        parts = (block.columns[column] for block in blocks(file, found, [column], BATCH_ROWS))
        return all(is_no_value(cell) for cells in parts for cell in cells.coded.distinct)

    if (head := reading.with_used_fields(found, sheet, is_empty)) is None:
        return None
    made = _add_made_columns(head, sheet, reading)
    if (group_by := reading.grouping_columns(head, sheet)) is None:
        return None
    patients = PatientList(
        Located(file, sheet, head, recognised, made), group_by, reading, progress
    )
    banded = {head.find(bands.column) for bands in reading.settings[BANDS]}
    for column in group_by:
        if patients.singles_out(column) or column in made - banded:
            wording = (
                "Groups cannot be made by {column}: the results would show single patients. "
                "Choose another column, or make classes of it with Bands."
            )
            log.refuse(None, None, wording, column=column)
            return None
    return patients


def _with_guesses(
    name: str, sheet: Sheet, recognised: Recognised, reading: Reading
) -> dict[str, str] | None:
    """The user's renames and ours. None if a column is needed and we have no idea which it is."""
    renames, log = dict(reading.renames), reading.log
    known = {field.name for field in sheet.fields} - reading.set_aside
    for guess in recognised.guesses:
        mistaken = renames.get(guess.field)
        choices = tuple(dict.fromkeys(filter(None, (guess.header, *recognised.spare))))
        suggestion = guess.header if guess.suggested else ""
        question = Question(guess.field, choices, suggestion, of_column=True)
        if guess.sure and not mistaken and guess.field in known:
            wording = '{sheet}: the column "{header}" was read as {ours}.'
            told = notice(
                Gravity.REMARK, wording, sheet=name, header=guess.header, ours=guess.field
            )
            log.add(replace(told, question=question))
        elif guess.needed:
            wording = (
                'There is no column "{mistaken}". Which one is {ours}? {help}'
                if mistaken
                else "Which column is {ours}? {help}"
            )
            help = next((field.help for field in sheet.fields if field.name == guess.field), "")
            log.ask(name, None, question, wording, mistaken=mistaken, ours=guess.field, help=help)
        else:
            continue
        renames[guess.field] = guess.header
    return renames if all(renames.values()) else None


def _add_made_columns(head: Block, sheet: Sheet, reading: Reading) -> frozenset[str]:
    """Let settings name a column that the analysis makes. Keep rows reads cells, and cannot."""
    made = set()
    filtered = {condition.column.casefold() for condition in reading.settings[KEEP_ROWS]}
    for field in sheet.fields:
        there = field.made_from and set(field.made_from) <= set(head.fields)
        if there and not head.find(field.name) and field.name.casefold() not in filtered:
            head.columns[field.name] = head.columns[field.made_from[0]]
            head.headers[field.name] = field.name
            made.add(field.name)
    return frozenset(made)
