"""Quotation marks in a text file. One that is never closed must not swallow the rows below it."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

_MOST_LINES_IN_A_CELL = 300
_CHUNK = 1 << 22


def count_plain_lines(file: IO[bytes], delimiter: str) -> int | None:
    """The number of lines, or None if a quotation mark needs the careful reader: one that is
    open at the end of a line, or has a space before it."""
    lines, ended = 0, True
    while chunk := file.read(_CHUNK) + file.readline(_CHUNK):
        ended = chunk.endswith(b"\n")
        letters = np.frombuffer(chunk, np.uint8)
        if b'"' not in chunk:
            lines += int(np.count_nonzero(letters == ord("\n")))
            continue
        marks, ends = np.flatnonzero(letters == ord('"')), np.flatnonzero(letters == ord("\n"))
        spaced = marks[letters[marks - 1] == ord(" ")]
        is_spaced = np.isin(letters[spaced - 2], list(f"{delimiter} \n".encode())).any()
        unended = b"\r" in chunk and len(ends) < np.count_nonzero(letters == ord("\r"))
        if is_spaced or unended or len(marks) % 2 or (np.searchsorted(marks, ends) % 2).any():
            return None
        lines += len(ends)
    return lines + (not ended)


def mended(lines: Iterator[str], delimiter: str, tell: Callable[[int], None]) -> Iterator[str]:
    """Each row's text. A cell may run over several lines if it is closed properly and none of
    them looks like a row. Any other opening mark is dropped, and `tell` is given its line."""
    mark = re.escape(delimiter)
    inside = r'(?:[^"]++|"")*+'
    cell = rf'(?> *"{inside}"[^{mark}\r\n]*+|(?! *")[^{mark}\r\n]*+)'
    opening = re.compile(rf'((?:{cell}{mark})*+ *)"({inside})')
    closing = re.compile(rf'{inside}" *(?:{mark}|\r?\n|\r|\Z)')
    waiting: deque[str] = deque()

    def following() -> str | None:
        return waiting.popleft() if waiting else next(lines, None)

    number, before = 0, ""
    while (line := following()) is not None:
        while '"' in line and (opened := opening.fullmatch(line)):
            alone = opened[1] + opened[2].replace('"', "")
            more: list[str] = []
            while len(more) < _MOST_LINES_IN_A_CELL and (extra := following()) is not None:
                more.append(extra)
                if '"' in extra and not opening.fullmatch(line + "".join(more)):
                    break
            closed = closing.match("".join(more)) and not opening.fullmatch(line + "".join(more))
            if closed and not any(_alike(extra, (alone, before), delimiter) for extra in more):
                line += "".join(more)
                number += len(more)
            else:
                waiting.extendleft(reversed(more))
                line = alone
                tell(number + 1)
        number, before = number + 1, line
        yield line


def _alike(line: str, rows: tuple[str, ...], delimiter: str) -> bool:
    """Whether a line has as many cells as a row, with figures in the same ones."""

    def figures(text: str) -> list[bool]:
        cells = next(csv.reader([re.sub('["\r\n]', "", text)], delimiter=delimiter), [])
        return [cell.strip()[:1].isdigit() for cell in cells]

    own = figures(line)
    return any(
        len(own) >= len(row) > 1
        and any(a and b for a, b in zip(own, row))
        and sum(a == b for a, b in zip(own, row)) >= 0.75 * len(row)
        for row in map(figures, rows)
    )
