"""How long a report is, and the part that a table or figure plays in it."""

from enum import Enum


class Length(Enum):
    BRIEF = "brief"  # one page, for a clinician
    STANDARD = "standard"
    FULL = "full"


class Role(Enum):
    MAIN = "main"  # on the first page, at every Length
    SUPPORT = "support"  # where the text first cites it
    WORKING = "working"  # in the annex
    SPARE = "spare"  # only if the author includes it
