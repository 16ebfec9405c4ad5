"""Is it age, the calendar, or the year of birth? (Daw)"""

from typing import Any

from reporter.analyses.common.results import Results
from reporter.analyses.generation.declaration import DECLARATION
from reporter.analyses.generation.inputs import read_rates
from reporter.analyses.generation.tables import build
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results[Any]:
    return build(study, read_rates(study))
