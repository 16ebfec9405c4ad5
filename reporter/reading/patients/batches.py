"""The raw cells of a long list, a block of rows at a time."""

import itertools
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reporter.domain.notices import refusal
from reporter.reading.cells.raw import Indices, Mask, Objects, tidy_cell
from reporter.reading.files.inputs import InputFile, LongFile
from reporter.reading.files.kinds import damage_refused
from reporter.reading.files.text_files import TextFile, text_cell
from reporter.reading.tables.block import Block, Fault
from reporter.reading.tables.columns import Cells, Coded

_BYTES_A_ROW = 48
_OVERFULL = "begins a row with more cells than the header. Put text that has a separator in quotes."
Arrays = Mapping[int, pa.Array]  # by the place of the column


class ArrowCells(Cells):
    """Cells that stay in Arrow's array until they are asked for."""

    def __init__(self, array: pa.Array, place: int) -> None:
        self.array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
        self.places = np.broadcast_to(place, len(array))

    def __getitem__(self, row: int) -> object:
        return _cell(self.array[row].as_py())

    @cached_property
    def coded(self) -> Coded:
        encoded = self.array.dictionary_encode(null_encoding="encode")
        distinct = [_cell(value) for value in encoded.dictionary.to_pylist()]
        return Coded(encoded.indices.to_numpy().astype(np.intp), distinct)

    def among(self, texts: Collection[str]) -> Mask:
        if not pa.types.is_string(self.array.type) and not pa.types.is_large_string(
            self.array.type
        ):
            return np.zeros(len(self.array), bool)
        found: Mask = pc.is_in(self.array, pa.array(texts)).to_numpy(zero_copy_only=False)
        return found

    def take(self, rows: Mask | Indices) -> Cells:
        part = self.array.filter(rows) if rows.dtype == bool else self.array.take(rows)
        values: Objects = np.array([_cell(value) for value in part.to_pylist()], object)
        return Cells(values, self.places[rows])


def _cell(value: object) -> object:
    if isinstance(value, str):
        return value if value[:1].isdigit() and "_" not in value else tidy_cell(text_cell(value))
    if isinstance(value, Decimal):
        return float(value)
    return None if value != value else tidy_cell(value)


def blocks(file: InputFile, head: Block, names: list[str], size: int) -> Iterator[Block]:
    """`head` is the list's first rows, or all of them when the file is a workbook."""
    if not isinstance(file.content, LongFile):
        wanted = replace(head, columns={name: head.columns[name] for name in names})
        for start in range(0, len(head.rows), size):
            yield wanted.take(np.arange(start, min(start + size, len(head.rows))))
        return
    places = {name: int(head.columns[name].places[0]) for name in names}
    row, wanted_places = head.header_row + 1, sorted(set(places.values()))
    parts: Iterator[tuple[Arrays, Mask | None]]
    if not isinstance(file.content, TextFile):
        parts = ((arrays, None) for arrays in file.content.batches(wanted_places, size))
    else:
        width = max(int(cells.places[0]) for cells in head.columns.values()) + 1
        parts = _text_batches(file.content, row, wanted_places, width, size)
    with damage_refused(file.name):
        for arrays, overfull in parts:
            columns: dict[str, Cells] = {n: ArrowCells(arrays[at], at) for n, at in places.items()}
            rows = np.arange(row, row := row + len(arrays[wanted_places[0]]))
            reason = "more cells than the header"
            faults = [] if overfull is None else [Fault(overfull, names[0], _OVERFULL, reason)]
            yield replace(head, rows=rows, columns=columns, faults=faults)


def _text_batches(
    text: TextFile, row: int, places: list[int], width: int, size: int
) -> Iterator[tuple[Arrays, Mask | None]]:
    """Arrow reads while the rows are regular, and the slower reader from the first that is not.

    With each batch come its rows that have more cells than the header.
    """
    if text.plain_lines is not None:
        with suppress(pa.ArrowException, UnicodeError):
            for arrays in _arrow_batches(text, row, places, width, size):
                yield arrays, None
                row += len(arrays[places[0]])
            if row >= text.plain_lines:
                return
            wording = (
                "{file} has {lines:,} lines but only {rows:,} rows: a stray quotation mark "
                "swallows the rest. Find it and remove it."
            )
            raise refusal(wording, file=text.path.name, lines=text.plain_lines, rows=row)
    lines = itertools.islice(text.lines(), row, None)
    while chunk := list(itertools.islice(lines, min(size, 100_000))):
        arrays = {
            place: pa.array(
                [line[place] if place < len(line) else "" for line in chunk], pa.string()
            )
            for place in places
        }
        yield arrays, np.array([any(map(str.strip, line[width:])) for line in chunk])


def _arrow_batches(
    text: TextFile, row: int, places: list[int], width: int, size: int
) -> Iterator[Arrays]:
    from pyarrow import csv

    names = [str(place) for place in range(width)]
    wanted = list(map(str, places))
    reader = csv.open_csv(
        pa.input_stream(text.path, "gzip" if text.path.suffix.lower() == ".gz" else None),
        csv.ReadOptions(
            skip_rows=row,
            column_names=names,
            block_size=min(max(size * _BYTES_A_ROW, 4096), 1 << 22),
            encoding="utf8" if text.encoding == "utf-8-sig" else text.encoding,
        ),
        csv.ParseOptions(
            delimiter=text.delimiter, ignore_empty_lines=False, newlines_in_values=True
        ),
        # Everything is text to Arrow, so that its guesses at types bypass none of our rules.
        csv.ConvertOptions(column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted),
    )
    with reader:
        while gathered := _gather(reader, size):
            table = pa.Table.from_batches(gathered).combine_chunks()
            for start in range(0, len(table), size * 2):
                part = table.slice(start, size * 2)
                yield {place: part[str(place)].chunk(0) for place in places}


def _gather(reader: pa.RecordBatchReader, size: int) -> list[pa.RecordBatch]:
    gathered = []
    for batch in reader:
        gathered.append(batch)
        if sum(map(len, gathered)) >= size:
            break
    return gathered
