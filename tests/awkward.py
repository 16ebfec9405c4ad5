"""Inputs that strain the outputs: name → (analysis, settings, sheets)."""

import numpy as np
import pandas as pd

from tests.support import DISTRICT, example_sheet, frame

LONG = "Patients referred from the county hospitals with advanced disease and no earlier treatment"
CHINESE = ["初治病例", "复治病例（耐多药）"]
HOSTILE = ["=1+1", "<b>bold</b>", "{{x}} & $y$", "a!B2 '*?[]/\\", "<r>001</r>"]


def cohorts(labels, death=None, seed=0):
    random, lines = np.random.default_rng(seed), []
    for label in labels:
        risk = random.uniform(0.03, 0.25) if death is None else death
        for cohort in range(3):
            alive = [int(random.integers(40, 400))]
            for _ in range(5 - cohort):
                alive.append(int(random.binomial(alive[-1], 1 - risk)))
            lines.append([label, 2018 + cohort, *alive])
    return pd.DataFrame(
        [dict(zip(["Group", "Cohort", "Patients", 1, 2, 3, 4, 5], r)) for r in lines]
    )


def durations(labels, deaths=0.05):
    random, lines = np.random.default_rng(1), []
    for label in labels:
        active = 600
        for year in range(6):
            cured, died, moved, _ = random.multinomial(active, [0.3, deaths, 0.02, 0.68 - deaths])
            lines.append([label, year, active, cured, died, moved])
            active -= cured + died + moved
    return pd.DataFrame(
        lines, columns=["Group", "From", "Active", "Cures", "Deaths", "Exits: transferred out"]
    )


def areas(labels, causes=()):
    random, district, parts = np.random.default_rng(2), frame(DISTRICT), []
    for label in labels:
        size = random.uniform(0.02, 0.4)
        deaths = random.poisson(district["Deaths"] * size * random.lognormal(0, 0.15))
        by_cause = {f"Deaths: {cause}": random.binomial(deaths, 0.15) for cause in causes}
        parts.append(
            district.assign(
                Group=label,
                Population=(district["Population"] * size).round(),
                Deaths=deaths,
                **by_cause,
            )
        )
    return pd.concat(parts, ignore_index=True)


def single_ages():
    age = np.arange(111)
    rate = 3e-4 + 2e-5 * np.exp(0.098 * age) + 4e-3 * (age == 0)
    people = np.maximum(4e5 * np.exp(-np.cumsum(rate)), 12).round()
    return pd.DataFrame(
        {"Age": [*age[:-1], "110+"], "Population": people, "Deaths": (people * rate).round()}
    )


def survivors(labels, death=None):
    return cohorts(labels, death).dropna().drop(columns="Cohort")


def rates(labels):
    daw = example_sheet("generation-1-daw", "Rates")[:9].drop(columns="Group")
    return pd.concat(
        [
            daw.assign(Group=label, **{"25-": daw["25-"] * (1 + at / 50)})
            for at, label in enumerate(labels)
        ]
    )


def patients(labels, size=400, outcomes=("death", "censored")):
    random = np.random.default_rng(3)
    columns = {
        "Group": random.choice(labels, size),
        "Time": random.exponential(3, size).round(2),
        "Age": random.integers(40, 90, size),
    }
    return pd.DataFrame(columns | {"Outcome": random.choice(outcomes, size)})


FORTY = [f"Clinic {number}" for number in range(1, 41)]
TWELVE = FORTY[:12]
_REFERENCE = "Age,Rate\n0-59,0.003\n60-79,0.02\n80+,0.1"
CASES = {
    "survival-forty": ("survival", {}, {"Cohorts": cohorts(FORTY)}),
    "survival-twelve": ("survival", {"Paper size": "Letter"}, {"Cohorts": cohorts(TWELVE)}),
    "survival-labels": (
        "survival",
        {
            "Title": f"{CHINESE[0]}的生存率 {LONG}",
            "Authors": "The register's staff",
            "Institution": "结核病防治所",
        },
        {"Cohorts": cohorts([LONG, *CHINESE])},
    ),
    "survival-hostile": (
        "survival",
        {"Title": '</style>"<i>{{7*7}}'},
        {"Cohorts": cohorts(HOSTILE)},
    ),
    "survival-no-deaths": ("survival", {}, {"Cohorts": cohorts(["A", "B"], death=0)}),
    "survival-all-die": (
        "survival",
        {},
        {"Intervals": "From,To,Entering,Deaths\n0,0.5,10,4\n0.5,2,,6\n2,3,,0"},
    ),
    "decrement-one": (
        "decrement",
        {"Rates": "half-year"},
        {"Durations": durations(["A"]).drop(columns="Group")},
    ),
    "decrement-forty": ("decrement", {}, {"Durations": durations(FORTY)}),
    "decrement-labels": ("decrement", {}, {"Durations": durations([LONG, *CHINESE, *HOSTILE[:2]])}),
    "decrement-no-deaths": (
        "decrement",
        {"Rates": "year-end"},
        {"Durations": durations(["A", "B"], deaths=0)},
    ),
    "decrement-bands": (
        "decrement",
        {"Rates": "year-end"},
        {
            "Bands": (
                "Band,Active,Cures,Deaths,Withdrawn\n0,300,10,12,4\n1,290,150,14,6\n2,100,90,10,0"
            ),
            "Splits": "Band,Cause,Before\n1,cure,40",
        },
    ),
    "period-111-ages": ("period", {}, {"Population": single_ages(), "Reference": _REFERENCE}),
    "period-300-areas": (
        "period",
        {"Reference group": "Area 1"},
        {"Population": areas([f"Area {number}" for number in range(1, 301)])},
    ),
    "period-labels": (
        "period",
        {"Reference group": CHINESE[0]},
        {"Population": areas([LONG, *CHINESE], ["恶性肿瘤", LONG.lower(), HOSTILE[0]])},
    ),
    "period-no-deaths": (
        "period",
        {},
        {"Population": frame(DISTRICT).assign(Deaths=0, **{"Deaths: x": 0})},
    ),
    "period-high-rate": (
        "period",
        {"Infant rule": "Coale-Demeny"},
        {
            "Population": frame(DISTRICT.replace("2690", "14000")).assign(
                Sex="F", **{"Deaths: x": 9}
            )
        },
    ),
    "period-survivors": (
        "period",
        {},
        {
            "Population": (
                "Age,Survivors,Fraction "
                "lived\n0,1000,0.2\n5,980,\n40,940,0.6\n70,700,\n80,450,\n90+,120,"
            )
        },
    ),
    "followup-groups": (
        "followup",
        {"First age": 40, "Reference group": "B"},
        {
            "Follow_up": pd.concat(
                example_sheet("followup-1-hu", "Follow-up").assign(Group=name) for name in "AB"
            )
        },
    ),
    "trend-forty": ("trend", {}, {"Survivors": survivors(FORTY)}),
    "trend-labels": (
        "trend",
        {},
        {
            "Survivors": survivors([LONG, *CHINESE]).assign(**{"Mean age": 60}),
            "Reference": _REFERENCE,
        },
    ),
    "trend-no-deaths": ("trend", {}, {"Survivors": survivors(["A", "B"], death=0)}),
    "trend-one": (
        "trend",
        {},
        {"Survivors": "Patients,1,2,3\n100,80,70,65", "Losses": "Year,Lost\n2,3"},
    ),
    "trend-rising": (
        "trend",
        {},
        {"Survivors": "Period,Patients,5\n2000-04,200,170\n2005-09,200,120"},
    ),
    "generation-forty": ("generation", {"Rate per": 1e6}, {"Rates": rates(FORTY)}),
    "generation-labels": ("generation", {"Rate per": 1e6}, {"Rates": rates([LONG, CHINESE[1]])}),
    "generation-no-deaths": (
        "generation",
        {},
        {"Counts": example_sheet("generation-2-counts", "Counts").assign(Deaths=0)},
    ),
    "register-forty": (
        "register",
        {"Horizon": 3},
        {"Patients": patients(FORTY, 3000, ("death", "cure", "censored")), "Reference": _REFERENCE},
    ),
    "register-monthly": (
        "register",
        {"Interval": "1 month", "Horizon": 4},
        {"Patients": patients(CHINESE), "Reference": _REFERENCE},
    ),
    "register-no-deaths": ("register", {}, {"Patients": patients(["A"], 12, ("censored",))}),
    "register-hidden": (
        "register",
        {"Hide counts below": 10},
        {"Patients": patients(["A", "B"], 200, ("death", "cure")), "Reference": _REFERENCE},
    ),
}
