"""What the reader should know of the life tables, and whether they can be of people at all."""

import numpy as np

from reporter.analyses.common.mortality import OLD_AGES, OPEN_BAND_FROM, RATE_PER
from reporter.analyses.common.oldest_ages import TRACE
from reporter.analyses.common.plausibility import ask_if_impossible, impossible
from reporter.analyses.period.declaration import OPEN_INTERVAL, YEARS_OF_DEATHS
from reporter.analyses.period.estimate.life import FEW_DEATHS, SMALL_POPULATION, WIDE_LIMITS, Life
from reporter.analyses.period.estimate.reference import Reference
from reporter.analyses.period.inputs.published import EXPECTATION, rounding_of
from reporter.domain.ages import OPEN_FROM
from reporter.domain.notices import Log, Message, message
from reporter.methods.arrays import Mask
from reporter.methods.life_table import Bands
from reporter.reading.cells.labels import natural_order
from reporter.reading.study import Study


def check(study: Study, life: Life, reference: Reference | None) -> None:
    log = study.log
    from_sheet = [reference.life] if reference and reference.name is None else []
    for one in (life, *from_sheet):
        _of_bands(log, one)
        _of_the_end(log, one)
        _against_published(log, one)
        if one.mortality.of_population:
            _if_impossible(study, one)
    for cause, without in life.eliminated.items():
        if (fell_back := without.fell_back & (_matters(life) & life.bands.open).any(axis=1)).any():
            wording = (
                'Without the deaths from "{cause}", the open band\'s life expectancy by the '
                "{treatment} treatment is infinite or falls, so the conservative one was used."
            )
            log.warn(
                _of(life, fell_back, wording, cause=cause, treatment=life.settings[OPEN_INTERVAL])
            )
    if life.unreliable.any():
        wording = (
            "The life expectancy is unreliable: it rests on {people:,} people or person-years or "
            "fewer, or its limits are over {wide} years apart."
        )
        log.warn(_of(life, life.unreliable, wording, people=SMALL_POPULATION, wide=WIDE_LIMITS))
    if life.has_counts:
        _of_standardizing(log, life.observed)
    if reference:
        _of_reference(log, life, reference)


def _of(life: Life, marked: Mask, wording: str, **blanks: object) -> Message:
    """A note, after the names of the groups that it concerns. It can name their marked {ages}."""
    if marked.ndim > 1:
        labels = set(life.mortality.frame["band"][life.shape.gather(marked)])
        blanks["ages"] = sorted(labels, key=natural_order)
    note = message(wording, **blanks)
    if life.mortality.sheet == "Reference":
        return message("Reference: {note}", note=note)
    if len(life.groups) == 1:
        return note
    return message("{groups}: {note}", groups=life.shape.where(marked), note=note)


def _matters(life: Life) -> Mask:
    """The observed bands, but for old ones that only a trace of the people reach."""
    reached = life.table.l >= TRACE * life.table.l[:, :1]
    return (reached | (life.bands.age < OPEN_FROM)) & ~life.fitted


def _of_bands(log: Log, life: Life) -> None:
    if (empty := life.given("person_years") == 0).any():
        wording = (
            "There is nobody at ages {ages}, so there is no life expectancy. Join that band to a "
            "neighbour, or set First age or Open band from."
        )
        log.warn(_of(life, empty, wording))
    if (high := life.high_rates & _matters(life)).any():
        wording = (
            "The death rate at ages {ages} is too high for so wide a band, and the usual formula "
            "was replaced by one that keeps the probability below 1. Narrower bands would be "
            "better."
        )
        log.warn(_of(life, high, wording))


def _of_the_end(log: Log, life: Life) -> None:
    table, has_rate = life.table, life.bands.open & life.has_rates
    if (no_deaths := has_rate & (table.m == 0)).any():
        wording = (
            "There are no deaths in the open band, {ages}, so there is no life expectancy. Set "
            "Open band from to a younger age, or add more years."
        )
        log.warn(_of(life, no_deaths, wording), settled_by=OPEN_BAND_FROM)
    if (thin := has_rate & (life.deaths > 0) & (life.deaths < FEW_DEATHS) & _matters(life)).any():
        wording = (
            "The open band, {ages}, has fewer than {few} deaths. Its life expectancy is very "
            "uncertain, and carries into that of every age."
        )
        log.warn(_of(life, thin, wording, few=FEW_DEATHS), settled_by=OPEN_BAND_FROM)
    needed = life.by_gompertz & (table.l > 0)
    if (extrapolated := needed & ~np.isnan(table.a)).any():
        wording = (
            "The open band, {ages}, has no rate, so its life expectancy was extrapolated by a "
            "Gompertz line through the bands before it. Give it under Years lived if you know it."
        )
        log.warn(_of(life, extrapolated, wording))
    if (unknown := needed & np.isnan(table.a)).any():
        wording = (
            "The open band, {ages}, has no rate, and none can be extrapolated, so there is no life "
            "expectancy. Give it under Years lived."
        )
        log.warn(_of(life, unknown, wording))
    if (short := ~table.is_complete).any():
        wording = (
            "The table stops at age {age:g}, before everyone has died, so it has no life "
            "expectancy, only the years lived up to its end. If it reaches old age, set Old ages "
            "to Kannisto to carry it on. If its last row holds everyone older, set Last band to "
            "open."
        )
        age = life.shape.last(life.bands.end)[short][0]
        log.warn(_of(life, short, wording, age=age), settled_by=OLD_AGES)


def _against_published(log: Log, life: Life) -> None:
    if EXPECTATION not in life.mortality.frame:
        return
    theirs, ours = life.given(EXPECTATION), life.table.e
    apart = np.where(_matters(life), np.abs(ours - theirs), 0)
    differs = apart > rounding_of(life.mortality.frame[EXPECTATION]) + 0.01
    if differs.any():
        group = np.flatnonzero(differs.any(axis=1))[0]
        at = group, differs[group].argmax()
        wording = (
            "The table's own life expectancy differs from the one given here by up to {most:.2f} "
            "years. At age {age:g} it is {theirs:g}, against {ours:.2f}."
        )
        blanks = {"age": life.bands.age[at], "theirs": theirs[at], "ours": ours[at]}
        log.warn(_of(life, differs, wording, most=np.nanmax(apart), **blanks))


def _if_impossible(study: Study, life: Life) -> None:
    age, e = life.bands.age[:, 0], life.table.e[:, 0]
    lived = life.table.lived[:, 0] / life.table.l[:, 0]
    e = np.where(np.isnan(e) & (lived > 85 - age) & impossible(age, lived), lived, e)
    odd = impossible(age, e)
    if not odd.any():
        return
    # In a small population, chance alone can give a figure that its limits bring back to earth.
    lower, upper = (limit[:, 0] for limit in life.limits)
    within_reach = np.where(np.isnan(lower), e, np.clip(np.maximum(80 - age, 5), lower, upper))
    sure, sheet = np.where(impossible(age, within_reach), e, within_reach), life.mortality.sheet
    # Rate per can only lengthen life, so it cannot settle a reference that lives too long.
    settles = sheet != "Reference" or bool((e[odd] < 85 - age[odd]).all())
    if life.has_rates and not life.has_counts and settles:
        ask_if_impossible(study, sheet, age, sure, RATE_PER, life.table.m)
    elif life.has_counts and sheet != "Reference":
        ask_if_impossible(study, sheet, age, sure, YEARS_OF_DEATHS, life.table.m)
    wording = (
        "A life expectancy of {e:,.1f} years is far outside human experience. Check the figures, "
        "and the settings Rate per and Years of deaths."
    )
    study.log.doubt(_of(life, odd, wording, e=e[odd][0]))


def _of_standardizing(log: Log, life: Life) -> None:
    starts, ends = life.bands.age[:, 0], life.shape.last(life.bands.end)
    if life.shared_ages is None:
        log.warn("The groups share no span of ages, so there are no standardized rates.")
        return
    low, high = life.shared_ages
    if (starts < low).any() or (ends > high).any():
        log.warn(
            "The groups cover different ages, so their rates are standardized only from age "
            "{low:g} on, which they share."
            if np.isinf(high)
            else "The groups cover different ages, so their rates are standardized only between "
            "the ages of {low:g} and {high:g}, which they share.",
            low=low,
            high=high,
        )
    if (lacking := (starts > low) | (ends < high)).any():
        log.warn(
            _of(
                life,
                lacking,
                "Some ages that the others have are missing, so there is no standardized rate.",
            )
        )


def _starts(bands: Bands, age: float) -> Mask:
    return np.asarray((bands.age == age).any(axis=1))


def _of_reference(log: Log, life: Life, reference: Reference) -> None:
    ours, theirs = life.bands, reference.life.bands.of(reference.rows)
    starts = np.unique(ours.age[ours.inside & (ours.age < OPEN_FROM)])
    both = np.maximum(ours.age[:, 0], theirs.age[:, 0])
    if any((_starts(ours, age) & ~_starts(theirs, age) & (age >= both)).any() for age in starts):
        log.warn(
            "The reference has other age bands. It was brought to yours with a constant force of "
            "mortality within each of its own."
        )
    if (younger := ours.age[:, 0] < theirs.age[:, 0]).any():
        wording = "The reference lacks the youngest ages, so there is no SMR, and no gap by age."
        log.warn(_of(life, younger, wording))
    if (few := reference.too_few_deaths & ~np.isnan(life.table.e[:, 0])).any():
        wording = (
            "With fewer than {few} deaths on one side, the difference in life expectancy has no "
            "limits."
        )
        log.warn(_of(life, few, wording, few=FEW_DEATHS))
