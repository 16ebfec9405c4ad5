"""Tables whose columns have names and types already: DataFrames and Parquet files."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa

from reporter.domain.notices import refusal
from reporter.reading.cells.names import normal
from reporter.reading.cells.raw import Grid


def grid_of_frame(name: str, frame: pd.DataFrame) -> Grid:
    """A DataFrame as a sheet with its header in row 1."""
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Grid.of_rows(name, [list(frame.columns), *cells])


class Frames:
    def __init__(self, frames: Mapping[str, object]) -> None:
        self._frames = frames
        self.names = list(frames)

    def close(self) -> None:
        self._frames = {}

    def grid(self, name: str) -> Grid:
        frame = self._frames[name]
        if isinstance(frame, Mapping) and normal(name) in ("setting", "column"):
            return Grid.of_rows(name, list(frame.items()))
        if not isinstance(frame, pd.DataFrame):
            raise refusal("This is not a pandas DataFrame. Give each sheet as one.", sheet=name)
        return grid_of_frame(name, frame)


class ParquetFile:
    def __init__(self, path: Path) -> None:
        self.path = path

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        import pyarrow.parquet as pq

        with pq.ParquetFile(self.path) as file:
            rows = next(file.iter_batches(most_rows), None) if most_rows else file.read()
            table = file.schema_arrow.empty_table() if rows is None else rows
            return grid_of_frame(name, table.to_pandas(ignore_metadata=True))

    def batches(self, places: list[int], size: int) -> Iterator[dict[int, pa.Array]]:
        import pyarrow.parquet as pq

        with pq.ParquetFile(self.path, buffer_size=1 << 20, pre_buffer=False) as file:
            names = {place: file.schema_arrow.names[place] for place in places}
            for batch in file.iter_batches(size, columns=list(set(names.values()))):
                yield {place: batch.column(name) for place, name in names.items()}
