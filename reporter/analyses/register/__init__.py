"""All of the analyses, from a list of patients."""

from reporter.analyses.register.counting import counted
from reporter.analyses.register.declaration import DECLARATION
from reporter.analyses.register.results import build
from reporter.document.report import Results
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results:
    return build(study, counted(study))
