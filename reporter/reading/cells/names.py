"""When two names of columns, sheets or settings are the same, or nearly so."""

import difflib
import re
from collections.abc import Iterable
from functools import lru_cache

from reporter.domain.synonyms import SYNONYMS
from reporter.reading.cells.raw import plain

# A unit such as "(thousands)" or "(per 1,000)" changes the numbers, so it is never ignored.
_HARMLESS = re.compile(
    r"[(\[] ?((in )?years?|yrs?|n|no\.?|number|count|x|optional|required|岁|人|年) ?[)\]]", re.I
)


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
    others = SYNONYMS[name].split(", ") if name in SYNONYMS else []
    return tuple(normal(word) for word in (name, *aliases, *others))
