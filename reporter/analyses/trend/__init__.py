"""Has patients' mortality changed, and how much of it is excess? (Buhl and Nyboe)"""

from typing import Any

from reporter.analyses.common.results import Results
from reporter.analyses.trend.declaration import DECLARATION
from reporter.analyses.trend.inputs import Groups, read_groups
from reporter.analyses.trend.results import build
from reporter.reading.study import Study

__all__ = ["DECLARATION", "Groups", "analyse", "build"]


def analyse(study: Study) -> Results[Any]:
    return build(study, read_groups(study))
