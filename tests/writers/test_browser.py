"""Printing with a browser, against stand-ins that behave as Edge and Chrome have been seen to."""

import sys
import time

import pdfplumber
import pytest
from PIL import Image

import reporter
from reporter.domain.notices import NoPrinterError
from reporter.writers import fonts
from reporter.writers.typeset import browser, press
from tests.support import TEMPLATES, program

fcntl = pytest.importorskip("fcntl", reason="the stand-ins are POSIX scripts")
WHOLE = b"%PDF-1.7\nthe page\n%%EOF\n"
START = f"""#!{sys.executable} -S
import fcntl, os, sys, time
pdf = next(a for a in sys.argv if a.startswith("--print-to-pdf=")).partition("=")[2]
alive = open(sys.argv[0] + ".alive", "w")
fcntl.flock(alive, fcntl.LOCK_EX)
def put(data):
    with open(pdf, "ab") as file:
        file.write(data)
WHOLE = {WHOLE!r}
"""
WAYS = {
    "plain": "put(WHOLE)",
    "leaves_it_to_a_child": """
if os.fork() == 0:
    time.sleep(0.1); put(WHOLE[:12]); time.sleep(0.15); put(WHOLE[12:]); time.sleep(60)
""",
    "never_exits": "os.fork() and put(WHOLE); time.sleep(60)",
    "crashes": "put(WHOLE[:12]); sys.exit(1)",
    "prints_nothing": "pass",
    "hangs": "time.sleep(60)",
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    def stand_ins(*ways):
        for way in ways:
            (tmp_path / way).write_text(START + WAYS[way])
            (tmp_path / way).chmod(0o755)
        monkeypatch.setattr(browser, "installed", lambda: [tmp_path / way for way in ways])

    return stand_ins


def assert_all_ended(folder):
    """Each stand-in and its children hold a lock while they live, and would for a minute."""
    for path in folder.glob("*.alive"):
        for _ in range(200):
            try:
                with path.open() as file:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                time.sleep(0.05)
        else:
            pytest.fail(f"{path.stem} still runs")


@pytest.mark.parametrize("way", ["plain", "leaves_it_to_a_child", "never_exits"])
def test_the_whole_pdf_is_awaited_and_the_browser_is_then_ended(install, tmp_path, way):
    install(way)
    assert browser.print_html("<p>", tmp_path / "out.pdf") == way
    assert (tmp_path / "out.pdf").read_bytes() == WHOLE
    assert_all_ended(tmp_path)


def test_after_a_failure_the_next_browser_is_tried(install, tmp_path, monkeypatch):
    monkeypatch.setattr(browser, "_SECONDS_AFTER_EXIT", 0.1)
    install("crashes", "prints_nothing", "plain")
    assert browser.print_html("<p>", tmp_path / "out.pdf") == "plain"
    assert (tmp_path / "out.pdf").read_bytes() == WHOLE


def test_when_all_fail_they_are_named_and_no_half_pdf_is_left(install, tmp_path, monkeypatch):
    monkeypatch.setattr(browser, "_MOST_SECONDS", 0.5)
    install("crashes", "hangs")
    with pytest.raises(NoPrinterError, match="crashes and hangs could not print"):
        browser.print_html("<p>", tmp_path / "out.pdf")
    assert not (tmp_path / "out.pdf").exists()
    assert_all_ended(tmp_path)


def report_with(folder):
    return reporter.run(TEMPLATES / "survival-1-hill.xlsx", settings={"Template folder": folder})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_custom_css_is_read_however_notepad_saved_it(tmp_path, encoding):
    rule = "h1::after { content: ' é' }"
    (tmp_path / "custom.css").write_text(rule, encoding=encoding)
    page = report_with(tmp_path).save(tmp_path / "a.html").read_text(encoding="utf-8")
    assert rule in page
    assert "\ufeff" not in page


@pytest.mark.slow
def test_a_browser_prints_the_template_folders_picture_and_font(tmp_path, monkeypatch):
    program("chromium", "chromium-browser", "google-chrome")
    monkeypatch.setattr(press, "_load_weasyprint", lambda: None)
    Image.new("RGB", (31, 17), "red").save(tmp_path / "crest.png")
    (tmp_path / "own.ttf").write_bytes(fonts.font_file("STIXGeneralBolIta.ttf").read_bytes())
    (tmp_path / "custom.css").write_text(
        "@font-face { font-family: Own; src: url(own.ttf) } p { font-family: Own }"
    )
    (tmp_path / "body.html").write_text('<p>§ <img src="crest.png"></p>', encoding="utf-8")
    with pdfplumber.open(report_with(tmp_path).save(tmp_path / "a.pdf")) as pdf:
        assert [picture["srcsize"] for picture in pdf.images] == [(31, 17)]
        (face,) = (letter["fontname"] for letter in pdf.chars if letter["text"] == "§")
        assert "STIXGeneral-BoldItalic" in face
