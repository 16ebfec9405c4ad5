"""CSV and other text files: their encoding, their separator, and their cells."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from reporter.domain.notices import Log, refusal
from reporter.reading.cells.raw import MOST_CELLS, Broken, Grid, too_many_cells
from reporter.reading.settings.common import ENCODING, ENCODINGS

ALIGNED = " "
_DELIMITERS = "\t;,|"
_SAMPLE_BYTES = 1 << 18
_ERROR_VALUES = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")


class TextFile:
    def __init__(self, path: Path, encoding: str | None, log: Log) -> None:
        self.path = path
        self.encoding = ENCODINGS[encoding] if encoding else _detect_encoding(path, log)
        with path.open(encoding=self.encoding, errors="replace") as text:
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
            with self.path.open(encoding=self.encoding, newline="") as text:
                if self.delimiter == ALIGNED:
                    yield from _aligned(text.read().splitlines())
                    return
                lines = csv.reader(text, delimiter=self.delimiter, skipinitialspace=True)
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

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        if most_rows is None and self._has_too_many_cells():
            raise too_many_cells()
        lines = list(itertools.islice(self.lines(), most_rows))
        cells: Sequence[Sequence[object]] = lines
        if any("=" in text or "#" in text for text in map("".join, lines)):
            cells = [[text_cell(cell) for cell in line] for line in lines]
        return Grid.of_rows(name, cells, is_text=True, delimiter=self.delimiter)

    def _has_too_many_cells(self) -> bool:
        if self.path.stat().st_size < 2 * MOST_CELLS:
            return False
        separator = np.zeros(256, bool)
        separator[list(f"{self.delimiter}\r\n\0".encode())] = True
        cells = 0
        with self.path.open("rb") as file:
            while cells <= MOST_CELLS and (chunk := file.read(1 << 22)):
                gaps = separator[np.frombuffer(chunk.replace(b"\0", b""), np.uint8)]
                cells += int(np.count_nonzero(gaps[1:] & ~gaps[:-1]))
        return cells > MOST_CELLS


def text_cell(text: str) -> object:
    """Undo what Excel and other programs write into CSV for errors and for protected text."""
    if _ERROR_VALUES.fullmatch(text):
        return Broken(text)
    return text[2:-1] if len(text) > 2 and text.startswith('="') and text.endswith('"') else text


def _detect_encoding(path: Path, log: Log) -> str:
    with path.open("rb") as file:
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
    divided = {}
    for delimiter in _DELIMITERS:
        try:
            rows = list(csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter))
        except csv.Error:
            continue
        divided[delimiter] = sum(len(row) > 1 for row in rows)
    words = Counter(len(line.split()) for line in lines if not re.search(r"[,;|] ", line))
    divided[ALIGNED] = max((count for size, count in words.items() if size > 1), default=0)
    most = max(divided.values())
    if divided.get("\t", 0) >= most / 2 > 0 or divided.get(";", 0) >= most / 2 > 0:
        return max("\t;", key=lambda delimiter: divided.get(delimiter, 0))
    return max(divided, key=lambda delimiter: divided[delimiter])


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
