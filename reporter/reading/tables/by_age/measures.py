"""One column of values, with another that says what each is: deaths, population, qx."""

from dataclasses import replace

import pandas as pd

from reporter.domain.notices import Log
from reporter.domain.schema import Sheet
from reporter.domain.synonyms import AGE
from reporter.reading.cells.raw import as_text, filled
from reporter.reading.tables.block import Block
from reporter.reading.tables.by_age.declared import VALUE
from reporter.reading.tables.by_age.headings import quantity_named
from reporter.reading.tables.by_age.runs import spread

_MOST_MEASURES = 20


def measure_column(block: Block, sheet: Sheet) -> str | None:
    """Of several, the one that names the most quantities, and then has the most labels."""

    def merit(name: str) -> tuple[int, int]:
        labels = [as_text(cell) for cell in block.columns[name].coded.distinct]
        named = {quantity_named(text, sheet) for text in labels[:_MOST_MEASURES] if len(text) > 1}
        return len(named - {""}) * (len(labels) <= _MOST_MEASURES), len(labels)

    merits = {name: merit(name) for name in block.columns if name not in (VALUE, *block.fields)}
    best = max(merits, key=merits.__getitem__, default=None)
    return best if best and merits[best][0] else None


def with_measures_apart(block: Block, measure: str, sheet: Sheet, log: Log) -> Block:
    coded = block.columns[measure].coded
    names: dict[str, str] = {}
    for label in map(as_text, coded.distinct):
        quantity = quantity_named(label, sheet)
        names[label] = "" if quantity in names.values() else quantity
    if unused := [f'"{label}"' for label, name in names.items() if not name]:
        log.remark("{sheet}: rows that were not used: {labels}.", sheet=block.sheet, labels=unused)
    quantities = coded.spread([names[as_text(cell)] for cell in coded.distinct])
    block, quantities = block.take(quantities != ""), quantities[quantities != ""]

    def tells_rows_apart(name: str) -> bool:
        """Units, codes and flags differ from one measure to the next; an age or a sex does not."""
        cells = block.columns[name]
        found = pd.Series(cells.coded.codes).groupby(quantities).agg(set)
        shared = 2 * len(set.intersection(*found)) > len(cells.coded.distinct)
        return name == AGE or (shared and bool(filled(cells.values).all()))

    others = [name for name in block.columns if name not in (VALUE, measure)]
    kept = [name for name in others if len(block.rows) and tells_rows_apart(name)]
    keys = pd.DataFrame({name: block.columns[name].coded.codes for name in kept or others})
    keys["repeat"] = keys.groupby([quantities, *keys]).cumcount()  # is refused later, by its cell
    wide, columns = spread(block, keys.groupby(list(keys), sort=False).ngroup(), quantities, VALUE)
    columns = {name: wide.columns[name] for name in kept} | columns
    return replace(
        wide,
        columns=columns,
        fields={field.name: field for field in sheet.fields if field.name in columns},
        headers=wide.headers | {name: label for label, name in names.items() if name},
    )
