"""A report that another process prints is the same, and does not depend on that process."""

import multiprocessing

import pdfplumber
import pytest

from reporter.writers.typeset import press
from tests.support import example


def words(path):
    with pdfplumber.open(path) as document:
        return [page.extract_text() for page in document.pages]


@pytest.fixture
def other_process(monkeypatch):
    monkeypatch.setattr(press, "_elsewhere", [])
    before = set(multiprocessing.active_children())
    press.warm_up()
    (process,) = set(multiprocessing.active_children()) - before
    yield process
    process.kill()


def test_the_other_process_prints_the_same_and_its_end_does_no_harm(
    other_process, tmp_path, monkeypatch
):
    result = example("survival-1-hill")
    with monkeypatch.context() as here:
        here.setattr(press, "_load_weasyprint", lambda: pytest.fail("it was printed here"))
        elsewhere = words(result.save(tmp_path / "there.pdf"))
    other_process.kill()
    other_process.join()
    assert words(result.save(tmp_path / "here.pdf")) == elsewhere
    assert "687" in "".join(elsewhere)


def test_the_other_process_ends_when_nobody_is_left_to_ask(other_process):
    press._elsewhere.pop().close()
    other_process.join(60)
    assert other_process.exitcode == 0
