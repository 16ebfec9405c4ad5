"""From the model's arrays to the rows and columns of a table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import by_cause, by_group, by_step, radix_decimals
from reporter.analyses.decrement.estimate.model import Model
from reporter.document.table import Column, Kind
from reporter.methods.arrays import Floats, Ragged


def of_radix(model: Model, name: str, label: str, meaning: str) -> Column:
    return Column(name, label, Kind.NUMBER, radix_decimals(model.radix), meaning)


def by_step_and_cause(model: Model, shape: Ragged, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """An array without a third axis holds for every cause."""
    full = {n: np.broadcast_to(np.atleast_3d(v), model.exits.shape) for n, v in columns.items()}
    return by_cause(
        {
            cause: by_step(shape, {name: values[:, :, at] for name, values in full.items()})
            for at, cause in enumerate(model.causes)
        }
    )


def by_group_and_cause(model: Model, columns: Mapping[str, Floats]) -> pd.DataFrame:
    return by_cause(
        {
            cause: by_group(model.groups, **{name: v[:, at] for name, v in columns.items()})
            for at, cause in enumerate(model.causes)
        }
    )
