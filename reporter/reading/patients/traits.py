"""The columns that class or describe patients: labelled, banded, or kept as numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reporter.domain.schema import Holds
from reporter.domain.synonyms import AGE
from reporter.reading.cells.bands import is_age, parse_age
from reporter.reading.cells.dates import is_year
from reporter.reading.cells.labels import matching_label, natural_order, same_code
from reporter.reading.cells.numbers import is_no_value
from reporter.reading.cells.raw import Indices, as_text
from reporter.reading.files.inputs import InputFile
from reporter.reading.patients.values import Floats, is_missing, is_number
from reporter.reading.settings.conditions import Condition
from reporter.reading.settings.recoding import BANDS, LABELS
from reporter.reading.tables.block import Block
from reporter.reading.tables.columns import Coded
from reporter.reading.tables.reading import Reading

MOST_LEVELS = 100
Rank = tuple[int, list[tuple[float, str]]]


class Recoding:
    """What Labels and Bands do to a list's columns, and the order of the labels."""

    def __init__(self, file: InputFile, head: Block, reading: Reading) -> None:
        labels, bands = reading.settings[LABELS], reading.settings[BANDS]
        reading.has_columns(head, LABELS, [one.column for one in labels])
        reading.has_columns(head, BANDS, [one.column for one in bands])
        self._head = head
        self._labels = {n: one.of_code for one in labels if (n := head.find(one.column))}
        self.bands = {n: one for one in bands if (n := head.find(one.column))}
        self._orders = {name: file.levels(header) for name, header in head.headers.items()}
        self._orders |= {name: list(of_code.values()) for name, of_code in self._labels.items()}
        for name, one in self.bands.items():
            cells = [cell for cell in head.columns[name].coded.distinct if not is_missing(cell)]
            calendar = head.holds(name) is Holds.DATE or all(map(is_year, one.edges))
            whole = calendar or name == AGE or all(same_code(as_text(c)).isdigit() for c in cells)
            self._orders[name] = one.names(whole, calendar)
            if name in self._labels:
                reading.settings.refuse(BANDS, "names {name}, as Labels does. Keep one.", name=name)
            elif (
                head.holds(name) is Holds.LABEL
                and name != AGE
                and not any(is_number(c) or is_age(c) for c in cells)
            ):
                why = "names {name}, which holds no numbers. Choose another column."
                reading.settings.refuse(BANDS, why, name=name)

    def is_labelled(self, name: str) -> bool:
        return bool(self._orders.get(name))

    def label(self, name: str, text: str) -> str:
        of_code = self._labels.get(name)
        return of_code.get(same_code(text), text) if of_code else text

    def rank(self, name: str, label: str) -> Rank:
        """Labels that are listed come first, in their order, and then the rest in natural order."""
        order = self._orders.get(name, [])
        return order.index(label) if label in order else len(order), natural_order(label)

    def on_codes(self, condition: Condition) -> Condition:
        """Keep rows may name a code or its label."""
        of_code = self._labels.get(self._head.find(condition.column) or "", {})
        wanted = set(map(matching_label, (condition.value, *condition.value.split(","))))
        codes = [code for code, label in of_code.items() if matching_label(label) in wanted]
        if not codes:
            return condition
        return replace(
            condition, value=",".join([condition.value, *codes, *(f"{c}.0" for c in codes)])
        )

    def banded(self, name: str, values: Floats, block: Block) -> Coded:
        """A missing value gets no label. A band of the user's, such as 90+, is kept if it fits."""
        edges, names = self.bands[name].edges, self._orders[name]
        missing = np.isnan(values)
        if self._head.holds(name) is Holds.DATE:
            days = np.floor(np.nan_to_num(values)).astype("datetime64[D]")
            values = days.astype("datetime64[Y]").astype(float) + 1970
        codes = np.searchsorted(edges, values, "right")
        if missing.any():
            cells = block.columns[name].take(missing).coded
            codes[missing] = cells.spread([_band_of(c, edges) for c in cells.distinct], np.intp)
        return Coded(codes, [*names, ""])


def _band_of(cell: object, edges: Sequence[float]) -> int:
    text = as_text(cell).replace(">=", ">").replace(">", ">=")
    if is_age(text):
        age = parse_age(text)
        band = int(np.searchsorted(edges, age.low, "right"))
        if band == len(edges) or (
            age.high is not None and age.high + (not age.exact) <= edges[band]
        ):
            return band
    return len(edges) + 1


@dataclass
class Trait:
    """A column to describe or adjust for: numbers, or labels whose codes hold for every batch."""

    name: str
    is_number: bool
    _recoding: Recoding
    _codes: dict[str, int] = field(default_factory=dict)

    @property
    def labels(self) -> list[str]:
        return list(self._codes)

    def order(self) -> list[int]:
        ranked = sorted(self._codes, key=lambda label: self._recoding.rank(self.name, label))
        return [self._codes[label] for label in ranked]

    def codes(self, labels: Coded) -> Indices:
        """-1 where there is none. "None" and "Unknown" are labels like any other."""
        codes = [
            -1 if not text or is_no_value(text) else self._codes.setdefault(text, len(self._codes))
            for text in labels.distinct
        ]
        return labels.spread(codes, np.intp)


def mostly_numbers(cells: Iterable[object]) -> bool:
    """Whether these distinct cells are measures: 1, 2 and 3a are not, but many beside <0.1 are."""
    found = [is_number(cell) for cell in cells if not is_missing(cell)]
    return all(found) or (len(found) > 12 and sum(found) >= 0.8 * len(found))
