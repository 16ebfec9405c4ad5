"""The registry. Each analysis is a package with a DECLARATION and an `analyse` function."""

import importlib
from functools import partial
from typing import Protocol, cast

from reporter.document.report import Results
from reporter.reading.study import Study
from reporter.schema import Declaration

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

    def analyse(self, study: Study) -> Results: ...


def load(name: str) -> Analysis:
    return cast(Analysis, importlib.import_module(f"{__name__}.{name}"))


def declaration(name: str) -> Declaration:
    return load(name).DECLARATION


DECLARATIONS = {name: partial(declaration, name) for name in NAMES}
