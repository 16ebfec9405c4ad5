"""Stata, SPSS and SAS files. A code that has a label is read as its label, and a date as a date."""

import datetime
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa

from reporter.reading.cells.raw import MOST_CELLS, Grid, as_text, too_many_cells
from reporter.reading.files.frames import grid_of_frame
from reporter.reading.files.kinds import Kind


class StatisticalFile:
    def __init__(self, path: Path, kind: Kind) -> None:
        import pyreadstat

        read = {
            Kind.STATA: pyreadstat.read_dta,
            Kind.SPSS: pyreadstat.read_sav,
            Kind.SAS: pyreadstat.read_sas7bdat,
            Kind.SAS_TRANSPORT: pyreadstat.read_xport,
        }[kind]
        self._read = partial(read, str(path))
        _, about = self._read(metadataonly=True)
        self._names: list[str] = about.column_names
        self._rows: int = about.number_rows or 0
        self._formats: dict[str, str | None] = about.original_variable_types
        self.descriptions = {n: text for n, text in about.column_names_to_labels.items() if text}
        self.value_labels: dict[str, dict[object, str]] = about.variable_value_labels
        # SAS keeps its labels in a catalogue beside the data.
        catalogues = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
        if kind is Kind.SAS and (found := next(filter(Path.is_file, catalogues), None)):
            known = pyreadstat.read_sas7bcat(str(found))[1].value_labels
            formats = about.variable_to_label.items()
            self.value_labels = {name: known[form] for name, form in formats if form in known}

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        if most_rows is None and self._rows * len(self._names) > MOST_CELLS:
            raise too_many_cells()
        return grid_of_frame(name, self._frame(self._names, 0, most_rows or 0))

    def batches(self, places: list[int], size: int) -> Iterator[dict[int, pa.Array]]:
        names, start = {place: self._names[place] for place in places}, 0
        while len(frame := self._frame(list(names.values()), start, size)):
            yield {place: _array(frame[name]) for place, name in names.items()}
            start += size
            if len(frame) < size or start == self._rows:
                return

    def _frame(self, names: list[str], start: int, most_rows: int) -> pd.DataFrame:
        frame: pd.DataFrame = self._read(usecols=names, row_offset=start, row_limit=most_rows)[0]
        for name in frame:
            codes = frame[name].dropna().unique() if self._is_coded(name) else ()
            if len(codes):
                frame[name] = frame[name].map({code: self._text(name, code) for code in codes})
        return frame

    def _is_coded(self, name: str) -> bool:
        return name in self.value_labels or (self._formats.get(name) or "").startswith("%tm")

    def _text(self, name: str, code: object) -> str:
        if name not in self.value_labels and not isinstance(code, datetime.date):
            years, month = divmod(int(float(str(code))), 12)  # Stata counts months from 1960
            return f"{1960 + years}-{month + 1:02}"
        return self.value_labels.get(name, {}).get(code) or as_text(code)


def _array(column: pd.Series) -> pa.Array:
    array = pa.array(column, from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
