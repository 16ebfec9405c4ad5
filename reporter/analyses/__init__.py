"""The registry. Each analysis is a package with a DECLARATION and an `analyse` function."""

import importlib
from functools import partial
from typing import Protocol, cast

from reporter.analyses.common.results import Results
from reporter.document.report import Findings
from reporter.domain.schema import Declaration
from reporter.reading.study import Study

NAMES = (
    "survival",
    "decrement",
    "period",
    "followup",
    "trend",
    "generation",
    "register",
)


class Analysis(Protocol):
    DECLARATION: Declaration

    def analyse(self, study: Study) -> Results[Findings]: ...


def load(name: str) -> Analysis:
    return cast(Analysis, importlib.import_module(f"{__name__}.{name}"))


def declaration(name: str) -> Declaration:
    return load(name).DECLARATION


DECLARATIONS = {name: partial(declaration, name) for name in NAMES}
