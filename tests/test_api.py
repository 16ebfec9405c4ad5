import subprocess
import sys

from tests.support import ROOT


def test_run_is_the_function_whatever_was_imported_first():
    script = (
        "import reporter.run.outputs, reporter; from reporter import run; "
        "assert callable(run) and reporter.run is run"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
