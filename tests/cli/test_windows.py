"""What Windows asks of the command, as far as another system can try it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from reporter import cli
from reporter.cli import commands, console
from reporter.run import cores
from tests.support import DISTRICT, ROOT, TEMPLATES, command, frame

HILL = TEMPLATES / "survival-1-hill.xlsx"


def test_click_is_handed_the_arguments_so_that_it_expands_none(monkeypatch):
    handed = []
    monkeypatch.setattr(commands, "app", lambda arguments, **_: handed.extend(arguments))
    monkeypatch.setattr(cli, "gc", type("NoCollector", (), {"freeze": lambda: None}))
    monkeypatch.setattr(cli, "collect_garbage_rarely", lambda: None)
    monkeypatch.setattr(sys, "argv", ["reporter", "run", "data[1].xlsx", "~/in.xlsx", "~$in.xlsx"])
    cli.main()
    assert handed == ["run", "data[1].xlsx", str(Path.home() / "in.xlsx"), "~$in.xlsx"]


@pytest.mark.parametrize(
    ("given", "found"),
    [
        ("data[1].xlsx", ["data[1].xlsx"]),
        ("data[2].xlsx", ["data[2].xlsx"]),
        ("data[1]*", ["data[1].xlsx"]),
        ("*.xlsx", ["data1.xlsx", "data2.xlsx", "data[1].xlsx"]),
        ("none*.xlsx", ["none*.xlsx"]),
    ],
)
def test_only_stars_and_question_marks_make_a_pattern(tmp_path, given, found):
    for name in ("data1.xlsx", "data2.xlsx", "data[1].xlsx", "~$data1.xlsx"):
        (tmp_path / name).touch()
    assert [path.name for path in console.matching(tmp_path / given)] == found


def test_a_console_in_cp1252_gets_every_message_and_can_tell_labels_apart(tmp_path):
    lines = DISTRICT.replace("49800,14", "49800,死亡").replace("63200,9", "63200,≥ −9")
    frame(lines).to_csv(tmp_path / "é.csv", index=False)
    done = subprocess.run(
        [sys.executable, "-m", "reporter", "check", tmp_path / "é.csv", "--analysis", "period"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(ROOT)},
    )
    told = done.stderr.decode("cp1252")
    assert done.returncode == 2
    assert all(piece in told for piece in ("é.csv", r'"\u6b7b\u4ea1"', '">= -9"')), told


def test_several_inputs_run_in_spawned_processes(tmp_path, monkeypatch):
    contexts = []
    pool = cores.ProcessPoolExecutor

    def noted(workers, context, *rest):
        contexts.append(context.get_start_method())
        return pool(workers, context, *rest)

    monkeypatch.setattr(cores, "core_count", lambda: 2)
    monkeypatch.setattr(cores, "ProcessPoolExecutor", noted)
    shutil.copy(HILL, tmp_path / "good.xlsx")
    (tmp_path / "bad.xlsx").write_bytes(b"PK\x03\x04")
    done = command("run", tmp_path / "*.xlsx", "--format", "json")
    assert (contexts, done.exit_code) == (["spawn"], 2)
    written = json.loads((tmp_path / "good-results.json").read_text(encoding="utf-8"))
    assert written["tables"]["summary"][0]["survival"] == pytest.approx(0.687)


def test_the_parts_of_a_split_are_written_in_spawned_processes(tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 2)
    stages = TEMPLATES / "survival-2-stages.xlsx"
    done = command("run", stages, "--split-by", "Stage", "--format", "xlsx", "-o", tmp_path)
    assert (done.exit_code, len(list(tmp_path.glob("*Stage*-results.xlsx")))) == (0, 4)
