"""The life table, and the tables of its causes of death."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause, by_step, count, radix_decimals
from reporter.analyses.common.spreadsheet import Rule as Formula
from reporter.analyses.period.declaration import ELIMINATION, OPEN_INTERVAL
from reporter.analyses.period.formulas import CauseFormulas, LifeFormulas, TableFormulas
from reporter.analyses.period.model import Model
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.methods import causes
from reporter.methods.arrays import Floats, divide
from reporter.methods.life_table import LifeTable
from reporter.methods.limits import logit_limits, normal_limits
from reporter.reading.settings.common import CONFIDENCE, RADIX, RATE_DECIMALS

AGE = Column(
    "age",
    "Age",
    Kind.PLAIN,
    meaning="The age at which the band starts.",
    symbol="x",
    shown_as="band",
)
_HELPERS = ("band", "width", "open", "row", "deaths", "person_years", "given_a", "male_share")


def by_age(model: Model, columns: dict[str, Floats]) -> pd.DataFrame:
    """The model's rows with these columns, and with what the formulas and the print need."""
    source = model.mortality.frame
    complete = np.broadcast_to(model.table.is_complete[:, None], model.bands.age.shape)
    made = by_step(model.shape, {"age": model.bands.age, "complete": complete, **columns})
    return pd.concat(
        [made, source[[name for name in _HELPERS if name in source and name not in made]]], axis=1
    )


def _values(table: LifeTable) -> dict[str, Floats]:
    return {"q": table.q, "l": table.l, "d": table.d, "L": table.L, "T": table.T}


def _running_columns(formulas: TableFormulas, q: Formula, lived: Formula) -> tuple[Column, ...]:
    settings = formulas.settings
    places = radix_decimals(settings[RADIX])
    return (
        Column(
            "q",
            "Probability of dying",
            decimals=settings[RATE_DECIMALS] or 5,
            meaning="Within the band: n·m/(1 + (n − a)·m).",
            symbol="q_x",
            formula=q,
        ),
        Column(
            "l",
            "Survivors",
            decimals=places,
            meaning=f"Of {settings[RADIX]:,.10g}, those alive at this age: the last l − d.",
            symbol="l_x",
            formula=formulas.survivors,
        ),
        Column(
            "d",
            "Number dying",
            decimals=places,
            meaning="Of those, the number who die in the band: l × q.",
            symbol="d_x",
            how="{q}{l}",
            formula=formulas.d,
        ),
        Column(
            "L",
            "Years lived",
            decimals=places,
            meaning="By all of them in the band: n × (l − d) + a × d.",
            symbol="L_x",
            formula=lived,
        ),
        Column(
            "T",
            "Years still to live",
            decimals=places,
            meaning="The sum of L from this age on.",
            symbol="T_x",
            how="Σ{L}",
            formula=formulas.T,
        ),
        Column(
            "e",
            "Life expectancy",
            decimals=2,
            meaning="The average years still to live at this age: T / l.",
            symbol="e_x",
            how="{T}/{l}",
            formula=formulas.e,
            safe=True,
        ),
    )


def life_table(model: Model, table_id: str = "life_table", title: str = "Life table") -> Table:
    table, settings = model.table, model.settings
    lower, upper = normal_limits(table.e, model.variance, settings[CONFIDENCE])
    values = {
        "m": table.m,
        "a": table.a,
        "p": 1 - table.q,
        "assumed_a": model.assumed_a,
        "n": np.where(model.bands.open, np.nan, model.bands.width),
    }
    frame = by_age(
        model, values | _values(table) | limited("e", table.e, (np.maximum(lower, 0), upper))
    )
    formulas = LifeFormulas(model.mortality, settings)
    q, *running, e = _running_columns(formulas, formulas.q, formulas.L)
    observed = []
    if "person_years" in frame:
        observed.append(
            count(
                "person_years",
                "Person-years",
                "The time that the population was at risk.",
                frame["person_years"],
                formula=formulas.person_years,
                total=True,
            )
        )
    if "deaths" in frame:
        observed.append(
            count(
                "deaths",
                "Deaths",
                "From all causes.",
                frame["deaths"],
                symbol="D_x",
                formula=formulas.deaths,
            )
        )
    columns = (
        Column(
            "n",
            "Width",
            Kind.PLAIN,
            meaning="Of the band; empty for the open one.",
            symbol="n",
            unit="years",
            safe=True,
        ),
        *observed,
        Column(
            "m",
            "Death rate",
            decimals=q.decimals,
            meaning="Deaths over person-years.",
            symbol="m_x",
            how="{deaths}/{person_years}",
            formula=formulas.m,
        ),
        Column(
            "a",
            "Lived by those who die",
            decimals=2,
            meaning="Their average years within the band; in the open band, 1/m.",
            symbol="a_x",
            formula=formulas.a,
        ),
        q,
        Column(
            "p",
            "Probability of surviving",
            decimals=q.decimals,
            meaning="Through the band: 1 − q.",
            symbol="p_x",
            formula=lambda row: f"1-{row['q']}",
        ),
        *running,
        e.but(limits=True),
    )
    chart = Chart(("l",), "Survivors by age", f"Of {settings[RADIX]:,.10g}")
    return Table(table_id, title, frame, (GROUP, AGE), columns, sheet=title, chart=chart)


def cause_tables(model: Model) -> list[Table]:
    if not model.shares:
        return []
    table, settings = model.table, model.settings
    within, without = {}, {}
    for cause, share in model.shares.items():
        eliminated = model.eliminated[cause]
        risk, gain = causes.lifetime_risk(table, share), eliminated.chosen.e - table.e
        risk_variance, gain_variance = model.cause_variances(cause)
        lower, upper = normal_limits(gain, gain_variance, settings[CONFIDENCE])
        risks = limited(
            "lifetime_risk", risk, logit_limits(risk, risk_variance, settings[CONFIDENCE])
        )
        within[cause] = by_age(
            model,
            {"deaths": model.given(model.mortality.causes[cause]), "d": share * table.d, **risks},
        )
        treatments = {f"e_{name}": version.e for name, version in eliminated.by_treatment.items()}
        gains = limited("gain", gain, (np.maximum(lower, 0), upper)) | {
            "relative_gain": divide(gain, table.e)
        }
        without[cause] = by_age(
            model,
            {
                "share": share,
                "e": eliminated.chosen.e,
                **_values(eliminated.chosen),
                **treatments,
                **gains,
            },
        )
    formulas = CauseFormulas(model.mortality, settings)
    frame = by_cause(within)
    described = (
        count(
            "deaths",
            "Deaths",
            "Observed, from this cause.",
            frame["deaths"],
            formula=formulas.deaths,
        ),
        Column(
            "d",
            "Table deaths",
            decimals=radix_decimals(settings[RADIX]),
            meaning="The life table's deaths from this cause: its share × d.",
            formula=formulas.table_deaths,
        ),
        Column(
            "lifetime_risk",
            "Lifetime risk",
            Kind.PERCENT,
            1,
            "The chance, from this age on, of dying of this cause.",
            formula=formulas.lifetime_risk,
            limits=True,
            safe=True,
        ),
    )
    return [
        Table(
            "by_cause",
            "Deaths by cause, and lifetime risk",
            frame,
            (GROUP, CAUSE, AGE),
            described,
            sheet="By cause",
            across=("cause",) * (len(within) <= 4),
            chart=Chart(("lifetime_risk",), "Lifetime risk", "Chance of dying of the cause"),
        ),
        Table(
            "eliminated",
            "Life tables with a cause eliminated",
            by_cause(without),
            (GROUP, CAUSE, AGE),
            _eliminated_columns(formulas),
            sheet="Cause eliminated",
            chart=Chart(("gain",), "Gain in life expectancy", "Years"),
        ),
    ]


def _eliminated_columns(formulas: CauseFormulas) -> tuple[Column, ...]:
    settings = formulas.settings
    q, *running = _running_columns(formulas, formulas.q, formulas.L)
    rule = (
        "q(1 − r)/(1 − r·q/2)"
        if settings[ELIMINATION] == causes.ACTUARIAL
        else "1 − (1 − q)^(1 − r)"
    )
    treatments = {
        causes.RATE: "e/(1 − r)",
        causes.SCALED: "T/(1 − r), over the new survivors",
        causes.CONSERVATIVE: "e, unchanged",
    }
    return (
        Column(
            "share",
            "Share of deaths",
            decimals=6 if settings[RATE_DECIMALS] else 4,
            meaning="This cause's deaths over all deaths in the band, r.",
            symbol="r_x",
            formula=formulas.share,
        ),
        q.but(meaning=f"Without the cause: {rule}."),
        *running,
        *(
            Column(
                f"e_{name}",
                f"Life expectancy, {name}",
                decimals=2,
                meaning=f"When the open band's is {how}. Empty if that is infinite or below e.",
                formula=formulas.e_by(name),
                safe=True,
            )
            for name, how in treatments.items()
        ),
        Column(
            "gain",
            "Gain",
            decimals=2,
            meaning=(
                f"In life expectancy, by the {settings[OPEN_INTERVAL]} treatment. Gains of several "
                "causes do not add up."
            ),
            unit="years",
            formula=formulas.gain,
            limits=True,
            safe=True,
        ),
        Column(
            "relative_gain",
            "Relative gain",
            Kind.PERCENT,
            1,
            "The gain over the life expectancy with all causes.",
            formula=formulas.relative_gain,
            safe=True,
        ),
    )
