"""All of the analyses, from a list of patients."""

from typing import Any

from reporter.analyses.common.results import Results
from reporter.analyses.register.declaration import DECLARATION
from reporter.analyses.register.inputs.counting import counted
from reporter.analyses.register.results import build
from reporter.analyses.register.tabulate import TARGETS, tabulate
from reporter.reading.study import Study

__all__ = ["DECLARATION", "TARGETS", "analyse", "tabulate"]


def analyse(study: Study) -> Results[Any]:
    return build(study, counted(study))
