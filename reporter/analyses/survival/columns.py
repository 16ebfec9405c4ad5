"""The life table's columns, with the formulas that lead back to the counts."""

import pandas as pd

from reporter.analyses.shared.cohorts import Cohorts
from reporter.analyses.shared.columns import count, radix_decimals
from reporter.analyses.shared.intervals import late_at_risk
from reporter.document.formulas import INPUT, Row, rounded, whole
from reporter.document.table import Column, Kind


def life_table_columns(
    frame: pd.DataFrame, cohorts: Cohorts | None, radix: float, decimals: int | None, unit: str
) -> tuple[Column, ...]:
    late_entry = "person_time" in frame

    def source(row: Row) -> Row:
        return row.find(INPUT + "Intervals", "row")

    def entering(row: Row) -> str | None:
        if cohorts:
            return cohorts.alive_formula(row, row.value("step"), later=0)
        before = row.previous
        if before is None or pd.notna(source(row).value("Entering")):
            return source(row)["Entering"]
        joined = f"+{before['entered']}" if late_entry else ""
        return f"{before['entering']}{joined}-{before['deaths']}-{before['withdrawn']}"

    def withdrawn(row: Row) -> str | None:
        return cohorts.withdrawn_formula(row) if cohorts else source(row)["Withdrawn"]

    def deaths(row: Row) -> str:
        if cohorts:
            alive = cohorts.alive_formula(row, row.value("step"), later=1)
            return f"{row['entering']}-({alive})-{row['withdrawn']}"
        return source(row)["Deaths"]

    def at_risk(row: Row) -> str:
        if not late_entry:
            return f"{row['entering']}-{row['withdrawn']}/2"
        return late_at_risk(row["deaths"], row["person_time"], f"({row['end']}-{row['start']})")

    def survivors(row: Row) -> str:
        before = row.previous
        return f"{before['l']}-{before['d']}" if before else f"{radix:.15g}"

    def hazard(row: Row) -> str:
        return rounded(
            f"{row['deaths']}/(({row['end']}-{row['start']})*({row['at_risk']}-{row['deaths']}/2))",
            decimals,
        )

    places, whole_places = decimals or 3, radix_decimals(radix)
    late = (
        count(
            "entered",
            "Late entrants",
            "Came under observation during the interval.",
            formula=lambda row: source(row)["Late entrants"],
            total=True,
        ),
        Column(
            "person_time",
            "Time at risk",
            decimals=1,
            meaning="The time that all were under observation.",
            unit=unit,
            formula=lambda row: source(row)["Person-time"],
        ),
    )
    return (
        Column("end", "To", Kind.PLAIN, meaning="When the interval ends.", unit=unit, safe=True),
        count(
            "entering",
            "Entering",
            "Under observation at the start of the interval.",
            frame["entering"],
            formula=entering,
            total=True,
        ),
        *(late if late_entry else ()),
        count(
            "withdrawn",
            "Withdrawn",
            "Left observation alive, or by an excluded cause.",
            frame["withdrawn"],
            formula=withdrawn,
        ),
        count(
            "at_risk",
            "Exposed to risk",
            "The number that gives q = 1 − exp(−width × deaths / time at risk)."
            if late_entry
            else "Entering, less half the withdrawn.",
            frame["at_risk"],
            how="" if late_entry else "{entering} − ½{withdrawn}",
            formula=at_risk,
            total=True,
        ),
        count("deaths", "Deaths", "Died in the interval.", frame["deaths"], formula=deaths),
        Column(
            "p",
            "Probability of surviving",
            decimals=places,
            meaning="Of living through the interval: 1 − q.",
            symbol="p_x",
            how="1 − {q}",
            formula=lambda row: f"1-{row['q']}",
        ),
        Column(
            "q",
            "Probability of dying",
            decimals=places,
            meaning="Within the interval: deaths over those exposed to risk.",
            symbol="q_x",
            how="{deaths}/{at_risk}",
            formula=lambda row: rounded(f"{row['deaths']}/{row['at_risk']}", decimals),
        ),
        Column(
            "l",
            f"Alive out of {radix:,.10g}",
            decimals=whole_places,
            meaning="At the start of the interval: l − d of the row before.",
            symbol="l_x",
            formula=survivors,
        ),
        Column(
            "d",
            "Number dying",
            decimals=whole_places,
            meaning="Of those, the number who die in the interval: l × q.",
            symbol="d_x",
            how="{l} × {q}",
            formula=lambda row: f"IF({row['l']}=0,0,{whole(row['l'] + '*' + row['q'], decimals)})",
        ),
        Column(
            "hazard",
            "Hazard",
            decimals=places,
            meaning="Deaths / (width × (exposed − deaths/2)).",
            unit=f"per {unit[:-1]}",
            formula=hazard,
        ),
        Column(
            "survival",
            "Survival",
            Kind.PERCENT,
            1,
            "The share alive at the end of the interval.",
            limits=True,
            safe=True,
            formula=lambda row: (
                f"""IF({row["q"]}="","",({row["l"]}-{row["d"]})/{row.first["l"]})"""
            ),
        ),
        Column(
            "survival_se", "Standard error", Kind.PERCENT, 1, "Of survival, by Greenwood's formula."
        ),
    )
