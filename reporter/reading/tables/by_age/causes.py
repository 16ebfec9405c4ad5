"""A row for each age and cause → a row for each age, with a column for each cause."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reporter.domain.icd10 import lies_within, spans_in
from reporter.domain.notices import message
from reporter.domain.schema import Many, Sheet
from reporter.domain.synonyms import AGE
from reporter.reading.cells.labels import is_total, natural_order
from reporter.reading.cells.numbers import is_figure
from reporter.reading.cells.raw import Indices, as_text, filled
from reporter.reading.settings.common import GROUP_BY
from reporter.reading.tables.block import Block
from reporter.reading.tables.by_age.declared import DEATHS, POPULATION
from reporter.reading.tables.by_age.runs import Runs, first_rows, spread
from reporter.reading.tables.columns import Cells, Spellings

_HEADER = re.compile(
    r"(?i)(?<![a-z])(causes?(ofdeath|name|code)?|icd|diagnosis|ucod)(?![a-z])|死因|死亡原因"
)
_ALL_CAUSES = re.compile(
    r"(?i)(([A-Z]\d\d[-, ]+)+)?(total,? )?all([ -]causes?| deaths)( of death)?( ?[,(\[].*)?"
    r"|all"
    r"|AAA|A00-[YZ]\d\d|A-R_V-Y|全死因|総数"
)


def cause_column(block: Block, group_by: Sequence[str]) -> str | None:
    """Of several, the finest; then the one that has ICD-10 codes, or else words."""

    def merit(name: str) -> tuple[int, float, bool]:
        labels = [as_text(cell) for cell in block.columns[name].coded.distinct]
        coded = round(np.mean([bool(spans_in(text)) for text in labels]))
        return len(labels), coded, not is_figure(labels[0])

    spare = [name for name in block.columns if name not in (*block.fields, *group_by)]
    found = [name for name in spare if _HEADER.search(name)] if DEATHS in block.fields else []
    return max(found, key=merit, default=None)


def doubt_groups_of_causes(runs: Runs, group_by: Sequence[str], sheet: Sheet) -> None:
    names = [name for name in group_by if _HEADER.search(name) and "diagnosis" not in name.lower()]
    if names and sheet.main and any(field.many is Many.NAMED for field in sheet.fields):
        wording = (
            "The rows are grouped by {name}. If each group has the deaths from one cause only, its "
            "life expectancy is not that of any people. Take {name} out of Group by to see what "
            "each cause costs."
        )
        runs.log.doubt(wording, settled_by=GROUP_BY, name=names[0])


def is_all_causes(cell: object) -> bool:
    return is_total(cell) or bool(_ALL_CAUSES.fullmatch(as_text(cell)))


def with_causes_apart(runs: Runs, cause: str, sheet: Sheet) -> Runs:
    """`runs.by` includes `cause`. A cause with no row at an age had no deaths there."""
    block, log, spellings = runs.block, runs.log, Spellings()
    cells = block.columns[cause]
    why = "is blank, where a cause is needed. Fill it in."
    block.refuse(np.flatnonzero(~filled(cells.values)), cause, why, log)
    labels = ["" if is_all_causes(cell) else spellings(cell) for cell in cells.coded.distinct]
    names = cells.coded.spread(labels)
    by = tuple(name for name in runs.by if name != cause)
    first = first_rows(runs.numbered([*by, AGE]))
    same = first_rows(first * len(labels) + np.unique(names, return_inverse=True)[1])
    why = "repeats row {first}, for the same age. Remove one of the two."
    repeats = np.flatnonzero(same != np.arange(len(same)))
    block.refuse(repeats, cause, why, log, lambda row: {"first": block.rows[same[row]] + 1})
    deaths = runs.sound_numbers(DEATHS, np.arange(len(names)))
    log.stop_if_problems()
    runs = _with_population_once(runs, first).with_cells(DEATHS, np.arange(len(names)), deaths)
    wide, columns = spread(runs.block, first, names, DEATHS, 0.0)
    if "" in columns:
        total = columns.pop("")
    else:
        added = np.sum([columns[name].values for name in _outermost(runs, list(columns))], axis=0)
        total = Cells(added, wide.columns[DEATHS].places)
    declared = next((field for field in sheet.fields if field.many is Many.NAMED), None)
    if declared is None:
        wording = (
            "{sheet}: the deaths from every {cause} were taken together. For one of them, set Keep "
            "rows; for each apart, set Group by."
        )
        log.warn(wording, sheet=block.sheet, cause=cause)
    apart = {f"{DEATHS}: {name}": columns[name] for name in sorted(columns, key=natural_order)}
    fields = {name: declared for name in apart if declared}
    kept = {name: c for name, c in wide.columns.items() if name in by or not _HEADER.search(name)}
    wide = replace(
        wide,
        columns=kept | {DEATHS: total} | {name: apart[name] for name in fields},
        fields=wide.fields | fields,
        headers=wide.headers | {name: name for name in fields},
    )
    return replace(runs, block=wide, by=by)


def _with_population_once(runs: Runs, first: Indices) -> Runs:
    """In the first row of each age. The other rows repeat it, or leave it blank."""
    if POPULATION not in runs.block.fields:
        return runs
    people = runs.numbers(POPULATION)
    known = np.flatnonzero(~np.isnan(people))
    source = known[first_rows(first[known])]
    why = (
        "differs from the {people} in row {row}, which has the same age. Each cause's row needs "
        "the whole population."
    )
    given = dict(zip(known, source))
    runs.block.refuse(
        known[people[known] != people[source]],
        POPULATION,
        why,
        runs.log,
        lambda row: {"people": people[given[row]], "row": runs.block.rows[given[row]] + 1},
    )
    return runs.with_cells(POPULATION, first[source], people[source])


def _outermost(runs: Runs, causes: list[str]) -> list[str]:
    """Those whose sum is all deaths: a list may have C00-C97, and C34 as well."""
    spans = {cause: spans_in(cause) for cause in causes}
    ranges = [cause for cause in causes if any(low[:3] != high[:3] for low, high in spans[cause])]
    outer = [
        cause
        for cause in causes
        if not any(
            spans[cause] != spans[other] and lies_within(spans[cause], spans[other])
            for other in ranges
        )
    ]
    for one, other in itertools.combinations([c for c in outer if c in ranges], 2):
        if any(a <= d and c <= b for a, b in spans[one] for c, d in spans[other]):
            wording = (
                'The causes "{one}" and "{other}" overlap, so their sum is not all deaths. Add '
                "rows for All causes, or leave one of the two out with Keep rows."
            )
            runs.log.refuse(runs.block.sheet, None, message(wording, one=one, other=other))
    runs.log.warn(
        "{sheet}: the deaths from all causes were taken to be the sum of those listed. If the list "
        "is not complete, add rows for All causes.",
        sheet=runs.block.sheet,
    )
    if inner := [cause for cause in causes if cause not in outer]:
        wording = "{sheet}: these lie within other causes, and were not added again: {causes}."
        runs.log.remark(wording, sheet=runs.block.sheet, causes=inner)
    return outer
