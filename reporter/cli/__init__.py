"""Arguments in, messages out. Heavy libraries are imported only by the command that needs them."""

import gc
import io
import sys

from reporter.run.cores import collect_garbage_rarely


def main() -> None:
    collect_garbage_rarely()
    from reporter.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks most labels' letters
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="reporter")
    finally:
        gc.freeze()  # or Python would look through every object once more on its way out
