"""Each guard of the page, against a server that is started here on loopback."""

import io
import os
import signal
import stat
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import openpyxl
import pytest

from reporter.app import private, tasks, uploads
from reporter.app.server import running
from reporter.domain.notices import InputError
from tests.app.visitor import ask, patients, post, run_with
from tests.support import DISTRICT, ROOT, frame, workbook

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="of POSIX's modes and signals")


def test_it_listens_on_loopback_and_needs_its_long_token(server):
    parts = urlsplit(server.address)
    token = parts.path.strip("/")
    assert (parts.hostname, len(token) >= 32) == ("127.0.0.1", True)
    assert ask(server.address).status == 200
    for path in ("/", f"/{token[:-1]}/", f"/{token}x/", "/static/app.css", "/%C3%A9/", "/quit"):
        reply = ask(server.address, path)
        assert (reply.status, token in reply.html) == (403, False), path


def test_another_host_name_is_refused(server):
    port = urlsplit(server.address).port
    assert ask(server.address, Host=f"localhost:{port}").status == 200
    for host in (f"other.invalid:{port}", f"127.0.0.1.other.invalid:{port}", "127.0.0.1:1"):
        assert ask(server.address, Host=host).status == 403


@pytest.mark.parametrize("origin", ["http://other.invalid", "null", "http://127.0.0.1:1"])
def test_a_form_from_another_origin_is_refused(server, origin):
    before = set(server.folder.iterdir())
    assert post(server.address, "files", files={"a.csv": patients()}, Origin=origin).status == 403
    assert post(server.address, "quit", Origin=origin).status == 403
    assert set(server.folder.iterdir()) == before


def test_pages_load_nothing_from_elsewhere_and_are_not_cached(server):
    page = post(server.address, "examples/survival-1-hill")
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert page.headers["Cache-Control"] == "no-store"
    report = ask(server.address, page.beside("pages/0"))
    assert "sandbox" in report.headers["Content-Security-Policy"]
    for file in (ROOT / "templates" / "app").rglob("*.*"):
        assert "://" not in file.read_text(encoding="utf-8").replace("http://www.w3.org", "")


@pytest.mark.parametrize("setting", ["Data file", "Reference file", "Logo", "Template folder"])
@pytest.mark.parametrize("form", ["absolute", "relative"])
def test_a_setting_names_only_uploaded_files(server, tmp_path, setting, form):
    outside = tmp_path / ("outside.svg" if setting == "Logo" else "outside.csv")
    outside.write_text(patients(arms=("UNSENT",)))
    outside = tmp_path if setting == "Template folder" else outside
    uploads_folder = server.folder / "case" / "uploads"
    name = str(outside) if form == "absolute" else os.path.relpath(outside, uploads_folder)
    sheets = {"Settings": [["Setting", "Value"], ["Analysis", "register"], [setting, name]]}
    rows = [] if setting == "Data file" else [[1, "death"], [2, "censored"]]
    path = workbook(tmp_path / "in.xlsx", **sheets, Patients=[["Time", "Outcome"], *rows])
    page = post(server.address, "files", files={"in.xlsx": path.read_bytes()})
    assert "is not one of the files given" in page.text
    assert "UNSENT" not in page.html
    assert ask(server.address, page.beside("download/template")).status == 409


def test_the_population_too_must_be_an_uploaded_file(server, tmp_path):
    frame(DISTRICT).drop(columns="Deaths").to_csv(tmp_path / "outside.csv", index=False)
    deaths = frame(DISTRICT).drop(columns="Population").to_csv(index=False)
    page = post(server.address, "files", files={"deaths.csv": deaths})
    named = {"Population file": str(tmp_path / "outside.csv")}
    assert "not one of the files" in run_with(server.address, page, named, analysis="period").text


def test_a_setting_may_name_another_uploaded_file_and_the_form_no_other(server, tmp_path):
    settings = [["Setting", "Value"], ["Analysis", "register"], ["Data file", "list.csv"]]
    path = workbook(tmp_path / "in.xlsx", Settings=settings, Patients=[["Time", "Outcome"]])
    files = {"list.csv": patients(), "in.xlsx": path.read_bytes()}
    page = post(server.address, "files", files=files)
    assert "Ready to run" in page.text
    assert run_with(server.address, page, main=str(path)).status == 400
    assert "not one of the files" in run_with(server.address, page, {"Data file": str(path)}).text


@pytest.mark.parametrize(
    "name", ["../../up.csv", "..\\up.csv", "C:up.csv", "..", "NUL.csv", ".x", "é" * 300 + ".csv"]
)
def test_an_upload_stays_in_its_folder_whatever_its_name(name):
    safe = uploads.safe_name(name)
    assert (Path(safe).name, safe[0] != ".", len(safe.encode()) < 200) == (safe, True, True)
    assert not {*safe} & {*"/\\:"}
    assert not safe.upper().startswith("NUL")


def test_names_and_labels_stay_text(server):
    label, name = "<b id=x>{{7*7}}", "<img src=x> {{7*7}}.csv"
    page = post(server.address, "files", files={f"../{name}": patients(arms=(label, "=1+1"))})
    assert (
        server.folder / page.path.split("/")[2] / "uploads" / uploads.safe_name(f"../{name}")
    ).is_file()
    report = run_with(server.address, page, {"Group by": "Arm", "Title": '"><i id=x>'})
    for reply in (page, report, ask(server.address, report.beside("pages/0"))):
        assert not any(tag in reply.html for tag in ("<b id=x", "<i id=x", "<img src=x"))
    assert label in page.text
    template = ask(server.address, report.beside("download/template")).body
    cells = [
        c for sheet in openpyxl.load_workbook(io.BytesIO(template)) for row in sheet for c in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_too_large_an_upload_is_refused_before_it_is_sent(server):
    length = str(uploads.MOST_BYTES + 1)
    assert ask(server.address, "files", "POST", Content_Length=length).status == 413
    assert "up to 1 GB" in ask(server.address).text


def test_no_file_or_too_many_get_a_plain_page(server):
    many = {f"{number}.csv": "a" for number in range(uploads.MOST_FILES + 1)}
    for files in ({}, many):
        reply = post(server.address, "files", files=files)
        assert (reply.status, "No file came" in reply.text) == (400, True)


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04broken", bytes(range(256))])
def test_a_file_that_cannot_be_read_is_explained_without_the_private_folder(server, content):
    page = post(server.address, "files", files={"in.xlsx": content})
    assert (page.status, "Ready to run" in page.text) == (200, False)
    assert "The fault is ours" not in page.text
    assert server.folder.name not in page.html


def slow(job, tell):
    tell("Taking its time")
    time.sleep(600)


def ended_by_the_system(job, tell):
    os._exit(1)


def failing(job, tell):
    return 1 / 0


@pytest.mark.parametrize(
    ("task", "told"),
    [(slow, "was cancelled"), (ended_by_the_system, "ended without"), (failing, "fault is ours")],
)
@pytest.mark.slow
def test_a_cancelled_or_failed_run_leaves_the_page_working(server, monkeypatch, task, told):
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "check", task)
        page = post(server.address, "files", files={"a.csv": patients()}, wait=task is not slow)
        if task is slow:
            while "Taking its time" not in ask(server.address, page.beside("progress")).html:
                pass
            page = post(server.address, page.beside("cancel"))
    assert told in page.text
    assert "<iframe" in run_with(server.address, page).html


def test_a_split_is_a_zip_with_files_for_each_part_and_no_patient(server):
    page = post(server.address, "files", files={"list.csv": patients(arms=("A", "B/C"))})
    report = run_with(server.address, page, split_by="Arm")
    assert "Zip of all 2" in report.text
    with zipfile.ZipFile(
        io.BytesIO(ask(server.address, report.beside("download/json")).body)
    ) as made:
        assert [name[:6] for name in made.namelist()] == ["list-A", "list-B"]
        assert not any(b"SIM0" in made.read(name) for name in made.namelist())
    assert ask(server.address, report.beside("pages/2")).status == 404


@posix_only
def test_the_folder_is_private_and_only_a_stale_one_is_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    stale, other = tmp_path / f"{private.PREFIX}old", tmp_path / "other"
    for folder in (stale, other):
        folder.mkdir()
        (folder / "in-use").touch()
    (tmp_path / f"{private.PREFIX}link").symlink_to(other)
    with private.private_folder() as first, private.private_folder() as second:
        assert stat.S_IMODE(first.stat().st_mode) == 0o700
        assert [path.exists() for path in (stale, first, other / "in-use")] == [False, True, True]
    assert not first.exists()
    assert not second.exists()


def test_a_port_in_use_is_refused_plainly(server):
    with pytest.raises(InputError, match="is in use"), running(urlsplit(server.address).port):
        pass


@posix_only
@pytest.mark.parametrize("ending", ["quit", "signal"])
@pytest.mark.slow
def test_the_command_prints_its_address_and_removes_the_uploads_at_its_end(tmp_path, ending):
    environment = os.environ | {"TMPDIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    call = [sys.executable, "-m", "reporter", "app", "--no-browser"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            address = process.stdout.readline().split()[-1]
            post(address, "files", files={"list.csv": patients()}, wait=False)
            assert len(list(tmp_path.rglob("list.csv"))) == 1
            if ending == "quit":
                assert "has stopped" in post(address, "quit").text
            else:
                process.send_signal(signal.SIGHUP)
            assert process.wait(60) == 0
        finally:
            process.kill()
    assert list(tmp_path.iterdir()) == []
