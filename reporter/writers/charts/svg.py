"""Lines, shapes and text as compact SVG, in points from the top left corner. Text stays text."""

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from reporter.writers.fonts import text_width

SIZE, LINE = 7.8, 9.6  # of text
INK = "#14304f"
Dashes = tuple[float, ...]
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_FACES = {"plain": "", "bold": ' font-weight="bold"', "italic": ' font-style="italic"'}
_CIRCLE = np.linspace(0, 2 * np.pi, 12, endpoint=False)
MARKERS = (
    np.column_stack([np.cos(_CIRCLE), np.sin(_CIRCLE)]),
    np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 0.9,
    np.array([(0, -1.3), (1.2, 0.9), (-1.2, 0.9)]),
    np.array([(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)]),
    np.array([(0, 1.3), (1.2, -0.9), (-1.2, -0.9)]),
    np.array([(-1.3, -0.6), (1.3, -0.6), (1.3, 0.6), (-1.3, 0.6)]),
)


def mixed(colour: str, white: float) -> str:
    """A colour #rrggbb, lightened by a share of white."""
    parts = (int(colour[at : at + 2], 16) for at in (1, 3, 5))
    return "#" + "".join(f"{round(part + (255 - part) * white):02x}" for part in parts)


def _outline(x: ArrayLike, y: ArrayLike) -> str:
    """A missing point lifts the pen."""
    steps, command = [], "M"
    for across, down in np.column_stack([np.asarray(x, float), np.asarray(y, float)]).tolist():
        known = abs(across + down) < 1e6
        steps += [f"{command}{across:.2f} {down:.2f}"] if known else []
        command = "L" if known else "M"
    return "".join(steps)


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self._size = (
            f'width="{width:.2f}pt" height="{height:.2f}pt" viewBox="0 0 {width:.2f} {height:.2f}"'
        )
        self._paths: list[tuple[str, list[str]]] = []
        self._backings: list[str] = []
        self._texts: list[str] = []

    def _path(self, outline: str, look: str) -> None:
        """Paths that follow one another and look alike become one."""
        if outline and self._paths and self._paths[-1][0] == look:
            self._paths[-1][1].append(outline)
        elif outline:
            self._paths.append((look, [outline]))

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        width: float = 0.6,
        colour: str = "black",
        dashes: Dashes = (),
    ) -> None:
        dashed = f' stroke-dasharray="{" ".join(map(str, dashes))}"' if dashes else ""
        self._path(_outline(x, y), f'fill="none" stroke="{colour}" stroke-width="{width}"{dashed}')

    def shape(
        self, x: ArrayLike, y: ArrayLike, fill: str, edge: str = "", opacity: float = 1
    ) -> None:
        look = f'fill="{fill}"' + (f' stroke="{edge}" stroke-width="0.5"' if edge else "")
        outline = _outline(x, y)
        self._path(
            outline and f"{outline}Z", look + (f' fill-opacity="{opacity}"' if opacity < 1 else "")
        )

    def rectangle(self, x: float, y: float, to_x: float, to_y: float, fill: str, edge: str) -> None:
        self.shape([x, to_x, to_x, x], [y, y, to_y, to_y], fill, edge)

    def markers(
        self, x: ArrayLike, y: ArrayLike, colour: str, kind: int = 0, radius: float = 1.4
    ) -> None:
        corners = MARKERS[kind % len(MARKERS)] * radius
        for across, down in np.column_stack([x, y]):
            self.shape(across + corners[:, 0], down + corners[:, 1], colour)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: str = "center",
        face: str = "plain",
        size: float = SIZE,
        colour: str = "black",
        backed: bool = False,
        upright: bool = False,
    ) -> None:
        """(x, y) is on the text's middle line. Text lies above everything else."""
        if backed:
            width = text_width(text, size, face == "bold") + 3
            left = x - {"left": 1.5, "center": width / 2, "right": width - 1.5}[align]
            self._backings.append(
                f"M{left:.2f} {y - size / 2:.2f}h{width:.2f}v{size:.2f}h{-width:.2f}Z"
            )
        place = f'x="{x:.2f}" y="{y + size * 0.33:.2f}"'
        if upright:
            place = f'transform="translate({x + size * 0.3:.2f} {y:.2f}) rotate(-90)"'
        self._texts.append(
            f'<text {place} text-anchor="{_ANCHORS[align]}" font-size="{size:.2f}" '
            f'fill="{colour}"{_FACES[face]}>{escape(text)}</text>'
        )

    def svg(self, description: str, families: str) -> Markup:
        paths = [*self._paths, *([('fill="white"', self._backings)] if self._backings else [])]
        drawn = "".join(f'<path {look} d="{"".join(outlines)}"/>' for look, outlines in paths)
        return Markup(
            f'<svg xmlns="http://www.w3.org/2000/svg" {self._size} font-family="{families}" '
            f'stroke-linejoin="round" role="img"><title>{escape(description)}</title>'
            f"{drawn}{''.join(self._texts)}</svg>"
        )
