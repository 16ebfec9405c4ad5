"""How many are cured, how many die first, and how soon? (Iversen)"""

from typing import Any

from reporter.analyses.common.results import Results
from reporter.analyses.decrement.declaration import DECLARATION, TAIL_YEARS
from reporter.analyses.decrement.inputs import RESERVED_NAMES, Counts, read_counts
from reporter.analyses.decrement.results import build
from reporter.analyses.decrement.words import state_label
from reporter.reading.study import Study

__all__ = [
    "DECLARATION",
    "RESERVED_NAMES",
    "TAIL_YEARS",
    "Counts",
    "analyse",
    "build",
    "state_label",
]


def analyse(study: Study) -> Results[Any]:
    return build(study, read_counts(study))
