"""Uploaded files: a safe name for each, and a first guess at what each is."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path, PurePath

from reporter.run.jobs import WORKBOOKS
from reporter.run.offered import first_words

MOST_BYTES = 1_000_000_000
MOST_FILES = 20
_LONGEST_STEM_BYTES = 120
_UNSAFE = r'[/\\:\x00-\x1f<>"|?*]' if sys.platform == "win32" else r"[/\\:\x00-\x1f]"
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.I)
_PICTURES = (".png", ".jpg", ".jpeg", ".svg")
_RATES = re.compile(r"\brates?\b|\bprob|\bhaz|\b[mq]x\b|popmort|life.?table|reference|死亡率")
_DEATHS = re.compile(r"death|died|dead|status|outcome|event|死亡")
_PEOPLE = re.compile(r"\bpop|exposure|人口")


def safe_name(given: str) -> str:
    """A name within the folder, on any system, and as like the user's as it can be."""
    name = PurePath(re.sub(_UNSAFE, "_", given).strip(" .") or "file")
    stem = name.stem.encode(errors="replace")[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    safe = stem + name.suffix[:12]
    return f"_{safe}" if _DEVICE.fullmatch(safe) else safe


def guess_roles(paths: Sequence[Path]) -> tuple[str, dict[str, str]]:
    """The name of the main file, and the settings that would name the others. The form shows the
    guess, and the user can change it."""
    pictures = [path for path in paths if path.suffix.lower() in _PICTURES]
    tables = [path for path in paths if path not in pictures] or pictures
    settings = {"Logo": pictures[0].name} if pictures else {}
    if len(tables) == 1:
        return tables[0].name, settings
    words = {path: first_words(path) for path in tables}
    for path in tables:
        if path.suffix.lower() in WORKBOOKS and "settings" in words[path].split():
            return path.name, {}  # which names the others itself

    def role(path: Path) -> str:
        has_deaths, has_people = _DEATHS.search(words[path]), _PEOPLE.search(words[path])
        if _RATES.search(words[path]):
            return "Reference file"
        return "Population file" if has_people and not has_deaths else ""

    main = max(
        tables,
        key=lambda path: (not role(path), bool(_DEATHS.search(words[path])), path.stat().st_size),
    )
    others = (path for path in tables if path != main)
    return main.name, settings | {role(path) or "Population file": path.name for path in others}
