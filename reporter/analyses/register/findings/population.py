"""What may be said of the patients against the general population."""

from dataclasses import dataclass

from reporter.analyses.common.findings import Across, Contrast, Shown, across, contrasts
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.timing import Span
from reporter.analyses.register.findings.course import own_rows
from reporter.analyses.register.tables.population import stated_time
from reporter.domain.estimate import Estimate

_MOST_NET, _MOST_RATIOS = 3, 2


@dataclass(frozen=True)
class Deaths:
    group: str
    of_disease: Estimate
    of_other: Estimate
    years_lost: Estimate


@dataclass(frozen=True)
class NetSurvival:
    time: Span
    survival: Across
    above_all: bool  # some group's exceeds 100%
    standardized: Across | None
    deaths: tuple[Deaths, ...]


@dataclass(frozen=True)
class Excess:
    smr: Across | None
    ratios: tuple[Contrast, ...]
    without_deaths: tuple[Contrast, ...]
    within: Span | None  # the life table's end, if some were followed for longer
    unmatched: float | None  # patients who are left out for want of an age, sex or year
    standard: str | None  # its name; empty for the user's own
    net: NetSurvival | None


def excess(model: Model, shown: Shown) -> Excess | None:
    if not (rows := own_rows(model, shown.rows("smr"))):
        return None
    tallies = model.counted.count.tallies
    end = tallies.edges[-1] / 12
    ratios = contrasts(rows, "smr", 1) if len(rows) <= _MOST_RATIOS else ()
    return Excess(
        smr=None if ratios else across(rows, "smr"),
        ratios=tuple(one for one in ratios if one.estimate.value > 0),
        without_deaths=tuple(one for one in ratios if one.estimate.value == 0),
        within=model.timing.spoken(end) if model.sets.times.max() > end + 1e-6 else None,
        unmatched=shown.row("follow_up").number("unmatched"),
        standard=tallies.standard.name if tallies.standard else None,
        net=_net(model, shown),
    )


def _net(model: Model, shown: Shown) -> NetSurvival | None:
    time = stated_time(model)
    rows = own_rows(model, shown.rows("net_survival", time=time))
    if not (survival := across(rows, "pohar_perme", _MOST_NET)):
        return None
    deaths = tuple(
        Deaths(row.group, disease, other, lost)
        for row in rows
        if (disease := row.estimate("dead_of_disease"))
        and (other := row.estimate("dead_of_other"))
        and (lost := row.estimate("years_lost"))
        and min(disease.value, lost.value) > 0
    )
    return NetSurvival(
        model.timing.spoken(time),
        survival,
        survival.highest.estimate.value >= 1.005,
        across(rows, "standardized", _MOST_NET),
        deaths if len(rows) <= _MOST_RATIOS else (),
    )
