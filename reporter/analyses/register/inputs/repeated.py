"""Patients who are listed more than once: by mistake, or with several rows each."""

import numpy as np

from reporter.analyses.register.declaration import ID
from reporter.domain.questions import OPEN, Question
from reporter.methods.arrays import Indices, Mask
from reporter.reading.cells.raw import as_text
from reporter.reading.patients.lists import PatientList
from reporter.reading.settings.common import KEEP_ROWS
from reporter.reading.study import Study
from reporter.reading.tables.block import Block, Fault

_REPEATED = (
    "is the ID of an earlier row too. Keep one row for each patient. If they are different "
    'patients, set the column aside: --column "ID=", or (none) on the Columns sheet.'
)
_MOST_KINDS = 6


def repeats_in(block: Block, repeated: Indices) -> Fault:
    rows = block.rows
    near = repeated[
        np.searchsorted(repeated, rows[0]) : np.searchsorted(repeated, rows[-1], "right")
    ]
    marked: Mask = np.isin(rows, near)
    return Fault(marked, ID, _REPEATED, "repeated ID")


def tell_of_repeats(
    study: Study, patients: PatientList, repeated: Indices, rows: int, skipping: bool
) -> None:
    by_design = len(repeated) >= max(rows / 5, 3)
    if by_design and skipping:
        study.log.doubt(
            "The list has several rows for each patient, and only the first was used. If a later "
            "row holds the outcome, the results are wrong."
        )
    elif by_design:
        study.log.ask(
            patients.name,
            patients.head.header_cell(ID),
            _which_rows(study, patients),
            "The list has several rows for each patient: {rows:,} rows for {people:,} patients. If "
            "they are of different kinds, which kind is to be kept? If they are spells of one "
            "follow-up, make one row of them, with the last exit.",
            rows=rows,
            people=rows - len(repeated),
        )
    elif not skipping:
        for block in patients.raw_batches():
            fault = repeats_in(block, repeated)
            patients.refuse(block, np.flatnonzero(fault.rows), ID, fault.why)


def _which_rows(study: Study, patients: PatientList) -> Question:
    """Offers the values of a column that tells each patient's rows apart."""
    ids = patients.head.columns[ID].coded.codes.tolist()
    given = as_text(study.settings.as_given().get(KEEP_ROWS.name))
    for name, cells in patients.head.columns.items():
        kinds = cells.coded.distinct
        if name in patients.fields or not 1 < len(kinds) <= _MOST_KINDS:
            continue
        if len(set(ids)) < len(set(zip(ids, cells.coded.codes.tolist()))) == len(ids):
            start = f"{given}; {name} = " if given else f"{name} = "
            choices = tuple(start + text for text in sorted(map(as_text, kinds)))
            return Question(KEEP_ROWS.name, choices, start + OPEN)
    return Question(KEEP_ROWS.name)


def doubt_unnamed_ids(study: Study, patients: PatientList) -> None:
    """A column that looks like IDs and is not read as such, whose first rows repeat."""
    question = None if ID in patients.fields else patients.guess(ID)
    name = patients.head.find(question.suggestion) if question else None
    if not name or name == ID or name in patients.group_by or study.settings[KEEP_ROWS]:
        return
    cells = [cell for cell in patients.head.columns[name].values[:250] if cell is not None]
    if len(set(cells)) < 0.8 * len(cells):
        study.log.doubt(
            'The values of "{name}" repeat. If it names patients, the list has several rows for '
            "each, and every row was counted as a patient. Give that column as ID to check.",
            name=name,
        )
