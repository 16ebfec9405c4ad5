"""Finding repeated IDs in a list of any length, with memory that does not follow it."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from reporter.reading.cells.raw import Indices, as_text
from reporter.reading.patients.batches import ArrowCells
from reporter.reading.tables.columns import Cells

_ENTRY = np.dtype([("digest", np.uint64), ("row", np.int64)])
_HELD_IN_MEMORY = 2_000_000
_PART_BITS = 6
_LONGEST = 64


def _digests(cells: Cells) -> tuple[NDArray[np.uint64], NDArray[np.bool_]]:
    """A 64-bit digest of each ID, and whether there is an ID at all."""
    ids = (
        cells.array
        if isinstance(cells, ArrowCells)
        else pa.array(map(as_text, cells.values), pa.string())
    )
    text = pc.utf8_lower(pc.utf8_trim_whitespace(pc.fill_null(ids.cast(pa.string()), "")))
    lengths = pc.binary_length(text).to_numpy()
    digests = np.zeros(len(text), np.uint64)
    for start in range(0, int(lengths.max(initial=0)), _LONGEST):
        piece = pc.binary_slice(text.cast(pa.binary()), start, start + _LONGEST).view(pa.string())
        width = min(-(-(int(lengths.max()) - start) // 8) * 8, _LONGEST)
        padded = pc.ascii_rpad(piece, width, "\0").view(pa.binary()).cast(pa.binary(width))
        words = np.frombuffer(padded.buffers()[1], np.uint64, len(text) * width // 8)
        for at, word in enumerate(words.reshape(len(text), -1).T):
            digests = np.where(lengths > start + 8 * at, _mixed(digests ^ word), digests)
    return digests, lengths > 0


def _mixed(word: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's finalizer: one to one, so IDs of up to eight bytes never collide."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


class RepeatFinder:
    """Holds digests, never IDs; past two million they go to temporary files."""

    def __init__(self) -> None:
        self._held: list[NDArray[np.void]] = []
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def add(self, ids: Cells, rows: Indices, wanted: NDArray[np.bool_]) -> None:
        digests, present = _digests(ids)
        entries = np.empty(int((present & wanted).sum()), _ENTRY)
        entries["digest"], entries["row"] = digests[present & wanted], rows[present & wanted]
        self._held.append(entries)
        if sum(map(len, self._held)) > _HELD_IN_MEMORY:
            self._spill()

    def _spill(self) -> None:
        self._folder = self._folder or tempfile.TemporaryDirectory()
        for entries in self._held:
            part = (entries["digest"] >> np.uint64(64 - _PART_BITS)).astype(np.uint8)
            ends = np.cumsum(np.bincount(part, minlength=1 << _PART_BITS))
            for number, piece in enumerate(
                np.split(entries[np.argsort(part, kind="stable")], ends[:-1])
            ):
                with Path(self._folder.name, str(number)).open("ab") as file:
                    piece.tofile(file)
        self._held = []

    def _parts(self) -> Iterator[NDArray[np.void]]:
        if self._folder is None:
            yield np.concatenate([np.empty(0, _ENTRY), *self._held])
            return
        self._spill()
        with self._folder as folder:
            for path in Path(folder).iterdir():
                yield np.fromfile(path, _ENTRY)

    def repeated_rows(self) -> Indices:
        """Every row whose ID an earlier row has, in order."""
        found = [np.empty(0, np.intp)]
        for entries in self._parts():
            digests = np.sort(entries["digest"])
            twice = digests[1:][digests[1:] == digests[:-1]]
            if len(twice):
                entries = np.sort(
                    entries[np.isin(entries["digest"], twice)], order=["digest", "row"]
                )
                found.append(entries["row"][1:][entries["digest"][1:] == entries["digest"][:-1]])
        return np.sort(np.concatenate(found))
