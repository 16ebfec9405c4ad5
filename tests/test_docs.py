"""The manual's commands run, its links lead somewhere, and its reference page is current."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from reporter.cli import watching
from tests.support import EXAMPLES, ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A fence's language, the file that it shows if any, and its lines.
BLOCK = re.compile(r"^ *```(\w+) ?(\S*)\n(.*?)^ *```", re.M | re.S)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
def test_what_a_page_shows_can_be_done_in_order(tmp_path, monkeypatch, page):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    program = {}
    for language, name, lines in blocks(page):
        if name:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(lines, encoding="utf-8")
        elif language == "python":
            exec(lines, program)
        for first, *arguments in map(shlex.split, lines.splitlines() if language == "sh" else ()):
            if first == "reporter":  # .ci/run and the benchmarks stand for the rest
                with monkeypatch.context() as patch:
                    if arguments[0] == "watch":
                        patch.setattr(watching.time, "sleep", interrupt)
                    done = command(*arguments)
                assert done.exit_code == 0, done.output
            if arguments == ["demo"]:
                for ending in (".xlsx", "-results.xlsx", "-report.pdf"):
                    assert all(Path("demo", name + ending).exists() for name in EXAMPLES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https:)([^)"\s]+)[)"]', page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_page_is_not_stale():
    builder = runpy.run_path(ROOT / "docs" / "build_settings.py")
    same = builder["page"]() == builder["PAGE"].read_text(encoding="utf-8")
    assert same, "Run: python docs/build_settings.py"
