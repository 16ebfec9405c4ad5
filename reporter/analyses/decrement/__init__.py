"""How many are cured, how many die first, and how soon? (Iversen)"""

from reporter.analyses.decrement.declaration import DECLARATION
from reporter.analyses.decrement.inputs import read_counts
from reporter.analyses.decrement.results import build
from reporter.document.report import Results
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results:
    return build(study, read_counts(study))
