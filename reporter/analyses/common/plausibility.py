"""Life expectancies that no people could have, which come of a mistake in the units."""

import numpy as np

from reporter.analyses.common.mortality import RATE_PER
from reporter.domain.notices import which
from reporter.domain.schema import AnySetting
from reporter.methods.arrays import Floats, Mask
from reporter.reading.study import Study

_OLDEST_MEAN_AGE_AT_DEATH = 100
_NEVER_TOO_LONG = 25  # years, at any age
_USUAL_HIGHEST_RATE = 0.25


def impossible(age: Floats, e: Floats) -> Mask:
    return (e > np.maximum(_OLDEST_MEAN_AGE_AT_DEATH - age, _NEVER_TOO_LONG)) | (e < (85 - age) / 5)


def ask_if_impossible(
    study: Study, sheet: str, age: Floats, e: Floats, setting: AnySetting, rates: Floats
) -> None:
    """Ask for the `setting` that gives the units, unless it is given or most tables are sound.

    `e` is each table's at its first `age`, and `rates` are tables × bands."""
    odd = impossible(age, e)
    if study.settings.is_given(setting) or study.part or 2 * odd.sum() <= (~np.isnan(e)).sum():
        return
    if setting is RATE_PER and e[odd][0] > _NEVER_TOO_LONG:
        question = which(RATE_PER)
        wording = (
            "The rates give a life expectancy of {e:,.1f} years at age {age:g}, which no people "
            "have. Are they yearly rates, of deaths from all causes? If they are daily, set Rate "
            "per to 0.002738; if all is right, to 1."
        )
    elif setting is RATE_PER:
        highest = np.nanmedian(np.fmax.reduce(rates[odd], axis=1))
        per = 10 ** round(float(np.log10(highest / _USUAL_HIGHEST_RATE)))
        question = which(RATE_PER, per if per in (1000, 100_000) else "")
        wording = (
            "The rates give a life expectancy of {e:,.1f} years at age {age:g}, which no people "
            "have. Are they per 1,000 or per 100,000? If they are right as they are, set Rate per "
            "to 1."
        )
    else:
        question = which(setting)
        wording = (
            "The counts give a life expectancy of {e:,.1f} years at age {age:g}, which no people "
            "have. Over how many years were the deaths counted? Check too that they are of all "
            "causes, and that the population is not in thousands. If all is right, set {name} to 1."
        )
    study.log.ask(sheet, None, question, wording, e=e[odd][0], age=age[odd][0], name=setting.name)
