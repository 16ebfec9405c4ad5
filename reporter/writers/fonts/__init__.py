"""The report's typefaces: their files, the room that text takes in them, and what they lack."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

from reporter.domain.notices import Message, message

FAMILIES = "'Report Serif', 'Report Fallback', 'Times New Roman', Times, serif"
# Family, weight, style → a file in this folder, where their licences are too.
FACES = {
    ("Report Serif", "normal", "normal"): "STIXGeneral.ttf",
    ("Report Serif", "bold", "normal"): "STIXGeneralBol.ttf",
    ("Report Serif", "normal", "italic"): "STIXGeneralItalic.ttf",
    ("Report Serif", "bold", "italic"): "STIXGeneralBolIta.ttf",
    ("Report Fallback", "normal", "normal"): "DejaVuSerif.ttf",
}
_SPACES = {"\u202f": 0.2, "\u2009": 0.2, "\u2007": 0.5}
_BREAKS = re.compile(r"[^ \u2e80-\u9fff\uac00-\ud7af\uff00-\uffef]+ *|\S *")
_SCRIPT_FONTS = dict.fromkeys(("CJK", "HIRAGANA", "KATAKANA", "HANGUL"), "Noto Serif CJK")


def font_file(name: str) -> Path:
    return Path(__file__).with_name(name)


@cache
def _advances(bold: bool) -> dict[str, float]:
    from fontTools.ttLib import TTFont

    with TTFont(
        font_file(FACES["Report Serif", "bold" if bold else "normal", "normal"]), lazy=True
    ) as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        return {
            chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()
        } | _SPACES


@lru_cache(maxsize=1 << 15)
def text_width(text: str, size: float, bold: bool = False) -> float:
    known = _advances(bold)
    return size * sum(
        known.get(letter) or (1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.65)
        for letter in text
    )


def is_measured(text: str) -> bool:
    """Whether our own type has nearly every letter, so that `text_width` guesses little."""
    known = _advances(False)
    return sum(letter not in known for letter in text) <= len(text) / 50


def longest_word(text: str, size: float) -> float:
    return max((text_width(word.strip(), size) for word in _BREAKS.findall(text)), default=0)


@lru_cache(maxsize=1 << 12)
def wrapped(
    text: str, size: float, width: float, bold: bool = False, indent: float = 0
) -> tuple[str, ...]:
    """The lines of a paragraph. Hyphenation and kerning are ignored, so they are never too few."""
    lines, used = [""], indent
    for word in _BREAKS.findall(text):
        need = text_width(word.rstrip(), size, bold)
        if lines[-1] and used + need > width:
            lines.append("")
            used = 0
        pieces = math.ceil(need / width) if need > width + 0.01 else 1
        step = math.ceil(len(word) / pieces)
        lines[-1] += word[:step]
        lines += [word[at : at + step] for at in range(step, len(word), step)]
        used = (
            used + text_width(word, size, bold)
            if pieces == 1
            else text_width(lines[-1], size, bold)
        )
    return tuple(line.rstrip() for line in lines)


def shortened(text: str, size: float, width: float) -> str:
    """Cut in the middle, since labels that share a beginning differ at the end."""
    keep = len(text)
    short = text
    while keep > 2 and text_width(short, size) > width:
        keep -= 1
        short = f"{text[: (keep + 1) // 2].rstrip()}…{text[len(text) - keep // 2 :].lstrip()}"
    return short


def language_of(text: str) -> str | None:
    """Chinese, Japanese and Korean share characters but not their shapes."""
    for language, letters in (
        ("ja", "\u3040-\u30ff"),
        ("ko", "\uac00-\ud7af"),
        ("zh", "\u3400-\u9fff"),
    ):
        if re.search(f"[{letters}]", text):
            return language
    return None


def missing_font_notice(letters: set[str]) -> Message:
    scripts = sorted({unicodedata.name(letter, "unknown").split()[0] for letter in letters})
    fonts = dict.fromkeys(
        _SCRIPT_FONTS.get(script, f"Noto Sans {script.title()}") for script in scripts
    )
    return message(
        "No installed font has the characters {letters}, so they print as boxes. "
        "Install a font that has them, such as {fonts}, and run again.",
        letters="".join(sorted(letters)[:8]),
        fonts=" or ".join(list(fonts)[:3]),
    )
