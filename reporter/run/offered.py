"""What a form needs of the stages that it may not import."""

from contextlib import closing
from pathlib import Path

from reporter.domain.notices import InputError, Log
from reporter.reading.cells.raw import as_text
from reporter.reading.files.inputs import open_input
from reporter.writers.fonts import FACES, font_file
from reporter.writers.workbook.template import default_text

__all__ = ["FACES", "default_text", "first_words", "font_file"]
_ROWS_LOOKED_AT = 3


def first_words(path: Path) -> str:
    """A file's name, its sheets' names and its first rows, from which to guess what it is."""
    words = [path.stem]
    try:
        with closing(open_input(path, Log())) as file:
            words += file.names
            words += map(as_text, file.head(file.names[0]).cells[:_ROWS_LOOKED_AT].flat)
    except InputError:
        pass  # the run will say what is wrong with it
    return " ".join(words).casefold().replace("_", " ")
