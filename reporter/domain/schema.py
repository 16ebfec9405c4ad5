"""How an analysis declares its sheets, columns and settings.

The blank template, its help and validation, the reader and the reference page all come from
these declarations.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Holds(Enum):
    """What a column's cells are; the value is how the help describes them."""

    LABEL = "text"
    EVENTS = "a count of events"
    PEOPLE = "a count of people"
    NUMBER = "a number, 0 or more"
    PROBABILITY = "a number from 0 to 1"
    WHOLE = "a whole number"
    AGE = "an age or an age band"
    PERIOD = "a year or a span of years"
    DATE = "a date"

    @property
    def is_count(self) -> bool:
        return self in (Holds.EVENTS, Holds.PEOPLE)


class Blank(Enum):
    """What an empty cell means in a column that is in use."""

    REFUSED = "refused"
    ZERO = "zero"
    UNKNOWN = "unknown"


class Many(Enum):
    """Fields that stand for several columns."""

    NAMED = "named"  # "Deaths: injury", "Deaths: cancer"
    TIMES = "times"  # 1, 2, 3 or 1932, 1933
    AGES = "ages"  # 0-4, 5-14


class Pooling(Enum):
    """What becomes of a column when the parts of a split are pooled. Counts are always added."""

    IMPOSSIBLE = "impossible"
    ADDED = "added"
    AVERAGED = "averaged"  # over the patients
    MATCHED = "matched"  # it tells rows apart, and a row counts only if every part has it


@dataclass(frozen=True)
class Field:
    name: str
    holds: Holds
    help: str
    required: bool = True
    blank: Blank = Blank.REFUSED
    key: bool = False  # with the group, the keys tell one row from another
    many: Many | None = None
    also_alone: bool = False  # it is of use even when its set in `one_of` is not the one chosen
    beside: tuple[str, ...] = ()  # it is of use beside these columns, though it is their rival
    aliases: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()  # aliases whose case matters: lx is not Lx
    headers: tuple[str, ...] = ()  # a field of many columns: those that the blank template shows
    choices: tuple[str, ...] = ()  # offered in a drop-down
    in_template: bool = True
    pooling: Pooling = Pooling.IMPOSSIBLE
    carried_over: bool = False  # each row counts the same people again, so a total is the first
    identifies: bool = False  # it tells one patient from another, and may reach no output
    stand_in: str = ""  # a column that lets this required one be left out
    made_from: tuple[str, ...] = ()  # columns from which the analysis makes it, if it is absent


@dataclass(frozen=True)
class Glimpse:
    """A column of the user's, by its header and its first cells."""

    header: str
    description: str  # its label in a Stata, SPSS or SAS file
    cells: tuple[object, ...]
    field: str  # the one of ours that it is known to be, if any


@dataclass(frozen=True)
class Guess:
    """Which of the user's columns is one of ours. Unless it is sure, the user is asked."""

    field: str
    header: str  # empty if we have no idea
    sure: bool = False
    needed: bool = True  # the sheet cannot be read without it
    suggested: bool = True  # false where another column is as likely


@dataclass(frozen=True)
class Sheet:
    name: str
    help: str
    fields: tuple[Field, ...]
    sample: tuple[tuple[object, ...], ...]  # a header and a few made-up rows, for the Read me
    main: bool = True  # the user fills one main sheet, and any of the others
    grouped: bool = True
    one_of: tuple[tuple[str, ...], ...] = ()  # the first set of columns that is there is used
    keys_unique: bool = True
    known_by_headers: bool = False  # a user's own sheet may have its name, and is passed over
    patient_rows: bool = False  # read in batches, and never copied to an output
    free_labels: bool = False  # without Group by, every other text column classifies
    file: "Setting[str] | None" = None  # names a file that takes the place of an extra sheet
    recognise: Callable[[Sequence[Glimpse]], list[Guess]] | None = None  # columns under other names

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)


class Heading(Enum):
    """Where a setting stands on the Settings sheet and in the form. All but FIRST are folded."""

    FIRST = "The main settings"
    DATA = "How your data are read"
    METHOD = "How the figures are made"
    REPORT = "How the report looks"
    FILE = "About this file"


@dataclass(frozen=True)
class Setting(Generic[T]):
    """`parse` takes a cell and raises ValueError with what is wrong and the remedy."""

    name: str
    help: str
    parse: Callable[[Any], T]
    default: T
    choices: tuple[str, ...] = ()
    default_text: str = ""
    names_a_file: bool = False
    in_template: bool = True
    names_a_group: bool = False
    heading: Heading = Heading.METHOD


AnySetting = Setting[Any]


@dataclass(frozen=True)
class Declaration:
    name: str
    question: str
    sheets: tuple[Sheet, ...]
    settings: tuple[AnySetting, ...]

    def sheet(self, name: str) -> Sheet:
        return next(sheet for sheet in self.sheets if sheet.name == name)
