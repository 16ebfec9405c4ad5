"""Life tables from an Excel template: a workbook for clinicians and a typeset report."""

from typing import TYPE_CHECKING, Any

from reporter.domain.notices import InputError, Problem
from reporter.domain.version import VERSION

if TYPE_CHECKING:
    from reporter.api import Result, run

__all__ = ["InputError", "Problem", "Result", "run"]
__version__ = VERSION


def __getattr__(name: str) -> Any:
    """pandas is imported only when it is needed, so that `reporter --help` is quick."""
    if name in ("Result", "run"):
        from reporter import api

        return getattr(api, name)
    raise AttributeError(f"module 'reporter' has no attribute {name!r}")
