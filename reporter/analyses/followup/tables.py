"""Person-years from entries and exits, and Hu's four counts of a cause's deaths."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause, count
from reporter.analyses.followup.inputs import COUNTED
from reporter.analyses.period import AGE, CAUSES_TOPIC, LIFE_TOPIC, Life, by_age
from reporter.document.chart import Chart
from reporter.document.table import Column, Kind, Table
from reporter.methods.arrays import divide, run_down
from reporter.methods.life_table import probability
from reporter.reading.settings.common import RADIX

_PER = 1000
_COUNTS = {
    "headcount": (
        "By head count",
        "Of 1,000 run down by this cause alone, with its deaths over the people exposed.",
    ),
    "person_years": ("By person-years", "The same, with its deaths over the person-years."),
    "difference": (
        "By difference",
        "The life table's deaths less those of the table without the cause, per 1,000.",
    ),
    "share": (
        "By share",
        "The cause's share of the life table's deaths, per 1,000. Only this is the number who die "
        "of it.",
    ),
}


def tables(every_age: pd.DataFrame, life: Life) -> list[Table]:
    return [
        _exposure(every_age, list(life.mortality.causes.values())),
        *([_cause_deaths(life)] if life.shares else []),
    ]


def _exposure(frame: pd.DataFrame, causes: list[str]) -> Table:
    present = "Those of the band before, plus its entrants, less its withdrawals and deaths."
    stayed_and_died = frame["Deaths"] - frame["Entered and died"]
    by_subtraction = {
        "stayed_and_died": stayed_and_died,
        "stayed_and_lived": frame["present"] - stayed_and_died,
        "entered_and_lived": frame["Entrants"] - frame["Entered and died"],
    }
    frame, parts = frame.assign(**by_subtraction), (*COUNTED, "Deaths", *by_subtraction, *causes)
    time = (
        "As given, or n × (present + (entrants − withdrawals − deaths)/2 + (entered and died)/3)."
    )
    columns = (
        count(
            "present", "Present at the start", present, frame["present"], symbol="O_x", parts=parts
        ),
        Column("person_years", "Person-years", Kind.NUMBER, 1, time, "Y_x"),
    )
    title = "Person-years at risk"
    chart = Chart(("person_years",), "Person-years by age", "Person-years", bars=True)
    return Table(
        "exposure", title, frame, (GROUP, AGE), columns, "Exposure", topic=LIFE_TOPIC, chart=chart
    )


def _cause_deaths(life: Life) -> Table:
    table, given, scale = life.table, life.given, _PER / life.settings[RADIX]
    joined = (given("Entrants") - given("Withdrawals")) / 2 + given("Entered and died") / 3
    frames = {}
    for cause, column in life.mortality.causes.items():
        by_heads = np.minimum(divide(given(column), given("present") + joined), 1)
        rate = divide(given(column), given("person_years"))
        closed = {
            "by_headcount": run_down(by_heads, _PER)[1],
            "by_person_years": run_down(probability(rate, life.bands.width, life.assumed_a), _PER)[
                1
            ],
            "by_difference": (table.d - life.eliminated[cause].chosen.d) * scale,
        }
        counts = {name: np.where(life.bands.open, np.nan, one) for name, one in closed.items()}
        frames[cause] = by_age(life, counts | {"by_share": life.shares[cause] * table.d * scale})
    columns = tuple(
        Column(f"by_{name}", label, Kind.NUMBER, 1, meaning)
        for name, (label, meaning) in _COUNTS.items()
    )
    title, keys = "Four counts of deaths from a cause, per 1,000", (GROUP, CAUSE, AGE)
    chart = Chart(("by_share",), "Deaths from each cause", "Of 1,000")
    return Table(
        "cause_deaths",
        title,
        by_cause(frames),
        keys,
        columns,
        "Four counts",
        topic=CAUSES_TOPIC,
        chart=chart,
    )
