"""The patients against the general population: expected deaths, and net survival."""

from dataclasses import dataclass

import numpy as np

from reporter.analyses.register.estimate.cautions import among
from reporter.analyses.register.inputs.age_standard import AgeStandard
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.exits import Exits
from reporter.analyses.register.inputs.outcomes import DIED
from reporter.domain.notices import Log
from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.crude_probabilities import Crude, crude_probabilities
from reporter.methods.product_limit import Curve, kaplan_meier
from reporter.reading.study import Study

_MOST_MOVED, _FEW_IN_A_BAND = 1 / 3, 5
_FAR_ABOVE_ONE = 1.1
BEARS_ON = ("net_survival", "net_curves")


@dataclass(frozen=True)
class Net:
    """Net survival is groups × months, with the variance of its log; the rest is by interval."""

    months: Indices  # the intervals' ends
    observed: Curve
    expected: Floats
    pohar_perme: tuple[Floats, Floats]
    standardized: tuple[Floats, Floats] | None
    crude: Crude


@dataclass(frozen=True)
class Population:
    """Of the patients who could be matched with the rates, up to the life table's end."""

    deaths: Floats
    expected_deaths: Floats
    unmatched: float  # of the report's own patients
    everyone_matched: bool
    net: Net | None


def against_population(study: Study, counted: Counted, exits: Exits) -> Population | None:
    tallies, rates, log = counted.count.tallies, counted.count.rates, study.log
    if not (tallies.net and rates):
        return None
    if not exits.event_is_death:
        log.doubt(
            "The Reference rates are not used: they are rates of death, and the event is {event}. "
            "For net survival, run the list with death as its outcome, and with no Event.",
            event=exits.event,
        )
        return None
    matched = tallies.strata(counted.members, range(tallies.bands))
    sets = tallies.events.of(matched, tallies.edges[-1] / 12)
    unmatched = tallies.events.of(tallies.strata(counted.members, [tallies.bands]))
    if unmatched.entries.any():
        log.warn(
            "Patients with no age, sex or year cannot be matched with the Reference rates. They "
            "are left out of the expected deaths and of net survival alone."
        )
    if not sets.entries.any():
        return None
    dated = study.patients and study.patients.fields.keys() & {"Start date", "Year"}
    years = (tallies.years.low, tallies.years.high - 0.01) if dated else rates.years or (0, 0)
    rates.warn_of_edges(log, (tallies.ages.low, tallies.ages.high), years)
    return Population(
        sets.total(sets.exits[:, DIED]),
        tallies.net.expected_deaths(matched),
        unmatched=float(
            tallies.events.of(tallies.strata([counted.own], [tallies.bands])).entries.sum()
        ),
        everyone_matched=not unmatched.entries.any(),
        net=None if exits.rivals else _net(log, counted, kaplan_meier(sets, DIED)),
    )


def _net(log: Log, counted: Counted, observed: Curve) -> Net:
    tallies = counted.count.tallies
    assert tallies.net
    matched = tallies.strata(counted.members, range(tallies.bands))
    months = tallies.edges[1:].astype(np.intp)
    pohar_perme = _where_followed(tallies.net.pohar_perme(matched), observed)
    _doubt_a_surplus(log, counted.names, *pohar_perme)
    standardized = None
    if tallies.standard:
        standardized = _standardized(log, counted, tallies.standard)
        begun = ~np.isnan(standardized[0][:, :1])
        cut_short = np.isnan(standardized[0]) & ~np.isnan(pohar_perme[0]) & begun
        if (short := cut_short[:, months - 1].any(axis=1)).any():
            log.warn(
                "The follow-up of one age band ends before that of the others{where}. From "
                "then on there is no age-standardized net survival.",
                where=among(counted.names, short),
                bears_on=BEARS_ON,
            )
    crude = crude_probabilities(observed, DIED, *tallies.net.expected_force(matched), months)
    expected = tallies.net.expected_survival(matched)
    return Net(months, observed, expected, pohar_perme, standardized, crude)


def _doubt_a_surplus(log: Log, names: list[str], net: Floats, variance: Floats) -> None:
    beyond_chance = np.log(np.fmax(net, 1)) > 2 * np.sqrt(variance)
    if (surplus := ((net > _FAR_ABOVE_ONE) & beyond_chance).any(axis=1)).any():
        log.doubt(
            "Net survival is far above 100%{where}: the patients die much less often than the "
            "Reference says that anyone does. Check that it holds yearly death rates and not "
            "chances of surviving, Rate per, the unit of Time, and that every death was recorded.",
            where=among(names, surplus),
        )


def _where_followed(net: tuple[Floats, Floats], observed: Curve) -> tuple[Floats, Floats]:
    share, variance = net
    unseen = np.isnan(observed.at(np.arange(1, share.shape[1] + 1) / 12))
    return np.where(unseen, np.nan, share), variance


def _standardized(log: Log, counted: Counted, standard: AgeStandard) -> tuple[Floats, Floats]:
    """The weighted mean of the bands' net survival, and the variance of its logarithm."""
    tallies, bands = counted.count.tallies, np.arange(len(standard.ages))
    assert tallies.net
    each = [own for band in bands for own in tallies.strata(counted.members, [int(band)])]
    sets = tallies.events.of(each, tallies.edges[-1] / 12)
    by_band = _where_followed(tallies.net.pohar_perme(each), kaplan_meier(sets, DIED))
    share, variance = (values.reshape(len(bands), len(counted.members), -1) for values in by_band)
    patients = sets.patients.reshape(len(bands), -1)
    weights = _weights(log, counted.names, standard, patients > 0)[:, :, None]
    # A band in which none or all of a few have died would otherwise count as certain.
    tempered = (np.clip(share, 0, 1) * patients[:, :, None] + 1) / (patients[:, :, None] + 2)
    variance = np.fmax(share**2 * variance, tempered * (1 - tempered) / (patients[:, :, None] + 2))
    mean = np.where(weights > 0, weights * share, 0).sum(axis=0)
    mean = np.where(weights.sum(axis=0) > 0, mean, np.nan)
    if (thin := ((weights[:, :, 0] > 0) & (patients < _FEW_IN_A_BAND)).any(axis=0)).any():
        log.warn(
            "An age band has fewer than {few} patients{where}, so the age-standardized net "
            "survival is less certain than its limits say.",
            few=_FEW_IN_A_BAND,
            where=among(counted.names, thin),
            bears_on=BEARS_ON,
        )
    return mean, divide(np.where(weights > 0, weights**2 * variance, 0).sum(axis=0), mean**2)


def _weights(log: Log, names: list[str], standard: AgeStandard, filled: Mask) -> Floats:
    """Bands × groups. An empty band's weight goes to the nearest band that has patients, the
    older of two. A group that lacks too much of the standard gets none at all."""
    lacking = np.array(standard.weights) @ ~filled > _MOST_MOVED * sum(standard.weights)
    if lacking.any():
        log.warn(
            "There is no age-standardized net survival{where}: the patients' ages leave out over a "
            "third of the standard.",
            where=among(names, lacking),
            bears_on=BEARS_ON,
        )
    bands, weights = np.arange(len(filled)), np.zeros(filled.shape)
    for band, weight in enumerate(standard.weights):
        distance = np.where(filled, np.abs(bands - band - 0.1)[:, None], np.inf)
        weights[distance.argmin(axis=0), np.arange(filled.shape[1])] += weight
        if weight and (empty := ~filled[band] & ~lacking).any():
            log.warn(
                "Nobody is aged {band}{where}. For the age-standardized net survival, that "
                "band's weight was given to the nearest band.",
                band=standard.label(band),
                where=among(names, empty),
                bears_on=BEARS_ON,
            )
    weights[:, lacking] = 0
    return weights
