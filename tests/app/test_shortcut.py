import subprocess
import sys

import pytest

from reporter.app import shortcut
from tests.support import command


def test_on_windows_a_path_with_accents_and_per_cent_signs_is_kept():
    name, text = shortcut.launcher("Windows", r"C:\Users\Zoë 100%\python.exe", ["--port", "8100"])
    assert name.endswith(".cmd")
    assert text.split("\r\n")[1:3] == [
        "chcp 65001 >nul",
        r'"C:\Users\Zoë 100%%\python.exe" -P -m reporter app --port 8100',
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell script")
def test_the_launcher_for_macos_runs_its_python_whatever_the_path(tmp_path):
    python = tmp_path / "Zoë's $HOME python"
    python.write_text('#!/bin/sh\necho "$@"\n')
    python.chmod(0o755)
    _, text = shortcut.launcher("Darwin", str(python), [])
    done = subprocess.run(["sh", "-c", text], capture_output=True, text=True, check=True)
    assert done.stdout == "-P -m reporter app\n"


def test_a_desktop_entry_escapes_as_its_specification_says():
    _, text = shortcut.launcher("Linux", "/a b/$x%/python", [])
    assert r'Exec="/a b/\\$x%%/python" -P -m reporter app' in text.splitlines()


def test_the_launcher_is_written_on_the_desktop(tmp_path, monkeypatch):
    monkeypatch.setattr(shortcut.Path, "home", lambda: tmp_path)
    (tmp_path / "Desktop").mkdir()
    done = command("app", "--shortcut")
    (written,) = (tmp_path / "Desktop").iterdir()
    assert (done.exit_code, str(written) in done.output) == (0, True)
    assert sys.executable in written.read_text(encoding="utf-8")
