"""CSV and other text files: their encoding, their separator, and their cells."""

import codecs
import csv
import gzip
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import IO, cast

import numpy as np

from reporter.domain.notices import Log, refusal
from reporter.reading.cells.raw import (
    MOST_CELLS,
    MOST_UNPACKED_BYTES,
    Grid,
    Objects,
    tidy_cell,
    too_many_cells,
)
from reporter.reading.files.quotes import count_plain_lines, mended
from reporter.reading.settings.common import ENCODING, ENCODINGS

ALIGNED = " "
_DELIMITERS = "\t;,|"
_SAMPLE_BYTES = 1 << 18
_LONG_BYTES = 200_000
_MOST_STRAYS_NAMED = 3


def _is_packed(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def open_bytes(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path)) if _is_packed(path) else path.open("rb")


class TextFile:
    def __init__(self, path: Path, encoding: str | None, log: Log) -> None:
        self.path, self._log = path, log
        self._strays: set[int] = set()
        self.encoding = ENCODINGS[encoding] if encoding else _detect_encoding(path, log)
        with io.TextIOWrapper(open_bytes(path), self.encoding, "replace") as text:
            sample = text.read(_SAMPLE_BYTES // 4)
        if "\0" in sample:
            raise refusal(
                "{file} is not a text file. Save it again as CSV or as .xlsx.", file=path.name
            )
        self.declared = re.match(r'"?sep=(.)"?\n', sample)
        self.delimiter = self.declared[1] if self.declared else _detect_delimiter(sample)

    def lines(self) -> Iterator[list[str]]:
        """The cells of each line, as Excel would number them."""
        try:
            with io.TextIOWrapper(open_bytes(self.path), self.encoding, newline="") as text:
                if self.delimiter == ALIGNED:
                    self._check_size()
                    yield from _aligned(text.read().splitlines())
                    return
                rows = mended(text, self.delimiter, self._tell_of_stray_mark)
                lines = csv.reader(rows, delimiter=self.delimiter, skipinitialspace=True)
                if self.declared:
                    next(lines)
                    yield []
                yield from lines
        except UnicodeError:
            raise refusal(
                "{file} has characters that are not {encoding}. Set "
                "Encoding, or save the file again as CSV UTF-8.",
                settled_by=ENCODING,
                file=self.path.name,
                encoding=self.encoding.upper(),
            ) from None
        except csv.Error:
            raise refusal(
                "{file} has a quotation mark that is never closed, or is not a table. "
                "Open it in Excel and save it again.",
                file=self.path.name,
            ) from None

    def _tell_of_stray_mark(self, line: int) -> None:
        self._strays.add(line)
        if len(self._strays) <= _MOST_STRAYS_NAMED:
            wording = (
                "{file}: line {line} opens a quotation mark that it does not close. The mark was "
                "ignored, and every line was read as a row."
            )
            self._log.remark(wording, file=self.path.name, line=line)

    @cached_property
    def plain_lines(self) -> int | None:
        """The number of lines, if each line is surely one row that any reader splits alike."""
        if self.delimiter == ALIGNED or self.encoding.startswith(("utf-16", "utf-32")):
            return None
        with open_bytes(self.path) as file:
            return count_plain_lines(file, self.delimiter)

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        if most_rows is None:
            self._check_size()
            if (plain := self._plain_cells()) is not None:
                return Grid.of_tidy(name, plain, is_text=True, delimiter=self.delimiter)
        lines = list(itertools.islice(self.lines(), most_rows))
        cells: Sequence[Sequence[object]] = lines
        if any("=" in text for text in map("".join, lines)):
            cells = [[text_cell(cell) for cell in line] for line in lines]
        return Grid.of_rows(name, cells, is_text=True, delimiter=self.delimiter)

    def _plain_cells(self) -> Objects | None:
        """A long file with no quotation marks and lines of one width is split by pyarrow, and each
        distinct cell is tidied once. None for any other."""
        if self.path.stat().st_size < _LONG_BYTES or self.declared or self.plain_lines is None:
            return None
        import pyarrow as pa
        from pyarrow import csv as arrow_csv

        with open_bytes(self.path) as file:
            content = file.read()
        if b'"' in content or not self.encoding.startswith("utf-8"):
            return None
        width = content.partition(b"\n")[0].count(self.delimiter.encode()) + 1
        types = dict.fromkeys(map(str, range(width)), pa.string())
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(content),
                arrow_csv.ReadOptions(column_names=list(types)),
                arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=types),
            )
        except pa.ArrowInvalid:
            return None
        cells = np.empty((len(table), width), object)
        for at, column in enumerate(table.columns):
            coded = column.combine_chunks().dictionary_encode()
            distinct = [tidy_cell(text.lstrip(" ")) for text in coded.dictionary.to_pylist()]
            cells[:, at] = np.array(distinct, object)[coded.indices.to_numpy()]
        return cells

    def _check_size(self) -> None:
        if self.path.stat().st_size < 2 * MOST_CELLS and not _is_packed(self.path):
            return
        separator = np.zeros(256, bool)
        separator[list(f"{self.delimiter}\r\n\0".encode())] = True
        cells = 0
        with open_bytes(self.path) as file:
            while chunk := file.read(1 << 22):
                gaps = separator[np.frombuffer(chunk.replace(b"\0", b""), np.uint8)]
                cells += int(np.count_nonzero(gaps[1:] & ~gaps[:-1]))
                if cells > MOST_CELLS or file.tell() > MOST_UNPACKED_BYTES:
                    raise too_many_cells()


def text_cell(text: str) -> object:
    """Undo what Excel and other programs write into CSV to protect text."""
    return text[2:-1] if len(text) > 2 and text.startswith('="') and text.endswith('"') else text


def _detect_encoding(path: Path, log: Log) -> str:
    with open_bytes(path) as file:
        sample = file.read(_SAMPLE_BYTES)
        if sample.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return "utf-32"
        if sample.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16"
        for name, zeros, rest in (
            ("utf-16-le", sample[1::2], sample[::2]),
            ("utf-16-be", sample[::2], sample[1::2]),
        ):
            if zeros.count(0) > len(zeros) / 2 and rest.count(0) < len(rest) / 10:
                return name
        while sample and sample.isascii():
            sample = file.read(_SAMPLE_BYTES)
        sample += file.readline(_SAMPLE_BYTES)
    if _decoded(sample, "utf-8") is not None:
        return "utf-8-sig"
    name = "GBK" if _looks_chinese(_decoded(sample, "gb18030")) else "Windows-1252"
    letters = re.findall(r"[^\x00-\x7f]", sample.decode("utf-8", "replace"))
    if letters.count("\ufffd") < len(letters) / 4:
        wording = (
            "{file} is UTF-8 but for a few letters, and so its labels may be garbled or split in "
            "two. Open it in Excel, mend those letters, and save it as CSV UTF-8."
        )
        log.doubt(wording, file=path.name)
    log.remark(
        "{file} does not say how its letters are encoded, and was read as {name}. If "
        "labels look wrong, set Encoding.",
        settled_by=ENCODING,
        file=path.name,
        name=name,
    )
    return ENCODINGS[name]


def _decoded(sample: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(
            sample, final=len(sample) < _SAMPLE_BYTES
        )
    except UnicodeError:
        return None


def _looks_chinese(text: str | None) -> bool:
    """Accented Latin letters often decode as GBK too, but as rare characters inside words."""
    if text is None:
        return False
    wide = len(re.findall(r"[^\x00-\x7f]", text))
    rare = text.encode("gb2312", "replace").count(b"?") - text.count("?")
    in_words = len(re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?![^\x00-\x7f])", text))
    return rare + in_words < wide / 2


def _detect_delimiter(sample: str) -> str:
    """The separator that divides the most lines; tabs and semicolons win a tie with commas."""
    lines = sample.splitlines()[:200]
    widths = {delimiter: [_width(line, delimiter) for line in lines] for delimiter in _DELIMITERS}
    divided = {delimiter: sum(width > 1 for width in found) for delimiter, found in widths.items()}
    for rival in "\t;|":
        if _is_inside_cells(widths[rival], widths[","]):
            divided[rival] = 0
    words = Counter(len(line.split()) for line in lines if not re.search(r"[,;|] ", line))
    divided[ALIGNED] = max((count for size, count in words.items() if size > 1), default=0)
    most = max(divided.values())
    if divided.get("\t", 0) >= most / 2 > 0 or divided.get(";", 0) >= most / 2 > 0:
        return max("\t;", key=lambda delimiter: divided.get(delimiter, 0))
    return max(divided, key=lambda delimiter: divided[delimiter])


def _width(line: str, delimiter: str) -> int:
    try:
        return len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
    except csv.Error:
        return 0


def _is_inside_cells(widths: list[int], by_commas: list[int]) -> bool:
    """Whether the first line that a mark divides is a regular row below a header of commas."""
    first = next((at for at, width in enumerate(widths) if width > 1), None)
    usual = Counter(width for width in by_commas if width > 1).most_common(1)
    if not first or not usual or usual[0][1] < 0.8 * sum(width > 1 for width in widths):
        return False
    return by_commas[first - 1] == by_commas[first] == usual[0][0]


def _aligned(lines: Sequence[str]) -> Iterator[list[str]]:
    """Columns set apart by spaces. A line with fewer cells is placed by where they stand."""

    def usual(pattern: str) -> tuple[int, int]:
        sizes = Counter(len(re.findall(pattern, line)) for line in lines[:500])
        return max(((count, size) for size, count in sizes.items() if size > 1), default=(0, 0))

    pattern = max((r"\S+(?: \S+)*", r"\S+"), key=usual)
    found = [list(re.finditer(pattern, line.expandtabs())) for line in lines]
    width = _table_width(found)
    fullest = [words for words in found if len(words) == width]
    spans = [
        (min(word.start() for word in column), max(word.end() for word in column))
        for column in zip(*fullest)
    ]
    for line, words in zip(lines, found):
        if len(words) == len(spans):
            yield [word[0] for word in words]
            continue
        places = [
            [
                at
                for at, (left, right) in enumerate(spans)
                if word.start() < right and left < word.end()
            ]
            for word in words
        ]
        if all(len(place) == 1 for place in places) and len({p[0] for p in places}) == len(places):
            cells = dict(zip((place[0] for place in places), (word[0] for word in words)))
            yield [cells.get(at, "") for at in range(len(spans))]
        else:
            yield [line.strip()]


def _table_width(lines: Sequence[Sequence[re.Match[str]]]) -> int:
    """The most cells that two lines share, of which one is mostly figures."""
    sizes = Counter(map(len, lines))
    figures = {len(ws) for ws in lines if sum(w[0][0].isdigit() for w in ws) * 2 >= len(ws)}
    return max((size for size, count in sizes.items() if count > 1 and size in figures), default=0)
