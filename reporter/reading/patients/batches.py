"""The raw cells of a long list, a batch of rows at a time."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from reporter.domain.notices import refusal
from reporter.reading.cells.raw import Indices, tidy_cell
from reporter.reading.files.books import Book
from reporter.reading.files.text_files import ALIGNED, TextFile, text_cell
from reporter.reading.tables.columns import Coded
from reporter.reading.tables.shape import Block

_BYTES_A_ROW = 48


@dataclass(frozen=True)
class RawBatch:
    """Each column is an Arrow array or a numpy array of cells. Rows are the sheet's, from 0."""

    rows: Indices
    columns: Mapping[str, Any]
    overfull: Indices | None = None  # rows with more cells than the header has

    def coded(self, name: str) -> Coded:
        column = self.columns[name]
        if isinstance(column, np.ndarray):
            return Coded.of(column)
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        encoded = column.dictionary_encode(null_encoding="encode")
        distinct = [_cell(value) for value in encoded.dictionary.to_pylist()]
        return Coded(encoded.indices.to_numpy().astype(np.intp), distinct)

    def cell(self, name: str, at: int) -> object:
        column = self.columns[name]
        return column[at] if isinstance(column, np.ndarray) else _cell(column[at].as_py())


def _cell(value: Any) -> object:
    if isinstance(value, str):
        return value if value[:1].isdigit() else tidy_cell(text_cell(value))
    if hasattr(value, "as_tuple"):  # a Decimal
        return float(value)
    return None if value != value else tidy_cell(value)


def raw_batches(book: Book, head: Block, names: list[str], size: int) -> Iterator[RawBatch]:
    """`head` is the list's first rows, or all of them when the book is a workbook."""
    places = {name: int(head.columns[name].places[0]) for name in names}
    if book.text:
        width = max(int(cells.places[0]) for cells in head.columns.values()) + 1
        yield from _text_batches(book.text, head.header_row + 1, places, width, size)
    elif book.parquet:
        yield from _parquet_batches(book, places, size)
    else:
        for start in range(0, len(head.rows), size):
            part = slice(start, start + size)
            yield RawBatch(
                head.rows[part], {name: head.columns[name].values[part] for name in names}
            )


def _parquet_batches(book: Book, places: Mapping[str, int], size: int) -> Iterator[RawBatch]:
    import pyarrow.parquet as pq

    row = 1
    try:
        with pq.ParquetFile(book.path, buffer_size=1 << 20, pre_buffer=False) as file:
            theirs = {name: file.schema_arrow.names[place] for name, place in places.items()}
            for batch in file.iter_batches(size, columns=list(set(theirs.values()))):
                columns = {name: batch.column(column) for name, column in theirs.items()}
                yield RawBatch(np.arange(row, row + len(batch)), columns)
                row += len(batch)
    except (pa.ArrowException, OSError):
        raise refusal(f"{book.name} is truncated or damaged. Export it again.") from None


def _text_batches(
    text: TextFile, row: int, places: Mapping[str, int], width: int, size: int
) -> Iterator[RawBatch]:
    """Arrow reads while the rows are regular; from the first that is not, the slower reader
    does."""
    try:
        for batch in _arrow_batches(text, row, places, width, size):
            yield batch
            row += len(batch.rows)
        return
    except (pa.ArrowException, UnicodeError):
        pass
    lines = itertools.islice(text.lines(), row, None)
    while chunk := list(itertools.islice(lines, min(size, 100_000))):
        columns = {
            name: pa.array(
                [line[place] if place < len(line) else "" for line in chunk], pa.string()
            )
            for name, place in places.items()
        }
        overfull = np.flatnonzero([any(map(str.strip, line[width:])) for line in chunk])
        yield RawBatch(np.arange(row, row + len(chunk)), columns, overfull)
        row += len(chunk)


def _arrow_batches(
    text: TextFile, row: int, places: Mapping[str, int], width: int, size: int
) -> Iterator[RawBatch]:
    from pyarrow import csv

    above = list(itertools.islice(text.lines(), row))
    if text.delimiter == ALIGNED or any(
        "\n" in cell or "\r" in cell for line in above for cell in line
    ):
        raise pa.ArrowInvalid("lines are not rows")
    names = [str(place) for place in range(width)]
    wanted = sorted({str(place) for place in places.values()})
    reader = csv.open_csv(
        text.path,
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
        while blocks := _gather(reader, size):
            table = pa.Table.from_batches(blocks).combine_chunks()
            for start in range(0, len(table), size * 2):
                part = table.slice(start, size * 2)
                columns = {name: part[str(place)].chunk(0) for name, place in places.items()}
                yield RawBatch(np.arange(row, row + len(part)), columns)
                row += len(part)


def _gather(reader: Any, size: int) -> list[Any]:
    blocks: list[Any] = []
    for block in reader:
        blocks.append(block)
        if sum(map(len, blocks)) >= size:
            break
    return blocks
