"""Life expectancy, and what a cause of death costs (Hill, Hu)."""

from reporter.analyses.period.declaration import DECLARATION
from reporter.analyses.period.inputs import read_mortality
from reporter.analyses.period.results import build
from reporter.document.report import Results
from reporter.reading.study import Study

__all__ = ["DECLARATION", "analyse"]


def analyse(study: Study) -> Results:
    return build(study, read_mortality(study, study.main))
