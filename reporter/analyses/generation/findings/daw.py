"""What may be said of the peaks, the generation factor and its curves."""

from dataclasses import dataclass

from reporter.analyses.common.findings import Record, Shown
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.estimate.ratios import FEW_DEATHS
from reporter.methods.generations import Logistic

_MOST_DESCRIBED = 3
_NEAR_THE_TOP = 10  # years: among the oldest single ages, chance says which is highest
_ENOUGH_DEATHS = 20  # for a factor, or a peak, to be worth a sentence


@dataclass(frozen=True)
class Peaks:
    group: str
    at_oldest_ages: bool
    by_period: tuple[tuple[str, float], ...]  # the first period's and the last's
    moves: bool
    by_generation: tuple[float, ...]  # the youngest and the oldest, or the only one


@dataclass(frozen=True)
class Daw:
    peaks: tuple[Peaks, ...]
    end_factors: tuple[tuple[float, float], ...]  # birth and g of an early and a late generation
    logistic: Logistic | None
    has_curve: bool
    infection_measured: bool
    fitted_curve: tuple[float, ...]  # a, b, B and the sum of squares
    given_sse: float | None
    extrapolates: bool


def daw(model: Model, shown: Shown) -> Daw:
    groups, factors = model.grid.groups, shown.rows("generation_factor")
    quotable = _with_enough_deaths(model) - {model.base}
    sure = [
        (row.key("birth"), g)
        for row in factors
        if (g := row.number("g")) and row.key("birth") in quotable
    ]
    fitted = shown.rows("curve", source="fitted")
    described = groups if len(groups) <= _MOST_DESCRIBED else ()
    return Daw(
        peaks=tuple(_peaks(model, shown, one) for one in described if _has_enough(model, one)),
        end_factors=tuple(dict.fromkeys(sure[:1] + sure[-1:])),
        logistic=model.logistic,
        has_curve=bool(shown.rows("curve")),
        infection_measured=bool(model.infection and model.infection.measured),
        fitted_curve=tuple(
            row.key(name) for row in fitted for name in ("intercept", "slope", "ceiling", "sse")
        ),
        given_sse=shown.row("curve", source="given").number("sse"),
        extrapolates=any(row.number("g") is None for row in shown.rows("infection")),
    )


def _with_enough_deaths(model: Model) -> set[float]:
    """The generations that have them, as the base has, at the ages that the two share."""
    if not model.grid.counted:
        return set(model.cells["birth"])
    shared = model.cells.dropna(subset="base_deaths").groupby("birth")[["deaths", "base_deaths"]]
    enough = ((shared.sum() >= _ENOUGH_DEATHS) & (shared.median() >= FEW_DEATHS)).all(axis=1)
    return set(enough.index[enough])


def _has_enough(model: Model, group: str) -> bool:
    """With few deaths, the highest rate falls where chance puts it."""
    if not model.grid.counted:
        return True
    cells = model.grid.compared[model.grid.compared["group"] == group]
    return bool(cells.groupby("period_start")["deaths"].max().min() >= _ENOUGH_DEATHS)


def _with_peaks(rows: list[Record]) -> list[Record]:
    return [row for row in rows if row.number("central_age") is not None]


def _peaks(model: Model, shown: Shown, group: str) -> Peaks:
    periods = _with_peaks(shown.rows("period_peaks", group=group))
    births = _with_peaks(shown.rows("generation_peaks", group=group))
    ends = periods[:1] + periods[-1:] if len(periods) > 1 else []
    cells = model.grid.compared[model.grid.compared["group"] == group].dropna(subset="rate")
    seen = cells.groupby("birth").size()
    ages = sorted(
        row.key("central_age") for row in births if 2 * seen[row.key("birth")] >= seen.max()
    )
    top = cells["age"].max() - (_NEAR_THE_TOP if model.grid.step < 5 else 0)
    return Peaks(
        group,
        at_oldest_ages=bool(periods) and all(row.key("central_age") > top for row in periods),
        by_period=tuple((row.text("period"), row.key("central_age")) for row in ends),
        moves=len({row.key("central_age") for row in ends}) > 1,
        by_generation=tuple(dict.fromkeys(ages[:1] + ages[-1:])),
    )
