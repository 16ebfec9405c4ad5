"""A chart that the workbook draws from its own cells."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Chart:
    """The workbook's own chart of a table, against its last key."""

    columns: tuple[str, ...]
    title: str
    y_title: str
    bars: bool = False
    log: bool = False
    x: str = ""  # a column to use in place of the last key
    first_run: bool = False  # only the first value of the outer keys
    origin: float | None = None  # the value at time 0, when the rows are the intervals' ends
    steps: bool = False
    separable: bool = False  # where groups crowd it, each column may have a chart of its own
    top: float | None = None  # where the axis ends
