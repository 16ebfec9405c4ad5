"""Has patients' mortality changed, and how much of it is excess? (Buhl and Nyboe)"""

from reporter.analyses.trend.declaration import DECLARATION
from reporter.analyses.trend.inputs import read_groups
from reporter.analyses.trend.results import build
from reporter.document.report import Results
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results:
    return build(study, read_groups(study))
