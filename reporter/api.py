"""The Python API."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from reporter.domain.notices import refusal
from reporter.reading.study import Request
from reporter.run import outputs, pipeline
from reporter.run.draft import Draft


class Result:
    """What `run` returns."""

    def __init__(self, draft: Draft, source: Path | None) -> None:
        self._draft = draft
        self._report = report = draft.report
        self._source = source
        self.analysis: str = report.analysis
        self.settings: dict[str, object] = dict(report.settings)
        self.warnings: list[str] = list(map(str, report.warnings))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The result tables by id: long, tidy and unrounded."""
        return {name: table.tidy() for name, table in self._report.tables.items()}

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write .xlsx, .pdf, .docx, .html or .json by the ending; with no ending, a folder of CSV
        files."""
        target = Path(path)
        kind = target.suffix.lower().removeprefix(".") or "csv"
        if kind not in outputs.FORMATS or target.suffix.lower() in (".csv", ".figures"):
            raise refusal(
                "{name} has an ending that cannot be written. Use .xlsx, .pdf, .docx, .html or "
                ".json, or no ending for a folder of CSV files.",
                name=target.name,
            )
        notices = outputs.write([(self._draft, {kind: target})], self._source).notices
        self.warnings += [notice for notice in notices if notice not in self.warnings]
        return target

    def __repr__(self) -> str:
        return f"<Result of {self.analysis}: {', '.join(self._report.tables)}>"


def run(
    source: str | os.PathLike[str] | Mapping[str, Any],
    analysis: str | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Result:
    """Analyse a file, or DataFrames by sheet name. Raises `InputError` with every problem found.

    `analysis` and `settings` outrank the Settings sheet; `sheet` names the sheet with the data;
    `columns` maps our column names to yours.
    """
    if not isinstance(source, str | os.PathLike | Mapping):
        raise TypeError('Give a path, or DataFrames by sheet name, as {"Population": frame}.')
    given = source if isinstance(source, Mapping) else Path(source)
    (draft,) = pipeline.drafts(given, Request(analysis, settings or {}, sheet, columns or {}))
    return Result(draft, given if isinstance(given, Path) else None)
