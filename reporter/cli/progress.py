"""A line that says what is being done, in a terminal only, once the work proves long."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import typer

_SECONDS_UNSEEN, _SECONDS_BETWEEN = 2.0, 0.25


class _Line:
    def __init__(self) -> None:
        self.doing, self.lock, self._width = "", threading.Lock(), 0

    def show(self, seconds: float) -> None:
        text = f"{self.doing} ({seconds:.0f} s)"[: shutil.get_terminal_size().columns - 1]
        print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def clear(self) -> None:
        """With spaces, since an old Windows console knows no escape codes."""
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = 0


_line = _Line()


def now(doing: str) -> None:
    _line.doing = doing


def echo(text: str = "", err: bool = False) -> None:
    with _line.lock:
        _line.clear()
        typer.echo(text, err=err)


@contextmanager
def shown() -> Iterator[None]:
    """Within this, anything else is printed through `echo`."""
    began, ended = time.monotonic(), threading.Event()

    def keep_showing() -> None:
        ended.wait(_SECONDS_UNSEEN)
        while not ended.is_set() and sys.stderr.isatty():
            with _line.lock:
                _line.show(time.monotonic() - began)
            ended.wait(_SECONDS_BETWEEN)

    now("Starting")
    thread = threading.Thread(target=keep_showing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        _line.clear()
