"""Arguments in, messages out. Heavy libraries are imported only by the command that needs them."""

import gc
import sys

from reporter.cli import console
from reporter.run.cores import collect_garbage_rarely


def main() -> None:
    collect_garbage_rarely()
    from reporter.cli.commands import OWN_PROCESS, app

    console.forgive_code_pages()
    try:
        # Given no arguments, Click would take data[1].xlsx on Windows for a pattern.
        arguments = [console.with_home(argument) for argument in sys.argv[1:]]
        app(arguments, prog_name="reporter", obj=OWN_PROCESS)
    finally:
        gc.freeze()  # or Python would look through every object once more on its way out
