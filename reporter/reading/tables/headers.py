"""Which of a sheet's declared fields each header names."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from reporter.domain.schema import Field, Many, Sheet
from reporter.reading.cells.bands import is_age
from reporter.reading.cells.dates import pairs_behind
from reporter.reading.cells.raw import as_text, plain

GROUP = "Group"

# Other names for our columns, whatever the analysis. Case, spacing and plurals are ignored.
_ALIASES = {
    GROUP: "组, 组别, 分组",
    "Age": "age group, age band, age class, age interval, age range, x, 年龄, 年龄组, 年龄段",
    "Population": "pop, exposure, person-years, py, pyrs, mid-year population, "
    "人口, 人口数, 平均人口数, 人年, 人年数, 暴露人年",
    "Deaths": "died, dead, number of deaths, no. of deaths, all deaths, total deaths, "
    "observed deaths, 死亡, 死亡数, 死亡人数, 实际死亡数",
    "Rate": "death rate, mortality rate, 死亡率",
    "Probability": "probability of dying, probability of death, 死亡概率",
    "Survivors": "number surviving, 尚存人数, 生存人数",
    "Patients": "number of patients, no. of patients, no. of patients treated, 病例数, 患者数",
    "Cures": "cured, 治愈, 治愈数, 治愈人数",
    "Withdrawn": "withdrawals, censored, 失访数, 删失数, 退出人数",
    "Withdrawals": "withdrawn, 退出人数, 观察中断人数",
    "Entering": "number entering, 期初人数, 期初观察人数",
    "Entrants": "entered, 进入人数",
    "Sex": "gender, 性别",
    "Year": "calendar year, 年份, 年度",
    "Period": "year, calendar year, 年份, 时期",
    "Cause": "cause of death, 死因",
}
# A unit such as "(thousands)" or "(per 1,000)" changes the numbers, so it is never ignored.
_HARMLESS = re.compile(
    r"[(\[] ?((in )?years?|yrs?|n|no\.?|number|count|x|optional|required|岁|人|年) ?[)\]]", re.I
)
_NAMED = re.compile(r"(.+?)(?: ?: ?| from )(.+)")
_TIME = re.compile(
    r"(?:after |year |yr |第)?(\d{1,4}(?:\.\d+)?) ?(?:st|nd|rd|th)?\.? ?(?:years?|yrs?|年)?", re.A
)
_SUBSCRIPTS = str.maketrans("ₓₙ", "xn", "_() ")


@lru_cache(maxsize=4096)
def normal(name: str) -> str:
    """Names of columns, sheets and settings are the same when this is."""
    words = re.findall(r"[^\W_]+|[%#]", _HARMLESS.sub(" ", plain(name)).casefold())
    singular = (re.sub(r"ies$", "y", word) for word in words)
    return "".join(word.removesuffix("s") if len(word) > 2 else word for word in singular)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_normal = {normal(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(normal(name), by_normal, n=1, cutoff=cutoff)
    return by_normal[close[0]] if close else None


@lru_cache(maxsize=256)
def names_of(name: str, aliases: tuple[str, ...] = ()) -> tuple[str, ...]:
    """A column's names in normal form, its own first."""
    others = _ALIASES[name].split(", ") if name in _ALIASES else []
    return tuple(normal(word) for word in (name, *aliases, *others))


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

    def missing(self) -> list[str]:
        """The required columns that are not there, in words."""
        found = set(self.fields.values())
        lacking = [f'"{f.name}"' for f in self.sheet.fields if f.required and f not in found]
        sets = self.sheet.one_of
        if sets and not any(self.has(names) for names in sets):
            lacking.append(", or ".join(" with ".join(f'"{n}"' for n in names) for names in sets))
        return lacking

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
    return match


def _is_wanted(match: Match, declared: Field) -> bool:
    """A symbol in the wrong case is taken only where the table would otherwise lack a column."""
    others = {s.casefold() for f in match.sheet.fields if f != declared for s in f.symbols}
    if declared.name != "Deaths" and not others & {s.casefold() for s in declared.symbols}:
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
