"""Which of a sheet's declared fields each header names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from reporter.domain.schema import Field, Holds, Many, Sheet
from reporter.reading.cells.bands import is_age
from reporter.reading.cells.dates import pairs_behind
from reporter.reading.cells.names import names_of, normal
from reporter.reading.cells.raw import as_text, plain
from reporter.reading.tables.described import described

_NAMED = re.compile(r"(.+?)(?: ?: ?| from )(.+)")
_TIME = re.compile(
    r"(?:after |year |yr |第)?(\d{1,4}(?:\.\d+)?) ?(?:st|nd|rd|th)?\.? ?(?:years?|yrs?|年)?", re.A
)
_SUBSCRIPTS = str.maketrans("ₓₙ", "xn", "_() ")


@dataclass(frozen=True)
class Lack:
    """Any one of these sets of columns would do."""

    sets: tuple[tuple[str, ...], ...]

    def __str__(self) -> str:
        return ", or ".join(" with ".join(f'"{name}"' for name in names) for names in self.sets)


def lacking(sheet: Sheet, present: Iterable[Field]) -> list[Lack]:
    """The columns that a sheet needs beside those present."""
    names = {declared.name for declared in present}
    found = [
        Lack(((f.name,),)) for f in sheet.fields if f.required and not names & {f.name, f.stand_in}
    ]
    if sheet.one_of and not any(set(wanted) <= names for wanted in sheet.one_of):
        found.append(Lack(sheet.one_of))
    return found


@dataclass
class Match:
    """What one row of cells would mean as the header of `sheet`. Positions index that row."""

    sheet: Sheet
    texts: list[str]
    positions: dict[str, list[int]] = field(default_factory=dict)
    fields: dict[str, Field] = field(default_factory=dict)

    def add(self, name: str, declared: Field, position: int) -> None:
        self.positions.setdefault(name, []).append(position)
        self.fields[name] = declared

    def spare(self) -> list[int]:
        taken = {at for found in self.positions.values() for at in found}
        return [at for at, text in enumerate(self.texts) if text and at not in taken]

    def missing(self) -> list[Lack]:
        return lacking(self.sheet, self.fields.values())

    def has(self, names: Iterable[str]) -> bool:
        found = {declared.name for declared in self.fields.values()}
        return all(name in found for name in names)

    @property
    def score(self) -> int:
        return len({f for f in self.fields.values() if f.many in (None, Many.NAMED)})


def match_header(cells: Sequence[object], sheet: Sheet, renames: Mapping[str, str]) -> Match:
    """`renames` maps our names to the user's, and outranks every other rule."""
    ours = {normal(theirs): name for name, theirs in renames.items()}
    original = [" ".join(as_text(cell).split()) for cell in cells]
    match = Match(sheet, [ours.get(normal(text), text) if text else "" for text in original])
    renamed = {
        normal(name) for name, theirs in renames.items() if normal(theirs) in map(normal, original)
    }
    for at, text in enumerate(original):
        if normal(text) in renamed and normal(text) not in ours:
            match.texts[at] = f"{text} (replaced)"
    single = [declared for declared in sheet.fields if declared.many is None]
    for declared in single:
        _claim(match, declared, [normal(declared.name)], symbols=())
    for declared in single:
        if declared.name not in match.positions:
            _claim(match, declared, names_of(declared.name, declared.aliases), declared.symbols)
    for declared in single:
        if declared.name not in match.positions and _is_wanted(match, declared):
            _claim(match, declared, [normal(symbol) for symbol in declared.symbols], symbols=())
    for declared in sheet.fields:
        if declared.many:
            for at in match.spare():
                cell = cells[at] if match.texts[at] == original[at] else match.texts[at]
                if name := _member_name(declared, cell):
                    match.add(name, declared, at)
    for declared in single if _is_of_mortality(sheet) else ():
        if declared.name not in match.positions:
            _claim_described(match, declared)
    return match


def _is_of_mortality(sheet: Sheet) -> bool:
    counts = [field for field in sheet.fields if field.name in ("Deaths", "Population")]
    return not sheet.patient_rows and any("nDx" in f.symbols or "nNx" in f.symbols for f in counts)


def _claim_described(match: Match, declared: Field) -> None:
    """The first that describes it, and its like in groups side by side."""
    name = "Year" if declared.holds is Holds.PERIOD else declared.name
    found = [at for at in match.spare() if described(match.texts[at]) == name]
    for at in found:
        if match.texts[at] == match.texts[found[0]]:
            match.add(declared.name, declared, at)


def _is_wanted(match: Match, declared: Field) -> bool:
    """A symbol in the wrong case is taken only where the table would otherwise lack a column.

    That goes for a symbol that another column has too, and for a count: a table's dx is not Dx.
    """
    others = {s.casefold() for f in match.sheet.fields if f != declared for s in f.symbols}
    if declared.holds is not Holds.EVENTS and not others & {s.casefold() for s in declared.symbols}:
        return True
    sets = match.sheet.one_of
    completes = any(
        match.has(set(names) - {declared.name}) for names in sets if declared.name in names
    )
    return declared.required or (completes and not any(match.has(names) for names in sets))


def _claim(match: Match, declared: Field, names: Sequence[str], symbols: Sequence[str]) -> None:
    for at in match.spare():
        text = match.texts[at]
        words, _, symbol = text.removesuffix(")").partition("(")
        explained = normal(words) in names and symbol.translate(_SUBSCRIPTS) in declared.symbols
        if normal(text) in names or text.translate(_SUBSCRIPTS) in symbols or explained:
            match.add(declared.name, declared, at)


def _member_name(declared: Field, cell: object) -> str | None:
    """The name under which a column of a many-column field is kept."""
    text = plain(as_text(cell))
    if declared.many is Many.TIMES:
        found = _TIME.fullmatch(text.lower())
        return f"{float(found[1]):g}" if found and float(found[1]) > 0 else None
    if declared.many is Many.AGES:
        return text if is_age(cell) or pairs_behind(cell) else None
    prefix = declared.name.partition(":")[0]
    found = _NAMED.fullmatch(" ".join(as_text(cell).replace("：", ":").split()))
    return f"{prefix}: {found[2]}" if found and normal(found[1]) in names_of(prefix) else None
