"""Arguments in, messages out. Heavy libraries are imported only by the command that needs them."""

import io
import sys


def main() -> None:
    from reporter.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks most labels' letters
            stream.reconfigure(errors="replace")
    app(prog_name="reporter")
