"""Writes pictures/ from the worked examples' reports. It needs poppler's pdftoppm."""

import io
import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

import reporter

_DOCS = Path(__file__).parent
_LAYOUTS = {
    "bulletin": "decrement-1-iversen",
    "lancet": "survival-1-hill",
    "actuarial": "generation-1-daw",
    "worksheet": "followup-1-hu",
}


def _page(pdf: Path, number: int, dpi: int) -> Image.Image:
    call = ["pdftoppm", "-png", "-r", str(dpi), "-f", str(number), "-l", str(number), str(pdf)]
    picture = Image.open(io.BytesIO(subprocess.run(call, check=True, capture_output=True).stdout))
    return ImageOps.expand(picture.convert("RGB"), 1, "#999")


def _save(name: str, *pages: Image.Image) -> None:
    spread = Image.new("RGB", (sum(page.width for page in pages), pages[0].height))
    for at, page in enumerate(pages):
        spread.paste(page, (at * page.width, 0))
    spread.quantize(128).save(_DOCS / "pictures" / f"{name}.png", optimize=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for layout, example in _LAYOUTS.items():
            result = reporter.run(_DOCS.parent / "input_templates" / f"{example}.xlsx")
            pdf = result.save(Path(folder, f"{layout}.pdf"))
            _save(layout, _page(pdf, 1, 50))
            if layout == "bulletin":
                _save("page", _page(pdf, 1, 90), _page(pdf, 2, 90))


if __name__ == "__main__":
    main()
