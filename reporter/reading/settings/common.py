"""The Settings sheet, and the settings that every analysis has."""

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from reporter.domain.notices import Log, Message, message
from reporter.domain.schema import AnySetting, Heading, Setting
from reporter.domain.version import FORMAT_VERSION
from reporter.reading.cells.names import nearest, normal
from reporter.reading.cells.raw import UnreadableError, as_text, quoted
from reporter.reading.settings import values
from reporter.reading.settings.conditions import Condition, parse_conditions
from reporter.reading.settings.entries import Entry
from reporter.reading.settings.report import INCLUDE, LEAVE_OUT, LENGTH

T = TypeVar("T")
LAYOUTS = ("bulletin", "lancet", "actuarial", "worksheet")
ENCODINGS = {"UTF-8": "utf-8-sig", "UTF-16": "utf-16", "Windows-1252": "cp1252", "GBK": "gb18030"}


def _format_version(cell: object) -> int:
    version = values.whole(1, 1000)(cell)
    if version > FORMAT_VERSION:
        raise UnreadableError(
            "is a newer format than this version reads. Upgrade lifetable-reporter."
        )
    return version


def _text(name: str, help: str) -> Setting[str]:
    return Setting(name, help, values.text, "")


ANALYSIS = _text("Analysis", "Which analysis this workbook is for. Leave it as it is.")
FORMAT = Setting(
    "Format version",
    "The form of this workbook. Leave it as it is.",
    _format_version,
    FORMAT_VERSION,
)
TITLE = _text("Title", "The title of the report.")
AUTHORS = _text("Authors", "The names to print under the title.")
INSTITUTION = _text("Institution", "Where the authors work.")
DATA_SOURCE = _text("Data source", "Where the data come from, in a sentence or two.")
GROUP_BY: Setting[tuple[str, ...]] = Setting(
    "Group by",
    "The columns that divide the rows into groups, with commas between: Sex, Stage. Add such "
    "columns to the data sheet under any name.",
    values.names,
    (),
    default_text="the Group column, if filled",
)
REFERENCE_GROUP = Setting(
    "Reference group",
    "The group that the others are compared with. Join several labels with ' / '.",
    values.text,
    "",
    default_text="the first group",
    names_a_group=True,
)
KEEP_ROWS: Setting[tuple[Condition, ...]] = Setting(
    "Keep rows",
    "Use only the rows that meet every condition: Sex = Female; Year >= 2015. Tests are =, !=, "
    "<, <=, > and >=. After = or !=, list several values with commas.",
    parse_conditions,
    (),
    default_text="all",
)
CONFIDENCE = Setting(
    "Confidence level",
    "The level of all confidence limits.",
    values.confidence,
    0.95,
    default_text="95%",
)
RADIX = Setting(
    "Radix", "The number of people with which the table starts.", values.between(1, 1e9), 100_000.0
)
RATE_DECIMALS: Setting[int | None] = Setting(
    "Rate decimals",
    "To reproduce a calculation by hand: round each rate to this many decimals as it is made, "
    "and the table's deaths and years to whole numbers.",
    values.whole(1, 12),
    None,
    default_text="full precision",
)
LAYOUT = values.choice("Layout", "The journal that the report looks like.", *LAYOUTS)
PAPER_SIZE = values.choice(
    "Paper size", "The size of the printed pages.", "A4", "Letter", usletter="Letter"
)
HIDE_BELOW: Setting[int | None] = Setting(
    "Hide counts below",
    "Show [c] for counts under this number, leave out what would give them back, and hide "
    "smaller groups.",
    values.whole(2, 10_000),
    None,
    default_text="hide nothing",
)
LOGO = values.file("Logo", "A PNG, JPEG or SVG file for the first page, relative to this workbook.")
TEMPLATE_FOLDER = values.file(
    "Template folder", "A folder with your own custom.css or templates, relative to this workbook."
)
DATA_FILE = values.file(
    "Data file",
    "A file that takes the place of the data sheet, relative to this workbook.",
)
DECIMAL_MARK = values.choice(
    "Decimal mark",
    "Settles whether 1.234 or 1,234, typed as text, has decimals.",
    "point",
    "comma",
    default=None,
    default_text="as the numbers show",
    dot="point",
)
DATE_ORDER = values.choice(
    "Date order",
    "Settles what 03/04/2020 means, when it is typed as text.",
    "day first",
    "month first",
    default=None,
    default_text="as the dates show",
    dmy="day first",
    mdy="month first",
)
DAY_NUMBERS = values.choice(
    "Day numbers from",
    "The year from which a date such as 19456 counts its days: 1900 in Excel, 1960 in Stata and "
    "SAS, 1970 in R.",
    "1900",
    "1960",
    "1970",
    excel="1900",
    stata="1960",
    sas="1960",
    r="1970",
)
ENCODING = values.choice(
    "Encoding",
    "How the letters of a CSV or text file are stored.",
    *ENCODINGS,
    default=None,
    default_text="as the file shows",
    cp1252="Windows-1252",
    latin1="Windows-1252",
)


def under(heading: Heading, *settings: AnySetting) -> list[AnySetting]:
    return [replace(setting, heading=heading) for setting in settings]


def with_common(*own: AnySetting, radix: float | None, layout: str) -> tuple[AnySetting, ...]:
    """An analysis's own settings among the common ones. Its own replace those of the same name.

    With no `radix` it has no life table, and the settings for one are accepted but not offered.
    """
    table = (
        replace(RADIX, default=radix or RADIX.default, in_template=radix is not None),
        replace(RATE_DECIMALS, in_template=radix is not None),
    )
    look = (replace(LAYOUT, default=layout), PAPER_SIZE, LOGO, TEMPLATE_FOLDER, HIDE_BELOW)
    every = (
        *under(Heading.FIRST, ANALYSIS, TITLE),
        *under(Heading.REPORT, AUTHORS, INSTITUTION, DATA_SOURCE),
        *under(Heading.FIRST, GROUP_BY),
        REFERENCE_GROUP,
        *under(Heading.DATA, DATA_FILE, KEEP_ROWS),
        *own,
        CONFIDENCE,
        *table,
        *under(Heading.REPORT, LENGTH, LEAVE_OUT, INCLUDE, *look),
        *under(Heading.DATA, DECIMAL_MARK, ENCODING),
        *under(Heading.FILE, FORMAT),
    )
    return tuple({setting.name: setting for setting in every}.values())


def given(entries: Iterable[Entry], setting: Setting[T]) -> T:
    """One setting ahead of the rest, since it says how to read them; faults are reported later."""
    value = setting.default
    for entry in entries:
        if normal(entry.name) == normal(setting.name) and as_text(entry.value):
            with contextlib.suppress(ValueError):
                value = setting.parse(entry.value)
    return value


class Settings:
    """The settings of one run. A setting that the analysis does not declare has its default."""

    def __init__(
        self,
        declared: Iterable[AnySetting],
        entries: Iterable[Entry],
        log: Log,
        folder: Path = Path(),
        confined: bool = False,
    ) -> None:
        """Files are looked for from `folder`, and only within it if `confined`."""
        self.declared = {setting.name: setting for setting in declared}
        self._log, self._folder, self._confined = log, folder, confined
        self._entries: dict[str, Entry] = {}
        self._values: dict[str, Any] = {}
        by_normal = {normal(name): setting for name, setting in self.declared.items()}
        for entry in entries:
            if setting := by_normal.get(normal(entry.name)):
                if setting.in_template:
                    self._take(setting, entry)
                elif as_text(entry.value):
                    log.remark(
                        "The setting {name} has no effect in this analysis.", name=setting.name
                    )
            elif as_text(entry.value) or nearest(entry.name, self.declared, cutoff=0.8):
                close = nearest(entry.name, self.declared)
                why = (
                    'is not a setting of this analysis. Did you mean "{close}"?'
                    if close
                    else "is not a setting of this analysis. Remove it."
                )
                entry.refuse_name(log, why, close=close)

    def _take(self, setting: AnySetting, entry: Entry) -> None:
        earlier = self._entries.get(setting.name)
        if not as_text(entry.value):
            if entry.sheet is None:  # an empty argument puts the default back
                self._entries.pop(setting.name, None)
                self._values.pop(setting.name, None)
            return
        if earlier and entry.sheet and earlier.value != entry.value:
            why = "is also set in {cell}. Remove one of the two."
            entry.refuse_name(self._log, why, cell=earlier.value_cell)
            return
        self._entries[setting.name] = entry
        try:
            self._values[setting.name] = setting.parse(entry.value)
        except ValueError as error:
            self.refuse(setting, str(error))

    def __getitem__(self, setting: Setting[T]) -> T:
        default = self.declared.get(setting.name, setting).default
        return cast(T, self._values.get(setting.name, default))

    def is_given(self, setting: AnySetting) -> bool:
        return setting.name in self._entries

    def path(self, setting: Setting[str]) -> Path | None:
        """The one place where a setting becomes a path. None if it is blank, or is refused."""
        if not (name := self[setting]):
            return None
        if self._confined and (name in (".", "..") or any(mark in name for mark in "/\\:")):
            self.refuse(setting, "is not one of the files given. Give its name, with no folder.")
            return None
        return self._folder / name

    def refuse(self, setting: AnySetting, why: str | Message, /, **blanks: object) -> None:
        """`why` continues a sentence about the value."""
        entry = self._entries.get(setting.name, Entry(setting.name, None))
        value = quoted(entry.value) if entry.value is not None else "left blank"
        told = message(
            "{name} {value} {why}", name=setting.name, value=value, why=message(why, **blanks)
        )
        self._log.refuse(entry.sheet, entry.value_cell, told, entry.value, settled_by=setting)

    def changed(self, changes: Mapping[AnySetting, object], log: Log) -> "Settings":
        """These settings with some given anew; None puts the default back."""
        entries = dict(self._entries) | {s.name: Entry(s.name, v) for s, v in changes.items()}
        return Settings(self.declared.values(), entries.values(), log, self._folder, self._confined)

    def as_given(self) -> dict[str, object]:
        return {name: entry.value for name, entry in self._entries.items()}

    def in_effect(self) -> dict[str, object]:
        """Every setting as a plain value, for the JSON."""
        return {
            name: self._plain(setting)
            for name, setting in self.declared.items()
            if setting.in_template
        }

    def _plain(self, setting: AnySetting) -> object:
        value = self[setting]
        if setting.names_a_file:
            return value.replace("\\", "/").rstrip("/").rpartition("/")[2] or None
        if value is None or isinstance(value, int | float | str):
            return None if value == "" else value
        return as_text(self._entries[setting.name].value) if setting.name in self._entries else None
