"""Uses an installed copy as an analyst would. Run it with that Python, in an empty folder."""

import re
import subprocess
import sys
import urllib.request
import zipfile
from pathlib import Path
from urllib.parse import urljoin

import pandas as pd

REPORTER = str(Path(sys.executable).with_name("reporter"))


def reporter(*arguments):
    subprocess.run([REPORTER, *arguments], check=True, stdout=subprocess.DEVNULL)


def templates_and_examples():
    reporter("new", "period", "blank.xlsx")
    reporter("demo")
    assert Path("demo/survival-1-hill-report.pdf").read_bytes().startswith(b"%PDF")
    assert zipfile.is_zipfile("demo/survival-1-hill-results.xlsx")


def stata_to_word_and_figures():
    patients = pd.DataFrame({"os_months": range(1, 41), "died": [1, 0, 1, 1] * 10})
    patients.to_stata("ward.dta", write_index=False)
    reporter("run", "ward.dta", "--format", "docx,figures")
    with zipfile.ZipFile("ward-report.docx") as word:
        text = re.sub(r"<[^>]+>", "", word.read("word/document.xml").decode())
    assert re.search(r"Of 40\spatients", text)
    assert list(Path().glob("ward-*/*.png"))


def page():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    command = [REPORTER, "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\S+", server.stdout.readline())[0]
            start = direct.open(address, timeout=60).read().decode()
            linked = re.findall(r'"(/[^"]+\.(?:css|js|svg))"', start)
            assert linked
            for link in linked:
                assert direct.open(urljoin(address, link), timeout=60).read()
        finally:
            server.terminate()


templates_and_examples()
stata_to_word_and_figures()
page()
