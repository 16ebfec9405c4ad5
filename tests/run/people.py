"""Small inputs made from numbers of people, no one of whom is in two of the numbers.

Every count that a report could show is then a sum of these, with known weights.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Design:
    analysis: str
    size: int
    sheets: Callable  # from the numbers of people
    settings: dict = field(default_factory=dict)
    split_by: str | None = None


def _onwards(numbers):
    return np.cumsum(numbers[::-1])[::-1]


def _intervals(people):
    deaths, withdrawn = people[:2], people[2:4]
    table = {"From": [0, 1], "To": [1, 2], "Entering": [people.sum(), None]}
    return {"Intervals": pd.DataFrame(table | {"Deaths": deaths, "Withdrawn": withdrawn})}


def _anniversaries(people):
    """Two cohorts: those who die in each year and the survivors; and some lost from the first."""
    first, second, lost = _onwards(people[:3]), _onwards(people[3:5]), people[5]
    cohorts = [(2020, first[0] + lost, *first[1:]), (2021, *second, None)]
    return {
        "Cohorts": pd.DataFrame(cohorts, columns=["Cohort", "Patients", 1, 2]),
        "Losses": pd.DataFrame({"Cohort": [2020], "Year": [1], "Lost": [lost]}),
    }


def _exits(people):
    """Cures, deaths and withdrawn in each step, and those still active after the last."""
    exits = people[:-1].reshape(-1, 3)
    table = pd.DataFrame(exits, columns=["Cures", "Deaths", "Withdrawn"])
    return table.assign(Active=_onwards(exits.sum(axis=1)) + people[-1])


def _durations(people):
    return {"Durations": _exits(people).assign(From=[0, 1], To=[1, 2])}


def _notified(people):
    first = _exits(people[:7]).assign(Cohort=2020, Year=[2020, 2021])
    return {"Cohorts": pd.concat([first, _exits(people[7:]).assign(Cohort=2021, Year=2021)])}


def _population(people):
    cancer, heart, other = people.reshape(3, -1)
    table = {"Age": ["0-64", "65+"], "Population": [90_000, 15_000]}
    deaths = {"Deaths": cancer + heart + other, "Deaths: cancer": cancer, "Deaths: heart": heart}
    return {"Population": pd.DataFrame(table | deaths)}


def _nested_causes(people):
    """Cancer is shown whole, and by its two sites."""
    sheets = _population(people)
    table = sheets["Population"].rename(columns={"Deaths: cancer": "Deaths: lung"})
    table = table.rename(columns={"Deaths: heart": "Deaths: breast"})
    table["Deaths: cancer"] = table["Deaths: lung"] + table["Deaths: breast"]
    return {"Population": table}


def _followed(people):
    """Each enters in one of two bands, and in that or the later is withdrawn, or dies of one of
    two causes."""
    early, crossing, late = people.reshape(3, 3)
    exits = np.array([early, crossing + late])
    table = {
        "Age": ["60-69", "70+"],
        "Entrants": [early.sum() + crossing.sum(), late.sum()],
        "Withdrawals": exits[:, 0],
        "Deaths": exits[:, 1:].sum(axis=1),
        "Entered and died": [early[1:].sum(), late[1:].sum()],
        "Deaths: heart": exits[:, 1],
    }
    return {"Follow-up": pd.DataFrame(table)}


def _survivors(people):
    """Four groups: those who die in each of two years, and the survivors."""
    classes = itertools.product(("2010", "2015"), "MF")
    rows = [(*labels, *_onwards(fates)) for labels, fates in zip(classes, people.reshape(4, 3))]
    return {"Survivors": pd.DataFrame(rows, columns=["Period", "Sex", "Patients", 1, 2])}


def _one_group(people):
    return {"Survivors": pd.DataFrame([_onwards(people)], columns=["Patients", 1, 2])}


def _treated(people):
    treated, untreated = people.reshape(2, 2)
    row = (*_onwards(treated + untreated), treated.sum())
    return {"Survivors": pd.DataFrame([row], columns=["Patients", 5, "Treated: surgery"])}


def _generations(people):
    cells = itertools.product(("1990-99", "2000-09", "2010-19"), ("50-59", "60-69", "70-79"))
    table = pd.DataFrame(cells, columns=["Period", "Age"])
    return {"Counts": table.assign(Deaths=people, Population=np.arange(9) * 7001 + 300_000)}


def _patients(people):
    fates = [(0.5, "death"), (0.7, "censored"), (1.0, "cure"), (1.5, "death"), (3, "censored")]
    kinds = [(sex, *fate) for sex in ("Female", "Male") for fate in fates]
    table = pd.DataFrame(kinds, columns=["Sex", "Time", "Outcome"]).assign(Age=[58, 71] * 5)
    return {"Patients": table.loc[table.index.repeat(people)].reset_index(drop=True)}


def _women(people):
    return _patients(np.append(people, np.zeros(5, int)))


def _clinics(sheets):
    def of_three(people):
        parts = zip("ABC", map(sheets, people.reshape(3, -1)))
        tables = [(name, table.assign(Clinic=c)) for c, one in parts for name, table in one.items()]
        return {tables[0][0]: pd.concat(table for _, table in tables)}

    return of_three


_ONE_YEAR = {"Years of deaths": 1}
DESIGNS = {
    "survival by intervals": Design("survival", 5, _intervals),
    "survival by cohorts": Design("survival", 6, _anniversaries),
    "decrement by durations": Design("decrement", 7, _durations),
    "decrement by cohorts": Design("decrement", 11, _notified),
    "period": Design("period", 6, _population, _ONE_YEAR),
    "period, nested causes": Design("period", 6, _nested_causes, _ONE_YEAR),
    "followup": Design("followup", 9, _followed),
    "trend": Design("trend", 12, _survivors),
    "trend, treated": Design("trend", 4, _treated),
    "generation": Design("generation", 9, _generations),
    "generation, all causes": Design("generation", 9, _generations, {"Deaths from": "all causes"}),
    "register": Design("register", 10, _patients, {"Group by": "Sex", "Horizon": 2}),
    "survival, split": Design("survival", 15, _clinics(_intervals), split_by="Clinic"),
    "decrement, split": Design("decrement", 21, _clinics(_durations), split_by="Clinic"),
    "trend, split": Design("trend", 9, _clinics(_one_group), split_by="Clinic"),
    "period, split": Design("period", 18, _clinics(_population), _ONE_YEAR, split_by="Clinic"),
    "register, split": Design("register", 15, _clinics(_women), {"Horizon": 2}, split_by="Clinic"),
}
