"""What a Windows terminal leaves to the program: patterns, ~, and letters beyond its code page."""

import codecs
import io
import sys
from pathlib import Path

_PLAINER = {"−": "-", "–": "-", "≥": ">=", "≤": "<=", "…": "...", "\u2009": " ", "\u202f": " "}


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """A minus must not become a question mark, nor two Chinese labels the same two."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_PLAINER.get(letter) or ascii(letter)[1:-1] for letter in lacking), error.end


def forgive_code_pages() -> None:
    codecs.register_error("plainer", _plainer)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plainer")


def with_home(argument: str) -> str:
    return str(Path.home() / argument[2:]) if argument[:2] in ("~/", "~\\") else argument


def matching(path: Path) -> list[Path]:
    """Only * and ? make a pattern, since a name on Windows may hold brackets but not those."""
    if path.exists() or not {"*", "?"} & set(str(path)):
        return [path]
    pattern = str(path.relative_to(path.anchor)).replace("[", "[[]")
    found = Path(path.anchor).glob(pattern)
    return sorted(one for one in found if not one.name.startswith(("~$", "."))) or [path]
