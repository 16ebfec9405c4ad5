"""The tallies as the tables of counts that the other analyses start from."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import by_step
from reporter.analyses.common.exits import CURE, DEATH
from reporter.analyses.common.mortality import FIRST_AGE
from reporter.analyses.decrement import Counts
from reporter.analyses.register.inputs.ages import AGE_EDGES, CELL_YEARS
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.exits import Exits
from reporter.domain.ages import band_labels
from reporter.domain.groups import few
from reporter.methods.arrays import Floats, Ragged, divide, from_here_on, preceding
from reporter.methods.product_limit import chance_between
from reporter.methods.sums import unpacked
from reporter.reading.study import Study

MOST_CAUSES = 10
_OLDEST_OPEN_BAND, _FEWEST_DEATHS_IN_IT = 85, 5


def long(counted: Counted, columns: dict[str, Floats]) -> pd.DataFrame:
    shape = np.broadcast_shapes(*(values.shape for values in columns.values()))
    every = Ragged.of_lengths(counted.names, np.full(len(counted.names), shape[1]))
    return by_step(
        every, {name: np.broadcast_to(values, shape) for name, values in columns.items()}
    )


def intervals(counted: Counted, leaving: Sequence[int], yearly: bool = False) -> pd.DataFrame:
    """Times are in years. Exits by the outcomes in `leaving` count as deaths, the others among the
    withdrawn, and each also as exit<outcome>. `yearly` joins intervals that divide a year."""
    tallies, members = counted.count.tallies, counted.members
    edges = tallies.edges
    if yearly and np.isin(np.arange(0, edges[-1], 12), edges).all():
        edges = np.append(np.arange(0, edges[-1], 12), edges[-1])

    def joined(values: Floats) -> Floats:
        return np.add.reduceat(values[:, :-1], np.searchsorted(tallies.edges, edges[:-1]), axis=1)

    left = joined(tallies.exits.of(members).reshape(len(members), -1, tallies.outcomes))
    late, deaths = joined(tallies.late.of(members)), left[:, :, leaving].sum(axis=2)
    change = np.cumsum(late - left.sum(axis=2), axis=1)
    entering, withdrawn = tallies.from_start.of(members) + preceding(change), left.sum(2) - deaths
    columns = {
        "start": edges[None, :-1] / 12,
        "end": edges[None, 1:] / 12,
        "entering": entering,
        "deaths": deaths,
        "withdrawn": withdrawn,
        **{f"exit{at}": left[:, :, at] for at in range(tallies.outcomes)},
    }
    if late.any():
        time, sets = joined(tallies.time.of(members)) / 12, tallies.risk_sets(members)
        chance = chance_between(sets, sets.exits[:, leaving].sum(axis=1), edges / 12)
        exact = np.where(deaths * chance > 0, divide(deaths, chance), 12 * time / np.diff(edges))
        exposed = np.where(late > 0, exact, entering - withdrawn / 2)
        columns |= {"entered": late, "person_time": time, "exposed": exposed}
    return long(counted, columns)


def exit_column(cause: str) -> str:
    return {CURE: "Cures", DEATH: "Deaths"}.get(cause, f"Exits: {cause}")


def durations(counted: Counted, exits: Exits) -> Counts:
    causes = exits.causes
    frame = intervals(counted, list(causes.values()))
    names = {
        "entering": "Active",
        "exit0": "Withdrawn",
        "person_time": "Person-time",
        "entered": "Late entrants",
    }
    steps = frame.rename(
        columns=names | {f"exit{at}": exit_column(cause) for cause, at in causes.items()}
    )
    return Counts(
        steps,
        {cause: exit_column(cause) for cause in causes},
        by_band=False,
        cohorts=_cohorts(counted, causes),
    )


def _cohorts(counted: Counted, causes: dict[str, int]) -> pd.DataFrame | None:
    """The Lexis diagram's counts, by year of start and calendar year."""
    group, key, number = counted.count.tallies.lexis.of(counted.members)
    if not len(key):
        return None
    cohort, first, last, outcome = unpacked(key, 4)
    years = last - first + 1
    row = np.repeat(np.arange(len(key)), years)
    band = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(years) - years, years)
    leaving = {
        name: number[row] * (band == last[row]) * (outcome[row] == at)
        for name, at in {"Withdrawn": 0, **{exit_column(c): at for c, at in causes.items()}}.items()
    }
    cells = pd.DataFrame(
        {
            "code": group[row],
            "Cohort": cohort[row] * 1.0,
            "Year": (cohort[row] + band) * 1.0,
            "Active": number[row],
            **leaving,
        }
    )
    summed = cells.groupby(["code", "Cohort", "Year"], as_index=False).sum()
    return summed.assign(group=np.array(counted.names, object)[summed["code"]])


def by_age(study: Study, counted: Counted) -> tuple[pd.DataFrame, dict[str, str], float] | None:
    """Every age observed, the causes' columns, and the first age from which a life table can be
    made."""
    tallies, members = counted.count.tallies.by_age, counted.members
    time, deaths = tallies.time.of(members), tallies.deaths.of(members)
    if not time.any():
        return None
    judged_time, judged_deaths = (
        values if few(counted.names) else values.sum(axis=0, keepdims=True)
        for values in (time, deaths)
    )
    later = from_here_on(judged_deaths)
    seen = np.flatnonzero(tallies.entries.of(members).any(axis=0))[0]
    sound = (
        (later > 0).all(axis=0)
        & (from_here_on(judged_time) > 0).all(axis=0)
        & (later.sum(axis=0) >= _FEWEST_DEATHS_IN_IT)
    )
    candidates = np.flatnonzero(sound & (AGE_EDGES <= _OLDEST_OPEN_BAND))
    last = max(candidates.max(initial=0), seen)
    thin = np.flatnonzero(
        ((judged_time <= 0) | (judged_deaths > judged_time))[:, :last].any(axis=0)
    )
    first = max(thin.max(initial=-1) + 1, seen)
    if (asked := study.settings[FIRST_AGE]) is not None:
        if asked not in AGE_EDGES[: last + 1]:
            study.settings.refuse(
                FIRST_AGE,
                "is not the start of a band. Give 0, 1 or a multiple of 5, up to {age}.",
                age=AGE_EDGES[last],
            )
            raise study.log.error()
        first = max(int(np.searchsorted(AGE_EDGES, asked)), seen)

    def folded(values: Floats) -> Floats:
        return np.column_stack([values[:, seen:last], values[:, last:].sum(axis=1)])

    causes = _deaths_by_cause(counted)
    columns = {
        "age": AGE_EDGES[None, seen : last + 1],
        "width": np.append(np.diff(AGE_EDGES), CELL_YEARS)[None, seen : last + 1],
        "open": (np.arange(seen, last + 1) == last)[None],
        "person_years": folded(time),
        "deaths": folded(deaths),
        "Entrants": folded(tallies.entries.of(members)),
        "Withdrawals": folded(tallies.exits.of(members) - deaths),
        "Entered and died": folded(tallies.entered_and_died.of(members)),
        **{f"Deaths: {cause}": folded(values) for cause, values in causes.items()},
    }
    frame = long(counted, columns)
    return (
        frame.assign(band=band_labels(frame)),
        {cause: f"Deaths: {cause}" for cause in causes},
        float(AGE_EDGES[first]),
    )


def _deaths_by_cause(counted: Counted) -> dict[str, Floats]:
    """The commonest causes only: a column of codes may hold thousands."""
    group, key, number = counted.count.tallies.by_age.by_cause.of(counted.members)
    cause, band = unpacked(key, 2)
    names = list(counted.count.causes)
    totals = np.bincount(cause, number, len(names))
    found = {}
    for code in sorted(np.flatnonzero(totals), key=lambda code: (-totals[code], names[code]))[
        :MOST_CAUSES
    ]:
        found[names[code]] = np.zeros((len(counted.members), len(AGE_EDGES)))
        mine = cause == code
        found[names[code]][group[mine], band[mine]] = number[mine]
    return found


def by_period_and_age(counted: Counted) -> pd.DataFrame | None:
    tallies = counted.count.tallies.by_age
    if not tallies.cell_time:
        return None
    columns = {}
    for name, sums in (("Deaths", tallies.cell_deaths), ("Population", tallies.cell_time)):
        group, key, value = sums.of(counted.members)
        columns[name] = pd.Series(value, pd.MultiIndex.from_arrays([group, *unpacked(key, 2)]))
    cells = pd.DataFrame(columns)
    every = pd.MultiIndex.from_product(
        [
            range(level.min(), level.max() + 1)
            for level in map(cells.index.get_level_values, range(3))
        ],
        names=["code", "period", "age"],
    )
    frame = cells.reindex(every).fillna(0).reset_index()
    return frame.assign(
        group=np.array(counted.names, object)[frame["code"]],
        Period=[f"{first}-{first + CELL_YEARS - 1}" for first in frame["period"] * CELL_YEARS],
        Age=[f"{first}-{first + CELL_YEARS - 1}" for first in frame["age"] * CELL_YEARS],
    )
