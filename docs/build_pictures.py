"""Writes pictures/ from the worked examples. It needs poppler's pdftoppm, and Chromium."""

import io
import shutil
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

import reporter
from reporter.app.server import running

_DOCS = Path(__file__).parent
_EXAMPLES = _DOCS.parent / "input_templates"
_TRIAL = "register-3-trial"
_LAYOUTS = {
    "bulletin": "decrement-1-iversen",
    "lancet": "survival-1-hill",
    "actuarial": "generation-1-daw",
    "worksheet": "followup-1-hu",
}


def _framed(png: bytes) -> Image.Image:
    return ImageOps.expand(Image.open(io.BytesIO(png)).convert("RGB"), 1, "#999")


def _page(pdf: Path, number: int, dpi: int) -> Image.Image:
    call = ["pdftoppm", "-png", "-r", str(dpi), "-f", str(number), "-l", str(number), str(pdf)]
    return _framed(subprocess.run(call, check=True, capture_output=True).stdout)


def _save(name: str, *pages: Image.Image) -> None:
    spread = Image.new("RGB", (sum(page.width for page in pages), pages[0].height))
    for at, page in enumerate(pages):
        spread.paste(page, (at * page.width, 0))
    spread.quantize(256).save(_DOCS / "pictures" / f"{name}.png", optimize=True)


def _report(example: str, folder: Path) -> Path:
    return reporter.run(_EXAMPLES / f"{example}.xlsx").save(folder / f"{example}.pdf")


def _as_exported(path: Path) -> Path:
    """The simulated trial, with the headers and codes of a hospital's database."""
    patients = pd.read_csv(_EXAMPLES / "data" / _TRIAL / "Patients.csv")
    patients["status"] = patients.pop("Outcome").eq("death").astype(int)
    patients.rename(columns={"Time": "time"}).to_csv(path, index=False)
    return path


def _photograph_the_app(export: Path) -> None:
    with running() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1060, "height": 1090})
        page.goto(server.address)
        page.locator("input[type=file]").set_input_files(export)
        page.get_by_role("group", name="Group by").get_by_label("Treatment").check()
        page.get_by_label("Title", exact=True).fill("Survival in a simulated trial")
        page.evaluate("document.activeElement.blur()")
        _save("app-check", _framed(page.screenshot()))
        page.set_viewport_size({"width": 1280, "height": 900})
        page.get_by_role("button", name="Run", exact=True).click()
        page.frame_locator("iframe").locator("h1").wait_for()
        page.wait_for_load_state("networkidle")
        _save("app-report", _framed(page.screenshot()))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for layout, example in _LAYOUTS.items():
            _save(layout, _page(_report(example, folder), 1, 50))
        trial = _report(_TRIAL, folder)
        _save("page", _page(trial, 1, 100), _page(trial, 2, 100))
        _photograph_the_app(_as_exported(folder / "trial.csv"))


if __name__ == "__main__":
    main()
