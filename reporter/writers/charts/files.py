"""Figures as files of their own: SVG, and PNG at 300 dots to the inch."""

import re
import struct
import zlib
from pathlib import Path

from reporter.document.figure import Figure
from reporter.document.layout import Page
from reporter.document.text import Manuscript, Numbered
from reporter.writers import fonts
from reporter.writers.charts.arrangement import Arrangement
from reporter.writers.charts.drawing import draw

_DPI = 300
_FAMILIES = "STIXGeneral, 'STIX Two Text', 'Times New Roman', Times, 'DejaVu Serif', serif"
_CAPTIONS_FILE = "captions.txt"
_AFTER_PNG_HEADER = 33  # bytes
_OTHER_SCRIPTS = re.compile("[^\x00-\u045f\u2000-\u22ff]")  # than Latin, Greek and Cyrillic
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def printable(text: str) -> str:
    """Without the control characters that no XML file may hold."""
    return _NOT_IN_XML.sub("", text)


def svg_of(shown: Arrangement, page: Page) -> str:
    return printable(draw(shown, page.layout.style, _FAMILIES))


def png_of(svg: str, pixels_high: int | None = None) -> bytes:
    import resvg_py

    image = resvg_py.svg_to_bytes(
        svg,
        background="white",
        dpi=_DPI,
        height=pixels_high,
        serif_family="STIXGeneral",
        font_files=[str(fonts.font_file(name)) for name in fonts.FACES.values()],
        skip_system_fonts=not _OTHER_SCRIPTS.search(svg),
    )
    per_metre = round(_DPI / 0.0254)
    chunk = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    resolution = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return image[:_AFTER_PNG_HEADER] + resolution + image[_AFTER_PNG_HEADER:]


def write_figures(written: Manuscript, page: Page, folder: Path) -> None:
    """Each figure under its number in the report, and their captions in a file beside them."""
    folder.mkdir()
    captions = []
    for shown in (block for section in written.sections for block in section.blocks):
        if isinstance(shown, Numbered) and isinstance(figure := shown.exhibit, Figure):
            name = f"figure-{shown.number}-{figure.id}"
            svg = svg_of(Arrangement(figure, page.width), page)
            (folder / f"{name}.svg").write_text(svg, encoding="utf-8")
            (folder / f"{name}.png").write_bytes(png_of(svg))
            captions.append(f"{shown.label}. {figure.title}. {figure.note}".strip())
    text = "\n\n".join(captions) or "This report has no figures."
    (folder / _CAPTIONS_FILE).write_text(f"{text}\n", encoding="utf-8-sig")


def is_our_folder(folder: Path) -> bool:
    """Whether replacing the folder would lose nothing but an earlier run's figures."""
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    others = names - {_CAPTIONS_FILE, "Thumbs.db"}
    ours = all(re.fullmatch(r"figure-A?\d+-\w+\.(svg|png)", name) for name in others)
    return not names or (ours and _CAPTIONS_FILE in names)
