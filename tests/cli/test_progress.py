"""The line of progress, and what `reporter demo` says."""

import io
import sys
import time

import pytest

from reporter.cli import progress
from reporter.run import cores, examples
from reporter.writers.typeset import printing
from tests.support import TEMPLATES, command


class Terminal(io.StringIO):
    def isatty(self):
        return True

    @property
    def screen(self):
        """What stays in sight, where a carriage return writes over its line."""
        lines = []
        for written in self.getvalue().split("\n"):
            line = ""
            for piece in written.split("\r"):
                line = piece + line[len(piece) :]
            lines.append(line.rstrip())
        return lines


def test_long_work_is_shown_and_leaves_no_trace_among_the_messages(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_UNSEEN", 0)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())

    def until_shown(doing):
        progress.now(doing)
        for _ in range(3000):
            if doing in terminal.screen[-1]:
                return
            time.sleep(0.01)
        pytest.fail(f"{doing} is not shown")

    with progress.shown():
        until_shown("Reading a long file")
        progress.echo("Done", err=True)
        until_shown("Writing")
    assert terminal.screen == ["Done", ""]


def test_short_work_shows_nothing(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_UNSEEN", 600)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.shown():
        time.sleep(0.05)
    assert terminal.getvalue() == ""


def test_a_log_file_gets_no_progress(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_UNSEEN", 0)
    done = command("check", TEMPLATES / "survival-1-hill.xlsx")
    assert done.exit_code == 0
    assert b"\r" not in done.stderr_bytes


def test_the_demo_names_each_example_once_and_ends_with_the_file_to_open(tmp_path, monkeypatch):
    def printed(report, path, meanwhile):
        path.write_bytes(b"%PDF")
        return ["A library is missing."]

    names = ["survival-1-hill", "register-3-trial"]
    monkeypatch.setattr(examples, "example_names", lambda: names)
    monkeypatch.setattr(cores, "core_count", lambda: 1)
    monkeypatch.setattr(printing, "write_pdf", printed)
    done = command("demo", tmp_path)
    *before, last = done.output.splitlines()
    assert done.exit_code == 0
    assert [str(before).count(words) for words in (*names, "A library is missing")] == [1, 1, 1]
    assert last == f"Open this one first: {tmp_path / 'register-3-trial-report.pdf'}"
