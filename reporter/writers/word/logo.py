"""The user's logo, as a picture that Word takes."""

from pathlib import Path
from xml.etree.ElementTree import ParseError, tostring

from defusedxml.ElementTree import fromstring
from docx.image.exceptions import (
    InvalidImageStreamError,
    UnexpectedEndOfFileError,
    UnrecognizedImageError,
)
from docx.image.image import Image

from reporter.writers.charts.files import png_of
from reporter.writers.typeset.measures import LOGO_HEIGHT

_WIDEST = 200.0
_PIXELS_HIGH = 400
_NOT_A_PICTURE = (
    InvalidImageStreamError,
    UnexpectedEndOfFileError,
    UnrecognizedImageError,
    ParseError,
    ValueError,
)


def logo_picture(path: Path) -> tuple[bytes, float] | None:
    """The picture, and its height on the page; None if the file does not hold one."""
    held = path.read_bytes()
    try:
        if path.suffix.lower() == ".svg":
            held = png_of(_without_other_files(held), _PIXELS_HIGH)
        image = Image.from_blob(held)
    except _NOT_A_PICTURE:
        return None
    return held, min(LOGO_HEIGHT, _WIDEST * image.px_height / image.px_width)


def _without_other_files(svg: bytes) -> str:
    """A drawing may name any picture on the computer, and none but the logo is to be read."""
    root = fromstring(svg)
    for element in root.iter():
        for name, value in list(element.attrib.items()):
            if name.endswith("href") and not value.startswith(("#", "data:")):
                del element.attrib[name]
    return tostring(root, encoding="unicode")
