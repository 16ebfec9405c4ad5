"""The life table, and the tables of its causes of death."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import (
    CAUSE,
    GROUP,
    by_cause,
    by_step,
    count,
    radix_decimals,
    share,
)
from reporter.analyses.period.declaration import ELIMINATION, OPEN_INTERVAL
from reporter.analyses.period.estimate import Life
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.domain.words import radix_text
from reporter.methods import causes
from reporter.methods.arrays import Floats, divide
from reporter.methods.comparison import weighted_count_limits
from reporter.methods.life_table import LifeTable
from reporter.methods.limits import logit_limits
from reporter.reading.settings.common import CONFIDENCE, RADIX, RATE_DECIMALS, Settings

AGE = Column("age", "Age", Kind.PLAIN, 0, "The age at which the band starts.", "x", shown_as="band")
_HELPERS = (
    *("band", "width", "open", "fitted", "row", "last_row", "deaths", "person_years"),
    *("given_a", "given_l", "given_L", "male_share"),
)
LIFE_TOPIC, CAUSES_TOPIC = "Life table", "Causes of death"
_MOST_CAUSES_ACROSS = 4


def by_age(life: Life, columns: dict[str, Floats]) -> pd.DataFrame:
    """The life table's rows with these columns, and with what the formulas and the print need."""
    source = life.mortality.frame
    complete = np.broadcast_to(life.table.is_complete[:, None], life.bands.age.shape)
    made = by_step(life.shape, {"age": life.bands.age, "complete": complete, **columns})
    helpers = [name for name in _HELPERS if name in source and name not in made]
    return pd.concat([made, source[helpers]], axis=1)


def years(name: str, label: str, meaning: str, limits: bool = False, unit: str = "") -> Column:
    return Column(name, label, Kind.NUMBER, 2, meaning, unit=unit, limits=limits, safe=True)


def _function(name: str, label: str, decimals: int, meaning: str, how: str = "") -> Column:
    """One of the life table's functions, whose name is its symbol."""
    return Column(name, label, Kind.NUMBER, decimals, meaning, f"{name}_x", how=how)


def _running(table: LifeTable) -> dict[str, Floats]:
    return {"q": table.q, "l": table.l, "d": table.d, "L": table.L, "T": table.T, "e": table.e}


def _running_columns(settings: Settings, rule: str) -> list[Column]:
    places = radix_decimals(settings[RADIX])
    alive = f"Of {radix_text(settings[RADIX])}, those alive at this age: the last l − d."
    dying = "Of those, the number who die in the band: l × q."
    ahead = "The average years still to live at this age: T / l."
    return [
        _function("q", "Probability of dying", settings[RATE_DECIMALS] or 5, rule),
        _function("l", "Survivors", places, alive),
        _function("d", "Number dying", places, dying, "{q}{l}"),
        _function("L", "Years lived", places, "By all of them in the band: n × (l − d) + a × d."),
        _function("T", "Years still to live", places, "The sum of L from this age on.", "Σ{L}"),
        _function("e", "Life expectancy", 2, ahead, "{T}/{l}").but(safe=True),
    ]


def life_table(life: Life, table_id: str = "life_table", title: str = "Life table") -> Table:
    table, (lower, upper) = life.table, life.limits
    values = {
        "n": np.where(life.bands.open, np.nan, life.bands.width),
        "m": table.m,
        "a": table.a,
        "p": 1 - table.q,
        "assumed_a": life.assumed_a,
        **_running(table),
        **limited("e", table.e, (np.maximum(lower, 0), upper)),
    }
    frame = by_age(life, values)
    q, *running, e = _running_columns(life.settings, "Within the band: n·m/(1 + (n − a)·m).")
    width = "Of the band; empty for the open one."
    columns = [Column("n", "Width", Kind.PLAIN, 0, width, "n", "years", safe=True)]
    if "person_years" in frame:
        time = "The time that the population was at risk."
        columns += [count("person_years", "Person-years", time, frame["person_years"])]
    if "deaths" in frame:
        within = _counts_within(life)
        frame = pd.concat([frame, within], axis=1)
        deaths = count("deaths", "Deaths", "From all causes.", frame["deaths"], symbol="D_x")
        columns.append(deaths.but(safe=True, parts=tuple(within.columns)))
    rate, lived = (
        "{deaths}/{person_years}",
        "Their average years within the band; in the open band, 1/m.",
    )
    columns += [
        _function("m", "Death rate", q.decimals, "Deaths over person-years.", rate),
        _function("a", "Lived by those who die", 2, lived),
        q,
        _function("p", "Probability of surviving", q.decimals, "Through the band: 1 − q."),
        *running,
        e.but(limits=True),
    ]
    if life.fitted.any():
        fitted = "The rate is from Kannisto's curve, and was not observed."
        columns.append(Column("fitted", "Fitted", Kind.TEXT, meaning=fitted, safe=True))
    chart = Chart(("l",), "Survivors by age", f"Of {radix_text(life.settings[RADIX])}")
    return Table(
        table_id,
        title,
        frame,
        (GROUP, AGE),
        tuple(columns),
        sheet=title,
        topic=LIFE_TOPIC,
        chart=chart,
    )


def _counts_within(life: Life) -> pd.DataFrame:
    """For each band, the smallest counts that its deaths by cause hold or give by subtraction."""
    frame = life.mortality.frame
    if not life.shares:
        return frame[[]]
    by_cause = frame[list(life.mortality.causes.values())].to_numpy(float)
    rest = frame["deaths"].to_numpy() - by_cause.sum(axis=1)
    counts = np.column_stack([by_cause, np.abs(rest)])
    columns = [name for names in life.mortality.gathered.values() for name in names]
    if (rest < -1e-6).any() or len(set(columns)) < len(columns):  # one cause lies within another
        nested = np.diff(np.sort(np.column_stack([by_cause, frame["deaths"]])))
        counts = np.column_stack([counts, nested])
    fewest = np.fmin.reduce(np.where(counts > 1e-9, counts, np.nan), axis=1)
    return pd.DataFrame({"fewest": fewest, "least": counts.min(axis=1)}, frame.index)


def cause_tables(life: Life) -> list[Table]:
    if not life.shares:
        return []
    table, level = life.table, life.settings[CONFIDENCE]
    within, without, smallest = {}, {}, _counts_within(life)
    for cause, r in life.shares.items():
        eliminated, deaths = life.eliminated[cause], life.given(life.mortality.causes[cause])
        risk, gain = causes.lifetime_risk(table, r), life.gain(cause)
        risk_variance, gain_variance = life.cause_variances(cause)
        risks = limited("lifetime_risk", risk, logit_limits(risk, risk_variance, level))
        within[cause] = by_age(life, {"deaths": deaths, "d": r * table.d, **risks}).join(smallest)
        values = {
            "share": r,
            **_running(eliminated.chosen),
            **{f"e_{name}": version.e for name, version in eliminated.by_treatment.items()},
            **limited("gain", gain, weighted_count_limits(gain, gain_variance, level)),
            "relative_gain": divide(gain, table.e),
        }
        without[cause] = by_age(life, values)
    return [_within(life, by_cause(within)), _without(life.settings, by_cause(without))]


def _within(life: Life, frame: pd.DataFrame) -> Table:
    dying = "The life table's deaths from this cause: its share × d."
    columns = (
        count(
            "deaths",
            "Deaths",
            "Observed, from this cause.",
            frame["deaths"],
            safe=True,
            parts=("fewest", "least"),
        ),
        Column("d", "Table deaths", Kind.NUMBER, radix_decimals(life.settings[RADIX]), dying),
        share(
            "lifetime_risk",
            "Lifetime risk",
            "The chance, from this age on, of dying of this cause.",
        ),
    )
    title, keys = "Deaths by cause, and lifetime risk", (GROUP, CAUSE, AGE)
    across = ("cause",) if len(life.shares) <= _MOST_CAUSES_ACROSS else ()
    chart = Chart(("lifetime_risk",), "Lifetime risk", "Chance of dying of the cause")
    table = Table("by_cause", title, frame, keys, columns, "By cause", across=across, chart=chart)
    return table.but(topic=CAUSES_TOPIC, audience=Audience.CLINICIAN)


def _without(settings: Settings, frame: pd.DataFrame) -> Table:
    actuarial = settings[ELIMINATION] == causes.ACTUARIAL
    rule = "q(1 − r)/(1 − r·q/2)" if actuarial else "1 − (1 − q)^(1 − r)"
    treatments = {
        causes.RATE: "e/(1 − r)",
        causes.SCALED: "T/(1 − r), over the new survivors",
        causes.CONSERVATIVE: "e, unchanged",
    }
    r = "This cause's deaths over all deaths in the band, r."
    treated = "When the open band's is {}. Empty if that is infinite or below e."
    gain = (
        f"In life expectancy, by the {settings[OPEN_INTERVAL]} treatment. Gains of several causes "
        "do not add up."
    )
    relative = "The gain over the life expectancy with all causes."
    columns = (
        Column(
            "share", "Share of deaths", Kind.NUMBER, 6 if settings[RATE_DECIMALS] else 4, r, "r_x"
        ),
        *_running_columns(settings, f"Without the cause: {rule}."),
        *(
            years(f"e_{name}", f"Life expectancy, {name}", treated.format(how))
            for name, how in treatments.items()
        ),
        years("gain", "Gain", gain, limits=True, unit="years"),
        Column("relative_gain", "Relative gain", Kind.PERCENT, 1, relative, safe=True),
    )
    title, keys = "Life tables with a cause eliminated", (GROUP, CAUSE, AGE)
    chart = Chart(("gain",), "Gain in life expectancy", "Years")
    return Table(
        "eliminated",
        title,
        frame,
        keys,
        columns,
        "Cause eliminated",
        topic=CAUSES_TOPIC,
        chart=chart,
    )
