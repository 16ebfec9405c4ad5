"""How long do patients live after treatment? (Hill)"""

from reporter.analyses.survival.declaration import DECLARATION
from reporter.analyses.survival.inputs import read_intervals
from reporter.analyses.survival.tables import build
from reporter.document.report import Results
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results:
    intervals, cohorts = read_intervals(study)
    return build(study, intervals, cohorts)
