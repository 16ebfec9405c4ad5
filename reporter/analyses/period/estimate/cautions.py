"""What the reader should know of the life tables."""

import numpy as np

from reporter.analyses.period.declaration import OPEN_INTERVAL
from reporter.analyses.period.estimate.life import SMALL_POPULATION, WIDE_LIMITS, Life
from reporter.analyses.period.estimate.reference import Reference
from reporter.domain.notices import Log, Message, message
from reporter.methods.arrays import Mask
from reporter.reading.cells.labels import natural_order

_FEW_DEATHS = 5
_OLDEST_MEAN_AGE_AT_DEATH = 100


def warn(log: Log, life: Life, reference: Reference | None) -> None:
    _of_bands(log, life)
    for cause, without in life.eliminated.items():
        if without.fell_back.any():
            log.warn(
                "Without {cause}, the open band's life expectancy by the {treatment} treatment is "
                "infinite or falls{where}, so the conservative one was used.",
                cause=cause,
                treatment=life.settings[OPEN_INTERVAL],
                where=_where(life, without.fell_back),
            )
    if reference and reference.group is None:
        _of_bands(log, reference.life)
        _if_impossible(log, reference.life)
    if reference and not np.array_equal(
        reference.life.bands.age[reference.rows], life.bands.age, equal_nan=True
    ):
        log.warn(
            "The reference has other age bands. It was brought to yours with a constant force of "
            "mortality within each of its own."
        )
    if life.mortality.of_population:
        _if_impossible(log, life)
    if groups := life.shape.where(life.unreliable):
        log.warn(
            "The life expectancy{whose} is unreliable: it rests on {few:,} people or person-years "
            "or fewer, or its limits are over {wide} years apart.",
            whose=message(" of {groups}", groups=groups) if len(life.groups) > 1 else "",
            few=SMALL_POPULATION,
            wide=WIDE_LIMITS,
        )


def _where(life: Life, marked: Mask) -> Message | str:
    if life.mortality.sheet == "Reference":
        return message(" in the reference")
    return message(" in {groups}", groups=life.shape.where(marked)) if len(life.groups) > 1 else ""


def _of_bands(log: Log, life: Life) -> None:
    table, counted_open = life.table, life.bands.open & life.has_rates

    def tell(marked: Mask, wording: str) -> None:
        if marked.any():
            labels = set(life.mortality.frame["band"][life.shape.gather(marked)])
            ages = sorted(labels, key=natural_order)
            log.warn(wording, ages=ages, where=_where(life, marked), few=_FEW_DEATHS)

    tell(
        life.given("person_years") == 0,
        "There is nobody at ages {ages}{where}, so there is no life expectancy. Join that band to "
        "a neighbour, or set First age.",
    )
    tell(
        counted_open & (table.m == 0),
        "There are no deaths in the open band, {ages}{where}, so there is no life expectancy. "
        "Start the open band at a younger age, or add more years.",
    )
    tell(
        life.high_rates,
        "The death rate at ages {ages}{where} is too high for so wide a band, and the usual "
        "formula was replaced by one that keeps the probability below 1. Narrower bands would be "
        "better.",
    )
    tell(
        counted_open & (life.deaths > 0) & (life.deaths < _FEW_DEATHS),
        "The open band, {ages}{where}, has fewer than {few} deaths. Its life expectancy is very "
        "uncertain, and carries into that of every age.",
    )
    needed = life.by_gompertz & (table.l > 0)
    tell(
        needed & ~np.isnan(table.a),
        "The open band, {ages}{where}, has no rate, so its life expectancy was extrapolated by a "
        "Gompertz line through the bands before it. Give it under Years lived if you know it.",
    )
    tell(
        needed & np.isnan(table.a),
        "The open band, {ages}{where}, has no rate, and none can be extrapolated, so there is no "
        "life expectancy. Give it under Years lived.",
    )
    tell(
        life.bands.inside & ~table.is_complete[:, None],
        "The table stops before everyone has died{where}, so it has no life expectancy, only the "
        "years lived up to its end.",
    )


def _if_impossible(log: Log, life: Life) -> None:
    age, e = life.bands.age[:, 0], life.table.e[:, 0]
    odd = (e > np.maximum(_OLDEST_MEAN_AGE_AT_DEATH - age, 25)) | (e < (85 - age) / 5)
    if odd.any():
        log.warn(
            "A life expectancy of {e:,.1f} years{where} is far outside human experience. The "
            "likely cause is the setting Rate per, or Years of deaths.",
            e=e[odd][0],
            where=_where(life, odd),
        )
