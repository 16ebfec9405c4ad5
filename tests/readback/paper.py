"""A PDF as it lies on the desk: each page's words, the boxes of its letters, and its links."""

import io
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pdfplumber
import pypdfium2
from pdfminer.pdftypes import resolve1

HEAD, FOOT = 60, 50  # points at the top and the bottom, for the running title and the number


@dataclass
class Sheet:
    """Boxes are left, bottom, right and top, and y runs up the page."""

    width: float
    height: float
    text: str
    letters: list[str]
    boxes: np.ndarray

    @property
    def filled(self):
        """How far down the page the print reaches, as a share of the room."""
        lowest = self.boxes[self.boxes[:, 1] > FOOT, 1].min()
        return (self.height - HEAD - lowest) / (self.height - HEAD - FOOT)

    def overprinted(self):
        """The words around each letter that lies on another. Neighbours in a word may touch."""
        left, bottom, right, top = self.boxes.T
        area = (right - left) * (top - bottom)
        found = []
        for at in range(len(self.letters) - 3):
            rest = slice(at + 3, None)
            wide = np.minimum(right[at], right[rest]) - np.maximum(left[at], left[rest])
            tall = np.minimum(top[at], top[rest]) - np.maximum(bottom[at], bottom[rest])
            if (wide.clip(0) * tall.clip(0) > 0.2 * np.minimum(area[at], area[rest])).any():
                found.append("".join(self.letters[max(at - 8, 0) : at + 8]))
        return found


def _sheet(page):
    words = page.get_textpage()
    codes = [pypdfium2.raw.FPDFText_GetUnicode(words, at) for at in range(words.count_chars())]
    inked = [at for at, code in enumerate(codes) if chr(code).strip()]
    text = re.sub("[\x02\ufffe]|‐\r\n", "", "".join(map(chr, codes)))  # a word's break
    return Sheet(
        *page.get_size(),
        " ".join(text.split()),
        [chr(codes[at]) for at in inked],
        np.array([words.get_charbox(at) for at in inked]),
    )


@dataclass
class Paper:
    held: bytes

    @cached_property
    def sheets(self):
        with pypdfium2.PdfDocument(self.held) as pdf:
            return [_sheet(page) for page in pdf]

    @property
    def text(self):
        return " ".join(sheet.text for sheet in self.sheets)

    def opened(self):
        return pdfplumber.open(io.BytesIO(self.held))

    def citations(self):
        """By an exhibit's id: the page that first cites it, and the page on which it stands."""
        found = {}
        with self.opened() as pdf:
            numbers = {page.page_obj.pageid: page.page_number for page in pdf.pages}
            for page in pdf.pages:
                for link in resolve1(page.page_obj.annots) or ():
                    name = resolve1(link)["Dest"]
                    target = resolve1(pdf.doc.get_dest(name))[0]
                    found.setdefault(name.decode(), (page.page_number, numbers[target.objid]))
        return found

    def tags(self):
        """Each element of the structure that a screen reader follows, with its alternative."""

        def within(node):
            node = resolve1(node)
            if isinstance(node, list):
                for child in node:
                    yield from within(child)
            elif isinstance(node, dict):
                if "S" in node:
                    yield node["S"].name, resolve1(node.get("Alt", b""))
                yield from within(node.get("K"))

        with self.opened() as pdf:
            return list(within(pdf.doc.catalog["StructTreeRoot"]))


def printed(result, folder):
    return Paper(result.save(folder / "report.pdf").read_bytes())
