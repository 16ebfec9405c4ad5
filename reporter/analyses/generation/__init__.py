"""Is it age, the calendar, or the year of birth? (Daw)"""

from reporter.analyses.generation.declaration import DECLARATION
from reporter.analyses.generation.inputs import read_rates
from reporter.analyses.generation.tables import build
from reporter.document.report import Results
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results:
    return build(study, read_rates(study))
