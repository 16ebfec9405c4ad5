"""JSON and CSV: the tables long, tidy and unrounded."""

import codecs
import json
import math
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from reporter.document.report import Report

_WARNINGS_FILE = "warnings.csv"
_ROWS_AT_ONCE, _THREADS = 10_000, 4  # turning numbers into digits is most of the work
_LIKE_A_FORMULA = re.compile(r"[=+\-@\t\r]")


def _plain(values: pd.Series) -> list[object]:
    def plain(value: object) -> object:
        if isinstance(value, float):
            return None if not math.isfinite(value) else int(value) if value.is_integer() else value
        return value

    return [plain(value) for value in values.tolist()]


def write_json(report: Report, path: Path) -> None:
    tables = {}
    for name, table in report.tables.items():
        frame = table.tidy()
        tables[name] = [
            dict(zip(frame.columns, row)) for row in zip(*(_plain(frame[c]) for c in frame))
        ]
    content = {
        "analysis": report.analysis,
        "settings": report.settings,
        "warnings": list(map(str, report.warnings)),
        "tables": tables,
    }
    path.write_text(
        json.dumps(content, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8"
    )


def _inert(value: object) -> str | None:
    """Excel would calculate a label such as =1+1 even in quotes; an apostrophe keeps it text."""
    if not isinstance(value, str):
        return None if pd.isna(value) else f"{value:.15g}"
    return f"'{value}" if _LIKE_A_FORMULA.match(value) else value


def _column(values: pd.Series) -> pa.Array:
    if values.dtype.kind == "f" and (values.abs() < 1e9).all() and (values == values.round()).all():
        return pa.array(values.to_numpy(int))  # the same digits, and far quicker to write
    if values.dtype.kind in "fib":
        return pa.array(values, from_pandas=True)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return pa.array([_inert(value) for value in distinct], pa.string()).take(codes)


def _write_frame(frame: pd.DataFrame, path: Path) -> None:
    table = pa.table([_column(frame[name]) for name in frame], [_inert(name) for name in frame])

    def lines(start: int) -> pa.Buffer:
        text = pa.BufferOutputStream()
        options = csv.WriteOptions(include_header=start == 0)
        csv.write_csv(table.slice(start, _ROWS_AT_ONCE), text, options)
        return text.getvalue()

    with path.open("wb") as file, ThreadPoolExecutor(_THREADS) as threads:
        file.write(codecs.BOM_UTF8)  # without it Excel reads the file in the system's code page
        file.writelines(threads.map(lines, range(0, max(len(table), 1), _ROWS_AT_ONCE)))


def write_csv(report: Report, folder: Path) -> None:
    folder.mkdir()
    for name, table in report.tables.items():
        _write_frame(table.tidy(), folder / f"{name}.csv")
    _write_frame(
        pd.DataFrame({"warning": pd.Series(map(str, report.warnings), dtype=object)}),
        folder / _WARNINGS_FILE,
    )


def is_our_folder(folder: Path) -> bool:
    """Whether replacing the folder would lose nothing but an earlier run's tables."""
    names = [path.name for path in folder.iterdir() if not path.name.startswith(".")]
    return not names or (
        _WARNINGS_FILE in names and all(re.fullmatch(r"[a-z_]+\.csv", name) for name in names)
    )
