"""Life tables by year of birth, their summaries, and the projection."""

import pandas as pd

from reporter.analyses.common.columns import GROUP, radix_decimals
from reporter.analyses.generation.declaration import LEE_CARTER, NO_PROJECTION
from reporter.analyses.generation.estimate.lives import Lives
from reporter.analyses.generation.tables.columns import AGE, BIRTH, PERIOD, chosen, plain, safe
from reporter.document.chart import Chart
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.words import radix_text

_MOST_GENERATIONS = 5
_LATER_AGE, _YEARS_APART = 65, 15
_ANSWERS = "Life expectancy"


def _years(name: str, label: str, meaning: str, limits: bool = False) -> Column:
    return safe(name, label, 2, meaning).but(unit="years", limits=limits)


def _share(name: str, label: str, meaning: str, limits: bool = False) -> Column:
    return Column(name, label, Kind.PERCENT, 1, meaning, limits=limits)


_FROM_AGE = plain("age", "From age", "The age from which the years are counted.")
_PERIOD_E = _years(
    "period_e",
    "By the period table",
    "The life expectancy at that age if the rates of the period in which it was reached had held.",
    limits=True,
)
_PROJECTED_SHARE = _share(
    "projected_share", "Share projected", "Of the years to live, those after the last period."
).but(safe=True)


def tables(lives: Lives) -> list[Table]:
    made = [
        _expectancy(lives).but(topic=_ANSWERS, audience=Audience.CLINICIAN),
        _so_far(lives).but(topic=_ANSWERS, audience=Audience.CLINICIAN),
        _summary(lives),
        _cohort_table(lives),
        *(table.but(topic="Projection") for table in _projection(lives)),
    ]
    return [table for table in made if len(table.frame)]


def _e(lives: Lives) -> Column:
    meaning = "The average years still to live at this age: T / l."
    if lives.projection == LEE_CARTER:
        meaning += " Where any of it is projected, its limits are prediction limits."
    return _years("e", "Life expectancy", meaning, limits=True)


def _compared(lives: Lives) -> list[Column]:
    gain = _years("gain", "Difference", "The generation's less the period table's.", limits=True)
    columns = [_e(lives), _PERIOD_E, gain, _PROJECTED_SHARE]
    if lives.cells["fitted"].any():
        meaning = "Of the years to live, those at ages whose rates are from Kannisto's curve."
        columns.append(_share("fitted_share", "Share fitted", meaning).but(safe=True))
    return columns


def _cohort_table(lives: Lives) -> Table:
    def function(name: str, label: str, decimals: int, meaning: str) -> Column:
        return Column(name, label, Kind.NUMBER, decimals, meaning, f"{name}_x")

    places, radix = radix_decimals(lives.radix), radix_text(lives.radix)
    columns = [
        function("m", "Death rate", 5, "Of the period in which the generation was this old."),
        function("q", "Probability of dying", 5, "Within the band: n·m/(1 + (n − a)·m)."),
        function("l", "Survivors", places, f"Of {radix} at the first age seen: the last l − d."),
        function("d", "Number dying", places, "Of those, the number who die in the band: l × q."),
        function("L", "Years lived", places, "By all of them in the band: d / m."),
        function("T", "Years still to live", places, "The sum of L from this age on."),
        _e(lives).but(safe=False, symbol="e_x"),
        Column(
            "projected",
            "Projected",
            Kind.TEXT,
            meaning="The rate lies in the future. T and e at all younger ages rest on it too.",
        ),
    ]
    if lives.projection != NO_PROJECTION:
        columns.append(_PROJECTED_SHARE.but(safe=False))
    if lives.cells["fitted"].any():
        columns.append(Column("fitted", "Fitted", Kind.TEXT, meaning="From Kannisto's curve."))
    title, keys = "Life tables by year of birth", (GROUP, BIRTH, AGE)
    return Table("cohort_table", title, lives.cells, keys, tuple(columns), "Life tables")


def _so_far_columns() -> tuple[Column, ...]:
    fixed = "The same, if the rates of the period in which it was first seen had held."
    lived = "On average, from the first age seen to the last. None of it is projected."
    return (
        plain("last_age", "Seen to age", "Empty for a generation seen to its end.").but(safe=False),
        _share("alive", "Still alive", "Of those at the first age seen.", limits=True),
        _share("period_alive", "Alive by the period table", fixed),
        _years("years_lived", "Years lived so far", lived, limits=True).but(safe=False),
        _years("period_years_lived", "Years by the period table", fixed).but(safe=False),
    )


def _summary(lives: Lives) -> Table:
    return Table(
        "cohort_summary",
        "Each generation beside the period table in which it starts",
        lives.summary[lives.summary["age"] < lives.telling_from],
        (GROUP, BIRTH),
        (
            _FROM_AGE.but(meaning="The first age at which the generation was seen."),
            PERIOD.but(meaning="In which it was first seen."),
            *_compared(lives),
            *_so_far_columns(),
        ),
        sheet="Each generation",
    )


def _youngest(lives: Lives) -> float:
    """That every group has."""
    return float(lives.cells.groupby("group")["age"].min().max())


def _ages_shown(lives: Lives, known: pd.DataFrame) -> list[float]:
    """The youngest and 65; or, if no generation has a life expectancy at those, a later one."""
    youngest, ages = _youngest(lives), known["age"][~known["open"]].drop_duplicates().sort_values()
    ages = ages[ages < lives.telling_from]
    later = ages[(ages >= max(_LATER_AGE, youngest + _YEARS_APART))]
    round_ones = later[later % 5 == 0]
    return [*ages[ages == youngest], *(round_ones if len(round_ones) else later)[:1]]


def _expectancy(lives: Lives) -> Table:
    known = lives.cells[~lives.cells["projected"] & lives.cells["e"].notna()]
    kept = pd.Series(False, known.index)
    for age in _ages_shown(lives, known):
        at_age = known["age"] == age
        births = chosen(known["birth"][at_age], _MOST_GENERATIONS, last=True)
        kept |= at_age & known["birth"].isin(births)
    frame = known[kept].assign(order=lambda rows: rows["group"].factorize()[0])
    frame = frame.sort_values(["order", "age", "birth"])
    return Table(
        "cohort_expectancy",
        "Life expectancy of chosen generations",
        frame,
        (GROUP, _FROM_AGE, BIRTH),
        (PERIOD.but(meaning="In which that age was reached."), *_compared(lives)),
        sheet="Chosen generations",
        chart=_chart(frame) if len(frame) else None,
    )


def _chart(frame: pd.DataFrame) -> Chart:
    """Of the first group, from the first age."""
    group, age = frame[["group", "age"]].iloc[0]
    projected = ", partly projected" if frame["projected_share"].any() else ""
    whose = f": {group}" if frame["group"].nunique() > 1 else ""
    title = f"Life expectancy at age {age:g}{projected}{whose}"
    return Chart(("e", "period_e"), title, "Years", first_run=True)


def _so_far(lives: Lives) -> Table:
    """Only where there is no life expectancy to give instead."""
    summary = lives.summary
    rows = summary[(summary["age"] == _youngest(lives)) & summary["e"].isna()]
    rows = rows[rows["last_age"].notna()]
    return Table(
        "lived_so_far",
        "Chosen generations, as far as they have been seen",
        rows[rows["birth"].isin(chosen(rows["birth"], _MOST_GENERATIONS))],
        (GROUP, BIRTH),
        (_FROM_AGE.but(safe=False), PERIOD.but(safe=False), *_so_far_columns()),
        sheet="So far",
    )


def _projection(lives: Lives) -> list[Table]:
    made = []
    if lives.test is not None:
        ahead = "The period table's years to live from the first age"
        columns = (
            Column(
                "fitted_to",
                "Data used up to",
                Kind.TEXT,
                meaning="The last period used.",
                safe=True,
            ),
            _years("observed_e", "Observed", f"{ahead}."),
            _years(
                "projected_e",
                "Projected",
                f"{ahead}, as projected.",
                lives.projection == LEE_CARTER,
            ),
            _years("error", "Error", "Projected less observed."),
        )
        title = "The projection, tested on the last years"
        made.append(
            Table(
                "projection_test",
                title,
                lives.test,
                (GROUP, PERIOD),
                columns,
                "Test of the projection",
            )
        )
    if lives.by_age is not None and lives.index is not None:
        constants = (
            Column("a", "Mean log rate", Kind.NUMBER, 4, "a, in ln m = a + b·k.", "a_x"),
            Column("b", "Share of the trend", Kind.NUMBER, 5, "b; they add to 1.", "b_x"),
            Column("change", "Projected change", Kind.NUMBER, 2, "In the rate.", unit="% a year"),
        )
        k = safe("k", "Index of mortality", 3, "k, in ln m = a + b·k; they add to 0.", "k_t")
        age = AGE.but(shown_as="")
        made += [
            Table(
                "lee_carter",
                "Lee-Carter, by age",
                lives.by_age,
                (GROUP, age),
                constants,
                "Lee-Carter by age",
            ),
            Table(
                "lee_carter_index",
                "Lee-Carter, by period",
                lives.index,
                (GROUP, PERIOD),
                (k,),
                "Lee-Carter index",
            ),
        ]
    return made
