"""Columns, and ways of filling tables, that recur."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reporter.document.table import Column, Kind, Table
from reporter.methods.arrays import Ragged, finite

GROUP = Column("group", "Group", Kind.TEXT, meaning="The group's labels, joined by ' / '.")
CAUSE = Column("cause", "Cause", Kind.TEXT, meaning="The cause of exit or of death.")
TEST = Column("test", "Test", Kind.TEXT, meaning="The name of the test.")
TEST_COLUMNS = (
    Column("statistic", "Statistic", decimals=2, meaning="The test statistic.", safe=True),
    Column("df", "Degrees of freedom", Kind.PLAIN, meaning="Of the statistic.", safe=True),
    Column(
        "p_value",
        "P",
        Kind.P_VALUE,
        3,
        "How often chance alone would give a statistic as large.",
        safe=True,
    ),
)


def count(name: str, label: str, meaning: str, values: ArrayLike = (), **more: Any) -> Column:
    """A column of observed counts, with a decimal only if one of `values` needs it."""
    fractional = bool(
        (np.abs(np.asarray(values, float) - np.round(np.asarray(values, float))) > 1e-6).any()
    )
    return Column(name, label, Kind.COUNT, int(fractional), meaning, **more)


def share(name: str, label: str, meaning: str) -> Column:
    """A share with its limits."""
    return Column(name, label, Kind.PERCENT, 1, meaning, limits=True, safe=True)


def radix_decimals(radix: float) -> int:
    return 0 if radix >= 1000 else 1 if radix >= 100 else 4


def by_group(names: list[str], **columns: object) -> pd.DataFrame:
    return pd.DataFrame({"group": pd.Series(names, dtype=object), **columns})


def by_step(shape: Ragged, columns: Mapping[str, Any]) -> pd.DataFrame:
    """Groups × steps arrays as a long table."""
    gathered = {name: _plain(shape.gather(values)) for name, values in columns.items()}
    return pd.DataFrame({"group": pd.Series(shape.groups, dtype=object), **gathered})


def _plain(values: Any) -> Any:
    return finite(values) if values.dtype.kind == "f" else values


def by_cause(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One long table from one for each cause, sorted by group and then by cause."""
    joined = pd.concat(
        [frame.assign(cause=cause) for cause, frame in frames.items()], ignore_index=True
    )
    return joined.iloc[np.argsort(pd.factorize(joined["group"])[0], kind="stable")].reset_index(
        drop=True
    )


def tests_table(rows: pd.DataFrame, *keys: Column) -> Table:
    return Table("tests", "Tests", rows, (*keys, TEST), TEST_COLUMNS, sheet="Tests")
