"""Whether the last band is open, and the age from which it starts."""

import pandas as pd

from reporter.analyses.common.mortality import LAST_BAND, OPEN_BAND_FROM, RATE_PER
from reporter.analyses.common.oldest_ages import with_last_band_judged
from reporter.analyses.generation.declaration import DEATHS_FROM, ONE_CAUSE
from reporter.analyses.generation.inputs.merging import added
from reporter.domain.ages import OPEN_FROM, band_labels
from reporter.reading.study import Study

_PERIOD = ["group", "period_start"]


def judged(study: Study, cells: pd.DataFrame) -> pd.DataFrame:
    """Periods that end at the same age are judged together, so that chance cannot part them."""
    cells = cells.assign(top=cells.groupby(_PERIOD)["age"].transform("max"))
    asked, counted = study.settings[LAST_BAND], "deaths" in cells
    if asked == "closed" and cells["open"].any():
        study.settings.refuse(LAST_BAND, "does not fit a last band such as 85+. Clear the setting.")
        raise study.log.error()
    if asked:
        return cells.assign(open=(cells["age"] == cells["top"]) & (asked == "open"))
    if study.settings[DEATHS_FROM] == ONE_CAUSE:  # one cause's deaths cannot show how many are left
        wide = (cells["width"] > 1) & ((cells["age"] >= OPEN_FROM) | (not counted))
        return cells.assign(open=cells["open"] | (cells["bare"] & wide))
    keys = ["group", "top", "age"]
    bands = cells.groupby(keys, sort=False)
    together = bands[[name for name in ("Age", "width", "open", "bare") if name in cells]].first()
    if counted:
        together[["deaths", "person_years"]] = bands[["deaths", "population"]].sum()
    else:
        together["m"] = bands["rate"].mean() / study.settings[RATE_PER]
    together = together.reset_index()
    if counted:
        together.index = [row for (row, _), *_ in bands["sources"].first()]
    together = with_last_band_judged(study, study.main, together, ["group", "top"])
    study.log.stop_if_problems()
    return cells.assign(open=cells[keys].merge(together, how="left")["open"].to_numpy(bool))


def pooled(study: Study, cells: pd.DataFrame) -> pd.DataFrame:
    """From Open band from on."""
    start = study.settings[OPEN_BAND_FROM]
    if start is None:
        return cells
    older = cells.groupby(_PERIOD)["open"].transform("any") & (cells["age"] >= start)
    if "deaths" not in cells or not older.any():
        study.log.warn(
            "Open band from has no effect: it needs Counts, with an open band at a later age.",
            settled_by=OPEN_BAND_FROM,
        )
        return cells
    if (cells[older].groupby(_PERIOD)["age"].min() != start).any():
        why = "is not the start of a band in every period. Give an age at which one starts."
        study.settings.refuse(OPEN_BAND_FROM, why)
        raise study.log.error()
    joined = added(cells.assign(age=cells["age"].mask(older, start), open=cells["open"] | older))
    return joined.assign(Age=band_labels(joined))
