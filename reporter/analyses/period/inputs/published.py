"""What a sheet says of the years lived, and a published table's own l, L and e."""

import numpy as np
import pandas as pd

from reporter.analyses.common.mortality import LAST_BAND
from reporter.methods.arrays import force_of
from reporter.reading.settings.common import RATE_DECIMALS
from reporter.reading.study import Study
from reporter.reading.tables.data import Data

PERSON_YEARS, EXPECTATION = "Table person-years", "Life expectancy"
_FEWEST_UNITS = 50
_CLOSE_ENOUGH = 0.02  # of the band: how far rounding may move an `a` that is found from m and q


def rounding_of(values: pd.Series) -> float:
    """Half a unit of the last decimal that any of them has."""
    known = values.dropna().to_numpy()
    places = (n for n in range(10) if np.allclose(known, known.round(n), rtol=1e-13, atol=0))
    return 0.5 * 10.0 ** -next(places, 10)


def from_survivors(data: Data) -> pd.Series:
    """The probabilities of dying."""
    alive = data.frame["Survivors"]
    before = data.before(alive)
    data.refuse(
        alive > before,
        "Survivors",
        "is more than the {before} at the age before, and survivors cannot rise. Correct one of "
        "the two.",
        before=before,
    )
    data.refuse(
        before.isna() & (alive == 0),
        "Survivors",
        "starts a table with nobody. Give the number at the first age.",
    )
    q = 1 - alive.groupby(data.frame["group"], sort=False).shift(-1) / alive.where(alive > 0)
    if not data.has("Probability"):
        return q
    given = data.frame["Probability"]
    slack = rounding_of(given) + 2 * rounding_of(alive) / alive.where(alive > 0) + 0.01 * given
    if (apart := (q - given).abs() > slack).any():
        data.log.doubt(
            "The probabilities do not agree with the survivors ({cells}). Both are shown as "
            "given, and life expectancy follows the survivors.",
            cells=", ".join(data.cells(apart, "Probability")),
        )
    return given


def tells_its_end(data: Data) -> pd.Series:
    """Rows that, as the last of a table of q or l, say how long the rest of life is."""
    frame = data.frame
    known = frame.reindex(columns=["Years lived", "ax", PERSON_YEARS, "Rate", EXPECTATION]).notna()
    return (frame["open"] & known.any(axis=1)) | (frame["bare"] & known[EXPECTATION])


def given_columns(study: Study, data: Data, frame: pd.DataFrame) -> dict[str, pd.Series]:
    """given_a; and for a table of q or l, the open band's given_e, and given_l and given_L."""
    years, closed = _years_lived(data, frame), ~frame["open"]
    lived = years.fillna(data.get("Fraction lived", np.nan) * frame["width"]).where(closed)
    if "q" not in frame:
        return {"given_a": lived}
    alive, m, person_years = (
        _alive(data, frame),
        _rates(data, frame),
        data.get(PERSON_YEARS, np.nan),
    )
    own = years.fillna(person_years / alive.where(alive > 0))
    e, by_rate = data.get(EXPECTATION, np.nan), 1 / m.where(m > 0)
    # The last row's L and m may be those of one band, in a table that only its e carries on.
    one_band = ~data.frame["open"] & ((frame["q"] < 1) | frame["q"].isna() & (frame["width"] == 1))
    open_e = own.fillna(e).fillna(by_rate).mask(one_band, e)
    if study.settings[LAST_BAND]:
        open_e = open_e.fillna(data.get("Years lived", np.nan))
    else:
        q = frame["q"].where(frame["q"].between(0, 1, "neither"))
        open_e = open_e.fillna(frame["width"] / force_of(q))  # for a trace, its own force will do
    found = {"given_a": lived, "given_e": open_e.where(frame["open"])}
    keeps_l = data.has(PERSON_YEARS) or (data.has("Survivors") and data.has("Probability"))
    if keeps_l and not study.settings[RATE_DECIMALS]:
        sure = ~_rounded_away(data, frame, alive)
        lived_in = _possible(data, frame, alive).where(closed & sure.shift(-1, fill_value=True))
        found |= {"given_l": alive.where(sure), "given_L": lived_in.where(sure)}
    if not data.has(PERSON_YEARS):
        found["given_a"] = lived.fillna(_lived_by_rates(data, frame, m).where(closed))
    return found


def _rounded_away(data: Data, frame: pd.DataFrame, alive: pd.Series) -> pd.Series:
    """The last few survivors, such as 3, 1 and 0, are too rough to go by if there is a q."""
    radix = alive.groupby(frame["group"]).transform("first")
    return (alive < np.minimum(_FEWEST_UNITS * 2 * rounding_of(alive), radix / 1000)) & data.has(
        "Probability"
    )


def _years_lived(data: Data, frame: pd.DataFrame) -> pd.Series:
    closed, years = ~frame["open"], data.get("Years lived", np.nan)
    if data.has("ax") and not data.has("Years lived") and not data.has("Fraction lived"):
        years = frame["ax"]
        if (closed & (frame["width"] != 1) & years.notna()).any() and not (years[closed] > 1).any():
            data.refuse_header(
                "ax",
                "could be years or a fraction of the band. Rename the column Years lived or "
                "Fraction lived.",
            )
    data.refuse(
        closed & (years > frame["width"] + 1e-9),
        "Years lived" if data.has("Years lived") else "ax",
        "is more than the band's {width} years. Give the years lived within it by those who die.",
        width=frame["width"],
    )
    return years


def _alive(data: Data, frame: pd.DataFrame) -> pd.Series:
    """The table's l. Without it, the first L shows the radix, if that is a power of ten."""
    if data.has("Survivors"):
        return frame["Survivors"]
    groups = frame["group"]
    first = (data.get(PERSON_YEARS, np.nan) / frame["width"]).groupby(groups).transform("first")
    radix = 10 ** np.ceil(np.log10(first.where(first > 0)))
    share = (1 - frame["q"]).groupby(groups).cumprod().groupby(groups).shift(fill_value=1)
    least = 0.999 * radix * (1 - frame["q"].groupby(groups).transform("first"))
    alive: pd.Series = share * radix.where(first >= least)
    return alive


def _possible(data: Data, frame: pd.DataFrame, alive: pd.Series) -> pd.Series:
    """The table's L, unless it is not what these survivors could live."""
    given = data.get(PERSON_YEARS, np.nan).where(alive.notna())
    most = alive * frame["width"]
    slack = (
        0.002 * most + rounding_of(given) + rounding_of(alive) * frame["width"] + 1e-5 * most.max()
    )
    odd = ~frame["open"] & ((given > most + slack) | (given < most * (1 - frame["q"]) - slack))
    if odd.any():
        data.log.doubt(
            "The table's L is not what its survivors could live ({cells}), so there it was worked "
            "out anew.",
            cells=", ".join(data.cells(odd, PERSON_YEARS)),
        )
    return given.mask(odd)


def _rates(data: Data, frame: pd.DataFrame) -> pd.Series:
    """The rates beside a table's q, which shows what they are per."""
    given = data.get("Rate", np.nan)
    high = (given / frame["q"])[(given > 0) & frame["q"].between(0.05, 1, "neither")]
    if len(high) and (np.abs((np.log10(high) + 0.5) % 1 - 0.5) < 0.002).all():
        return given * np.nan  # actuaries call q a rate
    ratios = (given * frame["width"] / frame["q"])[
        (given > 0) & frame["q"].between(0, 1, "neither")
    ]
    ratios = ratios[ratios > 0]
    return given / 10 ** round(np.log10(ratios.median())) if len(ratios) else given * np.nan


def _lived_by_rates(data: Data, frame: pd.DataFrame, m: pd.Series) -> pd.Series:
    """a = n + 1/m − n/q, where the decimals of m and q are enough to tell."""
    n, q = frame["width"], frame["q"]
    if data.has("Probability"):
        in_q: pd.Series | float = rounding_of(q)
    else:
        in_q = 2 * rounding_of(frame["Survivors"]) / frame["Survivors"]
    a = n + 1 / m - n / q
    doubt = rounding_of(m) / m**2 + n * in_q / q**2
    lived: pd.Series = a.where((doubt < _CLOSE_ENOUGH * n) & a.between(0, n))
    return lived
