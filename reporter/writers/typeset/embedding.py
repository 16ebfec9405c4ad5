"""Pictures, fonts and styles from the template folder, put into the page itself.

A page that is saved as HTML, or is printed by a browser, may load nothing from outside it.
"""

import base64
import html
import mimetypes
import re
from pathlib import Path
from urllib.parse import unquote

from reporter.writers.prose.templates import text_of

_URL = r"""url\(\s*["']?([^"')]+?)["']?\s*\)"""
_IMPORT = re.compile(rf"""@import\s*(?:{_URL}|["']([^"']+)["'])\s*;""")
_STYLES_OR_TAG = re.compile(r"(<style\b.*?</style>)|<(?:img\b|\w+ [^<>]*url\()[^<>]*>", re.S)
_DEEPEST_IMPORT = 4


def data_address(path: Path) -> str:
    kind = mimetypes.guess_type(path.name)[0] or "application/octet-stream"
    return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


def with_files_of(folder: Path, page: str) -> str:
    def source(match: re.Match[str]) -> str:
        path = _within(folder, folder, html.unescape(match[1]))
        return f' src="{data_address(path)}"' if path else match[0]

    def embedded(match: re.Match[str]) -> str:
        markup = match[0] if match[1] else re.sub(r' src="([^"]*)"', source, match[0])
        return _styles(markup, folder, folder)

    return _STYLES_OR_TAG.sub(embedded, page)


def _styles(css: str, folder: Path, start: Path, depth: int = 0) -> str:
    def imported(match: re.Match[str]) -> str:
        path = _within(folder, start, match[1] or match[2])
        if path is None or depth == _DEEPEST_IMPORT:
            return match[0]
        return _styles(text_of(path), folder, path.parent, depth + 1).replace("</", "<\\/")

    def address(match: re.Match[str]) -> str:
        path = _within(folder, start, match[1])
        return f"url({data_address(path)})" if path else match[0]

    return re.sub(_URL, address, _IMPORT.sub(imported, css))


def _within(folder: Path, start: Path, address: str) -> Path | None:
    if ":" in address or address.startswith(("/", "\\")):
        return None
    try:
        path = (start / unquote(re.split("[?#]", address)[0])).resolve()
        return path if path.is_relative_to(folder.resolve()) and path.is_file() else None
    except (OSError, ValueError):
        return None
