"""Age bands."""

import numpy as np
import pandas as pd

OPEN_FROM = 80


def band_labels(frame: pd.DataFrame) -> pd.Series:
    """0, 1–4, 85+; made once for each distinct band."""

    def label(age: float, width: float, is_open: bool) -> str:
        if is_open or width == 1:
            return f"{age:g}" + "+" * is_open
        return f"{age:g}–{age + width - (age % 1 == 0 and width % 1 == 0):g}"

    bands = frame[["age", "width", "open"]]
    codes = bands.groupby(list(bands.columns), sort=False, dropna=False).ngroup().to_numpy()
    labels = [label(*band) for band in bands.drop_duplicates().itertuples(index=False)]
    return pd.Series(np.array(labels, object)[codes], frame.index, dtype=object)
