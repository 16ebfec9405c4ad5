"""Life expectancy, and what a cause of death costs (Hill, Hu)."""

from typing import Any

from reporter.analyses.common.results import Results
from reporter.analyses.period.declaration import DECLARATION, ELIMINATION, OPEN_INTERVAL
from reporter.analyses.period.inputs import COUNTS, Mortality, read_mortality
from reporter.analyses.period.results import build
from reporter.reading.study import Study

__all__ = ["COUNTS", "DECLARATION", "ELIMINATION", "OPEN_INTERVAL", "Mortality", "analyse", "build"]


def analyse(study: Study) -> Results[Any]:
    return build(study, read_mortality(study, study.main))
