"""Life tables from an Excel template: a workbook for clinicians and a typeset report."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reporter.domain.notices import InputError, Problem
from reporter.domain.version import VERSION

if TYPE_CHECKING:
    from reporter.api import Result, run

__all__ = ["InputError", "Problem", "Result", "run"]
__version__ = VERSION

# The first import of the folder run/ sets `reporter.run` to it, which would hide the function.
import_module("reporter.run")
del globals()["run"]


def __getattr__(name: str) -> Any:
    """pandas is imported only when it is needed, so that `reporter --help` is quick."""
    if name in ("Result", "run"):
        from reporter import api

        return getattr(api, name)
    raise AttributeError(f"module 'reporter' has no attribute {name!r}")
