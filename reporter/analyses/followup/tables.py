"""Person-years from entries and exits, and Hu's four counts of a cause's deaths."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause, count
from reporter.analyses.common.exhibits import printable, ungrouped
from reporter.analyses.common.spreadsheet import Row
from reporter.analyses.period import inputs
from reporter.analyses.period.declaration import YEARS_OF_DEATHS
from reporter.analyses.period.exhibits import MOST_CAUSES_WORKED, totals
from reporter.analyses.period.model import Model
from reporter.analyses.period.tables import AGE, by_age
from reporter.document.formulas import INPUT
from reporter.document.report import Exhibit
from reporter.document.table import Chart, Column, Table
from reporter.domain.ages import band_labels
from reporter.domain.groups import few
from reporter.methods.arrays import Ragged, divide, run_down
from reporter.methods.life_table import follow_up_exposure, probability
from reporter.reading.settings.common import RADIX
from reporter.reading.study import Study

_PER = 1000
_COUNTED = ("Entrants", "Withdrawals", "Deaths", "Entered and died")


def read_follow_up(study: Study) -> tuple[pd.DataFrame, inputs.Mortality]:
    """Every age with its person-years, and the mortality from the first age of the table."""
    data = study.main
    frame = data.frame.assign(
        open=inputs.open_bands(study, data),
        row=data.frame.index,
        deaths=data.frame["Deaths"],
        **inputs.infant_sex(study, data),
    )
    frame["Entered and died"] = data.get("Entered and died")
    shape = Ragged.of(frame["group"])
    entrants, withdrawals, deaths, both, width = (
        shape.spread(frame[name]) for name in (*_COUNTED, "width")
    )
    frame["present"], frame["person_years"] = map(
        shape.gather, follow_up_exposure(entrants, withdrawals, deaths, both, width)
    )
    there, leaving = frame["present"] + frame["Entrants"], frame["Withdrawals"] + frame["Deaths"]
    data.refuse(
        (leaving > there + 1e-6) & (frame["present"] >= 0) & data.whole,
        "Deaths",
        "makes {leaving} who die or withdraw, of only {there} who are present or join. Correct the "
        "counts at this age or a younger one.",
        leaving=leaving,
        there=there,
    )
    most = frame[["Entrants", "Deaths"]].min(axis=1)
    data.refuse(
        frame["Entered and died"] > most + 1e-9,
        "Entered and died",
        "is more than the band's entrants or its deaths, which allow {most}. Correct it.",
        most=most,
    )
    if study.settings[YEARS_OF_DEATHS] != 1:
        study.settings.refuse(
            YEARS_OF_DEATHS,
            "has no meaning here: the person-years come from the entries and exits. Clear it.",
        )
    frame["band"] = band_labels(frame)
    mortality = inputs.Mortality(
        inputs.from_first_age(study, data, frame),
        inputs.COUNTS,
        data.sheet.name,
        inputs.checked_causes(data),
    )
    return frame.reset_index(drop=True), mortality


def exposure(frame: pd.DataFrame) -> Table:
    def source(row: Row) -> Row:
        return row.find(INPUT + "Follow-up", "row")

    def change(row: Row) -> str:
        return "-".join(source(row)[name] for name in _COUNTED[:3])

    def present(row: Row) -> str:
        return f"{row.previous['present']}+{change(row.previous)}" if row.previous else "0"

    def person_years(row: Row) -> str:
        both = source(row).optional("Entered and died")
        return f"{row.value('width'):.15g}*({row['present']}+({change(row)})/2+{both}/3)"

    columns = (
        count(
            "present",
            "Present at the start",
            "Those of the band before, plus its entrants, less its withdrawals and deaths.",
            frame["present"],
            symbol="O_x",
            formula=present,
            total=True,
        ),
        Column(
            "person_years",
            "Person-years",
            decimals=1,
            meaning="n × (present + (entrants − withdrawals − deaths)/2 + (entered and died)/3).",
            symbol="Y_x",
            formula=person_years,
        ),
    )
    return Table(
        "exposure",
        "Person-years at risk",
        frame,
        (GROUP, AGE),
        columns,
        sheet="Exposure",
        chart=Chart(("person_years",), "Person-years by age", "Person-years", bars=True),
    )


def cause_deaths(model: Model) -> list[Table]:
    table, bands, scale = model.table, model.bands, _PER / model.settings[RADIX]
    heads = (
        model.given("present")
        + (model.given("Entrants") - model.given("Withdrawals")) / 2
        + model.given("Entered and died") / 3
    )
    frames = {}
    for cause, column in model.mortality.causes.items():
        deaths = model.given(column)
        closed = {
            "by_headcount": run_down(np.minimum(divide(deaths, heads), 1), _PER)[1],
            "by_person_years": run_down(
                probability(
                    divide(deaths, model.given("person_years")), bands.width, model.assumed_a
                ),
                _PER,
            )[1],
            "by_difference": (table.d - model.eliminated[cause].chosen.d) * scale,
        }
        counts = {name: np.where(bands.open, np.nan, values) for name, values in closed.items()}
        frames[cause] = by_age(model, counts | {"by_share": model.shares[cause] * table.d * scale})
    columns = (
        Column(
            "by_headcount",
            "By head count",
            decimals=1,
            meaning=(
                "Of 1,000 run down by this cause alone, with its deaths over the people exposed."
            ),
        ),
        Column(
            "by_person_years",
            "By person-years",
            decimals=1,
            meaning="The same, with its deaths over the person-years.",
        ),
        Column(
            "by_difference",
            "By difference",
            decimals=1,
            meaning="The life table's deaths less those of the table without the cause, per 1,000.",
        ),
        Column(
            "by_share",
            "By share",
            decimals=1,
            meaning=(
                "The cause's share of the life table's deaths, per 1,000. Only this is the number "
                "who die of it."
            ),
        ),
    )
    title, chart = (
        "Four counts of deaths from a cause, per 1,000",
        Chart(("by_share",), "Deaths from each cause", "Of 1,000"),
    )
    return (
        [
            Table(
                "cause_deaths",
                title,
                by_cause(frames),
                (GROUP, CAUSE, AGE),
                columns,
                sheet="Four counts",
                chart=chart,
            )
        ]
        if frames
        else []
    )


def printed(tables: Mapping[str, Table], causes: Mapping[str, str]) -> list[Exhibit]:
    """Hu's first and fifth tables."""
    life, every_age = tables["life_table"], tables["exposure"]
    if not few(life.frame["group"]):
        return []
    frame = every_age.frame.merge(
        life.frame[["group", "age", "m", "q", "l", "d", "L", "T", "e"]], how="left"
    )
    shown = list(causes.items())[:MOST_CAUSES_WORKED]
    counted = (
        ("Entrants", "Entrants", "E_x"),
        ("Withdrawals", "Withdrawals", "W_x"),
        ("deaths", "Deaths", "D_x"),
        ("Entered and died", "Entered and died", "D′_x"),
        *((column, f"Deaths: {cause}", "D_x^i") for cause, column in shown),
    )
    columns = (
        *(
            count(name, label, "", frame[name], symbol=symbol, total=True)
            for name, label, symbol in counted
        ),
        *every_age.columns,
        *life.pick("m", "q", "l", "d", "L", "T", "e", limits=False),
    )
    footer = totals(frame, *(name for name, _, _ in counted), "person_years", "d")
    found = [
        ungrouped(
            Table(
                "calculation",
                "Calculation of the life table from the follow-up",
                frame,
                (GROUP, AGE),
                columns,
                footer=footer,
            )
        )
    ]
    if shown:
        counts = tables["cause_deaths"]
        rows = counts.frame[counts.frame["cause"] == shown[0][0]]
        notes = (
            "Only the last column is the number who die of the cause in a population that dies of "
            "all causes.",
        )
        title = f"Four counts of the deaths from {shown[0][0]} among 1,000 people"
        found.append(
            ungrouped(
                counts.but(
                    title=title,
                    frame=rows,
                    keys=(GROUP, AGE),
                    columns=tuple(c.but(decimals=0) for c in counts.columns),
                    notes=notes,
                )
            )
        )
    return printable(*found)
