"""The rows of long tables, put into a finished workbook a block at a time.

XlsxWriter holds every cell as an object and writes each by itself, which for thousands of areas
takes a minute and over a gigabyte. So it is given only a long table's first row, and the other
rows are added to its XML here, in that row's styles.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reporter.document.wide import Positions
from reporter.domain.addresses import column_letters

LONGEST_TEXT = 32_767
_CELLS_AT_ONCE = 100_000
_COMPRESSION = 3  # the usual 6 takes twice as long, to save a tenth
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


@dataclass(frozen=True)
class LongTable:
    sheet: int  # its place in the workbook, from 0
    name: str  # of the Excel table
    first: int  # the row that is already written, from 0
    columns: Sequence[tuple[pd.Series, Positions]]  # the values, and which each row has, or -1

    @property
    def rows(self) -> int:
        return len(self.columns[0][1])


def add_rows(path: Path, tables: Sequence[LongTable]) -> None:
    sheets = {f"xl/worksheets/sheet{table.sheet + 1}.xml": table for table in tables}
    with (
        zipfile.ZipFile(io.BytesIO(path.read_bytes())) as short,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION) as whole,
    ):
        for name in short.namelist():
            xml = short.read(name).decode()
            with whole.open(name, "w") as part:
                if name in sheets:
                    for block in _sheet(xml, sheets[name]):
                        part.write(block)
                    continue
                for table in tables if name.startswith("xl/tables/") else ():
                    if f' displayName="{table.name}"' in xml:
                        xml = _lengthened(xml, table, "table|autoFilter")
                part.write(xml.encode())


def _lengthened(xml: str, table: LongTable, elements: str) -> str:
    """With the ranges of those elements ending at the table's last row."""
    ranges = rf'(<(?:{elements}) [^>]*?\bref="[A-Z]+\d+:[A-Z]+)\d+'
    return re.sub(ranges, rf"\g<1>{table.first + table.rows}", xml)


def _sheet(xml: str, table: LongTable) -> Iterator[bytes | pa.Buffer]:
    before, end, after = _lengthened(xml, table, "dimension").partition("</sheetData>")
    styles = re.findall(rf'<c r="[A-Z]+{table.first + 1}"( s="\d+")', before)
    yield before.encode()
    step = _CELLS_AT_ONCE // len(table.columns) + 1
    for start in range(1, table.rows, step):
        rows = np.arange(start, min(start + step, table.rows))
        numbers = pa.array(rows + table.first + 1).cast(pa.string())
        cells = []
        for at, ((values, positions), style) in enumerate(zip(table.columns, styles, strict=True)):
            contents = _contents(values, positions[rows])
            cell = _joined(f'<c r="{column_letters(at)}', numbers, f'"{style}', contents, "</c>")
            cells.append(cell.fill_null(""))
        lines = _joined('<row r="', numbers, '">', *cells, "</row>")
        yield pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")[0].as_buffer()
    yield (end + after).encode()


def _joined(*parts: str | pa.Array) -> pa.Array:
    """Row by row; null where a part is."""
    return pc.binary_join_element_wise(*parts, "")


def _contents(values: pd.Series, positions: Positions) -> pa.Array:
    """What follows each cell's style; null for a cell that stays empty."""
    taken, absent = values.take(positions), positions < 0
    if taken.dtype.kind in "fi":
        numbers = taken.to_numpy(float)
        written = pa.array(numbers, mask=absent | ~np.isfinite(numbers)).cast(pa.string())
        return _joined("><v>", written, "</v>")
    codes, distinct = pd.factorize(taken)
    contents = pa.array(map(_content, distinct.tolist()), pa.string())
    return contents.take(pa.array(codes, mask=absent | (codes < 0)))


def _content(value: object) -> str | None:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, str):
        text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value[:LONGEST_TEXT])
        return f' t="inlineStr"><is><t xml:space="preserve">{escape(text, False)}</t></is>'
    if isinstance(value, int | float) and math.isfinite(value):
        return f"><v>{float(value)!r}</v>"
    return None
