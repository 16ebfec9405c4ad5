from reporter.domain.notices import Log
from reporter.reading.files.inputs import InputFile as Book
from reporter.reading.files.inputs import open_input as open_book

__all__ = ["Book", "book_of_frames", "open_book"]


def book_of_frames(frames):  # type: ignore[no-untyped-def]
    return open_book(frames, Log())
